"""A discount curve from a file of quotes."""

import datetime as dt
from dataclasses import dataclass, field
from itertools import pairwise
from typing import TYPE_CHECKING, Any

import numpy as np

from rlnn_core._support import checks
from rlnn_core.curve import Curve
from rlnn_core.market.bootstrap import KINDS, Conventions
from rlnn_core.market.files import cells, meanings
from rlnn_core.market.files.curve_layouts import Request, find_quotes
from rlnn_core.market.files.dating import as_date
from rlnn_core.market.files.layouts import with_commented_header
from rlnn_core.market.files.notes import HEADER, Note, softened
from rlnn_core.market.files.quotes import UNITS, Quote, read_mids, size_complaint, unconfirmed
from rlnn_core.market.files.reporting import reading_file, warn_of_file
from rlnn_core.market.files.rows import Source, read_sheet
from rlnn_core.market.files.tenors import UNIT_NAMES, Tenor

if TYPE_CHECKING:
    import pandas as pd

MAX_QUOTES = 20_000
LIKELY_LARGEST_RATE = (0.0015, 0.4)
"""Where the file states no unit, the largest quote in size is expected in this range."""
LOWEST_LIKELY_RATE = -0.015
WIDEST_LIKELY_CURVE = 0.07
"""Small quotes that as decimals would be lower or further apart than this are probably in percent after all."""

_KIND_NAMES = {"par": "par rates", "zero": "zero rates", "discount": "discount factors"}


@dataclass(frozen=True)
class CurveQuotes:
    """A curve file's quotes as they were understood: one decimal value for each tenor after today, shortest first.

    `date` is the day of the quotes: the one that was asked for, or else the file's. It is None if neither gives it,
    or if the order of its day and month is open. `dated` says whether the file has dates that depend on it.
    `notes` are the file's own words about the quotes.
    """

    tenors: tuple[Tenor, ...]
    values: tuple[float, ...]
    kind: str
    date: dt.date | None
    dated: bool
    notes: tuple[Note, ...] = field(default=(), repr=False, compare=False)

    def to_frame(self) -> "pd.DataFrame":
        """One row per quote, with the fields of its tenor and its `value`."""
        import pandas as pd

        frame = pd.DataFrame(self.tenors).assign(value=self.values)
        start = ["start"] if frame["start"].any() else []
        return frame[["label", *start, "count", "unit", "maturity", "years", "value"]]


def read_curve(
    path: Source,
    kind: str = "par",
    unit: str = "percent",
    date: Any = None,
    *,
    frequency: int | str = 1,
    day_count: str = "30/360",
    compounding: str = "continuous",
    column: str | None = None,
    sheet: str | None = None,
    day_first: bool | None = None,
    tenor_unit: str | None = None,
) -> Curve:
    """The curve that reprices the quotes in a CSV or xlsx file, or in a pandas frame or series.

    The table has one row per tenor or one row per date, and `date` defaults to the latest. If it gives maturity dates,
    they are counted from `date`. `kind` is "par", "zero" or "discount". `unit` is "percent", "decimal" or "bp";
    discount factors are plain numbers whatever it says. The curve has a pillar at each quoted tenor.

    Par rates pay `frequency` times a year, and zero rates follow `compounding`. A year accrues 1 under the default
    `day_count`, so an n-year par quote is the par rate of `Swap(times=[0, 1, ..., n])`; under "ACT/360" it accrues
    365/360.

    The other arguments are needed only where the file is ambiguous, and a refusal or a warning then says so. `column`
    names a column or a series of columns, or is "mid" for the average of bid and ask. `tenor_unit` is "days", "weeks",
    "months" or "years", for tenors that are plain numbers.
    """
    conventions = Conventions(kind, frequency, day_count, compounding)
    request = _request(kind, unit, date, day_first, column, tenor_unit)
    with reading_file(path):
        quotes = _read(path, sheet, unit, request)
        if request.date is not None and not quotes.dated:
            raise ValueError(
                f"date is {request.date}, but no column dates the quotes; try again without date={request.date}"
            )
        if fras := [tenor.label for tenor in quotes.tenors if tenor.start]:
            raise ValueError(
                f"{fras[0]!r} is a FRA, and a curve with no calendar cannot be built from forward rates; remove the "
                "FRAs, or give the file to price_trades, or pass the result of read_curve_quotes to build_market"
            )
        _warn_of_conventions(conventions, list(quotes.notes))
        return conventions.curve(np.array([tenor.years for tenor in quotes.tenors]), np.array(quotes.values))


def read_curve_quotes(
    path: Source,
    kind: str = "par",
    unit: str = "percent",
    date: Any = None,
    *,
    column: str | None = None,
    sheet: str | None = None,
    day_first: bool | None = None,
    tenor_unit: str | None = None,
) -> CurveQuotes:
    """The quotes from which `read_curve` builds its curve, to check them or to bootstrap them in another way.

    The arguments are those of `read_curve`, except that `date` may also be given for a file that has no dates.
    """
    request = _request(kind, unit, date, day_first, column, tenor_unit)
    with reading_file(path):
        return _read(path, sheet, unit, request)


def _request(
    kind: str, unit: str, date: Any, day_first: bool | None, column: str | None, tenor_unit: str | None
) -> Request:
    checks.choice("kind", kind, KINDS)
    checks.choice("unit", unit, tuple(UNITS))
    if tenor_unit is not None:
        checks.choice("tenor_unit", tenor_unit, tuple(UNIT_NAMES.values()))
    return Request(kind, as_date(date, day_first), day_first, column, tenor_unit)


