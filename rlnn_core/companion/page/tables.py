"""A data frame as a formatted table for the page, and as CSV with every digit."""

from collections.abc import Mapping
from html import escape
from importlib import resources
from typing import Any

import pandas as pd

from rlnn_core.companion.claims import paper
from rlnn_core.companion.claims.verdicts import AGREES, DIFFERS, NOT_JUDGED
from rlnn_core.companion.page import markup
from rlnn_core.companion.runner import output


def render(
    data: Any, formats: str | Mapping[str, str], rows: int | None, math: bool, totals: Mapping[str, Any] | None = None
) -> str:
    """The HTML of anything that ``pandas.DataFrame`` accepts. See ``Chapter.table``."""
    frame = _flat(data)
    specs = dict.fromkeys(frame.columns, formats if isinstance(formats, str) else markup.DEFAULT_FORMAT)
    for name, spec in ({} if isinstance(formats, str) else formats).items():
        paper.look_up(specs, name, "column of the table")
        specs[name] = spec
    records = frame.to_dict("records")
    cells = [[_cell(value, specs[name], math) for name, value in record.items()] for record in records[:rows]]
    notes = [""] * len(cells)
    if 0 < len(cells) < len(records):
        notes[-1] = f"The first {len(cells):,} of {len(records):,} rows; the CSV has them all."
    headings = [(markup.inline if math else escape)(name) for name in frame.columns]
    if totals is None:
        return markup.table(headings, cells, notes)
    return _sortable(headings, cells, [_cell(totals.get(name), spec, math) for name, spec in specs.items()])


def as_csv(data: Any) -> str:
    """Every digit of a frame, with an estimate's standard error in a column of its own."""
    frame = _flat(data)
    records = frame.to_dict("records")
    return output.csv_text(map(_csv_row, records), None if records else list(frame.columns))


def _sortable(headings: list[str], cells: list[list[str]], totals: list[str]) -> str:
    """A table that sorts by mouse or keyboard, and whose headings and totals stay in view as it scrolls."""
    buttons = [f'<button type="button">{heading}</button>' for heading in headings]
    table = markup.table(buttons, [[f"<span>{first}</span>", *rest] for first, *rest in cells], totals=totals)
    style, script = ((resources.files(__package__) / f"sortable.{kind}").read_text("utf-8") for kind in ("css", "js"))
    return f'<div class="rlnn-sortable"><style>{style}</style>{table}<script>{script}</script></div>'


def _flat(data: Any) -> pd.DataFrame:
    """A frame whose index is among its columns, each of which has one name."""
    frame = pd.DataFrame(data)
    if any(frame.index.names) or not pd.api.types.is_integer_dtype(frame.index):
        frame = frame.reset_index(names=[name or " " * level for level, name in enumerate(frame.index.names)])
    frame.columns = [
        " ".join(map(str, name)).strip() if isinstance(name, tuple) else str(name) for name in frame.columns
    ]
    if frame.columns.has_duplicates:
        raise ValueError(f"the table's columns are {list(frame.columns)}; give each its own name")
    return frame


def _is_missing(value: Any) -> bool:
    return pd.api.types.is_scalar(value) and bool(pd.isna(value))


def _cell(value: Any, spec: str, math: bool) -> str:
    if _is_missing(value):
        return ""
    shown = markup.number(value, spec)
    if shown in (AGREES, DIFFERS, NOT_JUDGED):
        return markup.badge(shown)
    return markup.inline(shown) if math else escape(shown)


def _csv_row(record: dict[str, Any]) -> dict[str, Any]:
    row = {}
    for name, value in record.items():
        if markup.is_estimate(value):
            row[name], row[f"{name} s.e."] = value.mean, value.std_error
        else:
            row[name] = None if _is_missing(value) else value
    return row
