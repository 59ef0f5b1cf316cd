"""The fit of a target whose kinks and jumps may lie anywhere, as those of a `CallableContract` do.

Nothing is assumed of the target but its values. With one factor it is traced along a fine grid, and strikes go where
a broken line strays furthest from it. With more, its tangent planes are compared at many pairs of nearby points: where
two of them meet, the target bends, and a node there is offered to `select` and `refine`.
"""

from collections.abc import Sequence

import numpy as np

from rlnn_core._numerics.cloud import cloud
from rlnn_core._support.checks import Array
from rlnn_core.training.least_squares.frame import Frame
from rlnn_core.training.least_squares.grid import grid_for
from rlnn_core.training.least_squares.regression import Regression, refine, select
from rlnn_core.training.least_squares.strikes import TEMPER
from rlnn_core.training.least_squares.units import BasketOptions, BondOptions, Indices, Units
from rlnn_core.training.target import bond_maturities

POINTS_PER_DEVIATION = 160
"""Of the grid in one factor. A jump is replicated by a call spread one step wide, so more would enlarge positions."""

SPLIT_SHARE = 0.3
"""The share of the intervals that get a new strike in each round. Less is a little more accurate, and slower."""

LEAST_JUMP = 1e-4
POINTS_IN_A_JUMP = 512
"""A step that rises by this share of the target's size more than its neighbours is integrated on so many points."""

CANDIDATES_PER_NODE = 6
PAIRS_PER_NODE = 24
PAIR_DISTANCE = 0.3
"""In standard deviations. Closer pairs place a kink more exactly, and straddle one less often."""

POINTS_PER_NODE = 48
POINTS_PER_FACTOR = 16_384
"""The points on which nodes are chosen and moved, and the larger set on which their quantities are solved for."""

STEPS = 8
"""Levenberg-Marquardt steps, unless the trainer is given a number."""

BONDS = (1 / 16, 1 / 8, 1 / 4, 3 / 8, 1 / 2, 3 / 4, 1)
"""The maturities on offer to a local network, as shares of the time to the horizon. The period's end is added."""

_BUMP = 1e-3


