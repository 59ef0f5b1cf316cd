"""Where the table is in a file's rows: tenors across its header, or down one of its columns."""

import re
from collections.abc import Callable, Collection, Iterable
from dataclasses import dataclass, replace
from functools import cached_property

from rlnn_core.market.files import cells
from rlnn_core.market.files.rows import HEAD_ROWS, Row, Sheet

TENOR_WORDS = ("tenor", "term", "maturity", "pillar", "time", "t", "years", "months", "days", "ttm", "yrs")
"""Headings of a column of tenors, the most telling first."""

_SUMMARY = re.compile(r"(grand )?(totals?|sum|average|mean|min|max)\b", re.IGNORECASE)
_UNIT_WORDS = ("%", "percent", "bp", "bps", "years")
_NO_NAMES = Row(0, ())


@dataclass(frozen=True)
class Table:
    """The rows `above` the table, the rows of its `header`, the one of those that `names` the columns, and the rest."""

    above: list[Row]
    header: list[Row]
    names: Row
    body: list[Row]

    @cached_property
    def headings(self) -> list[str]:
        """All that the header says about each column, such as its name and a unit below that."""
        width = max(len(row.cells) for row in self.header or self.body[:HEAD_ROWS])
        if self.body and cells.terms(self.body[0][width]):
            width += 1  # The tenors are in the last column, which has no name.
        return [" ".join(_labelled(row, j) for row in self.header if row[j]) for j in range(width)]

    @property
    def columns(self) -> range:
        return range(len(self.headings))

    def columns_named(self, names: Collection[str]) -> list[int]:
        return [j for j in self.columns if any(word in names for word in cells.words(self.headings[j]))]

    def heading_over(self, columns: Collection[int]) -> str:
        """The header of a grid in these columns: all of it, apart from the headings of other numbers."""
        others = [j for j in self.columns if j not in columns and self.holds_numbers(j) and not self.holds_dates(j)]
        return " ".join(self.headings[j] for j in self.columns if j not in others)

    def holds_numbers(self, column: int) -> bool:
        return any(cells.number(row[column]) for row in reversed(self.body))  # A history's first rows have gaps.

    def holds_tenors(self, column: int) -> bool:
        return any(cells.tenor(row[column]) is not None for row in self.body[:HEAD_ROWS])

    def holds_dates(self, column: int) -> bool:
        return any(cells.is_date(row[column]) for row in self.body[:10])

    def counts_rows(self, column: int) -> bool:
        """Whether a column holds 0, 1, 2, ... or 1, 2, 3, ..."""
        counts = [row[column] for row in self.body[:HEAD_ROWS] if cells.number(row[column])]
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

    def check_unread(self, tenors: Collection[int], key: int | None) -> None:
        """Refuse to pass over a column of numbers whose name may be a mistyped tenor."""
        read = [*tenors] if key is None else [*tenors, key]
        plain = all(cells.number(self.names[column]) for column in tenors)
        for column, name in enumerate(self.names.cells):
            among_tenors = min(read) < column < max(read)
            mistyped = name[:1].isdigit() or (among_tenors and (plain or not name[:1].isalpha()))
            if mistyped and column not in read and self.holds_numbers(column):
                raise ValueError(f"line {self.names.line} has {name!r:.40} for a tenor; write it as 6M, 6 Mo or 0.5")


def is_key(cell: str) -> bool:
    """Whether a cell is a number, a tenor or a date, and so could label a row."""
    return cells.tenor(cell) is not None or cells.is_date(cell)


def text_of(rows: Iterable[Row]) -> str:
    return " ".join(cell for row in rows for cell in row.filled)


