"""A trade file that can be read in two ways is refused, and following the advice gives the price that was meant."""

import re
import warnings

import pandas as pd
import pytest

from rlnn_core.desk.positions import price_rows
from rlnn_core.market.files.trades import read_trades
from tests.term_sheets import AGENCY_LIST, advised, illustrative_pricer

pytestmark = pytest.mark.filterwarnings("error", "ignore:.*is not read; list it")

SWAPTION = {"id": "A", "type": "swaption", "index": "SOFR", "side": "receiver", "notional": "50m"}
SWAPTION |= {"fixed_rate": "3.35%", "start": "2026-03-23", "end": "2034-03-23"}
BOND = {"id": "A", "type": "callable bond", "index": "SOFR", "notional": "10m"}
BOND |= {"fixed_rate": "5%", "start": "2025-03-20", "end": "2035-03-20"}
VALUE = 1_782_250
"""That of the swaption, on the illustrative market."""


def priced(source, **arguments):
    source = pd.DataFrame([source]) if isinstance(source, dict) else source
    (found,) = price_rows(read_trades(source, **arguments), illustrative_pricer())
    return found


def price(source, **arguments):
    found = priced(source, **arguments)
    assert (found.error, found.warnings) == ("", ())
    return found.valuation.price


def headed(cells, name, heading, text):
    return {(heading if each == name else each): (text if each == name else cell) for each, cell in cells.items()}


def titled(title, cells):
    return f"{title}\n{','.join(cells)}\n{','.join(cells.values())}\n"


@pytest.mark.parametrize("first, later", [("50m", "30"), ("50", "30m"), ("$50000k", "$30000")])
def test_a_schedule_with_a_scale_on_only_some_amounts_is_refused(first, later):
    assert "each amount's scale" in priced(SWAPTION | {"notional": f"{first} / {later} from 2029-03-23"}).error


@pytest.mark.parametrize("later", ["30m", "30000000"])
def test_a_schedule_whose_amounts_are_all_plain_to_see_is_priced(later):
    assert price(SWAPTION | {"notional": f"50m / {later} from 2029-03-23"}) == pytest.approx(1_315_614, abs=1)


@pytest.mark.parametrize(
    ("heading", "text"),
    [
        *(("Par $M", "15"), ("Par mio", "15"), ("Par in millions (USD)", "15"), ("MM Par", "15"), ("ParUSDm", "15")),
        *(("Par M", "15"), ("Par 000s", "15000"), ("Par bn", "0.015"), ("Par amount", "15000000")),
    ],
)
def test_a_heading_that_is_given_its_term_keeps_its_scale(saved, heading, text):
    path = saved(AGENCY_LIST.replace("Par", heading).replace('"15,000,000"', text))
    columns = f"CUSIP=id,Settlement Date=start,Call Style=exercise,Next Call Date=first_call,{heading}=notional"
    assert price(path, columns=columns, defaults="type=callable bond,index=SOFR") == pytest.approx(15_126_255, abs=1)


@pytest.mark.parametrize(
    ("title", "text"),
    [
        *(("Notional in USD millions", "50"), ("# Face amounts ($000)", "50000"), ("Nominal in $M", "50")),
        *(("Dates are dd/mm/yyyy", "50000000"), ("A book of USD 250 million", "50000000"), ("PV in thousands", "50m")),
    ],
)
def test_a_title_that_scales_the_notional_is_followed_and_any_other_is_not(saved, title, text):
    assert price(saved(titled(title, SWAPTION | {"notional": text}))) == pytest.approx(VALUE, abs=1)


@pytest.mark.parametrize(("title", "text", "advice"), [("Amounts in millions", "50", 0), ("PV in '000", "50000000", 1)])
def test_a_scale_in_a_title_that_names_no_column_is_refused_until_the_heading_settles_it(saved, title, text, advice):
    with pytest.raises(ValueError, match="may or may not be about notional") as refusal:
        read_trades(saved(titled(title, SWAPTION | {"notional": text})))
    heading = re.findall(r"'(notional \(.*?\))'", str(refusal.value))[advice]
    assert price(saved(titled(title, headed(SWAPTION, "notional", heading, text)))) == pytest.approx(VALUE, abs=1)


