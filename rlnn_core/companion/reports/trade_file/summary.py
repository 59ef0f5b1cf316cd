"""Every trade's results: the files that are attached, and the summary with its totals."""

import math
from collections import Counter
from collections.abc import Iterable, Sequence
from typing import Any

from rlnn_core.companion import Chapter, attach, number, progress
from rlnn_core.companion.reports.trade_file import risks, term_sheet
from rlnn_core.companion.reports.trade_file.reading import Run
from rlnn_core.companion.runner.output import csv_text
from rlnn_core.companion.runner.reporting import report_failures
from rlnn_core.desk.positions import PricedRow, Valuation, price_rows
from rlnn_core.market.dated.curves import Market
from rlnn_core.market.examples import example_files

PRICE_COLUMNS = (
    *("id", "line", "type", "index", "position", "currency", "notional"),
    *("price", "option_value", "clean_price", "delta", "vega", "warning", "error"),
)
GREEK_COLUMNS = ("id", "greek", "bucket", "value")
_MOST_MESSAGES = 20  # More would bury the prices, and the table's CSV has them all.


def price(run: Run) -> list[PricedRow]:
    """Price the rows on every core, and move the progress bar. With no pricer, every row is already an error."""
    if run.pricer is None:
        return [PricedRow(row, None, row.error) for row in run.rows]
    pairs = zip(progress(run.rows, "trade"), price_rows(run.rows, run.pricer, processes=None), strict=True)
    return [priced for _, priced in pairs]


def show_prices(run: Run, priced: Sequence[PricedRow]) -> None:
    """The rows that failed, the sortable table, each trade's warnings, and the total Greeks by bucket."""
    chapter, whole, market = run.chapter, total(priced), run.pricer.market if run.pricer else None
    _attach_files(priced, market)
    failed = [{"Line": str(each.row.line), "Id": each.row.id, "Cause": each.error} for each in priced if each.error]
    if failed:
        chapter.table("errors", failed, "These rows were not priced, and are in no total.", rows=_MOST_MESSAGES)
    if whole and market and len(priced) > 1:
        _show_table(chapter, priced, whole, market.discount.index.currency)
    warned = [
        {"Line": str(each.row.line), "Id": each.row.id, "Warning": text} for each in priced for text in each.warnings
    ]
    if warned:
        chapter.table("warnings", warned, "These trades were priced, but need a look.", rows=_MOST_MESSAGES)
    if whole and market and len(priced) > 1:
        risks.show_greeks(chapter, "total", whole, market, _money(priced))


def _attach_files(priced: Sequence[PricedRow], market: Market | None) -> None:
    """Attach prices.csv, with one row per trade, and greeks.csv, with one per trade and quote that matters to it."""
    attach("prices.csv", csv_text(map(_price_row, priced), PRICE_COLUMNS))
    greeks = [
        {"id": each.row.id, **row}
        for each in priced
        if each.valuation and market
        for row in risks.greek_rows(each.valuation, market)
    ]
    attach("greeks.csv", csv_text(greeks, GREEK_COLUMNS))


def conclude(run: Run, priced: Sequence[PricedRow], at: Any) -> None:
    """Record the totals, state them `at` the top of the page, and end the run as failed if any row was not priced."""
    whole, market = total(priced), run.pricer.market if run.pricer else None
    failures = [f"line {each.row.line} ({each.row.id or 'no id'}): {each.error}" for each in priced if each.error]
    run.chapter.record(
        date=market and market.date,
        currency=market and market.discount.index.currency,
        **{name: whole and getattr(whole, name) for name in ("price", "delta", "vega")},
        priced=len(priced) - len(failures),
        failed=len(failures),
        warned=sum(bool(each.warnings) for each in priced),
        warnings=" ".join(run.inputs.warnings),
    )
    headline = _headline(priced, whole, market) if whole and market else "No trade could be priced."
    origin = "The curve is illustrative. " if run.inputs["curve_file"] == example_files().curve else ""
    caution = run.inputs.caution(sum(len(each.warnings) for each in priced))
    run.chapter.say(f"**{headline}** {origin}{caution}", at=at)
    report_failures(failures)


def total(priced: Iterable[PricedRow]) -> Valuation | None:
    """The sum of the trades that were priced, which share one market and so one currency."""
    valuations = [each.valuation for each in priced if each.valuation]
    if not valuations:
        return None
    vegas: Counter[Any] = Counter()
    for valuation in valuations:
        vegas.update(valuation.vegas)
    return Valuation(
        price=math.fsum(each.price for each in valuations),
        option_value=math.fsum(each.option_value for each in valuations),
        deltas=sum((each.deltas for each in valuations[1:]), valuations[0].deltas),
        vegas=dict(sorted(vegas.items())),
        clean_price=None,
    )


def _headline(priced: Sequence[PricedRow], whole: Valuation, market: Market) -> str:
    money, currency = _money(priced), market.discount.index.currency
    price, delta, vega = (number(value, money) for value in (whole.price, whole.delta, whole.vega))
    good = sum(not each.error for each in priced)
    value = f"On {market.date}, the trade is worth {currency} {price}."
    if good < len(priced):
        value = f"{len(priced) - good:,} of the {len(priced):,} trades could not be priced. "
        value += f"On {market.date}, the total of the rest is {currency} {price}."
    elif good > 1:
        value = f"On {market.date}, the {good:,} trades together are worth {currency} {price}."
    return f"{value} The delta is {delta} and the vega is {vega}, in {currency} per basis point."


def _show_table(chapter: Chapter, priced: Sequence[PricedRow], whole: Valuation, currency: str) -> None:
    rows = [
        {
            "Id": each.row.id,
            **_amounts(each.valuation),
            "Trade": term_sheet.short_name(terms),
            "End": str(terms.end),
            "Notional": terms.notional,
        }
        for each in priced
        if each.valuation and (terms := each.row.terms)
    ]
    formats = dict.fromkeys(("Price", "Delta", "Vega"), _money(priced)) | {"Notional": ",.0f"}
    caption = f"Each trade, in {currency}. Press a heading to sort by it, and again to reverse the order."
    chapter.table("summary", rows, caption, formats, totals={"Id": "Total", **_amounts(whole)})


def _amounts(valuation: Valuation) -> dict[str, float]:
    return {"Price": valuation.price, "Delta": valuation.delta, "Vega": valuation.vega}


def _money(priced: Iterable[PricedRow]) -> str:
    return risks.money_format(max(each.row.terms.notional for each in priced if each.row.terms and each.valuation))


def _price_row(priced: PricedRow) -> dict[str, Any]:
    row: dict[str, Any] = {"id": priced.row.id, "line": priced.row.line, "error": priced.error}
    if terms := priced.row.terms:
        row |= {"type": terms.type, "index": terms.index.name, "position": terms.position}
        row |= {"currency": terms.index.currency, "notional": terms.notional}
    if valuation := priced.valuation:
        row |= {name: getattr(valuation, name) for name in ("price", "option_value", "clean_price", "delta", "vega")}
    return row | {"warning": ". ".join(priced.warnings)}
