"""The curves of an index reprice its quotes, and serve no other index."""

import datetime as dt

import numpy as np
import pandas as pd
import pytest
import QuantLib as ql

import rlnn_core as rl
from rlnn_core.desk.positions import Pricer
from rlnn_core.market.dated import matching
from rlnn_core.market.dated.curves import build_market
from rlnn_core.market.dated.indices import INDICES
from tests.term_sheets import RATES, TODAY, market, quotes, terms

SOFR, ESTR, SIX_MONTHS = INDICES["SOFR"], INDICES["ESTR"], INDICES["Euribor 6M"]


@pytest.mark.parametrize("index", [SOFR, SIX_MONTHS], ids=lambda index: index.name)
def test_maturity_dates_give_the_curve_of_their_tenors(index):
    rates = {"1D": 5.3, "1W": 5.3, "6M": 5.2, "2Y": 4.5, "6Y": 4.0}
    dates = ["2024-03-20", "2024-03-28", "2024-09-23", "2026-03-23", "2030-03-21"]
    dated = rl.read_curve_quotes(pd.DataFrame({"Maturity": dates, "Rate": rates.values()}), date=TODAY)
    by_date, by_tenor = (
        build_market(TODAY, index, each, single_curve=True).discount.curve for each in (dated, quotes(rates))
    )
    np.testing.assert_allclose(by_date.times, by_tenor.times)
    np.testing.assert_allclose(by_date.zero_rates, by_tenor.zero_rates, atol=1e-9)


def test_discount_factors_are_used_as_they_stand_and_have_par_deltas():
    frame = pd.DataFrame({"Maturity": ["2025-03-19", "2026-03-19"], "Discount": [0.95, 0.91]})
    given = build_market(TODAY, SOFR, rl.read_curve_quotes(frame, "discount", date=TODAY)).discount
    np.testing.assert_allclose(given.curve.discount([1, 2]), [0.95, 0.91])
    # A par bond's value falls by its annuity when its own par rate rises, and depends on no other.
    coupon = (1 - 0.91) / (0.95 + 0.91)
    deltas = given.par_deltas(np.array([1.0, 2.0]), np.array([coupon * 0.95, (1 + coupon) * 0.91]))
    np.testing.assert_allclose(deltas, [0, -(0.95 + 0.91)], atol=1e-12)


@pytest.mark.parametrize(
    ("rates", "discount", "cause"),
    [
        ({"1W": 5.3, "8D": 5.3, "9D": 5.3, "10D": 5.3}, None, "remove one of them"),
        ({"1Y": 1.0, "29Y": 1.0, "30Y": 30.0}, None, "no SOFR curve reprices"),
        (RATES, RATES, "takes no discount_file"),
    ],
)
def test_quotes_that_make_no_curve_are_refused(rates, discount, cause):
    with pytest.raises(ValueError, match=cause):
        build_market(TODAY, SOFR, quotes(rates), discount and quotes(discount))


def test_quantlibs_date_and_fixings_are_left_as_they_were():
    settings = ql.Settings.instance()
    before = settings.evaluationDate
    with_fixings = build_market(TODAY, SOFR, quotes(RATES), fixings={dt.date(2024, 3, 18): 0.05})
    with with_fixings.in_quantlib(SOFR) as (_, index):
        assert settings.evaluationDate.to_date() == TODAY and index.fixing(ql.Date(18, 3, 2024)) == 0.05
        assert not ql.Sofr().hasHistoricalFixing(ql.Date(18, 3, 2024))
    assert settings.evaluationDate == before and not index.hasHistoricalFixing(ql.Date(18, 3, 2024))


@pytest.mark.parametrize(("dual", "other"), [(False, "ESTR"), (True, "Euribor 3M"), (True, "SOFR")])
def test_a_market_serves_no_index_whose_curve_it_lacks(dual, other):
    with (
        pytest.raises(ValueError, match=f"index is {other}, but"),
        market("Euribor 6M", dual).in_quantlib(INDICES[other]),
    ):
        pass


def headed(heading):
    return rl.read_curve_quotes(pd.Series(RATES, name=heading))


@pytest.mark.parametrize(
    ("traded", "heading", "name", "options", "expected"),
    [
        ({SOFR}, "Rate", "swaps.csv", {}, SOFR),
        ({SOFR, ESTR}, "\u20acSTR swap", "swaps.csv", {}, ESTR),
        ({SOFR, ESTR}, "Rate", "usd_swaps.csv", {}, SOFR),
        ({SOFR, ESTR}, "Rate", "usd_swaps.csv", {"stated": "estr"}, ESTR),
        ({SIX_MONTHS, ESTR}, "Rate", "swaps.csv", {"dual": True}, SIX_MONTHS),
    ],
)
def test_the_curves_index_follows_the_user_then_the_file_then_the_trades(traded, heading, name, options, expected):
    assert matching.choose_index(traded, headed(heading), name, **options) == expected


