"""An option's expected cash flows and the kinks on its exercise boundaries, by one pass backwards and one forwards."""

from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtr

from rlnn_core._numerics.sampling import single_threaded_blas
from rlnn_core._support.checks import SAME_TIME, Array
from rlnn_core.contracts import ExerciseRight, Swaption, check_trade
from rlnn_core.desk.greeks.grids import Grid, grids_for
from rlnn_core.desk.greeks.transition import Transition
from rlnn_core.model import GaussianModel, decay_integral

BLUR = 1.1
"""The width, in grid spacings, over which the exercise boundary is spread. Less shows the grid; more is biased."""

BLUR_REACH = 6
"""Widths from the boundary beyond which the decision is sharp."""

KEPT_PROBABILITIES = 10_000_000
"""The most transition probabilities that are kept from one pass for the next. Others are computed twice."""

_VALUE, _SHIFT, _FACTORS = 0, 1, slice(2, None)
"""The functions that are carried backwards: a value, and its fall per unit of a parallel shift and of each factor."""


@dataclass(frozen=True, eq=False)
class Ladder:
    """Today's `values` of the cash flows that an option is expected to bring on `dates`. They add up to its price.

    Each value is also the derivative of the price by the logarithm of that date's discount factor.

    `covariance_slopes`, of shape (exercise times, factors, factors), are the derivatives of the price by the state's
    covariance at each of the `exercise_times`. `gamma` is its second derivative by a parallel shift of zero rates.
    """

    dates: Array
    values: Array
    exercise_times: Array
    covariance_slopes: Array
    gamma: float

    @property
    def price(self) -> float:
        return float(self.values.sum())


class _Decision(NamedTuple):
    """The exercise rule on one grid, with its points in one row.

    The holder exercises where `exercised` is true. At the points `near` the boundary, a share does instead.
    `on_boundary` holds weights that turn a sum over those points into an integral along the boundary, and `jumps` the
    change across it in the value's slopes: by a parallel shift, and by each factor.
    """

    exercised: NDArray[np.bool_]
    near: NDArray[np.intp]
    near_shares: Array
    on_boundary: Array
    jumps: Array

    def shares(self) -> Array:
        """The share of each point at which the holder exercises."""
        shares = self.exercised.astype(float)
        shares.flat[self.near] = self.near_shares
        return shares


def cash_flow_ladder(option: Swaption, model: GaussianModel) -> Ladder:
    """The expected cash flows of `option` under the best exercise rule, in one or two factors.

    Raises `NoLadder` in more factors, if the short rate has no variance on some exercise date after today, or if
    there are very many dates with almost no move between them.
    """
    check_trade(option, model)
    today = [right for right in option.rights if right.time <= SAME_TIME]
    later = _worth_considering(option.rights[len(today) :])
    with single_threaded_blas():
        choices = [_ladder_of(later, model, option.maturity)] if later else []
    for right in today:
        dates, amounts = right.netted
        choices.append(_certain(model, dates, amounts * model.curve.discount(dates)))
    choices.append(_certain(model, np.empty(0), np.empty(0)))
    return max(choices, key=lambda ladder: ladder.price)


def _worth_considering(rights: tuple[ExerciseRight, ...]) -> tuple[ExerciseRight, ...]:
    """`rights` without those that bring the same amounts as the next, since it then costs nothing to wait."""
    kept = [right for right, following in pairwise(rights) if not np.array_equal(right.netted, following.netted)]
    return (*kept, *rights[-1:])


def _certain(model: GaussianModel, dates: Array, values: Array) -> Ladder:
    return Ladder(dates, values, np.empty(0), np.empty((0, model.factors, model.factors)), float(values @ dates**2))


