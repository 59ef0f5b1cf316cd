"""An index's past fixings, from a file with one row per date."""

import datetime as dt
import re

from rlnn_core._support.traps import HIGH_RATE
from rlnn_core.market.files import cells
from rlnn_core.market.files.dating import read_dates
from rlnn_core.market.files.meanings import UNIT
from rlnn_core.market.files.notes import HEADER, Note
from rlnn_core.market.files.quotes import UNITS
from rlnn_core.market.files.reporting import reading_file, warn_of_file
from rlnn_core.market.files.rows import Row, Source, read_rows

_RATE_HEADING = re.compile(r"(rate|fixing|value)\b", re.IGNORECASE)
_LOW_FIXING = 0.002
"""Decimals of up to 20% come to less than this when they are read as percent."""
_ADVICE = "give a table with one column of dates and one of rates, headed Date and Rate"


def read_fixings(path: Source, *, day_first: bool | None = None) -> dict[dt.date, float]:
    """The decimal rate on each date. Rates are in percent unless the file says otherwise, and gaps are skipped."""
    with reading_file(path):
        rows = read_rows(path)
        header, date_column, rate_column = _find_columns(rows)
        stated = next(iter(UNIT.said_in(Note(HEADER, header[rate_column]))), None)
        unit = stated or "percent"
        body = [row for row in rows if row.line > header.line and cells.is_quoted(row[rate_column])]
        dates = read_dates([(row[date_column], row.line) for row in body], day_first)
        fixings: dict[dt.date, float] = {}
        for row in body:
            value, own_unit = cells.number(row[rate_column]) or (HIGH_RATE, "decimal")
            rate = value * UNITS[own_unit or unit]
            if not abs(rate) < HIGH_RATE or len(row.cells) > len(header.cells):
                raise ValueError(
                    f"line {row.line} has {row[rate_column]!r:.40} for a fixing; give one rate below {HIGH_RATE:.0%}, "
                    "and write its unit in the header, as in Rate (%)"
                )
            if fixings.setdefault(dates[row[date_column]], rate) != rate:
                raise ValueError(
                    f"line {row.line} gives a second rate for its date; keep the fixings of one index only"
                )
        has_unit = stated or any(row[rate_column][-1] not in "0123456789.,)-" for row in body)
        if not has_unit and 0 < max(map(abs, fixings.values()), default=0) < _LOW_FIXING:
            warn_of_file(
                f"the fixings are read as percent, which puts them all below {_LOW_FIXING:.1%}; head their column "
                "Rate (decimal) if they are decimals, or Rate (%) to confirm"
            )
    return fixings


def _find_columns(rows: list[Row]) -> tuple[Row, int, int]:
    """The header, and the places of the date and the rate in the first row that has both."""
    header = None
    for row in rows:
        dated = [j for j, cell in enumerate(row.cells) if cells.is_date(cell)]
        numbers = [j for j, cell in enumerate(row.cells) if cells.number(cell) and j not in dated[:1]]
        if not dated:
            header = row
        elif numbers:
            header = header or Row(0, ("",) * len(row.cells))
            numbers = [j for j in numbers if _RATE_HEADING.match(header[j])] or numbers
            if len(numbers) > 1:
                raise ValueError(f"line {row.line} has several numbers that could be the fixing; {_ADVICE}")
            return header, dated[0], numbers[0]
    raise ValueError(f"there are no fixings; {_ADVICE}")
