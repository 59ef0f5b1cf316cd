"""Swaption volatilities from a file: a grid at the money, or a cube of smiles."""

import re
from dataclasses import replace
from itertools import product
from statistics import median
from typing import Any

import pandas as pd

from rlnn_core._support import checks
from rlnn_core.market.files import meanings
from rlnn_core.market.files.notes import HEADER, Note
from rlnn_core.market.files.quotes import UNITS, Quote, read_unit
from rlnn_core.market.files.reporting import reading_file
from rlnn_core.market.files.rows import MAX_CELLS, Source
from rlnn_core.market.files.volatility_layouts import Point, find_volatilities
from rlnn_core.model import MAX_VOLATILITY

LIKELY_MEDIAN = {"normal": (0.0005, 0.045), "lognormal": (0.045, 3.0)}
"""Where the file states no unit, the median at-the-money quote must lie in this range."""
POSSIBLE = {"normal": (0.00025, MAX_VOLATILITY), "lognormal": (0.01, 20.0)}
"""Whatever the file states, the median must be above the first number, and every quote below the second."""
SURELY_BP = 50
"""Plain quotes below this are as likely to be lognormal in percent as normal in bp."""
LARGEST_SPREAD = 0.5
"""Next to the money, a spread is under this share of the at-the-money volatility, and a whole volatility is over it."""

_REQUIRED = [
    (meanings.PERIOD, "per year", "give volatilities per year: times the square root of the trading days in a year"),
    (meanings.INSTRUMENT, "swaption", "give swaption volatilities only"),
    (meanings.MEASURE, "volatility", "give volatilities, not prices"),
    (meanings.MONEYNESS, "ATM", "if the quotes are not at the money, give each one's strike in a column called Offset"),
]
"""What the quotes must be, if the file speaks of it at all. The last is for a file that gives no strikes."""
_AMOUNT = r"(?P<number>\d+(?:[.,]\d+)?) ?"
_SHIFTS = rf"(?:shift|displace)\D{{0,25}}{_AMOUNT}(%|bp|per ?cent)?", rf"{_AMOUNT}(%|bp)s?[ -](?:shift|displace)"


def read_volatilities(
    path: Source,
    unit: str | None = None,
    *,
    kind: str | None = None,
    rows: str | None = None,
    column: str | None = None,
    sheet: str | None = None,
) -> pd.DataFrame:
    """At-the-money volatilities in decimals, expiry by tenor in years, with NaN for gaps.

    `path` is a CSV or xlsx file, or a pandas frame or series. It holds a grid of expiries and tenors, one row per
    quote under the headings expiry, tenor and volatility, or a cube, of which the at-the-money quotes are read.

    `kind` is "normal" or "lognormal", and `unit` is "bp", "percent" or "decimal". Either takes the file's word if it is
    left out. If both are silent, the quotes are normal and in bp; lognormal ones are in percent. The result keeps the
    kind in `attrs["kind"]`, and any shift that the file states in `attrs["shift"]`.

    The other arguments are needed only where the file is ambiguous, and a refusal then says so. `rows` is "expiry" or
    "tenor", for what a grid has down its side. `column` names the column of quotes, or is "mid" for the average of bid
    and ask.
    """
    with reading_file(path):
        quotes, unit, attrs, _ = _read(path, unit, kind, rows, column, sheet, smiles=False)
        return _frame({point[:2]: quote for point, quote in quotes.items()}, unit, attrs)


