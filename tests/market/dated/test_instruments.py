"""A term sheet becomes the trade that QuantLib builds from its own indices and the market's conventions."""

import datetime as dt
from dataclasses import replace

import pandas as pd
import pytest
import QuantLib as ql

import rlnn_core as rl
from rlnn_core.desk.positions import Pricer
from rlnn_core.market.dated.curves import build_market
from rlnn_core.market.dated.indices import INDICES
from rlnn_core.market.dated.instruments import instrument
from rlnn_core.market.quantlib.evaluation import evaluated_on
from tests.term_sheets import BOND, CANCELLABLE, ESTR_RATES, RATES, TODAY, market, pricer, terms

pytestmark = pytest.mark.filterwarnings("error::rlnn_core.LikelyMistakeWarning")

BP = 100.0
"""One basis point of the notional."""
START, END = ql.Date(23, 3, 2026), ql.Date(23, 3, 2031)
THIRTY = ql.Thirty360(ql.Thirty360.BondBasis)
OVERNIGHT = {"SOFR": (ql.Sofr, 2, 2), "ESTR": (ql.Estr, 2, 1), "SONIA": (ql.Sonia, 0, 0), "TONA": (ql.Tonar, 2, 2)}
"""QuantLib's index, the days to the spot date, and the payment lag."""
EURIBOR = {"Euribor 3M": ql.Euribor3M, "Euribor 6M": ql.Euribor6M}


@pytest.fixture(autouse=True)
def today():
    with evaluated_on(ql.Date.from_date(TODAY)):
        yield
    ql.IndexManager.instance().clearHistories()


def handle(helpers):
    return ql.YieldTermStructureHandle(
        ql.PiecewiseLogLinearDiscount(ql.Date.from_date(TODAY), helpers, ql.Actual365Fixed())
    )


def overnight_curve(name, rates):
    index, spot, lag = OVERNIGHT[name]
    return handle(
        [
            ql.DepositRateHelper(rate / 100, index())
            if tenor == "1D"
            else ql.OISRateHelper(spot, ql.Period(tenor), rate / 100, index(), paymentLag=lag)
            for tenor, rate in rates.items()
        ]
    )


def their_swap(name, rates=RATES, estr=ESTR_RATES, start=START, end=END, fixed_rate=0.0385):
    """The receiver swap, its discount curve and its index. Euribor is discounted on ESTR."""
    dates = {"effectiveDate": start, "terminationDate": end, "nominal": 1e6, "receiveFixed": True}
    if name in OVERNIGHT:
        make, _, lag = OVERNIGHT[name]
        index = make(discount := overnight_curve(name, rates))
        return ql.MakeOIS(ql.Period("5Y"), index, fixed_rate, paymentLag=lag, **dates), discount, index
    discount = overnight_curve("ESTR", estr)
    leg = ql.TARGET(), ql.Annual, ql.ModifiedFollowing, THIRTY, EURIBOR[name](), ql.QuoteHandle(), ql.Period("0D")
    index = EURIBOR[name](handle([ql.SwapRateHelper(r / 100, ql.Period(t), *leg, discount) for t, r in rates.items()]))
    swap = ql.MakeVanillaSwap(ql.Period("5Y"), index, fixed_rate, ql.Period("0D"), **dates)
    swap.setPricingEngine(ql.DiscountingSwapEngine(discount))
    return swap, discount, index


def their_bermudan(swap, discount, index):
    notices = [index.fixingCalendar().advance(day, -10, ql.Days) for day in list(swap.fixedSchedule())[:-1]]
    swaption = ql.Swaption(swap, ql.BermudanExercise(notices))
    swaption.setPricingEngine(ql.FdHullWhiteSwaptionEngine(ql.HullWhite(discount, 0.03, 0.009), 200, 200))
    return swaption.NPV()


def our_bermudan(trade, on):
    return rl.replicate(instrument(trade, on).option, rl.hull_white(on.discount.curve, 0.03, 0.009)).price


@pytest.mark.parametrize("name", INDICES)
def test_a_european_has_its_bachelier_price_under_each_indexs_conventions(name):
    swap, discount, index = their_swap(name)
    swaption = ql.Swaption(swap, ql.EuropeanExercise(index.fixingCalendar().advance(START, -10, ql.Days)))
    swaption.setPricingEngine(ql.BachelierSwaptionEngine(discount, ql.makeQuoteHandle(0.0095)))
    flat = rl.read_volatilities(pd.Series({"1Yx1Y": 95, "9Yx9Y": 95}))
    ours = Pricer(market(name, name in EURIBOR), flat, strike="deal").value(terms(index=name, exercise="european"))
    assert ours.price == pytest.approx(swaption.NPV(), abs=1e-3 * BP)


