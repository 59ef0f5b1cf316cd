"""The words that change what a file's numbers mean, and the one rule by which they are followed.

The place nearest to the quotes that speaks on a subject decides it. So a heading "Par rate" settles the kind of quote,
whatever the title says about the curve's use.
"""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from itertools import groupby

from rlnn_core.market.dated.indices import INDICES, SPELLINGS
from rlnn_core.market.files.notes import HEADER, Note
from rlnn_core.market.files.reporting import warn_of_file

_DENIAL = r"\b(not|no|non|without|rather than)[ -](log.?normal|\w+)"
_SIZE = r"(bps?|basis ?points?|%|per ?cent)"
_UNIT_OF_STRIKES = (
    rf"((offset|strike|shift)s?\b|moneyness|atmf? ?([+±]|plus))((?!vol|quote|rate|unit).){{0,40}}?{_SIZE}"
    rf"|{_SIZE} ((strike )?offsets?|(away )?(from|over|around) (the )?(atmf?|money|forward))"
)
"""A phrase such as "Strike (ATM +/- bp)" or "bp from ATM", which says nothing of the quotes' own unit."""


@dataclass(frozen=True)
class Subject:
    """A regular expression for each meaning. A phrase counts for the first meaning that matches it.

    `in_header` has more words, which only count in a header. `ignored` matches phrases that are about something else,
    and `ignored_in_prose` those that are so outside a header. Beside a `doubtful` phrase, the words may be.
    """

    patterns: Mapping[str, str]
    in_header: Mapping[str, str] = field(default_factory=dict)
    ignored: str = _DENIAL
    ignored_in_prose: str = "$^"
    doubtful: str = "$^"

    def said_in(self, note: Note) -> dict[str, str]:
        """Each meaning that the note mentions, with the words that do so."""
        text = re.sub(r"(?<=[a-z])(?=[A-Z])|_", " ", note.text).lower().strip()
        text = re.sub(self.ignored, " ", text)
        if note.place != HEADER:
            text = re.sub(self.ignored_in_prose, " ", text)
        said = {}
        for meaning, pattern in self.patterns.items():
            if note.place == HEADER and meaning in self.in_header:
                pattern += "|" + self.in_header[meaning]
            whole_words = re.compile(rf"(?:(?<![a-z])|(?=%))(?:{pattern})(?:(?![a-z])|(?<=%))")
            if match := whole_words.search(text):
                said[meaning] = match[0]
                text = whole_words.sub(" ; ", text)
        return said


@dataclass(frozen=True)
class Statement:
    """What the nearest place that speaks on a subject says about it.

    It `varies` if it says different things about different rows, and `is_firm` if it is surely about the quotes.
    """

    note: Note
    meanings: dict[str, str]
    varies: bool
    is_firm: bool

    def __str__(self) -> str:
        return f"the file's {self.note.place} says {' and '.join(map(repr, self.meanings.values()))}"

    def allows(self, meaning: str) -> bool:
        return meaning in self.meanings and not self.varies

    def overruled_by(self, word: str) -> str:
        """The end of a refusal, for a user whose file was misunderstood."""
        remedy = "remove that column" if self.note.is_cell else f"add ({word}) to their header"
        return f". If that does not describe these quotes, {remedy}"


def stated(subject: Subject, notes: list[Note]) -> Statement | None:
    """What the file says on a subject, if anything."""
    for _, group in groupby(notes, key=lambda note: note.place):
        if said := {note: meanings for note in group if (meanings := subject.said_in(note))}:
            common = set.intersection(*map(set, said.values()))
            merged = {m: words for each in said.values() for m, words in each.items() if m in common or not common}
            is_firm = all(note.binding and not re.search(subject.doubtful, note.text.lower()) for note in said)
            return Statement(next(iter(said)), merged, not common, is_firm)
    return None


def follow(name: str, given: str | None, usual: str, said: Statement | None) -> str:
    """The value of an argument: the one that was `given`, or else what the file has `said`, or else the `usual` one.

    An argument that the file firmly contradicts is refused, and so is a missing one where the file is not clear.
    """
    if said is None:
        return given or usual
    first, *others = said.meanings
    if said.varies:
        raise ValueError(f"{said} on different lines; keep only the lines of one {name.replace('_', ' ')}")
    if given and said.is_firm and given not in said.meanings:
        raise ValueError(f"{name} is {given!r:.80}, but {said}; pass {name}={first!r}{said.overruled_by(given)}")
    if not given and (others or not (said.is_firm or first == usual)):
        options = " or ".join(f"{name}={each!r}" for each in dict.fromkeys([*said.meanings, usual]))
        raise ValueError(f"{said}, which leaves it open how the quotes are meant; pass {options}")
    return given or first


def check_side_and_scale(notes: list[Note], chosen: bool) -> None:
    """Refuse quotes that have a multiplier, and warn of one side of the market unless the user has `chosen` it."""
    if scale := stated(MULTIPLIER, notes):
        raise ValueError(f"{scale}; multiply the quotes by it, and remove it from the file")
    if (side := stated(SIDE, notes)) and not side.allows("mid") and not chosen:
        warn_of_file(f"{side}, so these may not be mid quotes; they are used as they stand")


def _indices(day_count: str) -> str:
    return "|".join(SPELLINGS[name] for name, index in INDICES.items() if index.fixed_day_count == day_count)


