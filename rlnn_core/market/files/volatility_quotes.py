"""A file's volatilities as decimals, checked against what the file says about them and against their size."""

from dataclasses import replace
from statistics import median

from rlnn_core._support import checks
from rlnn_core.market.files import meanings
from rlnn_core.market.files.frames import is_pandas
from rlnn_core.market.files.layouts import with_commented_header
from rlnn_core.market.files.meanings import stated
from rlnn_core.market.files.notes import Note
from rlnn_core.market.files.quotes import UNITS, Quote, read_mids, size_complaint, unconfirmed
from rlnn_core.market.files.reporting import warn_of_file
from rlnn_core.market.files.rows import MAX_CELLS, Source, read_sheet
from rlnn_core.market.files.volatility_layouts import Point, find_volatilities
from rlnn_core.model import MAX_VOLATILITY

LIKELY_MEDIAN = {"normal": (0.0005, 0.045), "lognormal": (0.045, 3.0)}
"""Where the file states no unit, the median at-the-money quote must lie in this range."""
HIGHEST = {"normal": MAX_VOLATILITY, "lognormal": 20.0}
LARGEST_SPREAD = 0.5
"""Next to the money, a spread is under this share of the at-the-money volatility, and a whole volatility is over it."""

_KIND_NAMES = {"normal": "normal (Bachelier) volatilities", "lognormal": "lognormal (Black) volatilities"}


def check_arguments(unit: str, kind: str, rows: str | None) -> None:
    checks.choice("unit", unit, tuple(UNITS))
    checks.choice("kind", kind, tuple(_KIND_NAMES))
    if rows is not None:
        checks.choice("rows", rows, ("expiry", "tenor"))


def read_points(
    path: Source,
    unit: str,
    kind: str,
    rows: str | None,
    column: str | None,
    sheet: str | None,
    *,
    smiles: bool,
    spreads: bool = False,
) -> dict[Point, float]:
    """The volatility at each (expiry, tenor, offset). Only those at the money are read, unless `smiles` is set."""
    found = find_volatilities(with_commented_header(read_sheet(path, sheet)), kind, column, rows)
    notes = found.notes
    if is_pandas(path) and "kind" in path.attrs:  # type: ignore[union-attr]
        notes = [*notes, Note("attrs", str(path.attrs["kind"]))]  # type: ignore[union-attr]
    kind_is_stated = _check_meaning(notes, kind, found.has_strikes)
    meanings.check_side_and_scale(notes, chosen=column is not None)

    at_the_money = [[entry for entry in side if entry[0][2] == 0] for side in found.sides]
    if not all(at_the_money):
        raise ValueError("none of the strikes is at the money; add the volatilities at the offset 0")
    quotes = read_mids(found.sides if smiles else at_the_money, found.table)
    _check_shape(quotes)
    central = sorted((quote for point, quote in quotes.items() if point[2] == 0), key=lambda quote: quote.value)
    if found.has_strikes and not any(quote.value for quote in central):
        raise ValueError(
            "the at-the-money quotes are zero or blank, so the file seems to hold only spreads to them; put the "
            "at-the-money volatilities at the offset 0, and read the smiles with spreads=True"
        )
    unit = _checked_unit(list(quotes.values()), central[len(central) // 2], unit, kind, kind_is_stated, notes)
    if smiles:
        quotes = _whole_volatilities(quotes, spreads, notes)
    for (expiry, tenor, _), quote in quotes.items():
        if not 0 < quote.value * UNITS[unit] <= HIGHEST[kind] or not expiry or not tenor:
            raise ValueError(
                f"{quote} gives a volatility of {quote.value * UNITS[unit] * 100:,g}% at expiry {expiry:g} and tenor "
                f"{tenor:g}; all three must be above 0, and a {kind} volatility at most {HIGHEST[kind]:,.0%}. "
                "Leave the cell blank if there is no quote"
            )
    return {point: quote.value * UNITS[unit] for point, quote in quotes.items()}


def _check_meaning(notes: list[Note], kind: str, has_strikes: bool) -> bool:
    """Refuse what the file says is not a swaption volatility of this kind, and return whether it names a kind."""
    model = stated(meanings.VOLATILITY_KIND, notes)
    meanings.check_kind(model, kind, _KIND_NAMES)
    if kind == "lognormal" and (shift := stated(meanings.SHIFT, notes)):
        warn_of_file(
            f"{shift}, and the result does not hold the shift; give it to calibrate as a decimal, such as shift=0.03"
        )
    if period := stated(meanings.PERIOD, notes):
        period.note.refuse_or_warn(
            f"{period}, but volatilities must be per year; multiply them by the square root of the number of trading "
            "days in a year, and remove those words"
        )
    instrument = stated(meanings.INSTRUMENT, notes)
    if instrument and not instrument.allows("swaption"):
        instrument.note.refuse_or_warn(
            f"{instrument}; give swaption volatilities only{instrument.overruled_by('swaption')}"
        )
    measure = stated(meanings.MEASURE, notes)
    if measure and not measure.allows("volatility"):
        measure.note.refuse_or_warn(f"{measure}; give volatilities, not prices{measure.overruled_by('volatility')}")
    money = None if has_strikes else stated(meanings.MONEYNESS, notes)
    if money and not money.allows("at the money"):
        money.note.refuse_or_warn(
            f"{money}, so the quotes may not be at the money; if they are not, give each one's strike in a column "
            f"called Offset{money.overruled_by('ATM')}"
        )
    return model is not None


def _check_shape(quotes: dict[Point, Quote]) -> None:
    expiries, tenors, offsets = (len(set(axis)) for axis in zip(*quotes, strict=True))
    if max(expiries, tenors) > checks.MAX_DATES:
        raise ValueError(f"the grid is {expiries:,} by {tenors:,}; the limit is {checks.MAX_DATES:,} each")
    swaptions = len({point[:2] for point in quotes})
    if swaptions * offsets > MAX_CELLS:
        raise ValueError(
            f"the cube has {swaptions:,} swaptions by {offsets:,} offsets; the limit is {MAX_CELLS:,} cells"
        )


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
                "pass kind='normal', or if "
                "they are lognormal, write them in percent"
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
