"""Term sheets and markets that the tests of trade files share."""

import datetime as dt
import shlex
from functools import cache

import pandas as pd

import rlnn_core as rl
from rlnn_core.companion.runner.conversion import convert
from rlnn_core.desk.positions import Pricer
from rlnn_core.market.dated.curves import build_market
from rlnn_core.market.dated.indices import INDICES
from rlnn_core.market.examples import EXAMPLE_DATE, example_files
from rlnn_core.market.files.trades import read_trades

TODAY = dt.date(2024, 3, 19)
RATES = {"1Y": 4.9, "2Y": 4.5, "3Y": 4.25, "5Y": 4.05, "7Y": 3.95, "10Y": 3.9}
ESTR_RATES = {"1D": 4.7, "1Y": 4.6, "2Y": 4.1, "4Y": 3.7, "10Y": 3.6}
VOLATILITIES = {"1Yx1Y": 112.0, "1Yx5Y": 104.0, "5Yx1Y": 99.0, "5Yx5Y": 95.0, "9Yx1Y": 92.0, "9Yx5Y": 88.0}
SWAPTION = {
    **{"id": "A-1", "type": "swaption", "index": "SOFR", "side": "receiver", "notional": "1000000"},
    **{"fixed_rate": "3.85%", "start": "2026-03-23", "end": "2031-03-23", "notice_days": "10"},
}
CANCELLABLE = {"type": "cancellable swap", "side": "payer", "fee": "2000"}
BOND = {"type": "callable bond", "side": "", "fixed_rate": "5%", "start": "2023-05-15", "end": "2030-05-15"}
BOND |= {"first_call": "2026-05-15", "call_frequency": "annual", "call_price": "101/100"}
AGENCY_LIST = """Trade Date,CUSIP,Settlement Date,Maturity Date,Call Style,Next Call Date,Coupon Pct,Par
3/14/2025,000000AA1,3/20/2025,3/20/2029,European,3/20/2026,4.1,"15,000,000"
"""


def row(**changes):
    return read_trades(pd.DataFrame([SWAPTION | changes]))[0]


def terms(**changes):
    found = row(**changes)
    assert not found.error
    return found.terms


def quotes(rates):
    return rl.read_curve_quotes(pd.Series(rates))


@cache
def market(index="SOFR", dual=False):
    return build_market(
        TODAY, INDICES[index], quotes(RATES), quotes(ESTR_RATES) if dual else None, single_curve=not dual
    )


def pricer(index="SOFR", dual=False, **settings):
    return Pricer(market(index, dual), rl.read_volatilities(pd.Series(VOLATILITIES)), **settings)


@cache
def illustrative_pricer():
    files = example_files()
    on = build_market(EXAMPLE_DATE, INDICES["SOFR"], rl.read_curve_quotes(files.curve))
    return Pricer(on, rl.read_volatilities(files.volatilities))


def advised(message):
    """The arguments that a shell and `rlnn run` make of the options at the end of a message."""
    words = shlex.split(str(message).rpartition("the command with ")[2])
    assert set(words[::3]) == {"-p"}
    kinds = {"ignore_columns": "list[str]"}
    pairs = zip(words[1::3], words[2::3], strict=True)
    return {name: convert(name, text, kinds.get(name, "str")) for name, text in pairs}
