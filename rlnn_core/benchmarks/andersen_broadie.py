"""Bounds by nested simulation (Andersen and Broadie, 2004): the method whose cost Section 4 sets out to avoid.

It shares no fit with the replication. The exercise rule is that of `lsm`, and the control variates are closed forms.
"""

from functools import partial
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtri

from rlnn_core._numerics.sampling import CHUNK, Estimate, Moments, check_paths, map_chunks, single_threaded_blas, stream
from rlnn_core._support import checks
from rlnn_core._support.checks import Array
from rlnn_core.benchmarks.longstaff_schwartz import RegressionRule, most_training_paths
from rlnn_core.callable_contract import Contract, check_contract
from rlnn_core.closed_forms import bachelier
from rlnn_core.model import GaussianModel, covariance_root, standard_deviations
from rlnn_core.paths import Simulator, discounting_spread
from rlnn_core.price_bounds import Bounds

EUROPEANS = 3
"""Europeans among the controls of each step. More take longer than the variance that they remove is worth."""

WIDEST_SPREAD = 2.0
"""Of `discounting_spread`. Beyond it the discount factors are too skewed for a normal interval."""

PILOT_PATHS = 10_000
"""Paths on which the controls' coefficients are fitted. Their error adds a little variance, and no bias."""


def nested_bounds(
    option: Contract,
    model: GaussianModel,
    paths: int = 2_000,
    inner: int = 100,
    seed: int = 4,
    *,
    confidence: float = 0.99,
) -> Bounds:
    """Andersen and Broadie's lower and upper bounds, and their normal interval for the price.

    The lower bound follows the rule of `lsm` on `paths * inner` paths. The upper bound adds the duality gap, which is
    estimated on `paths` outer paths. On each of their dates, `inner` paths estimate the value of holding on; the noise
    in that estimate biases the gap upwards. Dates on which exercise cannot pay are skipped, as Broadie and Cao
    (2008) propose, and closed-form Europeans serve as control variates throughout.
    """
    check_contract(option, model)
    if discounting_spread(model, option.hedge_times[-1], option.maturity) > WIDEST_SPREAD:
        raise ValueError(
            "option is too long or volatile for nested_bounds, whose paths would miss the rare states that carry most "
            "of its value; use bounds(replicate(option, model))"
        )
    paths = check_paths(paths)
    inner = checks.count("inner", inner, checks.MAX_PATHS)
    lower_paths = check_paths(paths * inner, "paths * inner")
    confidence = checks.probability("confidence", confidence)
    with single_threaded_blas():
        holder = _Holder(option, model, seed, uses=lower_paths)

    def from_today(generator: np.random.Generator, size: int) -> Array:
        return holder.proceeds(0, np.zeros((size, model.factors)), generator)

    lower, gap = Moments(), Moments()
    for values in map_chunks(from_today, lower_paths, seed, "nested lower"):
        lower.add(values)
    outer_at_once = max(1, 4 * CHUNK // inner)
    for gaps in map_chunks(partial(holder.gaps, inner=inner), paths, seed, "nested gap", outer_at_once):
        gap.add(gaps)

    low = lower.estimate()
    high = Estimate(low.mean + gap.mean, float(np.hypot(low.std_error, gap.estimate().std_error)), paths)
    reach = float(ndtri((1 + confidence) / 2))
    return Bounds(low, high, (low.mean - reach * low.std_error, high.mean + reach * high.std_error), confidence)


class _Move(NamedTuple):
    """One step of many paths: their states `before` and `after`, its `shocks`, and the discount factors over it."""

    before: Array
    after: Array
    shocks: Array
    bonds: Array


class _Step:
    """Draws the move from one date to the next, under the forward measure of the later one."""

    def __init__(self, model: GaussianModel, start: float, end: float) -> None:
        self.start, self.end = start, end
        self._decay, self._drift = model.forward_drift(start, end)
        self._root = covariance_root(model.covariance(end, start))
        self._level, self._loading = model.log_bond_terms(start, end)

    def __call__(self, states: Array, generator: np.random.Generator) -> _Move:
        shocks = np.dot(generator.standard_normal(states.shape), self._root)
        bonds = np.exp(self._level - np.dot(states, self._loading[0]))
        return _Move(states, states * self._decay + self._drift + shocks, shocks, bonds)


class _Europeans:
    """Prices at `time` of options that pay max(level + slopes . state, 0) at `expiries`, by Bachelier's formula.

    Each row of `planes` is a level and its slopes. Whatever they are, the discounted prices are exact martingales.
    """

    def __init__(self, model: GaussianModel, time: float, expiries: Array, planes: Array) -> None:
        self._bond_levels, self._bond_loadings = model.log_bond_terms(time, expiries)
        self._levels, self._slopes = planes[:, :1].copy(), planes[:, 1:].copy()
        self._deviations = np.empty_like(self._levels)
        for row, expiry in enumerate(expiries):
            decay, drift = model.forward_drift(time, expiry)
            self._deviations[row] = standard_deviations(planes[[row], 1:], model.covariance(expiry, time))
            self._levels[row] += planes[row, 1:] @ drift
            self._slopes[row] *= decay

    def __call__(self, states: Array) -> Array:
        """Shape (options, states)."""
        bonds = np.exp(self._bond_levels[:, None] - np.dot(self._bond_loadings, states.T))
        return bonds * bachelier(self._levels + np.dot(self._slopes, states.T), self._deviations)


class _Holder:
    """Follows the regression's rule from any date and state, and subtracts control variates from what it earns.

    The controls of a step are the factors' shocks, and the gains on a few of the trade's remaining Europeans, each
    with its gain from exercising taken as linear in the factors. All have a mean of zero.
    """

    def __init__(self, option: Contract, model: GaussianModel, seed: int, uses: int) -> None:
        self.model, self.times = model, option.hedge_times
        self.rule = RegressionRule(option, Simulator(model, self.times), most_training_paths(option, model), seed, uses)
        self.steps = [_Step(model, start, end) for start, end in pairwise(np.append(0, self.times))]
        pilot = self._paths(stream(seed, "nested pilot"), PILOT_PATHS)
        planes = self._gains_from_exercise(pilot)
        self._europeans = []
        for date, step in enumerate(self.steps):
            places = np.geomspace(1, len(self.times) - date, EUROPEANS + 1)[:-1]  # The next one, and two later ones.
            chosen = np.unique(places.round().astype(int)) + date - 1
            terms = self.times[chosen], planes[chosen]
            self._europeans.append((_Europeans(model, step.start, *terms), _Europeans(model, step.end, *terms)))
        self._coefficients = self._fitted_coefficients(pilot)

    def _paths(self, generator: np.random.Generator, size: int) -> list[_Move]:
        moves = [self.steps[0](np.zeros((size, self.model.factors)), generator)]
        for step in self.steps[1:]:
            moves.append(step(moves[-1].after, generator))
        return moves

    def _gains_from_exercise(self, pilot: list[_Move]) -> Array:
        """For each date, the level and slopes of the exercise value less that of the coupons which it cancels."""
        planes, coupons = [], np.zeros(PILOT_PATHS)
        for date, move in reversed(list(enumerate(pilot))):
            exercise = np.nan_to_num(self.rule.exercise[date](move.after), neginf=0)
            coupons += self.rule.coupon[date](move.after)
            planes.append(_regress(exercise - coupons, move.after.T))
            coupons *= move.bonds
        return np.array(planes[::-1])

    def _fitted_coefficients(self, pilot: list[_Move]) -> list[Array]:
        """For each step, the regression on its controls of what the rule goes on to earn."""
        coefficients, value = [], np.zeros(PILOT_PATHS)
        for date, move in reversed(list(enumerate(pilot))):
            exercise, coupon, stops = self._choice(date, move.after)
            value = np.where(stops, exercise, coupon + value)
            controls = self._controls(date, move)
            known = np.vstack([move.before.T, self._europeans[date][0](move.before)])  # These only take out noise.
            coefficients.append(_regress(value, np.vstack([controls, known]))[1 : 1 + len(controls)])
            value = move.bonds * (value - coefficients[-1] @ controls)
        return coefficients[::-1]

    def _choice(self, date: int, states: Array) -> tuple[Array, Array | float, NDArray[np.bool_]]:
        exercise, coupon = self.rule.exercise[date](states), self.rule.coupon[date](states)
        return exercise, coupon, self.rule.stops(date, states, exercise, coupon)

    def _controls(self, date: int, move: _Move) -> Array:
        at_start, at_end = self._europeans[date]
        return np.vstack([move.shocks.T, at_end(move.after) - at_start(move.before) / move.bonds])

    def proceeds(self, first: int, states: Array, generator: np.random.Generator) -> Array:
        """What the rule earns from date `first` on, on one path from each of the `states` of the date before."""
        earned = np.zeros(len(states))
        alive, discount = np.arange(len(states)), np.ones(len(states))
        for date in range(first, len(self.steps)):
            if not alive.size:
                break
            move = self.steps[date](states, generator)
            discount = discount * move.bonds
            exercise, coupon, stops = self._choice(date, move.after)
            control = self._coefficients[date] @ self._controls(date, move)
            earned[alive] += discount * (np.where(stops, exercise, coupon) - control)
            holds = np.flatnonzero(~stops)
            alive, states, discount = alive[holds], move.after[holds], discount[holds]
        return earned

    def gaps(self, generator: np.random.Generator, size: int, inner: int) -> Array:
        """The duality gap on each outer path: the most by which exercising beats the martingale of the rule's value.

        That martingale is the rule's value, plus what the rule gained over holding on at each of its earlier stops.
        """
        gained, gap = np.zeros(size), np.full(size, -np.inf)
        states, discount = np.zeros((size, self.model.factors)), np.ones(size)
        for date, step in enumerate(self.steps):
            move = step(states, generator)
            states, discount = move.after, discount * move.bonds
            exercise, coupon, stops = self._choice(date, states)
            rows = np.flatnonzero(exercise > self.rule.floor)
            held = self.proceeds(date + 1, states[rows].repeat(inner, axis=0), generator)
            advantage = discount[rows] * ((exercise - coupon)[rows] - held.reshape(-1, inner).mean(axis=1))
            gap[rows] = np.maximum(gap[rows], np.where(stops[rows], 0, advantage) - gained[rows])
            gained[rows] += np.where(stops[rows], advantage, 0)
        never_exercising = -gained
        return np.maximum(gap, never_exercising)


def _regress(values: Array, regressors: Array) -> Array:
    """The constant, and then one coefficient for each row of `regressors`, that fit `values` best."""
    return np.linalg.lstsq(np.column_stack([np.ones(len(values)), regressors.T]), values, rcond=1e-9)[0]
