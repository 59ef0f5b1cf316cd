"""The shapes in which publishers and terminals give curves. None of these ordinary files raises a warning."""

import csv
import datetime as dt
import io
import re
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest

import rlnn_core as rl
from rlnn_core.market.bootstrap import quotes_of

pytestmark = pytest.mark.filterwarnings("error")


def assert_quotes(curve, years, percent):
    assert curve.times == pytest.approx(years)
    assert quotes_of(curve).values * 100 == pytest.approx(percent)


@pytest.mark.parametrize(
    ("name", "arguments", "years", "percent"),
    [
        ("term_unit_sparse", {}, [0.25, 0.5, 1.5, 2, 5, 10, 30], [4.5, 4.4, 4.1, 4, 3.8, 3.7, 3.5]),
        ("fred", {"frequency": 2}, [1 / 12, 0.5, 1, 2, 5, 10, 30], [5.1, 5, 4.8, 4.4, 4, 4.1, 4.2]),
        ("h15", {"frequency": 2}, [0.5, 2, 10], [5, 4.4, 4.1]),
        ("gsw", {"kind": "zero", "column": "SVENY"}, [1, 2, 10], [4.8, 4.4, 4.1]),
        ("gsw", {"kind": "zero"}, [1, 2, 10], [4.8, 4.4, 4.1]),
        ("gsw", {"frequency": 2}, [1, 2, 10], [4.85, 4.45, 4.15]),
        ("boe", {"kind": "zero"}, [0.5, 1, 5, 10], [4.9, 4.6, 3.6, 3.8]),
        ("spot_column", {"kind": "zero"}, [1, 2, 5, 10], [4.4, 3.6, 3.7, 4.1]),
        ("months_across", {"tenor_unit": "months"}, [0.25, 0.5, 1, 2, 5, 10], [5.3, 5.2, 5, 4.6, 4.2, 4.1]),
    ],
)
def test_a_publishers_shape_reads_as_it_is(samples, name, arguments, years, percent):
    assert_quotes(rl.read_curve(samples / f"{name}.csv", **arguments), years, percent)


def test_a_terminals_export_gives_the_mid_of_bid_and_ask(samples):
    curve = rl.read_curve(samples / "term_unit_bid_ask.csv", column="mid")
    assert_quotes(curve, [7 / 365, 1 / 12, 2 / 12, 1.5, 2, 10], [4.61, 4.56, 4.51, 4.11, 4.01, 3.71])
    assert quotes_of(curve).conventions.day_count == "ACT/360"


@pytest.mark.parametrize("table", ["Tenor,Rate", "Laufzeit,Zins", "Name,Rate"])
@pytest.mark.parametrize(
    "title",
    [
        "Valuation date,2024-03-19\nCurrency,USD\n",
        "Settlement days,2\n",
        "Index tenor,6M\n",
        "Rates as of March 19, 2024\n",
        "Date,Lag\n2024-03-19,2\n\n",
    ],
)
def test_settings_above_the_table_are_not_taken_for_its_header(saved, title, table):
    assert_quotes(rl.read_curve(saved(f"{title}{table}\n0.5,3.1\n2,3.2\n10,3.3\n")), [0.5, 2, 10], [3.1, 3.2, 3.3])


def test_maturity_dates_count_days_over_365(samples):
    curve = rl.read_curve(samples / "maturity_dates_discount.csv", kind="discount", date="2024-03-19")
    assert curve.times * 365 == pytest.approx([184, 365, 730, 1826])
    assert curve.discount(1) == pytest.approx(0.960789)


def test_money_market_tenors_are_known(samples):
    curve = rl.read_curve(samples / "spot_week.csv", kind="discount")
    assert curve.times * 365 == pytest.approx([1, 2, 7, 365, 1825])
    assert curve.discount(5) == pytest.approx(0.87)


def test_a_block_of_settings_may_lie_between_the_names_and_the_quotes(samples):
    curve = rl.read_curve(samples / "eiopa.csv", kind="zero", unit="decimal", compounding="annual", column="Euro")
    assert curve.times.tolist() == [1, 2, 3, 10]
    assert curve.discount(10) == pytest.approx(1.027**-10)


