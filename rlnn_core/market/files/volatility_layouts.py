"""The volatilities in a table that has one row per swaption, or in a grid of expiries and tenors."""

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass

from rlnn_core.market.files import cells
from rlnn_core.market.files.diagnosis import what_is_there
from rlnn_core.market.files.layouts import Table, table_at, tenors_across, text_of
from rlnn_core.market.files.meanings import VOLATILITY_KIND
from rlnn_core.market.files.notes import Note, gather, unit_in_prose
from rlnn_core.market.files.reporting import USE_PANDAS, warn_of_file
from rlnn_core.market.files.rows import HEAD_ROWS, Row, Sheet
from rlnn_core.market.files.series import choose, series_in
from rlnn_core.market.files.strikes import (
    STRIKE_WORDS,
    check_unread_strikes,
    offset,
    offsets_down,
    read_offsets,
    strike_columns,
)
from rlnn_core.market.files.tenors import read_tenors

_AXIS_WORDS = {
    "expiry": ("expiry", "expiries", "expiration", "exp", "option", "exercise"),
    "tenor": ("tenor", "tenors", "swap", "term", "tail", "underlying"),
}
_AXIS_OF = {word: axis for axis, words in _AXIS_WORDS.items() for word in words}
_QUOTE_WORDS = ("vol", "vols", "volatility", "quote", "value", "mid")
_NOT_AXES = ("rate", "price", "premium", "vol", "volatility", *STRIKE_WORDS)
_UNLIKELY_AXES = ("index", "float", "date")
_UNIT_ADVICE = "write each with its unit, as in 6M or 6Y"

Point = tuple[float, float, float]
"""An expiry and a tenor in years, and a strike offset as a decimal."""


@dataclass(frozen=True)
class Found:
    """The (point, line, text) of each quote: one list, or one of bids and one of asks."""

    sides: list[list[tuple[Point, int, str]]]
    table: Table
    notes: list[Note]
    has_strikes: bool


def find_volatilities(sheet: Sheet, kind: str, column: str | None, rows: str | None) -> Found:
    layout = _swaptions_down(_with_pairs_split(sheet.rows))
    if layout is None:
        return _grid(sheet, rows, column)
    if rows is not None:
        raise ValueError(f"rows is {rows!r}, but the file has one row per swaption; try again without rows={rows!r}")
    table, expiry, tenor = layout
    across = [j for j in table.columns if offset(table.names[j])]
    if len(across) > 1 and column is None:
        return _one_column_per_strike(sheet, table, expiry, tenor, across)
    return _one_row_per_quote(sheet, table, expiry, tenor, kind, column)


def _with_pairs_split(rows: list[Row]) -> list[Row]:
    """Turn a column of names such as 1Yx5Y into a column of expiries and a column of tenors."""
    head = enumerate(rows[:HEAD_ROWS])
    pairs = ((i, j) for i, row in head for j, cell in enumerate(row.cells) if cells.start_and_length(cell))
    first, column = next(pairs, (0, 0))
    if not first or not all(cells.start_and_length(row[column]) for row in rows[first : first + 2]):
        return rows
    if {"expiry", "tenor"} <= {_AXIS_OF.get(cell.lower()) for cell in rows[first - 1].cells}:
        return rows

    def replaced(row: Row, pair: Sequence[str]) -> Row:
        return Row(row.line, (*row.cells[:column], *pair, *row.cells[column + 1 :]))

    body = [replaced(row, cells.start_and_length(row[column]) or (row[column], "")) for row in rows[first:]]
    return [*rows[: first - 1], replaced(rows[first - 1], ("Expiry", "Tenor")), *body]


def _swaptions_down(rows: list[Row]) -> tuple[Table, int, int] | None:
    """A table with a column of expiries and a column of tenors, and those two columns."""
    found = None
    for i, row in enumerate(rows[:HEAD_ROWS]):
        if found and row.line >= found[0].body[0].line:
            break
        if any(map(cells.terms, row.cells)) or not _AXIS_OF.keys() & cells.words(text_of([row])):
            continue
        table = table_at(rows, i)
        expiry = _axis_columns(table, _AXIS_WORDS["expiry"]) or _axis_columns(table, ("maturity",))
        tenor = [j for j in _axis_columns(table, _AXIS_WORDS["tenor"]) if j not in expiry]
        if len(expiry) == len(tenor) == 1 and not any(cells.terms(cell) for row in table.header for cell in row.cells):
            found = table, expiry[0], tenor[0]
    return found


