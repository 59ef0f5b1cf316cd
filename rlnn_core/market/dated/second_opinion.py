"""QuantLib's prices for a dated trade and for its quoted Europeans, in its own version of our calibrated model."""

import math
from typing import Any

import numpy as np
import pandas as pd
import QuantLib as ql

from rlnn_core.market.calibration import Calibration
from rlnn_core.market.dated.conventions import CALENDARS, DAY_COUNTS, joint_calendar
from rlnn_core.market.dated.curves import Market
from rlnn_core.market.dated.indices import Index
from rlnn_core.market.dated.instruments import Instrument, quantlib_bond, quantlib_swap
from rlnn_core.market.dated.terms import SWAPTION, TradeTerms
from rlnn_core.market.quantlib.opinions import NOT_ASKED, SecondOpinion, on_two_grids, second_opinion
from rlnn_core.model import GaussianModel

MOST_CHECKED = 10
"""Of more Europeans than this, so many are checked, from the first to the last."""
_GSR_ZERO = 1e-4  # QuantLib's model treats a smaller mean reversion as zero.


def quantlib_price(
    terms: TradeTerms, trade: Instrument, model: GaussianModel, market: Market, grid: int | None = None
) -> SecondOpinion:
    """The position's value on `grid` integration points, by default the most that are quick. 0 leaves QuantLib out.

    QuantLib values a swap, and the option on it, from the dated trade. Its engines for callable bonds take only a
    constant volatility, so it values a bond's option as the swaption that we derived from it.
    """
    if grid == 0 or trade.option is None:
        return NOT_ASKED if grid == 0 else SecondOpinion("no option is left")
    with market.in_quantlib(terms.index) as (discount, index):
        try:
            if terms.is_bond:
                straight, option = _straight_bond(terms, discount), second_opinion(trade.option, model, grid)
            else:
                swap = quantlib_swap(terms, index)
                swap.setPricingEngine(ql.DiscountingSwapEngine(discount, False))
                straight = 0.0 if terms.type == SWAPTION else swap.NPV()
                option = _trades_option(terms, trade, swap, index, model, discount, grid)
        except RuntimeError as error:
            return SecondOpinion(f"it cannot price this trade ({error})")
    if option.price is None or option.change is None:
        return option
    if not math.isfinite(option.price + option.change):
        return SecondOpinion("its engine returns no number for this trade")
    return SecondOpinion(option.note, terms.sign * (straight + trade.option_sign * option.price), option.change)


def _straight_bond(terms: TradeTerms, discount: Any) -> float:
    bond = quantlib_bond(terms, discount.referenceDate())[0]
    curve = ql.ZeroSpreadedTermStructure(discount, ql.makeQuoteHandle(terms.credit_spread))
    curve.enableExtrapolation()
    return float(ql.CashFlows.npv(bond.cashflows(), curve, False, bond.settlementDate(), discount.referenceDate()))


def _trades_option(
    terms: TradeTerms, trade: Instrument, swap: Any, index: Any, model: GaussianModel, discount: Any, grid: int | None
) -> SecondOpinion:
    today = discount.referenceDate()
    dates = [date for call in trade.calls if (date := ql.Date.from_date(call.notice)) >= today]
    if dates[0] == today:
        return SecondOpinion("its engines count a right to exercise today as expired")
    opposite = terms.type != SWAPTION and trade.option_sign > 0  # To cancel is to enter the opposite swap.
    side = ql.Swap.Payer if (terms.side == "payer") != opposite else ql.Swap.Receiver
    payments = terms.payment_lag, joint_calendar(terms.calendar)
    underlying = _nonstandard(swap, side, index, terms.floating_frequency, payments, dates[0], model)
    rebates = [-terms.fee] * len(dates)
    if terms.stub == "back":
        rebates = [_stub_rebate(underlying, date, model, discount) - terms.fee for date in dates]
    return _integrated(underlying, dates, rebates, model, discount, grid)