@pytest.mark.parametrize(
    ("traded", "heading", "stated", "cause"),
    [
        ({SOFR, ESTR}, "Rate", None, "give curve_index"),
        ({SOFR}, "SONIA", None, "holds SONIA"),
        ({ESTR}, "Euribor swap", None, "holds Euribor"),
        ({SOFR, ESTR}, "SOFR", "estr", "curve_index is ESTR"),
    ],
)
def test_an_index_that_is_open_or_contradicted_is_refused(traded, heading, stated, cause):
    with pytest.raises(ValueError, match=cause):
        matching.choose_index(traded, headed(heading), "swaps.csv", stated)


def test_a_fixing_that_is_a_hundredth_of_the_shortest_quote_is_refused():
    with pytest.raises(ValueError, match=r"0\.0531%.*Rate \(decimal\)"):
        matching.check_fixings({TODAY: 0.000531}, quotes(RATES), TODAY, "fixings.csv")


def test_a_fixing_that_is_only_far_from_the_shortest_quote_is_warned_of():
    with pytest.warns(rl.LikelyMistakeWarning, match="same index"):
        matching.check_fixings({TODAY: 0.01}, quotes(RATES), TODAY, "fixings.csv")


@pytest.mark.parametrize("index", INDICES.values(), ids=INDICES)
def test_every_indexs_curve_builds_on_every_day_of_a_year(index):
    short = ["6M", f"1x{1 + index.months}"] if index.months else ["1W", "2W", "3W", "1M"]
    quoted = quotes(dict.fromkeys(["1D", *short, "2Y"], 3.0))
    discount = quotes({"2Y": 2.9}) if index.months else None
    for day in pd.date_range("2025-01-01", "2025-12-31").date:
        curve = build_market(day, index, quoted, discount).projection.curve
        np.testing.assert_allclose(curve.zero_rates, 0.03, atol=0.001, err_msg=str(day))


@pytest.mark.parametrize(
    ("index", "dates"), [(SIX_MONTHS, ["2025-12-04", "2027-06-04"]), (SOFR, ["2025-12-03", "2027-06-03"])]
)
def test_on_a_saturday_all_quotes_start_on_one_spot_date(index, dates):
    saturday, rates = dt.date(2025, 5, 31), {"6M": 2.4, "2Y": 2.3}
    dated = rl.read_curve_quotes(pd.DataFrame({"Maturity": dates, "Rate": rates.values()}), date=saturday)
    by_date, by_tenor = (
        build_market(saturday, index, each, single_curve=True).discount for each in (dated, quotes(rates))
    )
    lag = dt.timedelta(index.payment_lag)
    assert saturday + dt.timedelta(round(by_tenor.curve.times[0] * 365)) - lag == dt.date.fromisoformat(dates[0])
    np.testing.assert_allclose(by_date.curve.times, by_tenor.curve.times)
    np.testing.assert_allclose(by_date.curve.zero_rates, by_tenor.curve.zero_rates, atol=1e-9)


def test_a_euribor_swaption_is_worth_about_as_much_on_a_saturday_as_on_the_friday():
    rates = quotes({"6M": 2.4, "1Y": 2.3, "2Y": 2.3, "5Y": 2.5, "10Y": 2.7, "15Y": 2.8})
    trade = terms(index="Euribor 6M", fixed_rate="3.4%", start="2026-09-23", end="2036-09-23")
    friday, saturday = (
        Pricer(build_market(dt.date(2025, 5, day), SIX_MONTHS, rates, single_curve=True), 0.008) for day in (30, 31)
    )
    assert saturday.value(trade).price == pytest.approx(friday.value(trade).price, rel=0.002)


def test_a_fra_is_the_indexs_forward_rate_and_has_a_delta_of_its_own():
    fras = {"1x7": 2.35, "3x9": 2.28, "6x12": 2.21}
    built = build_market(TODAY, SIX_MONTHS, quotes({"6M": 2.39, **fras, "2Y": 2.28}), single_curve=True)
    with built.in_quantlib(SIX_MONTHS) as (_, index):
        starts = [ql.Date(22, 4, 2024), ql.Date(21, 6, 2024), ql.Date(23, 9, 2024)]
        forwards = [100 * index.fixing(index.fixingDate(start)) for start in starts]
    assert forwards == pytest.approx(list(fras.values()), abs=1e-8)
    assert ("Euribor 6M", "6x12") in built.buckets


@pytest.mark.parametrize(
    ("index", "other", "cause"),
    [
        (SOFR, "2Y", "6x12 is a FRA on a 6-month rate, but the curve is for SOFR"),
        (INDICES["Euribor 3M"], "2Y", "FRA on a 6-month rate"),
        (SIX_MONTHS, "1Y", "'1Y' and '6x12' end together"),
    ],
)
def test_a_fra_that_does_not_fit_the_curve_is_refused(index, other, cause):
    with pytest.raises(ValueError, match=cause):
        build_market(TODAY, index, quotes({"6x12": 2.2, other: 2.2, "5Y": 2.3}), single_curve=True)
