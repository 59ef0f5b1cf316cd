"""One day's quotes in a curve file, by tenor."""

import datetime as dt
import re
from dataclasses import dataclass, replace

from rlnn_core.market.files import cells
from rlnn_core.market.files.curve_shapes import MATURITY_WORDS, QUOTE_WORDS, Shape, days_per_year, find_shape
from rlnn_core.market.files.dating import choose_day, read_dates
from rlnn_core.market.files.headers import DATE_WORDS, no_quotes, read_table
from rlnn_core.market.files.meanings import CURVE_KIND, stated
from rlnn_core.market.files.notes import Note, gather, unit_in_prose
from rlnn_core.market.files.quotes import Quote, tidy
from rlnn_core.market.files.rows import Row, Source
from rlnn_core.market.files.series import Series, check_unread, choose, series_in
from rlnn_core.market.files.tables import Table
from rlnn_core.market.files.tenors import UNIT_NAMES, Tenor, read_tenors, split_code, until

_OTHER_DATES = (*MATURITY_WORDS, "start", "payment", "expiry", "effective", "settlement")
_FREQUENCY_WORDS = ("freq", "frequency", "fixed", "float", "floating", "reset", "index")
_AXIS = "tenor|maturit|term"
_SPOT_LAG = 10 / 365
"""A quote that starts later than this is a forward rate."""
_UNIT_ADVICE = "pass tenor_unit='months', tenor_unit='days' or tenor_unit='years', or write each with its unit, as 6M"
_LAYOUT_ADVICE = (
    "Give a column of tenors (6M, 6 Mo or 0.5) beside a column of par rates, zero rates or discount factors, or put "
    "the tenors across the header"
)


@dataclass(frozen=True)
class Request:
    """The caller's arguments that decide which cells are read."""

    kind: str | None
    date: dt.date | None
    day_first: bool | None
    column: str | None
    tenor_unit: str | None


def find_quotes(
    path: Source, sheet: str | None, request: Request
) -> tuple[dict[Tenor, Quote], list[Note], dt.date | None, bool]:
    """One day's quotes, the notes on them, that day, and whether the file has dates that depend on it."""
    table = read_table(path, sheet, _LAYOUT_ADVICE)
    if (shape := find_shape(table, request.kind)) is None:
        raise no_quotes(table, _LAYOUT_ADVICE)
    table, key, date = shape.table, shape.key, request.date
    dated = _columns_of_dates(shape)
    candidates = shape.series or series_in(table, [key or 0, *dated])
    days = [(series.name, table.names.line) for series in candidates if cells.is_date(series.name)]
    if one_column_per_date := bool(days) and (request.column is None or date is not None):
        spellings, date = choose_day(date, days, request.day_first)
        candidates, dated = [series for series in candidates if series.name in spellings], []
    chosen = choose(candidates, request.column, request.kind or "par", CURVE_KIND, QUOTE_WORDS)
    rows = table.rows_with(chosen.columns, next(iter(dated), None) if key is None else key)
    dated = [j for j in dated if key is None or days_per_year(table, rows, key, j) <= 300]  # Not maturities.
    if dated:
        rows, date = _on_date(shape, rows, chosen, dated[0], request)

    if key is None:
        check_unread(table, chosen, [*shape.across, *dated[:1]])
        tenors = _tenors_across(shape, chosen, request)
        notes = gather(table, chosen.heading, rows, shape.across, dated)
    else:
        tenors = _tenors_down(shape, key, rows, replace(request, date=date))
        spot = [row for row in rows if not tenors[row.line].start]
        notes = _notes_down(table, key, chosen, rows, spot, dated)
        if request.kind != "discount" and stated(CURVE_KIND, notes) is None:
            _check_starts(table, spot, key, chosen, date)
    quotes = tidy(table, rows, chosen, lambda row, j: tenors[j if key is None else row.line])
    return quotes, notes, date, one_column_per_date or bool(dated) or any(tenor.maturity for tenor in quotes)


def _columns_of_dates(shape: Shape) -> list[int]:
    """The columns that may give the day of the quotes. In a history, they need no particular heading."""
    table = shape.table
    named = [j for j in table.columns_named(DATE_WORDS) if j != shape.key and j not in shape.across]
    if shape.across:
        return named or [j for j in table.columns if j not in shape.across and table.holds_dates(j)]
    return [j for j in named if j not in table.columns_named(_OTHER_DATES) and table.holds_dates(j)]


def _on_date(
    shape: Shape, rows: list[Row], chosen: Series, column: int, request: Request
) -> tuple[list[Row], dt.date | None]:
    """The rows of the requested date, or else of the latest date that is not a holiday."""
    quoting = [row for row in rows if any(cells.is_quoted(row[j]) for j in chosen.columns)] or rows
    spellings, date = choose_day(request.date, ((row[column], row.line) for row in quoting), request.day_first)
    kept = [row for row in quoting if row[column] in spellings]
    count = 0 if shape.key is None or shape.has_maturities else len({row[shape.key] for row in rows})
    if request.date is None and 2 * len(kept) < count:
        raise ValueError(
            f"only {len(kept)} of {count} tenors have the latest date in the column {shape.table.names[column]!r:.40}; "
            f"if all the lines are one curve, remove that column, and otherwise pass date='{date or 'YYYY-MM-DD'}'"
        )
    return kept, date


