"""A sweep as stored: sweep.json lists its runs, runs/ holds each that has ended, and results.csv gathers them."""

import json
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from rlnn_core.companion.runner.output import read_stored, stored_text
from rlnn_core.companion.runs.single import Run, read_run

if TYPE_CHECKING:
    import pandas as pd

INDEX = "sweep.json"
TABLE = "results.csv"


@dataclass(frozen=True)
class Sweep:
    """A sweep's runs in the grid's order. `keys` names each run's files, and `reused` counts runs found done."""

    notebook: str
    varied: list[str]
    keys: list[str]
    runs: list[Run]
    reused: int = 0

    @property
    def failed(self) -> list[Run]:
        """The runs that ended in an error."""
        return [run for run in self.runs if run.status == "failed"]

    def rows(self) -> list[dict[str, Any]]:
        """The rows of results.csv. A name that is taken becomes `result.NAME` or `parameter.NAME`."""
        taken = {"run", "status", "error", "key"}
        parameters = _columns((name for run in self.runs for name in run.parameters), "parameter.", taken)
        results = _columns((name for run in self.runs for name in run.results), "result.", taken)
        rows = []
        for number, (key, run) in enumerate(zip(self.keys, self.runs, strict=True), start=1):
            row = {"run": number} | {parameters[name]: run.parameters[name] for name in self.varied}
            row |= {column: run.results.get(name) for name, column in results.items()}
            row |= {"status": run.status, "error": run.error}
            rows.append(row | {column: run.parameters.get(name) for name, column in parameters.items()} | {"key": key})
        return rows

    def to_frame(self) -> "pd.DataFrame":
        """`rows` as a pandas frame, indexed by run number."""
        import pandas as pd

        return pd.DataFrame(self.rows()).set_index("run")

    def index_text(self) -> str:
        """The text of sweep.json: each parameter's different values, and each run's `choices` among them."""
        seen: dict[str, dict[str, int]] = {name: {} for name in self.runs[0].parameters}
        runs = []
        for key, run in zip(self.keys, self.runs, strict=True):
            choices = {name: at.setdefault(json.dumps(run.parameters[name]), len(at)) for name, at in seen.items()}
            runs.append({"key": key, "choices": {name: choices[name] for name in self.varied}})
        values = {name: list(map(json.loads, texts)) for name, texts in seen.items()}
        fields = {"notebook": self.notebook, "varied": self.varied, "values": values, "runs": runs}
        return stored_text("rlnn-sweep", 2, fields)


def run_file(key: str, suffix: str = ".json") -> str:
    """The name, within a sweep's folder, of a run's results or of its executed notebook."""
    return f"runs/{key}{suffix}"


def unrun(notebook: str, parameters: dict[str, Any], error: str | None = None) -> Run:
    """The stand-in for a run that has not ended or, with an `error`, that could not be done."""
    return Run(notebook, "failed" if error else "pending", error or "not run yet", parameters, {}, {}, 0.0, {})


def read_sweep(folder: str | Path) -> Sweep:
    """Read a sweep's folder, finished or not. One from a later release, or damaged, raises ValueError."""
    path = Path(folder, INDEX)
    index = read_stored(path, "rlnn-sweep", 2, {"notebook": str, "varied": list, "runs": list})
    try:
        keys = [entry["key"] for entry in index["runs"]]
        planned = [unrun(index["notebook"], _planned(index, entry)) for entry in index["runs"]]
    except (LookupError, TypeError, AttributeError):
        raise ValueError(f"{path} has been edited; move it, and repeat the sweep to make it again") from None
    files = [path.parent / run_file(key) for key in keys]
    runs = [read_run(file) if file.exists() else run for file, run in zip(files, planned, strict=True)]
    return Sweep(index["notebook"], index["varied"], keys, runs)


def _planned(index: dict[str, Any], entry: dict[str, Any]) -> dict[str, Any]:
    """One run's parameters. Version 1 wrote them all out for every run."""
    if index["format_version"] == 1:
        return entry["parameters"]
    return {name: values[entry["choices"].get(name, 0)] for name, values in index["values"].items()}


def _columns(names: Iterable[str], prefix: str, taken: set[str]) -> dict[str, str]:
    columns = {name: prefix + name if name in taken else name for name in names}
    taken.update(columns.values())
    return columns
