"""Running the book's notebooks, and reusing the runs that nothing has changed."""

import importlib
import json
import sys
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import nbformat
from tqdm import tqdm

from rlnn_core.companion.runner import sources
from rlnn_core.companion.runner.output import digest
from rlnn_core.companion.runs import digests
from rlnn_core.companion.runs.execution import Execution, execute_all
from rlnn_core.companion.runs.folder import OutputFolder

CACHE = ".cache"
INJECTED = "injected-parameters"


@dataclass(frozen=True)
class Run:
    """A notebook's present text with the outputs of its code, and how long that code took."""

    name: str
    notebook: nbformat.NotebookNode
    seconds: float


def say(line: str) -> None:
    """Print a line of progress without breaking the bar."""
    tqdm.write(line, file=sys.stderr)


def run_all(notebooks: list[Path], profile: str, folder: OutputFolder, jobs: int | None) -> dict[str, Run]:
    """Run what the cache lacks, longest first and on one thread each. Each run is cached as soon as it ends."""
    settings = {path: sources.build_settings(path) for path in notebooks}
    given: dict[Path, dict] = {path: settings[path]["quick"] if profile == "quick" else {} for path in notebooks}
    library = digests.library_digest()
    keys = {path: _fingerprint(path, given[path], library) for path in notebooks}
    names = {path: f"{CACHE}/{profile}/{path.stem}/{keys[path]}.json" for path in notebooks}
    waiting = [path for path in notebooks if not folder.owns(names[path])]
    waiting.sort(key=lambda path: -settings[path]["seconds"])
    say(f"Profile {profile}: {len(waiting)} notebooks to run, {len(notebooks) - len(waiting)} reused")
    # On a new machine Matplotlib logs that it is listing the fonts; that belongs here, not in a chapter.
    importlib.import_module("matplotlib.font_manager")

    def keep(position: int, execution: Execution) -> None:
        path = waiting[position]
        if execution.error or execution.failures:
            cause = execution.error or f"{path.stem}: {execution.failures[0]}"
            kept = folder.write(f"{CACHE}/failed/{path.name}", nbformat.writes(execution.notebook))
            raise RuntimeError(f"{cause} (the traceback is in {kept})")
        cells = [cell for cell in execution.notebook.cells if cell.cell_type == "code"]
        place, _, name = names[path].rpartition("/")
        folder.replace_folder(place, {name: json.dumps({"seconds": execution.seconds, "cells": cells})})
        say(f"{path.stem} ran in {execution.seconds:.0f} s")
        bar.update(settings[path]["seconds"])

    cost = sum(settings[path]["seconds"] for path in waiting)
    with tqdm(total=cost, leave=False, disable=None, smoothing=0, bar_format="{l_bar}{bar}| {remaining} left") as bar:
        execute_all([(path, given[path]) for path in waiting], keep, jobs=jobs)
    return {path.stem: _merged(path, json.loads((folder.path / names[path]).read_bytes())) for path in notebooks}


def _fingerprint(notebook: Path, parameters: dict[str, Any], library: str) -> str:
    """Of all that can change a notebook's outputs. One that names another in quotes may run it."""
    own = _code(notebook)
    named = [path for name, path in sources.notebooks().items() if f'"{name}"' in "".join(own)]
    others = [(_code(path), sources.build_settings(path)) for path in named]
    return digest(json.dumps([own, others, parameters, library, digest(sources.root() / "requirements.lock")]))[:16]


def _code(notebook: Path) -> list[str]:
    return [cell["source"] for cell in sources.read_cells(notebook) if cell["type"] == "code"]


def _merged(path: Path, stored: dict[str, Any]) -> Run:
    """The source's cells with the stored outputs. papermill's own metadata, which holds paths, is left behind."""
    notebook = nbformat.read(path, as_version=4)
    places = (place for place, cell in enumerate(notebook.cells) if cell.cell_type == "code")
    place = 0
    for ran in nbformat.from_dict(stored["cells"]):
        if INJECTED in ran.metadata.tags:
            injected = nbformat.v4.new_code_cell(ran.source, id=INJECTED, metadata={"tags": [INJECTED, "hide-input"]})
            notebook.cells.insert(place + 1, injected)
        place = next(places)
        if notebook.cells[place].source != ran.source:
            raise RuntimeError(f"{path.stem} was edited during the build, or holds injected parameters; check it")
        notebook.cells[place].update(outputs=ran.outputs, execution_count=ran.execution_count)
    return Run(path.stem, notebook, stored["seconds"])