def with_commented_header(sheet: Sheet) -> Sheet:
    """Restore a header that was written as a comment, such as NumPy's `# months,rate`."""
    first = sheet.rows[0]
    before = [row for row in sheet.comments if row.line < first.line]
    if not before or len(before[-1].cells) != len(first.cells) or not all(map(is_key, first.cells)):
        return sheet
    header = Row(before[-1].line, (before[-1][0].lstrip("# "), *before[-1].cells[1:]))
    corner = cells.words(header[0])
    if not 0 < len(corner) <= 3 or corner[0] not in (*TENOR_WORDS, "expiry", "date"):
        return sheet
    return replace(sheet, lines=[header if row == before[-1] else row for row in sheet.lines])


def table_at(rows: list[Row], header: int) -> Table:
    """The table whose names are in one row. Its header runs on over rows of units and rows such as `Multiplier:,1`."""
    with_data = [i for i in range(header + 1, min(header + HEAD_ROWS, len(rows))) if any(map(is_key, rows[i].cells))]
    unlabelled = [i for i in with_data if not rows[i][0].endswith(":")]
    start = next(iter(unlabelled or with_data), len(rows))
    return Table(rows[:header], rows[header:start], rows[header], rows[start:])


def table_of(rows: list[Row], is_label: Callable[[str], bool]) -> Table | None:
    """The table whose rows have such a label and a number. Its header is the block of equally wide rows above them."""

    def is_data(row: Row) -> bool:
        labels = [j for j, cell in enumerate(row.cells) if is_label(cell)]
        return bool(labels) and any(cells.number(cell) for j, cell in enumerate(row.cells) if j != labels[0])

    first = next((i for i, row in enumerate(rows[:HEAD_ROWS]) if is_data(row)), None)
    if first is None:
        return None
    wordy = [i for i in range(first) if len(rows[i].cells) > 1 and not _is_units(rows[i])]
    wordy = [i for i in wordy if not any(map(cells.number, rows[i].cells)) and not cells.is_date(rows[i][0])]
    if not wordy:
        return Table(rows[:first], [], _NO_NAMES, rows[first:])
    top = names = wordy[-1]
    while top and rows[top - 1].line == rows[top].line - 1 and len(rows[top - 1].cells) == len(rows[names].cells):
        top -= 1
    table = table_at(rows, names)
    return Table(rows[:top], rows[top:names] + table.header, table.names, table.body)


def tenors_across(rows: list[Row], corner: Collection[str]) -> tuple[Table, dict[int, float]] | None:
    """A table whose header is tenors, and their face value by column. Plain numbers count beside a `corner` word."""
    header, most = None, 0
    for i, row in enumerate(rows[:HEAD_ROWS]):
        labels = _count_labels(row.cells)
        numbers = sum(cells.number(cell) is not None for cell in row.cells)
        has_corner = any(word in corner for word in cells.words(text_of([row])))
        if "" in corner and "" in row.cells and not cells.number(row[0]):  # After a number, a blank is a gap.
            has_corner = True
        # A row of quotes has one label beside its numbers. A header has several labels, or a corner.
        if labels > 1 or (has_corner and not (labels and numbers)):
            count = labels + numbers
            is_enough = count > 1 or labels or ("" in corner and row[0])
            if count > most and is_enough:
                header, most = i, count
        elif numbers and most > 1:
            break
    if header is None:
        return None
    years = {j: found for j, cell in enumerate(rows[header].cells) if (found := cells.tenor(cell)) is not None}
    return table_at(rows, header), years


def tenors_down(rows: list[Row]) -> tuple[Table, int] | None:
    """A table with a column of tenors, and that column. It is known by its name, by its labels, or by coming first."""
    head = rows[:HEAD_ROWS]
    labels = [_count_labels(row[j] for row in head) for j in range(max(len(row.cells) for row in head))]
    named = _named_column(head, labels)
    if named and (labels[named[1]] or max(labels) < 2):
        return table_at(rows, named[0]), named[1]
    quoting = [i for i, row in enumerate(head) if sum(cells.tenor(cell) is not None for cell in row.cells) > 1]
    if not quoting:
        return None
    if max(labels):
        return _table_above(rows, quoting[0]), labels.index(max(labels))
    if below_settings := _below_settings(rows):
        return below_settings
    first = head[quoting[0]]
    if not cells.number(first.filled[0]) or cells.is_date(first.filled[0]):
        return None
    return _table_above(rows, quoting[0]), first.cells.index(first.filled[0])