@pytest.mark.parametrize(
    ("content", "arguments"),
    [
        ("6,M,-0.25\n2,Y,1.5\n10,Y,2.75\n", {}),
        ("Unit,Rate,Length\nMonths,-0.25,6M\nYears,1.5,2Y\nYears,2.75,10Y\n", {}),
        ("Period,Rate,Tenor\nMonth(s),-0.25,6\nYear(s),1.5,2\nYear(s),2.75,10\n", {}),
        ("FREQ,Maturity,Rate\nD,0.5,-0.25\nD,2,1.5\nD,10,2.75\n", {}),
        ("tenor_m,rate\n6,-0.25\n24,1.5\n120,2.75\n", {}),
        ("Tenors are in months\nTenor,Rate\n6,-0.25\n24,1.5\n120,2.75\n", {}),
        ("Term SOFR with a lag of 2 days\nTenor,Rate\n0.5,-0.25\n2,1.5\n10,2.75\n", {}),
        ("# months,rate\n6,-0.25\n24,1.5\n120,2.75\n", {}),
        ("months:,6,24,120\nyears:,0.5,2,10\n2024-03-19,-0.25,1.5,2.75\n", {}),
        ("10,2,0.5,years:\n2.75,1.5,-0.25,2024-03-19\n", {}),
        ("Euro,Menu\n20,LLP\n3.5,UFR\nn/a,VA\n-0.25,0.5\n1.5,2\n2.75,10\n", {}),
        ("Date,CM06_N,CY02_N,CY10_N\n2024-03-19,-0.25,1.5,2.75\n", {}),
        ("Expiry,Rate\n6M,-0.25\n2Y,1.5\n10Y,2.75\n", {}),
        ("Date,0.5,2,10,Days,Forward\n2024-03-19,-0.25,1.5,2.75,1,3\n", {}),
        ("Year,Type,Rate\n0.5,Deposit,-0.25\n2,Swap,1.5\n10,Swap,2.75\nTotal,4\n", {}),
        ("Tenor,0.5,2,10\nRate,-0.25,1.5,2.75\n", {}),
        ("Name,Rate\nEUR deposit 6M,-0.25\nEUR swap 2Y,1.5\nEUR swap 10Y,2.75\n", {}),
        ("id,name,rate\n1,EUR 6M,-0.25\n2,EUR 2Y,1.5\n3,EUR 10Y,2.75\n", {}),
        ("series,date,value\nDGS6MO,2024-03-19,-0.25\nDGS2,2024-03-19,1.5\nDGS10,2024-03-19,2.75\n", {}),
        ("Date,EUR 6M,EUR 2Y,EUR 10Y,USD 2Y,USD 10Y\n2024-03-19,-0.25,1.5,2.75,4,4\n", {"column": "eur"}),
        ("Date,6M Bid,6M Ask,2Y Bid,2Y Ask,10Y Bid,10Y Ask\n2024-03-19,-0.3,-0.2,1,2,2.7,2.8\n", {"column": "mid"}),
        ("Date,Maturity,EUR 3M,EUR 6M\n2024-03-19,0.5,0,-0.25\n2024-03-19,2,1,1.5\n2024-03-19,10,2,2.75\n",
         {"column": "EUR 6M"}),
        ("Tenor,Bid rate,Offer rate\n6M,-0.3,-0.2\n2Y,1,2\n10Y,2.7,2.8\n", {"column": "mid"}),
        ("Tenor,Rate\n6M,(0.25)\n2Y,1.5\n10Y,2.75\n", {}),
        ("Tenor,Rate\n6M,(0.25%)\n2Y,1.5%\n10Y,2.75%\n", {}),
        ("Tenor;Rate\n6M;0,25-\n2Y;1,5\n10Y;2,75\n", {}),
        ("Tenor,Value,Note\n6M,-0.25,(1)\n2Y,1.5,\n10Y,2.75,(2)\n", {}),
        ("Inputs to the forward curve\nTenor,Par rate\n6M,-0.25\n2Y,1.5\n10Y,2.75\n", {}),
        ("EUR discount curve, floored at zero, spot lag 2\nTenor,Rate\n6M,-0.25\n2Y,1.5\n10Y,2.75\n", {}),
        ("Country,Tenor,Rate\nFRA,6M,-0.25\nFRA,2Y,1.5\nFRA,10Y,2.75\n", {}),
        ("Tenor,Rate\n6M,-0.25\n#FRA 6x12,0.1\n2Y,1.5\n10Y,2.75\n", {}),
    ],
)  # fmt: skip
def test_near_relations_of_those_shapes_read_alike(saved, content, arguments):
    assert_quotes(rl.read_curve(saved(content), **arguments), [0.5, 2, 10], [-0.25, 1.5, 2.75])


