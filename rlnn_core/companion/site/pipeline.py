"""The build, step by step."""

import time
from collections.abc import Mapping
from pathlib import Path

import nbformat

from rlnn_core.companion.page import _sliders
from rlnn_core.companion.runner.results import harvest
from rlnn_core.companion.runs import single
from rlnn_core.companion.runs.execution import Execution, job_count
from rlnn_core.companion.runs.folder import OutputFolder
from rlnn_core.companion.site import _download, chapter_page, contents, parts, rendering, scorecard, staging
from rlnn_core.companion.site.chapter_runs import Run, run_all, say

PROFILES = ("paper", "quick")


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
    notebooks = [path for path in book.pages.values() if path.suffix == ".ipynb"]
    with OutputFolder(out) as folder:
        folder.check("claims.csv", "scorecard.csv", *(f"html/{document}.html" for document in book.pages))
        folder.check(*(f"notebooks/{path.name}" for path in notebooks))
        runs = run_all(notebooks, profile, folder, jobs)
        entries = scorecard.gather(runs)
        say(f"Building {len(book.pages)} pages")
        folders = {
            "html": _site(book, runs, entries, profile),
            "notebooks": {f"{run.name}.ipynb": nbformat.writes(run.notebook) for run in runs.values()},
            "results": _results(runs),
        }
        folder.check(*(f"{top}/{name}" for top, files in folders.items() for name in files))
        for top, files in folders.items():
            folder.replace_folder(top, files)
        for name, text in scorecard.csv_files(entries).items():
            folder.write(name, text)
    if problems := _problems(runs, entries, profile):
        raise RuntimeError("; ".join(problems[:3]) + f" (and {len(problems) - 3} more)" * bool(problems[3:]))
    say(f"Built in {time.perf_counter() - start:.0f} s")
    return folder.path / "html" / "index.html"


def _site(
    book: contents.Contents, runs: Mapping[str, Run], entries: list[scorecard.Entry], profile: str
) -> dict[str, str | bytes]:
    pages = {name: chapter_page.make(run) for name, run in runs.items()}
    filled = parts.gather(pages, entries, profile)
    linked = {path: content for page in pages.values() for path, content in page.files.items()}
    linked |= scorecard.csv_files(entries) | scorecard.run_files()
    linked |= {f"{chapter_page.SLIDERS}/{name}": content for name, content in _sliders.files().items()}
    return {
        **rendering.render(staging.stage(book, pages, filled, profile), book.preview),
        **linked,
        chapter_page.ARCHIVE: _download.archive(pages, filled, linked),
    }


def _results(runs: Mapping[str, Run]) -> dict[str, str | bytes]:
    """For each notebook, the results.json and files/ that ``rlnn run`` would leave."""
    files: dict[str, str | bytes] = {}
    for run in runs.values():
        found = harvest(run.notebook)
        files |= {f"{run.name}/files/{name}": text for name, text in found.files.items()}
        execution = Execution(**vars(found), notebook=run.notebook, error=None, seconds=run.seconds)
        files[f"{run.name}/{single.RESULTS}"] = single.Run.of(run.name, execution, inputs={}).to_json()
    return files


def _problems(runs: Mapping[str, Run], entries: list[scorecard.Entry], profile: str) -> list[str]:
    """A quick build owes no verdicts, and may fail the checks whose allowances are meant for the full sizes."""
    if profile == "paper":
        return list(scorecard.problems(entries, owed_by=set(runs)))
    outputs = [output for run in runs.values() for cell in run.notebook.cells for output in cell.get("outputs", [])]
    excused = {name for output in outputs for name in chapter_page.mark_of(output).get("full_size_only", [])}
    return list(scorecard.problems([entry for entry in entries if entry.row.identity not in excused], owed_by=set()))
