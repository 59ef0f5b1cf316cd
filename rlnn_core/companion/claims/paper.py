"""The paper's numbers and stated findings, read from ``data/``.

Each has a key that starts with its table or figure: ``Table 2/1Yx5Y/80%/lower``, ``Figure 4/converges``.
"""

import difflib
import tomllib
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cache
from importlib.resources import files
from typing import Any, TypeVar

T = TypeVar("T")

TRADES = ("1Yx5Y", "3Yx7Y", "1Yx10Y")
MONEYNESS = (0.8, 1.0, 1.2)

REFERENCE_MODELS = {"Table 2": "hull-white", "Table 4": "g2++"}
_WORDS = {
    "direct": "direct estimate",
    "lower": "lower bound",
    "upper": "upper bound",
    "spread": "upper minus lower",
    "lsm": "LSM estimate",
    "lsm_low": "LSM 95% lower limit",
    "lsm_high": "LSM 95% upper limit",
    "mean": "mean error (bp)",
    "std": "standard deviation (bp)",
    "p95": "95th percentile (bp)",
    "local": "local network",
    "full": "full network",
    "static": "static hedge",
    "delta": "delta hedge",
}


@dataclass(frozen=True)
class Number:
    """One printed number. ``kind`` is its column, ``reference`` the name of its trade's independent price."""

    key: str
    kind: str
    value: float
    std_error: float | None = None
    reference: str | None = None

    @property
    def is_result(self) -> bool:
        """False for an input, and for a number that is worked out from others in its row. Only results are judged."""
        return self.kind in ("direct", "lower", "upper", "lsm", "mean", "std", "p95")

    @property
    def quantity(self) -> str:
        return ", ".join(_WORDS.get(part, part) for part in self.key.split("/")[1:])


@dataclass(frozen=True)
class Finding:
    """A claim of the text: our paraphrase, what must be seen for it to hold, and the chapter that tests it.

    `data/findings.toml` explains the other fields, which say how the study of many seeds shows it.
    """

    key: str
    says: str
    test: str
    notebook: str
    measure: str = ""
    label: str = ""


@dataclass(frozen=True)
class Item:
    """A section, table, figure or theorem, with the notebook that covers it and the functions behind it."""

    name: str
    subject: str
    notebook: str
    functions: list[str]


def key(*parts: str | float | None) -> str:
    """Join the parts of a key: ``key("Table 4", "local", "1Yx5Y", 0.8, "upper")``. None is left out."""
    return "/".join(part if isinstance(part, str) else f"{part:.0%}" for part in parts if part is not None)


def item_of(name: str) -> str:
    """The table or figure to which a key belongs."""
    return name.split("/")[0]


def number(*parts: str | float | None) -> Number:
    """The printed number with this key, given whole or in parts."""
    return look_up(numbers(), key(*parts), "number of the paper")


def finding(name: str) -> Finding:
    return look_up(findings(), name, "finding of the paper")


def sizes(item: str) -> dict[str, Any]:
    """What the paper says of the size of an experiment, such as ``sizes("Table 2")["paths"]``."""
    return dict(look_up(read("paper")["sizes"], item, "experiment of the paper"))


@cache
def numbers() -> dict[str, Number]:
    """Every number of Tables 1 to 6, by key."""
    return {entry.key: entry for entry in (*_inputs(), *_prices(), *_hedge_errors())}


@cache
def findings() -> dict[str, Finding]:
    """Every finding of the text, by key."""
    return {
        name: Finding(name, **{"notebook": items()[item_of(name)].notebook, **fields})
        for name, fields in read("findings").items()
    }


@cache
def items() -> dict[str, Item]:
    """The paper's parts, in order."""
    return {name: Item(name, *fields) for name, fields in read("paper")["items"].items()}


def look_up(entries: Mapping[str, T], name: str, what: str) -> T:
    """``entries[name]``, or a ValueError that offers the nearest names."""
    if name not in entries:
        nearest = ", ".join(map(repr, difflib.get_close_matches(name, entries, cutoff=0)))
        raise ValueError(f"{name!r} names no {what}; the nearest are {nearest}")
    return entries[name]


@cache
def read(name: str) -> dict[str, Any]:
    """The contents of one of the files in ``data/``."""
    return tomllib.loads((files(__package__) / "data" / f"{name}.toml").read_text(encoding="utf-8"))


def _inputs() -> Iterator[Number]:
    for table, parameters in read("paper")["models"].items():
        for name, value in parameters.items():
            yield Number(key(table, name), "input", value)
    yield Number("Table 2/swap rate", "swap_rate", read("paper")["swap_rate"])


def _prices() -> Iterator[Number]:
    def entry(block: str, row: list[Any], kind: str, value: float, std_error: float | None = None) -> Number:
        trade, moneyness = row[:2]
        reference = f"{REFERENCE_MODELS[item_of(block)]} {trade} {moneyness:.0%}"
        return Number(key(block, trade, moneyness, kind), kind, value, std_error, reference)

    for block, rows in read("paper")["prices"].items():
        for row in rows:
            yield entry(block, row, "direct", row[2])
            yield entry(block, row, "lower", row[3], row[4])
            yield entry(block, row, "upper", row[5], row[6])
            yield entry(block, row, "spread", row[7], row[4])
    for block, rows in read("paper")["lsm"].items():
        for row in rows:
            yield entry(block, row, "lsm", row[2], row[3])
            yield entry(block, row, "lsm_low", row[4], row[3])
            yield entry(block, row, "lsm_high", row[5], row[3])


def _hedge_errors() -> Iterator[Number]:
    for block, rows in read("paper")["hedge_errors"].items():
        for moneyness, *values in rows:
            for kind, value in zip(("mean", "std", "p95"), values, strict=True):
                yield Number(key(block, moneyness, kind), kind, value)
