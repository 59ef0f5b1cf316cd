"""Which index a curve file is for. Quotes do not show it, so it comes from the user, the file's words or the trades."""

import re
from collections.abc import Collection, Mapping
from datetime import date

from rlnn_core._support import checks
from rlnn_core.market.dated.indices import INDICES, SPELLINGS, Index, index_named
from rlnn_core.market.files import meanings
from rlnn_core.market.files.curves import CurveQuotes

FARTHEST_FIXING = 0.01
"""The latest fixing is expected this close to the shortest quote. Less would warn whenever a central bank moves."""

_OTHER_MARKETS = r"libor|treasury|fed ?funds|eonia|saron|corra|aonia|ecb|chf|cad|aud|nzd|sek|nok|dkk|pln|czk"


def choose_index(
    traded: Collection[Index], quotes: CurveQuotes, file_name: str, stated: str | None = None, *, dual: bool = False
) -> Index:
    """The index of the curve: the `stated` one, the one in the file's text, or the only one that is `traded`.

    Among several traded ones, the file's name may decide. With a `dual` curve, only Euribor is in question.
    """
    candidates = {index for index in traded if index.months or not dual} or set(traded)
    if stated is not None:
        candidates = {index_named("curve_index", stated)}
    listed = " and ".join(sorted(index.name for index in candidates))
    if (named := _indices_in(_text(quotes))) and not candidates & named:
        raise ValueError(
            f"{'curve_index is' if stated else 'the trades are on'} {listed}, but {file_name} says that it holds "
            f"{' or '.join(sorted(index.name for index in named))}; give the {listed} curve, or correct the heading"
        )
    candidates &= named or candidates
    if len(candidates) > 1:
        candidates &= _markets_in(file_name) or set()
    if len(candidates) != 1:
        raise ValueError(
            f"the trades are on {listed}, and one curve cannot serve them all; give curve_index to say which index "
            f"{file_name} is for. The trades on any other index are then reported as errors"
        )
    return candidates.pop()


def check_curve(index: Index, quotes: CurveQuotes, file_name: str, *, confirmed: bool) -> None:
    """Refuse other conventions than the index's, and a name or text that suggests another market unless `confirmed`."""
    suggested = _markets_in(_text(quotes))
    place, suggested = ("name", _markets_in(file_name)) if suggested is None else ("text", suggested)
    if suggested is not None and index not in suggested and not confirmed:
        raise ValueError(
            f"{file_name} is to be the {index.name} curve, but its {place} suggests another market; give that curve "
            f"or, if this is it, write {index.name} in the heading of its quotes"
        )
    used = [(meanings.DAY_COUNT, "ACT/365")] if quotes.kind == "zero" else []
    if quotes.kind == "par":
        used = [(meanings.DAY_COUNT, index.fixed_day_count), (meanings.FREQUENCY, "annual")]
    for subject, convention in used:
        if (statement := meanings.stated(subject, list(quotes.notes))) and convention not in statement.meanings:
            raise ValueError(
                f"{file_name}: {statement}, but {index.name} {quotes.kind} rates are {convention}; give quotes in "
                "that convention, or discount factors"
            )


def check_currency(index: Index, file_name: str) -> None:
    """Refuse a file whose name suggests another currency."""
    suggested = _markets_in(file_name)
    if suggested is not None and index.currency not in {each.currency for each in suggested}:
        raise ValueError(
            f"the trades are in {index.currency}, but the name {file_name} suggests another market; give the "
            f"{index.currency} file or, if this is it, rename it"
        )


def check_fixings(fixings: Mapping[date, float], quotes: CurveQuotes, day: date, file_name: str) -> None:
    """Refuse a latest fixing that is a small fraction of the shortest quote, and warn of one that is only far off."""
    past = [each for each in fixings if each <= day]
    if not past or quotes.kind == "discount" or quotes.tenors[0].years > 1:
        return
    fixing, quote = fixings[max(past)], quotes.values[0]
    if abs(fixing - quote) <= FARTHEST_FIXING:
        return
    seen = f"{file_name} has a fixing of {fixing:.4%} on {max(past)}, but the shortest quote is {quote:.4%}"
    if 50 * abs(fixing) < abs(quote):
        raise ValueError(f"{seen}; if the fixings are decimals, head them Rate (decimal), or else add a shorter quote")
    checks.warn(f"{seen}; check that they are of the same index")


def _text(quotes: CurveQuotes) -> str:
    return " ".join(note.text for note in quotes.notes if note.binding)


def _mentions(pattern: str, text: str) -> bool:
    return bool(re.search(rf"(?<![a-z])({pattern})(?![a-z])", text.lower().replace("_", " ")))


def _indices_in(text: str) -> set[Index]:
    named = {index for name, index in INDICES.items() if _mentions(SPELLINGS[name], text)}
    if _mentions("euribor", text) and not any(index.months for index in named):
        named |= {index for index in INDICES.values() if index.months}
    return named


def _markets_in(text: str) -> set[Index] | None:
    """The indices that some text could be about, or None if it says nothing of the kind."""
    if named := _indices_in(text):
        return named
    if _mentions(_OTHER_MARKETS, text):
        return set()
    return {index for index in INDICES.values() if _mentions(index.currency.lower(), text)} or None
