"""An index's past fixings, from a file with one row per date."""

import datetime as dt
import re
from itertools import pairwise

from rlnn_core._support.traps import HIGH_RATE
from rlnn_core.market.files import cells
from rlnn_core.market.files.dating import read_dates
from rlnn_core.market.files.headers import no_quotes, read_table
from rlnn_core.market.files.notes import gather
from rlnn_core.market.files.quotes import UNITS, read_unit, tidy
from rlnn_core.market.files.reporting import reading_file
from rlnn_core.market.files.rows import Source
from rlnn_core.market.files.series import series_in

_RATE_HEADING = re.compile(r"(rate|fixing|value)\b", re.IGNORECASE)
_LOW_FIXING = 0.002
"""Decimals of up to 20% come to less than this when they are read as percent."""
_SLIP = 50
"""Within a week, no rate of half a percent or more is this many times another. One in another unit is."""
_ADVICE = "Give a table with one column of dates and one of rates, headed Date and Rate"


def read_fixings(path: Source, unit: str | None = None, *, day_first: bool | None = None) -> dict[dt.date, float]:
    """The decimal rate on each date. Gaps are skipped.

    `unit` is "percent", "decimal" or "bp". If it is left out it is the file's, or else percent, unless the rates are
    small enough to be decimals.
    """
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
        notes = gather(table, series.heading, rows, series.columns, dated[:1])
        read = read_unit(quotes.values(), unit, "percent", notes)
        largest = max(quotes.values(), key=lambda quote: abs(quote.value))
        if abs(largest.value) * UNITS[read.name] >= HIGH_RATE:
            likely = {f"unit={name!r}": name for name in UNITS if abs(largest.value) * UNITS[name] < HIGH_RATE}
            raise ValueError(read.complaint(largest, likely))
        if unit is None and read.unsure and 0 < abs(largest.value) * UNITS[read.name] < _LOW_FIXING:
            raise ValueError(read.complaint(largest, {"unit='decimal'": "decimal", f"unit={read.name!r}": read.name}))
        fixings = {day: quote.value * UNITS[read.name] for day, quote in quotes.items()}
        _check_one_unit(fixings)
    return fixings


def _check_one_unit(fixings: dict[dt.date, float]) -> None:
    for first, second in pairwise(sorted(fixings)):
        smaller, larger = sorted(abs(fixings[day]) for day in (first, second))
        if (second - first).days <= 7 and larger >= max(0.005, _SLIP * smaller):
            raise ValueError(
                f"the fixings of {first} and {second} are {fixings[first]:.4%} and {fixings[second]:.4%}; "
                "write every rate in the same unit"
            )