@pytest.mark.parametrize(
    ("content", "date"),
    [
        ("Maturity,Rate\n19/03/2025,3\n19/03/2026,4\n", "2024-03-19"),
        ("Maturity,Rate\n45735,3\n46100,4\n", "2024-03-19"),
        ("Rate,End date\n3,20250319\n4,20260319\n", "2024-03-19"),
        ("Tenor,Rate\n1Y,3\n2026-03-19,4\n", "2024-03-19"),
        ("Date,Maturity,Rate\n2024-03-19,2025-03-19,3\n2024-03-19,2026-03-19,4\n2024-03-18,2025-03-19,9\n", None),
        ("n,Maturity,Rate\n1,2025-03-19,3\n2,2026-03-19,4\n", None),
    ],
)
def test_maturities_may_be_dates_in_any_spelling(saved, content, date):
    assert_quotes(rl.read_curve(saved(content), date=date), [1, 2], [3, 4])


HISTORY = pd.read_csv(
    io.StringIO("Date,DGS6MO,DGS2,DGS10\n2024-03-18,1,2,\n2024-03-19,-0.25,1.5,2.75\n"), parse_dates=[0]
)
LONG = pd.DataFrame({"Ccy": ["USD", "EUR", "EUR", "EUR"], "Tenor": [1, 0.5, 2, 10], "Level": [5, -0.25, 1.5, 2.75]})
RATES = [-0.25, 1.5, 2.75]


@pytest.mark.parametrize(
    "source",
    [
        pd.Series(RATES, index=["6M", "2Y", "10Y"]),
        pd.Series([*RATES, np.nan], index=[0.5, 2, 10, 30], name=7),
        pd.Series([*RATES, None], index=pd.Index([6, 24, 120, 360], name="months"), dtype="Float32"),
        pd.DataFrame([["6M", -0.25], ["2Y", 1.5], ["10Y", 2.75]]),
        pd.DataFrame([RATES], index=pd.to_datetime(["2024-03-19"]), columns=[0.5, 2, 10]),
        HISTORY,
        HISTORY.set_index("Date"),
        HISTORY.set_index("Date").iloc[-1],
        HISTORY.set_index("Date").T,
        LONG[LONG.Ccy == "EUR"],
    ],
)
def test_a_frame_or_series_reads_like_a_file(source):
    assert_quotes(rl.read_curve(source), [0.5, 2, 10], RATES)


def test_an_index_of_whole_numbers_is_tenors_unless_it_counts_the_rows():
    assert rl.read_curve(pd.Series([3, 4], index=[1, 2])).times.tolist() == [1, 2]
    with pytest.raises(ValueError, match="the pandas Series: no table of quotes"):
        rl.read_curve(pd.Series([3, 4]))


def test_the_quotes_are_available_as_they_were_understood(saved, samples):
    content = "Tenor,Rate\n1Y6M,4\nSW,1\n0,9\n12M,3\n1.5 Month,2\n2.5,5\n2027-03-19,6\n"
    quotes = rl.read_curve_quotes(saved(content), date="2024-03-19")
    assert quotes.to_frame().drop(columns="value").to_numpy().tolist() == [
        ["SW", 1, "W", None, 7 / 365],
        ["1.5 Month", 46, "D", None, 0.125],
        ["12M", 12, "M", None, 1],
        ["1Y6M", 18, "M", None, 1.5],
        ["2.5", 30, "M", None, 2.5],
        ["2027-03-19", 1095, "D", dt.date(2027, 3, 19), 3],
    ]
    assert quotes.values == pytest.approx([0.01, 0.02, 0.03, 0.04, 0.05, 0.06])
    latest = rl.read_curve_quotes(samples / "fred.csv")
    assert (latest.date, latest.dated, latest.tenors[0].label) == (dt.date(2024, 1, 2), True, "DGS1MO")
    undated = rl.read_curve_quotes(samples / "term_unit_sparse.csv", date="2024-03-19")
    assert (undated.date, undated.dated, undated.tenors[2].label) == (dt.date(2024, 3, 19), False, "18 MO")
    assert rl.read_curve_quotes(saved("Date,1Y,2Y\n01/02/2024,3,4\n")).date is None


