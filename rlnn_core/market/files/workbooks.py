"""One sheet of an xlsx workbook as lines of text."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from itertools import islice
from typing import Any

from rlnn_core.market.files import cells
from rlnn_core.market.files.reporting import QuoteFileError

MAX_UNPACKED_BYTES = 50_000_000
MAX_SHEET_CELLS = 2_000_000
"""Blank cells count if there is a cell to their right, since they take as long to read as any other."""
LAST_SHEET_ROW = 1_048_576
PREVIEW_ROWS = 100
"""A sheet holds a table if it shows one in this many rows."""

Lines = list[tuple[int, list[str]]]

_LITERAL = re.compile(r'"([^"]*)"|\\(.)|[_*].|\[[^\]]*\]')
"""The parts of a number format that do not scale the number: text, padding, and colours or conditions."""


def sheet_lines(data: bytes, sheet: str | None) -> tuple[str, Lines]:
    """The name and the numbered lines of `sheet`, which defaults to the one visible sheet that holds a table."""
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="openpyxl")  # About styles and extensions, which we do not read.
            return _read(data, sheet)
    except QuoteFileError:
        raise
    except Exception as error:  # A damaged workbook fails in the zip, XML or cell layer, each with its own errors.
        raise ValueError(f"this is not a readable xlsx workbook ({error!s:.80}); save it again, or as CSV") from None


def _read(data: bytes, sheet: str | None) -> tuple[str, Lines]:
    import openpyxl

    if sum(member.file_size for member in zipfile.ZipFile(io.BytesIO(data)).infolist()) > MAX_UNPACKED_BYTES:
        raise QuoteFileError(f"the workbook unpacks to over {MAX_UNPACKED_BYTES // 10**6} MB; save the sheet as CSV")
    values = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
    formulas = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=False)
    names = [page.title for page in values.worksheets]
    if sheet is None:
        shown = [page.title for page in values.worksheets if page.sheet_state == "visible"] or names
        holding = [name for name in shown if _holds_table(islice(_lines(values[name], formulas[name]), PREVIEW_ROWS))]
        if len(holding) > 1:
            raise QuoteFileError(f"the sheets {holding} all hold tables; choose one with sheet={holding[0]!r}")
        sheet = (holding or shown)[0]
    elif sheet not in names:
        raise QuoteFileError(f"sheet is {sheet!r:.80}; choose one of {names}")
    return sheet, list(_lines(values[sheet], formulas[sheet]))


def _lines(values: Any, formulas: Any) -> Iterator[tuple[int, list[str]]]:
    values.reset_dimensions()  # The size that a sheet declares is often wrong.
    formulas.reset_dimensions()
    size = 0
    for line, row, sources in zip(range(1, LAST_SHEET_ROW + 1), values.rows, formulas.rows, strict=False):
        size += len(row)
        if size > MAX_SHEET_CELLS:
            raise QuoteFileError(f"the sheet has over {MAX_SHEET_CELLS:,} cells, which is the limit; save it as CSV")
        if row:
            yield line, list(map(_cell_text, row, sources))


def _holds_table(lines: Iterator[tuple[int, list[str]]]) -> bool:
    """Whether a row has two tenors or numbers, or two rows have a number beside a date."""
    rows = [[text.strip(" '") for text in texts] for _, texts in lines]
    with_dates = sum(any(map(cells.number, row)) and sum(map(cells.is_key, row)) > 1 for row in rows)
    return with_dates > 1 or any(sum(cells.tenor(text) is not None for text in row) > 1 for row in rows)


def _cell_text(cell: Any, source: Any) -> str:
    """A cell as the spreadsheet shows it, but unrounded. A formula that was never calculated shows as the formula."""
    if cell.value is None:
        return str(source.value) if source.data_type == "f" and cell.data_type != "str" else ""
    if cell.data_type != "n" or cell.number_format == "General":
        return str(cell.value)
    if "%" in _LITERAL.sub("", cell.number_format):
        return f"{cell.value * 100:.15g}%"
    if isinstance(cell.value, int) and not cell.number_format.strip("0"):  # Leading zeros, as in the id 007.
        return str(cell.value).zfill(len(cell.number_format))
    # A format can also write a unit after the number, as 0.00" %" and 0"M" do.
    for_positive = cell.number_format.partition(";")[0]
    if _LITERAL.sub("", for_positive).rstrip().endswith(","):  # As 0,,"m" shows millions: the value has no such unit.
        return str(cell.value)
    suffix = cells.words("".join(map("".join, _LITERAL.findall(for_positive))))
    shown = f"{cell.value}{suffix[0]}" if suffix else ""
    return shown if cells.tenor(shown) is not None else str(cell.value)