UNIT = Subject(
    {"percent": r"%|per ?cent(age)?|pct|pcpa", "bp": r"bps?|basis ?points?", "decimal": r"decimals?"},
    ignored=rf"decimal (years|places|commas?|points?)|\d decimals|{_UNIT_OF_STRIKES}",
    ignored_in_prose=r"\d ?(%|bps?)|(spread|change)s?\W+(in )?(bps?|basis points)",  # An amount is not a unit.
)
SIDE = Subject({"mid": r"mids?", "bid": r"bids?", "ask": r"asks?|offers?"})
MULTIPLIER = Subject({"scaled": r"multiplier\W+(?!1(\.0*)?(?![\d.]))[\d.]+"})

CURVE_KIND = Subject(
    {
        "forward": (
            r"(forwards?|fwds?)(?!.looking)( par| zero| spot)?|fras?|futures|^future$"
            r"|^if(?= \d)|(?<!\d)\d[my]? ?x ?\d+"  # The code IF_10Y, or a period such as 3x6.
        ),
        "zero": r"(zero|spot)[ -]?(coupon|rates?|yields?|curves?|interest)|^(zeros?|spot)$|^sr(?= \d)",
        "discount": r"discount ?factors?|^discount$|^df$",
        "par": r"par|^py(?= \d)",
    },
    in_header={"zero": r"zeros?|sr|spot(?![ -](lag|date|start\w*|swaps?))", "discount": r"dfs?|factors?"},
    doubtful=r"\b(for|to|into|build\w*|bootstrap\w*) (\w+ ){0,2}(zero|spot|discount|forward)|\binputs?\b|swap spot",
)
DAY_COUNT = Subject(
    {
        "ACT/360": r"a(ct(ual)?)? ?/? ?360|money.market basis",
        "ACT/365": r"a(ct(ual)?)? ?/? ?365f?",
        "ACT/ACT": r"act(ual)? ?/? ?act(ual)?",
        "30/360": r"30[eu]? ?/ ?360|bond basis",
    },
    doubtful="float",
)
_PERIODS = {
    "semiannual": r"semi.?annual(ly)?|(coupon|bond).equivalent|s/a|bey",
    "quarterly": r"quarterly",
    "monthly": r"monthly",
    "annual": r"annual(ly)?",
}
_CODES = {"semiannual": "2|6m|semi", "quarterly": "4|3m", "monthly": "12(?!m)|1m", "annual": "1y?|12m"}
_PUBLISHED = rf"{_DENIAL}|\S+ (report|review|averages?|data|update)|updated \S+"
_PER_YEAR = r"(?<!semi)(?<!semi.)annual ?(rate|yield|%|percent)"
_OTHER_PERIOD = rf"float|monthly(?!.(compound|fixed|coupon|pay))|{_PER_YEAR}"
FREQUENCY = Subject(
    {name: rf"{words}|freq\w*\W+({_CODES[name]})(?!\d)" for name, words in _PERIODS.items()},
    ignored=f"{_PUBLISHED}|{_PER_YEAR}",
    doubtful=_OTHER_PERIOD,
)
COMPOUNDING = Subject(
    {"continuous": r"continuous(ly)?", **_PERIODS, "simple": r"simple"}, ignored=_PUBLISHED, doubtful=_OTHER_PERIOD
)
_OVERNIGHT = r"fed(eral)? ?funds|eonia|saron|(usd|eur|chf)[ -]ois"
_SEMIANNUAL = r"treasury (par|yields?|securities|curve|notes)|u\.?s\.? treasur(y|ies)|ust|dgs|gilts?|jgbs?|usd.libor"
_OTHER_USE = r"discount(ed|ing)|collateral|spread"
IMPLIED = {
    "day_count": Subject(
        {"ACT/360": f"{_indices('ACT/360')}|{_OVERNIGHT}", "ACT/365": _indices("ACT/365"), "30/360": "euribor"},
        doubtful=_OTHER_USE,
    ),
    "frequency": Subject({"annual": "|".join(SPELLINGS.values()), "semiannual": _SEMIANNUAL}, doubtful=_OTHER_USE),
}
"""The conventions of par rates that follow from the name of their market, where the file does not spell them out."""

VOLATILITY_KIND = Subject(
    {"lognormal": r"log.?normal|black(?! ?rock)|s?ln ?vols?|sln", "normal": r"normal|bachelier|n ?vols?|bp ?vols?"},
    in_header={"lognormal": r"ln"},
    doubtful=r"black (?!vol|implied|model|76|log|atm|swaption|scholes|quote|in\b)[a-z]",  # It may be a name.
)
SHIFT = Subject({"lognormal": r"shifted|displaced|sln|(shift|displacement)\D{0,12}[0.,]*[1-9][\d.,]*|(%|bps?).shift"})
PERIOD = Subject(
    {"per day": r"(bps?|%|vols?) ?(/|per |a )day|daily (bps?|basis points?)|bps? daily|bppd", "per year": r"per year"}
)
INSTRUMENT = Subject({"swaption": r"swaptions?", "cap": r"caps?|caplets?|floorlets?|capfloor"})
MEASURE = Subject(
    {"volatility": r"[a-z]{0,3}vols?|volatilit(y|ies)", "price": r"premi(um|ums|a)|prices?(?! are| as of)"}
)
MONEYNESS = Subject(
    {
        "away": r"atmf? ?[+-] ?[\d.]+ ?(bps?|%)|atmf?[+-]\d{2,3}(?![\d./-])|strikes?|smiles?|skews?|offsets?|otm",
        "ATM": r"atmf?|at.the.money",
    }
)
SPREADS = Subject({"spreads": r"vol(atility)? ?spreads?"})
