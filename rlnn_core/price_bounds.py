"""Lower and upper bounds on the true price (Section 4), with no nested simulation."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from rlnn_core._numerics.sampling import Estimate, Moments, check_paths
from rlnn_core._support import checks
from rlnn_core._support.checks import Array
from rlnn_core.interval import interval
from rlnn_core.policy import Step, check_hedge, follow
from rlnn_core.replication import Replication


@dataclass(frozen=True)
class Bounds:
    """Estimates of both bounds, and an approximate `interval` for the true price at the stated `confidence`."""

    lower: Estimate
    upper: Estimate
    interval: tuple[float, float]
    confidence: float

    def __str__(self) -> str:
        low, high = self.interval
        return f"lower {self.lower}, upper {self.upper}, {self.confidence * 100:g}% interval [{low:.7g}, {high:.7g}]"


def bounds(
    hedge: Replication,
    paths: int = 20_000,
    seed: int = 1,
    control_variate: bool = True,
    *,
    confidence: float = 0.99,
    measure: str | None = None,
    scheme: str = "exact",
) -> Bounds:
    """Bound the true price from both sides on fresh paths. Memory does not grow with their number.

    The lower bound exercises by the hedge's own rule. The upper bound is the dual one, with the gains of the hedge as
    its martingale. With `control_variate` that martingale, stopped at exercise, is also subtracted from the lower
    bound's payoff, which leaves its mean alone and removes nearly all its variance; without, both are the paper's
    estimators. `measure` and `scheme` are those of `simulate`; Euler steps bias both bounds. By default the paths are
    risk-neutral, as in the paper. If a trade is so long or volatile that such paths would miss the states that matter,
    they come from a mixture of forward measures instead.

    The interval is approximate, not guaranteed, because it takes the errors' variance and range from the sample. It
    is wider than a normal one, and wider again by any fit error that the paths are known to have missed. If they
    missed most of it, a `SamplingWarning` says so.
    """
    paths = check_paths(paths)
    confidence = checks.probability("confidence", confidence)
    control_variate = checks.flag("control_variate", control_variate)

    estimators = partial(_lower_and_upper, price=check_hedge(hedge).price, control_variate=control_variate)
    lower, upper, fit_errors = Moments(), Moments(), Moments()
    for low, high, errors in follow(hedge, estimators, paths, seed, "bounds", measure, scheme):
        lower.add(low)
        upper.add(high)
        fit_errors.add(errors)
    ends = interval(hedge, lower, upper, fit_errors.mean, confidence)
    return Bounds(lower.estimate(), upper.estimate(), ends, confidence)


def _lower_and_upper(dates: Iterator[Step], price: float, control_variate: bool) -> tuple[Array, Array, Array]:
    """Each path's term of the lower bound (Section 4.1) and the upper (Section 4.2), and its absolute fit errors."""
    portfolio_cost: Any = price
    martingale: Any = 0.0  # The hedge's gains so far.
    coupons: Any = 0.0  # What a holder who has not stopped has earned so far.
    earned: Any = 0.0  # What the holder who follows the rule has.
    best: Any = -np.inf
    fit_errors: Any = 0.0
    for date in dates:
        increment = date.discount * date.payoff - portfolio_cost
        martingale += increment
        portfolio_cost = date.discount * (date.hold - date.coupon)

        claim = date.discount * date.exercise
        coupon = date.discount * date.coupon
        earned += np.where(date.stops, claim, coupon * date.alive)
        if control_variate:
            earned -= increment * date.alive
        best = np.maximum(best, coupons + claim - martingale)
        coupons += coupon
        fit_errors += date.discount * np.abs(date.payoff - np.maximum(date.exercise, date.hold))
    never_exercising = coupons - martingale  # The paper leaves this choice out; without it the result is no bound.
    return earned, np.maximum(best, never_exercising), fit_errors
