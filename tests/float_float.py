"""The right to cancel some of `tests.contracts` on QuantLib's float-float engine, under `HULL_WHITE`."""

from dataclasses import replace

import QuantLib as ql

from tests.contracts import CONTRACTS

LEGS = {
    "capped floater": {"spread": 0.004, "cap": 0.05},
    "inverse floater": {"gearing": -1.0, "spread": 0.06, "floor": 0.0},
    "steepener": {"gearing": 4.0, "spread": 0.025, "cap": 0.06, "floor": 0.0},
}


def uncancellable(name):
    return replace(CONTRACTS[name], exercise_times=[])


def right_to_cancel(name, points):
    """A QuantLib swaption, with its engine, on receiving the contract's rate and paying the floating one."""
    today, year = ql.Date(15, 1, 2025), ql.Period(1, ql.Years)
    count, calendar, currency = ql.SimpleDayCounter(), ql.NullCalendar(), ql.EURCurrency()
    curve = ql.YieldTermStructureHandle(ql.FlatForward(today, 0.03, count))
    floating = ql.IborIndex("floating", year, 0, currency, calendar, ql.Unadjusted, False, count, curve)
    index = floating
    if name == "steepener":
        terms = 0, currency, calendar, year, ql.Unadjusted, count, floating
        long, short = (ql.SwapIndex("swap", ql.Period(years, ql.Years), *terms) for years in (10, 2))
        index = ql.SwapSpreadIndex("slope", long, short)

    dates = [today + ql.Period(years, ql.Years) for years in range(1, 11)]
    schedule, periods = ql.Schedule(dates), len(dates) - 1
    leg = {"gearing": 1.0, "spread": 0.0, "cap": ql.nullDouble(), "floor": ql.nullDouble()} | LEGS[name]
    notional = [100.0] * periods
    legs = notional, notional, schedule, index, count, schedule, floating, count
    swap = ql.FloatFloatSwap(ql.Swap.Receiver, *legs, False, False, *([term] * periods for term in leg.values()))
    swaption = ql.FloatFloatSwaption(swap, ql.BermudanExercise(dates[:-1]))
    model = ql.Gsr(curve, [], [ql.makeQuoteHandle(0.01)], [ql.makeQuoteHandle(0.01)], 25.0)
    swaption.setPricingEngine(ql.Gaussian1dFloatFloatSwaptionEngine(model, points))
    return swaption


def quantlib_value(name, points):
    with ql.SavedSettings():
        ql.Settings.instance().evaluationDate = ql.Date(15, 1, 2025)
        return right_to_cancel(name, points).NPV()
