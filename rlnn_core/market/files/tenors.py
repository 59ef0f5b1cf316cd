"""Tenors as a file gives them: labels such as 6M, plain numbers, maturity dates, or part of a series code."""

import datetime as dt
import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import NamedTuple

from rlnn_core._support import checks
from rlnn_core.market.files import cells
from rlnn_core.market.files.reporting import USE_PANDAS

UNIT_NAMES = {"D": "days", "W": "weeks", "M": "months", "Y": "years"}

_SPOT_NEXT = {"sn": "3D", "s/n": "3D"}
"""This is a tenor only among other tenors. As a heading, it is more often a serial number."""
_ANY_UNIT = "|".join(sorted(cells.TIME_UNITS, key=len, reverse=True))
_TERM = rf"\d{{1,4}}(?:\.\d+)?[ -]?(?:{_ANY_UNIT})(?![a-z])"
_TENOR_IN_CODE = re.compile(rf"(?<!\d)(?<!\d\.)(?:{_TERM})+(?!\d)", re.IGNORECASE)
_NUMBER_IN_CODE = re.compile(r"(?:(?<=[a-z])|(?<=[a-z][ _]))\d{1,3}(?![a-z\d])(?=\D*$)", re.IGNORECASE)
_UNIT_FIRST = re.compile(r"(.+)([dwmy])(\d{1,3})((?![a-z])\D*)", re.IGNORECASE)
_LONGEST_CODE = 300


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


class Code(NamedTuple):
    """A name such as DGS1MO or SVENY10, split into the name of its `series` and the text of its `tenor`."""

    series: str
    tenor: str


def read_tenors(lines: dict[str, int], unit: str | None, advice: str) -> dict[str, Tenor]:
    """The tenor in each cell, which is given with its line.

    Plain numbers count in `unit`, or in years if that is not known. `advice` tells the user how to give the unit.
    """
    tenors = {text: _tenor(text, line, unit or "Y", advice) for text, line in lines.items()}
    counts = {tenor.years for tenor in tenors.values()}
    if unit is None and all(map(cells.number, tenors)) and not _look_like_years(counts):
        raise ValueError(f"the tenors {min(counts):g} to {max(counts):g} look like months or days; {advice}")
    return tenors


def until(maturity: dt.date, today: dt.date | None, text: str, line: int) -> Tenor:
    """The tenor of a maturity date, in days over 365."""
    if today is None:
        raise ValueError(
            f"the file gives maturity dates such as {maturity}, but not clearly the day from which they count; pass "
            "the day of the quotes as date='YYYY-MM-DD'"
        )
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
    if "fra" in cells.words(text) and (fra := cells.FRA.search(text[:_LONGEST_CODE])):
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
    if (fra := cells.FRA.fullmatch(text)) and int(fra[2]) < int(fra[3]):
        return Tenor(int(fra[3]) / 12, text, int(fra[3]), "M", start=int(fra[2]))
    if span := cells.RANGE.fullmatch(text):  # From a start to an end: 3m-9m is a FRA, and 0d-6m a deposit.
        start, end = ((cells.tenor(part) or 0) * 12 for part in span.groups())
        if start == 0 or (start == round(start) and end == round(end) and 0 < end - start < 12):
            return replace(_tenor(f"{round(start)}x{round(end)}" if start else span[2], line, "Y", advice), label=text)
    terms = cells.terms(_SPOT_NEXT.get(text.lower(), text))
    if plain := cells.number(text):
        count, suffix = plain
        terms = None if suffix or (plain_unit == "D" and count % 1) else [(count, plain_unit)]
    if terms is None:
        remedy = f"write it as 6M, 6 Mo or 0.5, or remove it. {USE_PANDAS}"
        if pair := cells.start_and_length(text) or (span and span.groups()):
            remedy = f"it is a forward period that starts in {pair[0]}, so remove it"
        raise ValueError(
            f"line {line} has {text!r:.40} for a tenor; {remedy}. A FRA from month 3 to 9 is written as 3x9"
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


def _look_like_years(counts: Collection[float]) -> bool:
    """Years run 0.5, 1, 2, 5, 10, 20, 30, whereas months run 1, 3, 6, 12, 24, 60, and days 1, 7, 14, 30, 90."""
    if len(counts) < 2 or any(count % 1 for count in counts):
        return True
    long = [count for count in counts if count >= 12]
    if 10 in counts:
        return 24 not in counts or any(count % 3 for count in long)
    in_quarters = 3 in counts and 6 in counts and 4 not in counts
    return not in_quarters and all(count % 5 == 0 and count <= 50 for count in long)
