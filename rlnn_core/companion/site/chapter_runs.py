"""Running the book's notebooks, and reusing the runs that nothing has changed."""

import copy
import importlib
import json
import sys
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import nbformat
from tqdm import tqdm

from rlnn_core.companion.page._edits import AS_SAVED
from rlnn_core.companion.runner.execution import Execution, execute_all, job_count
from rlnn_core.companion.runner.output import OutputFolder, read_stored, stored_text
from rlnn_core.companion.runner.parameters import complete, declared
from rlnn_core.companion.runner.sources import build_settings
from rlnn_core.companion.site.fingerprint import fingerprint
from rlnn_core.companion.site.progress import Progress

CACHE = ".cache"

_FORMAT, _VERSION = "rlnn-book-run", 1
_FIELDS: dict[str, Any] = {"fingerprint": str, "seconds": (int, float), "cells": list}
_INJECTED = "injected-parameters"


@dataclass(frozen=True)
class Run:
    """A notebook's present text with the outputs of its code, and how long that code took."""

    name: str
    notebook: nbformat.NotebookNode
    seconds: float


@dataclass(frozen=True)
class _Job:
    path: Path
    source: nbformat.NotebookNode
    parameters: dict[str, Any]
    cost: float
    fingerprint: str
    cache: str


def say(line: str) -> None:
    """Print a line of progress without breaking the bar."""
    tqdm.write(line, file=sys.stderr)


def run_all(notebooks: dict[str, Path], profile: str, folder: OutputFolder, jobs: int | None) -> dict[str, Run]:
    """Run what the cache lacks, longest first and on one thread each. Each run is cached as soon as it ends."""
    planned = [_plan(path, profile) for path in notebooks.values()]
    stored = {job.cache: _cached(job, folder) for job in planned}
    waiting = sorted((job for job in planned if not stored[job.cache]), key=lambda job: -job.cost)
    folder.check(*(job.cache for job in waiting))
    say(f"Profile {profile}: {len(waiting)} notebooks to run, {len(planned) - len(waiting)} reused")
    if waiting:
        # On a new machine Matplotlib logs that it is listing the fonts; that belongs here, not in a chapter.
        importlib.import_module("matplotlib.font_manager")
    with Progress([job.cost for job in waiting], job_count(jobs), scaled=profile == "paper") as progress:
        if waiting:
            say(f"Starting{progress.remark()}")

        def done(position: int, execution: Execution) -> None:
            job = waiting[position]
            if execution.error or execution.failures:
                cause = execution.error or f"{job.path.stem}: {execution.failures[0]}"
                kept = folder.write(f"{CACHE}/failed/{job.path.name}", nbformat.writes(execution.notebook))
                raise RuntimeError(f"{cause} (the traceback is in {kept})")
            cells = [cell for cell in execution.notebook.cells if cell.cell_type == "code"]
            stored[job.cache] = {"fingerprint": job.fingerprint, "seconds": execution.seconds, "cells": cells}
            folder.write(job.cache, stored_text(_FORMAT, _VERSION, stored[job.cache]))
            folder.remove(f"{CACHE}/failed/{job.path.name}")
            progress.finish(position)
            count = sum(map(bool, stored.values()))
            say(f"[{count}/{len(planned)}] {job.path.stem} ran in {execution.seconds:.0f} s{progress.remark()}")

        pairs = [(job.path, job.parameters) for job in waiting]
        execute_all(pairs, done, jobs=jobs, threads=1, environment={AS_SAVED: "1"})
    return {job.path.stem: _merged(job, stored[job.cache]) for job in planned}


def _plan(path: Path, profile: str) -> _Job:
    known = declared(path)
    settings = build_settings(path)
    try:
        complete(settings["quick"], known)
    except ValueError as error:
        raise ValueError(f"{path.stem}, in the quick parameters of its metadata: {error}") from None
    parameters = settings["quick"] if profile == "quick" else {}
    source = nbformat.read(path, as_version=4)
    if any(_INJECTED in cell.metadata.get("tags", []) for cell in source.cells):
        raise ValueError(f"{path.stem} holds a cell that papermill injected; delete that cell")
    # A notebook with no quick parameters has one run for both profiles.
    cache = f"{CACHE}/{profile if parameters else 'paper'}/{path.stem}.json"
    return _Job(path, source, parameters, settings["seconds"], fingerprint(path, parameters), cache)


def _cached(job: _Job, folder: OutputFolder) -> dict[str, Any]:
    if not folder.owns(job.cache):
        return {}
    stored = read_stored(folder.path / job.cache, _FORMAT, _VERSION, _FIELDS)
    return stored if stored["fingerprint"] == job.fingerprint else {}


def _merged(job: _Job, stored: dict[str, Any]) -> Run:
    """The source's cells with the stored outputs. papermill's own metadata, which holds paths, is left behind."""
    executed = nbformat.from_dict(json.loads(json.dumps(stored["cells"])))
    injected = [cell for cell in executed if _INJECTED in cell.metadata.get("tags", [])]
    executed = [cell for cell in executed if cell not in injected]
    notebook = copy.deepcopy(job.source)
    code = [cell for cell in notebook.cells if cell.cell_type == "code"]
    if [cell.source for cell in code] != [cell.source for cell in executed]:
        raise RuntimeError(f"{job.path.stem} was edited during the build; build again")
    for cell, ran in zip(code, executed, strict=True):
        cell.outputs, cell.execution_count = ran.outputs, ran.execution_count
    for cell in injected:
        cell.update(id=_INJECTED, metadata=nbformat.from_dict({"tags": [_INJECTED]}))
        after = next(i for i, each in enumerate(notebook.cells) if "parameters" in each.metadata.get("tags", []))
        notebook.cells.insert(after + 1, cell)
    return Run(job.path.stem, notebook, stored["seconds"])
