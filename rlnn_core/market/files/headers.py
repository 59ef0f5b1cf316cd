"""What the header and the data of a quote file look like."""

import re
from dataclasses import replace
from itertools import takewhile

from rlnn_core.market.files import cells
from rlnn_core.market.files.reporting import USE_PANDAS
from rlnn_core.market.files.rows import HEAD_ROWS, Row, Sheet, Source, read_sheet
from rlnn_core.market.files.tables import Table, find_table, is_key, text_of
from rlnn_core.market.files.tenors import FRA, tenors_in

TENOR_WORDS = ("tenor", "term", "maturity", "pillar", "time", "t", "years", "months", "days", "ttm", "yrs")
"""Headings of a column of tenors, the most telling first."""
EXPIRY_WORDS = ("expiry", "expiries", "expiration", "exp", "option", "exercise")
SWAP_WORDS = ("tenor", "tenors", "swap", "term", "tail", "underlying")
DATE_WORDS = ("date", "asof", "period", "datum")

_KEY_WORDS = {*TENOR_WORDS, *EXPIRY_WORDS, *SWAP_WORDS, *DATE_WORDS, "swaption"}
_UNIT_WORDS = {"%", "percent", "bp", "bps", "days", "months", "years"}


def read_table(path: Source, sheet: str | None) -> Table | None:
    """The table of quotes in a file. A header that is known by its words goes before a row of any other words."""
    found = _with_commented_header(read_sheet(path, sheet))
    rows = found.rows
    head = rows[:HEAD_ROWS]
    known, wordy = [], []
    for i, row in enumerate(head):
        below = next((each for each in head[i + 1 :] if _is_data(each)), None)
        if below is None or len(row.cells) < 2 or (i and _continues(row, head[i - 1])):
            continue
        if _is_header(row, below, known):
            known.append(row)
        elif _is_data(row) and is_key(row.filled[0]):
            break
        elif not cells.is_date(row[0]) and not any(map(_is_value, row.cells)):
            wordy.append(row)
    table = find_table(rows, lambda row: row in (known or wordy), _is_data)
    return table and replace(_with_labelled_block(table), comments=found.comments, sheet_name=found.name)


def no_quotes(table: Table | None, what: str, advice: str) -> ValueError:
    """The refusal of a file that has none of the layouts, with the likeliest cause if one stands out."""
    cause = _cause(table) if table else ""
    return ValueError(f"no {what} of quotes was found. {cause}{advice}. {USE_PANDAS}")


def _is_data(row: Row) -> bool:
    """Whether the row has a number, and something more that could say what the number is for."""

    def could_label(cell: str) -> bool:
        return is_key(cell) or any([tenors_in(cell), cells.start_and_length(cell), FRA.search(cell)])

    has_label = sum(bool(could_label(cell) or cells.ERA_DATE.fullmatch(cell)) for cell in row.filled) > 1
    return has_label and any(map(cells.number, row.cells)) and not row[0].lower().startswith("multiplier")


def _is_header(row: Row, below: Row, earlier: list[Row]) -> bool:
    """Whether the row is plainly a header, given the first data `below` it and any `earlier` headers."""
    named = [j for j, cell in enumerate(row.cells) if _KEY_WORDS.intersection(cells.words(cell)) and not is_key(cell)]
    labels = [j for j, cell in enumerate(row.cells) if cells.terms(cell)]
    numbers = [j for j, cell in enumerate(row.cells) if cells.number(cell)]
    if not labels and not numbers:
        return bool(named) and len(row.filled) > 1 and not any(map(cells.is_date, row.cells))
    if any(cells.terms(below[j]) for j in labels):
        return False
    # The columns are headed by tenors or strikes. One number alone is more often a setting, as in "Spot days,2".
    is_setting = len(numbers) == 1 and not labels and not set(EXPIRY_WORDS).intersection(cells.words(text_of([row])))
    corners = [j for j in range(len(below.cells)) if not is_key(row[j]) and _labels_a_row(below[j])]
    if set(corners).intersection(named) and not is_setting:
        return True
    if numbers and any(all(header[j] for j in numbers) for header in earlier):
        return False  # These numbers have headings already.
    if len(labels) > 1 or any(j in (0, len(row.cells)) and not row[j] for j in corners):
        return True
    values = [cells.tenor(row[j]) or 0 for j in numbers]
    could_be_years = values == sorted(set(values)) and sum(value % 1 == 0 for value in values) > 1
    above_dates = any(cells.is_date(below[j]) for j in corners) and not any(map(cells.is_date, row.cells))
    return (could_be_years and above_dates) or (len(numbers) > 1 and 0 in named and not is_key(below[0]))


