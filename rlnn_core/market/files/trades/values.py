"""What one cell of a trade file says. Each function refuses text that has no meaning, or more than one."""

import math
import re
from collections.abc import Iterable

from rlnn_core._support.traps import HIGH_RATE
from rlnn_core.market.files import cells
from rlnn_core.market.files.quotes import UNITS
from rlnn_core.market.files.trades.columns import key

_SYMBOLS = {"$": "USD", "€": "EUR", "£": "GBP", "¥": "JPY"}
_CURRENCY = re.compile(r"[$€£¥]|usd|eur|gbp|jpy")
_SCALES = {
    spelling: scale
    for scale, spellings in {
        1e3: "k thousand thousands 000 000s",
        1e6: "m mm mn mio mln mil million millions",
        1e9: "bn bln mrd billion billions",
    }.items()
    for spelling in spellings.split()
}
_SCALE_WORD = re.compile(
    rf"(?:^|[^\w/-]|_|{_CURRENCY.pattern})(?<!\d\W)({'|'.join(word for word in _SCALES if word[1:])})(?![a-z\d/-])"
    rf"|(?:[(\[_]|\bin |(?:{_CURRENCY.pattern}) ?| (?=.$))([km])(?![a-z])"
)
"""As in "Par mio", "Amount in $M" or "Size (000s)", but not in "dd/mm/yy" or "USD 250 million"."""
_RATE_UNITS = {"%": "percent", "pct": "percent", "bps": "bp", "decimals": "decimal", **{unit: unit for unit in UNITS}}
_GROUPED = re.compile(r"(?<![\d.,])[1-9]\d{0,2}([,. '\u2019])\d{3}(?:\1\d{3})*(?!\d)")
_DECIMAL_MARK = re.compile(r"\D*(?:\d+([.,])\d+ ?%|0([.,])\d+|\d+([.,])(?:\d\d?|\d{4,}))\D*")
_FROM = re.compile(r"\bfrom\b", re.IGNORECASE)
_NEXT_STEP = re.compile(r"[/;](?=[^/;]*\bfrom\b)", re.IGNORECASE)
"""A slash that is followed by a value and its "from", and so is not one of a date's own."""


def steps(text: str) -> list[tuple[str, str]]:
    """Each value in a schedule such as "4% / 5% from 2027-03-20", with its date or "". Other text is one value."""
    parts = [_FROM.split(step, maxsplit=1) for step in _NEXT_STEP.split(text)]
    return [(value.strip(), (date[0].strip() or "nothing") if date else "") for value, *date in parts]


def decimal_mark(texts: Iterable[str]) -> str | None:
    """The file's decimal mark, if the numbers that show one all agree."""
    marks = {"".join(match.groups("")) for text in texts if (match := _DECIMAL_MARK.fullmatch(text))}
    return marks.pop() if len(marks) == 1 else None


def scale_in(text: str) -> str:
    """The word by which a heading or a title scales amounts, or "" if it has none."""
    found = _SCALE_WORD.search(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text).lower())
    return "".join(found.groups("")) if found else ""


def is_bare(text: str) -> bool:
    """Whether a value has no unit or scale of its own, and is not zero, which needs none."""
    return bool(re.fullmatch(r"[\d.,'\u2019 e()+-]+", _CURRENCY.sub("", text.lower())) and re.search("[1-9]", text))


def has_rate_unit(text: str, unit: str) -> bool:
    """Whether the cell, or else its column, is in percent or basis points."""
    found = cells.number(text)
    return bool(found and (found[1] or _RATE_UNITS.get(unit) in ("percent", "bp")))