def _ladder_of(rights: tuple[ExerciseRight, ...], model: GaussianModel, maturity: float) -> Ladder:
    times = np.array([right.time for right in rights])
    grids = [Grid.today(model.factors), *grids_for(model, times, maturity)]
    steps = [Transition(model, start, end, KEPT_PROBABILITIES // len(times)) for start, end in pairwise(grids)]
    return _follow(rights, model, steps, _decide_backwards(rights, model, steps))


def _decide_backwards(
    rights: tuple[ExerciseRight, ...], model: GaussianModel, steps: list[Transition]
) -> list[_Decision]:
    """The best decision on each date, from the value of exercising and of holding, and the slopes of both."""
    speeds = np.append(0, model.mean_reversion)[:, None]  # A parallel shift acts as a factor that does not revert.
    decisions = []
    worth, onward = np.zeros(0), None
    for right, step in zip(rights[::-1], steps[::-1], strict=True):
        grid, (dates, amounts) = step.end, right.netted
        wait = onward.end.time - grid.time if onward else 0.0
        along, across = grid.bonds(model, np.append(dates, grid.time + wait))

        weights = amounts * np.vstack([np.ones(len(dates)), decay_integral(speeds, dates - grid.time)])
        exercise = along[:, None, :-1] * weights @ across[:-1]
        hold = np.zeros_like(exercise)
        if onward:
            hold = onward.expectation(worth) * (along[:, -1, None, None] * across[-1])
            # Seen from this date, B(t, T) = B(t, next) + exp(-a (next - t)) B(next, T).
            hold[:, _SHIFT:] *= np.exp(-speeds * wait)
            hold[:, _SHIFT:] += decay_integral(speeds, wait) * hold[:, _VALUE, None]

        gains = exercise - hold
        decisions.append(_decide(grid, gains))
        worth, onward = hold + decisions[-1].shares()[:, None] * gains, step
    return decisions[::-1]


def _decide(grid: Grid, gains: Array) -> _Decision:
    """Exercise where it gains, with the edge blurred so that sums over the grid are accurate integrals."""
    rises = (grid.axes * grid.spacing[:, None]) @ gains[:, _FACTORS]  # In the gain, from each point to the next.
    widths = BLUR * np.sqrt((rises * rises).sum(axis=1))
    gain = gains[:, _VALUE]
    along, across = np.nonzero(np.abs(gain) < BLUR_REACH * widths)
    widths = widths[along, across]
    shares, densities = _blurred_step(gain[along, across] / widths)
    near = along * len(grid.across) + across
    return _Decision(gain > 0, near, shares, densities / widths, gains[along, _SHIFT:, across])


def _blurred_step(distances: Array) -> tuple[Array, Array]:
    """A smooth step from 0 to 1, and its derivative.

    The derivative is the normal density times a polynomial that makes its first seven moments zero. So the integral
    of a smooth function times this step is almost that of the sharp step.
    """
    squares = distances * distances
    density = np.exp(-squares / 2) / np.sqrt(2 * np.pi)
    step = ndtr(distances) + density * distances * (57 + squares * (squares - 16)) / 48
    return step, density * (105 - squares * (105 + squares * (squares - 21))) / 48


def _follow(
    rights: tuple[ExerciseRight, ...], model: GaussianModel, steps: list[Transition], decisions: list[_Decision]
) -> Ladder:
    """Carry forwards the price of reaching each state unexercised, and collect what is exercised on the way."""
    times = np.array([right.time for right in rights])
    dates = np.unique(np.concatenate([right.netted[0] for right in rights]))
    values = np.zeros(len(dates))
    kinks = np.empty((len(rights), model.factors + 1, model.factors + 1))
    next_times = np.append(times[1:], times[-1])
    prices = np.exp(model.curve.log_discount(times[:1]))[:, None]
    for date, (right, step, decision) in enumerate(zip(rights, steps, decisions, strict=True)):
        prices = step.carry(prices[:, None])[:, 0]
        paid, amounts = right.netted
        along, across = step.end.bonds(model, np.append(paid, next_times[date]))

        exercised = prices * decision.shares()
        values[dates.searchsorted(paid)] += amounts * np.vecdot(along[:, :-1].T @ exercised, across[:-1])
        kinks[date] = decision.jumps.T * (prices.take(decision.near) * decision.on_boundary) @ decision.jumps
        prices = (prices - exercised) * (along[:, -1, None] * across[-1])

    # Discounted bonds and portfolios are martingales, so more variance on one date adds value only at its kink.
    gamma = values @ dates**2 + kinks[:, 0, 0].sum()
    return Ladder(dates, values, times, kinks[:, 1:, 1:] / 2, float(gamma))