def _labels_a_row(cell: str) -> bool:
    return is_key(cell) or cells.start_and_length(cell) is not None


def _is_value(cell: str) -> bool:
    return cells.tenor(cell) is not None or bool(cells.NO_QUOTE.fullmatch(cell))


def _continues(row: Row, above: Row) -> bool:
    """Whether the row only adds to the names `above` it, as a row of units does."""
    if any(map(is_key, row.cells)) or any(map(cells.number, above.cells)) or len(row.cells) > len(above.cells):
        return False
    has_gaps = len(row.cells) == len(above.cells) and len(row.filled) < len(above.filled)
    return has_gaps or _UNIT_WORDS.issuperset(cells.words(text_of([row])))


def _with_commented_header(sheet: Sheet) -> Sheet:
    """Restore a header that was written as a comment, such as NumPy's `# months,rate`."""
    count = len(list(takewhile(lambda row: cells.COMMENT.match(row[0]), sheet.lines)))
    if not 0 < count < len(sheet.lines):
        return sheet
    comment, first = sheet.lines[count - 1 : count + 1]
    header = Row(comment.line, (comment[0].lstrip("# "), *comment.cells[1:]))
    corner = cells.words(header[0])
    fits = len(header.cells) == len(first.cells) and all(map(is_key, first.cells))
    if not fits or not 0 < len(corner) <= 3 or corner[0] not in (*TENOR_WORDS, "expiry", "date"):
        return sheet
    return replace(sheet, lines=[header if row is comment else row for row in sheet.lines])


def _with_labelled_block(table: Table) -> Table:
    """Take in the rows that describe each column from above its name, such as `Unit:,Percent,Percent`."""
    width = len(table.names.cells)
    block = list(takewhile(lambda row: len(row.cells) == width, reversed(table.above)))[::-1]
    if width < 3 or not any(row[0].endswith(":") and not any(map(is_key, row.cells)) for row in block):
        return table
    return replace(table, above=table.above[: -len(block)], header=block + table.header)


def _cause(table: Table) -> str:
    row = table.body[0]
    for cell in row.cells:
        if cells.ERA_DATE.fullmatch(cell):
            return f"Line {row.line} has {cell!r}, a date counted from an era, which must become year-month-day. "
        if cells.start_and_length(cell):
            return f"Line {row.line} has {cell!r}, a forward period, and not a tenor that starts today. "
        if len(tenors_in(cell)) > 1 and not cells.terms(cell):
            return f"Line {row.line} has the quote key {cell!r:.60}, in which more than one part may be the tenor. "
    names = [table.names[j] for j in table.columns if not table.holds_dates(j) and table.holds_numbers(j)]
    if not names or not table.header or not any(map(table.holds_dates, table.columns)):
        return ""
    if len(names) > 1 and all(re.match(r"[A-Za-z]+\d", name) for name in names):
        return f"The file has one row per date, and its columns are tickers such as {names[0]!r:.40}. "
    return (
        f"The file gives {names[0]!r:.40} by date, which is usually a history or a list of forward rates, and neither "
        "can be read. If the dates are a curve's maturities, call their column Maturity. "
    )
