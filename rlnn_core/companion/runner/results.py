"""Results kept inside the executed notebook, so that plain papermill needs no other file and Dask no shared disk."""

import base64
import datetime
import json
import math
import re
import uuid
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import PurePath
from typing import Any

FORMAT_VERSION = 2
GLUE_PREFIX = "application/papermill.record/"

_MIME_TYPE = GLUE_PREFIX + "application/vnd.rlnn.record"
_waiting: dict[str, dict[str, Any]] = {}  # What the running cell has stored so far, by field of `Harvest`.


@dataclass(frozen=True)
class Harvest:
    """What a notebook stored, by name: its parameters, results and files, and why any parameter was not used."""

    parameters: dict[str, Any] = field(default_factory=dict)
    results: dict[str, Any] = field(default_factory=dict)
    files: dict[str, Any] = field(default_factory=dict)
    unused: dict[str, str] = field(default_factory=dict)


def record(**values: Any) -> None:
    """Store results in the running cell's outputs, unseen. A name recorded again takes the later value."""
    store("results", values)


def attach(filename: str, text: str | bytes) -> None:
    """Store a small file in the running cell's outputs: text, such as a table as CSV, or bytes, such as a PDF."""
    if not re.fullmatch(r"\w[\w.-]{0,99}", filename, re.ASCII):
        raise ValueError(f"filename is {filename!r}; use up to 100 letters, digits and ._- with no folder: 'table.csv'")
    if not isinstance(text, str | bytes):
        raise ValueError(f"the contents of {filename} are a {type(text).__name__}; give text or bytes")
    store("files", {filename: text if isinstance(text, str) else {"base64": base64.b64encode(text).decode()}})


def store(section: str, values: Mapping[str, Any]) -> None:
    """Add values to one field of the notebook's `Harvest`. Outside a notebook they are only checked."""
    from IPython import get_ipython

    checked = {name: plain(value, name) for name, value in values.items()}
    if shell := get_ipython():
        _waiting.setdefault(section, {}).update(checked)
        shell.events.register("post_execute", _publish)


def _publish() -> None:
    """Give the cell that has just ended one output. myst-nb drops it as hidden glue, and Jupyter shows no text."""
    from IPython.display import publish_display_data

    if _waiting:
        payload = json.dumps({"format_version": FORMAT_VERSION, "sections": _waiting})
        _waiting.clear()
        hidden = {"name": f"rlnn-record-{uuid.uuid4().hex}", "mime_prefix": GLUE_PREFIX}
        publish_display_data({_MIME_TYPE: payload, "text/plain": ""}, metadata={"scrapbook": hidden})


def harvest(notebook: Mapping[str, Any]) -> Harvest:
    """Collect what `settle`, `record`, `attach` and `report_unused` stored in an executed notebook."""
    found = Harvest()
    bundles = [output.get("data", {}) for cell in notebook["cells"] for output in cell.get("outputs", [])]
    for stored in (json.loads("".join(bundle[_MIME_TYPE])) for bundle in bundles if _MIME_TYPE in bundle):
        if stored["format_version"] > FORMAT_VERSION:
            raise ValueError("the notebook's results were stored by a later release; upgrade rlnn-core")
        sections = {stored["section"]: stored["values"]} if stored["format_version"] == 1 else stored["sections"]
        for section, values in sections.items():
            getattr(found, section).update(values)
    for name, content in found.files.items():
        found.files[name] = content if isinstance(content, str) else base64.b64decode(content["base64"])
    return found


def plain(value: Any, name: str = "value") -> Any:
    """A value as strict JSON holds it: dates and paths become text, arrays lists, and NaN and infinities None."""
    value = value.tolist() if hasattr(value, "tolist") else value
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    if value is None or isinstance(value, int | str):
        return value
    if isinstance(value, datetime.date | PurePath):
        return str(value)
    if isinstance(value, list | tuple):
        return [plain(item, name) for item in value]
    if isinstance(value, Mapping):
        return {str(key): plain(item, name) for key, item in value.items()}
    raise ValueError(f"{name} is a {type(value).__name__}, which cannot be stored; give numbers, text, lists or dicts")
