"""A notebook run over a grid of parameters, doing only the runs that its folder does not hold yet."""

import json
import shutil
import tempfile
from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import nbformat
from tqdm import tqdm

from rlnn_core.companion.runner import sources
from rlnn_core.companion.runner.output import csv_text, digest
from rlnn_core.companion.runner.parameters import Parameter, complete, declared
from rlnn_core.companion.runner.results import plain
from rlnn_core.companion.runs import digests
from rlnn_core.companion.runs.cluster import execute_on_cluster
from rlnn_core.companion.runs.execution import Execution, execute_all, job_count
from rlnn_core.companion.runs.folder import OutputFolder
from rlnn_core.companion.runs.parameter_grid import combinations, read_grid
from rlnn_core.companion.runs.single import Run, profile_parameters, read_run
from rlnn_core.companion.runs.sweep_folder import INDEX, TABLE, Sweep, read_sweep, run_file, unrun


def sweep(
    notebook: str | Path,
    grid: Mapping[str, Any] | str | Path,
    parameters: Mapping[str, Any] | None = None,
    *,
    out: str | Path | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: bool = False,
    profile: str = "paper",
) -> Sweep:
    """Run a notebook for every combination in `grid`, a mapping or a grid file, with `parameters` the same in all.

    Runs use one thread each, `jobs` at a time (by default one per core), here or on the Dask cluster at `scheduler`.
    `out` keeps each run, which a later sweep reuses if it succeeded and all that it depends on is unchanged.
    A bad name, grid or fixed value raises ValueError before anything runs. A bad grid value is a failed run.
    """
    path = sources.notebook(notebook)
    declarations = declared(path)
    axes = grid if isinstance(grid, Mapping) else read_grid(Path(grid).expanduser())
    if twice := [name for name in axes if name in (parameters or {})]:
        raise ValueError(f"{twice[0]} is both in the grid and fixed; give it in one place")
    fixed = {**profile_parameters(path, profile), **(parameters or {})}
    fixed = {name: value for name, value in fixed.items() if name not in axes}
    points = combinations(axes, declarations)
    shared = complete(fixed, {name: parameter for name, parameter in declarations.items() if name not in axes})
    job_count(jobs)
    execute = execute_all if scheduler is None else partial(execute_on_cluster, scheduler=scheduler)

    with tempfile.TemporaryDirectory(prefix="rlnn-") as scratch, OutputFolder(out or Path(scratch, "out")) as folder:
        copy = Path(shutil.copy(path, scratch))  # So that saving the notebook midway cannot mix two versions.
        code = [digests.notebook_digest(copy), digests.library_digest()]
        plans = [_plan(path.stem, shared, point, declarations) for point in points]
        keys = [digest(json.dumps([code, run.status, run.parameters, run.inputs]))[:16] for run, _ in plans]
        runs = {key: _resumed(folder, key, run) for key, (run, _) in zip(keys, plans, strict=True)}
        values = {key: given for key, (_, given) in zip(keys, plans, strict=True)}
        missing = [key for key, run in runs.items() if run.status == "pending"]
        reused = sum(runs[key].status == "ok" for key in keys)

        def so_far() -> Sweep:
            return Sweep(path.stem, list(axes), keys, [runs[key] for key in keys], reused)

        def done(position: int, outcome: Execution | str) -> None:
            key = missing[position]
            runs[key] = _store(folder, key, runs[key], values[key], outcome)
            bar.update()

        folder.check(*map(run_file, runs), *(run_file(key, ".ipynb") for key in missing))
        _start(folder, so_far())
        given = [{name: values[key][name] for name in [*fixed, *axes, *runs[key].inputs]} for key in missing]
        with tqdm(total=len(runs), initial=len(runs) - len(missing), unit="run", disable=not progress) as bar:
            try:
                execute([(copy, each) for each in given], done, jobs=jobs)
            finally:
                folder.write(TABLE, csv_text(so_far().rows()))
        return so_far()


def _plan(
    name: str, shared: dict[str, Any], point: dict[str, Any], declarations: dict[str, Parameter]
) -> tuple[Run, dict[str, Any]]:
    """The stand-in for one point's run, and its parameters. A value that is refused stays as it was written."""
    values, error = dict(shared), None
    for varied, value in point.items():
        try:
            values |= complete({varied: value}, {varied: declarations[varied]})
        except ValueError as refusal:
            values[varied], error = str(value), str(refusal)
    run = unrun(name, {each: plain(values[each]) for each in declarations}, error)
    return replace(run, inputs=digests.input_digests(values)), values


def _resumed(folder: OutputFolder, key: str, planned: Run) -> Run:
    """The stored run if it succeeded, and otherwise the planned one."""
    stored = read_run(folder.path / run_file(key)) if folder.owns(run_file(key)) else planned
    return stored if stored.status == "ok" else planned


def _start(folder: OutputFolder, planned: Sweep) -> None:
    """Write the index, the table so far, and the runs whose values were refused."""
    if folder.owns(INDEX):
        read_sweep(folder.path)  # Refuses the folder of a later release.
    runs = zip(planned.keys, planned.runs, strict=True)
    refused = {run_file(key): run.to_json() for key, run in runs if run.status == "failed"}
    folder.write_all(refused | {INDEX: planned.index_text(), TABLE: csv_text(planned.rows())})


def _store(folder: OutputFolder, key: str, planned: Run, values: dict[str, Any], outcome: Execution | str) -> Run:
    """Write an execution, or the reason why there is none."""
    if digests.input_digests(values) != planned.inputs:
        outcome = "an input file changed during the sweep; repeat the sweep"
    if isinstance(outcome, str):
        run, contents = unrun(planned.notebook, planned.parameters, outcome), {}
    else:
        run = replace(Run.of(planned.notebook, outcome, planned.inputs), parameters=planned.parameters)
        contents = {run_file(key, ".ipynb"): nbformat.v4.writes(outcome.notebook)}
    folder.write_all(contents | {run_file(key): run.to_json()})
    return run
