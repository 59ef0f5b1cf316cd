"""The least-squares fit in one factor, where it can be lean: one grid of target values, and a tridiagonal system."""

import math
from typing import NamedTuple

import numpy as np
from scipy.linalg import lapack
from scipy.special import ndtr

from rlnn_core._support.checks import Array
from rlnn_core.model import decay_integral
from rlnn_core.portfolio import Portfolio
from rlnn_core.training.least_squares.grid import Grid, grid_for, spread_out
from rlnn_core.training.least_squares.quadrature import gauss_between
from rlnn_core.training.least_squares.strikes import Scan
from rlnn_core.training.target import Fit, Target

COARSEST_STEP = 0.25
FINEST_STEP = 1 / 64
"""Limits on the grid's step, in standard deviations."""

LOG_BOND_STEP = 0.2
"""The most that the longest bond's logarithm may change in a step, if interpolation is to keep eight digits."""

STEPS_PER_SPREAD = 2.2
"""The next portfolio's kinks reach this date smoothed over some spread, which this many steps resolve."""

WIDEST_SPREAD = 20
"""In this date's standard deviations. With a wider spread, the next date's strikes lie too far beyond the grid."""

LARGEST_LOG_SLOPE = 0.6
"""Of the log bond per standard deviation. Beyond it, a payoff written in calls alone cancels too many digits."""

NEGLIGIBLE = 1e-11
"""A quantity under this share of the largest is rounding error."""


class _BrokenLine(NamedTuple):
    """A payoff that is straight between `knots`, which are values of the bond over its median."""

    knots: Array
    heights: Array


class _Payoff(NamedTuple):
    """A portfolio as `cash` + `forward` z + calls on z, its bond over that bond's median.

    The calls are struck at exp(`log_strikes`), and `sizes` are their quantities times their strikes.
    """

    portfolio: Portfolio
    log_median: float
    cash: float
    forward: float
    log_strikes: Array
    sizes: Array


