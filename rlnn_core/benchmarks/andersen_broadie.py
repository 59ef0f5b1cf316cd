"""Bounds by nested simulation (Andersen and Broadie, 2004): the method whose cost Section 4 sets out to avoid.

It shares no fit with the replication. The exercise rule is that of `lsm`, and the control variates are closed forms.
"""

from collections.abc import Iterator
from functools import partial
from itertools import pairwise

import numpy as np
from scipy.special import ndtri

from rlnn_core._numerics.sampling import CHUNK, Estimate, Moments, check_paths, map_chunks, single_threaded_blas, stream
from rlnn_core._support import checks
from rlnn_core._support.checks import Array
from rlnn_core.benchmarks.longstaff_schwartz import RegressionRule, most_training_paths
from rlnn_core.closed_forms import bachelier
from rlnn_core.contracts import Swaption, check_trade
from rlnn_core.model import GaussianModel, covariance_root, standard_deviations
from rlnn_core.paths import Simulator
from rlnn_core.price_bounds import Bounds

EUROPEANS = 3
"""Europeans among the controls of each step. More take longer than the variance that they remove is worth."""

PILOT_PATHS = 10_000
"""Paths on which the controls' coefficients are fitted. Their error adds a little variance, and no bias."""


def nested_bounds(
    option: Swaption,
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
    in that estimate biases the gap upwards. Dates on which exercise pays nothing are skipped, as Broadie and Cao
    (2008) propose, and closed-form Europeans serve as control variates throughout.
    """
    check_trade(option, model)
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


class _Step:
    """The move from one date to the next, under the forward measure of the later one."""

    def __init__(self, model: GaussianModel, start: float, end: float) -> None:
        self.model, self.start, self.end = model, start, end
        self._decay, self._drift = model.forward_drift(start, end)
        self._root = covariance_root(model.covariance(end, start))
        self._level, self._loading = model.log_bond_terms(start, end)

    def __call__(self, states: Array, generator: np.random.Generator) -> tuple[Array, Array, Array]:
        """The states at the end, their departures from the mean, and the discount factors over the step."""
        shocks = np.dot(generator.standard_normal(states.shape), self._root)
        bonds = np.exp(self._level - np.dot(states, self._loading[0]))
        return states * self._decay + self._drift + shocks, shocks, bonds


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
    with its swap's value taken as linear in the factors. All have a mean of zero.
    """

    def __init__(self, option: Swaption, model: GaussianModel, seed: int, uses: int) -> None:
        times = option.exercise_times
        simulator = Simulator(model, times)
        self.model = model
        self.rule = RegressionRule(option, simulator, most_training_paths(option, model), seed, uses)
        self.steps = [_Step(model, start, end) for start, end in pairwise(np.append(0, times))]

        generator = stream(seed, "nested pilot")
        pilot = [(np.zeros((PILOT_PATHS, model.factors)), np.empty(0), np.empty(0))]
        for step in self.steps:
            pilot.append(step(pilot[-1][0], generator))
        exercises = [value(states) for value, (states, _, _) in zip(self.rule.exercise, pilot[1:], strict=True)]
        planes = np.array([_regress(value, moved[0].T) for value, moved in zip(exercises, pilot[1:], strict=True)])

        self._europeans = []
        for date, step in enumerate(self.steps):
            chosen = np.unique(np.geomspace(1, len(times) - date, EUROPEANS + 1)[:-1].round().astype(int)) + date - 1
            terms = times[chosen], planes[chosen]
            self._europeans.append((_Europeans(model, step.start, *terms), _Europeans(model, step.end, *terms)))

        self._coefficients: dict[int, Array] = {}
        value = np.zeros(PILOT_PATHS)
        for date in reversed(range(len(times))):
            before, (states, shocks, bonds) = pilot[date][0], pilot[date + 1]
            value = np.where(self.rule.stops(date, states, exercises[date]), exercises[date], value)
            controls = self._controls(date, before, states, shocks, bonds)
            known = np.vstack([before.T, self._europeans[date][0](before)])  # These only take noise out of the fit.
            self._coefficients[date] = _regress(value, np.vstack([controls, known]))[1 : 1 + len(controls)]
            value = bonds * (value - self._coefficients[date] @ controls)

    def _controls(self, date: int, before: Array, states: Array, shocks: Array, bonds: Array) -> Array:
        at_start, at_end = self._europeans[date]
        return np.vstack([shocks.T, at_end(states) - at_start(before) / bonds])

    def proceeds(self, first: int, states: Array, generator: np.random.Generator) -> Array:
        """What the rule earns from date `first` on, on one path from each of the `states` of the date before."""
        earned = np.zeros(len(states))
        alive, discount = np.arange(len(states)), np.ones(len(states))
        for date in range(first, len(self.steps)):
            before = states
            states, shocks, bonds = self.steps[date](before, generator)
            discount = discount * bonds
            exercise = self.rule.exercise[date](states)
            stops = self.rule.stops(date, states, exercise)
            control = self._coefficients[date] @ self._controls(date, before, states, shocks, bonds)
            earned[alive] += discount * (np.where(stops, exercise, 0) - control)
            holds = np.flatnonzero(~stops)
            alive, states, discount = alive[holds], states[holds], discount[holds]
        return earned

    def gaps(self, generator: np.random.Generator, size: int, inner: int) -> Array:
        """The duality gap on each outer path: the most by which exercising beats the martingale of the rule's value.

        That martingale is the rule's value, plus what the rule gained over holding on at each of its earlier stops.
        """
        gained = np.zeros(size)
        gap = np.full(size, -np.inf)
        for date, (states, discount) in enumerate(self._outer_path(generator, size)):
            exercise = self.rule.exercise[date](states)
            rows = np.flatnonzero(exercise > 0)
            held = self.proceeds(date + 1, states[rows].repeat(inner, axis=0), generator)
            advantage = discount[rows] * (exercise[rows] - held.reshape(-1, inner).mean(axis=1))
            stops = self.rule.stops(date, states[rows], exercise[rows])
            gap[rows] = np.maximum(gap[rows], np.where(stops, 0, advantage) - gained[rows])
            gained[rows] += np.where(stops, advantage, 0)
        never_exercising = -gained
        return np.maximum(gap, never_exercising)

    def _outer_path(self, generator: np.random.Generator, size: int) -> Iterator[tuple[Array, Array]]:
        states, discount = np.zeros((size, self.model.factors)), np.ones(size)
        for step in self.steps:
            states, _, bonds = step(states, generator)
            discount = discount * bonds
            yield states, discount


def _regress(values: Array, regressors: Array) -> Array:
    """The constant, and then one coefficient for each row of `regressors`, that fit `values` best."""
    return np.linalg.lstsq(np.column_stack([np.ones(len(values)), regressors.T]), values, rcond=1e-9)[0]