def read_smiles(
    path: Source,
    unit: str | None = None,
    *,
    kind: str | None = None,
    spreads: bool | None = None,
    rows: str | None = None,
    column: str | None = None,
    sheet: str | None = None,
) -> pd.DataFrame:
    """A volatility cube in decimals, with one row per (expiry, tenor) in years and one column per strike offset.

    An offset is the strike minus the forward swap rate, as a decimal, so the column 0.0 is at the money. The file has
    the columns expiry and tenor, and then either one column per offset or the columns offset and volatility.

    If the quotes away from the money are spreads to the at-the-money volatility, and the file does not say so, pass
    `spreads=True`. The result always holds whole volatilities. All else is as for `read_volatilities`.
    """
    with reading_file(path):
        quotes, unit, attrs, notes = _read(path, unit, kind, rows, column, sheet, smiles=True)
        spreads = bool(meanings.stated(meanings.SPREADS, notes)) if spreads is None else checks.flag("spreads", spreads)
        return _frame(_whole_volatilities(quotes, spreads), unit, attrs)


def _read(
    path: Any, unit: str | None, kind: str | None, rows: str | None, column: str | None, sheet: str | None, smiles: bool
) -> tuple[dict[Point, Quote], str, dict[str, Any], list[Note]]:
    """The quotes, their unit, their kind and any shift, and the notes on them."""
    checks.choice("kind", kind or "normal", tuple(POSSIBLE))
    checks.choice("rows", rows or "expiry", ("expiry", "tenor"))
    quotes, notes, has_strikes = find_volatilities(path, sheet, kind or "normal", column, rows, smiles=smiles)
    if "kind" in (own := getattr(path, "attrs", {})):
        notes.append(Note("attrs", f"{own['kind']} shifted {own['shift']}" if "shift" in own else str(own["kind"])))
    meanings.check_side_and_scale(notes, chosen=column is not None)
    for subject, wanted, advice in _REQUIRED[: -1 if has_strikes else None]:
        if (said := meanings.stated(subject, notes)) and not said.allows(wanted):
            raise ValueError(f"{said}; {advice}{said.overruled_by(wanted)}")
    if has_strikes and not any(quote.value for point, quote in quotes.items() if point[2] == 0):
        raise ValueError(
            "the at-the-money quotes are zero or blank, so the file seems to hold only spreads to them; put the "
            "at-the-money volatilities at the offset 0, and read the smiles with spreads=True"
        )
    kind, unit = _kind_and_unit(quotes, kind, unit, notes, has_strikes)
    is_shifted = kind == "lognormal" and meanings.stated(meanings.SHIFT, notes)
    return quotes, unit, {"kind": kind, "shift": _shift(notes)} if is_shifted else {"kind": kind}, notes


