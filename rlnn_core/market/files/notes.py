"""The text in a file that may say what its quotes mean, gathered with the nearest to the quotes first."""

import re
from collections.abc import Collection
from dataclasses import dataclass, replace

from rlnn_core.market.files import cells
from rlnn_core.market.files.rows import HEAD_ROWS, Row
from rlnn_core.market.files.tables import Table, text_of

HEADER = "header"

_SETTING_WORDS = ("freq", "frequency", "compounding", "multiplier", "shift", "displacement")
"""The cells of such a column, which may be numbers, mean nothing without its heading."""
_IRRELEVANT_WORDS = ("country", "area", "issuer", "float", "floating")
"""FRA may be France, and the conventions of a floating leg are not those of a quote."""
_LONGEST_NOTE = 20_000


@dataclass(frozen=True)
class Note:
    """Some text and its place in the file. A note that is not `binding` may well be about something else."""

    place: str
    text: str
    binding: bool = True

    @property
    def is_cell(self) -> bool:
        return self.place.startswith("column")


def gather(table: Table, heading: str, rows: list[Row], quoted: Collection[int], keys: Collection[int]) -> list[Note]:
    """The notes on the quotes in these `rows` and `quoted` columns, whose own heading is `heading`."""
    prose = [row for row in table.body if not cells.is_key(row.filled[0]) and not any(map(cells.number, row.cells))]
    prose = [row for row in prose if row.cells != table.names.cells][:HEAD_ROWS]
    subheadings = [row for row in prose if rows[0].line < row.line < rows[-1].line]
    footnotes = [row for row in prose if row.line > rows[-1].line]
    comments = [row for row in table.comments if not any(map(cells.number, row.cells[1:2]))]  # Not disabled quotes.
    others = [j for j in table.columns if j not in quoted and j not in keys]
    units = [j for j in table.columns_named(("unit", "units")) if j in others]
    notes = [
        *_in_columns(table, rows, units),
        Note(HEADER, heading),
        *(Note(HEADER, " ".join(row[j] for j in quoted).strip() or text_of([row])) for row in subheadings),
        *_in_columns(table, rows, [j for j in others if j not in units]),
        Note("title", text_of(table.above)),
        Note("comment", text_of(comments)),
        Note("heading of tenors", " ".join(table.headings[j] for j in keys)),
        Note("footnote", text_of(footnotes), binding=False),
        Note("sheet name", table.sheet_name, binding=False),
    ]
    return [replace(note, text=note.text[:_LONGEST_NOTE]) for note in notes if note.text]


def unit_in_prose(table: Table, axis: str) -> str | None:
    """D, W, M or Y, if a title or comment has a phrase such as "tenors are in months". `axis` matches "tenor"."""
    text = text_of([*table.above, *table.comments])[:_LONGEST_NOTE].lower()
    filler = r"(?: and \w+| are| is| given| expressed)*"
    phrase = re.search(rf"(?:{axis})\w{{0,8}}{filler}\W+(?:in )?(days|weeks|months|years)\b", text)
    return cells.TIME_UNITS[phrase[1]] if phrase else None


def _in_columns(table: Table, rows: list[Row], columns: list[int]) -> list[Note]:
    """One note for each different thing that these columns say."""
    settings = table.columns_named(_SETTING_WORDS)
    irrelevant = table.columns_named(_IRRELEVANT_WORDS)
    notes = []
    for j in columns:
        texts = [text for text in dict.fromkeys(row[j] for row in rows) if text and j not in irrelevant]
        if j in settings:
            texts = [f"{table.names[j]} {text}" for text in texts]
        place = f"column {table.names[j]!r:.40}" if table.names[j] else f"column {j + 1}"
        notes += [Note(place, text) for text in texts[:HEAD_ROWS] if not cells.number(text)]
    return notes
