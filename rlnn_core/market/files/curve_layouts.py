"""One day's quotes in a curve file, by tenor."""

import datetime as dt
import re
from dataclasses import dataclass, replace

from rlnn_core.market.files import cells
from rlnn_core.market.files.curve_shapes import MATURITY_WORDS, QUOTE_WORDS, Shape, days_per_year, find_shape
from rlnn_core.market.files.dating import choose_day, read_dates
from rlnn_core.market.files.headers import DATE_WORDS, no_quotes
from rlnn_core.market.files.meanings import CURVE_KIND, stated
from rlnn_core.market.files.notes import Note, gather, unit_in_prose
from rlnn_core.market.files.quotes import Quote, tidy
from rlnn_core.market.files.reporting import warn_of_file
from rlnn_core.market.files.rows import Row
from rlnn_core.market.files.series import Series, check_unread, choose, series_in
from rlnn_core.market.files.tables import Table
from rlnn_core.market.files.tenors import FRA, UNIT_NAMES, Tenor, read_tenors, split_code, until

_OTHER_DATES = (*MATURITY_WORDS, "start", "payment", "expiry", "effective", "settlement")
_FREQUENCY_WORDS = ("freq", "frequency", "fixed", "float", "floating", "reset", "index")
_AXIS = "tenor|maturit|term"
_SPOT_LAG = 10 / 365
"""A quote that starts later than this is a forward rate."""
_UNIT_ADVICE = "pass tenor_unit='months', 'days' or 'years', or write each with its unit, as in 6M"
_LAYOUT_ADVICE = (
    "Give a column of tenors (6M, 6 Mo or 0.5) beside a column of par rates, zero rates or discount factors, or put "
    "the tenors across the header"
)


@dataclass(frozen=True)
class Request:
    """The caller's arguments that decide which cells are read."""

    kind: str
    date: dt.date | None
    day_first: bool | None
    column: str | None
    tenor_unit: str | None


@dataclass(frozen=True)
class Day:
    """The `quotes` of one `date`, the `notes` on them, and whether the file has dates that depend on that one."""

    quotes: dict[Tenor, Quote]
    notes: list[Note]
    date: dt.date | None
    dated: bool


def find_quotes(table: Table | None, request: Request) -> Day:
    shape = table and find_shape(table, request.kind)
    if shape is None:
        raise no_quotes(table, "table", _LAYOUT_ADVICE)
    return _one_row_per_date(shape, request) if shape.key is None else _one_row_per_tenor(shape, shape.key, request)


def _one_row_per_date(shape: Shape, request: Request) -> Day:
    table = shape.table
    chosen = choose(shape.series, request.column, request.kind, CURVE_KIND, QUOTE_WORDS)
    others = [j for j in table.columns if j not in shape.across]
    dated = [j for j in table.columns_named(DATE_WORDS) if j in others] or [j for j in others if table.holds_dates(j)]
    rows, date = table.rows_with(chosen.columns, dated[0] if dated else None), request.date
    check_unread(table, chosen, [*shape.across, *dated[:1]])
    if dated:
        rows, date = _on_date(rows, chosen, dated[0], request)

    texts = [shape.across[j] for j in chosen.columns]
    are_plain, unit = all(map(cells.number, texts)), None
    if chosen.name or are_plain:
        unit = _plain_unit(_unit_in_corner(table, others), table, request)
    # The 10 in a code is years if a Y comes before it, or if other codes of the series name shorter units.
    if unit is None and are_plain and chosen.name and not chosen.name.lower().endswith("y"):
        warn_of_file(f"the numbers in the names of the {chosen.name!r:.40} columns are read as years; {_UNIT_ADVICE}")
    tenors = read_tenors(dict.fromkeys(texts, table.names.line), unit, _UNIT_ADVICE)
    quotes = tidy(table, rows, chosen, lambda _, j: replace(tenors[shape.across[j]], label=table.names[j]))
    return Day(quotes, gather(table, chosen.heading, rows, shape.across, dated), date, bool(dated))


