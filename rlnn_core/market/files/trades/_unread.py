"""The columns that are not read: what they seem to hold, and the options that would read them.

A guess is only ever advice. No price depends on one until the user has given it back as an option.
"""

import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from rlnn_core._support.traps import HIGH_RATE
from rlnn_core.market.dated.indices import INDICES, SPELLINGS
from rlnn_core.market.dated.terms import TradeTerms
from rlnn_core.market.files import cells
from rlnn_core.market.files.reporting import warn_of_file
from rlnn_core.market.files.trades import columns
from rlnn_core.market.files.trades._layout import Layout
from rlnn_core.market.files.trades.keywords import floating_kind, meaning_of, refuse_floating

_WORDS = ("exercise", "position", "side", "type", "frequency", "day_count", "roll", "stub", "settlement")
"""The terms that are known by their cells. A calendar is not, since London may be a desk."""
_CALL = r"(call|exerc|put|option)"
_GUESSES = (
    ("last_call", "date", rf"(last|final|end).*{_CALL}|{_CALL}.*(last|final|end)"),
    ("first_call", "date", rf"^(?!.*(notice|last|final)).*{_CALL}"),
    *(("first_call", kind, r"\bnc\b|non.?call|no.?call|call.?protect") for kind in ("frequency", "number")),
    ("start", "date", r"start|issue|effective|dated|accru|settle|value"),
    ("end", "date", r"mat|end|termin|final"),
    ("call_frequency", "frequency", rf"^(?!.*(non|lock|protect|notice|first)).*{_CALL}"),  # 6M may be a lockout.
    ("floating_frequency", "frequency", r"float|reset"),
    ("frequency", "frequency", r"freq|pay|coupon|cpn|interest"),
    ("position", "position", r"\b[bls]\W?[bls]\b|side|dir|pos|buy|long|way"),
    *(
        (name, name, "")
        for name in ("exercise", "side", "type", "day_count", "roll", "stub", "settlement", "index", "currency")
    ),
    ("call_price", "number", rf"{_CALL}.*(price|prc|px)"),
    ("fixed_rate", "number", r"coupon|cpn|rate|strike"),
    ("notional", "number", r"\bpar(?![a-z])|face|amount|amt|size|notional|nominal|principal|outstanding|quantity"),
)
"""A term, the kind of cell that it has, and a pattern for its heading. The first that fits is the guess."""
_ID_HEADING = re.compile(r"(?<![a-z])(id|cusip|isin|ref|code|number|no)(?![a-z])", re.IGNORECASE)
_STRUCTURE_HEADING = re.compile(r"type|structure|style|kind|coupon|cpn|rate|index", re.IGNORECASE)
_CHANGING = re.compile(r"\bstep|amorti[sz]|\bsink|accret|make.?whole", re.IGNORECASE)
_INITIALS = 2
"""A cell as short as B or S counts as a term only if its whole column agrees, since it may be a rating or a book."""
_SAMPLE = 200
"""A column's kind is judged from this many of its different cells."""


@dataclass(frozen=True)
class Column:
    """A column's `heading`, its `texts` by line, and whether the user has it `ignored`."""

    heading: str
    texts: dict[int, str]
    ignored: bool

    @cached_property
    def kind(self) -> str:
        """What at least half of the different cells are, if that is a term, "date" or "number"."""
        sample = list(filter(cells.is_quoted, dict.fromkeys(self.texts.values())))[:_SAMPLE]
        kinds = list(map(_kind_of, sample))
        usual = max(dict.fromkeys(kinds), key=kinds.count, default="")
        if usual in _WORDS and max(map(len, sample)) <= _INITIALS:
            return usual if len(set(kinds)) == 1 and not self.is_note else ""
        return usual if 2 * kinds.count(usual) >= len(kinds) else ""

    @cached_property
    def is_note(self) -> bool:
        return columns.is_note(self.heading)

    @cached_property
    def guess(self) -> str | None:
        """The term that the column seems to give."""
        if self.ignored or self.is_note or not columns.key(self.heading):
            return None
        # 50000 may be an amount, or a workbook's date.
        is_serial = all(text.isdigit() for text in self.texts.values() if text)
        kinds = {self.kind, "number"} if is_serial else {self.kind}
        fitting = (name for name, kind, words in _GUESSES if kind in kinds and re.search(words, self.heading.lower()))
        return next(fitting, None) or columns.misspelt_name(self.heading)


def _kind_of(text: str) -> str:
    if word := next((name for name in _WORDS if meaning_of(name, text)), None):
        return word
    if any(re.fullmatch(rf"(\w\w\w.)?({spelling})", text.lower()) for spelling in SPELLINGS.values()):
        return "index"
    if any(text == index.currency for index in INDICES.values()):
        return "currency"
    if cells.is_date(text) and (cells.number(text) is None or text.isdigit()) and not re.search(r"\d,\d", text):
        return "date"
    return "number" if re.fullmatch(r"\W{0,2}\d[\d., ']*([a-z%]{0,2}|e\+?\d+)|.*\bfrom \d.*", text.lower()) else ""


def guesses(unread: Sequence[Column], read: Collection[str]) -> dict[str, str]:
    """By heading, the term that each column seems to give, among those that are not `read`."""
    found: dict[str, str] = {}
    for column in unread:
        if column.guess and column.guess not in (*read, *found.values()):
            found[column.heading] = column.guess
    if "id" not in (*read, *found.values()):
        free = [each for each in unread if columns.key(each.heading) and each.heading not in found and not each.ignored]
        distinct = [each for each in free if len(set(each.texts.values())) == len(each.texts)]
        named = [each for each in distinct if _ID_HEADING.search(each.heading)]
        if likely := named or [each for each in distinct if not each.kind]:
            found[likely[0].heading] = "id"
    return found