def _axis_columns(table: Table, words: Collection[str]) -> list[int]:
    """The columns that have such a name and hold tenors. "Option type" and "Swap rate" are not among them."""
    excluded = set(table.columns_named(_NOT_AXES)) - set(table.columns_named(_AXIS_WORDS))
    columns = [j for j in table.columns_named(words) if j not in excluded and table.holds_tenors(j)]
    return [j for j in columns if j not in table.columns_named(_UNLIKELY_AXES)] or columns


def _one_column_per_strike(sheet: Sheet, table: Table, expiry: int, tenor: int, across: list[int]) -> Found:
    rows = table.rows_with(across, expiry)
    check_unread_strikes(table, across)
    offsets = read_offsets(((table.names[j], table.names.line) for j in across), "")
    entries = [
        ((*swaption, offsets[table.names[j]]), row.line, row[j])
        for row, swaption in zip(rows, _swaptions(sheet, table, rows, expiry, tenor), strict=True)
        for j in across
    ]
    # The unit in a name such as -50bp is that of the offset, so the names are no part of the quotes' heading.
    heading = " ".join([table.headings[expiry], table.headings[tenor], text_of(table.header[1:])])
    return Found([entries], table, gather(sheet, table, heading, rows, across, [expiry, tenor]), has_strikes=True)


def _one_row_per_quote(sheet: Sheet, table: Table, expiry: int, tenor: int, kind: str, column: str | None) -> Found:
    strikes = strike_columns(table, [expiry, tenor])
    chosen = choose(series_in(table, [expiry, tenor, *strikes]), column, kind, VOLATILITY_KIND, _QUOTE_WORDS)
    if (named := offset(chosen[0].name)) and named[0]:
        raise ValueError(
            f"the column {chosen[0].name!r} is away from the money, and cannot be read alone; give the file a column "
            f"ATM if it has none, and try again without column={chosen[0].name!r}"
        )
    quoted = [series.columns[0] for series in chosen]
    heading = " ".join(series.heading for series in chosen)
    rows = table.rows_with(quoted, expiry)
    swaptions, offsets = _swaptions(sheet, table, rows, expiry, tenor), offsets_down(table, rows, strikes, heading)
    points = [(*swaption, strike) for swaption, strike in zip(swaptions, offsets, strict=True)]
    sides = [[(point, row.line, row[j]) for point, row in zip(points, rows, strict=True)] for j in quoted]
    return Found(sides, table, gather(sheet, table, heading, rows, quoted, [expiry, tenor]), bool(strikes))


def _swaptions(sheet: Sheet, table: Table, rows: list[Row], expiry: int, tenor: int) -> list[tuple[float, float]]:
    """Each row's expiry and tenor in years."""
    expiries = _years_down(sheet, table, rows, expiry, "expiry")
    tenors = _years_down(sheet, table, rows, tenor, "tenor")
    return [(expiries[row[expiry]], tenors[row[tenor]]) for row in rows]


def _years_down(sheet: Sheet, table: Table, rows: list[Row], column: int, axis: str) -> dict[str, float]:
    written = [(row[column], row.line) for row in rows]
    return _years(written, cells.named_time_unit(table.headings[column]) or _unit_above(sheet, table, axis))


def _years(written: list[tuple[str, int]], unit: str | None) -> dict[str, float]:
    return {text: tenor.years for text, tenor in read_tenors(written, unit, _UNIT_ADVICE).items()}


def _unit_above(sheet: Sheet, table: Table, axis: str) -> str | None:
    return unit_in_prose(text_of([*table.above, *sheet.comments]), "expir" if axis == "expiry" else "tenor")


