"""Tenors as a file gives them: labels such as 6M, plain numbers, maturity dates, or part of a series code."""

import datetime as dt
import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from fractions import Fraction

from rlnn_core._support import checks
from rlnn_core.market.files import cells
from rlnn_core.market.files.dating import Written
from rlnn_core.market.files.reporting import USE_PANDAS, warn_of_file

UNIT_NAMES = {"D": "days", "W": "weeks", "M": "months", "Y": "years"}

_SPOT_NEXT = {"sn": "3D", "s/n": "3D"}
"""This is a tenor only among other tenors. As a heading, it is more often a serial number."""
_ANY_UNIT = "|".join(sorted(cells.TIME_UNITS, key=len, reverse=True))
_TERM = rf"\d{{1,4}}(?:\.\d+)?[ -]?(?:{_ANY_UNIT})(?![a-z])"
_TENOR_IN_CODE = re.compile(rf"(?<!\d)(?<!\d\.)(?:{_TERM})+(?!\d)", re.IGNORECASE)
_NUMBER_IN_CODE = re.compile(r"(?:(?<=[a-z])|(?<=[a-z][ _]))\d{1,3}(?![a-z\d])(?=\D*$)", re.IGNORECASE)
_UNIT_FIRST = re.compile(r"(.+)([dwmy])(\d{1,3})((?![a-z])\D*)", re.IGNORECASE)
_LONGEST_CODE = 300
FRA = re.compile(r"(fra\W*)?(\d{1,2})(?(1)m?) ?x ?(\d{1,2})(?(1)m?)(?![\w.])(\W*fra)?", re.IGNORECASE)
"""The months to the start and to the end of a forward rate agreement, as in 6x12. Alone, 6Mx12M may be a swap."""


@dataclass(frozen=True, order=True)
class Tenor:
    """How far a quote reaches. Tenors compare by `years`, in which a month is 1/12 and a day is 1/365.

    `label` is what the file has. The same length is a whole `count` of the `unit` "D", "W", "M" or "Y": 1Y6M is 18
    months, and what is not a whole number of months is rounded to days. `maturity` is set if the file gives a date.
    `start` is 0, except for a forward rate agreement (FRA) such as 6x12, which starts after that many months.
    """

    years: float
    label: str = field(compare=False)
    count: int = field(compare=False)
    unit: str = field(compare=False)
    maturity: dt.date | None = field(default=None, compare=False)
    start: int = 0


@dataclass(frozen=True)
class Code:
    """A name such as DGS1MO or SVENY10, split into the name of its `series` and the text of its `tenor`."""

    series: str
    tenor: str


def read_tenors(written: Written, unit: str | None, advice: str) -> dict[str, Tenor]:
    """The tenor that each cell means. Plain numbers count in `unit`, or in years if that is not known.

    `advice` tells the user how to give the unit.
    """
    tenors = {text: _tenor(text, line, unit or "Y", advice) for text, line in dict(written).items()}
    counts = {tenor.years for tenor in tenors.values()}
    if unit is None and all(map(cells.number, tenors)) and _look_like_months(counts):
        warn_of_file(
            f"the tenors {min(counts):g} to {max(counts):g} are read as years, but they look like months; {advice}"
        )
    return tenors


def until(maturity: dt.date, today: dt.date, text: str, line: int) -> Tenor:
    """The tenor of a maturity date, in days over 365."""
    days = (maturity - today).days
    if not 0 <= days <= 365 * checks.MAX_YEARS:
        raise ValueError(
            f"line {line} matures on {maturity}, but maturities must lie in the {checks.MAX_YEARS:g} years from "
            f"{today}; correct the line, or pass the day of the quotes as date="
        )
    return Tenor(days / 365, text, days, "D", maturity)


def tenors_in(text: str) -> list[re.Match[str]]:
    """Each tenor that names its unit inside a longer text."""
    return list(_TENOR_IN_CODE.finditer(text[:_LONGEST_CODE]))


def split_code(text: str) -> Code | None:
    """The series and the tenor in a name that holds just one tenor, or else ends with a number."""
    if "fra" in cells.words(text) and (fra := FRA.search(text[:_LONGEST_CODE])):
        return Code("FRA", fra[0])
    if found := tenors_in(text):
        match = found[0] if len(found) == 1 and cells.terms(found[0][0]) else None
    else:
        match = _NUMBER_IN_CODE.search(text[:_LONGEST_CODE])
    if match is None:
        return None
    rest = f"{text[: match.start()]} {text[match.end() :]}"
    return Code(" ".join(rest.split()).strip(" _-./"), match[0])


def split_codes(names: Sequence[str]) -> dict[int, Code]:
    """The codes among a row's names, by column. In a set such as CM06 and CY02, the unit comes before the number."""
    codes = {j: code for j, name in enumerate(names) if (code := split_code(name))}
    unit_first: dict[str, dict[int, Code]] = {}
    for j in codes:
        if match := _UNIT_FIRST.fullmatch(names[j][:_LONGEST_CODE]):
            before, unit, count, after = match.groups()
            unit_first.setdefault(before + after, {})[j] = Code(before + after, count + unit.upper())
    for group in unit_first.values():
        if {"M", "Y"} <= {code.tenor[-1] for code in group.values()}:
            codes |= group
    return codes


def _tenor(text: str, line: int, plain_unit: str, advice: str) -> Tenor:
    if (fra := FRA.fullmatch(text)) and int(fra[2]) < int(fra[3]):
        return Tenor(int(fra[3]) / 12, text, int(fra[3]), "M", start=int(fra[2]))
    terms = cells.terms(_SPOT_NEXT.get(text.lower(), text))
    if plain := cells.number(text):
        count, suffix = plain
        is_part_of_a_day = plain_unit == "D" and count % 1
        terms = None if suffix or is_part_of_a_day else [(count, plain_unit)]
    if terms is None and (pair := cells.start_and_length(text)):
        raise ValueError(
            f"line {line} has {text!r:.40} for a tenor, which is a forward period that starts in {pair[0]}; "
            "give only quotes that start today"
        )
    if terms is None:
        raise ValueError(
            f"line {line} has {text!r:.40} for a tenor; write it as 6M, 6 Mo or 0.5, or remove it. {USE_PANDAS}"
        )
    years = sum(count * cells.YEARS_IN[unit] for count, unit in terms)
    if not 0 <= years <= checks.MAX_YEARS:
        remedy = advice if plain and years > 0 else "correct it"
        raise ValueError(f"line {line} has a tenor of {years:g} years, outside 0 to {checks.MAX_YEARS:g}; {remedy}")
    years = float(Fraction(years).limit_denominator(10**7))  # So that 12M is 1Y, and 1M is 1/12, to the last digit.
    count, unit = terms[0]
    if len(terms) > 1 or count % 1:
        is_whole_months = abs(years * 12 - round(years * 12)) < 0.01
        count, unit = (years * 12, "M") if is_whole_months else (years * 365, "D")
    return Tenor(years, text, round(count), unit)


def _look_like_months(counts: Collection[float]) -> bool:
    """Months run 3, 6, 12, 24, 60, 120, whereas years run 1, 2, 5, 10, 20, 30."""
    if any(count % 1 for count in counts) or (10 in counts and 24 not in counts):
        return False
    in_half_years = all(count % 6 == 0 for count in counts if count > 12)
    return in_half_years and any(count and count % 12 == 0 for count in counts) and len(counts) > 1