def check_columns(
    headings: Sequence[str], read: Mapping[str, Column], unread: Sequence[Column], layout: Layout
) -> None:
    """Refuse a file that lacks a term, or has an unread heading that sounds like one. Warn of other unknown ones."""
    missing = [name for name in columns.REQUIRED if name not in read and name not in layout.defaults]
    suspects = [each.heading for each in unread if not each.ignored and columns.sounds_like_a_term(each.heading)]
    guessed = guesses(unread, read)
    causes = []
    if missing:
        causes.append(f"there is no column {' or '.join(missing)} among {repr(list(headings))[1:-1]:.250}")
    if suspects:
        meaning = f" (the first probably means {guessed[suspects[0]]})" if suspects[0] in guessed else ""
        causes.append(f"these columns are not known, but look like terms: {repr(suspects)[1:-1]:.120}{meaning}")
    if causes:
        dropped = [heading for heading in suspects if heading not in guessed]
        caution = " Ignore a column only if it does not change the price." if dropped else ""
        found = {**read, **{guessed[each.heading]: each for each in unread if each.heading in guessed}}
        advice = replace(layout, columns=layout.columns | guessed, ignored=(*layout.ignored, *dropped))
        raise ValueError(
            f"{'; '.join(causes)}. These options are a guess, so check each against your file.{caution} Repeat the "
            f"command with {_completed(advice, found, headings).options()}"
        )
    for column in unread:
        if columns.key(column.heading) and not (column.ignored or column.is_note or column.heading in guessed):
            warn_of_file(f"the column {column.heading!r:.60} is not read; list it in ignore_columns to confirm that")


def _completed(layout: Layout, found: Mapping[str, Column], headings: Sequence[str]) -> Layout:
    """The layout with the likeliest value of each needed term that no column was `found` for, and the rates' unit."""
    words = cells.words(" ".join(headings))
    bond = "puttable bond" if "put" in words and "call" not in words else "callable bond"
    currencies = found["currency"].texts.values() if "currency" in found else ()
    index = next((index.name for index in INDICES.values() if index.currency in currencies), "SOFR")
    likely = {"type": "swaption" if "side" in found else bond, "index": index, "notional": "100"}

    missing = [name for name in columns.REQUIRED if name not in found and name not in layout.defaults]
    blanks = {f"YOUR {name.upper()} COLUMN": name for name in missing if name not in likely}
    defaults = {name: likely[name] for name in missing if name in likely}
    layout = replace(layout, columns=layout.columns | blanks, defaults=layout.defaults | defaults)
    if (rates := found.get("fixed_rate")) and not layout.rate_unit:
        numbers = filter(None, map(cells.number, rates.texts.values()))
        plain = [abs(value) for value, unit in numbers if value and not unit]
        if plain and not columns.name_and_unit(layout.renamed(rates.heading))[1]:
            return replace(layout, rate_unit="percent" if max(plain) >= HIGH_RATE else "decimal")
    return layout


def refuse_floaters(line: int, unread: Sequence[Column]) -> None:
    """Refuse a bond that a column such as Coupon Type calls a floater, even if that column is ignored."""
    for column in unread:
        if _STRUCTURE_HEADING.search(column.heading):
            refuse_floating(f"the column {column.heading!r:.60}", column.texts[line])


def check_cells(
    line: int, terms: TradeTerms, unread: Sequence[Column], layout: Layout, guessed: dict[str, str]
) -> None:
    """Refuse a row in which a cell that is not read looks like a term."""
    is_constant = not (terms.fixed_rate_steps or terms.notional_steps or terms.redemption != 100)
    for column in unread:
        text = column.texts[line]
        if not cells.is_quoted(text) or (column.ignored and not _STRUCTURE_HEADING.search(column.heading)):
            continue
        said = f"the column {column.heading!r:.60} says {text!r:.60}, but is not read"
        if (is_constant and _CHANGING.search(text)) or (terms.is_bond and floating_kind(text)):
            raise ValueError(f"{said}; give the schedule of whatever changes, or clear that cell if nothing does")
        if name := guessed.get(column.heading):
            advice = replace(layout, columns=layout.columns | guessed).options()
            raise ValueError(
                f"{said}; list it in ignore_columns or, if it gives {name}, repeat the command with {advice}"
            )
        if not column.ignored and _looks_like_a_term(text, column, terms):
            raise ValueError(f"{said}; if it gives a term, name it in columns, and otherwise list it in ignore_columns")


def _looks_like_a_term(text: str, column: Column, terms: TradeTerms) -> bool:
    """Whether the cell is a term's word. Outside notes, a number, a tenor or a date in the trade's life also counts."""
    if column.kind in _WORDS or (len(text) > _INITIALS and any(meaning_of(name, text) for name in _WORDS)):
        return True
    if (
        terms.first_call is None
        and re.search(r"(?i)(\b|\d[ym]?)nc ?\d", text)
        and not _ID_HEADING.search(column.heading)
    ):
        return True
    if column.is_note:
        return False
    if number := cells.number(text):
        return bool(number[0] and (number[1] or columns.key(column.heading)))  # Row numbers have no heading.
    return (
        bool(cells.terms(text))
        or column.kind == "number"
        or any(day and terms.start < day < terms.end for day in cells.dates(text))
    )