def _stub_rebate(swap: Any, exercise: Any, model: GaussianModel, discount: Any) -> float:
    """What the holder is owed on exercise, so that a short last coupon of a `_nonstandard` swap has its true value.

    That coupon's spread takes off the convexity up to its fixing, but the engine sees only that up to the exercise.
    """
    coupon = ql.as_floating_rate_coupon(swap.floatingLeg()[-1])
    term, start = ql.as_iborindex(coupon.index()), coupon.accrualStartDate()
    unseen = _convexity(coupon, term, model, start) - _convexity(coupon, term, model, exercise)
    amount = coupon.nominal() * coupon.accrualPeriod() * coupon.gearing() * unseen
    sign = 1 if swap.type() == ql.Swap.Payer else -1
    return float(sign * amount * discount.discount(coupon.date()) / discount.discount(exercise))


def _integrated(
    swap: Any, dates: list[Any], rebates: list[float], model: GaussianModel, discount: Any, grid: int | None
) -> SecondOpinion:
    """The right to enter a `_nonstandard` swap on one of the `dates`, by QuantLib's Gaussian model and its engine."""
    speed, today = model.mean_reversion.item(), discount.referenceDate()
    if 1e-6 <= abs(speed) < _GSR_ZERO:
        return SecondOpinion("it would take so small a mean reversion for zero")
    changes = [today + round(time * 365) for time in model.volatility_times]
    pieces = [ql.makeQuoteHandle(level) for level in model.volatility[:, 0].tolist()]
    horizon = discount.timeFromReference(swap.maturityDate()) + 2  # The last coupon's rate may reach past the end.
    gsr = ql.Gsr(discount, changes, pieces, [ql.makeQuoteHandle(speed)], horizon)
    swaption = ql.NonstandardSwaption(swap, ql.RebatedExercise(ql.BermudanExercise(dates), rebates))

    def price_on(points: int) -> tuple[str, float]:
        swaption.setPricingEngine(ql.Gaussian1dNonstandardSwaptionEngine(gsr, points))
        return f"Gaussian1d {points} points", swaption.NPV()

    coupons = sum(flow.date() > date for flow in (*swap.fixedLeg(), *swap.floatingLeg()) for date in dates)
    return on_two_grids(price_on, grid, "gaussian1d", len(dates), coupons)


def _nonstandard(
    swap: Any, side: int, index: Any, months: int, payments: tuple[int, Any], first: Any, model: GaussianModel
) -> Any:
    """The swap in the form that the Gaussian engine takes, which has a term rate and not a compounded one.

    The engine projects each coupon over its index's tenor of so many `months`, which differs from the period by some
    days, or by months in a short period. So each coupon from `first` on gets a gearing and a spread that make up for
    that. `payments` are the payment lag and its calendar.
    """
    day_count, curve, days = index.dayCounter(), index.forwardingTermStructure(), ql.NullCalendar()
    tenor = ql.Period(months, ql.Months)
    term = ql.IborIndex("rlnn term", tenor, 0, index.currency(), days, ql.Unadjusted, False, day_count, curve)

    coupons = map(ql.as_floating_rate_coupon, swap.floatingLeg())
    matched = [_match(each, term, model) if each.accrualStartDate() >= first else (1.0, 0.0) for each in coupons]
    gearings, spreads = zip(*matched, strict=True)
    fixed, floating = (list(map(ql.as_coupon, leg)) for leg in (swap.fixedLeg(), swap.floatingLeg()))
    return ql.NonstandardSwap(
        *(side, [each.nominal() for each in fixed], [each.nominal() for each in floating]),
        *(swap.fixedSchedule(), [each.rate() for each in fixed], swap.fixedDayCount()),
        *(swap.floatingSchedule(), term, gearings, spreads, day_count),
        *(False, False, ql.Following, *payments),
    )


def _match(coupon: Any, term: Any, model: GaussianModel) -> tuple[float, float]:
    """The gearing and the spread at which the `term` index has the volatility and the mean of the coupon's rate."""
    curve, start = term.forwardingTermStructure(), coupon.accrualStartDate()
    ends = coupon.accrualEndDate(), term.maturityDate(start)
    own_years, term_years = ((end - start) / 365 for end in ends)
    own_growth, term_growth = (curve.discount(start) / curve.discount(end) for end in ends)
    own_loading, term_loading = model.bond_loadings(0.0, np.array([own_years, term_years]))[:, 0]
    gearing = (own_growth * own_loading / own_years) / (term_growth * term_loading / term_years)
    mean = term.fixing(start) + _convexity(coupon, term, model, start)
    return float(gearing), float(coupon.rate() - gearing * mean)