def along_a_line(frame: Frame, nodes: int, network: str) -> Regression:
    """The nodes for a target that depends on one factor, and the points on which to solve for their quantities."""
    grid = grid_for(1 / POINTS_PER_DEVIATION, frame.log_slope)
    points = grid.points[:, None]
    values = frame.values(points)
    inputs = np.exp(frame.log_slope * grid.points) if network == "local" else grid.points
    linear = min(2, nodes // 2)
    places = grid.points[_knots(inputs, values, grid.probabilities**TEMPER, nodes - linear)]
    sides = np.copysign(1.0, places)
    units: Units
    if network == "local":
        units = BondOptions.struck_at(frame, frame.maturities(1), places[:, None], sides, linear)
    else:
        units = BasketOptions.with_linear_terms(frame, np.column_stack([-places * sides, sides]), linear)
    return Regression(units, points, grid.probabilities, _with_jumps_integrated(frame, grid.points, values))


def _knots(inputs: Array, values: Array, weights: Array, count: int) -> Indices:
    """Up to `count` inner points, for a broken line through the `values` (Douglas and Peucker's method).

    Each round splits the intervals with the largest squared errors where they err most. That is at a kink, or at
    either end of a jump, if there is one.
    """
    knots = np.array([0, len(inputs) - 1])
    rounding = 1e-22 * (weights @ np.square(values))
    while (left := count + 2 - len(knots)) > 0:
        errors = weights * np.square(values - np.interp(inputs, inputs[knots], values[knots]))
        totals = np.add.reduceat(errors, knots[:-1])
        worst = np.argsort(-totals)[: min(left, 1 + int(SPLIT_SHARE * len(totals)))]
        worst = worst[totals[worst] > rounding]
        if not worst.size:
            break
        knots = np.union1d(knots, [knots[i] + errors[knots[i] : knots[i + 1]].argmax() for i in worst.tolist()])
    return knots[1:-1]


def _with_jumps_integrated(frame: Frame, places: Array, values: Array) -> Array:
    """`values`, changed on both sides of each jump so that the trapezoid rule gives that step its true area."""
    rises = np.diff(values)
    before, after = rises[:-2], rises[2:]
    excess = rises[1:-1] - np.clip(rises[1:-1], np.minimum(before, after), np.maximum(before, after))
    steps = 1 + np.flatnonzero(np.abs(excess) > LEAST_JUMP * np.median(np.abs(values)))
    if not steps.size:
        return values
    within = places[steps, None] + (places[1] - places[0]) * (np.arange(POINTS_IN_A_JUMP) + 0.5) / POINTS_IN_A_JUMP
    means = frame.values(within.reshape(-1, 1)).reshape(within.shape).mean(axis=1)
    missing = np.zeros(len(rises))
    missing[steps] = means - (values[steps] + values[steps + 1]) / 2
    return values + np.convolve(missing, [0.5, 0.5])


def across_factors(
    frame: Frame, nodes: int, network: str, steps: int | None, bonds: Sequence[float] | None
) -> Regression:
    """The nodes for a target that depends on several factors, and the points on which to solve for quantities."""
    linear = min(frame.rank + 1, nodes // 2)
    candidates: Units
    if network == "full":
        places, normals = _bends(frame, nodes, CANDIDATES_PER_NODE * nodes)
        planes = np.column_stack([-(normals * places).sum(axis=1), normals])
        out_of_the_money = np.where(planes[:, :1] > 0, -1, 1)
        candidates = BasketOptions.with_linear_terms(frame, planes * out_of_the_money, linear)
    else:
        maturities = bond_maturities(frame.target, np.array(bonds or BONDS))
        if bonds is None:
            maturities = np.union1d(maturities, frame.target.right.maturity)
        places, _ = _bends(frame, nodes, nodes)
        sides = np.copysign(1.0, places[:, 0])
        candidates = BondOptions.struck_at(frame, maturities, places, sides, len(maturities) + 1)

    points, weights = cloud(
        min(POINTS_PER_NODE * max(nodes, 64) * (frame.rank - 1), POINTS_PER_FACTOR), frame.rank, 1.3
    )
    values = frame.values(points)
    units = candidates.take(select(*Regression(candidates, points, weights, values).equations(), nodes, linear))
    if isinstance(units, BasketOptions):
        units = refine(units, points, weights, values, STEPS if steps is None else steps)
    points, weights = cloud(POINTS_PER_FACTOR * frame.rank, frame.rank, 1.3)
    return Regression(units, points, weights, frame.values(points))


def _bends(frame: Frame, nodes: int, count: int) -> tuple[Array, Array]:
    """About `count` points at which the target bends, more of them where it bends most, and its unit normals there."""
    rank = frame.rank
    scattered, _ = cloud(PAIRS_PER_NODE * max(nodes, 64), 2 * rank, 1.0)
    starts = 1.4 * scattered[:, :rank]
    moves = (
        PAIR_DISTANCE
        * scattered[:, rank:]
        / np.linalg.norm(scattered[:, rank:], axis=1, keepdims=True)
        * np.sqrt(rank / 2)
    )
    (first, first_slopes), (second, second_slopes) = _tangents(frame, starts), _tangents(frame, starts + moves)

    # Along each move, the two tangent planes meet after this share of it. At a kink that is exact.
    turns = second_slopes - first_slopes
    turn_along = (turns * moves).sum(axis=1)
    shares = ((second_slopes * moves).sum(axis=1) - (second - first)) * turn_along / (turn_along**2 + 1e-200)
    places = starts + shares.clip(0, 1)[:, None] * moves
    sizes = np.linalg.norm(turns, axis=1) + 1e-100

    need = np.cumsum(np.sqrt(sizes))
    chosen = np.unique(need.searchsorted(need[-1] * (np.arange(count) + 0.5) / count))
    return places[chosen], (turns / sizes[:, None])[chosen]


def _tangents(frame: Frame, points: Array) -> tuple[Array, Array]:
    """The target's values and gradients."""
    bumped = points + _BUMP * np.eye(frame.rank + 1, frame.rank, -1)[:, None]  # None, then one along each axis.
    values = frame.values(bumped.reshape(-1, frame.rank)).reshape(frame.rank + 1, -1)
    return values[0], (values[1:] - values[0]).T / _BUMP
