"""A trade file is read as it was meant, or the row or the file is refused with the cause."""

import datetime as dt
import warnings

import openpyxl
import pytest

import rlnn_core as rl
from rlnn_core.market.files.fixings import read_fixings
from rlnn_core.market.files.trades import read_trades
from tests.term_sheets import BOND, row, terms

HEADER = "id,type,index,side,notional,fixed_rate,start,end,notice_days"
LINE = "A-1,swaption,SOFR,receiver,1000000,3.85%,2026-03-23,2031-03-23,10"
PLAIN = f"{HEADER}\n{LINE}\n"
pytestmark = pytest.mark.filterwarnings("error::rlnn_core.LikelyMistakeWarning")


def test_the_smallest_file_takes_its_conventions_from_the_index(saved):
    (found,) = read_trades(saved(PLAIN))
    read = found.terms
    assert (found.line, found.id, read.notional, read.fixed_rate, read.notice_days) == (2, "A-1", 1e6, 0.0385, 10)
    assert (read.start, read.end) == (dt.date(2026, 3, 23), dt.date(2031, 3, 23))
    assert (read.position, read.exercise, read.frequency, read.day_count) == ("long", "bermudan", 12, "ACT/360")
    assert (read.calendar, read.roll, read.payment_lag) == (("US",), "modified following", 2)


@pytest.mark.parametrize(
    "content",
    [
        PLAIN.encode("utf-8-sig"),
        PLAIN.replace(",", "\t").encode("utf-16"),
        PLAIN.replace(",", ";").replace("3.85", "3,85").replace("1000000", "1.000.000,00"),
        PLAIN.replace(",", ";").replace("1000000", "1,000,000"),
        PLAIN.replace("1000000", '"$1,000,000"'),
        PLAIN.replace("1000000", "1m").replace("3.85%", "385bp"),
        PLAIN.replace("1000000", "1.000E+06"),
        PLAIN.replace("notional", "Notional (USD m)").replace("1000000", "1"),
        PLAIN.replace("fixed_rate", "Strike (%)").replace("3.85%", "3.85"),
        PLAIN.replace("fixed_rate", "Fixed rate [decimal]").replace("3.85%", "0.0385"),
        PLAIN.replace("2026-03-23", "23/03/2026").replace("2031-03-23", "23-Mar-31"),
        PLAIN.replace("SOFR", "usd-sofr").replace("receiver", " Receive "),
        f"Book of trades\n\n# Exported on 2024-03-19\n{PLAIN}Total,,,,1000000\n",
        f"{HEADER}\n,,,,m,%\n{LINE.replace('1000000', '1').replace('%', '')}\n{HEADER}\n",
        f"{HEADER},Counterparty,fee,call_price\n{LINE},Bank,n/a,0\n",
    ],
)
def test_a_file_means_the_same_however_it_was_saved(saved, content):
    assert [(found.id, found.terms) for found in read_trades(saved(content))] == [("A-1", terms())]


def test_an_id_stays_text(saved):
    ids = ["007", "1e5", "=1+1", "<b>", "#123", "'x'", "N/A", "Total", "A\u20131", "\u2116 5", "2024-03-19"]
    found = read_trades(saved("\n".join([HEADER, *(LINE.replace("A-1", name) for name in ids)])))
    assert [(each.id, each.error) for each in found] == [(name, "") for name in ids]


