"""Following a hedge along paths: what exercising, holding and the maturing portfolio are worth, and when to stop."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from rlnn_core._numerics.sampling import map_chunks
from rlnn_core._support import checks
from rlnn_core._support.checks import Array
from rlnn_core.paths import simulator_for_prices
from rlnn_core.replication import Replication
from rlnn_core.training.fast_target import FastTarget, fast_value

T = TypeVar("T")


@dataclass(frozen=True, eq=False)
class Step:
    """One date on a chunk of paths, with one number per path in each array.

    `exercise` and `hold` are the exercise and holding values, `payoff` is what the maturing portfolio pays, and
    `discount` takes any of them to today. `coupon` is the part of `hold` that is the value of this date's coupon; the
    rest buys the next portfolio. `alive` marks the paths not exercised before this date, and `stops` those exercised
    on it. On a date with no right, `exercise` is minus infinity.
    """

    discount: Array
    exercise: Array
    hold: Array
    payoff: Array
    alive: NDArray[np.bool_]
    stops: NDArray[np.bool_]
    coupon: Array | float


def should_exercise(exercise: Array, hold: Array, floor: float = 0.0) -> NDArray[np.bool_]:
    """The rule of Section 4.1, except that exercise must also beat the right's `floor`, however a fit errs."""
    return (exercise >= hold) & (exercise > floor)


def check_hedge(hedge: Replication) -> Replication:
    return checks.instance("hedge", hedge, Replication, "make one with replicate(option, model)")


class Holder:
    """Exercises by the rule of `hedge`, and is set up to be quick on about `uses` paths."""

    def __init__(self, hedge: Replication, uses: int) -> None:
        self._targets = [FastTarget(hedge.target(date), uses) for date in range(len(hedge.portfolios))]
        self._floor = hedge.option.rights[0].floor
        self._payoffs = [fast_value(portfolio, portfolio.expiry, uses) for portfolio in hedge.portfolios]

    def walk(self, path: Iterable[tuple[Array, Array]]) -> Iterator[Step]:
        """The steps along a `path`, which gives the states and discount factors on each of the hedge's dates."""
        alive = np.ones(1, bool)
        for (states, discount), target, payoff in zip(path, self._targets, self._payoffs, strict=True):
            exercise, coupon = target.exercise(states), target.coupon(states)
            hold = target.following(states) + coupon
            stops = alive & should_exercise(exercise, hold, self._floor)
            yield Step(discount, exercise, hold, payoff(states), np.broadcast_to(alive, len(states)), stops, coupon)
            alive = alive & ~stops


def follow(
    hedge: Replication,
    summarise: Callable[[Iterator[Step]], T],
    paths: int,
    seed: int,
    purpose: str,
    measure: str | None = "risk_neutral",
    scheme: str = "exact",
) -> Iterator[T]:
    """`summarise` of the dates in order, for each chunk of fresh paths."""
    option, holder = check_hedge(hedge).option, Holder(hedge, paths)
    simulator = simulator_for_prices(hedge.model, option.hedge_times, measure, scheme, option.maturity)
    return map_chunks(lambda *chunk: summarise(holder.walk(simulator.steps(*chunk))), paths, seed, purpose)
