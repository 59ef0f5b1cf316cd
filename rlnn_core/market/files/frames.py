"""A pandas frame or series as the CSV file that it would be saved as."""

from typing import Any

from rlnn_core.market.files import cells

_KEY_WORDS = {"tenor", "term", "maturity", "expiry", "date", "time", "years", "months", "days"}


def frame_text(source: Any) -> str:
    """The CSV text, without the row numbers and column numbers that pandas supplies where there are no labels."""
    frame = source.to_frame(_heading(source.name) or "Quote") if source.ndim == 1 else source
    corner = [_heading(name) for name in frame.index.names]
    if len(corner) == 1 and corner[0] and frame.columns.name:
        corner[0] += f"/{frame.columns.name}"
    return frame.to_csv(header=not _is_default(frame.columns), index=not _index_counts_rows(frame), index_label=corner)


def _heading(name: Any) -> str:
    return "" if name is None or cells.tenor(str(name)) is not None else str(name)  # A name such as 0 is a position.


def _is_default(axis: Any) -> bool:
    return axis.name is None and axis.dtype.kind == "i" and list(axis) == list(range(len(axis)))


def _index_counts_rows(frame: Any) -> bool:
    """Unnamed whole numbers may be tenors. They are row numbers if a column is there to label the rows instead."""
    if frame.index.name is not None or frame.index.dtype.kind != "i":
        return False
    named = any(_KEY_WORDS.intersection(cells.words(str(label))) for label in frame.columns)
    first_row = [str(value) for value in frame.head(1).to_numpy().flat]
    labelled = any(cells.terms(cell) or (cells.is_date(cell) and not cells.number(cell)) for cell in first_row)
    return _is_default(frame.index) or named or labelled
