"""Swaption volatilities from a file: a grid at the money, or a cube of smiles."""

from dataclasses import replace
from statistics import median
from typing import Any

import pandas as pd

from rlnn_core._support import checks
from rlnn_core.market.files import meanings
from rlnn_core.market.files.meanings import stated
from rlnn_core.market.files.notes import Note
from rlnn_core.market.files.quotes import UNITS, Quote, size_complaint, unconfirmed
from rlnn_core.market.files.reporting import reading_file, warn_of_file
from rlnn_core.market.files.rows import MAX_CELLS, Source
from rlnn_core.market.files.volatility_layouts import Point, find_volatilities
from rlnn_core.model import MAX_VOLATILITY

LIKELY_MEDIAN = {"normal": (0.0005, 0.045), "lognormal": (0.045, 3.0)}
"""Where the file states no unit, the median at-the-money quote must lie in this range."""
HIGHEST = {"normal": MAX_VOLATILITY, "lognormal": 20.0}
LARGEST_SPREAD = 0.5
"""Next to the money, a spread is under this share of the at-the-money volatility, and a whole volatility is over it."""

_REQUIRED = [
    (meanings.PERIOD, "per year", "give volatilities per year: times the square root of the trading days in a year"),
    (meanings.INSTRUMENT, "swaption", "give swaption volatilities only"),
    (meanings.MEASURE, "volatility", "give volatilities, not prices"),
    (meanings.MONEYNESS, "ATM", "if the quotes are not at the money, give each one's strike in a column called Offset"),
]
"""What the quotes must be, if the file speaks of it at all. The last is for a file that gives no strikes."""
_KIND_NAMES = {"normal": "normal (Bachelier) volatilities", "lognormal": "lognormal (Black) volatilities"}


def read_volatilities(
    path: Source,
    unit: str = "bp",
    *,
    kind: str = "normal",
    rows: str | None = None,
    column: str | None = None,
    sheet: str | None = None,
) -> pd.DataFrame:
    """At-the-money volatilities in decimals, expiry by tenor in years. Gaps are NaN, and `attrs["kind"]` is `kind`.

    `path` is a CSV or xlsx file, or a pandas frame or series. It holds a grid of expiries and tenors, one row per
    quote under the headings expiry, tenor and volatility, or a cube, of which the at-the-money quotes are read.

    `kind` is "normal" or "lognormal". `unit` is "bp", "percent" or "decimal". Lognormal volatilities are never quoted
    in bp, so for them the default stands for "percent".

    The other arguments are needed only where the file is ambiguous, and a refusal then says so. `rows` is "expiry" or
    "tenor", for what a grid has down its side. `column` names the column of quotes, or is "mid" for the average of bid
    and ask.
    """
    with reading_file(path):
        cube = _read(path, unit, kind, rows, column, sheet, spreads=None)
    grid = cube[0.0].unstack()
    grid.attrs = cube.attrs
    return grid


def read_smiles(
    path: Source,
    unit: str = "bp",
    *,
    kind: str = "normal",
    spreads: bool = False,
    rows: str | None = None,
    column: str | None = None,
    sheet: str | None = None,
) -> pd.DataFrame:
    """A volatility cube in decimals, with one row per (expiry, tenor) in years and one column per strike offset.

    An offset is the strike minus the forward swap rate, as a decimal, so the column 0.0 is at the money. Gaps are NaN,
    and `attrs["kind"]` is `kind`.

    The file has the columns expiry and tenor, and then either one column per offset or the columns offset and
    volatility. If its quotes away from the money are spreads to the at-the-money volatility, pass `spreads=True`; the
    result always holds whole volatilities. The other arguments are those of `read_volatilities`.
    """
    if spreads not in (True, False):
        raise ValueError(f"spreads is {spreads!r:.80}; give True or False")
    with reading_file(path):
        return _read(path, unit, kind, rows, column, sheet, spreads)


