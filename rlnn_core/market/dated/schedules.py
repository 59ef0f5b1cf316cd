"""A trade's periods and call dates, from its start and end. QuantLib's dates are used throughout."""

import datetime as dt
from bisect import bisect_left
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
import QuantLib as ql

from rlnn_core.market.dated.conventions import ROLLS, joint_calendar
from rlnn_core.market.dated.terms import SWAP, SWAPTION, TradeTerms

SHORTEST_LIKELY_PERIOD = 14
"""In days. A shorter period usually comes from dates that were already moved to business days."""
JUST_MISSED = 7
"""In days. A step that is dated this soon after a period's start, or after a call, was probably meant for it."""
ANY_DAY_DATES_PER_YEAR, MOST_ANY_DAY_DATES = 36, 1500
"""For a bond that is callable on any day. The time grows with the dates, and the error falls as one over them."""


class Call(NamedTuple):
    """An exercise that is decided on `notice` and takes effect on `date`. A bond is redeemed at `price` per 100."""

    notice: dt.date
    date: dt.date
    price: float | None = None


def periods(terms: TradeTerms, months: int) -> Any:
    """The schedule of a leg that pays every so many `months`. Its dates are among those of the more frequent leg."""
    if terms.is_bond:
        return _bond_periods(terms, months)
    shortest = min(terms.frequency, terms.floating_frequency)
    schedule = _shortest_periods(terms, shortest)
    if months == shortest:
        return schedule
    step = months // shortest
    is_whole = all(schedule.isRegular()) and (len(schedule) - 1) % step == 0
    if terms.stub == "back":
        dates = [*list(schedule)[:-1:step], schedule.endDate()]
        regular = [True] * (len(dates) - 2) + [is_whole]
    else:
        dates = [schedule[0], *list(schedule)[:0:-step][::-1]]
        regular = [is_whole] + [True] * (len(dates) - 2)
    roll, tenor = schedule.businessDayConvention(), ql.Period(months, ql.Months)
    return ql.Schedule(dates, schedule.calendar(), roll, roll, tenor, schedule.rule(), schedule.endOfMonth(), regular)


def _shortest_periods(terms: TradeTerms, months: int) -> Any:
    """The schedule of a swap's more frequent leg.

    Periods are counted back from the end, so a short one comes first, unless the stub is at the back. They are also
    counted from the start if the end is a regular date that was already moved to a business day.
    """
    calendar, roll = joint_calendar(terms.calendar), ROLLS[terms.roll]
    start, end = ql.Date.from_date(terms.start), ql.Date.from_date(terms.end)
    whole = ql.Period(months * round((end - start) * 12 / 365.25 / months), ql.Months)
    regular_from_end = calendar.adjust(end - whole, roll) == calendar.adjust(start, roll)
    regular_from_start = calendar.adjust(start + whole, roll) == calendar.adjust(end, roll)
    rule = ql.DateGeneration.Forward if terms.stub == "back" else ql.DateGeneration.Backward
    if start < start + whole and regular_from_start and not (regular_from_end and calendar.isBusinessDay(start)):
        rule, end = ql.DateGeneration.Forward, start + whole
    month_ends = calendar.isEndOfMonth(start) and calendar.isEndOfMonth(end)
    return ql.Schedule(start, end, ql.Period(months, ql.Months), calendar, roll, roll, rule, month_ends)


def _bond_periods(terms: TradeTerms, months: int) -> Any:
    """A bond's schedule. None of its dates is moved to a business day; the calendar is for its payments.

    Periods are counted back from maturity, or from the start if the stub is at the back. From the end of a month they
    keep to the ends of months, unless the start, the end or the first call is a regular date that does not.
    """
    start, end = ql.Date.from_date(terms.start), ql.Date.from_date(terms.end)
    is_forward = terms.stub == "back" or _is_regular(start, end, months)
    anchor, rule = (start, ql.DateGeneration.Forward) if is_forward else (end, ql.DateGeneration.Backward)
    known = start, end, ql.Date.from_date(terms.first_call or terms.end)
    month_ends = all(ql.Date.isEndOfMonth(date) for date in known if _is_regular(anchor, date, months))
    tenor, unmoved = ql.Period(months, ql.Months), (ql.Unadjusted, ql.Unadjusted)
    plain = ql.Schedule(start, end, tenor, ql.NullCalendar(), *unmoved, rule, month_ends)
    return ql.Schedule(
        list(plain), joint_calendar(terms.calendar), *unmoved, tenor, rule, month_ends, plain.isRegular()
    )


