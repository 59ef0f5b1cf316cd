"""Finding what must not reach a page: warnings, log lines, stray objects and paths of the machine."""

import re
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from rlnn_core.companion.runner import sources
from rlnn_core.companion.runs._myst import kind
from rlnn_core.companion.site.chapter_runs import Run

_LOG = re.compile(r"\w+Warning: .*|^(?:[\d\s:,.\[-]*)(?:WARNING|INFO|DEBUG|ERROR|CRITICAL)\b.*", re.MULTILINE)
_OBJECT = re.compile(r"<[\w.]+ (?:object )?at 0x[0-9a-fA-F]+>|^<(?:Axes|Figure)\b.*|^Row\(item=")
_EMBEDDED = re.compile(r"base64,[\w+/=]+")


def problems(run: Run) -> Iterator[str]:
    """One line for each offending output, naming the notebook and the cell."""
    patterns = {"logs": _LOG, "shows a stray object": _OBJECT, "shows a local path": _local_paths()}
    cells = [cell for cell in run.notebook.cells if "injected-parameters" not in cell.metadata.get("tags", [])]
    for number, cell in enumerate(cells, start=1):
        for output in cell.get("outputs", []):
            if kind(output) == "slot":
                yield f"{run.name}, cell {number} reserves a place that no later cell fills"
            text = "" if kind(output) == "scripts" else _text(output)
            found = {what: match[0] for what, pattern in patterns.items() if (match := pattern.search(text))}
            if output.get("name") == "stderr":
                found = {"writes to stderr": text}
            for what, quoted in found.items():
                yield f"{run.name}, cell {number} {what}: {' '.join(quoted.split())[:300]}"


def _text(output: dict[str, Any]) -> str:
    parts = [output.get("text", ""), *output.get("traceback", [])]
    parts += [str(value) for mime, value in output.get("data", {}).items() if "image/" not in mime]
    return _EMBEDDED.sub("", "\n".join(filter(None, parts)))


def _local_paths() -> re.Pattern[str]:
    folders = {sources.root(), sources.PACKAGE, Path(sys.prefix), Path.home(), Path.cwd(), Path(tempfile.gettempdir())}
    known = [re.escape(str(folder)) for folder in folders if folder != folder.parent]
    return re.compile(rf"(?<![\w.<-])(?:(?:{'|'.join(known)})\b|/home/|/Users/|[A-Z]:\\+Users)[^\s\"<]*")
