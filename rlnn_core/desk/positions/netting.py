"""The trades of a file as netting sets, one for each counterparty, and their exposure on dates."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from rlnn_core._support import traps
from rlnn_core.contracts import Swaption
from rlnn_core.desk.netting import NettingSet
from rlnn_core.desk.positions.batch import PricedRow
from rlnn_core.desk.positions.valuation import Pricer
from rlnn_core.market.callables import CancellableSwap
from rlnn_core.market.dated.curves import DAYS_PER_YEAR, Market
from rlnn_core.market.dated.instruments import instrument
from rlnn_core.market.dated.terms import SWAPTION, TradeTerms
from rlnn_core.market.interpolation import VolatilityQuotes
from rlnn_core.model import GaussianModel

EXPOSURE_DATES = 80
"""More would show the jump at each payment more sharply, and take longer."""


@dataclass(frozen=True, eq=False)
class Counterparty:
    """The `rows` of one counterparty, with either their `netting_set` or the `error` that leaves it without one."""

    name: str
    rows: list[PricedRow]
    netting_set: NettingSet | None
    error: str = ""


def counterparties(priced: Sequence[PricedRow], pricer: Pricer, model: GaussianModel) -> Iterator[Counterparty]:
    """Each counterparty's swaps, swaptions and cancellable swaps under one `model`. Bonds are left out.

    A file that names no counterparty has one, called "all". A set that lacks a trade would be wrong, so a bad row
    leaves its counterparty with none, and a row whose counterparty is not known leaves every one so.
    """
    groups = defaultdict(list)
    for each in priced:
        if not (each.row.terms and each.row.terms.is_bond):
            groups[" ".join(_name(each).casefold().split())].append(each)
    unnamed = groups.get("", [])
    for rows in groups.values():
        name = _name(rows[0])
        try:
            if unnamed:
                raise ValueError(
                    f"the counterparty on line {unnamed[0].row.line} is not known; fill it in, or give one in defaults"
                )
            found = Counterparty(name, rows, NettingSet(model, [_netted(each, pricer) for each in rows]))
        except ValueError as error:
            found = Counterparty(name, rows, None, str(error))
        yield found


def _name(priced: PricedRow) -> str:
    return "all" if priced.row.counterparty is None else priced.row.counterparty


def _netted(priced: PricedRow, pricer: Pricer) -> tuple[Swaption | CancellableSwap, int]:
    terms, quotes = priced.row.terms, VolatilityQuotes(pricer.volatilities)
    if priced.error or terms is None:
        raise ValueError(f"line {priced.row.line} could not be priced")
    years = (terms.end - pricer.market.date).days / DAYS_PER_YEAR
    if traps.well_beyond(years, (quotes.expiries + quotes.tenors).max()) and not (quotes.flat or pricer.extrapolate):
        raise ValueError(
            f"line {priced.row.line} runs well beyond the volatility quotes; add longer ones, or pass extrapolate=True"
        )
    return position(terms, pricer.market)


def position(terms: TradeTerms, market: Market) -> tuple[Swaption | CancellableSwap, int]:
    """A trade as `NettingSet` takes it, with its sign. A bond's amounts are discounted by its credit spread."""
    trade = instrument(terms, market)
    if terms.type == SWAPTION and trade.option:
        return trade.option, terms.sign
    return CancellableSwap(trade.straight, trade.option, trade.option_sign), terms.sign


def profile(netting_set: NettingSet, market: Market, years: float, paths: int, seed: int) -> pd.DataFrame:
    """The columns of `NettingSet.exposure` on evenly spaced dates over so many `years`, with the `date` first."""
    days = np.unique(np.ceil(np.linspace(0, years * DAYS_PER_YEAR, EXPOSURE_DATES + 1) - 1e-6))
    frame = netting_set.exposure(days / DAYS_PER_YEAR, paths, seed)
    frame.insert(0, "date", [market.date_at(time) for time in frame.index])
    return frame


def exposures(terms: TradeTerms, market: Market, model: GaussianModel, paths: int, seed: int) -> pd.DataFrame:
    """By time: the `date`, the `expected` exposure to one position, its `pfe`, and the other party's expected one."""
    trade, sign = position(terms, market)
    end = trade.maturity if isinstance(trade, Swaption) else trade.straight.maturity
    ours, theirs = (profile(NettingSet(model, [(trade, each)]), market, end, paths, seed) for each in (sign, -sign))
    amounts = ours[["expected", "pfe"]].assign(theirs=theirs["expected"])
    return ours[["date"]].join(amounts.mul(np.exp(terms.credit_spread * amounts.index), axis="index"))
