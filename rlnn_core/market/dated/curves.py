"""Curves from an index's quotes, by QuantLib's bootstrap, with their derivatives to those quotes."""

import datetime as dt
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from itertools import pairwise
from typing import Any

import numpy as np
import QuantLib as ql

from rlnn_core._support.checks import Array
from rlnn_core.curve import Curve
from rlnn_core.market.bootstrap import Conventions, onto_par_rates, onto_pillars
from rlnn_core.market.dated.conventions import CALENDARS, DAY_COUNTS, quantlib_index
from rlnn_core.market.dated.indices import ESTR, Index
from rlnn_core.market.files.curves import CurveQuotes
from rlnn_core.market.files.tenors import Tenor
from rlnn_core.market.quantlib.evaluation import with_usual_settings

DAYS_PER_YEAR = 365
"""Times are days from the valuation date over this number."""
MAX_QUOTES = 400
"""Each quote costs two more bootstraps, and adds a row to every trade's Greeks."""
BUMP = 1e-5
"""The move in a quote for the derivatives. Less shows the bootstrap's tolerance, and more shows its curvature."""
NOISE = 1e-6
"""Derivatives below this come from the bootstrap's tolerance. Without them, a trade has no delta beyond its end."""
FIXINGS_KEPT = dt.timedelta(400)
"""No running coupon reaches further back."""

_date = ql.Date.from_date
_UNITS = {"W": ql.Weeks, "M": ql.Months, "Y": ql.Years}
_Holiday = tuple[str, int, bool]
"""A calendar's name, a day's serial number, and whether that day is a holiday."""


@dataclass(frozen=True, eq=False)
class IndexCurve:
    """The `curve` of an `index`, with one pillar for each of its `quotes`.

    `jacobian` has the derivatives of the log discount factors, one row per pillar, by each of the market's `buckets`.
    """

    index: Index
    quotes: CurveQuotes
    curve: Curve
    jacobian: Array

    def par_deltas(self, dates: Array, slopes: Array) -> Array:
        """From derivatives by this curve's log discount factors at `dates` to derivatives by the buckets."""
        return onto_pillars(self.curve.times, dates, slopes) @ self.jacobian


@dataclass(frozen=True, eq=False)
class Market:
    """The curves of one currency on one `date`, and the past `fixings` of the index of `projection`.

    With one curve, `projection` is `discount` itself. It holds no QuantLib object, so another process can take it.
    """

    date: dt.date
    discount: IndexCurve
    projection: IndexCurve
    fixings: Mapping[dt.date, float] = field(default_factory=dict)

    @property
    def curves(self) -> dict[Index, IndexCurve]:
        return {each.index: each for each in (self.discount, self.projection)}

    @property
    def buckets(self) -> list[tuple[str, str]]:
        """The index and the tenor of each par rate to which there is a delta."""
        return [(index.name, tenor.label) for index, each in self.curves.items() for tenor in each.quotes.tenors]

    def date_at(self, time: float) -> dt.date:
        return self.date + dt.timedelta(round(time * DAYS_PER_YEAR))

    @contextmanager
    def in_quantlib(self, index: Index) -> Iterator[tuple[Any, Any]]:
        """QuantLib's discount curve and `index`. Its evaluation date and the fixings are set only within the block."""
        if index not in self.curves:
            served = " and ".join(each.name for each in self.curves)
            raise ValueError(
                f"index is {index.name}, but the quotes of this run are for {served}; price this trade in another "
                f"run, with the quotes for {index.name}"
            )
        today = ql.Date.from_date(self.date)
        with with_usual_settings(today):
            floating = quantlib_index(index, _handle(today, self.curves[index].curve))
            try:
                for day, rate in self.fixings.items() if index == self.projection.index else ():
                    # An overnight rate is published the next morning, so today's is still to be projected.
                    is_known = day < self.date or (day == self.date and index.months > 0)
                    if is_known and day > self.date - FIXINGS_KEPT and floating.isValidFixingDate(_date(day)):
                        floating.addFixing(_date(day), rate)
                yield _handle(today, self.discount.curve), floating
            finally:
                floating.clearFixings()


