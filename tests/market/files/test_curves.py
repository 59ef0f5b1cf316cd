import csv
import datetime as dt

import numpy as np
import pytest
import QuantLib as ql

import rlnn_core as rl
from rlnn_core import read_curve
from rlnn_core.market import example_files

PLAIN = "Tenor,Rate\n6M,-0.25\n2Y,1.5\n10Y,2.75\n"
DATED = "Date,6 Mo,2 Yr,10 Yr\n{},1,2,3\n{},-0.25,1.5,2.75\n"


def assert_is_the_plain_curve(curve):
    assert curve.times == pytest.approx([0.5, 2, 10])
    assert curve.zero_rates == pytest.approx([-0.0025, 0.015, 0.0275])


@pytest.mark.parametrize(
    "content",
    [
        PLAIN,
        PLAIN.encode("utf-8-sig"),
        PLAIN.encode("utf-16"),
        ("Taux \u00e0 terme\n" + PLAIN).encode("cp1252"),
        PLAIN.replace("\n", "\r"),
        PLAIN.replace(",", "\t"),
        PLAIN.replace(",", "   "),
        PLAIN.replace("-", "\u2212"),
        "sep=;\n" + PLAIN.replace(",", ";").replace(".", ","),
        'Tenor,Rate\n6M,"-0,25"\n2Y,"1,5"\n10Y,"2,75"\n',
        "Curve of 19 March 2024\nExported,2024-03-20\n\n# closing\n" + PLAIN + "Total,4.0\nSource: illustrative\n",
        "Tenor,Rate\n,%\n10 years,2.75%\n,\n1Y,\n0.5,-0.25 %\n24 Mo,1.5%\n1Y12M,1.5\n",
        "Tenor,Rate\n6M,-0.25\n\nTerm,Swap\n2Y,1.5\n10Y,2.75\nNote: 2024 data,see above\n",
        "6m,-0.25\n2y,1.5\n10y,2.75\n",
        "0.5,-0.25\n2,1.5\n10,2.75\n",
        "Rate,Term (months)\n-0.25,6\n1.5,24\n2.75,120\n",
        ",Tenor,Index,Bid,Mid,Ask\n0,6M,3M,-0.3,-0.25,-0.2\n1,2Y,3M,1.4,1.5,1.6\n2,10Y,3M,2.7,2.75,2.8\n",
        "Tenor,Date,Par,Zero\n6M,2024-09-19,1,-0.25\n2Y,2026-03-19,2,1.5\n10Y,2034-03-19,3,2.75\n",
        "| Tenor | Rate |\n|---|---|\n| 6M | -0.25 |\n| 2Y | 1.5 |\n| 10Y | 2.75 |\n",
        "6M,2Y,10Y\n-0.25,1.5,2.75\n",
        "Date,0.5,2,10\n2024-03-19,-0.25,1.5,2.75\n2024-03-18,1,2,3\n2024-03-20,,,\n",
        "Tenor,2024-03-19,2024-03-18\n6M,-0.25,1\n2Y,1.5,2\n10Y,2.75,3\n",
        "Date,Tenor,Rate\n2024-03-19,6M,-0.25\n2024-03-19,2Y,1.5\n2024-03-18,2Y,9\n2024-03-19,10Y,2.75\n",
    ],
)
def test_a_curve_reads_the_same_however_it_was_saved(saved, content):
    assert_is_the_plain_curve(read_curve(saved(content), "zero"))


@pytest.mark.parametrize(
    "dates",
    [
        ("2023-12-29", "2024-01-02 00:00:00"),
        ("12/29/99", "1/2/00"),
        ("29/12/2023", "02/01/2024"),
        ("02.03.2024", "01.04.2024"),
        ("29-Dec-23", '"January 2, 2024"'),
        ("20231229", "20240102"),
        ("45289", "45293"),
        ("01/02/2024", "01/03/2024"),
    ],
)
def test_the_latest_date_is_the_default_in_any_spelling(saved, dates):
    assert_is_the_plain_curve(read_curve(saved(DATED.format(*dates)), "zero"))


@pytest.mark.parametrize(
    "date",
    ["2024-03-19", "19 Mar 2024", dt.datetime(2024, 3, 19, 17), np.datetime64("2024-03-19"), ql.Date(19, 3, 2024)],
)
def test_an_earlier_date_can_be_asked_for(saved, date):
    assert_is_the_plain_curve(read_curve(saved(DATED.format("03/20/2024", "03/19/2024")), "zero", date=date))


def test_an_order_of_day_and_month_that_matters_must_be_given(saved):
    path = saved(DATED.format("01/02/2024", "02/01/2024"))
    with pytest.raises(ValueError, match="day_first=True"):
        read_curve(path, "zero")
    assert_is_the_plain_curve(read_curve(path, "zero", day_first=False))
    assert read_curve(path, "zero", day_first=True).zero_rates == pytest.approx([0.01, 0.02, 0.03])


def test_rates_near_zero_in_a_treasury_file_are_still_percent(saved):
    path = saved('Date,"1.5 Month","6 Mo","2 Yr","10 Yr","30 Yr"\n08/04/20,0.09,0.11,0.11,0.52,\n')
    assert read_curve(path, frequency=2).discount(0.125) == pytest.approx(1 / (1 + 0.0009 * 0.125))
    with pytest.warns(UserWarning, match="unit='decimal'"):
        bills = read_curve(saved("Date,1 Mo,3 Mo\n08/14/20,0.09,0.09\n"), "zero", "percent")
    assert bills.zero_rates == pytest.approx(0.0009)


def test_a_unit_in_the_header_vouches_for_an_unlikely_size(saved):
    assert read_curve(saved("Tenor,Rate (%)\n10Y,0.03\n"), "zero").zero_rates == pytest.approx([0.0003])