def _read(
    path: Any, unit: str, kind: str, rows: str | None, column: str | None, sheet: str | None, spreads: bool | None
) -> pd.DataFrame:
    """The cube, or only its column at the money if `spreads` is None."""
    checks.choice("unit", unit, tuple(UNITS))
    checks.choice("kind", kind, tuple(_KIND_NAMES))
    checks.choice("rows", rows or "expiry", ("expiry", "tenor"))
    quotes, notes, has_strikes = find_volatilities(path, sheet, kind, column, rows, smiles=spreads is not None)
    if "kind" in getattr(path, "attrs", {}):
        notes.append(Note("attrs", str(path.attrs["kind"])))
    kind_is_stated = _check_meaning(notes, kind, has_strikes)
    meanings.check_side_and_scale(notes, chosen=column is not None)
    if max(len(set(axis)) for axis in zip(*quotes, strict=True)) > checks.MAX_DATES:
        raise ValueError(f"the limit is {checks.MAX_DATES:,} expiries, tenors and strikes; keep only those you need")
    if len({point[:2] for point in quotes}) * len({point[2] for point in quotes}) > MAX_CELLS:
        raise ValueError(f"the cube would have over {MAX_CELLS:,} cells; give every swaption the same offsets")
    central = sorted((quote for point, quote in quotes.items() if point[2] == 0), key=lambda quote: quote.value)
    if has_strikes and not any(quote.value for quote in central):
        raise ValueError(
            "the at-the-money quotes are zero or blank, so the file seems to hold only spreads to them; put the "
            "at-the-money volatilities at the offset 0, and read the smiles with spreads=True"
        )
    unit = _checked_unit(list(quotes.values()), central[len(central) // 2], unit, kind, kind_is_stated, notes)
    if spreads is not None:
        quotes = _whole_volatilities(quotes, spreads, notes)
    for (expiry, tenor, _), quote in quotes.items():
        if not 0 < quote.value * UNITS[unit] <= HIGHEST[kind] or not expiry or not tenor:
            raise ValueError(
                f"{quote} gives a volatility of {quote.value * UNITS[unit] * 100:,g}% at expiry {expiry:g} and tenor "
                f"{tenor:g}; all three must be above 0, and a {kind} volatility at most {HIGHEST[kind]:,.0%}. "
                "Leave the cell blank if there is no quote"
            )
    cube = pd.Series({point: quote.value * UNITS[unit] for point, quote in quotes.items()}).unstack()
    cube.attrs["kind"] = kind
    return cube.rename_axis(index=["expiry", "tenor"], columns="offset")


def _check_meaning(notes: list[Note], kind: str, has_strikes: bool) -> bool:
    """Refuse what the file says is not a swaption volatility of this kind, and return whether it names a kind."""
    model = stated(meanings.VOLATILITY_KIND, notes)
    meanings.check_kind(model, kind, _KIND_NAMES)
    if kind == "lognormal" and (shift := stated(meanings.SHIFT, notes)):
        warn_of_file(
            f"{shift}, and the result does not hold the shift; give it to calibrate as a decimal, such as shift=0.03"
        )
    for subject, wanted, advice in _REQUIRED[: -1 if has_strikes else None]:
        if (said := stated(subject, notes)) and not said.allows(wanted):
            said.note.refuse_or_warn(f"{said}; {advice}{said.overruled_by(wanted)}")
    return model is not None


def _checked_unit(
    quotes: list[Quote], typical: Quote, unit: str, kind: str, kind_is_stated: bool, notes: list[Note]
) -> str:
    """The unit in which to read the quotes. A mistake in `kind` often shows as a strange size, and is named as such."""
    statement = stated(meanings.UNIT, notes)
    in_file = typical.unit
    if in_file is None and statement and statement.note.binding and len(statement.meanings) == 1:
        in_file = statement.first
    if kind == "lognormal":
        if in_file == "bp":
            raise ValueError(
                "kind is 'lognormal', but the quotes are in bp, as normal volatilities are; "
                "pass kind='normal', or if they are lognormal, write them in percent"
            )
        unit = "percent" if unit == "bp" else unit
    other = "normal" if kind == "lognormal" else "lognormal"
    low, high = LIKELY_MEDIAN[other]
    as_other = {
        name: f"if they are {other}, pass kind={other!r} and unit={name!r}"
        for name in ([in_file] if in_file else UNITS)
        if low < typical.value * UNITS[name] <= high and not kind_is_stated and (name != "bp" or other == "normal")
    }
    if in_file in as_other:
        raise ValueError(
            f"kind is {kind!r}, but {typical} is {typical.value * UNITS[in_file] * 100:g}%, the size of "
            f"{_KIND_NAMES[other]}; {as_other[in_file]}, and otherwise add ({kind}) to the header"
        )
    if unconfirmed(quotes, unit, notes) and (complaint := size_complaint(typical, unit, *LIKELY_MEDIAN[kind])):
        remarks = [f"All this assumes that the volatilities are {kind}, not {other}", *as_other.values()]
        raise ValueError(f"{complaint}. {'; '.join(remarks[:2])}" if as_other else complaint)
    return unit


def _whole_volatilities(quotes: dict[Point, Quote], spreads: bool, notes: list[Note]) -> dict[Point, Quote]:
    """The quotes, with the at-the-money volatility added to those that are `spreads` to it."""
    money = {point[:2]: quote.value for point, quote in quotes.items() if point[2] == 0}
    wings = {point: quote for point, quote in quotes.items() if point[2] != 0}
    if not wings:
        warn_of_file("the file has only at-the-money volatilities, so every smile is flat")
        return quotes
    nearest = min(abs(point[2]) for point in wings)
    shares = [
        quote.value / money[point[:2]]
        for point, quote in wings.items()
        if abs(point[2]) == nearest and money.get(point[:2])
    ]
    look_like_spreads = bool(shares) and median(shares) < LARGEST_SPREAD
    if not spreads:
        advice = "spreads to the at-the-money volatility; pass spreads=True"
        if said := stated(meanings.SPREADS, notes):
            said.note.refuse_or_warn(f"spreads is False, but {said}, which means {advice}")
        if look_like_spreads:
            raise ValueError(f"spreads is False, but the quotes away from the money are small enough to be {advice}")
        return quotes
    if shares and not look_like_spreads:
        warn_of_file("spreads is True, but the quotes look like whole volatilities; if they are, pass spreads=False")
    for point, quote in wings.items():
        if point[:2] not in money:
            raise ValueError(f"{quote} is a spread with no at-the-money volatility; add that, or remove the spread")
    return quotes | {point: replace(quote, value=quote.value + money[point[:2]]) for point, quote in wings.items()}
