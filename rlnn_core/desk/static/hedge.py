"""The static hedge as a result: its swaptions, their value, its term sheet and its errors."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from rlnn_core._numerics.sampling import map_chunks
from rlnn_core._support import checks
from rlnn_core._support.checks import SAME_TIME, Array
from rlnn_core.contracts import Swaption, check_trade
from rlnn_core.desk.static.pricing import european_value
from rlnn_core.model import GaussianModel
from rlnn_core.paths import Simulator
from rlnn_core.policy import Holder
from rlnn_core.replication import Replication, replicate
from rlnn_core.training.least_squares import LeastSquares

NODES = 128
"""The size of the replication that gives the Bermudan's own value. Its error passes into the hedge's cost."""


class _Trainer(LeastSquares):
    advice = "a static hedge rests on this fit, so check its cost against bounds(replicate(option, model, nodes=512))"


def bermudan_values(option: Swaption, model: GaussianModel) -> Replication:
    """The Bermudan's value in every state, and so its holder's best exercise rule, by the paper's method."""
    return replicate(option, model, NODES, trainer=_Trainer())


def check_market(option: Swaption, model: GaussianModel) -> None:
    check_trade(option, model)
    if model.factors > 2:
        raise ValueError(
            f"model has {model.factors} factors, and a static hedge takes one or two; "
            "use replicate for a hedge in bond options"
        )


@dataclass(frozen=True, eq=False, repr=False)
class StaticHedge:
    """European `swaptions`, all traded today, that together stand in for the Bermudan `option`.

    They are in order of expiry, and each has its own schedule, strike and notional. `positions` holds 1 for each one
    that is bought and -1 for each one that is sold. Make a hedge with `static_hedge` or `vega_hedge`.
    """

    option: Swaption
    model: GaussianModel
    swaptions: tuple[Swaption, ...]
    positions: tuple[int, ...]

    @cached_property
    def price(self) -> float:
        """Today's cost of the swaptions bought, minus that of the swaptions sold."""
        return self.value(0.0, np.zeros((1, self.model.factors))).item()

    @property
    def gross_notional(self) -> float:
        """The sum of the swaptions' notionals, whether bought or sold."""
        return float(sum(swaption.notional for swaption in self.swaptions))

    def payoff(self, time: float, states: ArrayLike) -> Array:
        """What the swaptions that expire at `time` pay in each state. `states` has shape (states, factors)."""
        return self._total(time, states, later=False)

    def resale_value(self, time: float, states: ArrayLike) -> Array:
        """The model's value, in each state at `time`, of the swaptions that expire later."""
        return self._total(time, states, later=True)

    def value(self, time: float, states: ArrayLike) -> Array:
        """The value in each state of all the swaptions that expire at `time` or later."""
        return self.payoff(time, states) + self.resale_value(time, states)

    def under(self, model: GaussianModel) -> Self:
        """The same swaptions in the same amounts, priced and simulated by another `model`, with no new fit."""
        check_market(self.option, model)
        return replace(self, model=model)

    def to_frame(self) -> pd.DataFrame:
        """The term sheet: one row for each of `swaptions`, in the same order.

        Each row is the right to enter, at `expiry`, a swap from `start` to `end` with the fixed rate `strike`. It has
        the periods and year fractions of the trade's fixed leg, and its floating rate is the discount curve's.
        `notional` is negative where the swaption is sold. `price` is today's value of the whole row, so the column
        sums to the hedge's price.
        """
        today = np.zeros((1, self.model.factors))
        rows = []
        for swaption, position in zip(self.swaptions, self.positions, strict=True):
            swap, right = swaption.swap, swaption.rights[0]
            price = position * european_value(right, self.model, 0.0, today).item()
            notional = position * swaption.notional
            rows.append((right.time, swap.times[0], swap.times[-1], swap.side, swap.fixed_rate[0], notional, price))
        return pd.DataFrame(rows, columns=["expiry", "start", "end", "side", "strike", "notional", "price"])

    def errors(self, paths: int = 10_000, seed: int = 2, *, scheme: str = "exact") -> Array:
        """The hedge error on each risk-neutral path, in currency; positive is the hedger's gain.

        The holder decides when to exercise, by the best rule in `model`, and pays no attention to the hedge. On each
        date that the option reaches, the hedger receives what the expiring swaptions pay, even if the option is held.
        On exercise the hedger also sells the later swaptions at the model's value, and pays the exercise value. If the
        option is never exercised, the error is the sum of all the payoffs.

        The amounts are summed undiscounted, on the same paths as those of `hedge_errors` with the same `paths` and
        `seed`. Today's premium and the hedge's cost are not included, which matters after `under`.
        """
        paths = checks.count("paths", paths, checks.MAX_STORED)
        times = self.option.exercise_times
        simulator = Simulator(self.model, times, scheme=scheme)
        holder = Holder(self._bermudan, paths)

        def total(generator: np.random.Generator, size: int) -> Array:
            errors = np.zeros(size)
            path = list(simulator.steps(generator, size))
            for time, (states, _), step in zip(times, path, holder.walk(path), strict=True):
                errors[step.alive] += self.payoff(time, states[step.alive])
                errors[step.stops] += self.resale_value(time, states[step.stops]) - step.exercise[step.stops]
            return errors

        return np.concatenate(list(map_chunks(total, paths, seed, "hedging")))

    @cached_property
    def _bermudan(self) -> Replication:
        return bermudan_values(self.option, self.model)

    def _total(self, time: float, states: ArrayLike, later: bool) -> Array:
        """The value of the swaptions that expire at `time`, or of those that expire `later`."""
        time = checks.number("time", time)
        if time < 0:
            raise ValueError(f"time is {time:g}, which is in the past; times are years from today")
        states = self.model.as_states(checks.numbers("states", states))
        total = np.zeros(len(states))
        for swaption, position in zip(self.swaptions, self.positions, strict=True):
            wait = swaption.rights[0].time - time
            if len(states) and (wait > SAME_TIME if later else abs(wait) <= SAME_TIME):
                total += position * european_value(swaption.rights[0], self.model, time, states)
        return total

    def __repr__(self) -> str:
        gross = self.gross_notional
        return f"StaticHedge(price={self.price:.7g}, swaptions={len(self.swaptions)}, gross_notional={gross:.4g})"
