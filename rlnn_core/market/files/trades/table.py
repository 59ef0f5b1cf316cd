"""A trade file's header and rows. Every line below the header is a trade, unless it is clearly something else."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass

from rlnn_core.market.files.cells import is_date
from rlnn_core.market.files.reporting import warn_of_file
from rlnn_core.market.files.rows import Row, Source, read_sheet
from rlnn_core.market.files.tables import find_table, is_key, text_of
from rlnn_core.market.files.trades._layout import Layout, is_heading
from rlnn_core.market.files.trades._unread import Column, check_columns, guesses
from rlnn_core.market.files.trades.columns import AMOUNTS, OTHER_NAMES, REQUIRED, key, name_and_unit
from rlnn_core.market.files.trades.values import is_bare, scale_in

MAX_TRADES = 20_000
"""A larger book makes a page that is too slow to open."""
FEWEST_NAMES = 3
"""A row with fewer known names is the header only if no row has so many."""

_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f]")
_TOTAL = re.compile(r"(grand |sub-? ?)?(totals?|sum)\b", re.IGNORECASE)
_NOTIONAL = re.compile(r"\b(notional|nominal|face|par|principal)s?\b", re.IGNORECASE)
_PARTY = re.compile(r"(counterparty|cpty|ctpy|client|customer|nettingset)(name|id|code|lei)?")


@dataclass(frozen=True)
class Entry:
    """One trade's `line`, its `cells` by column name, and what is wrong with the row's shape, if anything."""

    line: int
    cells: dict[str, str]
    error: str = ""


@dataclass(frozen=True)
class Table:
    """The `entries`, the `units` that the header gives each column, and the `unread` columns with their `guesses`."""

    entries: list[Entry]
    units: dict[str, str]
    unread: list[Column]
    guesses: dict[str, str]


def read_table(path: Source, sheet: str | None, layout: Layout) -> Table:
    """The table in a file, among any titles and totals. Only the `id` keeps its typography."""
    found = read_sheet(path, sheet)
    rows = found.lines
    for row in rows:
        if any(map(_holds_a_trade, row.cells)):
            raise ValueError(
                f"a cell that ends on line {row.line} seems to hold other trades; look for an unclosed quote"
            )
    header = _header(rows, layout)
    places = layout.places(header.cells)
    units = {name: name_and_unit(layout.renamed(header[place]))[1] for name, place in places.items()}
    for place, heading in enumerate(header.cells):  # A file may have several of these, and the first will do.
        if _PARTY.fullmatch(key(heading)) and place not in places.values() and not layout.ignores(heading):
            places.setdefault("counterparty", place)

    body = [row for row in rows if row.line > header.line and row.cells != header.cells]
    if body and _holds_units(body[0], places):
        below = body.pop(0)
        units = {name: unit or below[places[name]].strip("()[]- ").lower() for name, unit in units.items()}
    body = [row for row in body if _is_trade(row, places)]
    if not body:
        raise ValueError(f"there are no trades below the header on line {header.line}; export the file again")
    if len(body) > MAX_TRADES:
        raise ValueError(f"there are {len(body):,} trades, and the limit is {MAX_TRADES:,}; split the file")
    entries = [_entry(row, header, places) for row in body]

    every = [
        Column(heading, {row.line: row[place] for row in body}, layout.ignores(heading))
        for place, heading in enumerate(header.cells)
    ]
    unread = [column for place, column in enumerate(every) if place not in places.values()]
    check_columns(header.filled, {name: every[place] for name, place in places.items()}, unread, layout)
    if found.is_legacy:
        _check_code_page(entries)
    units = dict.fromkeys(OTHER_NAMES, "") | units
    trades = {row.line for row in (header, *body)}
    for row in rows:
        if row.line not in trades and row.cells != header.cells and not any(map(is_key, row.cells[1:])):
            units |= _scaled_by(row, entries, units)
    return Table(entries, units, unread, guesses(unread, places))


def _scaled_by(title: Row, entries: list[Entry], units: dict[str, str]) -> dict[str, str]:
    """The unit that a title such as "Notional in millions" gives. One that names no column settles none."""
    text = text_of([title])
    scale = scale_in(text)
    bare = [name for name in AMOUNTS if not units[name] and any(is_bare(each.cells.get(name, "")) for each in entries)]
    if scale and _NOTIONAL.search(text):
        return {} if scale_in(f"({units['notional']})") else {"notional": f"{units['notional']} {scale}"}
    if scale and bare:
        raise ValueError(
            f"line {title.line} says {text!r:.60}, which may or may not be about {bare[0]}; head that column "
            f"'{bare[0]} ({scale})' if it is, or with its currency, as '{bare[0]} (USD)', if it holds whole amounts"
        )
    return {}


def _holds_a_trade(cell: str) -> bool:
    """Whether the cell's later lines hold a whole row that names a type of trade, or one with a start and an end."""
    text = cell.replace("\r", "\n").partition("\n")[2]
    pieces = max((text.split(separator) for separator in ",;\t|"), key=len)
    if len(pieces) >= len(REQUIRED) and re.search(r"(?i)swap|bond", text):
        return True
    return len(pieces) > FEWEST_NAMES and sum(map(is_date, pieces)) >= 2


