"""What a result depends on besides its parameters."""

import json
import platform
from collections.abc import Mapping
from functools import cache
from importlib import metadata
from pathlib import Path
from typing import Any

from rlnn_core._version import __version__
from rlnn_core.companion.runner.output import digest
from rlnn_core.companion.runner.sources import PACKAGE, files, read_cells

_DEPENDENCIES = ("numpy", "scipy", "pandas", "numba", "keras", "jax", "QuantLib", "papermill")


@cache
def versions() -> dict[str, str | None]:
    """Of Python, this library, and the packages that its numbers pass through; None for one not installed."""
    found = {name: next((each.version for each in metadata.distributions(name=name)), None) for name in _DEPENDENCIES}
    return {"python": platform.python_version(), "rlnn_core": __version__, **found}


def library_digest() -> str:
    """Changes with any edit to the library's code or data, and with any release of a numerical dependency."""
    # A checkout on Windows may have other line ends, and another order of files, than the same release on a worker.
    contents = sorted(digest(path.read_bytes().replace(b"\r\n", b"\n")) for path in files(PACKAGE))
    return digest(json.dumps([contents, [versions()[name] for name in _DEPENDENCIES]]))


def notebook_digest(path: Path) -> str:
    """Changes with any cell's text, and not with outputs saved in the notebook."""
    return digest(json.dumps(read_cells(path)))


def input_digests(values: Mapping[str, Any]) -> dict[str, str | None]:
    """Of each input file, by parameter; None if the file has gone."""
    return {name: digest(path) if path.is_file() else None for name, path in values.items() if isinstance(path, Path)}