def _notes_down(
    table: Table, key: int, chosen: Series, rows: list[Row], spot: list[Row], dated: list[int]
) -> list[Note]:
    """The notes, less any mention of the FRAs that were read as such. One on a `spot` quote's row still counts."""
    # A label such as SR_10Y or "FRA 6M" says what is quoted, so its column is searched like any other.
    keys = dated if any(not row[key][:1].isdigit() for row in rows) else [key, *dated]
    notes = gather(table, chosen.heading, spot or rows, chosen.columns, keys)
    if len(spot) == len(rows):
        return notes
    mention = re.compile(rf"{cells.FRA.pattern}|\bfras?\b", re.IGNORECASE)
    return [note if spot and note.is_cell else replace(note, text=mention.sub("", note.text)) for note in notes]


def _tenors_across(shape: Shape, chosen: Series, request: Request) -> dict[int, Tenor]:
    """Each column's tenor."""
    table, texts = shape.table, [shape.across[j] for j in chosen.columns]
    unit = None
    if chosen.name or all(map(cells.number, texts)):  # Among labels, a plain number is years.
        unit = _plain_unit(_unit_in_corner(table, [j for j in table.columns if j not in shape.across]), table, request)
    tenors = read_tenors(dict.fromkeys(texts, table.names.line), unit, _UNIT_ADVICE)
    return {j: replace(tenors[shape.across[j]], label=table.names[j]) for j in chosen.columns}


def _tenors_down(shape: Shape, key: int, rows: list[Row], request: Request) -> dict[int, Tenor]:
    """Each line's tenor, from a label, a number with or without a column of units, a code or a maturity date."""
    texts = {row.line: row[key] for row in rows}
    if shape.has_codes:
        texts |= {row.line: code.tenor for row in rows if (code := split_code(row[key]))}
    elif (units := _unit_column(shape.table, rows, key)) is not None:
        texts |= {row.line: f"{row[key]} {row[units].replace('(s)', '')}" for row in rows if cells.number(row[key])}
    lines = {text: line for line, text in texts.items()}
    dates = [text for text in lines if cells.is_date(text) and (shape.has_maturities or cells.tenor(text) is None)]
    maturities = read_dates([(text, lines.pop(text)) for text in dates], request.day_first)
    unit = _plain_unit(cells.time_unit(shape.table.headings[key]), shape.table, request)
    labelled = read_tenors(lines, unit, _UNIT_ADVICE)
    tenors = {}
    for row in rows:
        text = texts[row.line]
        tenor = labelled[text] if text in labelled else until(maturities[text], request.date, text, row.line)
        tenors[row.line] = replace(tenor, label=row[key]) if shape.has_codes else tenor
    return tenors


def _unit_column(table: Table, rows: list[Row], key: int) -> int | None:
    """The column that says whether each plain number is days, weeks, months or years."""
    if cells.time_unit(table.headings[key]):
        return None
    plain = [row for row in rows if cells.number(row[key])]
    named, frequencies = table.columns_named(("unit", "units")), table.columns_named(_FREQUENCY_WORDS)
    for j in table.columns:
        spellings = {row[j].lower().removesuffix("(s)").rstrip(".") for row in plain}
        units = spellings & cells.TIME_UNITS.keys()
        # One letter all the way down a distant column is more likely a flag.
        is_likely = j in named or len(units) > 1 or (abs(j - key) == 1 and units == spellings)
        if units and is_likely and j not in frequencies:
            return j
    return None


def _unit_in_corner(table: Table, others: list[int]) -> str | None:
    """The unit of the tenors across a header, from a cell such as "Date/Tenor (months)" or "months:"."""
    for name in (table.names[j] for j in others if table.holds_dates(j) or not table.holds_numbers(j)):
        about_tenors = re.search(rf"({_AXIS}).*|^(days|weeks|months|years)\W*$", name, re.IGNORECASE)
        if about_tenors and (unit := cells.time_unit(about_tenors[0])):
            return unit
    return None


def _plain_unit(in_header: str | None, table: Table, request: Request) -> str | None:
    """The unit of tenors that are plain numbers, if the file or the caller gives it."""
    in_file = in_header or unit_in_prose(table, _AXIS)
    given = request.tenor_unit and cells.TIME_UNITS[request.tenor_unit]
    if in_file and given and in_file != given:
        name = UNIT_NAMES[in_file]
        raise ValueError(f"tenor_unit is {request.tenor_unit!r}, but the file says {name}; pass tenor_unit={name!r}")
    return in_file or given


def _check_starts(table: Table, rows: list[Row], key: int, chosen: Series, date: dt.date | None) -> None:
    """Refuse quotes that a column shows to start in the future. An open order of day and month gets the benefit."""
    starts = table.columns_named(("start", "effective"))
    others = [j for j in table.columns_named(("expiry", "forward", "fwd")) if j != key]
    for j in [j for j in starts + others if j not in chosen.columns]:
        lines = {row[j]: row.line for row in rows}
        if table.holds_dates(j):
            readings = {text: list(filter(None, cells.dates(text))) for text in lines if cells.is_date(text)}
            first = date or min(map(max, readings.values()), default=dt.date.min)
            delays = {text: (min(days) - first).days / 365 for text, days in readings.items() if j in starts}
        elif j in starts and len(lines) > 1:
            delays = {text: cells.tenor(text, table.headings[j]) or 0 for text in lines}
        else:  # A plain number that never changes may be a spot lag in days, and one under "Forward" is a rate.
            delays = {text: cells.labelled_tenor(text) or 0 for text in lines}
        if late := [text for text, years in delays.items() if years > _SPOT_LAG]:
            raise ValueError(
                f"line {lines[late[0]]} has {late[0]!r} in the column {table.names[j]!r:.40}, and a curve cannot be "
                "built from forward rates; keep only the quotes that start today, or if all do, remove that column"
            )
