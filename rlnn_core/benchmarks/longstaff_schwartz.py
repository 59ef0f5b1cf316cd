"""Least-squares Monte Carlo, the paper's benchmark for Bermudans."""

from itertools import combinations_with_replacement

import numpy as np

from rlnn_core._numerics.sampling import Estimate, Moments, check_paths, map_chunks, single_threaded_blas
from rlnn_core._support import checks
from rlnn_core._support.checks import Array
from rlnn_core.contracts import Swaption, check_trade
from rlnn_core.model import GaussianModel
from rlnn_core.paths import Simulator


def lsm(
    option: Swaption,
    model: GaussianModel,
    paths: int = 200_000,
    seed: int = 3,
    *,
    training_paths: int | None = None,
    measure: str = "risk_neutral",
    scheme: str = "exact",
) -> Estimate:
    """Longstaff and Schwartz's price, with the paper's basis: the factors' monomials up to degree two.

    The exercise rule is fitted, in the money, on `training_paths` of its own (by default as many as `paths`, up to
    200,000), so the estimate is biased low. `measure` and `scheme` are those of `simulate`.
    """
    check_trade(option, model)
    paths, dates = check_paths(paths), len(option.rights)
    if training_paths is None:
        training_paths = min(paths, 200_000, checks.MAX_STORED // (dates * (model.factors + 1)))
    training_paths = check_paths(training_paths, "training_paths")
    checks.fits_in_memory("training_paths", training_paths * dates * (model.factors + 1))
    simulator = Simulator(model, option.exercise_times, measure, scheme, option.maturity)
    pricers = [right.pricer(model, paths) for right in option.rights]

    chunks = list(map_chunks(simulator.draw, training_paths, seed, "lsm training"))
    rules: list[Array] = []
    future = np.zeros(training_paths)
    with single_threaded_blas():
        for date in reversed(range(dates)):
            states = np.concatenate([chunk.states[date] for chunk in chunks])
            discount = np.concatenate([chunk.discounts[date] for chunk in chunks])
            exercise = pricers[date](states)
            rows = np.flatnonzero(exercise > 0)
            basis = _monomials(states[rows])
            rules.insert(0, np.linalg.lstsq(basis @ basis.T, basis @ (future / discount)[rows], rcond=1e-14)[0])
            stops = rows[exercise[rows] >= rules[0] @ basis]
            future[stops] = exercise[stops] * discount[stops]

    def payoffs(generator: np.random.Generator, size: int) -> Array:
        taken, alive = np.zeros(size), np.ones(size, bool)
        for (states, discount), pricer, rule in zip(simulator.steps(generator, size), pricers, rules, strict=True):
            exercise = pricer(states)
            stops = alive & (exercise > 0) & (exercise >= rule @ _monomials(states))
            taken += stops * exercise * discount
            alive &= ~stops
        return taken

    moments = Moments()
    for values in map_chunks(payoffs, paths, seed, "lsm"):
        moments.add(values)
    return moments.estimate()


def _monomials(states: Array) -> Array:
    """Shape (monomials, states), with the factors in percent so that the rows are of like size."""
    columns = [np.ones(len(states)), *(100 * states.T)]
    return np.array([first * second for first, second in combinations_with_replacement(columns, 2)])
