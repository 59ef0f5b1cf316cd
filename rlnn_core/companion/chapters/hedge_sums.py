"""What Tables 5 and 6 need beyond `rl.hedge_errors`: the paper's two sums, the paths' states, and a check of delta."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from rlnn_core._numerics.sampling import map_chunks
from rlnn_core._support.checks import Array
from rlnn_core.benchmarks.jamshidian import jamshidian
from rlnn_core.contracts import Swaption
from rlnn_core.european import OneFactorEuropean
from rlnn_core.model import GaussianModel
from rlnn_core.paths import Simulator, risk_neutral_mean
from rlnn_core.policy import Step, follow, should_exercise
from rlnn_core.replication import Replication


class Readings(NamedTuple):
    """Each path's hedge error, summed over the dates on which the option is `alive`, and over those as `printed`."""

    alive: Array
    printed: Array


def both_readings(hedge: Replication, paths: int, seed: int) -> Readings:
    """Section 6.4.2's sum on the paths of `hedge_errors`. As printed, it runs from the date of exercise to the last."""

    def sums(dates: Iterator[Step]) -> Array:
        totals: Any = 0.0
        for date in dates:
            owed = np.where(should_exercise(date.exercise, date.hold), date.exercise, date.hold)
            residual = date.payoff - owed
            exercised_by_now = date.stops | ~date.alive
            totals += np.array([residual * date.alive, residual * exercised_by_now])
        return np.asarray(totals)

    errors = np.hstack(list(follow(hedge, sums, paths, seed, "hedging")))
    return Readings(*(1e4 * errors / hedge.option.notional))


def first_states(hedge: Replication, paths: int, seed: int) -> Array:
    """The states on the first exercise date of the paths that `hedge_errors` draws."""
    simulator = Simulator(hedge.model, hedge.option.exercise_times)
    return np.concatenate([chunk.states[0] for chunk in map_chunks(simulator.draw, paths, seed, "hedging")])


def expiry_scores(hedge: Replication, paths: int, seed: int) -> Array:
    """The same states, in one factor, as standard deviations from their mean."""
    model, expiry = hedge.model, hedge.option.exercise_times[0]
    distances = first_states(hedge, paths, seed)[:, 0] - risk_neutral_mean(model, expiry)
    return distances / np.sqrt(model.covariance(expiry).item())


def delta_gap(european: Swaption, model: GaussianModel, shift: float = 1e-6) -> float:
    """The relative distance of today's delta by the formula from that by a parallel `shift` of the curve."""
    values, chances = OneFactorEuropean(european, model).legs(0.0, np.zeros((1, 1)))
    risks = values[0] * model.bond_loadings(0.0, european.rights[0].netted[0])[:, 0]
    by_formula = risks @ chances[0] / risks.sum()
    up, down = (replace(model, curve=model.curve.shifted(move)) for move in (shift, -shift))
    option_move = jamshidian(european, up) - jamshidian(european, down)
    swap_move = european.swap.value(up.curve) - european.swap.value(down.curve)
    return float(abs(by_formula * swap_move / option_move - 1))
