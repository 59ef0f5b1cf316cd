"""A QuantLib swap that one party may cancel."""

from collections.abc import Iterable
from itertools import pairwise
from typing import Any

import QuantLib as ql
from numpy.typing import ArrayLike

from rlnn_core._support import checks
from rlnn_core.market.callables import CancellableSwap
from rlnn_core.market.quantlib.curves import checked_curve, refusing
from rlnn_core.market.quantlib.legs import Legs
from rlnn_core.market.quantlib.swaps import checked_swap
from rlnn_core.market.quantlib.trades import remaining_fees

PARTIES = {"owner": 1, "counterparty": -1}


def cancellable_swap(
    ql_swap: Any,
    exercise_dates: Iterable[Any],
    discount_curve: Any,
    fees: ArrayLike = 0.0,
    *,
    cancelled_by: str = "owner",
    late_exercise: bool = False,
) -> CancellableSwap:
    """A `VanillaSwap`, `OvernightIndexedSwap` or `NonstandardSwap` of QuantLib, with the right to cancel it.

    Cancelling on one of the `exercise_dates` ends each leg's coupons that start then or later, so an earlier date is
    a notice period. `cancelled_by` is "owner", the party whose side `ql_swap` describes, or "counterparty". That
    party pays the `fees` on cancelling: one amount, or one per exercise date, past ones included. A date within a
    week after a coupon's start is refused, unless `late_exercise` says that the coupon is meant to stand.

    Time runs on the reference date and day count of `discount_curve`. A running coupon needs its past fixings.
    """
    curve = checked_curve("discount_curve", discount_curve)
    option_sign = PARTIES[checks.choice("cancelled_by", cancelled_by, tuple(PARTIES))]
    with refusing("ql_swap"):
        remaining = remaining_fees(_checked_dates(exercise_dates), fees, curve.referenceDate())
        legs = Legs(checked_swap(ql_swap), curve, min(remaining, default=curve.referenceDate()), all_unpaid=True)
        if not late_exercise:
            legs.check_exercise(list(remaining))
        # To cancel is to enter the opposite of one's own side of the swap.
        option = legs.option(remaining, side=-option_sign)
        return CancellableSwap(legs.whole(), option, option_sign, _basis=legs.basis())


def _checked_dates(exercise_dates: Any) -> list[Any]:
    dates = list(exercise_dates) if isinstance(exercise_dates, Iterable | ql.Schedule) else [exercise_dates]
    if not dates or not all(isinstance(date, ql.Date) for date in dates):
        raise ValueError(
            f"exercise_dates is {exercise_dates!r:.80}; give a list of one or more QuantLib dates, which "
            "ql.Date.from_date makes from Python's"
        )
    for earlier, later in pairwise(dates):
        if later < earlier:
            raise ValueError(f"exercise_dates must increase, but {later.ISO()} follows {earlier.ISO()}; sort them")
    return dates
