"""What the user says about a list's columns, so that it can be read as it was downloaded."""

import re
import shlex
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import Self

from rlnn_core._support import checks
from rlnn_core.market.files.quotes import UNITS
from rlnn_core.market.files.rows import clean
from rlnn_core.market.files.trades.columns import AMOUNTS, OTHER_NAMES, key, name_and_unit, split_unit
from rlnn_core.market.files.trades.keywords import KEYWORDS, choices, meaning_of
from rlnn_core.market.files.trades.values import scale_in

Pairs = str | Mapping[str, str] | None
"""A mapping, or text such as "CUSIP=id,Par=notional"."""

# A comma may also be part of a heading, which comes before its "=", or of a default, which comes after.
_COLUMN_PAIR = re.compile(r"([^=]+)=([^,=]+)(?:,|$)")
_DEFAULT_PAIR = re.compile(r"([^,=]+)=([^=]+?)(?:,(?=[^,=]*=)|,?$)")
_LONGEST_PAIRS = 5_000


@dataclass(frozen=True)
class Layout:
    """The arguments of `read_trades` that describe the columns, once they are checked."""

    columns: dict[str, str]
    defaults: dict[str, str]
    ignored: tuple[str, ...]
    rate_unit: str | None

    @classmethod
    def of(cls, columns: Pairs, defaults: Pairs, ignored: Collection[str], rate_unit: str | None) -> Self:
        if rate_unit is not None:
            checks.choice("rate_unit", rate_unit, tuple(UNITS))
        named = _pairs("columns", columns, _COLUMN_PAIR, "CUSIP=id,Par=notional")
        filled = _pairs("defaults", defaults, _DEFAULT_PAIR, "type=callable bond,index=SOFR")
        for name in named.values():
            _known("columns", name, "write each pair as the file's heading, then = and one of")
        texts = {_known("defaults", name, "choose from"): text for name, text in filled.items()}
        if len(texts) < len(filled):
            raise ValueError(f"defaults is {defaults!r:.80}, which gives one term twice; remove the repeat")
        for name in texts.keys() & KEYWORDS.keys() - {"calendar"}:
            if meaning_of(name, texts[name]) is None:
                raise ValueError(f"defaults has {name}={texts[name]!r:.60}, but {name} takes {choices(name)}")
        if with_unit := [name for name in filled if name_and_unit(name)[1]]:
            raise ValueError(f"defaults has {with_unit[0]!r:.60}; write the unit after the value, as in oas=80bp")
        return cls(named, texts, (ignored,) if isinstance(ignored, str) else tuple(ignored), rate_unit)

    def renamed(self, heading: str) -> str:
        """The heading that `columns` puts in this one's place. It keeps its unit, unless it is given another."""
        name = next((name for given, name in self.columns.items() if is_heading(given, heading)), None)
        if name is None:
            return heading
        words, unit = split_unit(heading)
        if name_and_unit(name)[0] in AMOUNTS:
            unit = f"{unit} {scale_in(heading[: len(words)].strip())}".strip()
        return f"{name} ({unit})" if unit and not name_and_unit(name)[1] else name

    def ignores(self, heading: str) -> bool:
        return key(heading) in map(key, self.ignored)

    def places(self, headings: Sequence[str]) -> dict[str, int]:
        """The place of each column that is read."""
        places: dict[str, int] = {}
        for place, heading in enumerate(headings):
            name = name_and_unit(self.renamed(heading))[0]
            if name and not self.ignores(heading) and places.setdefault(name, place) != place:
                raise ValueError(
                    f"the columns {headings[places[name]]!r:.60} and {heading!r:.60} both give {name}; list the one "
                    "that is not meant in ignore_columns, or give it another name in columns"
                )
        return places

    def options(self) -> str:
        """The options of `rlnn run` that give this layout."""
        columns = ",".join(f"{_plain(heading)}={name}" for heading, name in self.columns.items())
        defaults = ",".join(f"{name}={text}" for name, text in self.defaults.items())
        texts = {"columns": columns, "defaults": defaults, "ignore_columns": ",".join(map(_plain, self.ignored))}
        texts["rate_unit"] = self.rate_unit or ""
        return " ".join(f"-p {name} {_quoted(text)}" for name, text in texts.items() if text)


def is_heading(given: str, heading: str) -> bool:
    """Whether the text that a user has `given` is this heading, with or without its unit."""
    return bool(key(given)) and key(given) in (key(heading), key(split_unit(heading)[0]))


def _pairs(name: str, given: Pairs, pair: re.Pattern[str], example: str) -> dict[str, str]:
    if isinstance(given, Mapping):
        return {clean(str(left)): clean(str(right)) for left, right in given.items()}
    text = "" if given is None else given
    if not isinstance(text, str) or len(text) > _LONGEST_PAIRS or pair.sub("", text).strip():
        raise ValueError(f"{name} is {given!r:.80}; give pairs such as {example}")
    pairs = [(clean(left), clean(right)) for left, right in pair.findall(text)]
    if len({key(left) for left, _ in pairs}) < len(pairs):
        raise ValueError(f"{name} is {given!r:.80}, which has one name twice; remove the repeat")
    return dict(pairs)


def _known(argument: str, text: str, advice: str) -> str:
    if (name := name_and_unit(text)[0]) is None:
        raise ValueError(f"{argument} has {text!r:.60}, which is not a term; {advice} {', '.join(OTHER_NAMES)}")
    return name


def _plain(heading: str) -> str:
    """The heading without the punctuation that a shell or a list would act on. It still names the same column."""
    return " ".join(re.sub(r"[^\w/]", " ", heading).split())


def _quoted(text: str) -> str:
    """In double quotes, which every shell takes, unless the text needs a POSIX shell's stronger ones."""
    return f'"{text}"' if re.fullmatch(r"[\w /=,.%()+-]*", text) else shlex.quote(text)
