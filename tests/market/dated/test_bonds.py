"""A bond in a trade file has the coupons and dates of its prospectus, and the price of QuantLib's tree.

Level coupons and the ends of months follow 31 CFR Part 356, Appendix B, section I.A. Days are counted by the rules of
"30U/360" in OpenGamma Strata's `DayCounts`, which are those of the Securities Industry Association. Under ACT/ACT ICMA
a short period is measured against nominal coupon dates, which run back from the maturity date.
"""

import datetime as dt
from dataclasses import replace

import pytest
import QuantLib as ql

import rlnn_core as rl
from rlnn_core.desk.positions import Pricer
from rlnn_core.market.dated._bonds import quantlib_bond
from rlnn_core.market.dated.curves import build_market
from rlnn_core.market.dated.indices import INDICES
from rlnn_core.market.dated.instruments import instrument
from tests.daily_calls import tree_value
from tests.term_sheets import BOND, RATES, TODAY, illustrative_pricer, market, quotes, terms

pytestmark = pytest.mark.filterwarnings("error::rlnn_core.LikelyMistakeWarning")

PLAIN = BOND | {"notional": "100m", "fixed_rate": "4%", "notice_days": "0"}
PLAIN |= {"first_call": "", "call_frequency": "", "call_price": ""}
NOW = ql.Date.from_date(TODAY)
BP = 10_000.0
"""One basis point of that notional."""


def bond(**changes):
    return terms(**PLAIN | changes)


def coupons(**changes):
    """The amount per 100 of each coupon, by the end of its period."""
    found = filter(None, map(ql.as_coupon, quantlib_bond(bond(**changes), NOW)[0].cashflows()))
    return {coupon.accrualEndDate().ISO(): coupon.amount() / 1e6 for coupon in found}


