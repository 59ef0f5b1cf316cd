"""A bond's terms as QuantLib's bond, with the coupons and the accrued interest that a prospectus gives it."""

from itertools import pairwise
from typing import Any

import QuantLib as ql

from rlnn_core.market.dated import schedules
from rlnn_core.market.dated.conventions import DAY_COUNTS, ROLLS, joint_calendar
from rlnn_core.market.dated.schedules import Call
from rlnn_core.market.dated.terms import CALLABLE_BOND, TradeTerms


def quantlib_bond(terms: TradeTerms, today: Any) -> tuple[Any, list[Call]]:
    """The bond and its calls or puts. One that falls on a holiday is paid later, with no more interest.

    Its payments are exact. For its rates and accrued interest, use `accruing_coupons`.
    """
    calendar, roll = joint_calendar(terms.calendar), ROLLS[terms.roll]
    schedule = _schedule(terms)
    coupons = accruing_coupons(terms)
    due = schedules.bond_calls(terms, schedule, today)
    paid = [calendar.adjust(date, roll) for date in due]
    prices = _call_prices(terms, due)

    coupon_dates = {coupon.date() for coupon in coupons}
    kind = ql.Callability.Call if terms.type == CALLABLE_BOND else ql.Callability.Put
    rights = ql.CallabilitySchedule()
    for date, payment, price in zip(due, paid, prices, strict=True):
        # On a coupon's payment date, that coupon is all the interest that is due.
        interest = 0.0 if payment in coupon_dates else accrued(coupons, date)
        rights.append(ql.Callability(ql.BondPrice(price + interest, ql.BondPrice.Dirty), kind, payment))

    interest_terms = _paying_rates(terms, schedule, coupons), _day_count(terms, schedule), roll
    bond = ql.CallableFixedRateBond(
        terms.settlement_days, terms.notional, schedule, *interest_terms, terms.redemption, schedule[0], rights
    )
    listed = zip(schedules.notices(terms, paid), paid, prices, strict=True)
    return bond, [Call(notice.to_date(), date.to_date(), price) for notice, date, price in listed]


def accruing_coupons(terms: TradeTerms) -> list[Any]:
    """The coupons on a face amount of 100, as interest accrues on them from day to day.

    Under ACT/ACT ICMA a short period is a share of the regular one that it lies in.
    """
    schedule = _schedule(terms)
    rates, day_count = schedules.stepped(terms, "fixed_rate", list(schedule)[:-1]), _day_count(terms, schedule)
    periods = zip(rates, pairwise(schedule), pairwise(schedules.nominal_dates(schedule, terms.frequency)), strict=True)
    return [
        ql.FixedRateCoupon(
            schedule.calendar().adjust(end, ROLLS[terms.roll]), 100.0, rate, day_count, start, end, *regular
        )
        for rate, (start, end), regular in periods
    ]


def accrued(coupons: list[Any], date: Any) -> float:
    """The interest per 100 that has accrued by `date` on the first of the `coupons` that is paid after it."""
    return next((float(coupon.accruedAmount(date)) for coupon in coupons if coupon.date() > date), 0.0)


def _schedule(terms: TradeTerms) -> Any:
    return schedules.periods(terms, terms.frequency)


def _day_count(terms: TradeTerms, schedule: Any) -> Any:
    """Under 30/360 US, which plain 30/360 means, February ends on the 30th if the bond pays at the ends of months."""
    if terms.day_count in ("30/360", "30/360 US"):
        return DAY_COUNTS["30/360 US" if schedule.endOfMonth() else "30/360"]
    return DAY_COUNTS[terms.day_count]


def _paying_rates(terms: TradeTerms, schedule: Any, coupons: list[Any]) -> list[float]:
    """The rates at which QuantLib, which always counts days, pays each coupon's amount.

    Under 30/360, and on a yen bond under ACT/365, a regular period pays a fixed share of the year's interest.
    """
    is_level = terms.day_count.startswith("30") or (terms.index.currency, terms.day_count) == ("JPY", "ACT/365")
    at_one = ql.FixedRateLeg(schedule, _day_count(terms, schedule), [1.0], [1.0])
    rates = []
    for coupon, counted, is_regular in zip(coupons, at_one, schedule.isRegular(), strict=True):
        years = terms.frequency / 12 if is_level and is_regular else coupon.accrualPeriod()
        rates.append(coupon.rate() * years / counted.amount() if years else 0.0)
    return rates


def _call_prices(terms: TradeTerms, dates: list[Any]) -> list[float]:
    """The clean price on each date. A list with no dates has one price for each call, and its last continues."""
    listed = terms.call_price
    if len(listed) == 1:
        return schedules.stepped(terms, "call_price", dates)
    if terms.exercise == "american":
        raise ValueError("call_price lists prices with no dates; give each its own, as in 102 / 101 from 2027-03-20")
    if len(listed) > len(dates):
        raise ValueError(
            f"call_price lists {len(listed)} prices for {len(dates)} call dates; give at most one per date"
        )
    anniversaries = dates[:: max(12 // terms.call_frequency, 1)]
    # A list that repeats a price, and then goes on to another, was written call by call.
    changing = listed[: listed.index(listed[-1]) + 1]
    if len(listed) <= len(anniversaries) < len(dates) and 1 < len(changing) == len(set(changing)):
        raise ValueError(
            f"call_price lists {len(listed)} prices for {len(dates)} call dates; write {_dated(listed, dates)!r} if "
            f"each holds for one call, or {_dated(listed, anniversaries)!r} if each holds for a year"
        )
    return [listed[min(place, len(listed) - 1)] for place in range(len(dates))]


def _dated(prices: tuple[float, ...], dates: list[Any]) -> str:
    later = [f"{price:.10g} from {date.ISO()}" for price, date in zip(prices[1:], dates[1:], strict=False)]
    return " / ".join([f"{prices[0]:.10g}", *later])
