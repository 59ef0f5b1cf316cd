"""Sums over a portfolio's nodes, or a swap's bonds, as functions that are quick on very many states.

Each takes `uses`, the number of states that the caller means to value in all, and spends on its set-up accordingly.
Black values are summed by the plain formula, or read from a table of it. Bachelier values are read from a table of
straight lines or, on millions of paths, summed by a compiled loop. The plain formulas are in `closed_forms`.
"""

from functools import cache

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtr

from rlnn_core._numerics.lookup import Function, tabulated
from rlnn_core._support.checks import Array
from rlnn_core.closed_forms import LEAST_DEVIATION, black

COMPILE_FROM = 8_000_000
"""Node values on one date from which the compiled loop repays loading it."""

TABULATE_BONDS_FROM = 4, 5000
"""The bonds, and the states, from which a table of a swap's value repays making it."""

_BLOCK = 16_000
"""Node values computed at a time: few enough to stay in the processor's cache."""

_LINES = 2048
"""Straight lines per standard deviation that stand in for a normal call. They are within 1e-8 of a deviation."""

_ZERO_CELL = 7 * _LINES


def in_blocks(function: Function, rows: Array, units: int) -> Array:
    """`function(rows)`, a block of rows at a time, where it needs `units` numbers for each row along the way."""
    size = max(1, _BLOCK // max(1, units))
    if len(rows) <= size:
        return function(rows)
    return np.concatenate([function(rows[start : start + size]) for start in range(0, len(rows), size)])


def bond_sum(sizes: Array, loadings: Array, covariance: Array, uses: int) -> Function:
    """States -> the sum of size * exp(-loading . state), for states normal about zero with that `covariance`."""
    slopes = -loadings

    def total(states: Array) -> Array:
        return in_blocks(lambda rows: sizes @ np.exp(np.dot(slopes, rows.T)), states, len(sizes))

    least_bonds, least_uses = TABULATE_BONDS_FROM
    if len(covariance) > 1 or len(sizes) < least_bonds or uses < least_uses:
        return total
    smoothness = 0.2 / loadings.max()  # The longest bond's price changes by a fifth over this distance.
    table = tabulated(lambda points: total(points[:, None]), 0.0, np.sqrt(covariance.item()), smoothness, uses)
    return lambda states: table(states[:, 0])


def relu_sum(weights: Array, biases: Array, quantities: Array, uses: int) -> Function:
    """Inputs z -> the sum of quantity * max(weights . z + bias, 0)."""
    if uses * len(biases) >= COMPILE_FROM:
        return _compiled_sum(weights, biases, quantities, smoothed=False)
    layer = np.vstack([weights.T, biases])

    def total(rows: Array) -> Array:
        hidden = rows @ layer
        return np.maximum(hidden, 0.0, out=hidden) @ quantities

    return lambda inputs: in_blocks(total, _with_ones(inputs), len(biases))


def black_sum(
    weights: Array, biases: Array, quantities: Array, deviation: float, uses: int, centre: float, spread: float
) -> Function:
    """One bond's log forward price -> the sum of quantity * `black` over the nodes that are written on that bond.

    The log forward prices to be valued are normal about `centre` with that `spread`.
    """

    def total(log_forwards: Array) -> Array:
        return black(np.exp(log_forwards)[:, None], deviation, weights, biases) @ quantities

    return tabulated(lambda points: in_blocks(total, points, len(biases)), centre, spread, deviation, uses)


def bachelier_sum(slopes: Array, levels: Array, quantities: Array, deviations: Array, uses: int) -> Function:
    """States -> the sum of quantity * `bachelier`(level + slopes . state, deviation)."""
    deviations = np.maximum(deviations, LEAST_DEVIATION)
    slopes = slopes / deviations[:, None]
    levels = levels / deviations
    sizes = quantities * deviations
    if uses * len(sizes) >= COMPILE_FROM:
        return _compiled_sum(slopes, levels, sizes, smoothed=True)

    # Count d in cells. With next to no deviation only its sign matters, and it is shrunk to fit an integer.
    layer = np.vstack([slopes.T, levels])
    cells_per_unit = _LINES / np.maximum(1e-12 * np.abs(layer).max(axis=0), 1)
    to_cells = layer * cells_per_unit
    to_cells[-1] += _ZERO_CELL
    sizes = sizes / cells_per_unit
    lines = _call_lines()

    def total(rows: Array) -> Array:
        cells = rows @ to_cells
        found = lines.take(cells.astype(np.intp), mode="clip")
        cells *= found.imag
        cells += found.real
        return cells @ sizes

    return lambda states: in_blocks(total, _with_ones(states), len(sizes))


def _with_ones(rows: Array) -> Array:
    """`rows` and a column of ones, so that one matrix product adds the constants too."""
    padded = np.empty((len(rows), rows.shape[1] + 1))
    padded[:, :-1] = rows
    padded[:, -1] = 1.0
    return padded


def _compiled_sum(slopes: Array, levels: Array, sizes: Array, smoothed: bool) -> Function:
    from rlnn_core._numerics.compiled import unit_sum

    return lambda inputs: unit_sum(inputs, slopes, levels, sizes, smoothed)


@cache
def _call_lines() -> NDArray[np.complex128]:
    """`normal_call`, counted in cells, as a line on each cell: intercept + 1j * slope, so that one read fetches both.

    Each line's error averages to zero over its cell. The first and last lines are the asymptotes.
    """
    d = (np.arange(1.5, 2 * _ZERO_CELL - 1) - _ZERO_CELL) / _LINES
    slopes = np.concatenate(([0], ndtr(d), [1]))
    heights = np.pad(np.exp(-0.5 * d * d) / np.sqrt(2 * np.pi), 1) * (_LINES + 1 / (24 * _LINES))
    return heights - _ZERO_CELL * slopes + 1j * slopes
