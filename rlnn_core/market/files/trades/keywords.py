"""The words that a trade file's cells may hold, whatever their case and punctuation."""

import re
from collections.abc import Mapping
from typing import Any

from rlnn_core.market.dated.terms import CALLABLE_BOND, CANCELLABLE_SWAP, FREQUENCY_NAMES, PUTTABLE_BOND, SWAP, SWAPTION
from rlnn_core.market.files.trades.columns import key

_FREQUENCIES = {
    12: "annual, annually, yearly, 1y, 12m, p1y, p12m",
    6: "semiannual, semiannually, semi, s/a, half-yearly, 6m, p6m",
    3: "quarterly, quarter, qtr, 3m, p3m",
    1: "monthly, 1m, p1m",
}
KEYWORDS: dict[str, Mapping[Any, str]] = {
    "type": {
        SWAP: "swap, plain swap, vanilla swap, interest rate swap, irs, ois",
        SWAPTION: "swaption, bermudan swaption, european swaption, bermudan, european",
        CANCELLABLE_SWAP: "cancellable swap, cancelable swap, callable swap, puttable swap, putable swap",
        CALLABLE_BOND: "callable bond",
        PUTTABLE_BOND: "puttable bond, putable bond",
    },
    "side": {"receiver": "receiver, receive, rec, receive fixed", "payer": "payer, pay, pay fixed"},
    "position": {"long": "long, buy, bought, l, b", "short": "short, sell, sold, s"},
    "exercise": {
        "bermudan": "bermudan, bermuda, berm",
        "european": "european, one time",
        "american": "american, amer, continuous, anytime",
    },
    "stub": {"front": "front, short front, short initial", "back": "back, short back, short final"},
    "settlement": {
        "physical": "physical, physically settled, physical delivery, delivery, cleared physical",
        "cash": "cash, cash settled, collateralized cash price, collateralised cash price",
    },
    "cancelled_by": {"owner": "owner", "counterparty": "counterparty"},
    **dict.fromkeys(("frequency", "floating_frequency", "call_frequency"), _FREQUENCIES),
    "day_count": {
        "ACT/360": "act/360, actual/360, a/360",
        "ACT/365": "act/365, act/365f, act/365 fixed, actual/365, actual/365 fixed, a/365, a/365f",
        "30/360": "30/360",
        "30/360 ISDA": "bond basis, 30/360 bond basis, 30/360 isda",
        "30/360 US": "30/360 us, 30u/360, 30us/360, 30/360 sia",
        "30E/360": "30e/360, eurobond basis",
        "ACT/ACT": "act/act, actual/actual",
        "ACT/ACT ISDA": "act/act isda, actual/actual isda",
        "ACT/ACT ICMA": "act/act icma, act/act isma, actual/actual icma, actual/actual isma",
    },
    "calendar": {
        "US": "us, usgs",
        "New York": "new york, usny, nyc, ny",
        "TARGET": "target, target2, t2, tgt, euta",
        "London": "london, uk, gblo, lon, ldn",
        "Tokyo": "tokyo, japan, jpto, tky, tyo",
        "weekends": "weekends",
    },
    "roll": {
        "modified following": "modified following, mod following, mod follow, mf",
        "following": "following, follow",
        "preceding": "preceding",
        "unadjusted": "unadjusted",
    },
}
"""For each column, each meaning and its spellings. A frequency needs a unit, since 12 could be months or payments."""

_UNPRICED = {
    "a range accrual": re.compile(r"range[ -]?(accrual|note|bond)|accrual (note|bond)", re.IGNORECASE),
    "a floater": re.compile(
        r"float|\bfrn\b|\bvariable\b|\bcms\b|steepener|(sofr|estr|sonia|tona|ibor) ?[+-] ?\d", re.IGNORECASE
    ),
}

_MEANINGS = {
    name: {key(spelling): meaning for meaning, spellings in meanings.items() for spelling in spellings.split(",")}
    for name, meanings in KEYWORDS.items()
}


def meaning_of(name: str, text: str) -> Any:
    """What `text` means in the column `name`, or None."""
    is_fraction = any(char in ".," for char in text.rstrip(".")) and text[:1].isdigit()  # 1.2M is not 12M.
    return None if is_fraction else _MEANINGS[name].get(key(text))


def floating_kind(text: str) -> str | None:
    """The name of the floater or range accrual that the text describes, if it describes one."""
    return next((kind for kind, pattern in _UNPRICED.items() if pattern.search(text)), None)


def refuse_floating(name: str, text: str) -> None:
    """Refuse a trade whose cell in the column `name` says that its coupons depend on future rates."""
    if kind := floating_kind(text):
        raise ValueError(
            f"{name} is {text!r:.60}, so this is {kind}, which cannot be priced: its coupons must be fixed in advance. "
            "Remove the row"
        )


def keyword(name: str, text: str) -> Any:
    """What `text` means in the column `name`. Any other word is refused."""
    if (meaning := meaning_of(name, text)) is None:
        raise ValueError(f"{name} is {text!r:.60}; choose {choices(name)}")
    return meaning


def choices(name: str) -> str:
    *others, last = (FREQUENCY_NAMES.get(choice, choice) for choice in KEYWORDS[name])
    return f"{', '.join(others)} or {last}"
