"""The notebook's files, read and checked before any trade is priced."""

import datetime as dt
from collections.abc import Sequence
from dataclasses import dataclass
from difflib import get_close_matches
from functools import partial

import rlnn_core as rl
from rlnn_core._support import checks
from rlnn_core.companion import Chapter
from rlnn_core.companion.reports import own_quotes
from rlnn_core.companion.reports.inputs import Inputs
from rlnn_core.desk.positions import Pricer
from rlnn_core.market.dated import matching
from rlnn_core.market.dated.curves import Market, build_market
from rlnn_core.market.dated.indices import ESTR, Index
from rlnn_core.market.examples import EXAMPLE_DATE, example_files
from rlnn_core.market.files.curves import CurveQuotes
from rlnn_core.market.files.fixings import read_fixings
from rlnn_core.market.files.trades import TradeRow, read_trades

EARLIEST, LATEST = dt.date(1970, 1, 1), dt.date(2090, 12, 31)
"""The valuation dates that leave room for a long trade in QuantLib's calendar."""


@dataclass(frozen=True, eq=False)
class Run:
    """The `rows` of the trade file, and the `pricer` of their market, which is None if no row could be read.

    `reported` is the place of the row that gets a full report, if any does.
    """

    chapter: Chapter
    inputs: Inputs
    rows: list[TradeRow]
    pricer: Pricer | None
    reported: int | None


def read(chapter: Chapter) -> Run:
    """Everything that the notebook's parameters name."""
    inputs = Inputs(chapter.parameters)
    checks.count("paths", inputs["paths"], 500_000, least=2)  # The exposure keeps every path on every date.
    checks.count("seed", inputs["seed"], 2**128, least=0)
    if inputs["quantlib_grid"]:
        checks.count("quantlib_grid", inputs["quantlib_grid"], 4096, least=8)
    _add_examples(inputs)

    rows = inputs.call(read_trades, inputs["trades"], prefix="trades_")
    reported = _reported_row(rows, inputs["report"], illustrative=inputs["trades"] == example_files().trades)
    volatilities = own_quotes.read_volatilities(inputs)
    pricer = None
    if traded := {row.terms.index for row in rows if row.terms}:
        with inputs.watching():
            market = _market(inputs, traded)
        pricer = inputs.call(Pricer, market, volatilities, prefix="volatility_", strike="calibration_strike")
    return Run(chapter, inputs, rows, pricer, reported)


def _add_examples(inputs: Inputs) -> None:
    """Put an illustrative file in the place of each missing one. The reader's own trades must ask for that."""
    files = example_files()
    examples = {"trades": files.trades, "curve_file": files.curve, "volatility_file": files.volatilities}
    missing = {name: path for name, path in examples.items() if inputs[name] is None}
    names = " and ".join(missing)
    if missing and "trades" not in missing and not inputs["illustrative_market"]:
        raise ValueError(
            f"your trades need your own quotes as {names}; to try them on made-up quotes, pass illustrative_market=True"
        )
    if 0 < len(missing) < len(examples):
        inputs.warn(f"Illustrative data stands in for {names}, so these are not real trades' prices in a real market")
    if "curve_file" in missing:
        inputs["valuation_date"] = inputs["valuation_date"] or EXAMPLE_DATE
    inputs.update(missing)


def _reported_row(rows: Sequence[TradeRow], wanted: str | None, *, illustrative: bool) -> int | None:
    """The place of the `wanted` id, or else of the only trade or the first example."""
    ids = [row.id for row in rows]
    if wanted is None:
        return 0 if len(rows) == 1 or illustrative else None
    if wanted not in ids:
        nearest = (get_close_matches(wanted, ids, 1) or ids)[0]
        raise ValueError(f"report is {wanted!r:.100}, but no trade has that id; give one such as {nearest!r}")
    return ids.index(wanted)


def _market(inputs: Inputs, traded: set[Index]) -> Market:
    """The curves for trades on these indices, from files that do not look like another market's."""
    path, discount_path, fixings_path = inputs["curve_file"], inputs["discount_file"], inputs["fixings_file"]
    quotes = inputs.call(rl.read_curve_quotes, path, prefix="curve_", date="valuation_date")
    day = inputs["valuation_date"] = valuation_date(inputs["valuation_date"], quotes)
    index = matching.choose_index(traded, quotes, path.name, inputs["curve_index"], dual=bool(discount_path))
    matching.check_curve(index, quotes, path.name, confirmed=bool(inputs["curve_index"]))
    matching.check_currency(index, inputs["volatility_file"].name)

    discount_quotes, fixings = None, {}
    if discount_path:
        names = {"date": "valuation_date", "column": "discount_column", "sheet": "discount_sheet"}
        discount_quotes = inputs.call(rl.read_curve_quotes, discount_path, prefix="curve_", **names)
        matching.check_curve(ESTR, discount_quotes, discount_path.name, confirmed=False)
    elif inputs["discount_column"] or inputs["discount_sheet"]:
        raise ValueError("discount_column and discount_sheet need a discount_file")
    if fixings_path:
        fixings = inputs.call(read_fixings, fixings_path, prefix="fixings_", day_first="curve_day_first")
        matching.check_currency(index, fixings_path.name)
        matching.check_fixings(fixings, quotes, day, fixings_path.name)
    return inputs.call(partial(build_market, fixings=fixings), day, index, quotes, discount_quotes, prefix="curve_")


def valuation_date(given: dt.date | None, quotes: CurveQuotes) -> dt.date:
    """The date that was given, or else that of the quotes. The computer's clock is never used."""
    day = given or quotes.date
    if day is None:
        raise ValueError("valuation_date is missing, and the curve file does not give it; add one, such as 2024-03-19")
    if not EARLIEST <= day <= LATEST:
        raise ValueError(f"valuation_date is {day}; give a date from {EARLIEST.year} to {LATEST.year}")
    return day