def test_a_whole_amount_under_a_scale_is_refused():
    assert "either the whole amount or its scale" in priced(headed(SWAPTION, "notional", "notional (m)", "5e7")).error


@pytest.mark.parametrize(
    ("name", "unit", "bare", "advice"),
    [("notional", "m", "50000000", "50m"), ("notional", "k", "50000", "50m"), ("fixed_rate", "%", "0.0335", "3.35%")],
)
def test_a_default_needs_its_own_unit_if_its_column_has_one(name, unit, bare, advice):
    cells = headed(SWAPTION, name, f"{name} ({unit})", "")
    with pytest.raises(ValueError, match="write its own after it"):
        priced(cells, defaults=f"{name}={bare}")
    assert price(cells, defaults=f"{name}={advice}") == pytest.approx(VALUE, abs=1)


@pytest.mark.parametrize(
    ("cells", "defaults", "cause"),
    [
        (BOND, "side=sell", "side takes receiver or payer"),
        (BOND, "side=payer", "no trade in the file can have"),
        (BOND, "spread=80bp", "no trade in the file can have"),
        (SWAPTION, "oas=80bp", "no trade in the file can have"),
        (BOND, "oas=80bp,credit_spread=90bp", "twice"),
        (BOND, "Buy/Sell=sell,position=long", "twice"),
        (BOND, {"Notice": "5", "notice days": "10"}, "twice"),
    ],
)
def test_a_default_that_would_be_dropped_is_refused(cells, defaults, cause):
    with pytest.raises(ValueError, match=cause):
        priced(cells, defaults=defaults)


@pytest.mark.parametrize(
    ("cells", "unread", "meant"),
    [
        (SWAPTION, {"B/S": "Sell"}, {"position": "short"}),
        (SWAPTION, {"Way": "S"}, {"position": "short"}),
        (SWAPTION, {"Option Type": "European"}, {"exercise": "european"}),
        (SWAPTION, {"Delivery": "Cash"}, {"settlement": "cash"}),
        (BOND, {"NC": "5Y"}, {"first_call": "2030-03-20"}),
        (BOND, {"NC": "6M"}, {"first_call": "2025-09-20"}),
    ],
)
def test_a_row_with_an_unread_term_is_bad_and_its_advice_reads_the_term(cells, unread, meant):
    advice = advised(priced(cells | unread).error)
    assert priced(cells | unread, **advice).row.terms == priced(cells | meant).row.terms
    assert price(cells | unread, **advice) == price(cells | meant)
    assert price(cells | unread, ignore_columns=list(unread)) == price(cells)


@pytest.mark.parametrize("unread", [{"Mult": "-1"}, {"Lock": "18M"}, {"Break": "50k"}, {"Description": "5% 10NC5"}])
def test_so_is_one_whose_term_cannot_be_guessed(unread):
    assert "name it in columns" in priced(BOND | unread).error


def test_the_labels_and_results_of_an_ordinary_export_need_no_option():
    warnings.simplefilter("error")
    extras = {"": "1", "Book": "Rates 3", "Trade Date": "2025-03-14", "As of": "2027-01-04", "MTM (USD)": "1782250"}
    extras |= {"Clean Price": "99.5", "DV01": "-18000", "Ticket no": "4711", "CUSIP": "3130NC5A1", "Cpty": "Bank A"}
    assert price(BOND | extras) == price(BOND)
    assert priced(BOND | extras).row.counterparty == "Bank A"


@pytest.mark.parametrize(("heading", "text"), [("fixed_rate (%)", "0.0335"), ("Strike (bp)", "3.35"), ("Coupon %", ".04")])
def test_a_rate_that_is_a_hundredth_of_the_markets_needs_its_own_unit(heading, text):
    assert "write the rate with % after it" in priced(headed(SWAPTION, "fixed_rate", heading, text)).error
    assert price(headed(SWAPTION, "fixed_rate", heading, "3.35%")) == pytest.approx(VALUE, abs=1)
    assert 0 < priced(headed(SWAPTION, "fixed_rate", heading, "0.0335%")).valuation.price < VALUE / 10


