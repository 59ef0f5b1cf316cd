"""The least-squares fit in one factor, where it can be lean: one grid of target values, and a tridiagonal system."""

import math

import numpy as np
from scipy.linalg import lapack

from rlnn_core.formulas import black_sum
from rlnn_core.model import decay_integral
from rlnn_core.portfolio import Portfolio
from rlnn_core.training.grid import grid_for
from rlnn_core.training.quadrature import gauss_between
from rlnn_core.training.strikes import Scan
from rlnn_core.training.target import Fit, Target


def fit_one_factor(target: Target, nodes: int, order: int) -> Fit:
    """Cash, a forward and up to `nodes` - 2 options, all on the longest bond."""
    scan, median = _scan(target)
    strikes = scan.strikes(nodes - 2)
    places, sides, (low, high) = strikes.places, strikes.sides, scan.grid.ends
    along, weights = gauss_between(places, low, high, order)
    along, both = scan.grid.interpolate(scan.sides, along)
    values = np.maximum(both[0], both[1])

    # The payoff is a broken line in the bond, here in units of its median. The unknowns are its heights at the
    # strikes and the grid's ends, and each point bears only on the two beside it.
    knots = np.exp(scan.swing * np.concatenate(([low], places, [high])))
    widths, size = knots[1:] - knots[:-1], len(knots)
    below = places.searchsorted(along)
    above = below + 1
    bond = np.exp(scan.swing * along)
    right = (bond - knots.take(below)) / widths.take(below)
    left = 1 - right
    on_left, on_right = weights * left, weights * right
    diagonal = np.bincount(below, on_left * left, size) + np.bincount(above, on_right * right, size)
    products = np.bincount(below, on_left * values, size) + np.bincount(above, on_right * values, size)
    _, _, heights, failed = lapack.dptsv(diagonal, np.bincount(below, on_left * right), products)
    if failed:
        raise np.linalg.LinAlgError("the least-squares system is not finite")
    error = weights.dot(np.abs(np.interp(bond, knots, heights) - values))

    # Each change of slope is an option. The line left of all strikes, less the puts, is the cash and the forward.
    slopes = (heights[1:] - heights[:-1]) / widths
    options = slopes[1:] - slopes[:-1]
    puts = options * (sides < 0)
    units = np.empty((3, size))
    units[:, 0] = 0, 1, heights[0] - slopes[0] * knots[0] - puts.dot(knots[1:-1])
    units[:, 1] = 1 / median, 0, slopes[0] + np.add.reduce(puts)
    units[0, 2:], units[1, 2:], units[2, 2:] = sides / median, -sides * knots[1:-1], options
    if size < nodes:  # A payoff with few kinks: leave out what only rounding put there.
        units = units[:, np.abs(units[2]) >= 1e-11 * np.abs(units[2]).max()]
    units.flags.writeable = False
    layers = units[0, :, None], units[1], units[2]
    return Fit(
        Portfolio.unchecked(target.model, target.expiry, "local", np.array([target.horizon]), *layers), float(error)
    )


def _scan(target: Target) -> tuple[Scan, float]:
    """The target on a grid fine enough to interpolate, and the longest bond's median.

    This is `Target.exercise` and `Target.hold` with the model's terms as plain numbers, which at this size is several
    times faster than arrays. A grid point u stands for the state -u sqrt(y).
    """
    model, time, following = target.model, target.expiry, target.following
    dates, amounts = target.right.netted
    speed, deviation = model.mean_reversion.item(), math.sqrt(model.covariance(time).item())
    # Last come three bonds: to the next portfolio's expiry, to its bond's maturity, and to the horizon.
    expiry, maturity = (time, time) if following is None else (following.expiry, following.maturities.item())
    dates = np.concatenate(([time], dates, [expiry, maturity, target.horizon]))
    swings = decay_integral(speed, dates - time) * deviation
    logs = model.curve.log_discount(dates)
    levels = logs - logs.item(0) - 0.5 * swings * swings
    near, far, swing = swings[-3:].tolist()

    # The next portfolio's kinks reach this date averaged over `spread`; about two points to that resolve them.
    step = min(0.25, 0.2 / swing)
    spread = float(decay_integral(speed, maturity - expiry)) * math.sqrt(model.covariance(expiry, time).item())
    grid = grid_for(min(step, max(spread / (2.2 * (far - near)), 1 / 64)) if far > near else step, swing)

    sides = np.zeros((2, len(grid.points)))
    logs = levels[1:, None] + swings[1:, None] * grid.points
    bonds = np.exp(logs[:-2])
    amounts.dot(bonds[:-1], out=sides[0])
    if following is not None:
        options = black_sum(following.weights[:, 0], following.biases, following.quantities, spread, logs.shape[1])
        sides[1] = bonds[-1] * options(logs[-2] - logs[-3])
    return Scan(grid, sides, swing), math.exp(levels.item(-1))
