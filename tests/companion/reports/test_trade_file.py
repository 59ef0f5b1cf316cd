"""The notebook `price_trades`, from the files to the page."""

import csv
import re
import shlex
import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import rlnn_core as rl
from rlnn_core.companion.cli import main
from rlnn_core.companion.reports.trade_file import reading, term_sheet
from rlnn_core.companion.runs import run
from rlnn_core.desk.positions import price_rows
from rlnn_core.desk.positions.exposure import exposures
from rlnn_core.market.dated.indices import BONDS, INDICES
from rlnn_core.market.dated.instruments import instrument
from rlnn_core.market.dated.second_opinion import quantlib_price
from rlnn_core.market.files.trades import read_trades
from rlnn_core.market.files.trades.columns import OTHER_NAMES
from tests.term_sheets import (
    AGENCY_LIST,
    BOND,
    CANCELLABLE,
    RATES,
    SWAPTION,
    TODAY,
    VOLATILITIES,
    illustrative_pricer,
    pricer,
    quotes,
    terms,
)

BP = 100.0
"""One basis point of the notional."""
MANUAL = (Path(__file__).parents[3] / "book" / "trade_files.md").read_text(encoding="utf-8")
BOOK = [
    {"id": "007"},
    {"id": "=1+1", "position": "short", "notional": "20m"},
    {"id": "bad", "fixed_rate": "3.85"},
    {"id": "<b>$x$</b>", **BOND},
    {"id": "euro", "index": "ESTR"},
    {"id": "#123", **CANCELLABLE},
]


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    """A run on a book with two bad rows, with a report on one trade, and its folder."""
    folder = tmp_path_factory.mktemp("book")
    files = {name: folder / f"{name}.csv" for name in ("trades", "curve_file", "volatility_file")}
    pd.DataFrame([SWAPTION | changes for changes in BOOK]).to_csv(files["trades"], index=False)
    pd.Series(RATES, name="SOFR").to_csv(files["curve_file"])
    pd.Series(VOLATILITIES, name="Volatility").to_csv(files["volatility_file"])
    given = {**files, "valuation_date": TODAY, "report": "007", "quantlib_grid": 64, "plots": False}
    return run("price_trades", given, out=folder / "out", profile="quick"), folder / "out"


def table(folder, name):
    with (folder / "files" / name).open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def test_bad_rows_fail_the_run_with_their_lines_and_the_others_are_priced(finished):
    outcome, folder = finished
    assert outcome.status == "failed"
    assert "line 4 (bad): fixed_rate is '3.85'" in outcome.error and "line 6 (euro): index is ESTR" in outcome.error
    prices = table(folder, "prices.csv")
    assert [each["id"] for each in prices] == ["007", "'=1+1", "bad", "<b>$x$</b>", "euro", "#123"]
    assert [bool(each["error"]) for each in prices] == [not each["price"] for each in prices] == [0, 0, 1, 0, 1, 0]
    assert float(prices[0]["price"]) == pytest.approx(pricer().value(terms()).price)
    assert float(prices[1]["price"]) == pytest.approx(-20 * float(prices[0]["price"]))
    shown = table(folder, "summary.csv")
    assert [(each["Id"], each["Price"], each["End"]) for each in shown[:1]] == [
        ("007", prices[0]["price"], "2031-03-23")
    ]
    for name in ("price", "delta", "vega"):
        assert outcome.results[name] == pytest.approx(sum(float(each[name] or 0) for each in prices))
    for greek in ("delta", "vega"):
        buckets = [float(each["value"]) for each in table(folder, "greeks.csv") if each["greek"] == greek]
        assert sum(buckets) == pytest.approx(outcome.results[greek])


def test_the_report_checks_the_price_and_gives_the_hedge_on_the_trades_own_dates(finished):
    outcome, folder = finished
    found = outcome.results
    assert found["lower"] <= found["trade_price"] <= found["upper"] and found["warnings"] == ""
    assert found["quantlib"] == pytest.approx(found["trade_price"], abs=0.2 * BP)
    calls = {(each["Notice"], each["Takes effect"]) for each in table(folder, "exercise_dates.csv")}
    hedge = table(folder, "static_hedge.csv")
    assert {(each["Expiry"], each["Start"]) for each in hedge} == calls and ("2026-03-09", "2026-03-23") in calls
    assert sum(float(each["Premium"]) for each in hedge) == pytest.approx(found["trade_price"], abs=0.01 * BP)