def build_market(
    date: dt.date,
    index: Index,
    quotes: CurveQuotes,
    discount_quotes: CurveQuotes | None = None,
    *,
    compounding: str | None = None,
    fixings: Mapping[dt.date, float] | None = None,
    single_curve: bool = False,
) -> Market:
    """The market in which `quotes` are those of `index`. For Euribor, `discount_quotes` are those of ESTR.

    Without them Euribor is refused, unless `single_curve` asks for its own curve to discount.

    Par rates follow the index's conventions. Zero rates are ACT/365, with the file's or the given `compounding`. They
    and discount factors are used as they stand, and their deltas are to annual par swaps that end at their pillars.
    """
    sources = [(index, quotes)]
    if index.months and discount_quotes is None and not single_curve:
        raise ValueError(
            f"collateralised {index.name} trades are discounted on ESTR; give its quotes as discount_file, or pass "
            "single_curve=True to discount on the Euribor curve itself"
        )
    if discount_quotes is not None:
        if single_curve:
            raise ValueError("single_curve is True, but there is a discount_file; leave one of them out")
        if not index.months:
            raise ValueError(f"{index.name} is discounted on its own curve, so it takes no discount_file; leave it out")
        if discount_quotes.kind != quotes.kind:
            raise ValueError(f"the curves hold {quotes.kind} and {discount_quotes.kind} quotes; give both of one kind")
        sources.insert(0, (ESTR, discount_quotes))
    for each, quoted in sources:
        if len(quoted.values) > MAX_QUOTES:
            raise ValueError(
                f"the {each.name} curve has {len(quoted.values):,} quotes, and the limit is {MAX_QUOTES}; keep only "
                "the tenors to which you want a delta"
            )
    if compounding not in (None, "continuous") and quotes.kind != "zero":
        raise ValueError(f"compounding is {compounding!r:.60}, but only zero rates take one; leave it out")
    with with_usual_settings(_date(date)):
        curves = _bootstrap(_date(date), sources) if quotes.kind == "par" else _given(_date(date), sources, compounding)
    return Market(date, curves[0], curves[-1], fixings or {})


def _bootstrap(today: Any, sources: Sequence[tuple[Index, CurveQuotes]]) -> list[IndexCurve]:
    """Each curve after the first is discounted on the first, and so depends on its quotes too."""
    discount, live_quotes, built = ql.YieldTermStructureHandle(), [], []
    for index, quotes in sources:
        rates = [ql.SimpleQuote(value) for value in quotes.values]
        helpers = [_helper(today, index, *pair, discount) for pair in zip(quotes.tenors, rates, strict=True)]
        for i, following in enumerate(helpers[1:]):
            # A short swap may be paid only after the next one ends, which would leave that one no forward rate to fix.
            # The par rate of a single period does not depend on its payment lag.
            if helpers[i].pillarDate() >= following.maturityDate():
                helpers[i] = _helper(today, replace(index, payment_lag=0), quotes.tenors[i], rates[i], discount)
        times = _pillar_times(today, index, quotes, [helper.pillarDate() for helper in helpers])
        curve = ql.PiecewiseLogLinearDiscount(today, helpers, ql.Actual365Fixed())
        curve.enableExtrapolation()
        built.append((index, quotes, times, curve))
        live_quotes += rates
        discount = ql.YieldTermStructureHandle(curve)

    def log_discounts(index: Index, curve: Any) -> Array:
        try:
            return np.log(curve.data()[1:])
        except RuntimeError as error:
            raise ValueError(
                f"no {index.name} curve reprices all the quotes; look for a mistyped one. QuantLib says: {error}"
            ) from None

    def moved(index: Index, curve: Any, quote: Any, move: float) -> Array:
        value = quote.value()
        quote.setValue(value + move)
        logs = log_discounts(index, curve)
        quote.setValue(value)
        return logs

    curves = []
    for index, quotes, times, curve in built:
        zero_rates = -log_discounts(index, curve) / times
        changes = [moved(index, curve, quote, BUMP) - moved(index, curve, quote, -BUMP) for quote in live_quotes]
        jacobian = np.column_stack(changes) / (2 * BUMP)
        jacobian[np.abs(jacobian) < NOISE] = 0
        curves.append(IndexCurve(index, quotes, Curve(times, zero_rates), jacobian))
    return curves