@pytest.mark.parametrize("name", ["SOFR", "Euribor 6M"])
def test_a_bermudan_has_the_price_of_quantlibs_finite_differences(name):
    # The allowance is for the engine's grid, and for the convexity of SOFR's payment lag.
    ours = our_bermudan(terms(index=name), market(name, name in EURIBOR))
    assert ours == pytest.approx(their_bermudan(*their_swap(name)), abs=0.1 * BP)


@pytest.mark.parametrize(
    ("name", "file", "unit", "fixed_rate"),
    [("SOFR", "usd_sofr_swaps.csv", "percent", 0.0385), ("Euribor 6M", "eur_euribor6m_swaps.csv", "decimal", 0.015)],
)
def test_published_quotes_give_quantlibs_price(market_files, name, file, unit, fixed_rate):
    def as_pandas_reads(path, scale):
        return {tenor.upper(): rate * scale for tenor, rate in pd.read_csv(path).to_numpy()}

    estr = market_files / "eur_estr_swaps.csv"
    rates = as_pandas_reads(market_files / file, 1 if unit == "percent" else 100)
    theirs = their_bermudan(*their_swap(name, rates, as_pandas_reads(estr, 100), fixed_rate=fixed_rate))
    discount = rl.read_curve_quotes(estr, unit="decimal") if name in EURIBOR else None
    on = build_market(TODAY, INDICES[name], rl.read_curve_quotes(market_files / file, unit=unit), discount)
    assert our_bermudan(terms(index=name, fixed_rate=f"{fixed_rate:%}"), on) == pytest.approx(theirs, abs=0.1 * BP)


@pytest.mark.parametrize(
    ("name", "missing"), [("SOFR", "fixings, from 2023-06-15 to 2024-03-18"), ("Euribor 6M", "fixing of 2023-12-13")]
)
def test_a_running_swap_names_the_fixings_that_it_needs_and_then_has_quantlibs_value(name, missing):
    trade = terms(**CANCELLABLE, index=name, start="2022-06-15", end="2029-06-15")
    without = market(name, name in EURIBOR)
    with pytest.raises(ValueError, match=f"{missing}; .*fixings_file"):
        instrument(trade, without)

    fixings = {TODAY - dt.timedelta(days): 0.05 - days * 1e-5 for days in range(1, 330)}
    swap, _, index = their_swap(name, start=ql.Date(15, 6, 2022), end=ql.Date(15, 6, 2029))
    for day, rate in fixings.items():
        if index.isValidFixingDate(ql.Date.from_date(day)):
            index.addFixing(ql.Date.from_date(day), rate)
    straight = instrument(trade, replace(without, fixings=fixings)).straight
    assert straight.present_value(without.discount.curve) == pytest.approx(-swap.NPV(), abs=1e-5 * BP)


def test_a_bond_with_a_credit_spread_has_the_price_of_quantlibs_tree():
    calendar, unadjusted = ql.Sofr().fixingCalendar(), (ql.Unadjusted, ql.Unadjusted, ql.DateGeneration.Backward, False)
    schedule = ql.Schedule(ql.Date(15, 5, 2023), ql.Date(15, 5, 2030), ql.Period("6M"), calendar, *unadjusted)
    calls = ql.CallabilitySchedule()
    for year, price in {2026: 101, 2027: 100, 2028: 100, 2029: 100}.items():
        day = calendar.adjust(ql.Date(15, 5, year))
        calls.append(ql.Callability(ql.BondPrice(price, ql.BondPrice.Dirty), ql.Callability.Call, day))
    bond = ql.CallableFixedRateBond(1, 1e6, schedule, [0.05], THIRTY, ql.Following, 100, schedule[0], calls)
    spreaded = ql.ZeroSpreadedTermStructure(overnight_curve("SOFR", RATES), ql.makeQuoteHandle(0.008))
    trade = terms(**BOND, notice_days="0", credit_spread="80bp")
    converted = instrument(trade, market())
    model = rl.hull_white(market().discount.curve, 0.03, 0.009)
    ours = converted.straight.present_value(model.curve) - rl.replicate(converted.option, model).price

    their_model = ql.HullWhite(ql.YieldTermStructureHandle(spreaded), 0.03, 0.009)
    bond.setPricingEngine(ql.TreeCallableFixedRateBondEngine(their_model, 1000))
    assert ours == pytest.approx(bond.NPV(), abs=0.2 * BP)
    fit = pricer().calibrate(converted.option)
    assert pricer().value(trade).clean_price == pytest.approx(converted.bond.clean_price(fit.model, 0.008), abs=1e-5)


