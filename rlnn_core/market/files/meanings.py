"""The words that change what a file's numbers mean, and the one rule by which they are checked.

The caller's arguments say what the quotes are. The place nearest to the quotes that speaks on a subject must agree
with them. So a heading "Par rate" settles the kind of quote, whatever the title says about the curve's use.
"""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from itertools import groupby

from rlnn_core.market.files.notes import HEADER, Note
from rlnn_core.market.files.reporting import warn_of_file

_DENIAL = r"\b(not|no|non|without|rather than)[ -](log.?normal|\w+)"
_SIZE = r"(bps?|basis ?points?|%|per ?cent)"
_LINK = r"(\W|\b(in|are|is|of|as|to|from|over|around|vs|relative|away|at|the|money|atmf?|forward|spreads?|strike)\b)"
_UNIT_OF_STRIKES = (
    rf"((offset|strike|shift)s?|moneyness|atmf? ?(\+ ?/? ?-|±)){_LINK}{{1,40}}{_SIZE}"
    rf"|{_SIZE} ((strike )?offsets?|(away )?(from|over|around) (the )?(atmf?|money|forward))"
)
"""A phrase such as "Strike (ATM +/- bp)" or "bp from ATM", which says nothing of the quotes' own unit."""


@dataclass(frozen=True)
class Subject:
    """A regular expression for each meaning. A phrase counts for the first meaning that matches it.

    `in_header` has more words, which only count in a header. `ignored` matches phrases that are about something else,
    and `ignored_in_prose` those that are so outside a header.
    """

    patterns: Mapping[str, str]
    in_header: Mapping[str, str] = field(default_factory=dict)
    ignored: str = _DENIAL
    ignored_in_prose: str = "$^"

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
    """What the nearest place that speaks on a subject says about it."""

    note: Note
    meanings: dict[str, str]
    varies: bool
    """Whether the place says different things about different rows."""

    def __str__(self) -> str:
        return f"the file's {self.note.place} says {' and '.join(map(repr, self.meanings.values()))}"

    @property
    def first(self) -> str:
        return next(iter(self.meanings))

    def allows(self, meaning: str) -> bool:
        return meaning in self.meanings and not self.varies

    def overruled_by(self, word: str) -> str:
        """The end of a refusal, for a user whose file was misunderstood."""
        if self.note.place == HEADER:
            return ""
        if self.note.place.startswith("column"):
            return ". If that column does not describe these quotes, remove it"
        return f". If the {self.note.place} is not about these quotes, add ({word}) to their header"


def stated(subject: Subject, notes: list[Note]) -> Statement | None:
    """What the file says on a subject, if anything."""
    for _, group in groupby(notes, key=lambda note: note.place):
        said = [(note, meanings) for note in group if (meanings := subject.said_in(note))]
        if said:
            common = set.intersection(*(set(meanings) for _, meanings in said))
            merged = {meaning: phrase for _, meanings in said for meaning, phrase in meanings.items()}
            return Statement(said[0][0], {m: merged[m] for m in merged if m in common or not common}, not common)
    return None


def check_kind(statement: Statement | None, kind: str, names: Mapping[str, str]) -> None:
    """Refuse a `kind` that the file contradicts. `names` describes each kind that can be read."""
    if statement is None:
        return
    if statement.varies:
        statement.note.refuse_or_warn(f"{statement} on different lines; keep only the lines of one kind")
    elif kind not in statement.meanings:
        other = statement.first
        message = f"kind is {kind!r}, but {statement}, which means {names[other]}; pass kind={other!r}"
        statement.note.refuse_or_warn(message + statement.overruled_by(kind))
    elif len(statement.meanings) > 1:
        warn_of_file(f"{statement}; the quotes are read as {names[kind]}, because kind is {kind!r}")


def check_side_and_scale(notes: list[Note], chosen: bool) -> None:
    """Refuse quotes that have a multiplier, and warn of one side of the market unless the user has `chosen` it."""
    if scale := stated(MULTIPLIER, notes):
        scale.note.refuse_or_warn(
            f"{scale}, which is not applied; multiply the quotes by it, and remove it from the file"
        )
    side = stated(SIDE, notes)
    if side and not side.allows("mid") and not chosen:
        warn_of_file(f"{side}, so these may not be mid quotes; they are used as they stand")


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
)
DAY_COUNT = Subject(
    {"ACT/360": r"a(ct(ual)?)? ?/? ?360", "30/360": r"30[eu]? ?/ ?360|a(ct(ual)?)? ?/? ?(365f?|act(ual)?)"}
)
"""Under every day count but ACT/360, a year accrues 1."""
FREQUENCY = Subject(
    {
        "2": r"semi.?annual(ly)?|(coupon|bond).equivalent|freq\w*\W+(2|6m)(?!\d)",
        "4": r"quarterly (fixed|coupons?|payments?)|freq\w*\W+(4|3m)(?!\d)",
        "1": r"annual (fixed|coupons?|payments?|vs)|^annual$|freq\w*\W+(1y?|12m|annual)(?!\d)",
    }
)
COMPOUNDING = Subject(
    {
        "continuous": r"continuous(ly)?",
        "semiannual": r"semi.?annual(ly)?|(coupon|bond).equivalent",
        **{
            name: rf"{name}(ly)?[ -]compound\w*|compound\w*\W+{name}(ly)?"
            for name in ("annual", "quarterly", "monthly", "simple")
        },
    },
    in_header={"annual": r"annual", "simple": r"simple"},
)

VOLATILITY_KIND = Subject(
    {"lognormal": r"log.?normal|black(?! ?rock)|s?ln ?vols?|sln", "normal": r"normal|bachelier|n ?vols?|bp ?vols?"},
    in_header={"lognormal": r"ln"},
)
SHIFT = Subject({"shifted": r"shifted|displaced|sln|(shift|displacement)\D{0,12}[0.,]*[1-9][\d.,]*%?"})
PERIOD = Subject({"daily": r"(bps?|%|vols?) ?(/|per |a )day|daily (bps?|basis points?)|bps? daily|bppd"})
INSTRUMENT = Subject({"swaption": r"swaptions?", "cap": r"caps?|caplets?|floorlets?|capfloor"})
MEASURE = Subject({"volatility": r"[a-z]{0,3}vols?|volatilit(y|ies)", "price": r"premi(um|ums|a)|prices?"})
MONEYNESS = Subject(
    {
        "away": r"atmf? ?[+-] ?[\d.]+ ?(bps?|%)|atmf?[+-]\d{2,3}(?![\d./-])|strikes?|smiles?|skews?|offsets?|otm",
        "at the money": r"atmf?|at.the.money",
    }
)
SPREADS = Subject({"spreads": r"vol(atility)? ?spreads?"})
