"""What a hedger is left with (Section 6.4): the semi-static hedge's error, and the daily delta hedge's."""

from collections.abc import Iterator

import numpy as np

from rlnn_core._numerics.sampling import map_chunks
from rlnn_core._support import checks
from rlnn_core._support.checks import Array
from rlnn_core.contracts import Swaption
from rlnn_core.european import OneFactorEuropean
from rlnn_core.model import GaussianModel
from rlnn_core.paths import Simulator
from rlnn_core.policy import Step, follow
from rlnn_core.replication import Replication


def hedge_errors(hedge: Replication, paths: int = 10_000, seed: int = 2, *, scheme: str = "exact") -> Array:
    """HE of Section 6.4.2 on each risk-neutral path, in currency; positive is the hedger's gain.

    On each date that the option reaches, the maturing portfolio pays for the exercise, or else for the next portfolio
    and for a bond that will pay any coupon. What is left over is summed, undiscounted as in the paper. To see the
    hedge in another world, pass `hedge.under(model)`.
    """

    def total(dates: Iterator[Step]) -> Array:
        errors = np.zeros(1)
        for date in dates:
            owed = np.where(date.stops, date.exercise, date.hold)
            left_over = date.payoff - owed
            errors = errors + np.where(date.alive, left_over, 0)
        return errors

    paths = checks.count("paths", paths, checks.MAX_STORED)
    return np.concatenate(list(follow(hedge, total, paths, seed, "hedging", scheme=scheme)))


def delta_hedge_errors(
    european: Swaption,
    model: GaussianModel,
    steps: int = 255,
    paths: int = 10_000,
    seed: int = 2,
    *,
    scheme: str = "exact",
) -> Array:
    """The delta hedge of Section 6.4.1, in one factor: its value at expiry less the payoff, on each path, in currency.

    It starts with the option's price and, at the start of each of `steps` equal periods, holds as much of the forward
    swap as has the option's volatility. The rest is in the bank account.
    """
    formula = OneFactorEuropean(european, model)
    steps = checks.count("steps", steps, 5 * checks.MAX_DATES)
    paths = checks.count("paths", paths, checks.MAX_STORED)
    expiry = formula.right.time
    dates, _ = formula.right.netted
    price = formula.price()
    if expiry <= 2 * steps * checks.SAME_TIME:
        return np.zeros(paths)
    simulator = Simulator(model, np.linspace(0, expiry, steps + 1), scheme=scheme)

    def errors(generator: np.random.Generator, size: int) -> Array:
        # Everything is discounted to today, so that cash stands still.
        wealth = np.full(size, price)
        swaps_held = np.zeros(size)
        swap_before = np.zeros(size)
        for time, (states, discount) in zip(simulator.times, simulator.steps(generator, size), strict=True):
            values, chances = formula.legs(time, states)
            swap = discount * (values @ np.ones(len(dates)))
            wealth += swaps_held * (swap - swap_before)
            swap_before = swap

            loadings = model.bond_loadings(time, dates)[:, 0]
            swap_risk = values @ loadings
            option_risk = (values * chances) @ loadings
            swaps_held = np.divide(option_risk, swap_risk, out=np.zeros(size), where=swap_risk != 0)
        owed = np.maximum(swap, 0)
        return (wealth - owed) / discount

    return np.concatenate(list(map_chunks(errors, paths, seed, "hedging")))