def _convexity(coupon: Any, term: Any, model: GaussianModel, seen: Any) -> float:
    """How far the mean of the `term` rate, as `seen` on a date, is above its forward, if the coupon ends before it."""
    curve, start = term.forwardingTermStructure(), coupon.accrualStartDate()
    term_end = term.maturityDate(start)
    years = np.array([date - seen for date in (start, coupon.accrualEndDate(), term_end)]) / 365
    at_start, at_own_end, at_term_end = model.bond_loadings(0.0, years)[:, 0]
    variance = model.covariance(curve.timeFromReference(seen)).item()
    excess = math.expm1(variance * (at_term_end - at_start) * (at_term_end - at_own_end))
    growth = curve.discount(start) / curve.discount(term_end)
    return float(growth * excess / term.dayCounter().yearFraction(start, term_end))


def priced_twice(terms: TradeTerms, trade: Instrument, fit: Calibration, market: Market) -> pd.DataFrame:
    """By European: its `expiry` and `start`, and its price at the `quote` and in the `model`, in bp of notional.

    QuantLib lays out each swaption itself, and prices it by Bachelier's or Black's formula and in the model.
    `change` is the model's change from half the grid, and `reached` says whether the calibration met the quote. A
    European that QuantLib cannot price is left out.
    """
    rows = []
    places = np.unique(np.linspace(0, len(fit.europeans) - 1, MOST_CHECKED).round().astype(int))
    with market.in_quantlib(terms.index) as (discount, index):
        for place in places:
            european, expiry = fit.europeans[place], market.date_at(fit.europeans[place].swap.expiry)
            start = min((call.date for call in trade.calls if call.notice >= expiry), default=expiry)
            exercise, first, last = map(ql.Date.from_date, (expiry, start, terms.end))
            side = ql.Swap.Payer if european.side > 0 else ql.Swap.Receiver
            try:
                par_rate = _standard_swap(terms.index, index, discount, first, last, side, 0.0).fairRate()
                rate = par_rate if fit.strike == "atm" else european.strike.value
                swap = _standard_swap(terms.index, index, discount, first, last, side, rate)
                quoted = _at_its_quote(swap, exercise, european.volatility, european.quoting, discount)
                payments = terms.index.payment_lag, CALENDARS[terms.index.calendar]
                underlying = _nonstandard(swap, side, index, terms.index.months or 12, payments, exercise, fit.model)
                found = _integrated(underlying, [exercise], [0.0], fit.model, discount, None)
            except RuntimeError:
                continue
            reached = not fit.residuals["unreachable"][place]
            rows.append((expiry, start, quoted, found.price, found.change, reached))
    return pd.DataFrame(rows, columns=["expiry", "start", "quote", "model", "change", "reached"]).dropna()


def _standard_swap(index: Index, floating: Any, discount: Any, start: Any, end: Any, side: int, rate: float) -> Any:
    """On a notional of 10,000, so that its values are in basis points."""
    calendar, roll = CALENDARS[index.calendar], ql.ModifiedFollowing

    def schedule(months: int) -> Any:
        tenor = ql.Period(months, ql.Months)
        return ql.Schedule(calendar.adjust(start), end, tenor, calendar, roll, roll, ql.DateGeneration.Backward, False)

    fixed_leg = side, 1e4, schedule(12), rate, DAY_COUNTS[index.fixed_day_count]
    if index.months:
        swap = ql.VanillaSwap(*fixed_leg, schedule(index.months), floating, 0.0, floating.dayCounter())
    else:
        swap = ql.OvernightIndexedSwap(*fixed_leg, floating, 0.0, index.payment_lag, ql.Following, calendar, True)
    swap.setPricingEngine(ql.DiscountingSwapEngine(discount))
    return swap


def _at_its_quote(swap: Any, exercise: Any, volatility: float, quoting: Any, discount: Any) -> float:
    swaption = ql.Swaption(swap, ql.EuropeanExercise(exercise))
    quote = discount, ql.makeQuoteHandle(volatility), ql.Actual365Fixed()
    is_normal = quoting.kind == "normal"
    engine = ql.BachelierSwaptionEngine(*quote) if is_normal else ql.BlackSwaptionEngine(*quote, quoting.shift)
    swaption.setPricingEngine(engine)
    return float(swaption.NPV())