def _one_row_per_tenor(shape: Shape, key: int, request: Request) -> Day:
    table, date = shape.table, request.date
    other_dates = [key, *table.columns_named(_OTHER_DATES)]
    dated = [j for j in table.columns_named(DATE_WORDS) if j not in other_dates and table.holds_dates(j)]
    candidates = series_in(table, [key, *dated])
    days = {series.name: table.names.line for series in candidates if cells.is_date(series.name)}
    if one_column_per_date := bool(days) and (request.column is None or date is not None):
        spellings, date = choose_day(date, days.items(), request.day_first)
        candidates, dated = [series for series in candidates if series.name in spellings], []
    chosen = choose(candidates, request.column, request.kind, CURVE_KIND, QUOTE_WORDS)
    rows = table.rows_with(chosen.columns, key)
    dated = [j for j in dated if days_per_year(table, rows, key, j) <= 300]  # Maturities do not date the quotes.
    if dated:
        every_tenor = {row[key] for row in rows}
        rows, date = _on_date(rows, chosen, dated[0], request)
        if request.date is None and not shape.has_maturities and 2 * len(rows) < len(every_tenor):
            warn_of_file(
                f"only {len(rows)} of {len(every_tenor)} tenors are read, because the rest have earlier dates in the "
                f"column {table.names[dated[0]]!r:.40}; if all the lines are one curve, remove that column"
            )

    tenors = _tenors_down(shape, key, rows, replace(request, date=date))
    # A label such as SR_10Y or "FRA 6M" says what is quoted, so its column is searched like any other.
    keys = dated if any(not row[key][:1].isdigit() for row in rows) else [key, *dated]
    notes = gather(table, chosen.heading, rows, chosen.columns, keys)
    spot = [row for row in rows if not tenors[row.line].start]
    if len(spot) < len(rows):
        notes = _without_fras(notes, gather(table, "", spot, chosen.columns, keys) if spot else [])
    if request.kind != "discount" and stated(CURVE_KIND, notes) is None:
        _check_starts(table, spot, [key, *chosen.columns], date)
    is_dated = one_column_per_date or bool(dated) or any(tenor.maturity for tenor in tenors.values())
    return Day(tidy(table, rows, chosen, lambda row, _: tenors[row.line]), notes, date, is_dated)


def _without_fras(notes: list[Note], on_other_rows: list[Note]) -> list[Note]:
    """The notes, less any mention of the FRAs that were read as such. A mention on another quote's row still counts."""
    kept = {note for note in on_other_rows if note.place.startswith("column")}
    mention = re.compile(rf"{FRA.pattern}|\bfras?\b", re.IGNORECASE)
    return [note if note in kept else replace(note, text=mention.sub("", note.text)) for note in notes]


def _on_date(rows: list[Row], chosen: Series, column: int, request: Request) -> tuple[list[Row], dt.date | None]:
    """The rows of the requested date, or else of the latest date that is not a holiday."""
    rows = [row for row in rows if any(cells.is_quoted(row[j]) for j in chosen.columns)] or rows
    spellings, date = choose_day(request.date, ((row[column], row.line) for row in rows), request.day_first)
    return [row for row in rows if row[column] in spellings], date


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
    unit = _plain_unit(cells.named_time_unit(shape.table.headings[key]), shape.table, request)
    labelled = read_tenors(lines, unit, _UNIT_ADVICE)
    tenors = {}
    for row in rows:
        text = texts[row.line]
        tenor = labelled[text] if text in labelled else until(maturities[text], request.date, text, row.line)
        tenors[row.line] = replace(tenor, label=row[key]) if shape.has_codes else tenor
    return tenors


def _unit_column(table: Table, rows: list[Row], key: int) -> int | None:
    """The column that says whether each plain number is days, weeks, months or years."""
    if cells.named_time_unit(table.headings[key]):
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
        if about_tenors and (unit := cells.named_time_unit(about_tenors[0])):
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


def _check_starts(table: Table, rows: list[Row], read: list[int], date: dt.date | None) -> None:
    """Refuse quotes that a column shows to start in the future."""
    starts = table.columns_named(("start", "effective"))
    others = [j for j in table.columns_named(("expiry", "forward", "fwd")) if j != read[0] and not table.holds_dates(j)]
    for j in [j for j in starts + others if j not in read[1:]]:
        lines = {row[j]: row.line for row in rows}
        if table.holds_dates(j):
            delays = _years_after_first(list(lines), date)
        elif j in starts and len(lines) > 1:
            delays = {text: cells.tenor(text, cells.time_unit(table.headings[j])) or 0 for text in lines}
        else:  # A plain number that never changes may be a spot lag in days, and one under "Forward" is a rate.
            delays = {text: cells.labelled_tenor(text) or 0 for text in lines}
        if late := [text for text, years in delays.items() if years > _SPOT_LAG]:
            raise ValueError(
                f"line {lines[late[0]]} has {late[0]!r} in the column {table.names[j]!r:.40}, and a curve cannot be "
                "built from forward rates; keep only the quotes that start today, or if all do, remove that column"
            )


def _years_after_first(texts: list[str], date: dt.date | None) -> dict[str, float]:
    """How long after `date`, or after the earliest, each date lies. An open order of day and month gets the benefit."""
    readings = {text: days for text in texts if (days := [day for day in cells.dates(text) if day])}
    first = date or min(map(max, readings.values()), default=dt.date.min)
    return {text: (min(days) - first).days / 365 for text, days in readings.items()}