def dates(**changes):
    return [str(call.date) for call in instrument(terms(**changes), market(changes.get("index", "SOFR"))).calls]


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        ({"end": "2029-03-23"}, ["2026-03-23", "2027-03-23", "2028-03-23"]),
        ({"start": "2028-03-23", "end": "2030-03-25"}, ["2028-03-23", "2029-03-23"]),  # The end was a Saturday.
        ({"start": "2030-03-25", "end": "2032-03-23"}, ["2030-03-25", "2031-03-24"]),  # So was the start.
        ({"start": "2026-08-10", "end": "2028-03-23"}, ["2026-08-10", "2027-03-23"]),
        (
            {"start": "2026-04-30", "end": "2027-04-30", "frequency": "3M", "first_call": "2026-07-31"},
            ["2026-07-31", "2026-10-30", "2027-01-29"],
        ),
        (
            {"index": "Euribor 6M", "start": "2027-09-23", "end": "2030-03-25"},
            ["2027-09-23", "2028-03-23", "2029-03-23"],
        ),
        ({"first_call": "2030-03-23"}, ["2030-03-25"]),
        ({"first_call": "2028-03-23", "exercise": "european"}, ["2028-03-23"]),
        ({"index": "Euribor 6M", "frequency": "3M", "end": "2027-03-23"}, ["2026-03-23", "2026-09-23"]),
        (CANCELLABLE | {"frequency": "6M", "call_frequency": "1Y", "end": "2028-03-23"}, ["2026-09-23", "2027-09-23"]),
        ({"last_call": "2027-03-23"}, ["2026-03-23", "2027-03-23"]),
        ({"first_call": "2029-03-23", "last_call": "2030-03-23"}, ["2029-03-23", "2030-03-25"]),
        ({"end": "2028-06-01", "stub": "back"}, ["2026-03-23", "2027-03-23", "2028-03-23"]),
        ({"index": "Euribor 6M", "end": "2027-12-01", "stub": "back"}, ["2026-03-23", "2027-03-23"]),
        (BOND | {"first_call": "2029-10-01", "call_frequency": "3M"}, ["2029-10-01", "2030-01-02", "2030-04-01"]),
    ],
)
def test_the_call_dates_are_those_of_the_term_sheet(changes, expected):
    assert dates(**changes) == expected


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"first_call": "2027-03-09"}, "The nearest is 2027-03-23"),
        ({"frequency": "monthly", "notice_days": "30"}, "shorter than a period"),
        ({"start": "2023-03-23", "exercise": "european"}, "expired on 2023-03-09"),
        ({"start": "2013-03-23", "end": "2023-03-23"}, "is over"),
        (CANCELLABLE | {"end": "2027-03-23"}, "only one period"),
        ({"first_call": "2028-03-23", "last_call": "2027-03-23"}, "before the first call"),
        (BOND | {"call_price": "104/103/102/101/100"}, "5 prices for 4 call dates"),
    ],
)
def test_terms_that_make_no_trade_are_refused(changes, cause):
    with pytest.raises(ValueError, match=cause):
        dates(**changes)


@pytest.mark.parametrize("name", ["SOFR", "Euribor 6M"])
def test_an_amortising_step_up_swap_is_worth_the_plain_swaps_that_it_is_made_of(name):
    def value(**changes):
        on = market(name, name in EURIBOR)
        trade = terms(**CANCELLABLE, index=name, spread="10bp", **changes)
        return instrument(trade, on).straight.present_value(on.discount.curve)

    whole = value(notional="3m / 1m from 2028-03-23", fixed_rate="3% / 5% from 2028-03-23")
    parts = value(notional="3m", fixed_rate="3%", end="2028-03-23") + value(fixed_rate="5%", start="2028-03-23")
    assert whole == pytest.approx(parts, abs=1e-6 * BP)
