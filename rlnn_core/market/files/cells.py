"""What one cell says: a number, a tenor or a date. Each function returns None for text that is not of its kind."""

import datetime as dt
import re
from itertools import pairwise

COMMENT = re.compile(r"#(?!\w+[!?]|N/A|DIV/0!)(?!$)")
"""A line that starts with #, unless that is a spreadsheet's error or a column's name."""
NO_QUOTE = re.compile(r"#?n/?a|n\.a\.|nd|null|none|-+|\.", re.IGNORECASE)
"""The ways in which publishers say that there is no quote."""

YEARS_IN = {"D": 1 / 365, "W": 7 / 365, "M": 1 / 12, "Y": 1.0}
TIME_UNITS = {
    spelling: unit
    for unit, spellings in {
        "D": "d dy day days",
        "W": "w wk wks week weeks",
        "M": "m mo mos mth mths month months",
        "Y": "y yr yrs year years",
    }.items()
    for spelling in spellings.split()
}

_DIGITS = r"(?:\d+(?:[.,]\d*)?|[.,]\d+)"
_NUMBER = re.compile(rf"([+-]?{_DIGITS}(?:e[+-]?\d+)?) ?(%|bps?)?")
_ACCOUNTING_NEGATIVE = re.compile(r"\((?!\d\))([\d.,][^()]*)\)(.*)|([\d.,].*)-(%?)")
"""A negative number written as (0.57) or 0.57-. One digit in brackets refers to a footnote."""
_TERM = re.compile(rf"({_DIGITS})[ -]?([a-z]+)\.? ?")
_UNIT_NOTE = re.compile(r"\s*[(\[](?:in )?(?:%|percent|bps?|decimals?)[)\]]$")
_MONEY_MARKET = {"on": "1d", "o/n": "1d", "overnight": "1d", "tn": "2d", "t/n": "2d", "sw": "1w", "s/w": "1w"}
_MONTHS = "january february march april may june july august september october november december"
_ISO_DATE = re.compile(r"(\d{4})-(\d\d)-(\d\d)")
_CLOCK = re.compile(r"[t ]\d\d?:\d\d.*$")
ERA_DATE = re.compile(r"[a-z]\d\d?[./-]\d\d?[./-]\d\d?", re.IGNORECASE)
"""A date whose year is counted from the start of an era, such as the Japanese R6.1.4."""
RANGE = re.compile(r"(\d{1,3} ?[dwmy]) ?(?:-|to) ?(\d{1,3} ?[dwmy])", re.IGNORECASE)
FRA = re.compile(r"(fra\W*)?(\d{1,2})(?(1)m?) ?x ?(\d{1,2})(?(1)m?)(?![\w.])(\W*fra)?", re.IGNORECASE)
"""The months to the start and to the end of a forward rate agreement, as in 6x12. Alone, 6Mx12M may be a swap."""
_LONGEST = 60
"""Longer text is prose, and is not searched."""


def words(text: str) -> list[str]:
    return re.findall(r"[a-z]+|%", text.lower())


def is_quoted(text: str) -> bool:
    """Whether a cell is neither blank nor marked as missing."""
    return bool(text) and not NO_QUOTE.fullmatch(text)


def number(text: str) -> tuple[float, str | None] | None:
    """The number, and the unit written after it, if any. A comma is a decimal comma."""
    if len(text) > _LONGEST:
        return None
    if negative := _ACCOUNTING_NEGATIVE.fullmatch(text):
        text = "-" + "".join(negative.groups(""))
    if not (match := _NUMBER.fullmatch(text.lower())):
        return None
    return float(match[1].replace(",", ".")), match[2] and ("percent" if match[2] == "%" else "bp")