def test_a_workbook_counts_as_it_shows_but_keeps_the_size_of_a_scaled_number(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(HEADER.split(","))
    book.active.append([7, "swaption", "SOFR", "receiver", 1e6, 0.0385, dt.date(2026, 3, 23), dt.date(2031, 3, 23), 10])
    for cell, shown_as in {"A2": "000", "E2": '0.0,,"m"', "F2": "0.00%"}.items():
        book.active[cell].number_format = shown_as
    book.save(tmp_path / "trades.xlsx")
    assert [(found.id, found.terms) for found in read_trades(tmp_path / "trades.xlsx")] == [("007", terms())]


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"fixed_rate": "3.85"}, "no unit"),
        ({"fixed_rate": "0.0385"}, "no unit"),
        ({"fixed_rate": "385.00%"}, "percent format"),
        ({"spread": "25"}, "no unit"),
        ({"notional": "500.000"}, "thousands or decimals"),
        ({"notional": "500,000", "fixed_rate": "4%"}, "thousands or decimals"),
        ({"notional": "1,00,000"}, "not an amount"),
        ({"notional": "-5m"}, "'short' under position"),
        ({"notional": "EUR 5m"}, "the index is in USD"),
        ({"currency": "EUR"}, "SOFR is in USD"),
        ({"fee": "#N/A"}, "not an amount"),
        ({"index": "Euribor"}, "Euribor 3M, Euribor 6M"),
        ({"side": ""}, "no side"),
        ({"side": "long"}, "receiver or payer"),
        ({"end": "2031-02-30"}, "not a date"),
        ({"end": "2025-03-23"}, "an end after the start"),
        ({"notice_days": "2.5"}, "whole number of business days"),
        ({"frequency": "12"}, "annual, semiannual"),
        ({"call_frequency": "quarterly"}, "a period of both legs"),
        ({"call_price": "100"}, "a swaption has none"),
        ({"type": "European swaption", "exercise": "bermudan"}, "correct one"),
        ({"index": "Euribor 6M", "floating_frequency": "3M"}, "every 6 months"),
        ({"id": "\x1b[32mA"}, "control character"),
        ({"fixed_rate": "4% / 5%"}, "not a rate"),
        ({"fixed_rate": "4% / 5 from 2028-03-23"}, "no unit"),
        ({"fixed_rate": "4% / 5% from 2028"}, "write a schedule like"),
        ({"fixed_rate": "4% / 5% from"}, "write a schedule like"),
        ({"fixed_rate": "4% from"}, "write a schedule like"),
        ({"fixed_rate": "4% / 5% from 2028-03-23 / 6%"}, "write a schedule like"),
        ({"fixed_rate": "5% from 2028-03-23"}, "no value before"),
        ({"fixed_rate": "4% / 5% from 2029-03-23 / 6% from 2028-03-23"}, "dates that increase"),
        ({"notional": "5m / 4m from 2032-03-23"}, "before the end"),
        ({"notional": "5m / -4m from 2028-03-23"}, "positive amount"),
        ({"notional": "5m / 4m from 2028-03-23", "fee": "1%"}, "as an amount"),
        ({"exercise": "american"}, "only when a period starts"),
        ({"last_call": "2032-03-23"}, "no later than the end"),
        ({"redemption": "105"}, "a swaption has none"),
        ({"type": "Callable Floater"}, "a floater"),
        ({"type": "callable range accrual"}, "a range accrual"),
        (BOND | {"fixed_rate": "SOFR + 50bp"}, "a floater"),
        (BOND | {"first_call": "2018-05-15"}, "before the bond's start"),
        (BOND | {"notional": "5m / 4m from 2028-05-15"}, "sinking fund"),
        (BOND | {"call_price": "102/101/100 from 2028-05-15"}, "one price per 100"),
        (BOND | {"exercise": "american"}, "leave call_frequency blank"),
        (BOND | {"redemption": "1.05"}, "per 100"),
        (BOND | {"fee": "1%"}, "a callable bond has none"),
        (BOND | {"call_price": "1.01"}, "per 100"),
        (BOND | {"side": "payer"}, "under position"),
        (BOND | {"side": "short", "position": "long"}, "under position"),
    ],
)
def test_a_cell_with_no_meaning_or_two_is_the_error_of_its_row(changes, cause):
    found = row(**changes)
    assert found.terms is None and cause in found.error


def test_optional_columns_override_the_conventions():
    changes = {"frequency": "3M", "day_count": "Act/365F", "calendar": "US + London", "payment_lag": "0"}
    read = terms(**changes, fee="0.5%", spread="(5bp)", position="Sell", notional="500,000")
    assert (read.frequency, read.floating_frequency, read.call_frequency, read.payment_lag) == (3, 3, 3, 0)
    assert (read.day_count, read.calendar, read.sign) == ("ACT/365", ("US", "London"), -1)
    assert (read.notional, read.fee, read.spread) == (500_000, 2500, -0.0005)


@pytest.mark.parametrize(
    ("name", "usual", "others"),
    [
        ("type", "cancellable swap", ["Cancelable Swap", "Putable swap"]),
        ("index", "SOFR", ["SOFRRATE", "SOFRRATE Index"]),
        ("index", "Euribor 6M", ["EUR006M"]),
        ("calendar", "New York+TARGET+London", ["NYC+TARGET2+LON"]),
        ("frequency", "semiannual", ["P6M", "Semi", "S/A"]),
        ("day_count", "30/360 US", ["30U/360", "30/360 (SIA)"]),
        ("roll", "modified following", ["MODFOLLOWING"]),
    ],
)
def test_the_spellings_of_trading_systems_are_read(name, usual, others):
    assert all(terms(**{name: other}) == terms(**{name: usual}) for other in others)


@pytest.mark.parametrize(
    "changes",
    [
        {"fixed_rate": "4% / 4.5% from 2027-03-23 / 5% from 2029-03-23"},
        {"fixed_rate": "4%/4.5% from 3/23/2027/5% FROM 3/23/2029"},
        {"fixed_rate": "4% from 2026-03-23; 4,5% from 23.03.2027; 500bp from 23 Mar 2029"},
    ],
)
def test_a_schedule_takes_any_spelling_of_its_numbers_and_dates(changes):
    read = terms(**changes)
    assert (read.fixed_rate, *read.fixed_rate_steps) == (
        0.04,
        (dt.date(2027, 3, 23), 0.045),
        (dt.date(2029, 3, 23), 0.05),
    )


