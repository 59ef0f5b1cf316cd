"""A file's volatilities by expiry, tenor and strike. Each of those runs down a column or across the header."""

import re
from collections.abc import Collection

from rlnn_core.market.files import cells
from rlnn_core.market.files.headers import EXPIRY_WORDS, SWAP_WORDS, no_quotes, read_table
from rlnn_core.market.files.meanings import VOLATILITY_KIND
from rlnn_core.market.files.notes import Note, gather, unit_in_prose
from rlnn_core.market.files.quotes import Quote, tidy
from rlnn_core.market.files.reporting import USE_PANDAS
from rlnn_core.market.files.rows import Row, Source
from rlnn_core.market.files.series import Series, check_unread, choose, series_in, series_over
from rlnn_core.market.files.strikes import STRIKE_WORDS, offset, offsets_down, read_offsets, strike_columns
from rlnn_core.market.files.tables import Table, text_of
from rlnn_core.market.files.tenors import read_tenors

_AXIS_OF = dict.fromkeys(EXPIRY_WORDS, "expiry") | dict.fromkeys(SWAP_WORDS, "tenor")
_QUOTE_WORDS = ("vol", "vols", "volatility", "quote", "value", "mid")
_NOT_AXES = ("rate", "price", "premium", "vol", "volatility", *STRIKE_WORDS)
_UNLIKELY_AXES = ("index", "float", "date")
_LAYOUT_ADVICE = (
    "Put tenors (1Y, 2Y, ...) across the header and expiries down a column called Expiry, or give the columns Expiry, "
    "Tenor and Volatility"
)

Point = tuple[float, float, float]
"""An expiry and a tenor in years, and a strike offset as a decimal."""


_Axes = dict[str, dict[int, float]]
"""The coordinates on the axes "expiry", "tenor" or "offset": by line if they run down, and by column if across."""


def find_volatilities(
    path: Source, sheet: str | None, kind: str, column: str | None, rows: str | None, *, smiles: bool
) -> tuple[dict[Point, Quote], list[Note], bool]:
    """The quotes (at the money, unless `smiles` is set), the notes on them, and whether the file gives strikes."""
    table = read_table(path, sheet, _LAYOUT_ADVICE)
    keys = _swaption_columns(table)
    if keys and rows is not None:
        raise ValueError(f"rows is {rows!r}, but the file has one row per swaption; try again without rows={rows!r}")
    series, keys, down, across = _by_swaption(table, keys, kind, column) if keys else _grid(table, rows, column)

    def point(row: Row, j: int) -> Point | None:
        at = {axis: down[axis][row.line] for axis in down} | {axis: across[axis][j] for axis in across}
        return (at["expiry"], at["tenor"], at.get("offset", 0.0)) if smiles or not at.get("offset") else None

    offsets = (down | across).get("offset")
    if offsets and all(offsets.values()):
        raise ValueError("none of the strikes is at the money; add the volatilities at the offset 0")
    body = table.rows_with(series.columns, keys[0])
    return tidy(table, body, series, point), gather(table, series.heading, body, series.columns, keys), bool(offsets)


def _swaption_columns(table: Table) -> list[int]:
    """The column of expiries and the column of tenors. A column of names such as 1Yx5Y serves as both."""
    if any(map(cells.terms, table.names.cells)):
        return []
    expiry = _axis_columns(table, EXPIRY_WORDS) or _axis_columns(table, ("maturity",))
    tenor = [j for j in _axis_columns(table, SWAP_WORDS) if j not in expiry]
    if len(expiry) == len(tenor) == 1:
        return expiry + tenor
    return next(([j, j] for j in table.columns if all(map(cells.start_and_length, table.top(j)[:2]))), [])


def _axis_columns(table: Table, words: Collection[str]) -> list[int]:
    """The columns that have such a name and hold tenors. "Option type" and "Swap rate" are not among them."""
    excluded = set(table.columns_named(_NOT_AXES)) - set(table.columns_named(("expiry", "tenor")))
    columns = [j for j in table.columns_named(words) if j not in excluded and table.holds_tenors(j)]
    return [j for j in columns if j not in table.columns_named(_UNLIKELY_AXES)] or columns


def _by_swaption(
    table: Table, keys: list[int], kind: str, column: str | None
) -> tuple[Series, list[int], _Axes, _Axes]:
    (expiry, tenor), strikes, across = keys, [], {}
    smile = {j: name for j, name in enumerate(table.names.cells) if offset(name)}
    if len(smile) > 1 and column is None:
        # The unit in a name such as -50bp is that of the offset, so the names are no part of the quotes' heading.
        series = Series("", f"{table.headings[expiry]} {table.headings[tenor]} {text_of(table.header[1:])}", (*smile,))
        check_unread(table, series, smile, "a strike offset such as -50bp")
        offsets = read_offsets(dict.fromkeys(smile.values(), table.names.line), "")
        across["offset"] = {j: offsets[name] for j, name in smile.items()}
    else:
        strikes = strike_columns(table, keys)
        shifts = [j for j in table.columns if re.fullmatch(r"(?i)(shift|displacement)( ?\(.*)?", table.names[j])]
        series = choose(series_in(table, keys + strikes + shifts), column, kind, VOLATILITY_KIND, _QUOTE_WORDS)
    if (named := offset(series.name)) and named[0]:
        raise ValueError(
            f"the column {series.name!r} is away from the money, and cannot be read alone; give the file a column "
            f"ATM if it has none, and try again without column={series.name!r}"
        )
    rows = table.rows_with(series.columns, expiry)
    down = offsets_down(table, rows, strikes, series.heading)
    for part, axis in enumerate(("expiry", "tenor")):
        texts = {row.line: row[keys[part]] for row in rows}
        if expiry == tenor:
            texts = {line: (cells.start_and_length(text) or (text, ""))[part] for line, text in texts.items()}
        down[axis] = _years(table, texts, cells.time_unit(table.headings[keys[part]]), axis)
    return series, keys, down, across


