"""An index's past fixings, from a file with one row per date."""

import datetime as dt
import re

from rlnn_core._support.traps import HIGH_RATE
from rlnn_core.market.files import cells
from rlnn_core.market.files.dating import read_dates
from rlnn_core.market.files.headers import no_quotes, read_table
from rlnn_core.market.files.meanings import UNIT
from rlnn_core.market.files.notes import HEADER, Note
from rlnn_core.market.files.quotes import UNITS, tidy
from rlnn_core.market.files.reporting import reading_file, warn_of_file
from rlnn_core.market.files.rows import Source
from rlnn_core.market.files.series import series_in

_RATE_HEADING = re.compile(r"(rate|fixing|value)\b", re.IGNORECASE)
_LOW_FIXING = 0.002
"""Decimals of up to 20% come to less than this when they are read as percent."""
_ADVICE = "Give a table with one column of dates and one of rates, headed Date and Rate"


def read_fixings(path: Source, *, day_first: bool | None = None) -> dict[dt.date, float]:
    """The decimal rate on each date. Rates are in percent unless the file says otherwise, and gaps are skipped."""
    with reading_file(path):
        table = read_table(path, None, _ADVICE)
        if not (dated := list(filter(table.holds_dates, table.columns))):
            raise no_quotes(table, _ADVICE)
        candidates = series_in(table, dated[:1])
        series, *others = [each for each in candidates if _RATE_HEADING.match(each.name)] or candidates
        if others:
            raise ValueError(f"line {table.body[0].line} has several numbers that could be the fixing. {_ADVICE}")
        rows = [row for row in table.rows_with(series.columns, dated[0]) if cells.is_quoted(row[series.columns[0]])]
        dates = read_dates([(row[dated[0]], row.line) for row in rows], day_first)
        quotes = tidy(table, rows, series, lambda row, _: dates[row[dated[0]]])
        stated = next(iter(UNIT.said_in(Note(HEADER, series.heading))), None)
        fixings = {day: quote.value * UNITS[quote.unit or stated or "percent"] for day, quote in quotes.items()}
        largest = max(fixings, key=lambda day: abs(fixings[day]))
        if abs(fixings[largest]) >= HIGH_RATE:
            raise ValueError(f"{quotes[largest]} is too large for a fixing; write its unit in the header")
        if not (stated or quotes[largest].unit) and 0 < abs(fixings[largest]) < _LOW_FIXING:
            warn_of_file("the fixings are read as percent; head their column Rate (decimal) if they are decimals")
    return fixings
