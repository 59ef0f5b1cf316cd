"""A hedge followed along paths with every number kept, for the chapters that take Sections 4 and 5 apart."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from rlnn_core._numerics.sampling import Estimate, Moments, check_paths, map_chunks
from rlnn_core._support import checks
from rlnn_core._support.checks import Array
from rlnn_core.paths import Paths, Simulator
from rlnn_core.policy import Step, follow
from rlnn_core.replication import Replication


@dataclass(frozen=True, eq=False)
class Trace:
    """Amounts discounted to today, each of shape (dates, paths). `stops` marks the date of exercise, if any."""

    price: float
    exercise: Array
    hold: Array
    payoff: Array
    stops: NDArray[np.bool_]

    @property
    def residuals(self) -> Array:
        """What each maturing portfolio pays, minus what it was fitted to."""
        return self.payoff - np.maximum(self.exercise, self.hold)

    @property
    def martingale(self) -> Array:
        """Section 4.2's martingale: all that the portfolios have paid, minus the cost of all but the first."""
        return np.cumsum(self.payoff - self.hold, axis=0) + self.hold

    def dual(self, floor: bool = True) -> Array:
        """Each path's term of the upper bound. Without `floor` never exercising is left out, and it is no bound."""
        martingale = self.martingale
        best = (self.exercise - martingale).max(axis=0)
        return self.price + (np.maximum(best, -martingale[-1]) if floor else best)


def trace(hedge: Replication, paths: int, seed: int, measure: str = "risk_neutral") -> Trace:
    """The trace of the very paths that `bounds` draws for the same arguments."""
    paths = check_paths(paths)
    checks.fits_in_memory("paths", 4 * paths * len(hedge.portfolios))

    def columns(dates: Iterator[Step]) -> Array:
        return np.array([[*(d.discount * [d.exercise, d.hold, d.payoff]), d.stops] for d in dates])

    table = np.concatenate(list(follow(hedge, columns, paths, seed, "bounds", measure)), axis=2)
    return Trace(hedge.price, table[:, 0], table[:, 1], table[:, 2], table[:, 3] > 0)


def paths_of_bounds(hedge: Replication, paths: int, seed: int) -> Paths:
    """The risk-neutral paths that `bounds` draws for the same arguments, so that other code can be held to its sums."""
    paths = check_paths(paths)
    simulator = Simulator(hedge.model, hedge.option.exercise_times)
    checks.fits_in_memory("paths", paths * len(simulator.times) * (hedge.model.factors + 1))
    chunks = list(map_chunks(simulator.draw, paths, seed, "bounds"))
    states = np.concatenate([chunk.states for chunk in chunks], axis=1)
    discounts = np.concatenate([chunk.discounts for chunk in chunks], axis=1)
    return Paths(simulator.times, states, discounts)


def largest_residual(hedge: Replication, paths: int, seed: int) -> float:
    """The largest absolute residual, not discounted, on any date of the paths that `bounds` draws."""

    def largest(dates: Iterator[Step]) -> float:
        return max(np.abs(date.payoff - np.maximum(date.exercise, date.hold)).max() for date in dates)

    return float(max(follow(hedge, largest, check_paths(paths), seed, "bounds")))


def value_margin(hedge: Replication, residual: float, time: float, states: Array) -> Array:
    """In each state, how far the option's estimated value can be from the true one if no residual exceeds `residual`.

    It is the price at `time` of receiving `residual` on every later exercise date. This is Theorem 5.1 with its
    assumption placed on the residual before discounting, which is a function of the state alone.
    """
    dates = hedge.option.exercise_times
    bonds = hedge.model.bonds(time, dates, states)
    return residual * bonds[:, dates > time + checks.SAME_TIME].sum(axis=1)


def average(values: Array) -> Estimate:
    """The mean of one number per path, with its standard error."""
    moments = Moments()
    moments.add(values)
    return moments.estimate()
