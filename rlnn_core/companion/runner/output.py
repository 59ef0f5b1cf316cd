"""The text of stored files: CSV in which text stays text, and JSON that names its format."""

import csv
import hashlib
import io
import json
import re
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

from rlnn_core._support.writing import as_bytes

_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?%?")


def digest(content: str | bytes | Path) -> str:
    """The SHA-256 of some content, or of the file at a `Path`."""
    return hashlib.sha256(content.read_bytes() if isinstance(content, Path) else as_bytes(content)).hexdigest()


def csv_text(rows: Iterable[Mapping[str, Any]], columns: Sequence[str] | None = None) -> str:
    """Rows as CSV, with the columns in order of first appearance unless given."""
    rows = list(rows)
    columns = columns or list(dict.fromkeys(name for row in rows for name in row))
    writer = csv.writer(buffer := io.StringIO())
    writer.writerow(map(_csv_cell, columns))
    writer.writerows([_csv_cell(row.get(name)) for name in columns] for row in rows)
    return buffer.getvalue()


def _csv_cell(value: Any) -> Any:
    """Text that a spreadsheet would run as a formula gets a leading apostrophe. Lists and mappings become JSON."""
    if isinstance(value, str) and re.match(r"[\t\r]|\s*[=+@-]", value) and not _NUMBER.fullmatch(value):
        return "'" + value
    return json.dumps(value) if isinstance(value, list | tuple | dict) else value


def stored_text(kind: str, version: int, fields: Mapping[str, Any]) -> str:
    """A JSON document that names its format and that format's version."""
    return json.dumps({"format": kind, "format_version": version, **fields}, indent=1, allow_nan=False) + "\n"


def read_stored(path: Path, kind: str, version: int, fields: Mapping[str, Any]) -> dict[str, Any]:
    """Read what `stored_text` wrote, refusing a later version, or a document without these fields and types."""
    if not path.is_file():
        raise ValueError(f"there is no file {path}; give the folder that --out named")
    document = parse_stored(path.read_bytes(), path, kind, version)
    for name, types in fields.items():
        if name not in document or not isinstance(document[name], types):
            raise ValueError(f"{path} has been edited: {name!r} is missing or of the wrong kind; make it again")
    return document


def parse_stored(content: bytes, path: Path, kind: str, version: int) -> dict[str, Any]:
    """The document in `content`, which came from `path`, if it has this format and no later version."""
    try:
        document = json.loads(content)
        is_ours = document["format"] == kind and document["format_version"] >= 1
    except (ValueError, LookupError, TypeError, RecursionError):
        is_ours = False
    if not is_ours:
        raise ValueError(f"{path} is cut off or is not an {kind} file; move it and make it again")
    if document["format_version"] > version:
        raise ValueError(f"{path} has format version {document['format_version']}, which is newer; upgrade rlnn-core")
    return document
