"""A QuantLib swaption as ours. Forward rates are read from the curves, whatever the evaluation date."""

from collections.abc import Sequence
from typing import Any

import QuantLib as ql
from numpy.typing import ArrayLike

from rlnn_core._support import checks
from rlnn_core.contracts import Swaption
from rlnn_core.market.quantlib.curves import UnsupportedTrade, checked_curve, refusing
from rlnn_core.market.quantlib.legs import Legs
from rlnn_core.market.quantlib.rebates import has_rebates
from rlnn_core.market.quantlib.settlement import settlement_of


def swaption_from_quantlib(
    ql_swaption: Any,
    discount_curve: Any,
    fees: ArrayLike | None = None,
    *,
    settlement: str | None = None,
    late_exercise: bool = False,
) -> Swaption:
    """A `Swaption` or `NonstandardSwaption` of QuantLib, timed by the reference date and day count of `discount_curve`.

    As in QuantLib's engines, exercising enters each leg's coupons that start on or after the exercise date, and the
    ratio of the forwarding curve to the discount curve is not random. Exercise dates before the reference date are
    dropped; one on it is kept. If `fees` are given, they are used in place of any rebates.
    `settlement="cash"` is for a cash-settled `NonstandardSwaption`, which hides that from Python. An exercise
    within a week after a coupon's start is refused, unless `late_exercise` says that it is meant to skip that coupon.
    """
    curve = checked_curve("discount_curve", discount_curve)
    with refusing("ql_swaption"):
        swap, exercise, today = _underlying(ql_swaption), ql_swaption.exercise(), curve.referenceDate()
        if exercise.type() == ql.Exercise.American:
            raise UnsupportedTrade("American exercise", "list the dates in a BermudanExercise")
        remaining = remaining_fees(exercise.dates(), 0.0 if fees is None else fees, today)
        if not remaining:
            raise ValueError(
                f"ql_swaption was last exercisable on {exercise.lastDate().ISO()}, before discount_curve's reference "
                f"date {today.ISO()}; it has expired, so give a later exercise date or an earlier curve"
            )
        settlement = settlement_of(ql_swaption, settlement)
        if fees is None and has_rebates(exercise, today):
            raise ValueError(
                "ql_swaption has rebates on exercise, and QuantLib hides their amounts from Python; pass them as "
                "fees, with the opposite sign: Swaption.from_quantlib(ql_swaption, discount_curve, "
                "fees=[-rebate for rebate in rebates])"
            )
        first = min(remaining)
        legs = Legs(swap, curve, first)
        if not late_exercise:
            legs.check_exercise(list(remaining))
        if (option := legs.option(remaining, settlement=settlement)) is None:
            raise ValueError(f"ql_swaption has no coupon starting on or after {first.ISO()}; give an earlier exercise")
        return option


def remaining_fees(dates: Sequence[Any], fees: ArrayLike, today: Any) -> dict[Any, float]:
    """The fee on each of the increasing `dates` from `today` on. A date that is listed twice has the lower fee."""
    remaining: dict[Any, float] = {}
    for date, fee in zip(dates, checks.fees(fees, len(dates)).tolist(), strict=True):
        if date >= today:
            remaining[date] = min(fee, remaining.get(date, fee))
    checks.count("the number of exercise dates", len(remaining), checks.MAX_DATES, least=0)
    return remaining


def _underlying(swaption: Any) -> Any:
    if isinstance(swaption, ql.NonstandardSwaption):
        return swaption.underlyingSwap()
    if isinstance(swaption, ql.FloatFloatSwaption):
        raise UnsupportedTrade(
            "two floating legs (a FloatFloatSwaption, with its CMS rates, caps and floors)",
            "give a Swaption or NonstandardSwaption",
        )
    checks.instance("ql_swaption", swaption, ql.Swaption, "give QuantLib's Swaption or NonstandardSwaption")
    return swaption.underlying()