def _header(rows: list[Row], layout: Layout) -> Row:
    """The row that names several terms or, in a list with headings of its own, the wide row above the dates."""

    def names_terms(row: Row) -> bool:
        return len({name_and_unit(layout.renamed(cell))[0] for cell in row.cells} - {None}) >= FEWEST_NAMES

    def is_words(row: Row) -> bool:
        return len(row.filled) > FEWEST_NAMES and not any(map(is_key, row.cells))

    def is_data(row: Row) -> bool:
        return row is rows[-1] or (len(row.filled) > FEWEST_NAMES and any(map(is_date, row.cells)))

    found = (find_table(rows, is_header, is_data) for is_header in (names_terms, is_words))
    header = next((table.names for table in found if table and table.header), rows[-1])
    if not (names_terms(header) or is_words(header)):
        raise ValueError(f"there is no header; the first row should name the columns {', '.join(REQUIRED)} and side")
    for given in layout.columns:
        if not any(is_heading(given, heading) for heading in header.cells):
            raise ValueError(f"columns has {given!r:.60}, but the headings are {repr(header.filled)[1:-1]:.500}")
    return header


def _cells(row: Row, places: dict[str, int], names: Sequence[str]) -> list[str]:
    """The row's cells in those of these columns that the file has."""
    return [row[places[name]] for name in names if name in places]


def _holds_units(row: Row, places: dict[str, int]) -> bool:
    """Whether this is a row of units, which has no number and names no trade."""
    naming = _cells(row, places, ("id", "type", "index"))
    is_unnamed = all(cell.strip("()[]- ").lower() in ("", "text") for cell in naming)
    return is_unnamed and not any(re.search("[1-9]", cell) for cell in row.cells) and not _TOTAL.match(row.filled[0])


def _is_trade(row: Row, places: dict[str, int]) -> bool:
    """Comments and totals are not. A row that starts with # is a trade if it looks like one, since ids do too."""
    required = _cells(row, places, REQUIRED)
    if row[0].startswith(("#", "```")) and sum(map(bool, required)) <= len(required) // 2:
        return bool(re.fullmatch(r"#\d+", row[0]))
    if re.match(r"#\s", row[0]):
        warn_of_file(f"line {row.line} starts with # and a space, so it is a comment, and is not priced")
        return False
    return not (any(map(_TOTAL.match, row.filled)) and not any(_cells(row, places, ("start", "end"))))


def _entry(row: Row, header: Row, places: dict[str, int]) -> Entry:
    cells = {name: row[place] for name, place in places.items()}
    if cells.get("id"):
        trade_id = unicodedata.normalize("NFC", row.written[places["id"]]).lstrip("\ufeff")
        cells["id"] = re.sub(r"\s", " ", trade_id).strip()
    if _CONTROL.search(cells.get("id", "")):
        error = f"id is {cells['id']!r:.60}, which holds a control character; remove it"
        return Entry(row.line, cells | {"id": _CONTROL.sub("", cells["id"])}, error)
    if places.get("id") == 0 and re.match(r"#\D", row[0]):
        return Entry(row.line, cells, "the row may be a comment; put a space after the # if it is, or remove the #")
    if len(row.cells) > len(header.cells):
        error = (
            f"the row has {len(row.cells)} cells under {len(header.cells)} headings; name every column, and put quotes "
            "around a cell that holds the separator, such as a number with commas"
        )
        return Entry(row.line, cells, error)
    return Entry(row.line, cells)


def _check_code_page(entries: list[Entry]) -> None:
    """Only an id depends on the code page. Western European words seldom have two accented letters in a row."""
    for entry in entries:
        if re.search("[^ -~]{2}|\ufffd", entry.cells.get("id", "")):
            raise ValueError(
                f"the file is not UTF-8, so the id on line {entry.line} cannot be read; save it as CSV UTF-8 or as xlsx"
            )
    if odd := [entry for entry in entries if not entry.cells.get("id", "").isascii()]:
        warn_of_file(
            f"the file is not UTF-8, so the id on line {odd[0].line} is read as Western European text, "
            f"{odd[0].cells['id']!r:.60}; if that is wrong, save the file as CSV UTF-8 or as xlsx"
        )
