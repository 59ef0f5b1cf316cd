"""Choosing one series of quotes where a table has several."""

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass

from rlnn_core.market.files import cells
from rlnn_core.market.files.layouts import Table
from rlnn_core.market.files.meanings import Subject
from rlnn_core.market.files.notes import HEADER, Note

_SIDES = {"bid", "ask", "offer"}
_NOT_LEVELS = {"change", "chg", "spread", "shift", "shifted", "previous", "prev", "high", "low"}
_MOST_LISTED = 20


@dataclass(frozen=True)
class Series:
    """One column of quotes, or a set of columns with one tenor each. `heading` is all that the header says of it."""

    name: str
    heading: str
    columns: tuple[int, ...]


def series_in(table: Table, taken: Collection[int]) -> list[Series]:
    """Each column of numbers that is not `taken` for something else, and is not a column of row numbers."""
    numeric = [j for j in table.columns if j not in taken and table.holds_numbers(j)]
    if len(numeric) > 1 and numeric[0] == 0 and table.header and not table.names[0] and table.counts_rows(0):
        numeric = numeric[1:]
    if not numeric:
        raise ValueError("no column beside the tenors holds numbers; write quotes as 4.25 or 4.25%")
    if len(numeric) > 1 and not any(table.headings[j] for j in numeric):
        raise ValueError(
            f"line {table.body[0].line} has several numbers beside its tenor; add a header that calls one column "
            "Quote, and if numbers have decimal commas, separate the cells with semicolons"
        )
    return [Series(table.names[j] or table.headings[j], table.headings[j], (j,)) for j in numeric]


def choose(
    candidates: list[Series], column: str | None, kind: str, subject: Subject, quote_words: Collection[str]
) -> tuple[Series, ...]:
    """The series called `column`, or else the only one that fits `kind`. For a mid, this is a bid and an ask."""
    options: dict[str, list[tuple[Series, ...]]] = {}
    for series in candidates:
        options.setdefault(series.name, []).append((series,))
    options = _mids(candidates) | options
    if column is not None:
        return _called(str(column).strip(), options)
    if len(candidates) == 1:
        return (candidates[0],)

    def kinds(series: Series) -> set[str]:
        return set(subject.said_in(Note(HEADER, series.heading)))

    def words(series: Series) -> set[str]:
        return set(cells.words(series.heading))

    of_kind = [series for series in candidates if kinds(series) == {kind}]
    if len(of_kind) == 1 and not words(of_kind[0]) & _NOT_LEVELS:
        return (of_kind[0],)
    for wanted in ({kind}, {"mid"}, set(quote_words)):
        matching = [series for series in candidates if words(series) & wanted]
        if len(matching) == 1 and kinds(matching[0]) <= {kind} and not words(matching[0]) & (_NOT_LEVELS | _SIDES):
            return (matching[0],)
    message = f"{_listed([series.name for series in candidates])} all hold numbers; choose one with column="
    if mids := [name for name, choices in options.items() if len(choices[0]) == 2]:
        message += f", or pass column={mids[0]!r} for the average of bid and ask"
    raise ValueError(message)


def _mids(candidates: list[Series]) -> dict[str, list[tuple[Series, ...]]]:
    """Each pair of series whose names differ only by bid and ask, under the name that their mid would have."""

    def as_mid(series: Series, side: str) -> str | None:
        name, count = re.subn(rf"(?<![a-z])({side})(?![a-z])", "mid", series.name.lower())
        return name if count else None

    names = {series.name.lower() for series in candidates}
    asks = {as_mid(series, "ask|offer"): series for series in candidates}
    bids = {as_mid(series, "bid"): series for series in candidates}
    return {name: [(bid, asks[name])] for name, bid in bids.items() if name and name in asks and name not in names}


def _called(column: str, options: dict[str, list[tuple[Series, ...]]]) -> tuple[Series, ...]:
    """The series with this name, or else the only one whose name has these words."""
    part = re.compile(rf"(?<![a-z\d]){re.escape(column.lower())}(?![a-z\d])")
    names = [name for name in options if name.lower() == column.lower()]
    names = names or [name for name in options if column and part.search(name.lower())]
    matching = [choice for name in names for choice in options[name]]
    if len(matching) == 1:
        return matching[0]
    if len(names) == 1:
        raise ValueError(f"column is {column!r:.80}, but {len(matching)} columns have that name; rename the others")
    raise ValueError(
        f"column is {column!r:.80}, which names {len(matching)} columns; choose one of {_listed(names or [*options])}"
    )


def _listed(names: Sequence[str]) -> str:
    more = f" and {len(names) - _MOST_LISTED} more" if len(names) > _MOST_LISTED else ""
    return f"{[name[:200] for name in names[:_MOST_LISTED]]}{more}"
