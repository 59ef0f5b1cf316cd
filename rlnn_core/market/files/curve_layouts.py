"""One day's curve quotes in a table that has one row per tenor or one row per date."""

import datetime as dt
import re
from dataclasses import dataclass, replace

from rlnn_core.market.files import cells
from rlnn_core.market.files.curve_tables import MATURITY_WORDS, QUOTE_WORDS, Across, Down, days_per_year, find_table
from rlnn_core.market.files.dating import choose_day, read_dates
from rlnn_core.market.files.layouts import Table, text_of
from rlnn_core.market.files.meanings import CURVE_KIND, stated
from rlnn_core.market.files.notes import Note, gather, unit_in_prose
from rlnn_core.market.files.reporting import warn_of_file
from rlnn_core.market.files.rows import Row, Sheet
from rlnn_core.market.files.series import Series, choose, series_in
from rlnn_core.market.files.tenors import FRA, UNIT_NAMES, Tenor, read_tenors, split_code, until

_DATE_WORDS = ("date", "asof", "period", "datum")
_OTHER_DATES = (*MATURITY_WORDS, "start", "payment", "expiry", "effective", "settlement")
_FREQUENCY_WORDS = ("freq", "frequency", "fixed", "float", "floating", "reset", "index")
_AXIS = "tenor|maturit|term"
_SPOT_LAG = 10 / 365
"""A quote that starts later than this is a forward rate."""


@dataclass(frozen=True)
class Request:
    """The caller's arguments that decide which cells are read."""

    kind: str
    date: dt.date | None
    day_first: bool | None
    column: str | None
    tenor_unit: str | None


@dataclass(frozen=True)
class Found:
    """The (tenor, line, text) of each quote: one list, or one of bids and one of asks."""

    sides: list[list[tuple[Tenor, int, str]]]
    table: Table
    notes: list[Note]
    date: dt.date | None
    dated: bool


def find_quotes(sheet: Sheet, request: Request) -> Found:
    layout = find_table(sheet.rows, request.kind)
    if isinstance(layout, Across):
        return _one_row_per_date(sheet, layout, request)
    return _one_row_per_tenor(sheet, layout, request)


def _one_row_per_date(sheet: Sheet, layout: Across, request: Request) -> Found:
    table = layout.table
    if request.column is not None and not layout.series[0].name and len(layout.series) == 1:
        raise ValueError(
            f"column is {request.column!r:.80}, but the file has one series, whose columns are tenors; "
            f"try again without column={request.column!r:.80}"
        )
    chosen = choose(layout.series, request.column, request.kind, CURVE_KIND, QUOTE_WORDS)
    quoted = [j for series in chosen for j in series.columns]
    others = [j for j in table.columns if j not in layout.tenors]
    dated = [j for j in table.columns_named(_DATE_WORDS) if j in others] or [j for j in others if table.holds_dates(j)]
    key = dated[0] if dated else None
    rows = table.rows_with(quoted, key)
    layout.check_unread(chosen[0], key)
    rows, date = _on_date(rows, quoted, key, request)

    written = [(layout.tenors[j], table.names.line) for j in quoted]
    unit = None
    if chosen[0].name or all(cells.number(text) for text, _ in written):
        unit = _plain_unit(_unit_in_corner(table, others, key), sheet, table, request)
    if chosen[0].name and unit is None:
        _warn_of_codes(chosen[0], [text for text, _ in written])
    by_text = read_tenors(written, unit, _unit_advice())
    tenors = {j: replace(by_text[layout.tenors[j]], label=table.names[j]) for j in quoted}
    sides = [[(tenors[j], row.line, row[j]) for row in rows for j in each.columns] for each in chosen]
    notes = gather(sheet, table, _heading(chosen), rows, list(layout.tenors), dated)
    return Found(sides, table, notes, date, dated=key is not None)


def _one_row_per_tenor(sheet: Sheet, layout: Down, request: Request) -> Found:
    table, key = layout.table, layout.key
    other_dates = table.columns_named(_OTHER_DATES)
    dated = [j for j in table.columns_named(_DATE_WORDS) if j != key and j not in other_dates and table.holds_dates(j)]
    candidates = series_in(table, [key, *dated])
    date = request.date
    by_day = [series for series in candidates if cells.is_date(series.name)]
    if one_column_per_date := bool(by_day) and (request.column is None or date is not None):
        spellings, date = choose_day(date, ((series.name, table.names.line) for series in by_day), request.day_first)
        candidates, dated = [series for series in by_day if series.name in spellings], []
    chosen = choose(candidates, request.column, request.kind, CURVE_KIND, QUOTE_WORDS)
    quoted = [series.columns[0] for series in chosen]
    rows = table.rows_with(quoted, key)
    dated = [j for j in dated if days_per_year(table, rows, key, j) <= 300]  # Maturities do not date the quotes.
    if dated:
        every_tenor = {row[key] for row in rows}
        rows, date = _on_date(rows, quoted, dated[0], request)
        if request.date is None and not layout.has_maturities and 2 * len(rows) < len(every_tenor):
            warn_of_file(
                f"only {len(rows)} of {len(every_tenor)} tenors are read, because the rest have earlier dates in the "
                f"column {table.names[dated[0]]!r:.40}; if all the lines are one curve, remove that column"
            )

    tenors = _tenors_down(sheet, layout, rows, date, request)
    sides = [[(tenor, row.line, row[j]) for tenor, row in zip(tenors, rows, strict=True)] for j in quoted]
    # A label such as SR_10Y or "FRA 6M" says what is quoted, so its column is searched like any other.
    keys = dated if any(not row[key][:1].isdigit() for row in rows) else [key, *dated]
    notes = gather(sheet, table, _heading(chosen), rows, quoted, keys)
    spot = [row for row, tenor in zip(rows, tenors, strict=True) if not tenor.start]
    if len(spot) < len(rows):
        notes = _without_fras(notes, gather(sheet, table, "", spot, quoted, keys) if spot else [])
    if request.kind != "discount" and stated(CURVE_KIND, notes) is None:
        _check_starts(table, spot, key, quoted, date)
    is_dated = one_column_per_date or bool(dated) or any(tenor.maturity for tenor in tenors)
    return Found(sides, table, notes, date, is_dated)