def _grid(table: Table, rows: str | None, column: str | None) -> tuple[Series, list[int], _Axes, _Axes]:
    names = {j: name for j, name in enumerate(table.names.cells) if cells.tenor(name) is not None}
    if not names:
        raise no_quotes(table, _LAYOUT_ADVICE)
    strikes = strike_columns(table, [*names, *table.columns_named((*_AXIS_OF, "maturity"))])
    key = _key_of_grid(table, [j for j in table.columns if j not in [*names, *strikes] and table.holds_tenors(j)])
    if key is None:
        cause = "the rows are strikes, so " if strikes else ""
        raise ValueError(f"{cause}no column holds the expiries; add one called Expiry. {USE_PANDAS}")
    series = choose([series_over(table, names, key)], column, "", VOLATILITY_KIND, ())
    body = table.rows_with(names, key)
    side = _axis_of_rows(table.headings[key], rows)
    top = "tenor" if side == "expiry" else "expiry"
    _check_not_strikes(table, list(names.values()), key, top)
    check_unread(table, series, [*names, *strikes, key])

    down = offsets_down(table, body, strikes, series.heading)
    down[side] = _years(table, {row.line: row[key] for row in body}, cells.time_unit(table.headings[key]), side)
    across = {top: _years(table, names, _unit_in_corner(table, top), top, table.names.line)}
    return series, [key], down, across


def _years(table: Table, texts: dict[int, str], unit: str | None, axis: str, line: int = 0) -> dict[int, float]:
    """The years in each cell of an axis. The cells are given by line, or by column if they are all on one `line`."""
    unit = unit or unit_in_prose(table, "expir" if axis == "expiry" else "tenor")
    if line and not all(map(cells.number, texts.values())):
        unit = None  # Among labels, a plain number is years.
    lines = {text: line or place for place, text in texts.items()}
    tenors = read_tenors(lines, unit, "write each with its unit, as in 6M or 6Y")
    return {place: tenors[text].years for place, text in texts.items()}


def _key_of_grid(table: Table, candidates: list[int]) -> int | None:
    """The column that labels the rows: one that is named as an axis, or else the first that is not of forward rates."""
    forwards = table.columns_named(("forward", "fwd", "rate"))
    likely = [*_axis_columns(table, _AXIS_OF), *_axis_columns(table, ("maturity",))]
    ranked = [j for j in likely if j in candidates] + sorted(candidates, key=lambda j: j in forwards)
    return ranked[0] if ranked else None


def _axis_of_rows(corner: str, rows: str | None) -> str:
    """Whether the rows are expiries or tenors. The corner cell names the rows first, as in Expiry/Tenor."""
    axes = [_AXIS_OF[word] for word in cells.words(corner) if word in _AXIS_OF]
    if rows and "expiry" in axes and rows != axes[0]:
        raise ValueError(
            f"rows is {rows!r}, but the corner cell says {corner!r:.40}; pass rows={axes[0]!r}, or make that cell name "
            "the rows first, as in Tenor/Expiry"
        )
    if not rows and "expiry" not in axes and (axes or "maturity" in cells.words(corner)):
        raise ValueError(
            f"the corner cell {corner!r:.40} may name the rows or the columns; pass rows='expiry' if the rows are "
            "option expiries, or rows='tenor' if they are swap tenors"
        )
    return rows or (axes[0] if axes else "expiry")


def _unit_in_corner(table: Table, axis: str) -> str | None:
    """The unit that follows the name of the columns' axis, as in "Expiry/Tenor (months)"."""
    text = " ".join(table.names.cells).lower()
    mentions = list(re.finditer("(?<!option )(tenor|term)|maturit" if axis == "tenor" else "expir|option", text))
    # A lone name is that of the rows, unless the rows have a name of their own.
    if not mentions or (mentions[-1].start() == 0 and len(mentions) == 1):
        return None
    return cells.time_unit(text[mentions[-1].start() :])


def _check_not_strikes(table: Table, names: list[str], key: int, axis: str) -> None:
    """Numbers across the header of a smile are strikes, and must not be taken for years."""
    numbers = [number for name in names if (number := cells.number(name))]
    if len(numbers) < len(names):
        return
    values, shown = [value for value, _ in numbers], ", ".join(names[:3])
    advice = "a smile needs a column Expiry, a column Tenor, and offsets such as -50bp, ATM and +50bp as headings"
    if any(unit for _, unit in numbers) or min(values) < 0 or key in table.columns_named(STRIKE_WORDS):
        raise ValueError(f"the headings {shown} are strikes, not tenors; {advice}")
    is_named = any(_AXIS_OF.get(word) == axis for word in cells.words(table.headings[key]))
    if not is_named and (max(values) < 1 or any(value > 1 and value % 1 for value in values)):
        raise ValueError(f"the headings {shown} may be strikes. If they are years, write them as {names[0]}Y; {advice}")
