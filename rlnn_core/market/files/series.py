"""The series of quotes in a table, and the choice of one where there are several."""

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass

from rlnn_core.market.files import cells
from rlnn_core.market.files.meanings import Subject
from rlnn_core.market.files.notes import HEADER, Note
from rlnn_core.market.files.tables import Table

_SIDES = {"bid", "ask", "offer"}
_NOT_LEVELS = {"change", "chg", "spread", "shift", "shifted", "previous", "prev", "high", "low"}
_MOST_LISTED = 20


@dataclass(frozen=True)
class Series:
    """One column of quotes, or several with one tenor or strike each. `heading` is all that the header says of it.

    A series of mids has the columns of the bids and then those of the `asks`.
    """

    name: str
    heading: str
    columns: tuple[int, ...]
    asks: tuple[int, ...] = ()


def series_in(table: Table, taken: Collection[int]) -> list[Series]:
    """Each column of numbers that is not `taken` for something else, and is not a column of row numbers."""
    numeric = [j for j in table.columns if j not in taken and table.holds_numbers(j)]
    if len(numeric) > 1 and numeric[0] == 0 and table.header and not table.names[0] and table.counts_rows(0):
        numeric = numeric[1:]
    if not numeric:
        raise ValueError("no column holds quotes; write them as 4.25 or 4.25%")
    if len(numeric) > 1 and not any(table.headings[j] for j in numeric):
        raise ValueError(
            f"line {table.body[0].line} has several numbers that could be its quote; add a header that calls one "
            "column Quote, and if numbers have decimal commas, separate the cells with semicolons"
        )
    return [Series(table.names[j] or table.headings[j], table.headings[j], (j,)) for j in numeric]


def series_over(table: Table, columns: Collection[int], key: int | None = None) -> Series:
    """The one series of a grid. Its heading is the whole header, apart from the headings of other numbers."""
    own = [j for j in table.columns if j in columns or j == key or table.holds_dates(j) or not table.holds_numbers(j)]
    return Series("", " ".join(table.headings[j] for j in own), tuple(columns))


def check_unread(table: Table, series: Series, read: Collection[int], what: str = "a tenor such as 6M") -> None:
    """Refuse to pass over a column of numbers that seems to belong to the series, but whose name cannot be read."""
    are_plain = all(cells.number(table.names[j]) for j in series.columns)
    for j, name in enumerate(table.names.cells):
        if series.name:
            belongs = name.lower().startswith(series.name.split()[0].lower())
        else:
            lies_among = min(read) < j < max(read) and (are_plain or not name[:1].isalpha())
            belongs = lies_among or bool(re.match(r"(atm ?)?[-+\d]", name, re.IGNORECASE))
        if belongs and j not in read and table.holds_numbers(j):
            raise ValueError(f"line {table.names.line} has {name!r:.40} for {what}; rename that column, or remove it")


def choose(series: list[Series], column: str | None, kind: str, subject: Subject, words: Collection[str]) -> Series:
    """The series called `column`, or else the only one that fits `kind` or has one of these `words` in its heading."""
    mids = _mids(series)
    if column is not None:
        return _with_name(str(column).strip(), mids + series)
    if len(series) == 1:
        return series[0]
    kinds = {each: set(subject.said_in(Note(HEADER, each.heading))) for each in series}
    headings = {each: set(cells.words(each.heading)) for each in series}
    of_kind = [each for each in series if kinds[each] == {kind}]
    if len(of_kind) == 1 and not headings[of_kind[0]] & _NOT_LEVELS:
        return of_kind[0]
    for wanted in ({kind}, {"mid"}, set(words)):
        matching = [each for each in series if headings[each] & wanted]
        if len(matching) == 1 and kinds[matching[0]] <= {kind} and not headings[matching[0]] & (_NOT_LEVELS | _SIDES):
            return matching[0]
    average = f", or pass column={mids[0].name!r} for the average of bid and ask" if mids else ""
    raise ValueError(f"{_listed(series)} all hold numbers; choose one with column={average}")


def _mids(series: list[Series]) -> list[Series]:
    """A series of mids for each two whose names differ only by bid and ask."""

    def by_mid(side: str) -> dict[str, Series]:
        return {re.sub(rf"(?<![a-z])({side})(?![a-z])", "mid", each.name.lower()): each for each in series}

    names, asks = {each.name.lower() for each in series}, by_mid("ask|offer")
    pairs = [(name, bid, asks[name]) for name, bid in by_mid("bid").items() if name in asks and name not in names]
    return [Series(name, f"{a.heading} {b.heading}", a.columns + b.columns, b.columns) for name, a, b in pairs]


def _with_name(column: str, series: list[Series]) -> Series:
    """The series with this name, or else the only one whose name has these words."""
    part = re.compile(rf"(?<![a-z\d]){re.escape(column.lower())}(?![a-z\d])")
    exact = [each for each in series if each.name.lower() == column.lower()]
    matching = exact or [each for each in series if column and part.search(each.name.lower())]
    if len(matching) == 1:
        return matching[0]
    if not any(each.name for each in series):
        advice = f"but the file has one series; try again without column={column!r:.80}"
    elif exact:
        advice = f"but {len(exact)} columns have that name; rename the others"
    else:
        advice = f"which names {len(matching)} columns; choose one of {_listed(matching or series)}"
    raise ValueError(f"column is {column!r:.80}, {advice}")


def _listed(series: Sequence[Series]) -> str:
    more = f" and {len(series) - _MOST_LISTED} more" if len(series) > _MOST_LISTED else ""
    return f"{[each.name[:200] for each in series[:_MOST_LISTED]]}{more}"
