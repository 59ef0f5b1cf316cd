"""One run of a notebook: the executed notebook, a readable page and results.json."""

import sys
from collections.abc import Mapping
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any, Self

import nbformat
from tqdm import tqdm

from rlnn_core.companion.runner import sources
from rlnn_core.companion.runner.output import read_stored, stored_text
from rlnn_core.companion.runner.parameters import complete, declared
from rlnn_core.companion.runs import digests
from rlnn_core.companion.runs.execution import Execution, execute
from rlnn_core.companion.runs.folder import OutputFolder

RESULTS = "results.json"
MOST_FAILURES = 100  # That `error` lists, so that it fits in a spreadsheet's cell. The page has them all.
QUIET_SECONDS = 3.0  # A run that ends sooner shows no bar, so that a refusal is one line.

_FIELDS: dict[str, Any] = {"notebook": str, "status": str, "error": str | None, "seconds": int | float}
_FIELDS |= dict.fromkeys(["parameters", "results", "inputs", "versions"], dict)
_BAR = "{l_bar}{bar}| {n_fmt}/{total_fmt} {unit}s [{elapsed}]"  # Cells differ too much to estimate the time left.


@dataclass(frozen=True)
class Run:
    """The contents of results.json. `inputs` has the SHA-256 of each parameter that names a file.

    `status` is "ok", "failed" or, in a sweep, "pending". A failed run has results only if its notebook ran to the
    end and called `report_failures`; its `error` is then a heading, followed by one line per failure.
    """

    notebook: str
    status: str
    error: str | None
    parameters: dict[str, Any]
    results: dict[str, Any]
    inputs: dict[str, str | None]
    seconds: float
    versions: dict[str, str | None]

    @classmethod
    def of(cls, notebook: str, execution: Execution, inputs: dict[str, str | None]) -> Self:
        """The record of an execution."""
        error = execution.error
        if count := len(execution.failures):
            heading = f"{notebook} finished with {count:,} failure{'s' * (count > 1)}:"
            more = [f"and {count - MOST_FAILURES:,} more, which the executed notebook lists"] * (count > MOST_FAILURES)
            error = "\n".join([heading, *(f"{line:.300}" for line in execution.failures[:MOST_FAILURES]), *more])
        results = {} if execution.error else execution.results
        status, seconds = "failed" if error else "ok", round(execution.seconds, 3)
        return cls(notebook, status, error, execution.parameters, results, inputs, seconds, digests.versions())

    def to_json(self) -> str:
        """The text that `read_run` reads."""
        return stored_text("rlnn-run", 1, asdict(self))


def run(
    notebook: str | Path,
    parameters: Mapping[str, Any] | None = None,
    *,
    out: str | Path,
    profile: str = "paper",
    progress: bool = False,
) -> Run:
    """Run a notebook, given by name or path, and write NAME.ipynb, NAME.html, results.json and files/ to `out`.

    A bad parameter raises ValueError and changes nothing. A failing cell is the `error` of what is returned and stored.
    The `profile` "quick" starts from the notebook's small sizes instead of its defaults. `progress` shows a bar.
    """
    from rlnn_core.companion.runs.report import page

    path = sources.notebook(notebook)
    given = {**profile_parameters(path, profile), **(parameters or {})}
    inputs = digests.input_digests(complete(given, declared(path)))
    with OutputFolder(out) as folder:
        folder.check(f"{path.stem}.ipynb", f"{path.stem}.html", RESULTS, *folder.written("files"))
        pace = {"delay": QUIET_SECONDS, "miniters": 0, "mininterval": 0 if sys.stderr.isatty() else QUIET_SECONDS}
        with tqdm(desc=path.stem, bar_format=_BAR, leave=False, disable=not progress, **pace) as bar:

            def show(done: int, total: int, unit: str) -> None:
                bar.total, bar.unit = total, unit
                bar.update(done - bar.n)

            execution = execute(path, given, progress=show)
        outcome = Run.of(path.stem, execution, inputs)
        contents = {f"files/{name}": content for name, content in execution.files.items()}
        contents[f"{path.stem}.ipynb"] = nbformat.v4.writes(execution.notebook)
        contents[f"{path.stem}.html"] = page(path, execution)
        folder.write_all(contents | {RESULTS: outcome.to_json()}, clear="files")
    return outcome


def profile_parameters(notebook: Path, profile: str) -> dict[str, Any]:
    """The parameters that a profile changes: none for "paper", and those in the notebook's metadata for "quick"."""
    if profile not in ("paper", "quick"):
        raise ValueError(f"profile is {profile!r}; choose 'paper' or 'quick'")
    return sources.build_settings(notebook)["quick"] if profile == "quick" else {}


def read_run(path: str | Path) -> Run:
    """Read a results.json, given its path or its folder. One from a later release, or damaged, raises ValueError."""
    document = read_stored(Path(path, RESULTS) if Path(path).is_dir() else Path(path), "rlnn-run", 1, _FIELDS)
    return Run(**{name: document[name] for name in _FIELDS})
