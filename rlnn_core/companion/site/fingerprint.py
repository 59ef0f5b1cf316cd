"""A digest of all that can change a notebook's outputs, and of nothing else."""

import json
import re
from collections.abc import Mapping
from importlib import metadata
from pathlib import Path
from typing import Any

from rlnn_core.companion.runner import sources
from rlnn_core.companion.runner.output import digest
from rlnn_core.companion.runner.sources import build_settings, read_cells
from rlnn_core.companion.runs import digests
from rlnn_core.companion.site import _dependencies


def versions() -> dict[str, str | None]:
    """Of all that shapes a run's numbers, and of what draws and builds the pages."""
    return digests.versions() | {name: metadata.version(name) for name in ("matplotlib", "jupyter-book")}


def fingerprint(notebook: Path, parameters: Mapping[str, Any]) -> str:
    """Covers the code cells, the parameters, the library's files that they reach, the lock and the versions.

    A notebook that runs others also depends on the code of those it names.
    """
    root, package = sources.root(), sources.PACKAGE
    code, settings = _code(notebook), [build_settings(notebook)]
    library = _dependencies.files(code)
    if package / "companion/runner/execution.py" in library or re.search("subprocess|papermill", "\n".join(code)):
        words = set(re.findall(r"\w+", "\n".join(code))) - {notebook.stem}
        for path in (path for name, path in sources.notebooks().items() if name in words):
            code += _code(path)
            settings.append(build_settings(path))
            library |= _dependencies.files(_code(path))
    inputs = [path for path in sources.files(root / "notebooks") if path.suffix != ".ipynb"]
    inputs.append(root / "requirements.lock")
    digests = {path.relative_to(package).as_posix(): digest(path) for path in library}
    digests |= {"/" + path.relative_to(root).as_posix(): digest(path) for path in inputs}
    return digest(json.dumps([code, settings, parameters, digests, versions()], sort_keys=True))


def _code(notebook: Path) -> list[str]:
    cells = [cell for cell in read_cells(notebook) if cell["type"] == "code"]
    return ["# parameters\n" * ("parameters" in cell["tags"]) + cell["source"] for cell in cells]