def test_a_quote_marked_as_missing_is_left_out_with_a_warning(saved):
    with pytest.warns(UserWarning, match="line 5"):
        assert_is_the_plain_curve(read_curve(saved(PLAIN + "30Y,N/A\n"), "zero"))


def test_discount_factors_are_plain_numbers_and_may_exceed_one(saved):
    curve = read_curve(saved("Time,DF\n0,1\n1,1.004\n5,0.93\n"), "discount")
    assert curve.discount([1, 5]) == pytest.approx([1.004, 0.93])


@pytest.mark.parametrize(
    ("content", "arguments", "message"),
    [
        ("Tenor,Rate\n1Y,0.031\n10Y,0.035\n", {}, "pass unit='decimal'"),
        ("Tenor,Rate\n1Y,310\n10Y,350\n", {}, "pass unit='bp'"),
        (PLAIN, {"unit": "decimal"}, "pass unit='percent'"),
        (PLAIN, {"unit": "bp"}, "pass unit='percent'"),
        ("Tenor,Rate (%)\n1Y,0.03\n", {"unit": "decimal"}, "header says '%'"),
        ("Rates in basis points\nTenor,Rate\n1Y,30\n", {"unit": "percent"}, "title says 'basis points'"),
        ("Tenor,Rate\n1Y,0.03%\n", {"unit": "decimal"}, "'0.03%' on line 2"),
        ("Tenor;Rate\n1Y;950\n2Y;1,050\n", {"unit": "bp"}, "decimals or thousands"),
        ("Tenor,Zero rate\n1Y,3\n", {"kind": "par"}, "pass kind='zero'"),
        ("Tenor,Discount\n1Y,0.97\n", {"kind": "zero"}, "pass kind='discount'"),
        (PLAIN, {"kind": "discount"}, "no discount factor"),
        (PLAIN + "30Y,NaN\n", {}, "line 5 has 'NaN'"),
        (PLAIN + "30Y,1e999\n", {}, "line 5 has '1e999'"),
        (PLAIN + "30X,3\n", {}, "line 5 has '30X' for a tenor"),
        ("Tenor,Rate\nspot,3\n1Y,3\n2Y,3\n", {}, "line 2 has 'spot' for a tenor"),
        (PLAIN + "360,3\n", {}, "360 years"),
        (PLAIN + "24M,1.6\n", {}, "'1.6' on line 5 .* line 3"),
        ("Tenor,Rate\n1Y,3,25\n2Y,3,5\n", {}, "decimal commas"),
        ("1Y,3,25\n2Y,3,5\n", {}, "decimal commas"),
        ("Tenor,Bid,Ask\n1Y,3,3.1\n", {}, "choose one with column="),
        ("Date,1Y,2X,3Y\n2024-03-19,1,2,3\n", {}, "'2X' for a tenor"),
        ("Date,DF\n2024-03-19,1\n2025-03-19,0.97\n", {"kind": "discount"}, "maturity dates such as 2024-03-19"),
        (PLAIN, {"date": "2024-03-19"}, "no column dates"),
        (DATED.format("2024-03-15", "2024-03-19"), {"date": "2024-03-16"}, "try 2024-03-15"),
        (DATED.format("13/01/2024", "01/14/2024"), {}, "some dates are day first"),
        ("Tenor,Rate\n10Y,1\n30Y,20\n", {}, "at 30 years"),
        ("Tenor,Rate\n", {}, "no table of quotes"),
        ("", {}, "empty"),
    ],
)
def test_a_refusal_names_the_file_and_the_cause(saved, content, arguments, message):
    with pytest.raises(ValueError, match=f"quotes.csv: .*{message}"):
        read_curve(saved(content), **arguments)


def test_a_column_can_be_chosen_by_name(saved):
    assert read_curve(saved("Tenor,Bid,Ask\n1Y,3,3.1\n"), "zero", column="ask").zero_rates == pytest.approx([0.031])


def test_the_illustrative_curve_reprices_its_quotes_as_yearly_swaps():
    curve = read_curve(example_files().curve)
    for tenor, quote in list(csv.reader(example_files().curve.read_text().splitlines()))[3:]:
        swap = rl.Swap(np.arange(int(tenor[:-1]) + 1), 0.0)
        assert swap.par_rate(curve) == pytest.approx(float(quote) / 100, abs=1e-13)


@pytest.mark.parametrize(
    ("name", "arguments", "pillars", "ten_years"),
    [
        ("usd_sofr_swaps.csv", {}, 17, 0.0392),
        ("eur_estr_swaps.csv", {"unit": "decimal"}, 16, 0.013954),
        ("eur_euribor6m_swaps.csv", {"unit": "decimal"}, 12, 0.017195),
        ("us_treasury_par.csv", {}, 13, 0.0466),
        ("us_treasury_par.csv", {"date": "2023-10-06"}, 13, 0.0478),
    ],
)
def test_published_par_rates_read_as_they_are(market_files, name, arguments, pillars, ten_years):
    curve = read_curve(market_files / name, **arguments)
    assert len(curve.pillars) == pillars
    assert rl.Swap(np.arange(11), 0.0).par_rate(curve) == pytest.approx(ten_years, abs=1e-13)


def test_the_central_banks_zero_rates_read_as_they_are(market_files):
    curve = read_curve(market_files / "ecb_aaa_spot.csv")
    assert curve.times.tolist() == [0.25, 0.5, 1, 2, 3, 5, 7, 10, 15, 20]
    assert curve.discount(10) == pytest.approx(np.exp(-0.31654173208))
    with pytest.raises(ValueError, match="pass kind='zero'"):
        read_curve(market_files / "ecb_aaa_spot.csv", "par")
