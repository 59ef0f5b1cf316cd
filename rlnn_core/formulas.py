"""Expected payoffs of ReLU units on a lognormal or a normal input (Appendix A), fast on millions of states."""

from collections.abc import Callable
from functools import cache

import numpy as np
from scipy.special import ndtr

from rlnn_core.checks import Array

Function = Callable[[Array], Array]

COMPILE_FROM = 30_000_000
"""Unit values from which the compiled loop repays loading it."""

_BLOCK = 32_768
"""Unit values computed at a time: few enough to stay in the processor's cache."""


def in_blocks(function: Function, rows: Array, units: int) -> Array:
    """`function(rows)`, where that needs a number for each row and unit along the way."""
    size = max(1, _BLOCK // max(1, units))
    if len(rows) <= size:
        return function(rows)
    return np.concatenate([function(rows[start : start + size]) for start in range(0, len(rows), size)])


def black_sum(weights: Array, biases: Array, quantities: Array, deviation: float) -> Function:
    """Appendix A.1: log E[z] -> the sum of quantity * E[max(weight z + bias, 0)], log z having that `deviation`."""
    option, forward = weights * biases < 0, (weights >= 0) & (biases >= 0)
    slopes, levels = quantities * weights, quantities * biases
    slope, level = slopes[forward].sum(), levels[forward].sum()
    slopes, levels, signs = slopes[option], levels[option], np.sign(weights[option])
    log_strikes = np.log(-biases[option] / weights[option])
    scales, half = signs / max(deviation, 1e-100), signs * deviation / 2

    def total(log_forwards: Array) -> Array:
        d = (log_forwards[:, None] - log_strikes) * scales
        return np.exp(log_forwards) * (ndtr(d + half) @ slopes + slope) + ndtr(d - half) @ levels + level

    return lambda log_forwards: in_blocks(total, log_forwards, len(signs))


def bachelier_sum(slopes: Array, levels: Array, quantities: Array, deviations: Array, uses: int = 0) -> Function:
    """Appendix A.2: states -> the sum of quantity * E[max(Y, 0)], Y normal about `level + slopes . state`.

    `uses` is how many states the caller means to value in all; enough of them pay for a compiled loop.
    """
    deviations = np.maximum(deviations, 1e-100)
    slopes, levels, sizes = slopes / deviations[:, None], levels / deviations, quantities * deviations
    if uses * len(sizes) >= COMPILE_FROM:
        from rlnn_core.compiled import normal_call_sum

        table = _out_of_the_money_table()
        return lambda states: normal_call_sum(
            np.ascontiguousarray(states), np.ascontiguousarray(slopes.T), levels, sizes, table.rows, table.high
        )
    return lambda states: in_blocks(lambda rows: normal_call(rows @ slopes.T + levels) @ sizes, states, len(sizes))


def normal_call(d: Array) -> Array:
    """E[max(d + Z, 0)] for standard normal Z."""
    return d * ndtr(d) + np.exp(-0.5 * np.minimum(d * d, 1000)) / np.sqrt(2 * np.pi)


class Table:
    """A smooth `function` of one variable as a polynomial on each of many equal cells; beyond them, itself."""

    def __init__(self, function: Function, low: float, high: float, cells: int, degree: int = 5) -> None:
        self.function, self.low, self.high, self.cells = function, low, high, cells
        within = (1 + np.polynomial.chebyshev.chebpts1(degree + 1)) / 2
        points = low + (np.arange(cells) + within[:, None]) * (high - low) / cells
        self.powers = np.linalg.solve(np.vander(within), function(points.ravel()).reshape(points.shape))
        self.rows = np.ascontiguousarray(self.powers.T)

    def __call__(self, points: Array) -> Array:
        position = (points - self.low) * (self.cells / (self.high - self.low))
        cell = np.clip(position, 0, self.cells - 1).astype(np.intp)
        position -= cell
        values = self.powers[0].take(cell)
        for coefficients in self.powers[1:]:
            values *= position
            values += coefficients.take(cell)
        if (outside := (points < self.low) | (points > self.high)).any():
            values[outside] = self.function(points[outside])
        return values


def tabulated(function: Function, centre: float, spread: float, smoothness: float, uses: int) -> Function:
    """`function`, read from a table where `uses` points normal about `centre` repay making one.

    `smoothness` is the deviation over which its kinks are averaged. Four cells to each keep the table within about
    1e-11 of the notional.
    """
    cells = 48 * spread / smoothness if smoothness > 0 else np.inf
    if not 1 <= cells <= min(uses / 12, 20_000):
        return function
    return Table(function, centre - 6 * spread, centre + 6 * spread, int(cells) + 16)


@cache
def _out_of_the_money_table() -> Table:
    return Table(lambda d: normal_call(-d), 0.0, 8.0, 512, degree=3)