def _without_fras(notes: list[Note], on_other_rows: list[Note]) -> list[Note]:
    """The notes, less any mention of the FRAs that were read as such. A mention on another quote's row still counts."""
    kept = {note for note in on_other_rows if note.place.startswith("column")}
    mention = re.compile(rf"{FRA.pattern}|\bfras?\b", re.IGNORECASE)
    return [note if note in kept else replace(note, text=mention.sub("", note.text)) for note in notes]


def _unit_advice() -> str:
    return "pass tenor_unit='months', 'days' or 'years', or write each with its unit, as in 6M"


def _heading(chosen: tuple[Series, ...]) -> str:
    return " ".join(series.heading for series in chosen)


def _on_date(rows: list[Row], quoted: list[int], key: int | None, request: Request) -> tuple[list[Row], dt.date | None]:
    """The rows of the requested date, or else of the latest date that is not a holiday."""
    rows = [row for row in rows if key is None or any(cells.is_quoted(row[j]) for j in quoted)] or rows
    if key is None:
        return rows, request.date
    spellings, date = choose_day(request.date, ((row[key], row.line) for row in rows), request.day_first)
    return [row for row in rows if row[key] in spellings], date


def _tenors_down(sheet: Sheet, layout: Down, rows: list[Row], date: dt.date | None, request: Request) -> list[Tenor]:
    """Each row's tenor, from a label, a number with or without a column of units, a code or a maturity date."""
    table, key = layout.table, layout.key
    texts = [row[key] for row in rows]
    if layout.has_codes:
        texts = [code.tenor if (code := split_code(text)) else text for text in texts]
    elif (units := _unit_column(table, rows, key)) is not None:
        texts = [f"{row[key]} {row[units].replace('(s)', '')}" if cells.number(row[key]) else row[key] for row in rows]
    lines = {text: row.line for text, row in zip(texts, rows, strict=True)}
    maturities = {
        text: line
        for text, line in lines.items()
        if cells.is_date(text) and (layout.has_maturities or cells.tenor(text) is None)
    }
    unit = _plain_unit(cells.named_time_unit(table.headings[key]), sheet, table, request)
    tenors = read_tenors(((text, line) for text, line in lines.items() if text not in maturities), unit, _unit_advice())
    if maturities:
        days = read_dates(maturities.items(), request.day_first)
        if date is None:
            raise ValueError(
                f"the file gives maturity dates from {min(days.values())}, but not clearly the day from which they "
                f"count; pass the day of the quotes as date='YYYY-MM-DD'"
            )
        tenors |= {text: until(day, date, text, lines[text]) for text, day in days.items()}
    if layout.has_codes:
        return [replace(tenors[text], label=row[key]) for text, row in zip(texts, rows, strict=True)]
    return [tenors[text] for text in texts]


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


def _unit_in_corner(table: Table, others: list[int], key: int | None) -> str | None:
    """The unit of the tenors across a header, from a cell such as "Date/Tenor (months)" or "months:"."""
    for name in (table.names[j] for j in others if j == key or not table.holds_numbers(j)):
        about_tenors = re.search(rf"({_AXIS}).*|^(days|weeks|months|years)\W*$", name, re.IGNORECASE)
        if about_tenors and (unit := cells.named_time_unit(about_tenors[0])):
            return unit
    return None


def _plain_unit(in_header: str | None, sheet: Sheet, table: Table, request: Request) -> str | None:
    """The unit of tenors that are plain numbers, if the file or the caller gives it."""
    in_file = in_header or unit_in_prose(text_of([*table.above, *sheet.comments]), _AXIS)
    given = request.tenor_unit and cells.TIME_UNITS[request.tenor_unit]
    if in_file and given and in_file != given:
        raise ValueError(
            f"tenor_unit is {request.tenor_unit!r}, but the file says {UNIT_NAMES[in_file]}; "
            f"pass tenor_unit={UNIT_NAMES[in_file]!r}"
        )
    return in_file or given


def _warn_of_codes(series: Series, tenors: list[str]) -> None:
    """The 10 in a code is years if a Y comes before it, or if other codes of the series name shorter units."""
    if all(map(cells.number, tenors)) and not series.name.lower().endswith("y"):
        warn_of_file(f"the numbers in the names of the {series.name!r:.40} columns are read as years; {_unit_advice()}")


def _check_starts(table: Table, rows: list[Row], key: int, quoted: list[int], date: dt.date | None) -> None:
    """Refuse quotes that a column shows to start in the future."""
    starts = table.columns_named(("start", "effective"))
    others = [j for j in table.columns_named(("expiry", "forward", "fwd")) if j != key and not table.holds_dates(j)]
    for j in [j for j in starts + others if j not in quoted]:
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
    if not readings:
        return {}
    first = date or min(map(max, readings.values()))
    return {text: (min(days) - first).days / 365 for text, days in readings.items()}
