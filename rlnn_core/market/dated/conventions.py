"""QuantLib's object for each convention that a trade file or an index names."""

from collections.abc import Sequence
from functools import reduce
from typing import Any

import QuantLib as ql

from rlnn_core.market.dated.indices import Index

CALENDARS = {
    "US": ql.UnitedStates(ql.UnitedStates.SOFR),
    "New York": ql.UnitedStates(ql.UnitedStates.FederalReserve),
    "TARGET": ql.TARGET(),
    "London": ql.UnitedKingdom(ql.UnitedKingdom.Exchange),
    "Tokyo": ql.Japan(),
    "weekends": ql.WeekendsOnly(),
}
DAY_COUNTS = {
    "ACT/360": ql.Actual360(),
    "ACT/365": ql.Actual365Fixed(),
    "30/360": ql.Thirty360(ql.Thirty360.BondBasis),
    "30/360 ISDA": ql.Thirty360(ql.Thirty360.BondBasis),
    "30/360 US": ql.Thirty360(ql.Thirty360.USA),
    "30E/360": ql.Thirty360(ql.Thirty360.European),
    "ACT/ACT ISDA": ql.ActualActual(ql.ActualActual.ISDA),
    "ACT/ACT ICMA": ql.ActualActual(ql.ActualActual.ISMA),
}
ROLLS = {
    "modified following": ql.ModifiedFollowing,
    "following": ql.Following,
    "preceding": ql.Preceding,
    "unadjusted": ql.Unadjusted,
}


def joint_calendar(names: Sequence[str]) -> Any:
    """The calendar on which a holiday in any of these places is a holiday."""
    return reduce(ql.JointCalendar, (CALENDARS[name] for name in names))


def quantlib_index(index: Index, curve: Any) -> Any:
    """The index, projected on the handle `curve`.

    QuantLib stores fixings globally by name, so this one has a name of its own and leaves the user's fixings alone.
    """
    name, currency = f"rlnn {index.name}", getattr(ql, f"{index.currency}Currency")()
    calendar, day_count = CALENDARS[index.calendar], DAY_COUNTS[index.floating_day_count]
    if not index.months:
        return ql.OvernightIndex(name, 0, currency, calendar, day_count, curve)
    tenor = ql.Period(index.months, ql.Months)
    return ql.IborIndex(name, tenor, index.spot_days, currency, calendar, ql.ModifiedFollowing, True, day_count, curve)