class OneFactor:
    """One backward pass. Each date gets cash, a forward and up to `nodes` - 2 options, all on the longest bond."""

    def __init__(self, nodes: int, order: int) -> None:
        self.nodes, self.order = nodes, order
        self.last: _Payoff | None = None

    def fit(self, target: Target) -> Fit:
        scan, log_median = self._scan(target)
        strikes = scan.strikes(self.nodes - 2)
        low, high = scan.grid.ends
        log_knots = scan.log_slope * np.concatenate(([low], strikes.places, [high]))
        line, error = self._best_line(scan, strikes.places, np.exp(log_knots))

        # Each change of slope is a call. What is left is the line through the first two knots.
        slopes = (line.heights[1:] - line.heights[:-1]) / (line.knots[1:] - line.knots[:-1])
        calls = slopes[1:] - slopes[:-1]
        forward = slopes.item(0)
        cash = line.heights.item(0) - forward * line.knots.item(0)
        struck = line.knots[1:-1]
        portfolio = self._portfolio(target, log_median, cash, forward, calls, struck, strikes.sides)

        self.last = None
        if scan.log_slope < LARGEST_LOG_SLOPE and len(calls):
            self.last = _Payoff(portfolio, log_median, cash, forward, log_knots[1:-1], calls * struck)
        return Fit(portfolio, error)

    def _best_line(self, scan: Scan, places: Array, knots: Array) -> tuple[_BrokenLine, float]:
        """The broken line nearest to the target, and its mean absolute error.

        The unknowns are its heights at the knots. Each Gauss point bears only on the two knots beside it, so the
        normal equations are tridiagonal.
        """
        points, weights = gauss_between(places, *scan.grid.ends, self.order)
        points, sides = scan.grid.interpolate(scan.sides, points)
        values = np.maximum(sides[0], sides[1])

        left = places.searchsorted(points)
        right = left + 1
        widths = knots[1:] - knots[:-1]
        share = (np.exp(scan.log_slope * points) - knots[left]) / widths[left]  # Of the way to the right knot.
        on_right = weights * share
        on_left = weights - on_right
        on_both = on_left * share

        size = len(knots)
        diagonal = np.bincount(left, on_left - on_both, size) + np.bincount(right, on_right * share, size)
        beside_diagonal = np.bincount(left, on_both)
        products = np.bincount(left, on_left * values, size) + np.bincount(right, on_right * values, size)
        _, _, heights, failed = lapack.dptsv(diagonal, beside_diagonal, products)
        if failed:
            raise np.linalg.LinAlgError("the least-squares system is not finite")

        rises = heights[1:] - heights[:-1]
        fitted = heights[left] + share * rises[left]
        return _BrokenLine(knots, heights), float(weights.dot(np.abs(fitted - values)))

    def _portfolio(
        self, target: Target, log_median: float, cash: float, forward: float, calls: Array, struck: Array, sides: Array
    ) -> Portfolio:
        """The payoff as nodes. Where `sides` is -1, parity turns the call into a put, some bond and some cash."""
        per_bond = math.exp(-log_median)
        is_put = sides < 0
        nodes = np.empty((3, len(calls) + 2))  # The rows are weights, biases and quantities.
        nodes[:, 0] = 0, 1, cash - (calls * struck).dot(is_put)
        nodes[:, 1] = per_bond, 0, forward + calls.dot(is_put)
        nodes[0, 2:] = sides * per_bond
        nodes[1, 2:] = -sides * struck
        nodes[2, 2:] = calls
        if nodes.shape[1] < self.nodes:  # A payoff with few kinks, which may not need the cash or the bond either.
            sizes = np.abs(nodes[2])
            nodes = nodes[:, sizes >= NEGLIGIBLE * sizes.max()]
        nodes.setflags(write=False)
        layers = nodes[0, :, None], nodes[1], nodes[2]
        return _unchecked_portfolio(target.model, target.expiry, "local", np.array([target.horizon]), *layers)

    def _scan(self, target: Target) -> tuple[Scan, float]:
        """The target on a grid fine enough to interpolate, and the logarithm of the longest bond's median.

        This is `Target.exercise` and `Target.hold` with the model's terms as plain numbers, which at this size is
        several times faster than arrays. A grid point u stands for the state -u sqrt(y).
        """
        model, time, following = target.model, target.expiry, target.following
        dates, amounts = target.right.netted
        speed = model.mean_reversion.item()
        deviation = math.sqrt(model.covariance(time).item())
        expiry, maturity = (time, time) if following is None else (following.expiry, following.maturities.item())

        # Each bond is exp(level + log_slope u). After the swap's own come those to the next portfolio's expiry, to the
        # maturity of that portfolio's bond, and to the horizon.
        dates = np.concatenate(([time], dates, [expiry, maturity, target.horizon]))
        log_slopes = decay_integral(speed, dates - time) * deviation
        log_discounts = model.curve.log_discount(dates)
        levels = log_discounts - log_discounts.item(0) - 0.5 * log_slopes * log_slopes
        expiry_slope, maturity_slope, log_slope = log_slopes[-3:].tolist()
        expiry_level, maturity_level, log_median = levels[-3:].tolist()

        # The next portfolio's log bond: how its forward price moves with u, and its spread about that by expiry.
        forward_slope = maturity_slope - expiry_slope
        spread = float(decay_integral(speed, maturity - expiry)) * math.sqrt(model.covariance(expiry, time).item())
        step = min(COARSEST_STEP, LOG_BOND_STEP / log_slope)
        if forward_slope > 0:
            step = min(step, spread / (STEPS_PER_SPREAD * forward_slope))
        grid = grid_for(max(step, FINEST_STEP), log_slope)

        sides = np.zeros((2, len(grid.points)))
        bonds = np.exp(levels[1:-2, None] + log_slopes[1:-2, None] * grid.points)
        amounts.dot(bonds[:-1], out=sides[0])
        grid_suits = step >= FINEST_STEP and spread < WIDEST_SPREAD * forward_slope
        if grid_suits and self.last and self.last.portfolio is following:
            log_forward = maturity_level - expiry_level - self.last.log_median
            sides[1] = bonds[-1] * _expected(self.last, grid, log_forward, forward_slope, spread)
        elif following is not None:
            sides[1] = target.hold(-deviation * grid.points)
        return Scan(grid, sides, log_slope), log_median


def _unchecked_portfolio(*fields: object) -> Portfolio:
    """`Portfolio(*fields)` without its checks, which would take nearly as long as the fit."""
    portfolio = object.__new__(Portfolio)
    portfolio.__dict__.update(zip(Portfolio.__match_args__, fields, strict=True))
    return portfolio


def _expected(payoff: _Payoff, grid: Grid, level: float, log_slope: float, spread: float) -> Array:
    """The mean payoff at each grid point u, where log E[z] is `level` + `log_slope` u and log z has deviation `spread`.

    Black's price over the strike depends only on the distance from the strike. With the calls moved onto strikes
    spaced as the grid is, their sum is a convolution, and the formula is needed once for each distance.
    """
    step = log_slope * grid.step
    lowest = level + log_slope * grid.first
    points = len(grid.points)
    first, sizes = spread_out((payoff.log_strikes - lowest) / step, payoff.sizes)

    distances = step * np.arange(1.0 - first - len(sizes), points - first)
    ratios = np.exp(distances)
    d_minus = distances / spread - spread / 2
    call_over_strike = ratios * ndtr(d_minus + spread) - ndtr(d_minus)
    calls = np.correlate(call_over_strike, sizes[::-1])
    bonds = math.exp(lowest - distances.item(0)) * ratios[:points]
    return calls + payoff.cash + payoff.forward * bonds
