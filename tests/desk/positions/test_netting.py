"""The trades of a file are netted by counterparty, in one model that is fitted to the matrix."""

from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd
import pytest

from rlnn_core.desk.positions import counterparties, price_rows
from rlnn_core.market.files.trades import read_trades
from tests.term_sheets import BOND, CANCELLABLE, SWAPTION, pricer

SWAP = {"type": "swap", "notice_days": ""}
EUROPEAN = {"exercise": "european", "settlement": "cash"}


@cache
def model():
    return pricer().calibrate_to_matrix().model


def netted(*trades):
    frame = pd.DataFrame([SWAPTION | {"id": f"T{place}"} | trade for place, trade in enumerate(trades)])
    priced = list(price_rows(read_trades(frame), pricer()))
    return {party.name: party for party in counterparties(priced, pricer(), model())}


@pytest.mark.parametrize(
    "trades",
    [
        (SWAP, SWAP | {"side": "payer"}),
        (SWAP | {"notional": "2m"}, SWAP | {"position": "short"}, SWAP | {"side": "payer"}),
        (CANCELLABLE, CANCELLABLE | {"side": "receiver", "cancelled_by": "counterparty"}),
    ],
)
def test_trades_that_offset_have_no_cva_unless_their_counterparties_differ(trades):
    assert netted(*trades)["all"].netting_set.cva(0.02, paths=200).mean == pytest.approx(0, abs=1e-6)
    apart = netted(*(trade | {"counterparty": f"Bank {place}"} for place, trade in enumerate(trades)))
    assert min(party.netting_set.cva(0.02, paths=200).mean for party in apart.values()) > 100


def test_a_bought_cash_settled_european_has_the_closed_form():
    """Its discounted value is a martingale, and is lost if the seller defaults before it expires."""
    book = netted(EUROPEAN)["all"].netting_set
    expiry = book.trades[0][0].exercise_times[0]
    found = book.cva(0.02, recovery=0.4)
    assert found.mean == pytest.approx(0.6 * book.price * -np.expm1(-0.02 * expiry), abs=5 * found.std_error + 0.01)
    assert found.std_error < 0.02 * found.mean
    assert netted(EUROPEAN | {"settlement": "physical"})["all"].netting_set.cva(0.02).mean > 1.5 * found.mean


def test_a_bad_row_leaves_only_its_own_counterparty_without_a_set_and_bonds_are_left_out():
    parties = netted(
        {"counterparty": "Bank A"},
        SWAP | {"counterparty": "bank  a"},
        BOND | {"counterparty": "Bank A"},
        {"counterparty": "Bank B"},
        {"counterparty": "Bank B", "notional": "many"},
        BOND | {"counterparty": ""},
    )
    assert [each.row.id for each in parties["Bank A"].rows] == ["T0", "T1"]
    assert parties["Bank A"].netting_set.prices[1] == pytest.approx(parties["Bank A"].rows[1].valuation.price)
    assert (parties["Bank B"].netting_set, parties["Bank B"].error) == (None, "line 6 could not be priced")
    assert list(parties) == ["Bank A", "Bank B"]


def test_a_trade_with_no_counterparty_may_belong_to_any_set():
    parties = netted({"counterparty": "Bank A"}, {"counterparty": ""})
    assert parties["Bank A"].netting_set is None and "line 3 is not known" in parties["Bank A"].error


def test_a_swap_well_beyond_the_volatilities_is_netted_only_on_request():
    priced = list(price_rows(read_trades(pd.DataFrame([SWAPTION | SWAP | {"end": "2034-03-23"}])), pricer()))
    short = pricer().volatilities.loc[[1.0]]
    for extrapolate in False, True:
        (party,) = counterparties(priced, replace(pricer(), volatilities=short, extrapolate=extrapolate), model())
        assert ("extrapolate=True" in party.error) != extrapolate
