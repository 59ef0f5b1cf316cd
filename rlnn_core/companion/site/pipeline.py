"""The build, step by step."""

import time
from collections.abc import Mapping
from pathlib import Path

import nbformat

from rlnn_core.companion.runner.execution import Execution, job_count
from rlnn_core.companion.runner.output import OutputFolder
from rlnn_core.companion.runner.results import harvest
from rlnn_core.companion.runs import single
from rlnn_core.companion.site import _links, contents, noise, rendering, scorecard, staging
from rlnn_core.companion.site.chapter_runs import Run, run_all, say

PROFILES = ("paper", "quick")

_PROBLEMS_SHOWN = 20


def build(profile: str, out: Path, jobs: int | None = None, only: list[str] | None = None) -> Path:
    """Build the book in ``out`` and return the path of its front page.

    ``out`` gets html/, notebooks/, results/, claims.csv and scorecard.csv, and keeps the notebooks' runs in .cache/.
    ``only`` names the pages of a preview. If a check has failed, the pages are still written, so that it can be read.
    """
    if profile not in PROFILES:
        raise ValueError(f"profile is {profile!r}; choose {' or '.join(PROFILES)}")
    jobs = job_count(jobs)
    start = time.perf_counter()
    book = contents.read(only)
    with OutputFolder(out) as folder:
        folder.check("claims.csv", "scorecard.csv", *(f"html/{document}.html" for document in book.pages))
        folder.check(*(f"notebooks/{name}.ipynb" for name in book.notebooks))
        runs = run_all(book.notebooks, profile, folder, jobs)
        _refuse([problem for run in runs.values() for problem in noise.problems(run)])
        entries = scorecard.gather(runs)
        stage = staging.stage(book, runs, entries, profile)
        say(f"Building {len(book.pages)} pages")
        folders = {
            "html": {**rendering.render(stage.sources, book.preview), **stage.files},
            "notebooks": {f"{run.name}.ipynb": nbformat.writes(run.notebook) for run in runs.values()},
            "results": _results(runs),
        }
        _publish(folder, folders, scorecard.csv_files(entries))
    _refuse(list(scorecard.problems(entries, owed_by=set(runs) if profile == "paper" else set())))
    _refuse([] if book.preview else list(_links.broken(folders["html"])))
    say(f"Built in {time.perf_counter() - start:.0f} s")
    return folder.path / "html" / "index.html"


def _results(runs: Mapping[str, Run]) -> dict[str, str | bytes]:
    """For each notebook, the results.json and files/ that ``rlnn run`` would leave."""
    files: dict[str, str | bytes] = {}
    for run in runs.values():
        found = harvest(run.notebook)
        files |= {f"{run.name}/files/{name}": text for name, text in found.files.items()}
        execution = Execution(**vars(found), notebook=run.notebook, error=None, seconds=run.seconds)
        files[f"{run.name}/{single.RESULTS}"] = single.Run.of(run.name, execution, inputs={}).to_json()
    return files


def _publish(folder: OutputFolder, folders: Mapping[str, Mapping[str, str | bytes]], tables: Mapping[str, str]) -> None:
    folder.check(*(f"{top}/{name}" for top, files in folders.items() for name in files))
    for top, files in folders.items():
        folder.replace_folder(top, files)
    for name, text in tables.items():
        folder.write(name, text)


def _refuse(problems: list[str]) -> None:
    if problems:
        for problem in problems[1:_PROBLEMS_SHOWN]:
            say(problem)
        raise RuntimeError(problems[0] + f" (and {len(problems) - 1} more)" * bool(problems[1:]))
