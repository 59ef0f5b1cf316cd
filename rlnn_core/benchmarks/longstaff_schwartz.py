"""Least-squares Monte Carlo, the paper's benchmark for Bermudans."""

from functools import partial
from itertools import combinations_with_replacement

import numpy as np
from numpy.typing import NDArray

from rlnn_core._numerics.sampling import Estimate, Moments, check_paths, map_chunks, single_threaded_blas
from rlnn_core._support import checks
from rlnn_core._support.checks import Array
from rlnn_core.callable_contract import Contract, check_contract
from rlnn_core.model import GaussianModel
from rlnn_core.paths import Simulator, simulator_for_prices
from rlnn_core.policy import should_exercise


def lsm(
    option: Contract,
    model: GaussianModel,
    paths: int = 200_000,
    seed: int = 3,
    *,
    training_paths: int | None = None,
    measure: str | None = None,
    scheme: str = "exact",
) -> Estimate:
    """Longstaff and Schwartz's price, with the paper's basis: the factors' monomials up to degree two.

    The exercise rule is fitted, where exercise could pay, on `training_paths` of its own (by default as many as
    `paths`, up to 200,000), so the estimate is biased low. `measure` and `scheme` are those of `bounds`.
    """
    check_contract(option, model)
    paths = check_paths(paths)
    if training_paths is None:
        training_paths = min(paths, most_training_paths(option, model))
    simulator = simulator_for_prices(model, option.hedge_times, measure, scheme, option.maturity)
    training = Simulator(model, option.hedge_times, measure or "risk_neutral", scheme, option.maturity)
    rule = RegressionRule(option, training, training_paths, seed, uses=paths)

    def payoffs(generator: np.random.Generator, size: int) -> Array:
        taken, alive = np.zeros(size), np.ones(size, bool)
        for date, (states, discount) in enumerate(simulator.steps(generator, size)):
            exercise, coupon = rule.exercise[date](states), rule.coupon[date](states)
            stops = alive & rule.stops(date, states, exercise, coupon)
            taken += discount * np.where(stops, exercise, alive * coupon)
            alive &= ~stops
        return taken

    moments = Moments()
    for values in map_chunks(payoffs, paths, seed, "lsm"):
        moments.add(values)
    return moments.estimate()


def most_training_paths(option: Contract, model: GaussianModel) -> int:
    """As many paths as a regression has any use for, if they fit in memory."""
    return min(200_000, checks.MAX_STORED // (len(option.rights) * (model.factors + 1)))


class RegressionRule:
    """Exercise where that pays at least a regression's estimate of holding on, fitted backwards on `paths` paths.

    `exercise[date]` gives the exercise value, and is set up to be quick on about `uses` states. `coupon[date]` gives
    the value of the coupon that holding on earns.
    """

    def __init__(self, option: Contract, simulator: Simulator, paths: int, seed: int, uses: int) -> None:
        model, dates = simulator.model, len(option.rights)
        paths = check_paths(paths, "training_paths")
        checks.fits_in_memory("training_paths", paths * dates * (model.factors + 1))
        self.exercise = [right.pricer(model, uses) for right in option.rights]
        self.coupon = [partial(right.coupon_value, model) for right in option.rights]
        self.floor = option.rights[0].floor
        self._coefficients: dict[int, Array] = {}

        chunks = list(map_chunks(simulator.draw, paths, seed, "lsm training"))
        future = np.zeros(paths)
        with single_threaded_blas():
            for date in reversed(range(dates)):
                states = np.concatenate([chunk.states[date] for chunk in chunks])
                discount = np.concatenate([chunk.discounts[date] for chunk in chunks])
                exercise, coupon = self.exercise[date](states), self.coupon[date](states)
                rows = np.flatnonzero(exercise > self.floor)
                basis = _monomials(states[rows])
                products = basis @ (future / discount)[rows]
                self._coefficients[date] = np.linalg.lstsq(basis @ basis.T, products, rcond=1e-14)[0]
                stops = self.stops(date, states, exercise, coupon)
                future = np.where(stops, exercise * discount, future + coupon * discount)

    def stops(self, date: int, states: Array, exercise: Array, coupon: Array | float) -> NDArray[np.bool_]:
        """Whether to exercise in each state, given the values there of exercising and of the coupon."""
        return should_exercise(exercise, coupon + self._coefficients[date] @ _monomials(states), self.floor)


def _monomials(states: Array) -> Array:
    """Shape (monomials, states), with the factors in percent so that the rows are of like size."""
    columns = [np.ones(len(states)), *(100 * states.T)]
    return np.array([first * second for first, second in combinations_with_replacement(columns, 2)])
