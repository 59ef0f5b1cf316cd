"""Both notebooks follow their quote files or refuse them, and the advice of a refusal leads to a price."""

import re
from types import SimpleNamespace

import pandas as pd
import pytest

from rlnn_core.companion.reports import own_trade, trade_file
from rlnn_core.companion.runner import sources
from rlnn_core.companion.runner.parameters import complete, declared
from rlnn_core.market import example_files
from tests.term_sheets import ESTR_RATES, RATES, SWAPTION, TODAY, VOLATILITIES, illustrative_pricer, pricer, terms

EXAMPLES = example_files()
ILLUSTRATIVE = {"valuation_date": "2025-03-19", "curve_file": EXAMPLES.curve, "volatility_file": EXAMPLES.volatilities}


def chapter(notebook, given):
    return SimpleNamespace(parameters=complete(given, declared(sources.notebook(notebook))))


def priced(**given):
    return trade_file.price(trade_file.read(chapter("price_trades", given)))[0]


def refusal(**given):
    try:
        return priced(**given).error
    except ValueError as error:
        return str(error)


def advice(message):
    return dict.fromkeys(re.findall(r"(\w+)=True", message), True)


@pytest.fixture
def files(tmp_path):
    def save(name, quotes, heading):
        pd.Series(quotes, name=heading).rename_axis("Name").to_csv(tmp_path / name)
        return tmp_path / name

    def given(heading="Rate (%)", curve="rates.csv", volatilities="vols.csv", **changes):
        pd.DataFrame([SWAPTION | changes]).to_csv(tmp_path / "trades.csv", index=False)
        paths = {"curve_file": save(curve, RATES, heading), "volatility_file": save(volatilities, VOLATILITIES, "Vol")}
        return {"trades": tmp_path / "trades.csv", "valuation_date": TODAY, **paths}

    given.save = save
    return given


@pytest.mark.parametrize("missing", [["curve_file"], ["volatility_file"], ["curve_file", "volatility_file"]])
def test_a_readers_trades_are_priced_on_made_up_quotes_only_on_request(files, missing):
    given = files() | ILLUSTRATIVE | dict.fromkeys(missing)
    message = refusal(**given)
    assert " and ".join(missing) in message
    assert priced(**given, **advice(message)).valuation.price == illustrative_pricer().value(terms()).price


@pytest.mark.parametrize(
    "changes", [{"index": "Euribor 6M"}, {"index": "Euribor 3M"}, {"index": "EUR006M", "type": "swap"}]
)
def test_euribor_needs_its_discount_curve_or_a_request_for_a_single_one(files, changes):
    given, trade = files(**changes), terms(**changes)
    message = refusal(**given)
    assert "discount_file" in message
    dual = priced(**given, discount_file=files.save("estr.csv", ESTR_RATES, "Rate (%)")).valuation.price
    single = priced(**given, **advice(message)).valuation.price
    assert [single, dual] == [pricer(trade.index.name, has_two).value(trade).price for has_two in (False, True)]
    assert single != pytest.approx(dual, rel=1e-3)


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"end": "2055-03-23"}, "last SOFR quote, 10Y"),
        ({"type": "swap", "end": "2044-03-23"}, "last SOFR quote, 10Y"),
        ({"end": "2033-03-23"}, "volatilit"),
    ],
)
def test_a_trade_well_beyond_the_quotes_is_priced_only_on_request(files, changes, cause):
    message = refusal(**files(**changes))
    assert cause in message and priced(**files(**changes), **advice(message)).valuation.delta < 0


@pytest.mark.parametrize(("exercise", "value"), [("european", 52_273), ("bermudan", 828_240)])
def test_a_cube_is_read_at_the_trades_strike(files, exercise, value):
    changes = {"side": "payer", "notional": "50m", "fixed_rate": "5.35%", "end": "2036-03-23", "notice_days": ""}
    given = files(**changes, exercise=exercise) | ILLUSTRATIVE
    cube = given | {"volatility_file": EXAMPLES.smiles}
    assert priced(**cube).valuation.price == pytest.approx(value, abs=1)
    assert priced(**cube, calibration_strike="atm").valuation.price == priced(**given).valuation.price
    assert "at the money only" in refusal(**given, calibration_strike="deal")


@pytest.mark.parametrize(
    ("names", "cause"),
    [
        ({"heading": "ESTR OIS (%)"}, "says that it holds ESTR"),
        ({"heading": "Treasury par (%)"}, "its text suggests another market"),
        ({"curve": "eur_swaps.csv"}, "its name suggests another market"),
        ({"volatilities": "gbp_vols.csv"}, "the name gbp_vols.csv"),
        ({"heading": "Par rate (%, semiannual)"}, "SOFR par rates are annual"),
        ({"heading": "Par rate (%, 30/360)"}, "SOFR par rates are ACT/360"),
    ],
)
def test_the_quotes_of_another_market_or_convention_are_refused(files, names, cause):
    assert cause in refusal(**files(**names))
    assert priced(**files("SOFR (%)", "eur_swaps.csv")).valuation.price == pricer().value(terms()).price


def test_a_zero_curve_has_the_compounding_of_its_heading(files):
    stated = priced(**files("Zero rate (%, annual compounding)")).valuation.price
    given = files() | {"curve_kind": "zero"}
    assert stated == priced(**given, curve_compounding="annual").valuation.price != priced(**given).valuation.price


def test_fixings_that_may_be_decimals_need_their_unit(files):
    given = files(type="swap", start="2024-01-02", end="2029-01-02")
    days = pd.bdate_range("2023-12-20", TODAY).date
    decimals, percents = (files.save(f"{rate}.csv", dict.fromkeys(days, rate), "Rate") for rate in (0.053, 5.3))
    assert "fixings_unit" in refusal(**given, fixings_file=decimals)
    meant = priced(**given, fixings_file=percents).valuation.price
    assert priced(**given, fixings_file=decimals, fixings_unit="decimal").valuation.price == pytest.approx(meant)


@pytest.mark.parametrize(
    ("heading", "given", "accrual"),
    [
        ("Rate (%)", {}, 1),
        ("Rate (%)", {"day_count": "ACT/360"}, 365 / 360),
        ("Rate (%)", {"day_count": "ACT/360", "curve_day_count": "30/360"}, 1),
        ("SOFR OIS (%)", {"day_count": "30/360"}, 365 / 360),
    ],
)
def test_a_curves_day_count_is_its_own_and_otherwise_the_swaps(files, heading, given, accrual):
    inputs = own_trade.checked_inputs(chapter("price_a_bermudan", given | {"curve_file": files(heading)["curve_file"]}))
    assert own_trade.read_curve(inputs).discount(1.0) == pytest.approx(1 / (1 + 0.049 * accrual))