def history(days):
    """A daily history with the columns of the Federal Reserve's fitted curves, at about 1 kB per day."""
    names = [f"SVEN{series}{years:02}" for series in ("F", "PY", "Y") for years in range(1, 31)]
    names += [f"BETA{i}" for i in range(10)]
    numbers = ",".join(f"{3 + i / 1000:.8f}" for i in range(100))
    lines = [f"{dt.date(1961, 6, 14) + dt.timedelta(day)},{numbers}" for day in range(days)]
    return "\n".join(["Date," + ",".join(names), *lines])


def test_a_history_as_large_as_the_federal_reserves_is_read(saved):
    path = saved(history(16_000))
    assert path.stat().st_size > 17e6
    assert rl.read_curve(path, "zero", column="SVENY").zero_rates == pytest.approx(0.03 + np.arange(60, 90) / 1e5)


@pytest.mark.parametrize("heading", ["caldt", "Fecha", "\u65e5\u4ed8"])
@pytest.mark.parametrize("days", [("2024-12-30", "2024-12-31"), ("20241230", "20241231")])
def test_a_column_of_dates_is_known_by_its_cells(saved, heading, days):
    history = saved(f"{heading},1,2,5,10\n{days[0]},4.1,4.2,4.3,4.5\n{days[1]},4.1,4.2,4.4,4.6\n")
    assert_quotes(rl.read_curve(history, kind="zero"), [1, 2, 5, 10], [4.1, 4.2, 4.4, 4.6])


def test_a_row_of_rates_above_dates_is_not_taken_for_tenors(saved):
    with pytest.raises(ValueError, match="no table of quotes"):
        rl.read_curve(saved("Latest,4.1,4.2,4.4\n2024-12-30,4.1,4.2,4.3\n2024-12-31,4.1,4.2,4.4\n"))


def test_the_manuals_arguments_read_eiopas_workbook(samples, tmp_path):
    book = openpyxl.Workbook()
    for name in "RFR_spot_no_VA", "RFR_spot_with_VA":
        page = book.create_sheet(name)
        for row in csv.reader((samples / "eiopa.csv").read_text().splitlines()):
            page.append([float(cell) if cell[:1].isdigit() else cell for cell in row])
        for line in page["C8:D11"]:
            line[0].number_format = line[1].number_format = "0.000%"
    book.save(tmp_path / "eiopa.xlsx")
    manual = (Path(__file__).parents[3] / "book" / "quote_files.md").read_text(encoding="utf-8")
    arguments = dict(re.findall(r'(\w+)="(\w+)"', re.search(r"\| EIOPA.*?\| `(.*?)`", manual)[1]))
    assert rl.read_curve(tmp_path / "eiopa.xlsx", **arguments).discount(10) == pytest.approx(1.027**-10)


@pytest.mark.parametrize(
    "content",
    [
        "Tenor,Rate\n6M,2.39\n1x7,2.35\n6X12,2.21\n2Y,2.28\n",
        "Deposits, FRAs and swaps\nTenor,Rate\n6M,2.39\nFRA 1Mx7M,2.35\n6 x 12 FRA,2.21\n2Y,2.28\n",
        "Type,Tenor,Rate\nDeposit,6M,2.39\nFRA,1x7,2.35\nFRA,6x12,2.21\nSwap,2Y,2.28\n",
        "Name,Rate\nEUR deposit 6M,2.39\nEUR FRA 1x7,2.35\nEUR FRA 6x12,2.21\nEUR swap 2Y,2.28\n",
    ],
)
def test_a_fra_is_read_for_a_dated_curve_and_refused_for_any_other(saved, content):
    frame = rl.read_curve_quotes(saved(content)).to_frame()
    assert frame["start"].tolist() == [0, 1, 6, 0] and frame["count"].tolist() == [6, 7, 12, 2]
    assert frame["value"].tolist() == pytest.approx([0.0239, 0.0235, 0.0221, 0.0228])
    with pytest.raises(ValueError, match=r"is a FRA, .* build_market"):
        rl.read_curve(saved(content))
    with pytest.raises(ValueError, match=r"is a FRA, .* kind='par'"):
        rl.read_curve_quotes(saved(content), kind="zero")


@pytest.mark.parametrize("line", ["FRA,9M,2.3", "Swap,6Mx12M,2.3", "FRA,12x6,2.3"])
def test_a_forward_rate_that_is_not_plainly_a_fra_is_refused(saved, line):
    with pytest.raises(ValueError, match=r"forward|for a tenor"):
        rl.read_curve_quotes(saved(f"Type,Tenor,Rate\nDeposit,6M,2.39\nFRA,1x7,2.35\n{line}\nSwap,2Y,2.28\n"))