def test_the_dates_of_a_schedule_follow_the_files_order_of_day_and_month():
    changes = {"notional": "5m / 4m from 04/03/2028", "start": "23/03/2026"}
    assert terms(**changes).notional_steps == ((dt.date(2028, 3, 4), 4e6),)
    with pytest.raises(ValueError, match="day first or month first"):
        row(notional=changes["notional"])


def test_a_bad_row_keeps_its_line_and_spares_the_others(saved):
    lines = [HEADER, LINE, "", LINE, LINE.replace("A-1", "B").replace("1000000", "1,000,000"), "C", "#4", "D" + LINE]
    found = read_trades(saved("\n".join(lines)))
    assert [(each.line, bool(each.terms)) for each in found] == [(2, 1), (4, 0), (5, 0), (6, 0), (7, 0), (8, 1)]
    assert "line 2 has the same id" in found[1].error and "11 cells under 9 headings" in found[2].error


@pytest.mark.parametrize(
    ("content", "cause", "remedy"),
    [
        (PLAIN.replace("-03-23", "").replace(",20", ",03/04/20"), "day_first=", {"day_first": True}),
        (f"{HEADER},Amortisation\n{LINE},5%", "'Amortisation'", {"ignore_columns": ["amortisation"]}),
        (f"{HEADER},postion\n{LINE},short", "means position", {"ignore_columns": ["postion"]}),
        (f"{HEADER},strike\n{LINE},4%", "both give fixed_rate", {"ignore_columns": ["strike"]}),
        (f'{HEADER},note\n{LINE},"open\n{LINE},', "unclosed quote", None),
        (PLAIN.replace("A-1", "\u0421\u0432\u043e\u043f").encode("cp1251"), "not UTF-8", None),
        (PLAIN.replace("notional,", "").replace("1000000,", ""), "no column notional", None),
        (HEADER, "no trades", None),
        (LINE, "no header", None),
    ],
)
def test_a_fault_in_the_whole_file_is_refused_and_the_advice_works(saved, content, cause, remedy):
    with pytest.raises(ValueError, match=f"trades.csv: .*{cause}"):
        read_trades(path := saved(content, "trades.csv"))
    if remedy:
        assert read_trades(path, **remedy)[0].terms.fixed_rate == 0.0385


@pytest.mark.parametrize(("unit", "text"), [("percent", "3.85"), ("decimal", "0.0385"), ("decimal", "3.85%")])
def test_rate_unit_serves_rates_that_have_none(saved, unit, text):
    assert read_trades(saved(PLAIN.replace("3.85%", text)), rate_unit=unit)[0].terms == terms()


@pytest.mark.parametrize(
    ("content", "doubt", "count"),
    [
        (f"{HEADER},region\n{LINE},Asia", "'region' is not read", 1),
        (f"{PLAIN}# B{LINE}", "line 3 .* is not priced", 1),
        (PLAIN.replace("A-1", "Caf\u00e9").encode("cp1252"), "'Caf\u00e9'", 1),
    ],
)
def test_what_may_not_have_been_meant_is_warned_of(saved, content, doubt, count):
    with warnings.catch_warnings(), pytest.warns(rl.LikelyMistakeWarning, match=doubt):
        assert len(read_trades(saved(content))) == count


@pytest.mark.parametrize(
    "content",
    [
        "2024-03-15,5.31\n2024-03-18,5.3",
        "observation_date,SOFR\n2024-03-14,.\n2024-03-15,5.31\n2024-03-18,5.30",
        "Effective Date,Rate Type,Rate (%),Volume\n03/18/2024,SOFR,5.3,1700\n03/15/2024,SOFR,5.31,1800",
        "Datum;Fixing (decimal)\n15.03.2024;0,0531\n18.03.2024;0,053",
    ],
)
def test_fixings_are_read_as_they_are_published(saved, content):
    assert read_fixings(saved(content)) == pytest.approx({dt.date(2024, 3, 15): 0.0531, dt.date(2024, 3, 18): 0.053})


@pytest.mark.parametrize(
    ("content", "cause"),
    [("Date,3M,6M\n2024-03-15,3.9,3.8", "several numbers"), ("2024-03-15,5.3\n2024-03-15,3.9", "a second rate")],
)
def test_fixings_of_two_indices_are_refused(saved, content, cause):
    with pytest.raises(ValueError, match=cause):
        read_fixings(saved(content))