def _grid(sheet: Sheet, rows: str | None, column: str | None) -> Found:
    across = tenors_across(sheet.rows, ("", "maturity", *_AXIS_OF))
    if across is None:
        cause = what_is_there(sheet.rows, for_curve=False)
        raise ValueError(
            f"no grid of quotes was found.{cause} Put tenors (1Y, 2Y, ...) across the header and "
            f"expiries down a column called Expiry, or give the columns Expiry, Tenor and Volatility. {USE_PANDAS}"
        )
    if column is not None:
        raise ValueError(f"column is {column!r:.80}, but the file is a grid; try again without column={column!r:.80}")
    table, columns = across
    others = [j for j in table.columns if j not in columns]
    named = table.columns_named((*_AXIS_OF, "maturity"))
    strikes = strike_columns(table, [*columns, *named])
    labelling = [j for j in others if j not in strikes and table.holds_tenors(j)]
    key = _key_of_grid(table, labelling)
    body = table.rows_with(columns, key)
    if key is None:
        cause = "the rows are strikes, so " if strikes else ""
        raise ValueError(f"{cause}no column holds the expiries; add one called Expiry. {USE_PANDAS}")
    down = _axis_of_rows(table.headings[key], rows)
    other_axis = "tenor" if down == "expiry" else "expiry"
    _check_not_strikes(table, list(columns), key, other_axis)
    table.check_unread([*columns, *strikes], key)

    names = [(table.names[j], table.names.line) for j in columns]
    unit = None
    if all(cells.number(name) for name, _ in names):
        unit = _unit_in_corner(table, other_axis) or _unit_above(sheet, table, other_axis)
    years_across, years_down = _years(names, unit), _years_down(sheet, table, body, key, down)
    heading = table.heading_over([*columns, key])
    entries = []
    for row, strike in zip(body, offsets_down(table, body, strikes, heading), strict=True):
        for j in columns:
            years = {down: years_down[row[key]], other_axis: years_across[table.names[j]]}
            entries.append(((years["expiry"], years["tenor"], strike), row.line, row[j]))
    return Found([entries], table, gather(sheet, table, heading, body, columns, [key]), bool(strikes))


def _key_of_grid(table: Table, candidates: list[int]) -> int | None:
    """The column that labels the rows: one that is named as an axis, or else the first that is not of forward rates."""
    forwards = table.columns_named(("forward", "fwd", "rate"))
    likely = [*_axis_columns(table, _AXIS_OF), *_axis_columns(table, ("maturity",))]
    ranked = [j for j in likely if j in candidates] + sorted(candidates, key=lambda j: j in forwards)
    return ranked[0] if ranked else None


def _axis_of_rows(corner: str, rows: str | None) -> str:
    """Whether the rows are expiries or tenors. The corner cell names the rows first, as in Expiry/Tenor."""
    axes = [_AXIS_OF[word] for word in cells.words(corner) if word in _AXIS_OF]
    advice = "pass rows='expiry' if the rows are option expiries, or rows='tenor' if they are swap tenors"
    if rows is not None:
        if "expiry" in axes and rows != axes[0]:
            warn_of_file(
                f"rows is {rows!r}, and the grid is read that way, although its corner cell says {corner!r:.40}"
            )
        return rows
    if axes and "expiry" not in axes:
        raise ValueError(f"the corner cell {corner!r:.40} may name the rows or the columns; {advice}")
    if not axes and "maturity" in cells.words(corner):
        warn_of_file(f"the corner cell {corner!r:.40} is taken to mean that the rows are expiries; {advice}")
    return axes[0] if axes else "expiry"


def _unit_in_corner(table: Table, axis: str) -> str | None:
    """The unit that follows the name of the columns' axis, as in "Expiry/Tenor (months)"."""
    text = " ".join(table.names.cells).lower()
    mentions = list(re.finditer("(?<!option )(tenor|term)|maturit" if axis == "tenor" else "expir|option", text))
    # A lone name is that of the rows, unless the rows have a name of their own.
    if not mentions or (mentions[-1].start() == 0 and len(mentions) == 1):
        return None
    return cells.named_time_unit(text[mentions[-1].start() :])


def _check_not_strikes(table: Table, columns: list[int], key: int, axis: str) -> None:
    """Numbers across the header of a smile are strikes, and must not be taken for years."""
    numbers = [cells.number(table.names[j]) for j in columns]
    values = [number[0] for number in numbers if number]
    if len(values) < len(numbers):
        return
    advice = "a smile needs a column Expiry, a column Tenor, and offsets such as -50bp, ATM and +50bp as headings"
    shown = ", ".join(table.names[j] for j in columns[:3])
    has_units = any(number and number[1] for number in numbers)
    if has_units or min(values) < 0 or key in table.columns_named(STRIKE_WORDS):
        raise ValueError(f"the headings {shown} are strikes, not tenors; {advice}")
    is_named = any(_AXIS_OF.get(word) == axis for word in cells.words(table.headings[key]))
    if not is_named and (max(values) < 1 or any(value > 1 and value % 1 for value in values)):
        warn_of_file(
            f"the headings {shown} are read as years, but they may be strikes. If they are years, write them as "
            f"{values[0]:g}Y and so on; {advice}"
        )
