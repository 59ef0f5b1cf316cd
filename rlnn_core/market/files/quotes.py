"""Quoted numbers as decimals. The unit is the caller's to state; the file is only searched for a contradiction."""

import re
from collections.abc import Callable, Hashable, Iterable
from dataclasses import dataclass, replace
from itertools import product
from math import isclose, isfinite
from typing import TypeVar

from rlnn_core.market.files import cells
from rlnn_core.market.files.meanings import UNIT, stated
from rlnn_core.market.files.notes import Note
from rlnn_core.market.files.reporting import USE_PANDAS, warn_of_file
from rlnn_core.market.files.rows import Row
from rlnn_core.market.files.series import Series
from rlnn_core.market.files.tables import Table

UNITS = {"percent": 1e-2, "decimal": 1.0, "bp": 1e-4}

Key = TypeVar("Key", bound=Hashable)


@dataclass(frozen=True)
class Quote:
    """A number as written, and the unit written after it, if any."""

    line: int
    text: str
    value: float
    unit: str | None

    def __str__(self) -> str:
        return f"{self.text!r} on line {self.line}"


def tidy(table: Table, rows: list[Row], series: Series, point: Callable[[Row, int], Key | None]) -> dict[Key, Quote]:
    """The quotes of a series in these rows, by the `point` that a row and a column stand for, such as a tenor.

    A cell whose point is None is not read. Blanks are gaps, and a point may repeat only with the same number.
    """
    bids: dict[Key, Quote] = {}
    asks: dict[Key, Quote] = {}
    absent = []
    for row, column in product(rows, series.columns):
        if not row[column] or (key := point(row, column)) is None:
            continue
        if not cells.is_quoted(row[column]):
            absent.append(row.line)
            continue
        quote = _quote(row.line, row[column])
        first = (asks if column in series.asks else bids).setdefault(key, quote)
        if not isclose(first.value, quote.value, rel_tol=1e-12):
            raise ValueError(
                f"{quote} gives a second rate for the same point as {first}{_advice_on(first, quote, table)}"
            )
    if not bids and not asks:
        raise ValueError("every quote is blank or marked as missing; export the file again")
    if absent:
        lines = ", ".join(map(str, sorted(set(absent))[:10]))
        warn_of_file(f"{len(absent)} quote(s) marked as missing on line {lines} are left out")
    return {key: _mid(bids.get(key), asks.get(key)) for key in bids | asks} if series.asks else bids


def unconfirmed(quotes: Iterable[Quote], unit: str, notes: list[Note]) -> list[Quote]:
    """Refuse a `unit` that the file contradicts in writing, and return the quotes whose unit it does not state."""
    quotes = list(quotes)
    marked = {quote.unit: quote for quote in reversed(quotes) if quote.unit}
    if len(marked) > 1:
        raise ValueError(f"the file has both {marked['percent']} and {marked['bp']}; write every quote in one unit")
    for other in marked.keys() - {unit}:
        raise ValueError(f"unit is {unit!r}, but the file has {marked[other]}; pass unit={other!r}")
    for quote in quotes:
        if unit == "bp" and re.match(r"[-(]?[1-9],\d{3}(?!\d)", quote.text):
            raise ValueError(f"the comma in {quote} may mark decimals or thousands; write the number without it")
    unmarked = [quote for quote in quotes if quote.unit is None]
    statement = stated(UNIT, notes)
    if statement is None or not unmarked:
        return unmarked
    if statement.varies:
        statement.note.refuse_or_warn(f"{statement} on different lines; write every quote in one unit")
    elif unit not in statement.meanings:
        message = f"unit is {unit!r}, but the file's {statement.note.place} says {statement.first}"
        statement.note.refuse_or_warn(f"{message}; pass unit={statement.first!r}{statement.overruled_by(unit)}")
    return [] if list(statement.meanings) == [unit] else unmarked


def size_complaint(quote: Quote, unit: str, low: float, high: float) -> str | None:
    """What to say if `quote`, read in `unit`, is of a size outside the range given in decimals.

    The size alone cannot tell what was meant, so each piece of advice says what it would make of the quote.
    """
    if low <= abs(quote.value) * UNITS[unit] <= high:
        return None

    def size(name: str) -> str:
        return f"{quote.value * UNITS[name] * 100:,.6g}%"

    likely = [name for name in UNITS if low <= abs(quote.value) * UNITS[name] <= high]
    advice = [f"If it means {size(name)}, pass unit={name!r}" for name in likely]
    advice.append(f"If it does mean {size(unit)}, add ({unit}) to the header")
    return f"unit is {unit!r}, which makes {quote} an unlikely {size(unit)}. {'. '.join(advice)}"


def _quote(line: int, text: str) -> Quote:
    found = cells.number(text)
    if found is None or not isfinite(found[0]):
        fix = "recalculate and save the workbook" if text[0] == "=" else "give a number, or leave the cell blank"
        raise ValueError(f"line {line} has {text!r:.40} for a quote; {fix}")
    return Quote(line, text, *found)


def _mid(bid: Quote | None, ask: Quote | None) -> Quote:
    if bid is None or ask is None or bid.unit != ask.unit:
        raise ValueError(f"{bid or ask} needs a bid and an ask in the same unit to give a mid; fill in or clear both")
    return replace(bid, value=(bid.value + ask.value) / 2)


def _advice_on(first: Quote, second: Quote, table: Table) -> str:
    """What to do about two quotes for one point. It names a column that tells them apart, if there is one."""
    rows = [row for row in table.body if row.line in (first.line, second.line)]
    for j in table.columns:
        one, other = rows[0][j], rows[-1][j]
        if one != other and one != first.text and not (cells.terms(one) or cells.terms(other)):
            return (
                f". Those lines have {one!r:.40} and {other!r:.40} in the column {table.names[j]!r:.40}; "
                f"keep only the lines with one of those. {USE_PANDAS}"
            )
    return "; remove one"