def rate(name: str, text: str, unit: str, advice: str = "") -> float:
    """A decimal, from a number whose unit follows it or is its column's `unit`. The size never decides the unit."""
    if (found := cells.number(text)) is None:
        raise ValueError(f"{name} is {text!r:.60}, which is not a rate; write it like 3.85% or 25bp")
    value, own_unit = found
    if unit and not own_unit and unit.removeprefix("in ") not in _RATE_UNITS:
        raise ValueError(f"the header gives {name} the unit {unit!r:.60}; choose %, bp or decimal")
    if not (own_unit or unit or value == 0):
        raise ValueError(
            f"{name} is {text!r:.60}, which has no unit; write % or bp after it, or head the column "
            f"'{name} (%)', '{name} (bp)' or '{name} (decimal)'{advice}"
        )
    decimal = value * UNITS[own_unit or _RATE_UNITS[unit.removeprefix("in ") or "decimal"]]
    if not abs(decimal) < HIGH_RATE:
        raise ValueError(
            f"{name} is {text!r:.60}, which is read as {decimal:.0%}; give less than {HIGH_RATE:.0%}, and check the "
            "column's unit and any percent format"
        )
    return round(decimal, 15)  # So that 3.85% and 385bp are the same number.


def amount(name: str, text: str, unit: str, currency: str, mark: str | None) -> float:
    """An amount of `currency`, perhaps with thousands separators or a scale such as m. `mark` is the decimal mark."""
    plain, unit = text.lower(), unit.removeprefix("in ")
    for symbol in _CURRENCY.findall(f"{plain} {unit}"):
        if _SYMBOLS.get(symbol, symbol.upper()) != currency:
            raise ValueError(f"{name} is in {symbol.upper()}, but the index is in {currency}; correct one of them")
    plain, unit = _CURRENCY.sub("", plain).strip(), _CURRENCY.sub("", unit).strip(" '")
    if unit and unit not in _SCALES:
        raise ValueError(f"the header gives {name} the unit {unit!r:.60}; choose a currency, k, m or bn")
    if (scaled := re.fullmatch(r"(.*\d) ?([a-z]+)", plain)) and scaled[2] in _SCALES:
        plain, unit = scaled.groups()
    if groups := _GROUPED.search(plain):
        separator, fraction = groups[1], plain[groups.end() :][:1]
        could_be_decimal = separator in ".," and groups[0].count(separator) == 1 and fraction not in (".", ",")
        if could_be_decimal and "e" in plain:  # As in 1.250E+07.
            separator = ""
        elif could_be_decimal and mark in (None, separator):
            whole = groups[0].replace(separator, "")
            raise ValueError(
                f"{name} is {text!r:.60}, in which {separator!r} may separate thousands or decimals; write {whole} "
                f"for the first, or {groups[0]}0 for the second"
            )
        if separator and fraction != separator:
            plain = plain.replace(groups[0], groups[0].replace(separator, ""), 1)
    found = cells.number(plain)
    if found is None or found[1] or not math.isfinite(found[0]):
        raise ValueError(f"{name} is {text!r:.60}, which is not an amount; write it like 50000000 or 50m")
    if _SCALES.get(unit, 1.0) >= 1e6 and found[0] >= 1e6:
        raise ValueError(f"{name} is {text!r:.60}, in units of {unit!r}; write either the whole amount or its scale")
    return found[0] * _SCALES.get(unit, 1.0)


def business_days(name: str, text: str, unit: str, most: int) -> int:
    match = re.fullmatch(r"(\d{1,9})(?:[.,]0{1,2})? ?(bd|business days?)?", text.lower())
    if not match or int(match[1]) > most or key(unit) not in ("", "bd", "days", "businessdays"):
        shown = f"{text} {unit}".strip()
        raise ValueError(f"{name} is {shown!r:.60}; give a whole number of business days, from 0 to {most}")
    return int(match[1])


def bond_price(name: str, text: str) -> float:
    found = cells.number(text.strip())
    if found is None or found[1] == "bp" or not 10 <= found[0] <= 1000:
        raise ValueError(f"{name} has {text!r:.60} for a price; give one price per 100, such as 101.5")
    return found[0]
