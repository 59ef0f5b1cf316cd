"""A discount curve from a file of quotes."""

import datetime as dt
from dataclasses import dataclass, field, replace
from itertools import pairwise
from typing import TYPE_CHECKING, Any

import numpy as np

from rlnn_core._support import checks
from rlnn_core.curve import Curve
from rlnn_core.market.bootstrap import DAY_COUNTS, FREQUENCIES, KINDS, Conventions
from rlnn_core.market.files import cells, meanings
from rlnn_core.market.files.curve_layouts import Request, find_quotes
from rlnn_core.market.files.dating import as_date
from rlnn_core.market.files.notes import HEADER, Note
from rlnn_core.market.files.quotes import UNITS, Quote, Unit, read_unit
from rlnn_core.market.files.reporting import reading_file, warn_of_file
from rlnn_core.market.files.rows import Source
from rlnn_core.market.files.tenors import UNIT_NAMES, Tenor

if TYPE_CHECKING:
    import pandas as pd

MAX_QUOTES = 20_000
LIKELY_LARGEST_RATE = (0.0015, 0.4)
"""Where the file states no unit, the largest quote in size is expected in this range."""
LOWEST_LIKELY_RATE = -0.015
WIDEST_LIKELY_CURVE = 0.07
"""Numbers that give lower rates than that, or rates further apart than this, are not being read as they were meant."""

_CONVENTIONS = {
    "day_count": (meanings.DAY_COUNT, "30/360"),
    "frequency": (meanings.FREQUENCY, "annual"),
    "compounding": (meanings.COMPOUNDING, "continuous"),
}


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

    def follow(self, name: str, given: str | None = None) -> str:
        """The "day_count", "frequency" or "compounding": the file's, or else the `given` one, or else the usual one."""
        subject, usual = _CONVENTIONS[name]
        said = meanings.stated(subject, list(self.notes))
        if said is None and self.kind == "par" and name in meanings.IMPLIED:
            said = meanings.stated(meanings.IMPLIED[name], list(self.notes))
        if said and all(DAY_COUNTS.get(each) == 1 for each in [*said.meanings, given or usual]):
            return given or next(iter(said.meanings))  # With no calendar, these day counts are all alike.
        return meanings.follow(name, given, usual, said)


def read_curve(
    path: Source,
    kind: str | None = None,
    unit: str | None = None,
    date: Any = None,
    *,
    frequency: int | str | None = None,
    day_count: str | None = None,
    compounding: str | None = None,
    extrapolate: bool = False,
    column: str | None = None,
    sheet: str | None = None,
    day_first: bool | None = None,
    tenor_unit: str | None = None,
) -> Curve:
    """The curve that reprices the quotes in a CSV or xlsx file, or in a pandas frame or series.

    An argument that is left out takes the file's word, and one that contradicts the file is refused. If both are
    silent, the first choice below holds. `kind` is "par", "zero" or "discount", and `unit` is "percent", "decimal" or
    "bp". Par rates pay `frequency` times a year (1), and zero rates follow `compounding` ("continuous"). A year accrues
    1 under the `day_count` "30/360", and 365/360 under "ACT/360".

    `date` defaults to the latest in the file, and maturity dates are counted from it. The curve has a pillar at each
    tenor. A trade that ends well beyond the last one is refused, unless `extrapolate` is set.

    The other arguments are needed only where the file is ambiguous, and a refusal then says so. `column` names a column
    or a series of columns, or is "mid" for the average of bid and ask. `tenor_unit` is "days", "weeks", "months" or
    "years", for tenors that are plain numbers.
    """
    with reading_file(path):
        quotes = _read(path, sheet, unit, Request(kind, as_date(date, day_first), day_first, column, tenor_unit))
        if date is not None and not quotes.dated:
            raise ValueError(f"date is {quotes.date}, but no column dates the quotes; try again without date={date}")
        if fras := [tenor.label for tenor in quotes.tenors if tenor.start]:
            raise ValueError(
                f"{fras[0]!r} is a FRA, and a curve with no calendar cannot be built from forward rates; remove the "
                "FRAs, or give the file to price_trades, or pass the result of read_curve_quotes to build_market"
            )
        conventions = _conventions(quotes, frequency, day_count, compounding)
        times = np.array([tenor.years for tenor in quotes.tenors])
        return conventions.curve(times, np.array(quotes.values), extrapolate=checks.flag("extrapolate", extrapolate))