def _named_column(head: list[Row], labels: list[int]) -> tuple[int, int] | None:
    """The row and the column of the likeliest heading of tenors."""
    found = []
    for i, row in enumerate(head):
        if len(row.filled) < 2 or any(map(cells.number, row.cells)):
            continue
        for j, cell in enumerate(row.cells):
            ranks = [TENOR_WORDS.index(word) for word in cells.words(cell) if word in TENOR_WORDS]
            if ranks and not cells.terms(cell) and any(_is_tenor(below[j]) for below in head[i + 1 : i + 4]):
                found.append((labels[j], -min(ranks), i, j))
    if not found:
        return None
    column = max(found)[-1]
    headers = [i for *_, i, j in found if j == column]
    first_quote = next(i for i in range(headers[0], len(head)) if _is_tenor(head[i][column]))
    return max(i for i in headers if i < first_quote), column


def _table_above(rows: list[Row], first_quote: int) -> Table:
    """The table whose header, if it has one, is the last row of words before its quotes."""
    if wordy := _wordy_rows(rows[:first_quote]):
        return table_at(rows, wordy[-1])
    start = next(i for i, row in enumerate(rows) if len(row.cells) > 1 and any(map(is_key, row.cells)))
    return Table(rows[:start], [], _NO_NAMES, rows[start:])


def _below_settings(rows: list[Row]) -> tuple[Table, int] | None:
    """A table with a block of settings, such as `alpha,0.1,0.1`, between its names and its plain tenors.

    A single such row is more likely a quote with a mistyped tenor, and so is one whose label has a digit.
    """
    numeric = [i for i, row in enumerate(rows[:HEAD_ROWS]) if any(map(cells.number, row.cells))]
    column = next((j for j, cell in enumerate(rows[numeric[0]].cells) if cell and not is_key(cell)), None)
    if column is None:
        return None
    quoting = [i for i in numeric if sum(cells.number(cell) is not None for cell in rows[i].cells) > 1]
    start = next((i for i in quoting if cells.number(rows[i][column])), 0)
    quoted = [j for j, cell in enumerate(rows[start].cells) if j != column and cells.number(cell)]
    wordy = [i for i in _wordy_rows(rows[:start]) if any(cells.is_quoted(rows[i][j]) for j in quoted)]
    names = [i for i in wordy if rows[i][column]]
    labels = [rows[i][column] for i in numeric if i < start]
    if not names or wordy[-1] > numeric[0] or len(labels) < 2 or re.search(r"\d", "".join(labels)):
        return None
    return Table(rows[: names[-1]], rows[names[-1] : start], rows[names[-1]], rows[start:]), column


def _wordy_rows(rows: list[Row]) -> list[int]:
    """The rows that could name columns."""
    return [
        i
        for i, row in enumerate(rows)
        if len(row.filled) > 1 and not _is_units(row) and all(cells.tenor(cell) is None for cell in row.cells)
    ]


def _labelled(row: Row, column: int) -> str:
    return f"{row[0]} {row[column]}" if column and row[0].endswith(":") else row[column]


def _count_labels(texts: Iterable[str]) -> int:
    return len({cells.labelled_tenor(text) for text in texts} - {None})


def _is_tenor(cell: str) -> bool:
    """Whether a cell is a tenor or a plain number. A serial number such as 45370 is taken for a date."""
    return cells.tenor(cell) is not None and not (cells.is_date(cell) and (cells.tenor(cell) or 0) > 36_600)


def _is_units(row: Row) -> bool:
    return all(word in _UNIT_WORDS for word in cells.words(text_of([row]))) and not any(map(cells.is_date, row.cells))
