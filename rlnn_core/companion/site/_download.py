"""The site's download: the executed notebooks, with all that they link to and the library that they need.

It is one archive because Jupyter drops a link to embedded data from a notebook that it has not run. Here each CSV is
a file, and the links between the notebooks and to the manual hold with no network.
"""

import base64
import copy
import io
import re
import zipfile
from collections.abc import Mapping
from functools import partial

import nbformat
from nbformat.v4 import new_markdown_cell

from rlnn_core.companion.runner import sources
from rlnn_core.companion.site.chapter_runs import Run

ARCHIVE = "files/rlnn-notebooks.zip"
CSV_LINK = re.compile(r'download="([^"]*)" href="data:text/csv;base64,([^"]*)"')

_TOP = "rlnn-notebooks"
_INSTALL = """\
> **To run this notebook,** install the library that came with it. With Python 3.11 or later, in the folder `{top}`:
>
> ```bash
> python3 -m venv .venv
> source .venv/bin/activate
> pip install ".[lab]"
> jupyter lab
> ```
>
> Then open `notebooks/{name}.ipynb` and choose *Run All Cells*, which also sets any sliders working.
> [The manual](../book/running.md) has other ways to run it."""


def archive(runs: Mapping[str, Run]) -> bytes:
    """A notebook that was not run, as in a preview, is there without outputs."""
    files = _sources()
    for run in runs.values():
        notebook = copy.deepcopy(run.notebook)
        for output in (output for cell in notebook.cells for output in cell.get("outputs", [])):
            if "text/html" in output.get("data", {}):
                output.data["text/html"] = CSV_LINK.sub(partial(_as_file, files, run.name), output.data["text/html"])
        notebook.cells.insert(1, new_markdown_cell(_INSTALL.format(top=_TOP, name=run.name), id="install"))
        files[f"notebooks/{run.name}.ipynb"] = nbformat.writes(notebook).encode()
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as zipped:
        for name, content in sorted(files.items()):
            entry = zipfile.ZipInfo(f"{_TOP}/{name}")  # With no date, so that equal builds give equal files.
            entry.external_attr = 0o644 << 16
            zipped.writestr(entry, content, zipfile.ZIP_DEFLATED)
    return packed.getvalue()


def _as_file(files: dict[str, bytes], notebook: str, link: re.Match[str]) -> str:
    files[f"notebooks/files/{notebook}/{link[1]}"] = base64.b64decode(link[2])
    return f'href="files/{notebook}/{link[1]}"'


def _sources() -> dict[str, bytes]:
    """What pip needs, and nothing that a reader may have left in a checkout's notebooks/."""
    root = sources.root()
    paths = [root / name for name in sources.TOP_FILES if (root / name).is_file()]
    paths += [*sources.files(root / "book"), *sources.notebooks().values()]
    found = {path.relative_to(root).as_posix(): path for path in paths}
    found |= {path.relative_to(sources.PACKAGE.parent).as_posix(): path for path in sources.files(sources.PACKAGE)}
    return {name: path.read_bytes() for name, path in found.items()}
