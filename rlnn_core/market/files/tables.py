"""A table among a file's rows, and the one rule by which its header is found."""

import re
from collections.abc import Callable, Collection, Iterable
from dataclasses import dataclass, field
from functools import cached_property

from rlnn_core.market.files import cells
from rlnn_core.market.files.cells import is_key
from rlnn_core.market.files.rows import HEAD_ROWS, Row

NO_NAMES = Row(0, ())

_SUMMARY = re.compile(r"(grand )?(totals?|sum|average|mean|min|max)\b", re.IGNORECASE)


@dataclass(frozen=True)
class Table:
    """The rows `above` the table, the rows of its `header`, the one of those that `names` the columns, and the rest."""

    above: list[Row]
    header: list[Row]
    names: Row
    body: list[Row]
    comments: list[Row] = field(default_factory=list)
    sheet_name: str = ""

    @cached_property
    def headings(self) -> list[str]:
        """All that the header says about each column, such as its name and a unit below that."""
        width = max(len(row.cells) for row in self.header or self.body[:HEAD_ROWS])
        if cells.terms(self.body[0][width]):
            width += 1  # The tenors are in the last column, which has no name.
        return [" ".join(_labelled(row, j) for row in self.header if row[j]) for j in range(width)]

    @property
    def columns(self) -> range:
        return range(len(self.headings))

    def columns_named(self, names: Collection[str]) -> list[int]:
        return [j for j in self.columns if any(word in names for word in cells.words(self.headings[j]))]

    def top(self, column: int) -> list[str]:
        """A column's first cells, which show what it holds."""
        return [row[column] for row in self.body[:HEAD_ROWS]]

    def holds_numbers(self, column: int) -> bool:
        return any(cells.number(row[column]) for row in reversed(self.body))  # A history's first rows have gaps.

    def holds_tenors(self, column: int) -> bool:
        return any(cells.tenor(cell) is not None for cell in self.top(column))

    def holds_dates(self, column: int) -> bool:
        return any(map(cells.is_date, self.top(column)[:10]))

    def counts_rows(self, column: int) -> bool:
        """Whether a column holds 0, 1, 2, ... or 1, 2, 3, ..."""
        counts = list(filter(cells.number, self.top(column)))
        return any(counts == [str(i) for i in range(first, first + len(counts))] for first in (0, 1))

    def rows_with(self, columns: Collection[int], key: int | None) -> list[Row]:
        """The rows that quote something: not footnotes, repeats of the header or totals. `key` labels the rows."""
        rows = [
            row
            for row in self.body
            if any(row[column] for column in columns)
            and row.cells != self.names.cells
            and not any(_SUMMARY.match(row[column]) for column in (0, key or 0))
            and (key is None or any(cells.number(row[column]) for column in columns) or is_key(row[key]))
        ]
        if not rows:
            raise ValueError("there are no quotes below the header; export the file again")
        for row in rows:
            if self.header and any(map(cells.number, row.cells[len(self.headings) :])):
                raise ValueError(
                    f"line {row.line} has {len(row.cells)} cells under {len(self.headings)} headings; name every "
                    "column, and if numbers have decimal commas, separate the cells with semicolons"
                )
        return rows


def find_table(rows: list[Row], is_header: Callable[[Row], bool], is_data: Callable[[Row], bool]) -> Table | None:
    """The table whose names are in the last row that `is_header` before the data begin. None if there are no data.

    A row that looks like data above every header is part of the title. The header runs on below the names until a row
    holds a number, a tenor or a date.
    """
    names = None
    for i, row in enumerate(rows[:HEAD_ROWS]):
        if is_header(row):
            names = i
        elif names is not None and is_data(row):
            start = next((k for k in range(names + 1, i) if _starts_body(rows[k])), i)
            return Table(rows[:names], rows[names:start], rows[names], rows[start:])
    if not any(map(is_data, rows[:HEAD_ROWS])):
        return None
    start = next(i for i, row in enumerate(rows) if is_data(row) or (len(row.cells) > 1 and _starts_body(row)))
    return Table(rows[:start], [], NO_NAMES, rows[start:])


def text_of(rows: Iterable[Row]) -> str:
    return "; ".join(cell for row in rows for cell in row.filled)


def _starts_body(row: Row) -> bool:
    return any(map(is_key, row.cells)) and not any(cell.endswith(":") for cell in row.cells)  # As in "Multiplier:,1".


def _labelled(row: Row, column: int) -> str:
    return f"{row[0]} {row[column]}" if column and row[0].endswith(":") else row[column]
