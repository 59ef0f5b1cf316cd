"""A table's quotes by the point that each is for, whatever its layout, and their unit."""

import re
from collections.abc import Callable, Collection, Hashable
from dataclasses import dataclass, replace
from itertools import product
from math import isclose, isfinite
from typing import NamedTuple, TypeVar

from rlnn_core._support import checks
from rlnn_core.market.files import cells
from rlnn_core.market.files.meanings import UNIT, follow, stated
from rlnn_core.market.files.notes import HEADER, Note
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


class Unit(NamedTuple):
    """A unit, whether it `is_stated` in the file, and the quotes that are `unsure` but for their size."""

    name: str
    is_stated: bool
    unsure: list[Quote]

    def complaint(self, quote: Quote, likely: dict[str, str]) -> str:
        """The refusal of a quote's size. `likely` has the arguments that would explain it, each with its unit."""
        percent = {name: f"{quote.value * size * 100:,.6g}%" for name, size in UNITS.items()}
        advice = []
        for arguments, name in likely.items():
            undo = ", and remove the file's own unit" if self.is_stated and name != self.name else ""
            advice.append(f"If it means {percent[name]}, pass {arguments}{undo}")
        return ". ".join([f"read in {self.name}, {quote} is an unlikely {percent[self.name]}", *advice])


def read_unit(quotes: Collection[Quote], given: str | None, usual: str, notes: list[Note]) -> Unit:
    """The unit that the quotes have after them, or that the file or the caller states. It is never told from size."""
    checks.choice("unit", given or usual, tuple(UNITS))
    marked = {quote.unit: quote for quote in reversed(list(quotes)) if quote.unit}
    if len(marked) > 1:
        raise ValueError(f"the file has both {marked['percent']} and {marked['bp']}; write every quote in one unit")
    own = next(iter(marked), None)
    if own and given and given != own:
        raise ValueError(f"unit is {given!r}, but the file has {marked[own]}; pass unit={own!r}")
    unmarked = [quote for quote in quotes if quote.unit is None]
    said = stated(UNIT, notes) if unmarked else None
    unit = follow("unit", given or own or (usual if said and said.allows(usual) else None), usual, said)
    if unit == "bp" and (odd := [quote for quote in quotes if re.match(r"[-(]?[1-9],\d{3}(?!\d)", quote.text)]):
        raise ValueError(f"the comma in {odd[0]} may mark decimals or thousands; write the number without it")
    # A title's unit may be that of something else, so it vouches for the quotes only if it is the usual one.
    is_stated = said is not None and said.is_firm and list(said.meanings) == [unit]
    is_sure = said and is_stated and (said.note.place == HEADER or said.note.is_cell or unit == usual)
    return Unit(unit, is_stated or bool(own), [] if is_sure else unmarked)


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
