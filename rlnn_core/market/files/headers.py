"""What the header and the data of a quote file look like."""

import re
from dataclasses import replace
from itertools import takewhile

from rlnn_core.market.files import cells
from rlnn_core.market.files.reporting import USE_PANDAS
from rlnn_core.market.files.rows import HEAD_ROWS, Row, Sheet, Source, read_sheet
from rlnn_core.market.files.tables import Table, find_table, text_of
from rlnn_core.market.files.tenors import tenors_in

TENOR_WORDS = ("tenor", "term", "maturity", "pillar", "time", "t", "years", "months", "days", "ttm", "yrs")
"""Headings of a column of tenors, the most telling first."""
EXPIRY_WORDS = ("expiry", "expiries", "expiration", "exp", "option", "exercise")
SWAP_WORDS = ("tenor", "tenors", "swap", "term", "tail", "underlying")
DATE_WORDS = ("date", "asof", "period", "datum")

_KEY_WORDS = {*TENOR_WORDS, *EXPIRY_WORDS, *SWAP_WORDS, *DATE_WORDS, "swaption"}
_UNIT_WORDS = {"%", "percent", "bp", "bps", "days", "months", "years"}


def read_table(path: Source, sheet: str | None, advice: str) -> Table:
    """The table of quotes in a file. If there is none, the refusal gives `advice` on the layouts that are expected."""
    found = _with_commented_header(read_sheet(path, sheet))
    headers = _headers(found.rows[:HEAD_ROWS])
    table = find_table(found.rows, lambda row: row in headers, _is_data)
    if table is None:
        raise ValueError(f"no table of quotes was found. {advice}. {USE_PANDAS}")
    return replace(_with_labelled_block(table), comments=found.comments, sheet_name=found.name)


def no_quotes(table: Table, advice: str) -> ValueError:
    """The refusal of a table that has none of the layouts, with the likeliest cause if one stands out."""
    return ValueError(f"no table of quotes was found. {_cause(table)}{advice}. {USE_PANDAS}")


def _headers(rows: list[Row]) -> list[Row]:
    """The rows above the data that are plainly headers or, if there are none, those that hold only words."""
    known: list[Row] = []
    wordy: list[Row] = []
    for i, row in enumerate(rows[:-1]):
        after, below = rows[i + 1], next(filter(_is_data, rows[i + 1 :]), None)
        if below is None or len(row.cells) < 2 or (i and _continues(row, rows[i - 1], below)):
            continue
        starts_anew = len(after.cells) > len(row.cells) or (len(after.cells) > 1 and after != below)
        if cells.is_date(row[0]) and not cells.is_date(after[0]) and after.line > row.line + 1 and starts_anew:
            known, wordy = [], []  # What came so far was a small table that gives the date.
        elif _is_header(row, below, known):
            known.append(row)
        elif _is_data(row) and cells.is_key(row.filled[0]):
            break
        elif not cells.is_date(row[0]) and all(cells.is_quoted(x) and cells.tenor(x) is None for x in row.filled):
            wordy.append(row)
    return known or wordy


def _is_data(row: Row) -> bool:
    """Whether the row has a number, and something more that could say what the number is for."""

    def could_label(cell: str) -> bool:
        return cells.is_key(cell) or any([tenors_in(cell), cells.FRA.search(cell), cells.ERA_DATE.fullmatch(cell)])

    has_label = sum(map(could_label, row.filled)) > 1
    return has_label and any(map(cells.number, row.cells)) and "Multiplier:" not in row.cells


def _is_header(row: Row, below: Row, earlier: list[Row]) -> bool:
    """Whether the row is plainly a header, given the first data `below` it and any `earlier` headers."""
    worded = [j for j, cell in enumerate(row.cells) if _KEY_WORDS.intersection(cells.words(cell))]
    named = [j for j in worded if not cells.is_key(row[j])]
    tenors = [j for j, cell in enumerate(row.cells) if cells.tenor(cell) is not None]
    if len(tenors) < 2 and any(map(cells.number, below.cells[len(row.cells) :])):
        return False  # The data are wider.
    if tenors:
        return _heads_a_grid(row, tenors, named, below, earlier)
    dates_are_names = row[0].lower() in TENOR_WORDS
    return bool(named) and len(row.filled) > 1 and (dates_are_names or not any(map(cells.is_date, row.cells)))


def _heads_a_grid(row: Row, tenors: list[int], named: list[int], below: Row, earlier: list[Row]) -> bool:
    """Whether the row's `tenors`, which may be plain numbers or strikes, head columns rather than being data."""
    labels = [j for j in tenors if cells.terms(row[j])]
    numbers = [j for j in tenors if j not in labels]
    corners = [j for j in range(len(below.cells)) if not cells.is_key(row[j]) and cells.is_key(below[j])]
    if any(cells.terms(below[j]) for j in labels):
        return False
    axis = "(?i)expir|option|tenor|date" if labels else "(?i)expir|option"
    if any(j in named and (len(tenors) > 1 or re.match(axis, row[j])) for j in corners):
        return True  # Beside any other word, one number alone is a setting, as in "Spot days,2".
    if numbers and any(all(header[j] for j in numbers) for header in earlier):
        return False  # These numbers have headings already.
    if len(labels) > 1 or any(j in (0, len(row.cells)) and not row[j] for j in corners):
        return True
    values = [cells.tenor(row[j]) or 0 for j in numbers]
    could_be_years = values == sorted(set(values)) and sum(value % 1 == 0 for value in values) > 1
    above_dates = any(cells.is_date(below[j]) for j in corners) and not any(map(cells.is_date, row.cells))
    return (could_be_years and above_dates) or (len(numbers) > 1 and 0 in named and not cells.is_key(below[0]))


def _continues(row: Row, above: Row, below: Row) -> bool:
    """Whether the row only adds to the names `above` it, as a row of units does."""
    if any(map(cells.is_key, row.cells)) or any(map(cells.number, above.cells)) or len(row.cells) > len(above.cells):
        return False
    has_gaps = len(above.cells) == len(below.cells) and len(row.filled) < len(above.filled)
    return has_gaps or _UNIT_WORDS.issuperset(cells.words(text_of([row])))


def _with_commented_header(sheet: Sheet) -> Sheet:
    """Restore a header that was written as a comment, such as NumPy's `# months,rate`."""
    count = len(list(takewhile(lambda row: cells.COMMENT.match(row[0]), sheet.lines)))
    if not 0 < count < len(sheet.lines):
        return sheet
    comment, first = sheet.lines[count - 1 : count + 1]
    header = Row(comment.line, (comment[0].lstrip("# "), *comment.cells[1:]))
    corner = cells.words(header[0])
    fits = len(header.cells) == len(first.cells) and all(map(cells.is_key, first.cells))
    if not fits or not 0 < len(corner) <= 3 or corner[0] not in (*TENOR_WORDS, "expiry", "date"):
        return sheet
    return replace(sheet, lines=[header if row is comment else row for row in sheet.lines])


def _with_labelled_block(table: Table) -> Table:
    """Take in the rows that describe each column from above its name, such as `Unit:,Percent,Percent`."""
    width = len(table.names.cells)
    block = list(takewhile(lambda row: len(row.cells) == width, reversed(table.above)))[::-1]
    if width < 3 or not any(row[0].endswith(":") and not any(map(cells.is_key, row.cells)) for row in block):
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
