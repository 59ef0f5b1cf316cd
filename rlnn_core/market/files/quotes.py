"""Quoted numbers as decimals. The unit is the caller's to state; the file is only searched for a contradiction."""

import re
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass, replace
from math import isclose, isfinite
from typing import TypeVar

from rlnn_core.market.files import cells
from rlnn_core.market.files.layouts import Table
from rlnn_core.market.files.meanings import UNIT, stated
from rlnn_core.market.files.notes import Note
from rlnn_core.market.files.reporting import USE_PANDAS, warn_of_file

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


def read_quotes(entries: Iterable[tuple[Key, int, str]], table: Table | None = None) -> dict[Key, Quote]:
    """Quotes from (key, line, text). Blanks are gaps, and a key may repeat only with the same number."""
    quotes: dict[Key, Quote] = {}
    absent = []
    for key, line, text in entries:
        if not cells.is_quoted(text):
            absent += [line] if text else []
            continue
        found = cells.number(text)
        if found is None or not isfinite(found[0]):
            fix = "recalculate and save the workbook" if text[0] == "=" else "give a number, or leave the cell blank"
            raise ValueError(f"line {line} has {text!r:.40} for a quote; {fix}")
        quote = Quote(line, text, *found)
        if not isclose(quotes.setdefault(key, quote).value, quote.value, rel_tol=1e-12):
            raise ValueError(_repeated(quotes[key], quote, table))
    if not quotes:
        raise ValueError("every quote is blank or marked as missing; export the file again")
    if absent:
        lines = ", ".join(map(str, sorted(set(absent))[:10]))
        warn_of_file(f"{len(absent)} quote(s) marked as missing on line {lines} are left out")
    return quotes


def read_mids(sides: Sequence[Iterable[tuple[Key, int, str]]], table: Table) -> dict[Key, Quote]:
    """The quotes of one series, or the averages of a series of bids and a series of asks."""
    if len(sides) == 1:
        return read_quotes(sides[0], table)
    bids, asks = (read_quotes(entries, table) for entries in sides)
    mids = {}
    for key, quote in (asks | bids).items():
        if key not in bids or key not in asks or bids[key].unit != asks[key].unit:
            raise ValueError(f"{quote} needs a bid and an ask in the same unit to give a mid; fill in or clear both")
        mids[key] = replace(quote, value=(bids[key].value + asks[key].value) / 2)
    return mids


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


def _repeated(first: Quote, second: Quote, table: Table | None) -> str:
    """The refusal of two quotes for one tenor. It names a column that tells them apart, if there is one."""
    message = f"one tenor is quoted twice, as {first} and as {second}"
    rows = [row for row in table.body if row.line in (first.line, second.line)] if table else []
    if table and len(rows) == 2:
        for j in table.columns:
            one, other = rows[0][j], rows[1][j]
            if one != other and one != first.text and not (cells.terms(one) or cells.terms(other)):
                return (
                    f"{message}. Those lines have {one!r:.40} and {other!r:.40} in the column {table.names[j]!r:.40}; "
                    f"keep only the lines with one of those. {USE_PANDAS}"
                )
    return f"{message}; remove one"