def _is_regular(anchor: Any, date: Any, months: int) -> bool:
    """Whether `date` is a whole number of periods from `anchor`, on the same day of the month if there is one."""
    gap = 12 * (date.year() - anchor.year()) + date.month() - anchor.month()
    return gap % months == 0 and bool(anchor + ql.Period(gap, ql.Months) == date)


def nominal_dates(schedule: Any, months: int) -> list[Any]:
    """A bond's coupon dates as they would be if no period were short."""
    count, is_forward = len(schedule), schedule.rule() == ql.DateGeneration.Forward
    anchor, steps = (schedule[0], range(count)) if is_forward else (schedule.endDate(), range(1 - count, 1))
    return [
        ql.NullCalendar().advance(anchor, step * months, ql.Months, ql.Unadjusted, schedule.endOfMonth())
        for step in steps
    ]


def check_stub(terms: TradeTerms, today: Any) -> None:
    """Refuse a first period of a few days that sets the call dates, unless the file says that it is meant."""
    start, first_end, *_ = periods(terms, min(terms.frequency, terms.floating_frequency))
    is_settled = terms.stub or terms.first_call or terms.type == SWAP or first_end < today
    if first_end - start < SHORTEST_LIKELY_PERIOD and not is_settled:
        raise ValueError(
            f"the first period ends on {first_end.ISO()}, within days of the start; give start and end as the term "
            "sheet does, before they are moved to business days, or put front under stub if that period is meant"
        )


def stepped(terms: TradeTerms, name: str, dates: list[Any]) -> list[float]:
    """The value of the term `name` on each of the increasing `dates`. Two dates on one business day count as one."""
    first = terms.call_price[0] if name == "call_price" else getattr(terms, name)
    values = [first] * len(dates)
    for day, value in getattr(terms, f"{name}_steps"):
        date = _business_day(terms, ql.Date.from_date(day))
        place = bisect_left(dates, date, key=lambda each: _business_day(terms, each))
        values[place:] = [value] * (len(dates) - place)
        event = "a call falls" if name == "call_price" else "a period starts"
        if place == len(dates) and name != "call_price":
            raise ValueError(
                f"{name} changes from {day}, after the last period starts on {dates[-1].ISO()}; give a period's start"
            )
        if (
            0 < place < len(dates)
            and date < _business_day(terms, dates[place])
            and date - dates[place - 1] <= JUST_MISSED
        ):
            raise ValueError(
                f"{name} changes from {day}, just after {event} on {dates[place - 1].ISO()}; give that date, or "
                f"{dates[place].ISO()} if the change waits until then"
            )
    return values


def swap_calls(terms: TradeTerms, fixed: Any, floating: Any) -> list[Any]:
    """The dates on which the swap can be entered or cancelled. A period of both legs starts on each."""
    shared = set(floating)
    starts = [date for date in list(fixed)[:-1] if date in shared]
    first: int | None = 0 if terms.type == SWAPTION else 1
    if terms.first_call:
        first = _place_among(starts, terms)
    if first is None:
        wanted = ql.Date.from_date(terms.first_call)
        nearest = min(starts, key=lambda date: abs(date - wanted))
        raise ValueError(
            f"first_call is {terms.first_call}, but no period starts then; give the start of the period, not the "
            f"notice date. The nearest is {nearest.ISO()}"
        )
    step = terms.call_frequency // max(terms.frequency, terms.floating_frequency)
    return _by_style(starts[first::step], terms)


def bond_calls(terms: TradeTerms, schedule: Any, today: Any) -> list[Any]:
    """The dates on which the bond can be redeemed early, before they are moved to business days."""
    coupons = list(schedule)[1:-1]
    first = _place_among(coupons, terms) if terms.first_call else 0
    step, left_over = divmod(terms.call_frequency, terms.frequency)
    if first is not None and (not coupons or not (left_over or terms.exercise == "american")):
        return _by_style(coupons[first :: max(step, 1)], terms)
    start = ql.Date.from_date(terms.first_call) if first is None else coupons[first]
    if terms.exercise == "american":
        return _any_day(terms, start, today)
    tenor, rule = ql.Period(terms.call_frequency, ql.Months), ql.DateGeneration.Forward
    end, month_ends = schedule.endDate(), schedule.endOfMonth()
    dates = ql.Schedule(start, end, tenor, ql.NullCalendar(), ql.Unadjusted, ql.Unadjusted, rule, month_ends)
    return _by_style(list(dates)[:-1], terms)


