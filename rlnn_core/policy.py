"""Following a hedge along paths: what exercising, holding and the maturing portfolio are worth, and when to stop."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from rlnn_core._numerics.sampling import map_chunks
from rlnn_core._support import checks
from rlnn_core._support.checks import Array
from rlnn_core.paths import Simulator
from rlnn_core.replication import Replication
from rlnn_core.training.fast_target import FastTarget, fast_value

T = TypeVar("T")


@dataclass(frozen=True, eq=False)
class Step:
    """One exercise date on a chunk of paths, with one number per path in each array.

    `exercise` and `hold` are the exercise and holding values, `payoff` is what the maturing portfolio pays, and
    `discount` takes any of them to today. `alive` marks the paths not exercised before this date, and `stops` those
    exercised on it.
    """

    discount: Array
    exercise: Array
    hold: Array
    payoff: Array
    alive: NDArray[np.bool_]
    stops: NDArray[np.bool_]


def should_exercise(exercise: Array, hold: Array) -> NDArray[np.bool_]:
    """The rule of Section 4.1, except that a swap worth nothing is never entered, however a fit errs."""
    return (exercise >= hold) & (exercise > 0)


def check_hedge(hedge: Replication) -> Replication:
    return checks.instance("hedge", hedge, Replication, "make one with replicate(option, model)")


class Holder:
    """Exercises by the rule of `hedge`, and is set up to be quick on about `uses` paths."""

    def __init__(self, hedge: Replication, uses: int) -> None:
        self._targets = [FastTarget(hedge.target(date), uses) for date in range(len(hedge.portfolios))]
        self._payoffs = [fast_value(portfolio, portfolio.expiry, uses) for portfolio in hedge.portfolios]

    def walk(self, path: Iterable[tuple[Array, Array]]) -> Iterator[Step]:
        """The steps along a `path`, which gives the states and discount factors on each exercise date."""
        alive = np.ones(1, bool)
        for (states, discount), target, payoff in zip(path, self._targets, self._payoffs, strict=True):
            exercise, hold = target.exercise(states), target.hold(states)
            stops = alive & should_exercise(exercise, hold)
            yield Step(discount, exercise, hold, payoff(states), np.broadcast_to(alive, len(states)), stops)
            alive = alive & ~stops


def follow(
    hedge: Replication,
    summarise: Callable[[Iterator[Step]], T],
    paths: int,
    seed: int,
    purpose: str,
    measure: str = "risk_neutral",
    scheme: str = "exact",
) -> Iterator[T]:
    """`summarise` of the exercise dates in order, for each chunk of fresh paths."""
    option, holder = check_hedge(hedge).option, Holder(hedge, paths)
    simulator = Simulator(hedge.model, option.exercise_times, measure, scheme, option.maturity)
    return map_chunks(lambda *chunk: summarise(holder.walk(simulator.steps(*chunk))), paths, seed, purpose)