def read_curve_quotes(
    path: Source,
    kind: str | None = None,
    unit: str | None = None,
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
    with reading_file(path):
        return _read(path, sheet, unit, Request(kind, as_date(date, day_first), day_first, column, tenor_unit))


def _read(path: Source, sheet: str | None, unit: str | None, request: Request) -> CurveQuotes:
    checks.choice("kind", request.kind or "par", KINDS)
    checks.choice("tenor_unit", request.tenor_unit or "years", tuple(UNIT_NAMES.values()))
    found, notes, date, dated = find_quotes(path, sheet, request)
    quotes = dict(sorted(found.items()))
    meanings.check_side_and_scale(notes, chosen=request.column is not None)
    kind, is_settled = _kind(request.kind, notes)
    _check_tenors(list(quotes), kind)
    values = _discount_factors(quotes) if kind == "discount" else _rates(quotes, unit, notes, is_settled)
    later = {tenor: value for tenor, value in zip(quotes, values, strict=True) if tenor.years > checks.SAME_TIME}
    return CurveQuotes(tuple(later), tuple(later.values()), kind, date, dated, tuple(notes))


def _conventions(quotes: CurveQuotes, frequency: Any, day_count: str | None, compounding: str | None) -> Conventions:
    given = Conventions(quotes.kind, frequency or 1, day_count or "30/360", compounding or "continuous")
    if quotes.kind == "discount":
        return given
    day_count = quotes.follow("day_count", day_count and given.day_count)
    if quotes.kind == "zero":
        return Conventions("zero", given.frequency, day_count, quotes.follow("compounding", compounding))
    name = {count: name for name, count in FREQUENCIES.items()}.get(given.frequency, f"{given.frequency} a year")
    followed = quotes.follow("frequency", frequency and name)
    return Conventions("par", frequency or followed, day_count, given.compounding)


def _kind(given: str | None, notes: list[Note]) -> tuple[str, bool]:
    """The kind of quote, and whether the caller or the quotes' own heading has settled it."""
    said = meanings.stated(meanings.CURVE_KIND, notes)
    if said is None:
        return given or "par", given is not None
    in_header = said.note.place == HEADER
    # A title often names the curve that the quotes are for, as in "Zero curve" above swap rates or discount factors.
    # A cell that says only "spot" or "discount" may be a start date or a curve's use.
    are_swaps = any(note.place == HEADER and "swap" in cells.words(note.text) for note in notes)
    if not in_header and (given == "discount" or are_swaps or said.note.text.lower() in ("spot", "discount")):
        said = replace(said, is_firm=False)
    is_overruled = given and not in_header and not said.note.is_cell and (said.allows(given) or not said.is_firm)
    if "forward" in said.meanings and not is_overruled:
        raise ValueError(
            f"{said}, and a curve cannot be built from forward rates; give only par rates, zero rates or discount "
            f"factors that start today{'' if in_header else said.overruled_by(given or 'par')}"
        )
    return meanings.follow("kind", given, "par", said), given is not None or in_header


def _check_tenors(tenors: list[Tenor], kind: str) -> None:
    if len(tenors) > MAX_QUOTES or tenors[-1].years <= checks.SAME_TIME:
        raise ValueError(f"a curve needs from 1 to {MAX_QUOTES:,} tenors that end after today")
    if kind != "par" and (fras := [tenor.label for tenor in tenors if tenor.start]):
        raise ValueError(
            f"{fras[0]!r} is a FRA, and forward rates go only with par rates; remove the FRAs or, if the other quotes "
            "are deposits and swaps, pass kind='par'"
        )
    for first, second in pairwise(tenors):
        if first.years == second.years:
            raise ValueError(f"{first.label!r} and {second.label!r} end together; keep only one of them")


def _discount_factors(quotes: dict[Tenor, Quote]) -> list[float]:
    factors = [quote.value * UNITS[quote.unit or "decimal"] for quote in quotes.values()]
    for (tenor, quote), factor in zip(quotes.items(), factors, strict=True):
        if not 0 < factor < 3 or (tenor.years == 0 and abs(factor - 1) > 1e-9):
            raise ValueError(
                f"{quote} is no discount factor for {tenor.years:g} years; write them as plain numbers such as 0.97, "
                "or for rates pass kind='par' or kind='zero'"
            )
    return factors


def _rates(quotes: dict[Tenor, Quote], given: str | None, notes: list[Note], kind_is_settled: bool) -> list[float]:
    unit = read_unit(quotes.values(), given, "percent", notes)
    if not (kind_is_settled or unit.is_stated) and _look_like_discount_factors(quotes):
        raise ValueError(
            "the quotes look like discount factors; pass kind='discount' if so, or else kind='par' or 'zero'"
        )
    if any(quote.value for quote in unit.unsure):
        _check_size(unit, given is not None, max(quotes).years)
    return [quote.value * UNITS[unit.name] for quote in quotes.values()]


def _look_like_discount_factors(quotes: dict[Tenor, Quote]) -> bool:
    """Whether the numbers would give an ordinary curve as discount factors, or else fall steadily from nearly 1."""
    values = [quote.value for quote in quotes.values()]
    if min(values) <= 0:
        return False
    zeros = [-np.log(quote.value) / tenor.years for tenor, quote in quotes.items() if tenor.years]
    falling = len(values) > 2 and 0.9 < values[0] <= 1 and all(later < value for value, later in pairwise(values))
    return falling or (
        min(zeros) > LOWEST_LIKELY_RATE and max(zeros) < 0.15 and np.ptp(zeros) < WIDEST_LIKELY_CURVE / 2
    )


def _check_size(unit: Unit, is_given: bool, longest: float) -> None:
    """Refuse rates of an unlikely size. If they are possible and the caller gave the unit, only warn."""
    low, high = LIKELY_LARGEST_RATE
    largest = max(unit.unsure, key=lambda quote: abs(quote.value))
    likely = {f"unit={name!r}": name for name, size in UNITS.items() if low <= abs(largest.value) * size <= high}
    if unit.name in likely.values():
        return
    values, size = [quote.value for quote in unit.unsure], abs(largest.value) * UNITS[unit.name]
    could_be_decimals = min(values) > LOWEST_LIKELY_RATE and np.ptp(values) < WIDEST_LIKELY_CURVE
    # Inflation can be very high. Short rates have stayed near zero for years on end, but a whole curve only rarely.
    is_possible = (size < low and longest < 5) or (
        unit.name == "percent" and (high < size < 1 or (size < low and not could_be_decimals))
    )
    complaint = f"{unit.complaint(largest, likely)}. If it is right as it is, add ({unit.name}) to the header"
    if not (is_given and is_possible):
        raise ValueError(complaint)
    warn_of_file(complaint)