def _read(path: Source, sheet: str | None, unit: str, request: Request) -> CurveQuotes:
    found = find_quotes(with_commented_header(read_sheet(path, sheet)), request)
    quotes = dict(sorted(read_mids(found.sides, found.table).items()))
    if len(quotes) > MAX_QUOTES:
        raise ValueError(f"there are {len(quotes):,} tenors; the limit is {MAX_QUOTES:,}")
    _check_fras(list(quotes), request.kind)
    kind_is_stated = _check_kind(request.kind, found.notes)
    meanings.check_side_and_scale(found.notes, chosen=request.column is not None)
    if request.kind == "discount":
        values = {tenor: _discount_factor(tenor, quote) for tenor, quote in quotes.items()}
    else:
        unsure = unconfirmed(quotes.values(), unit, found.notes)
        if not kind_is_stated and _look_like_discount_factors(unsure):
            warn_of_file(
                f"kind is {request.kind!r}, but the quotes look like discount factors; if so, pass kind='discount'"
            )
        _check_size(unsure, unit, max(quotes).years)
        values = {tenor: quote.value * UNITS[unit] for tenor, quote in quotes.items()}
    values = {tenor: value for tenor, value in values.items() if tenor.years > checks.SAME_TIME}
    if not values:
        raise ValueError("the only tenor is 0; give a quote for a later one")
    return CurveQuotes(tuple(values), tuple(values.values()), request.kind, found.date, found.dated, tuple(found.notes))


def _check_fras(tenors: list[Tenor], kind: str) -> None:
    if kind != "par" and (fras := [tenor.label for tenor in tenors if tenor.start]):
        raise ValueError(
            f"kind is {kind!r}, but {fras[0]!r} is a FRA, and forward rates go only with par rates; "
            f"remove the FRAs or, if the other quotes are deposits and swaps, pass kind='par'"
        )
    for first, second in pairwise(tenors):
        if first.years == second.years:
            raise ValueError(f"{first.label!r} and {second.label!r} end together; keep only one of them")


def _check_kind(kind: str, notes: list[Note]) -> bool:
    """Refuse quotes that the file says are of another kind, and return whether it says anything of their kind."""
    # A title often names the curve that the quotes are for, as in "Zero curve" above swap rates or discount factors.
    are_swaps = any(note.place == HEADER and "swap" in cells.words(note.text) for note in notes)
    if kind == "discount" or (kind == "par" and are_swaps):
        notes = softened(notes)
    statement = meanings.stated(meanings.CURVE_KIND, notes)
    if statement and "forward" in statement.meanings and (statement.note.place == HEADER or not statement.allows(kind)):
        statement.note.refuse_or_warn(
            f"{statement}, and a curve cannot be built from forward rates; give only par rates, zero rates or discount "
            f"factors that start today{statement.overruled_by(kind)}"
        )
    else:
        meanings.check_kind(statement, kind, _KIND_NAMES)
    return statement is not None


def _discount_factor(tenor: Tenor, quote: Quote) -> float:
    factor = quote.value * UNITS[quote.unit or "decimal"]
    if not 0 < factor < 3 or (tenor.years == 0 and abs(factor - 1) > 1e-9):
        raise ValueError(
            f"kind is 'discount', but {quote} is no discount factor for {tenor.years:g} years; "
            "write them as plain numbers such as 0.97, "
            f"or for rates pass kind='par' or kind='zero'"
        )
    return factor


def _look_like_discount_factors(quotes: list[Quote]) -> bool:
    values = [quote.value for quote in quotes]
    return len(values) > 2 and 0.9 < values[0] <= 1 and all(0 < later < value for value, later in pairwise(values))


def _check_size(quotes: list[Quote], unit: str, longest: float) -> None:
    """Refuse rates whose size makes another unit far more likely, and warn of those that are merely unusual."""
    values = [quote.value for quote in quotes]
    if not any(values):
        return
    largest = max(quotes, key=lambda quote: abs(quote.value))
    complaint = size_complaint(largest, unit, *LIKELY_LARGEST_RATE)
    if complaint is None:
        return
    size = abs(largest.value) * UNITS[unit]
    if size > LIKELY_LARGEST_RATE[1]:
        is_possible = unit == "percent" and size < 1  # As in a currency with high inflation.
    else:
        # Short rates have stayed near zero for years on end. A whole curve has done so only rarely.
        could_be_decimals = min(values) > LOWEST_LIKELY_RATE and np.ptp(values) < WIDEST_LIKELY_CURVE
        is_possible = longest < 5 or (unit == "percent" and not could_be_decimals)
    if not is_possible:
        raise ValueError(complaint)
    warn_of_file(complaint)


def _warn_of_conventions(conventions: Conventions, notes: list[Note]) -> None:
    """Warn if the file names a day count, frequency or compounding other than the one in use."""
    in_use = {}
    if conventions.kind != "discount":
        in_use["day_count"] = meanings.DAY_COUNT, "30/360" if conventions.accrual == 1 else "ACT/360"
    if conventions.kind == "par":
        in_use["frequency"] = meanings.FREQUENCY, str(conventions.frequency)
    if conventions.kind == "zero":
        in_use["compounding"] = meanings.COMPOUNDING, conventions.compounding
    for argument, (subject, value) in in_use.items():
        statement = meanings.stated(subject, notes)
        if statement and statement.varies:
            warn_of_file(
                f"{statement} on different lines, but all are read alike; to mix conventions, bootstrap in QuantLib"
            )
        elif statement and value not in statement.meanings:
            wanted = statement.first if statement.first.isdigit() else repr(statement.first)
            warn_of_file(f"{statement}, which is not how the quotes are being read; pass {argument}={wanted}")
