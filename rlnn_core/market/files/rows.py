"""A CSV file, an xlsx file or a pandas object as rows of text, however it was saved."""

import codecs
import csv
import os
import re
import unicodedata
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import islice
from typing import TYPE_CHECKING, Any, NamedTuple, TypeAlias

from rlnn_core._support._names import called
from rlnn_core.market.files import cells
from rlnn_core.market.files.frames import frame_lines, is_pandas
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
Lines = Iterable[tuple[int, Sequence[str]]]

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_LOOKALIKES = str.maketrans({"\u2212": "-", "\u2013": "-", "\u2014": "-", "\u200b": None, "\ufeff": None})
_LINE = re.compile(r"[^\r\n]+(?:\r\n?|\n)?|\r\n?|\n")
_SAMPLE_CHARACTERS = 100_000
"""The separator is chosen from this much of the text."""


@dataclass(frozen=True, slots=True)
class Row:
    """The trimmed cells of one line, up to the last that holds anything. Cells past the end read as blank."""

    line: int
    cells: tuple[str, ...]

    def __getitem__(self, column: int) -> str:
        return self.cells[column] if column < len(self.cells) else ""

    @property
    def filled(self) -> list[str]:
        return [cell for cell in self.cells if cell]


@dataclass(frozen=True)
class Sheet:
    """The rows that hold anything, with those that start with # set apart. `name` is the worksheet's, if it is one."""

    rows: list[Row]
    comments: list[Row]
    name: str


class Verbatim(NamedTuple):
    """A worksheet's `name`, the numbered `lines` with their cells as written, and whether a code page was assumed."""

    name: str
    lines: Lines
    assumed_code_page: bool = False


def read_rows(path: Source, sheet: str | None = None) -> list[Row]:
    """The rows that hold anything, other than comments."""
    return read_sheet(path, sheet).rows


def read_sheet(path: Any, sheet: str | None = None) -> Sheet:
    """Everything in a file, a worksheet or a pandas object. The format is told from the content, not from the name."""
    name, lines, _ = read_lines(path, sheet, lambda cell: cells.tenor(cell) is not None)
    rows, comments = [], []
    for row in _filled_rows(lines):
        if cells.COMMENT.match(row[0]):
            comments.append(row)
        else:
            rows.append(row)
    if not rows:
        raise ValueError("the file is empty; export it again")
    return Sheet(rows, comments, name)


def read_lines(path: Any, sheet: str | None, is_expected: Callable[[str], bool]) -> Verbatim:
    """The lines before any cleaning. Text is split at the separator that reveals the most cells that are expected."""
    data = b"" if is_pandas(path) else _contents(path)
    if data.startswith(b"PK\x03\x04"):
        return Verbatim(*sheet_lines(data, sheet))
    if sheet is not None:
        raise ValueError(
            f"{called('sheet')} is {sheet!r:.80}, but this is not a workbook; "
            f"try again without {called('sheet')}={sheet!r:.80}"
        )
    if is_pandas(path):
        _check_size(len(path), path.size)
        return Verbatim("", enumerate(frame_lines(path), 1))
    text, assumed_code_page = _decode(data)
    return Verbatim("", _text_lines(text, is_expected), assumed_code_page)


def _contents(path: str | os.PathLike[str]) -> bytes:
    with open(os.path.expanduser(path), "rb") as file:
        data = file.read(MAX_FILE_BYTES + 1)
    if len(data) > MAX_FILE_BYTES:
        raise ValueError(
            f"the file is over the limit of {MAX_FILE_BYTES // 10**6} MB; keep only the rows that you need. "
            f"{USE_PANDAS}"
        )
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise ValueError("this is an xls or password-protected workbook; save it as xlsx or CSV, with no password")
    return data


def _decode(data: bytes) -> tuple[str, bool]:
    """The text, and whether its encoding had to be assumed."""
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), "utf-8")
    start = data[:200]
    if encoding == "utf-8" and start.count(0) > len(start) // 4:  # UTF-16 without a byte-order mark.
        encoding = "utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"
    try:
        text, assumed = data.decode(encoding), False
    except UnicodeDecodeError:  # Tenors, dates and numbers are spelt alike in all legacy code pages.
        text, assumed = data.decode("cp1252" if encoding == "utf-8" else encoding, errors="replace"), True
    if "\0" in text:
        raise ValueError(f"the file is neither text nor an xlsx workbook; save it as CSV. {USE_PANDAS}")
    return text, assumed


def _text_lines(text: str, is_expected: Callable[[str], bool]) -> Lines:
    scores = {separator: sum(_expected_per_line(text, separator, is_expected)) for separator in "\t;|,"}
    separator = max(scores, key=scores.__getitem__)
    if not scores[separator]:
        # Spaces hide a blank cell, so they can only separate two columns.
        separator = " " if max(_expected_per_line(text, " ", is_expected), default=0) == 2 else ","
    _check_size(0, text.count(separator))
    return _split(text, separator)


def _expected_per_line(text: str, separator: str, is_expected: Callable[[str], bool]) -> Iterator[int]:
    for _, values in islice(_split(text[:_SAMPLE_CHARACTERS], separator), HEAD_ROWS):
        if len(values) > 1:
            yield sum(is_expected(clean(value)) for value in values[:MAX_COLUMNS])


def _split(text: str, separator: str) -> Iterator[tuple[int, list[str]]]:
    lines = (line[0] for line in _LINE.finditer(text))
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    try:
        for values in reader:
            _check_size(reader.line_num, 0)
            yield reader.line_num, values
    except csv.Error as error:
        raise ValueError(f"line {reader.line_num} is not CSV ({error}); look for an unclosed quote") from None


def _filled_rows(lines: Lines) -> Iterator[Row]:
    for line, values in lines:
        whole = "".join(values)
        is_plain = whole.isascii() and "'" not in whole  # Most lines are, and trimming alone is much quicker.
        texts = list(map(str.strip if is_plain else clean, values))
        while texts and not texts[-1]:
            texts.pop()
        if len(texts) > MAX_COLUMNS:
            raise ValueError(f"line {line} has {len(texts):,} columns; the limit is {MAX_COLUMNS:,}")
        if texts:
            yield Row(line, tuple(texts))


def clean(cell: str) -> str:
    """The cell trimmed, and with plain characters in place of their typographic forms."""
    if not cell.isascii():
        cell = unicodedata.normalize("NFKC", cell).translate(_LOOKALIKES)
    return cell.strip().strip("'").strip()


def _check_size(rows: int, size: int) -> None:
    if rows > MAX_ROWS or size > MAX_CELLS:
        raise ValueError(
            f"the table is over the limit of {MAX_ROWS:,} rows or {MAX_CELLS:,} cells; keep only the rows that you need"
        )