@pytest.mark.slow
def test_the_options_in_a_refusal_price_the_list_and_the_report_says_how_any_day_is_priced(tmp_path, capsys):
    (tmp_path / "list.csv").write_text(AGENCY_LIST.replace("European", "American"))
    command = ["run", "price_trades", "--out", str(tmp_path / "out"), "--profile", "quick"]
    command += ["-p", "trades", str(tmp_path / "list.csv")]
    command += shlex.split("-p illustrative_market true -p quantlib_grid 0 -p plots false")
    assert main(command) == 1
    options = re.search(r'Repeat the command with (.*")', capsys.readouterr().err)[1]
    assert main([*command, *shlex.split(options)]) == 0

    meant = BOND | {"notional": "15m", "fixed_rate": "4.1%", "start": "2025-03-20", "end": "2029-03-20"}
    meant |= {
        "first_call": "2026-03-20",
        "exercise": "american",
        "call_frequency": "",
        "call_price": "",
        "notice_days": "",
    }
    (priced,) = table(tmp_path / "out", "prices.csv")
    assert float(priced["price"]) == pytest.approx(illustrative_pricer().value(terms(**meant)).price)
    assert priced["warning"] == ""
    assert "any business day, for which" in (tmp_path / "out" / "price_trades.html").read_text(encoding="utf-8")


def test_the_report_gives_the_vega_hedge_first_and_the_static_hedges_weaknesses(finished):
    page = (finished[1] / "price_trades.html").read_text(encoding="utf-8")
    assert page.index("The vega hedge") < page.index("The static hedge")
    vega, static = (table(finished[1], f"{name}_hedge.csv") for name in ("vega", "static"))
    assert [each["Expiry"] for each in vega] == sorted({each["Expiry"] for each in static})
    assert {each["Trade"] for each in vega} <= {"Sell payer", "Sell receiver"}
    gross = sum(float(each["Notional"]) for each in static) / terms().notional
    assert f"is {gross:.1f} times the trade" in page

    _, converted, hedge, _ = replicated({})
    up, down = (replace(hedge.model, volatility=hedge.model.volatility + bump) for bump in (1e-4, -1e-4))
    swaptions = rl.static_hedge(converted.option, hedge.model)
    true = rl.quadrature_price(converted.option, up) - rl.quadrature_price(converted.option, down)
    excess = (swaptions.under(up).price - swaptions.under(down).price) / true - 1
    assert int(re.search(r"Its vega is (\d+)% more", page)[1]) == pytest.approx(100 * excess, abs=1)
    negative = sum(float(each["Strike"]) < 0 for each in static)
    assert (f"in {negative} of its {len(static)} rows" if negative else "No strike is negative") in page


def test_the_report_says_which_leg_is_received(finished):
    page = (finished[1] / "price_trades.html").read_text(encoding="utf-8")
    assert "The fixed coupons that you receive" in page and "The floating coupons that you pay" in page


@pytest.mark.slow
def test_the_summary_sorts_by_keyboard_with_no_network_and_keeps_text_as_text(finished):
    playwright = pytest.importorskip("playwright.sync_api")
    if not (chromium := shutil.which("chromium")):
        pytest.skip("needs Chromium")
    with playwright.sync_playwright() as driver:
        page = driver.chromium.launch(executable_path=chromium).new_page(offline=True)
        page.set_viewport_size({"width": 390, "height": 800})
        page.goto((finished[1] / "price_trades.html").as_uri())
        ids = page.locator(".rlnn-sortable tbody td:first-child")
        assert ids.all_inner_texts() == ["007", "=1+1", "<b>$x$</b>", "#123"]
        by_price = sorted(table(finished[1], "prices.csv"), key=lambda each: float(each["price"] or 0))
        expected = [each["id"].lstrip("'") for each in by_price if each["price"]]
        for key, order in ("Enter", expected), ("Space", expected[::-1]):
            page.get_by_role("button", name="Price", exact=True).press(key)
            assert ids.all_inner_texts() == order
        assert page.locator("[aria-sort=descending]").inner_text() == "Price"
        assert page.evaluate("document.documentElement.scrollWidth") == 390


POSITIONS = {
    "short swaption": {"position": "short", "index": "SONIA", "start": "2026-12-01", "fee": "0.2%"},
    "cancellable": CANCELLABLE | {"index": "Euribor 6M", "spread": "15bp"},
    "cancelled by them": CANCELLABLE | {"cancelled_by": "counterparty"},
    "amortising": {"notional": "1m / 600k from 2028-03-23", "fixed_rate": "3% / 4% from 2029-03-23"},
    "short last period": {"index": "Euribor 6M", "end": "2030-06-03", "stub": "back", "last_call": "2029-03-23"},
    "step-up": BOND | {"fixed_rate": "4% / 5% from 2027-05-15", "redemption": "101"},
    "puttable": BOND | {"type": "puttable bond", "credit_spread": "150bp", "position": "short"},
}