@pytest.mark.parametrize(("kind", "side"), [("callable swap", "receiver"), ("puttable swap", "payer"), ("Putable Swap", "pay")])
def test_a_swap_whose_name_gives_the_option_to_the_other_side_needs_cancelled_by(kind, side):
    cells = SWAPTION | {"type": kind, "side": side}
    assert "put counterparty under cancelled_by" in priced(cells).error
    theirs, ours = (price(cells | {"cancelled_by": party}) for party in ("counterparty", "owner"))
    assert theirs < price(cells | {"type": "swap"}) < ours == price(cells | {"type": "cancellable swap"})


@pytest.mark.parametrize(
    ("rate", "prices"), [("1%", "115 / 130 from 2034-03-20"), ("0%", "115"), ("2%", "100 / 104 from 2032-03-20")]
)
def test_a_bond_that_seems_to_accrete_needs_its_redemption(rate, prices):
    cells = BOND | {"fixed_rate": rate, "first_call": "2030-03-20", "call_price": prices}
    assert "under redemption" in priced(cells).error
    assert price(cells | {"redemption": "134"}) > price(cells | {"redemption": "100"})


@pytest.mark.parametrize("prices", ["103/102/101/100", "103/102/101/100/100", "101;100"])
def test_call_prices_that_may_be_by_call_or_by_year_are_refused_with_both_schedules(prices):
    cells = BOND | {"fixed_rate": "6%", "end": "2033-03-20", "first_call": "2028-03-20"}
    by_call, by_year = re.findall("'(.*?)'", priced(cells | {"call_price": prices}).error)
    listed = re.split("[/;]", prices)
    spelt_out = [listed + ["100"] * 5, [each for each in listed for _ in range(2)] + ["100"] * 8]
    for advice, each_call in zip((by_call, by_year), spelt_out, strict=True):
        assert price(cells | {"call_price": advice}) == price(cells | {"call_price": "/".join(each_call[:10])})


@pytest.mark.parametrize(
    ("cells", "cause", "meant"),
    [
        (SWAPTION | {"end": "2034-03-27"}, "front under stub", {"stub": "front"}),
        (BOND | {"end": "2035-06-03", "first_call": "2030-03-20"}, "back under stub", {"stub": "back"}),
        (SWAPTION | {"last_call": "2028-03-21"}, "2027-03-23 or 2028-03-23", {"last_call": "2028-03-23"}),
        (
            SWAPTION | {"fixed_rate": "3% / 4% from 2028-03-24"},
            "on 2028-03-23; give that date",
            {"fixed_rate": "3% / 4% from 2028-03-23"},
        ),
        (
            SWAPTION | {"notional": "2m / 1m from 2033-09-23"},
            "the last period starts on 2033-03-23",
            {"notional": "2m / 1m from 2033-03-23"},
        ),
        (SWAPTION | {"id": "#A"}, "may be a comment", {"id": "A"}),
    ],
)
def test_a_date_or_a_line_that_was_probably_not_meant_is_refused_until_it_is_settled(cells, cause, meant):
    assert cause in priced(cells).error and price(cells | meant) > 0


def test_a_plain_swap_is_a_swaption_that_must_be_exercised():
    european = SWAPTION | {"exercise": "european", "Settlement": "Cash"}
    parity = price(european) - price(european | {"side": "payer"})
    assert price(SWAPTION | {"type": "swap", "settlement": "physical"}) == pytest.approx(parity, abs=5)  # 0.001 bp
    assert priced(european).row.terms.settlement == "cash"


@pytest.mark.parametrize("term", [{"first_call": "2028-03-23"}, {"fee": "1%"}, {"settlement": "cash"}])
def test_a_plain_swap_has_no_term_of_an_option(term):
    assert "a swap has none" in priced(SWAPTION | {"type": "swap"} | term).error
