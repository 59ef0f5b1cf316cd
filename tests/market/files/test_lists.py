"""A list is read as it was downloaded, and the advice of a refusal or a warning leads to the right price."""

import datetime as dt

import pandas as pd
import pytest

from rlnn_core.market.files.trades import read_trades
from tests.term_sheets import AGENCY_LIST, BOND, SWAPTION, advised, illustrative_pricer, terms

pytestmark = pytest.mark.filterwarnings("ignore:.*is not read; list it")

COLUMNS = "CUSIP=id,Settlement Date=start,Call Style=exercise,Next Call Date=first_call,Par=notional"
DEFAULTS = "type=callable bond,index=SOFR"
MEANT = BOND | {"notional": "15m", "fixed_rate": "4.1%", "start": "2025-03-20", "end": "2029-03-20"}
MEANT |= {"first_call": "2026-03-20", "exercise": "european", "notice_days": "", "call_frequency": "", "call_price": ""}


def refusal(path, **arguments):
    with pytest.raises(ValueError) as caught:
        read_trades(path, **arguments)
    return str(caught.value)


def test_the_refusal_names_what_was_found_and_what_is_missing_and_its_advice_gives_the_price(saved):
    message = refusal(path := saved(AGENCY_LIST))
    assert "no column id or type or index or notional or start among 'Trade Date', 'CUSIP'" in message
    (found,) = read_trades(path, **advised(message))
    assert (found.id, found.terms) == ("000000AA1", terms(**MEANT))
    assert illustrative_pricer().value(found.terms).price == pytest.approx(15_126_255, abs=1)


@pytest.mark.parametrize(
    ("content", "given"),
    [
        (AGENCY_LIST, {"columns": "CUSIP=id,Settlement Date=start,Par=notional", "defaults": DEFAULTS}),
        (AGENCY_LIST.replace(",", ";").replace("15;000;000", "15000000"), {}),
        ("New issues\n\n" + AGENCY_LIST.replace("Coupon Pct", "Coupon"), {}),
        (AGENCY_LIST.replace("Par", "Amt_MM").replace('"15,000,000"', "15"), {}),
        (AGENCY_LIST.replace("Call Style", '"-Call `style`, $(x) = ""it\'s"""'), {}),
        (
            "Bond;Dated;Matures;Option;1st Option;Cpn;Size ($000);Issue Spread\n"
            "Agency 4.1 29;20-Mar-25;20-Mar-29;European;20-Mar-26;0.041;15000;12",
            {},
        ),
    ],
)
def test_the_advice_reads_a_list_whatever_its_headings(saved, content, given):
    path = saved(content)
    assert read_trades(path, **advised(refusal(path, **given)))[0].terms == terms(**MEANT)


@pytest.mark.parametrize(("heading", "text"), [("Non-call", "1Y"), ("Status", "S")])
def test_a_lockout_is_not_advised_as_a_frequency_nor_a_status_as_a_sale(saved, heading, text):
    header, line = AGENCY_LIST.splitlines()
    path = saved(f"{header},{heading}\n{line},{text}")
    assert read_trades(path, **advised(refusal(path)))[0].terms == terms(**MEANT)


def test_a_default_that_a_shell_would_expand_comes_back_as_it_was_typed(saved):
    assert advised(refusal(saved(AGENCY_LIST), defaults="notional=$5m"))["defaults"].startswith("notional=$5m,")


def test_a_default_fills_the_blanks_of_the_trades_that_can_have_it():
    rows = [SWAPTION | changes for changes in ({"side": ""}, BOND | {"id": "B"}, BOND | {"id": "C", "oas": "10bp"})]
    frame = pd.DataFrame(rows).drop(columns="notional")
    found = [each.terms for each in read_trades(frame, defaults="notional=2,000,000,oas=80bp, side=payer")]
    assert [(each.notional, each.credit_spread, each.side) for each in found] == [
        (2e6, 0, "payer"),
        (2e6, 0.008, "receiver"),
        (2e6, 0.001, "receiver"),
    ]


def test_dictionaries_serve_as_well_and_may_give_a_unit(saved):
    columns = dict(pair.split("=") for pair in COLUMNS.split(",")) | {"Par": "notional (k)"}
    path = saved(AGENCY_LIST.replace("15,000,000", "15000"))
    (found,) = read_trades(path, columns=columns, defaults={"type": "callable bond", "index": "SOFR"})
    assert found.terms == terms(**MEANT)


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        ({"columns": "id=CUSIP"}, "the file's heading, then ="),
        ({"columns": "CUSIP"}, "give pairs"),
        ({"columns": "ISIN=id"}, "but the headings are 'Trade Date'"),
        ({"columns": "Par=notional,Par=id"}, "twice"),
        ({"columns": COLUMNS + ",Trade Date=start", "defaults": DEFAULTS}, "both give start"),
        ({"defaults": "colour=red"}, "not a term"),
        ({"defaults": "oas (bp)=80"}, "after the value"),
    ],
)
def test_options_that_do_not_fit_the_file_are_refused(saved, given, cause):
    assert cause in refusal(saved(AGENCY_LIST), **given)


def test_an_unclosed_quote_cannot_swallow_rows_that_name_no_type(saved):
    lines = ["id,start,end,coupon,note", 'A,2025-03-20,2029-03-20,4%,"open', "B,2025-03-20,2029-03-20,4%,"]
    assert "unclosed quote" in refusal(saved("\n".join(lines)), defaults=DEFAULTS + ",notional=100")


@pytest.mark.parametrize(
    ("heading", "texts", "bad"),
    [
        ("Comment", ["Sell", "checked", "see ticket"], [1, 0, 0]),
        ("", ["European", "", "Canary"], [1, 0, 1]),
        ("Pays", ["Quarterly", "n/a", "Semi"], [1, 0, 1]),
        ("Lock", ["2028-03-23", "2020-01-01", ""], [1, 0, 0]),
        ("Extra", ["25bp", "0%", "7"], [1, 0, 1]),
        ("Description", ["Step-up", "Amortising", "Plain"], [1, 1, 0]),
        ("Rating", ["B", "A", "B"], [0, 0, 0]),
        ("Book", ["S", "B", "L"], [0, 0, 0]),
        ("Region", ["London", "Tokyo", "US"], [0, 0, 0]),
    ],
)
def test_only_the_rows_whose_unread_cells_look_like_terms_are_bad(heading, texts, bad):
    frame = pd.DataFrame([{heading: text} | SWAPTION | {"id": f"T{place}"} for place, text in enumerate(texts)])
    assert [bool(each.error) for each in read_trades(frame)] == bad
    if heading:
        assert not any(each.error for each in read_trades(frame, ignore_columns=[heading]))


def test_ignoring_the_column_of_coupon_types_prices_no_floater_and_no_step_up_in_silence():
    kinds = ["Fixed", "Step Up", "Floating", "Range Accrual"]
    frame = pd.DataFrame([SWAPTION | BOND | {"id": kind, "Coupon Type": kind} for kind in kinds])
    fixed, step_up, floater, accrual = read_trades(frame, ignore_columns="Coupon Type")
    assert (fixed.error, fixed.terms.end) == ("", dt.date(2030, 5, 15))
    assert "give the schedule" in step_up.error
    assert "a floater" in floater.error and "a range accrual" in accrual.error
