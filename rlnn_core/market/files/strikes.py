"""The strikes of a volatility cube, as offsets from the money."""

import re
from collections.abc import Collection
from dataclasses import replace

from rlnn_core.market.files import cells
from rlnn_core.market.files.meanings import MONEYNESS, UNIT, stated
from rlnn_core.market.files.notes import HEADER, Note
from rlnn_core.market.files.quotes import UNITS
from rlnn_core.market.files.reporting import USE_PANDAS
from rlnn_core.market.files.rows import Row
from rlnn_core.market.files.tables import Table, text_of

STRIKE_WORDS = ("offset", "offsets", "strike", "strikes", "moneyness")
LIKELY_WIDEST_OFFSET = (0.001, 0.06)
"""Offsets that name no unit are in the one unit, if there is one, that puts the widest of them in this range."""

_FORWARD_WORDS = ("forward", "fwd", "rate", "atm")
_RELATIVE_WORDS = {"offset", "offsets", "spread", "spreads", "relative"}
_OTHER_MEASURES = {"log", "ln", "delta", "std", "stdev", "sigma", "ratio"}
_AT_THE_MONEY = re.compile(r"(?:atmf?|at.the.money)(?:[ _](?:vol|volatility))?(?: ?\((?:%|bps?)\))? ?", re.IGNORECASE)


def offset(text: str) -> tuple[float, str | None] | None:
    """The number and any unit in a cell such as ATM, ATM+50, -100bps or 0.5%."""
    if money := _AT_THE_MONEY.match(text):
        text = text[money.end() :].replace(" ", "") or "0"
        return cells.number(text) if text[0] in "+-0" else None
    return cells.number(text)


def read_offsets(lines: dict[str, int], heading: str) -> dict[str, float]:
    """The offset from the money in each cell, as a decimal. Strikes in any other form are refused."""
    found = {}
    for text, line in lines.items():
        if (number := offset(text)) is None:
            raise ValueError(f"line {line} has {text!r:.40} for a strike offset; write it as -50bp, ATM or +50bp")
        found[text] = number
    values = [value for value, _ in found.values()]
    if not _are_offsets(list(lines), values, heading):
        text, line = next(iter(lines.items()))
        raise ValueError(
            f"the strikes, such as {text!r:.40} on line {line}, do not seem to be offsets from the money; subtract "
            "the forward swap rate from each, and write them as -50bp, ATM or +50bp. If every quote is at the money, "
            f"remove the strikes. {USE_PANDAS}"
        )
    plain = [abs(value) for value, unit in found.values() if value and not unit]
    plain_unit = _unit_of(max(plain), heading) if plain else "bp"
    # Rounding makes 50bp and 0.5% the same offset, and adding zero turns -0.0 into 0.0.
    offsets = {text: round(value * UNITS[unit or plain_unit], 12) + 0.0 for text, (value, unit) in found.items()}
    for text, value in offsets.items():
        if abs(value) >= 0.5:
            raise ValueError(f"line {lines[text]} has a strike offset of {value:.0%}; write it as -50bp, ATM or +50bp")
    return offsets


def strike_columns(table: Table, taken: Collection[int]) -> list[int]:
    """The columns of strikes, with any that says it holds offsets first."""
    columns = [j for j in table.columns_named(STRIKE_WORDS) if j not in taken]
    columns = [j for j in columns if any(map(offset, table.top(j)))]
    relative = table.columns_named(("offset", "offsets", "spread"))
    return sorted(columns, key=lambda j: j not in relative)


def offsets_down(table: Table, rows: list[Row], strikes: list[int], heading: str) -> dict[str, dict[int, float]]:
    """Each line's offset from the money under the key "offset", or nothing if there is no column of strikes."""
    if not strikes:
        return {}
    column = strikes[0]
    if _lists_the_forward(table, rows, column, heading):
        return {"offset": {row.line: 0.0 for row in rows}}
    offsets = read_offsets({row[column]: row.line for row in rows}, table.headings[column])
    return {"offset": {row.line: offsets[row[column]] for row in rows}}


def _lists_the_forward(table: Table, rows: list[Row], column: int, heading: str) -> bool:
    """Whether a column of strikes only shows where the money is, because all the quotes are at the money."""
    forwards = [j for j in table.columns_named(_FORWARD_WORDS) if j != column]
    if any(all(row[j] == row[column] for row in rows) for j in forwards):
        return True
    if set(cells.words(table.headings[column])) - {"strike", "atm", "atmf", "%", "rate"}:
        return False
    said = stated(MONEYNESS, [Note("table", f"{table.headings[column]} {heading} {text_of(table.above)}")])
    strikes = [cells.number(row[column]) for row in rows]
    return bool(said and said.allows("ATM")) and all(strike and strike[0] for strike in strikes)


def _are_offsets(texts: list[str], values: list[float], heading: str) -> bool:
    """Absolute strikes can be zero or negative too, but they are not symmetric about zero or given in bp."""
    words = set(cells.words(heading))
    if words & _OTHER_MEASURES:
        return False
    if words & _RELATIVE_WORDS or any(_AT_THE_MONEY.match(text) for text in texts):
        return True
    in_bp = max(map(abs, values)) >= 10
    return min(values) == -max(values) or (min(values) < 0 and (in_bp or any(text[0] == "+" for text in texts)))


def _unit_of(widest: float, heading: str) -> str:
    low, high = LIKELY_WIDEST_OFFSET
    units = list(replace(UNIT, ignored="$^").said_in(Note(HEADER, heading)))
    units = units or [unit for unit, size in UNITS.items() if low <= widest * size <= high]
    if len(units) != 1:
        raise ValueError(
            f"the unit of the strike offset {widest:g} is not clear; write it as {widest:g}bp or {widest:g}%"
        )
    return units[0]