def _kind_and_unit(
    quotes: dict[Point, Quote], kind: str | None, given: str | None, notes: list[Note], has_strikes: bool
) -> tuple[str, str]:
    """The kind and the unit, which must make sense of the size of a typical quote."""
    said = meanings.stated(meanings.VOLATILITY_KIND, notes)
    if said is None and (shift := meanings.stated(meanings.SHIFT, notes)):
        said = replace(shift, is_firm=False)  # A shift suggests lognormal quotes, but may be that of a scenario.
    is_open = kind is None and said is None
    given = None if (kind, given) == ("lognormal", "bp") else given  # The usual unit of the other kind.
    kind = meanings.follow("kind", kind, "normal", said)
    if has_strikes:  # A unit in a title is as likely to be that of the strikes, unless its clause is about the quotes.
        notes = [note if note.place == HEADER or note.is_cell else _about_quotes(note) for note in notes]
    usual = "bp" if kind == "normal" else "percent"
    unit = read_unit(quotes.values(), given, usual, notes)
    if kind == "lognormal" and unit.name == "bp":
        raise ValueError("lognormal volatilities are never in bp; pass kind='normal', or else give them in percent")

    central = sorted((quote for point, quote in quotes.items() if point[2] == 0), key=lambda quote: quote.value)
    typical = central[len(central) // 2]
    likely = {
        (f"unit={name!r}" if each == kind else f"kind={each!r} and unit={name!r}"): name
        for each, name in product([kind] if said else LIKELY_MEDIAN, UNITS)
        if LIKELY_MEDIAN[each][0] <= typical.value * UNITS[name] <= LIKELY_MEDIAN[each][1]
        and (each, name) != ("lognormal", "bp")
    }
    if f"unit={unit.name!r}" not in likely:
        is_possible = typical.value * UNITS[unit.name] >= POSSIBLE[kind][0]
        if unit.unsure or not is_possible or unit.name in likely.values():
            confirm = f". If it is right as it is, add ({kind}, {unit.name}) to the header" if is_possible else ""
            raise ValueError(unit.complaint(typical, likely) + confirm)
    elif is_open and not (given or unit.is_stated) and typical.value < SURELY_BP:
        raise ValueError(
            f"quotes such as {typical} may be lognormal (Black) volatilities in percent, or normal ones in bp; pass "
            "kind='lognormal' or kind='normal'"
        )
    return kind, unit.name


def _about_quotes(note: Note) -> Note:
    return replace(note, text=";".join(re.findall(r"(?i)[^;]*(?:vol|quote)[^;]*", note.text)))


def _shift(notes: list[Note]) -> float:
    """The shift as a decimal, or NaN if the file does not give its size. A plain 3 may be anything."""
    sizes = set()
    for pattern, note in product(_SHIFTS, notes):
        for match in re.finditer(pattern, note.text.lower()):
            value, unit = float(match["number"].replace(",", ".")), re.search("%|bp|per ?cent", match[0])
            if unit or value < 0.1:
                sizes.add(round(value * UNITS["decimal" if not unit else "bp" if unit[0] == "bp" else "percent"], 12))
    if len(sizes) > 1:
        raise ValueError(f"the file gives the shifts {sorted(sizes)}; keep only the quotes with one shift")
    return sizes.pop() if sizes else float("nan")


def _whole_volatilities(quotes: dict[Point, Quote], spreads: bool) -> dict[Point, Quote]:
    """The quotes, with the at-the-money volatility added to those that are `spreads` to it."""
    money = {point[:2]: quote.value for point, quote in quotes.items() if point[2] == 0}
    wings = {point: quote for point, quote in quotes.items() if point[2] != 0}
    nearest = min((abs(point[2]) for point in wings), default=0)
    beside = [point for point in wings if abs(point[2]) == nearest and money.get(point[:2])]
    if beside and spreads != (median(wings[point].value / money[point[:2]] for point in beside) < LARGEST_SPREAD):
        look = "whole volatilities" if spreads else "spreads to the at-the-money volatility"
        raise ValueError(f"the quotes away from the money have the size of {look}; pass spreads={not spreads}")
    if not spreads:
        return quotes
    if alone := [quote for point, quote in wings.items() if point[:2] not in money]:
        raise ValueError(f"{alone[0]} is a spread with no at-the-money volatility; add that, or remove the spread")
    return quotes | {point: replace(quote, value=quote.value + money[point[:2]]) for point, quote in wings.items()}


def _frame(quotes: dict[Any, Quote], unit: str, attrs: dict[str, Any]) -> pd.DataFrame:
    """The quotes in decimals, with their last coordinate across the columns."""
    highest = POSSIBLE[attrs["kind"]][1]
    for (expiry, tenor, *_), quote in quotes.items():
        if not 0 < quote.value * UNITS[unit] <= highest or not expiry or not tenor:
            raise ValueError(
                f"{quote} gives a volatility of {quote.value * UNITS[unit] * 100:,g}% at expiry {expiry:g} and tenor "
                f"{tenor:g}; all three must be above 0, and the first at most {highest:,.0%}. Leave the cell blank if "
                "there is no quote"
            )
    if len({point[:-1] for point in quotes}) * len({point[-1] for point in quotes}) > MAX_CELLS:
        raise ValueError(f"the result would have over {MAX_CELLS:,} cells; keep only the quotes that you need")
    values = pd.Series({point: quote.value * UNITS[unit] for point, quote in quotes.items()})
    frame = values.rename_axis(["expiry", "tenor", "offset"][: values.index.nlevels]).unstack()
    frame.attrs = attrs
    return frame