def replicated(changes):
    trade = terms(**changes)
    valuer = pricer(trade.index.name, bool(trade.index.months), extrapolate=True)
    converted = instrument(trade, valuer.market)
    return trade, converted, rl.replicate(converted.option, valuer.calibrate(converted.option).model), valuer


@pytest.mark.parametrize("name", POSITIONS)
def test_quantlib_and_todays_exposure_agree_with_the_price(name):
    trade, converted, hedge, valuer = replicated(POSITIONS[name])
    price = valuer.value(trade).price
    theirs = quantlib_price(trade, converted, hedge.model, valuer.market, 128)
    assert theirs.price == pytest.approx(price, abs=0.1 * BP)
    profile = exposures(trade, converted, hedge, 100, 1)
    assert profile["expected"].iloc[0] - profile["theirs"].iloc[0] == pytest.approx(price, abs=1e-3 * BP)
    assert not profile.iloc[-1].any()


def test_quantlib_allows_for_the_convexity_of_a_distant_short_period():
    """Without that allowance, its price is 0.9 bp away."""
    changes = {"end": "2046-09-03", "stub": "back", "payment_lag": "0", "last_call": "2028-03-23"}
    trade, converted, hedge, valuer = replicated(changes)
    theirs = quantlib_price(trade, converted, hedge.model, valuer.market, 128)
    assert theirs.price == pytest.approx(hedge.price, abs=0.1 * BP)


@pytest.mark.parametrize(
    "changes", [BOND | {"fixed_rate": "16%", "credit_spread": "2%"}, CANCELLABLE | {"fixed_rate": "16%"}]
)
def test_a_trade_that_is_sure_to_be_called_leaves_no_exposure(changes):
    trade, converted, hedge, _ = replicated(changes)
    profile = exposures(trade, converted, hedge, 200, 1)
    called = (converted.calls[0].date - TODAY).days / 365
    before, after = profile[profile.index < called], profile[profile.index > called + 0.02]
    np.testing.assert_allclose(after, 0, atol=1e-6 * BP)
    if trade.is_bond:  # Just before the call, it is worth the call price and a coupon.
        assert before["expected"].iloc[-1] == pytest.approx(1_010_000 + 80_000, rel=0.006)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"position": "short"}, "The counterparty may start a swap in which you pay 3.85% against SOFR."),
        (
            CANCELLABLE | {"position": "short"},
            "You receive 3.85% against SOFR, and the counterparty may cancel the swap.",
        ),
        (BOND, "You own a 5% bond, and the issuer may redeem it early."),
        (BOND | {"position": "short"}, "You owe a 5% bond, and you may redeem it early."),
        (BOND | {"type": "puttable bond"}, "You own a 5% bond, and you may have it redeemed early."),
    ],
)
def test_the_report_says_who_pays_and_who_decides(changes, words):
    assert term_sheet.describe(terms(**changes)) == words


def test_the_valuation_date_is_given_or_is_that_of_the_quotes_and_is_never_assumed():
    undated = quotes(RATES)
    assert reading.valuation_date(None, replace(undated, date=TODAY)) == TODAY
    with pytest.raises(ValueError, match="valuation_date is missing"):
        reading.valuation_date(None, undated)


def test_the_manual_has_every_column_and_convention_and_its_examples_run(tmp_path):
    assert [name for name in OTHER_NAMES if f"`{name}`" not in MANUAL] == []
    for index in INDICES.values():
        cells = index.name, index.currency, index.calendar, index.spot_days, index.payment_lag, index.fixed_day_count
        assert f"| {' | '.join(map(str, cells))} |" in MANUAL
    for currency, bond in BONDS.items():
        assert re.search(rf"\| {currency} \| \w+ \| {bond.day_count} \| {bond.settlement_days} \|", MANUAL)
    trades = tmp_path / "trades.csv"
    trades.write_text(re.findall(r"```text\n(.*?)```", MANUAL, re.DOTALL)[0])
    assert [each.terms.type for each in read_trades(trades)] == ["swaption", "cancellable swap", "callable bond"]
    _, schedules, downloaded = re.findall(r"```text\n(.*?)```", MANUAL, re.DOTALL)
    trades.write_text(schedules)
    assert [each.error or each.warnings for each in price_rows(read_trades(trades), illustrative_pricer())] == [()]
    trades.write_text(downloaded)
    options = re.findall(r'-p (columns|defaults) "(.*?)"', MANUAL.replace("\\\n", ""))
    assert read_trades(trades, **dict(options))[0].terms.notional == 15e6
    names = {}
    exec(re.findall(r"```python\n(.*?)```", MANUAL, re.DOTALL)[-1], names)
    assert names["priced"].valuation.price < 0  # The last illustrative trade is a short bond.