def _any_day(terms: TradeTerms, first: Any, today: Any) -> list[Any]:
    """Dates that stand for every business day from `first` on, as far as a call can still fall on it.

    Calls are most likely just after they become possible, or just after the coupon or the call price has changed. So
    the dates are a day apart at the start of each such stretch, and their distance from it grows as a square.
    """
    calendar = joint_calendar(terms.calendar)
    last = ql.Date.from_date(min(terms.last_call or terms.end, terms.end - dt.timedelta(1)))
    if last < first:
        raise ValueError(f"last_call is {terms.last_call}, before the first call, {first.ISO()}; correct one of them")
    first = max(first, calendar.advance(today, max(terms.notice_days, terms.settlement_days + 1), ql.Days))
    changes = {ql.Date.from_date(day) for day, _ in (*terms.call_price_steps, *terms.fixed_rate_steps)}
    edges = [first, *sorted(day for day in changes if first < day <= last), last + 1]
    per_day = min(ANY_DAY_DATES_PER_YEAR / 365, MOST_ANY_DAY_DATES / max(last - first, 1))
    dates = []
    for begin, end in pairwise(edges if first <= last else []):
        days = [begin, *calendar.businessDayList(begin + 1, end - 1)] if end - begin > 1 else [begin]
        shares = np.linspace(0, 1, 2 + int(per_day * (end - begin))) ** 2
        dates += [days[place] for place in np.unique(np.round(shares * (len(days) - 1)).astype(int))]
    return dates


def notices(terms: TradeTerms, calls: list[Any]) -> list[Any]:
    """The date on which each call is decided."""
    calendar = joint_calendar(terms.calendar)
    return [calendar.advance(call, -terms.notice_days, ql.Days) if terms.notice_days else call for call in calls]


def check_notices(terms: TradeTerms, calls: list[Any], *legs: Any) -> None:
    """Refuse a notice so long that another period starts within it, since exercising would enter that period too."""
    starts = sorted({date for leg in legs for date in leg})
    previous = dict(zip(starts[1:], starts, strict=False))
    for notice, call in zip(notices(terms, calls), calls, strict=True):
        if call in previous and notice <= previous[call]:
            raise ValueError(
                f"notice_days is {terms.notice_days}, so the notice for {call.ISO()} is due on {notice.ISO()}, by "
                "the start of the period before; only a notice that is shorter than a period can be priced"
            )


def _business_day(terms: TradeTerms, date: Any) -> Any:
    return joint_calendar(terms.calendar).adjust(date, ROLLS[terms.roll])


def _place_among(dates: list[Any], terms: TradeTerms) -> int | None:
    """The place of the date that falls on the same business day as the first call."""
    wanted = _business_day(terms, ql.Date.from_date(terms.first_call))
    return next((place for place, date in enumerate(dates) if _business_day(terms, date) == wanted), None)


def _by_style(dates: list[Any], terms: TradeTerms) -> list[Any]:
    """Those of the `dates` that the style of exercise and the last call leave."""
    if not dates:
        raise ValueError("the trade has only one period, so it has no call date; check start, end and frequency")
    if terms.exercise == "european":
        dates = dates[:1]
    if terms.last_call in (None, terms.end):
        return dates
    last = _business_day(terms, ql.Date.from_date(terms.last_call))
    kept = [date for date in dates if _business_day(terms, date) <= last]
    if not kept:
        raise ValueError(
            f"last_call is {terms.last_call}, before the first call, {dates[0].ISO()}; correct one of them"
        )
    if len(kept) < len(dates) and _business_day(terms, kept[-1]) != last:
        raise ValueError(
            f"last_call is {terms.last_call}, which is not a call date; give the date on which the last exercise takes "
            f"effect, such as {kept[-1].ISO()} or {dates[len(kept)].ISO()}"
        )
    return kept