def on_its_own_periods(trade, valuer):
    """A bond's value, if the volatility quotes are taken to be for swaps with the bond's frequency."""
    converted, swaps = instrument(trade, valuer.market), rl.SwapConvention(12 // trade.frequency)
    model = rl.calibrate(converted.option, valuer.market.discount.curve, valuer.volatilities, convention=swaps).model
    return converted.bond.value(replace(model, curve=model.curve.shifted(trade.credit_spread)))


def on(day):
    return build_market(dt.date.fromisoformat(day), INDICES["SOFR"], quotes(RATES))


@pytest.mark.parametrize(
    "changes",
    [
        {"start": "2025-02-28", "end": "2035-02-28"},
        {"start": "2024-08-31", "end": "2034-08-31", "day_count": "30E/360"},
        {"start": "2024-08-30", "end": "2034-02-28", "day_count": "30/360 US"},
        {"start": "2024-03-20", "end": "2034-03-20", "index": "TONA"},
    ],
)
def test_a_regular_coupon_is_half_a_years_interest_whatever_its_days(changes):
    amounts = list(coupons(**changes).values())
    assert len(amounts) >= 19 and amounts == pytest.approx([2.0] * len(amounts))


@pytest.mark.parametrize(
    ("changes", "date", "years"),
    [
        ({"start": "2025-03-14", "end": "2035-08-31"}, "2025-08-31", 167 / 360),
        ({"start": "2025-03-14", "end": "2035-08-31", "day_count": "30E/360"}, "2025-08-31", 166 / 360),
        ({"start": "2024-03-20", "end": "2029-06-05", "stub": "back"}, "2029-06-05", 75 / 360),
        ({"start": "2024-04-01", "end": "2034-03-20", "index": "TONA"}, "2024-09-20", 172 / 365),
        ({"start": "2024-03-20", "end": "2034-03-20", "day_count": "ACT/360"}, "2024-09-20", 184 / 360),
        ({"start": "2024-03-20", "end": "2025-09-20", "index": "ESTR", "stub": "back"}, "2025-09-20", 184 / 365),
    ],
)
def test_any_other_coupon_counts_its_days(changes, date, years):
    assert coupons(**changes)[date] == pytest.approx(4 * years)


@pytest.mark.parametrize(
    ("changes", "days"),
    [
        ({"start": "2024-05-13", "end": "2034-05-15"}, {"05-15", "11-15"}),  # 2034-05-13 is a Saturday.
        ({"start": "2023-03-14", "end": "2037-03-15"}, {"03-15", "09-15"}),  # The maturity is a Sunday.
        ({"start": "2024-07-10", "end": "2034-06-30"}, {"06-30", "12-31"}),
        ({"start": "2024-12-30", "end": "2034-06-30"}, {"06-30", "12-30"}),
        ({"start": "2024-07-10", "end": "2034-06-30", "first_call": "2026-12-30"}, {"06-30", "12-30"}),
        ({"start": "2024-02-28", "end": "2034-02-28"}, {"02-28", "08-28"}),
        ({"start": "2025-02-28", "end": "2035-02-28"}, {"02-28", "02-29", "08-31"}),
        ({"start": "2024-06-30", "end": "2029-08-15", "stub": "back"}, {"06-30", "12-31", "08-15"}),
    ],
)
def test_coupons_fall_on_the_day_of_maturity_which_is_never_moved(changes, days):
    found = coupons(**changes)
    assert {date[5:] for date in found} == days and max(found) == changes["end"]


@pytest.mark.parametrize(("end", "days"), [("2035-02-28", 20), ("2035-08-28", 22)])
def test_the_end_of_february_is_the_thirtieth_only_in_a_bond_that_pays_at_month_ends(end, days):
    trade = instrument(bond(start="2025-02-28", end=end), illustrative_pricer().market)
    assert trade.bond.accrued == pytest.approx(4 * days / 360)  # To 20 March.


@pytest.mark.parametrize(
    ("changes", "value"),
    [
        ({"start": "2025-02-28", "end": "2035-02-28", "first_call": "2030-02-28"}, 101_213_649),
        ({"start": "2025-03-14", "end": "2035-08-31", "first_call": "2030-08-31"}, 101_191_495),
        ({"start": "2025-03-14", "end": "2035-08-31", "first_call": "2030-08-31", "day_count": "30E/360"}, 101_180_538),
    ],
)
def test_month_end_bonds_have_the_value_of_level_coupons(changes, value):
    assert on_its_own_periods(bond(**changes), illustrative_pricer()) == pytest.approx(value, abs=0.01 * BP)


def test_a_call_on_a_saturday_is_paid_on_monday_with_interest_to_saturday():
    source, _ = quantlib_bond(bond(fixed_rate="8%", first_call="2026-08-15", exercise="european"), NOW)
    (call,) = source.callability()
    assert (call.date().ISO(), call.price().type()) == ("2026-08-17", ql.BondPrice.Dirty)
    assert call.price().amount() == pytest.approx(102.0)


def test_a_step_applies_to_the_periods_that_start_and_the_calls_that_fall_from_its_date():
    assert list(coupons(fixed_rate="4% / 5% from 2024-05-15 / 6% from 2025-01-01").values())[:5] == pytest.approx(
        [2, 2, 2.5, 2.5, 3]
    )
    calls = quantlib_bond(
        bond(first_call="2027-05-15", call_price="102 / 101 from 2028-05-15 / 100 from 2029-01-01"), NOW
    )
    assert [call.price for call in calls[1]] == [102, 102, 101, 101, 100, 100]


ZERO = {"fixed_rate": "0%", "start": "2024-03-21", "end": "2054-03-21", "first_call": "2029-03-21", "oas": "80bp"}
ZERO |= {"frequency": "annual", "call_price": "/".join(f"{100 * 1.05**year:.4f}" for year in range(5, 30))}


def test_an_accreting_bond_is_repaid_at_its_redemption(market_files):
    curve = rl.read_curve_quotes(market_files / "usd_sofr_swaps.csv")
    volatilities = rl.read_volatilities(market_files / "usd_sofr_normal_vols.csv")
    valuer = Pricer(build_market(TODAY, INDICES["SOFR"], curve), volatilities)
    value = on_its_own_periods(bond(**ZERO, redemption="432.1942"), valuer)
    assert value == pytest.approx(81_337_643, abs=0.01 * BP)


@pytest.mark.parametrize(
    ("changes", "quiet", "warned"),
    [
        (PLAIN | {"fixed_rate": "7%", "notice_days": "10"}, "2026-05-01", "2026-05-04"),
        (PLAIN, "2026-05-13", "2026-05-14"),  # A purchase would settle on the call date.
        ({"start": "2026-05-15", "end": "2030-05-15"}, "2026-05-01", "2026-05-04"),
    ],
)
def test_a_call_that_may_have_been_announced_is_warned_of_until_its_date(changes, quiet, warned):
    trade = terms(**changes)
    for day in quiet, "2026-05-18":
        instrument(trade, on(day))
    with pytest.warns(rl.LikelyMistakeWarning, match="2026-05-15 .* taken not to have been announced"):
        instrument(trade, on(warned))


def day(text):
    return ql.DateParser.parseISO(text)


def every(months, first, count):
    return [day(first) + ql.Period(months * step, ql.Months) for step in range(count)]


SPAN = {"start": "2024-02-15", "end": "2029-02-15", "first_call": "2025-02-15", "roll": "unadjusted"}
DATES = every(6, "2024-02-15", 11)
STEP_UP = {"fixed_rate": "3.5% / 4% from 2026-02-15 / 5% from 2028-02-15"}
STEP_RATES = [0.035] * 4 + [0.04] * 4 + [0.05] * 2
KINDS = {
    "step-up": (STEP_UP, {"rates": STEP_RATES}),
    "last call": (STEP_UP | {"last_call": "2026-08-15"}, {"rates": STEP_RATES, "calls": DATES[2:6]}),
    "dated prices": (
        {"call_price": "102 / 101 from 2026-02-15 / 100 from 2027-02-15"},
        {"prices": [102, 102, 101, 101, 100, 100, 100, 100]},
    ),
    "redemption": (
        {"fixed_rate": "0%", "call_frequency": "1Y", "call_price": "104/108.2/112.5/117", "redemption": "121.7"},
        {"rates": [0.0], "calls": DATES[2:-1:2], "prices": [104, 108.2, 112.5, 117], "redemption": 121.7},
    ),
    "short last period": (
        {"end": "2029-04-30", "stub": "back"},
        {"dates": [*DATES, day("2029-04-30")], "calls": DATES[2:]},
    ),
    "monthly": ({"call_frequency": "monthly"}, {"calls": every(1, "2025-02-15", 48)}),
}
"""The changes to the row, and those to a bond that is built from QuantLib's parts alone."""


def their_bond(dates=DATES, rates=(0.04,), calls=DATES[2:-1], prices=None, redemption=100):
    rights = ql.CallabilitySchedule()
    for date, price in zip(calls, prices or [100] * len(calls), strict=True):
        rights.append(ql.Callability(ql.BondPrice(price, ql.BondPrice.Clean), ql.Callability.Call, date))
    schedule = ql.Schedule(dates, ql.TARGET(), ql.Unadjusted, ql.Unadjusted, ql.Period("6M"), None, False)
    interest = list(rates), ql.Thirty360(ql.Thirty360.BondBasis), ql.Unadjusted
    return ql.CallableFixedRateBond(1, 1e8, schedule, *interest, redemption, dates[0], rights)


def hull_white():
    return rl.hull_white(market().discount.curve, 0.03, 0.009)


def gap_to_the_tree(kind, steps):
    changes, theirs = KINDS[kind]
    ours = instrument(bond(**SPAN | changes), market()).bond.value(hull_white())
    with market().in_quantlib(INDICES["SOFR"]) as (discount, _):
        source = their_bond(**theirs)
        source.setPricingEngine(ql.TreeCallableFixedRateBondEngine(ql.HullWhite(discount, 0.03, 0.009), steps))
        return (ours - source.NPV()) / BP


@pytest.mark.parametrize("kind", KINDS)
def test_each_kind_of_bond_has_the_price_of_quantlibs_tree(kind):
    assert abs(gap_to_the_tree(kind, 1000)) < 0.2


@pytest.mark.parametrize(
    ("day_count", "days"),
    [("30/360 ISDA", 22), ("bond basis", 22), ("30/360 Bond Basis", 22), ("30E/360", 22), ("30/360 US", 20)],
)
def test_only_the_us_rule_takes_the_end_of_february_for_the_thirtieth(day_count, days):
    trade = bond(start="2025-02-28", end="2035-02-28", fixed_rate="7.5%", day_count=day_count)
    assert instrument(trade, illustrative_pricer().market).bond.accrued == pytest.approx(7.5 * days / 360)


@pytest.mark.parametrize(
    ("changes", "date", "share"),
    [
        ({"start": "2024-10-10", "end": "2030-08-30"}, "2025-02-28", 141 / 182),  # From 30 August.
        ({"start": "2024-10-10", "end": "2030-08-29"}, "2025-02-28", 141 / 183),
        ({"start": "2024-10-10", "end": "2030-08-31"}, "2025-02-28", 141 / 181),
        ({"start": "2024-08-30", "end": "2030-05-15", "stub": "back"}, "2030-05-15", 76 / 183),  # To 30 August.
    ],
)
def test_a_short_icma_period_is_a_share_of_the_period_between_nominal_coupon_dates(changes, date, share):
    assert coupons(**changes, fixed_rate="5%", day_count="ACT/ACT ICMA")[date] == pytest.approx(2.5 * share)


@pytest.mark.parametrize(
    "changes",
    [
        {"first_call": "2030-05-10", "call_price": "99"},
        {"first_call": "2030-04-15", "call_price": "105"},
        {"first_call": "2029-11-15", "fixed_rate": "0%", "redemption": "150"},
    ],
)
def test_a_bond_whose_call_is_certain_or_worthless_gets_no_warning_about_its_rate(changes):
    assert illustrative_pricer().value(bond(**changes)).vega == pytest.approx(0, abs=0.01)


@pytest.mark.parametrize(
    ("rate", "day", "price"), [("7%", "03-20", 100.011), ("9%", "03-20", 100.016), ("7%", "04-18", 100.011)]
)
def test_a_bond_that_should_be_called_at_once_has_the_price_of_daily_calls(rate, day, price):
    """The prices are those of QuantLib's tree with a call on every business day."""
    dates = {"start": f"2023-{day}", "first_call": f"2024-{day}", "end": f"2030-{day}"}
    found = illustrative_pricer().value(bond(**dates, fixed_rate=rate, exercise="american"))
    assert found.clean_price == pytest.approx(price, abs=0.002)


ANY_DAY = {
    "callable now": {"fixed_rate": "4.9%", "first_call": "2024-02-15", "end": "2034-02-15"},
    "callable later": {"fixed_rate": "5%", "first_call": "2025-02-18"},
    "falling prices": {"fixed_rate": "6%", "call_price": "103 / 101.5 from 2026-03-10 / 100 from 2027-03-10"},
    "accreting": {"fixed_rate": "2%", "call_price": "102 / 105 from 2026-03-10", "redemption": "112"},
    "step-up": {"fixed_rate": "3% / 6% from 2027-02-15", "last_call": "2027-03-10"},
    "puttable": {"type": "puttable bond", "fixed_rate": "3.2%", "first_call": "2024-02-15"},
    "long": {"fixed_rate": "5.5%", "end": "2044-02-15"},
}


@pytest.mark.parametrize("kind", ANY_DAY)
def test_a_bond_that_is_callable_on_any_day_is_within_a_basis_point_of_daily_calls(kind):
    trade = bond(**SPAN | {"roll": "following", "first_call": "2025-02-18"} | ANY_DAY[kind], exercise="american")
    converted, curve = instrument(trade, market()).bond, market().discount.curve
    days, amounts = converted.straight.netted
    payments = {round(365 * time): amount / 1e6 for time, amount in zip(days, amounts, strict=True)}

    # A call on each business day after settlement, at that day's price plus the interest since the last coupon.
    ends, prices = every(6, "2024-02-15", 60), {}
    first, last = (ql.Date.from_date(date) for date in (trade.first_call, trade.last_call or trade.end))
    for date in ql.Sofr().fixingCalendar().businessDayList(max(first, NOW + 2), min(last, NOW + max(payments) - 1)):
        since = max(end for end in ends if end <= date)
        rate = [trade.fixed_rate, *(rate for step, rate in trade.fixed_rate_steps if step <= since.to_date())][-1]
        price = [*trade.call_price, *(price for step, price in trade.call_price_steps if step <= date.to_date())][-1]
        interest = 100 * rate * ql.Thirty360(ql.Thirty360.BondBasis).yearFraction(since, date)
        prices[date - NOW] = price + interest * (date - NOW not in payments)
    daily = tree_value(curve, 0.03, 0.012, payments, prices, puttable=kind == "puttable")
    assert converted.value(rl.hull_white(curve, 0.03, 0.012)) == pytest.approx(daily * 1e6, abs=BP)