def terms(text: str) -> list[tuple[float, str]] | None:
    """The counts and units in a tenor such as 6M, 1.5 Month, ON or SR_10Y. For 1Y6M they are (1, "Y") and (6, "M")."""
    if len(text) > _LONGEST:
        return None
    text = _UNIT_NOTE.sub("", text.lower()).removeprefix("sr_").removeprefix("py_")
    text = _MONEY_MARKET.get(text, text)
    found, position = [], 0
    while (term := _TERM.match(text, position)) and term[2] in TIME_UNITS:
        found.append((float(term[1].replace(",", ".")), TIME_UNITS[term[2]]))
        position = term.end()
    # The units of one tenor get shorter. 1Y5Y is not six years, but five years that start in one.
    in_order = all(YEARS_IN[first] > YEARS_IN[second] for (_, first), (_, second) in pairwise(found))
    return found if found and in_order and position == len(text) else None


def start_and_length(text: str) -> tuple[str, str] | None:
    """The two tenors in the name of a forward swap or a swaption, such as 1Yx5Y or 1Y5Y."""
    match = re.fullmatch(r"([\d.]+ ?[a-wyz]+) ?[x*/]? ?([\d.]+ ?[a-z]+)", text[:_LONGEST], re.IGNORECASE)
    return (match[1], match[2]) if match and terms(match[1]) and terms(match[2]) and not terms(text) else None


def labelled_tenor(text: str) -> float | None:
    """Years in a tenor that names its unit."""
    found = terms(text)
    return None if found is None else sum(count * YEARS_IN[unit] for count, unit in found)


def tenor(text: str, heading: str = "") -> float | None:
    """Years in a labelled tenor, or in a plain number. That counts years, unless its `heading` names another unit."""
    found = number(text)
    return labelled_tenor(text) if found is None else found[0] * YEARS_IN[time_unit(heading) or "Y"]


def time_unit(heading: str) -> str | None:
    """D, W, M or Y, for a heading such as "Tenor (months)", "Tenor (M)" or "tenor_m"."""
    spelt_out = [word for word in words(heading) if len(word) > 2]
    abbreviated = re.findall(r"[(\[_]([a-z]{1,2})(?:[)\]]|$)", heading.lower())
    return next((TIME_UNITS[word] for word in spelt_out + abbreviated if word in TIME_UNITS), None)


def dates(text: str) -> tuple[dt.date | None, dt.date | None]:
    """The date read month first and read day first. The two differ only for spellings such as 01/02/2024."""
    if iso := _ISO_DATE.fullmatch(text):  # The usual spelling is tried first, for speed.
        return (_date(*iso.groups()),) * 2
    text = _CLOCK.sub("", text[:_LONGEST].lower())
    if re.fullmatch(r"\d{5}(\.0*)?", text):  # A spreadsheet's serial number.
        return (dt.date(1899, 12, 30) + dt.timedelta(int(text[:5])),) * 2
    fields = [text[:4], text[4:6], text[6:]] if re.fullmatch(r"\d{8}", text) else re.findall(r"\d+", text)
    names = [word for word in words(text) if len(word) > 2]
    months = [str(i) for i, month in enumerate(_MONTHS.split(), 1) if any(map(month.startswith, names))]
    if len(months) == 1 and len(fields) == 2:
        day, year = fields[::-1] if len(fields[0]) == 4 else fields
        return (_date(year, months[0], day),) * 2
    if names or len(fields) != 3 or ERA_DATE.fullmatch(text):
        return None, None
    if len(fields[0]) == 4:
        return (_date(*fields),) * 2
    first, second, year = fields
    day_first = _date(year, second, first)
    return day_first if "." in text else _date(year, first, second), day_first


def is_date(text: str) -> bool:
    return any(dates(text))


def is_key(text: str) -> bool:
    """Whether a cell is a number, a tenor, a forward period or a date, and so could label a row."""
    is_period = start_and_length(text) or RANGE.fullmatch(text) or FRA.fullmatch(text)
    return bool(is_period) or tenor(text) is not None or is_date(text)


def _date(year: str, month: str, day: str) -> dt.date | None:
    if len(year) not in (2, 4):
        return None
    century = 0 if len(year) == 4 else 2000 if int(year) < 60 else 1900
    try:
        return dt.date(century + int(year), int(month), int(day))
    except (ValueError, OverflowError):
        return None
