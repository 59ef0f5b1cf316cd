"""The columns of a trade file: their names, and what an unknown heading sounds like."""

import re
from difflib import get_close_matches

OTHER_NAMES = {
    "id": "trade id, deal id, trade, trade ref, reference",
    "type": "trade type, product",
    "index": "floating index",
    "side": "pay receive, payer receiver",
    "notional": "nominal, face, face amount, principal",
    "fixed_rate": "strike, coupon, rate",
    "start": "start date, effective date, issue date",
    "end": "end date, maturity, maturity date, termination date",
    "notice_days": "notice",
    "position": "long short, long or short, buy sell",
    "exercise": "exercise style, exercise type, style",
    "first_call": "first call date, first exercise, first exercise date, first put, first put date",
    "last_call": "last call date, last exercise, last exercise date, last put, last put date",
    "call_frequency": "exercise frequency, put frequency",
    "cancelled_by": "canceled by",
    "settlement": "settlement type, settlement style, settlement method",
    "counterparty": "counter party",
    "fee": "exercise fee, fees",
    "call_price": "put price",
    "redemption": "redemption price",
    "spread": "floating spread, margin",
    "credit_spread": "oas",
    "currency": "ccy",
    "frequency": "fixed frequency, coupon frequency, payment frequency",
    "floating_frequency": "float frequency",
    "stub": "stub period",
    "day_count": "fixed day count",
    "calendar": "holidays",
    "roll": "business day convention",
    "payment_lag": "payment delay, pay lag",
    "settlement_days": "settlement lag",
}
REQUIRED = ("id", "type", "index", "notional", "fixed_rate", "start", "end")
AMOUNTS = ("notional", "fee")

_UNIT = re.compile(r"(.*?)(?:[(\[](.*)[)\]]|(%)|[ _](pct|percent|bps?))\s*", re.DOTALL)
_NOTES = re.compile(
    r"\b(comments?|notes?|remarks?|description|name|counterparty|book|portfolio|desk|trader|isin|cusip|id|ref|code|row"
    r"|line|unnamed|ticket|version|status|rating|issuer|(trade|valuation) ?date|as ?of|updated|created"
    r"|price|yield|premium|mtm|n?pv|market value|[pd]v01|delta|gamma|vega|duration|accrued)\b"
)
_TERMS = re.compile(
    r"amorti|accret|step|lookback|lockout|shift|cap\b|floor|gearing|averag|compound|call|put\b|cancel|exercise|expir"
    r"|strike|coupon|rate\b|fee|rebate|spread|notional|notice|freq|day.?count|basis|stub|lag\b|delay|settle|redemption"
    r"|long|short|buy|sell|sold|direction|quantity|fixing|tenor|convention|schedule"
)
"""An unknown heading with one of these words probably holds a term that changes the price."""
_LIKENESS = 0.8
"""How alike a heading must be to count as a misspelt name. Less would refuse more columns that are only notes."""


def key(text: str) -> str:
    """The letters and digits of a name, in lower case."""
    return "".join(filter(str.isalnum, text.lower()))


_NAMES = {key(spelling): name for name, others in OTHER_NAMES.items() for spelling in (name, *others.split(","))}


def split_unit(heading: str) -> tuple[str, str]:
    """The words of a heading such as "Fixed rate (%)", and the unit written after them, in lower case."""
    match = _UNIT.fullmatch(heading[:200].lower())
    return (match[1], "".join(match.groups("")[1:]).strip()) if match else (heading.lower(), "")


def name_and_unit(heading: str) -> tuple[str | None, str]:
    """The column that a heading names, if any, and the unit written after it."""
    words, unit = split_unit(heading)
    return (_NAMES[key(words)], unit) if key(words) in _NAMES else (_NAMES.get(key(heading)), "")


def is_note(heading: str) -> bool:
    """Whether the heading is that of a label or of a result, and not of a term."""
    return bool(_NOTES.search(re.sub(r"[\W_]+", " ", heading.lower()))) and not _TERMS.search(heading.lower())


def misspelt_name(heading: str) -> str | None:
    """The column whose name this unknown heading nearly is."""
    nearest = get_close_matches(key(heading)[:100], _NAMES, 1, _LIKENESS)
    return _NAMES[nearest[0]] if nearest else None


def sounds_like_a_term(heading: str) -> bool:
    return not is_note(heading) and bool(misspelt_name(heading) or _TERMS.search(heading.lower()))