def _helper(today: Any, index: Index, tenor: Tenor, quote: Any, discount: Any) -> Any:
    """The instrument that a quote is for: a FRA, a deposit up to the index's own tenor, or a swap beyond it."""
    rate, calendar, roll = ql.QuoteHandle(quote), CALENDARS[index.calendar], ql.ModifiedFollowing
    floating = quantlib_index(index, ql.YieldTermStructureHandle())
    # On a holiday, a term rate's next fixing is on the following business day, and the spot lag counts from there.
    spot = calendar.advance(calendar.adjust(today) if index.months else today, index.spot_days, ql.Days)

    def loan(start: Any, length: Any) -> Any:
        """A deposit or a FRA. Its start is given, because QuantLib's helpers disagree on the spot date of a holiday."""
        conventions = calendar, roll, length.units() != ql.Days, floating.dayCounter()
        term_rate = ql.IborIndex("rlnn loan", length, 0, floating.currency(), *conventions)
        return ql.DepositRateHelper(rate, start, term_rate)

    if tenor.start:
        if tenor.count - tenor.start != index.months:
            raise ValueError(
                f"{tenor.label} is a FRA on a {tenor.count - tenor.start}-month rate, but the curve is for "
                f"{index.name}; remove it, or give the quotes of that index"
            )
        return loan(calendar.advance(spot, tenor.start, ql.Months, roll, True), floating.tenor())
    if tenor.unit == "D" and tenor.count < 7:  # Overnight, and the like: from today, not from the spot date.
        days = calendar.businessDaysBetween(today, _date(tenor.maturity)) if tenor.maturity else tenor.count
        return loan(calendar.adjust(today), ql.Period(max(days, 1), ql.Days))
    length, end = _length(tenor, spot, calendar)
    if index.months and end <= calendar.advance(spot, floating.tenor(), roll, True):
        return loan(spot, length or ql.Period(calendar.businessDaysBetween(spot, end), ql.Days))
    if index.months:
        leg = calendar, ql.Annual, roll, DAY_COUNTS[index.fixed_day_count], floating
        if length is None:
            return ql.SwapRateHelper.forDates(rate, spot, end, *leg, discountingCurve=discount)
        no_spread, no_delay = ql.QuoteHandle(), ql.Period(0, ql.Days)
        pillar = ql.Pillar.LastRelevantDate, ql.Date()
        spot_lag = ql.nullInt()  # The index's own. A number of days would be counted from today, even on a holiday.
        return ql.SwapRateHelper(rate, length, *leg, no_spread, no_delay, discount, spot_lag, *pillar, True)
    options = {"telescopicValueDates": True, "paymentLag": index.payment_lag}
    if length is None:
        return ql.OISRateHelper.forDates(spot, end, rate, floating, **options)
    return ql.OISRateHelper(index.spot_days, length, rate, floating, **options)


def _length(tenor: Tenor, spot: Any, calendar: Any) -> tuple[Any, Any]:
    """A quote's period from the `spot` date, and its end. The period is None unless it is whole weeks or months."""

    def end_of(length: Any) -> Any:
        return calendar.advance(spot, length, ql.ModifiedFollowing, True)

    if tenor.unit != "D":
        length = ql.Period(tenor.count, _UNITS[tenor.unit])
        return length, end_of(length)
    end = calendar.adjust(_date(tenor.maturity) if tenor.maturity else spot + tenor.count)
    length = ql.Period(round((end - spot) * 12 / 365.25), ql.Months)
    return length if end_of(length) == end else None, end


def _given(today: Any, sources: Sequence[tuple[Index, CurveQuotes]], compounding: str | None) -> list[IndexCurve]:
    """Curves through zero rates or discount factors. Neither curve depends on the other's quotes."""
    curves, before, size = [], 0, sum(len(quotes.values) for _, quotes in sources)
    for index, quotes in sources:
        dates = [today + ql.Period(tenor.count, _UNITS.get(tenor.unit, ql.Days)) for tenor in quotes.tenors]
        times = _pillar_times(today, index, quotes, dates)
        said = quotes.follow("compounding", compounding) if quotes.kind == "zero" else "continuous"
        curve = Conventions(quotes.kind, 1, "ACT/365", said).curve(times, np.array(quotes.values))
        jacobian = np.zeros((len(times), size))
        jacobian[:, before : before + len(times)] = [onto_par_rates(curve, times, unit) for unit in np.eye(len(times))]
        curves.append(IndexCurve(index, quotes, curve, jacobian))
        before += len(times)
    return curves


def _pillar_times(today: Any, index: Index, quotes: CurveQuotes, dates: list[Any]) -> Array:
    for (shorter, earlier), (longer, later) in pairwise(zip(quotes.tenors, dates, strict=True)):
        if later <= earlier:
            raise ValueError(
                f"the {index.name} quotes for {shorter.label} and {longer.label} end on {earlier.ISO()} and "
                f"{later.ISO()}, but each must end after the one before; remove one of them"
            )
    return np.array([date - today for date in dates]) / DAYS_PER_YEAR


def changed_holidays() -> list[_Holiday]:
    """The days that the user has added to QuantLib's calendars or removed from them, which a new process lacks."""
    return [
        (name, day.serialNumber(), calendar.isHoliday(day))
        for name, calendar in CALENDARS.items()
        for day in (*calendar.addedHolidays(), *calendar.removedHolidays())
    ]


def set_holidays(holidays: list[_Holiday]) -> None:
    for name, day, is_holiday in holidays:
        change = CALENDARS[name].addHoliday if is_holiday else CALENDARS[name].removeHoliday
        change(ql.Date(day))


def _handle(today: Any, curve: Curve) -> Any:
    dates = [today + round(time * DAYS_PER_YEAR) for time in curve.times.tolist()]
    copy = ql.DiscountCurve([today, *dates], [1.0, *curve.discount(curve.times).tolist()], ql.Actual365Fixed())
    copy.enableExtrapolation()
    return ql.YieldTermStructureHandle(copy)
