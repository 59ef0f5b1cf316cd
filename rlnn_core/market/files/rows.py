"""A CSV file, an xlsx file or a pandas object as rows of text, however it was saved."""

import csv
import io
import os
import unicodedata
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, TypeAlias

import charset_normalizer
import clevercsv

from rlnn_core.market.files import cells
from rlnn_core.market.files.frames import frame_text
from rlnn_core.market.files.reporting import USE_PANDAS
from rlnn_core.market.files.workbooks import sheet_lines

if TYPE_CHECKING:
    import pandas as pd

MAX_FILE_BYTES = 40_000_000
MAX_ROWS = 200_000
MAX_CELLS = 5_000_000
MAX_COLUMNS = 1_000
HEAD_ROWS = 100
"""A table's header is looked for in this many rows that hold anything."""

Source: TypeAlias = "str | os.PathLike[str] | pd.DataFrame | pd.Series"

_ENCODINGS = ["utf_8", "utf_16", "utf_32", "cp1252", "latin_1"]
"""The first that fits is used. Tenors, dates and numbers are spelt alike in all legacy code pages."""
_LOOKALIKES = str.maketrans({"\u2212": "-", "\u2013": "-", "\u2014": "-", "\u200b": None, "\ufeff": None})
_SAMPLE_CHARACTERS = 20_000
"""The separator is chosen from this much of the text."""


@dataclass(frozen=True, slots=True)
class Row:
    """The cleaned `cells` of one line, up to the last that holds anything. Cells past the end read as blank."""

    line: int
    cells: tuple[str, ...]
    written: Sequence[str] = field(default=(), compare=False)

    def __getitem__(self, column: int) -> str:
        return self.cells[column] if column < len(self.cells) else ""

    @property
    def filled(self) -> list[str]:
        return [cell for cell in self.cells if cell]


@dataclass(frozen=True)
class Sheet:
    """The `lines` that hold anything, the worksheet's `name`, and whether the text is in a legacy code page."""

    lines: list[Row]
    name: str = ""
    is_legacy: bool = False

    @property
    def rows(self) -> list[Row]:
        return [row for row in self.lines if not cells.COMMENT.match(row[0])]

    @property
    def comments(self) -> list[Row]:
        return [row for row in self.lines if cells.COMMENT.match(row[0])]


def read_sheet(path: Any, sheet: str | None = None) -> Sheet:
    """Everything in a file, a worksheet or a pandas object. The format is told from the content, not from the name."""
    is_pandas = hasattr(path, "to_csv")
    data = b"" if is_pandas else _contents(path)
    if data.startswith(b"PK\x03\x04"):
        name, lines = sheet_lines(data, sheet)
        return Sheet(_rows(lines), name)
    if sheet is not None:
        raise ValueError(f"sheet is {sheet!r:.80}, but this is not a workbook; try again without sheet={sheet!r:.80}")
    if is_pandas:
        return Sheet(_rows(enumerate(csv.reader(io.StringIO(frame_text(path), newline="")), 1)))
    fitting = charset_normalizer.from_bytes(data, cp_isolation=_ENCODINGS, threshold=float("inf"))
    decoded = min(fitting, key=lambda match: _ENCODINGS.index(match.encoding))
    return Sheet(_rows(_split(str(decoded))), is_legacy=not decoded.encoding.startswith("utf"))


def clean(cell: str) -> str:
    """The cell trimmed, and with plain characters in place of their typographic forms."""
    if not cell.isascii():
        cell = unicodedata.normalize("NFKC", cell).translate(_LOOKALIKES)
    return cell.strip().strip("'").strip()


def _contents(path: str | os.PathLike[str]) -> bytes:
    with open(os.path.expanduser(path), "rb") as file:
        data = file.read(MAX_FILE_BYTES + 1)
    if len(data) > MAX_FILE_BYTES:
        raise ValueError(f"the file is over the limit of {MAX_FILE_BYTES // 10**6} MB; shorten it. {USE_PANDAS}")
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise ValueError("this is an xls or password-protected workbook; save it as xlsx or CSV, with no password")
    return data


def _split(text: str) -> Iterator[tuple[int, list[str]]]:
    if "\0" in text:
        raise ValueError(f"the file is neither text nor an xlsx workbook; save it as CSV UTF-8. {USE_PANDAS}")
    lines = io.StringIO(text, newline="")
    dialect = clevercsv.Detector().detect(text[:_SAMPLE_CHARACTERS], delimiters=",;\t|", method="consistency")
    if dialect and not dialect.delimiter:  # Spaces hide a blank cell, so they can only separate two columns.
        yield from enumerate((line.split(maxsplit=1) for line in lines), 1)
        return
    reader = csv.reader(lines, delimiter=(dialect and dialect.delimiter) or ",", skipinitialspace=True)
    try:
        for values in reader:
            yield reader.line_num, values
    except csv.Error as error:
        raise ValueError(f"line {reader.line_num} is not CSV ({error}); look for an unclosed quote") from None


def _rows(lines: Iterable[tuple[int, list[str]]]) -> list[Row]:
    rows, size = [], 0
    for count, (line, written) in enumerate(lines, 1):
        size += len(written)
        if count > MAX_ROWS or size > MAX_CELLS:
            raise ValueError(f"the table is over the limit of {MAX_ROWS:,} rows or {MAX_CELLS:,} cells; shorten it")
        texts = list(map(clean, written))
        while texts and not texts[-1]:
            texts.pop()
        if len(texts) > MAX_COLUMNS:
            raise ValueError(f"line {line} has {len(texts):,} columns; the limit is {MAX_COLUMNS:,}")
        if texts:
            rows.append(Row(line, tuple(texts), written))
    if not rows:
        raise ValueError("the file is empty; export it again")
    return rows
