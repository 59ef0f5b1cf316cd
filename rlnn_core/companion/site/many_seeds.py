"""Run the study of many seeds and store its findings: `make study`. A study that was stopped goes on where it was."""

import argparse
import datetime
import json
import os
import platform
import sys
from collections.abc import Iterator, Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any

import nbformat

from rlnn_core._support.writing import write_atomically
from rlnn_core.companion.claims import study
from rlnn_core.companion.page.judging import READINGS
from rlnn_core.companion.runner.results import harvest
from rlnn_core.companion.runs import digests, sweep
from rlnn_core.companion.runs.sweep_folder import run_file
from rlnn_core.companion.site import provenance


def run_setting(setting: study.Setting, seeds: Sequence[int], out: Path, **how: Any) -> Iterator[dict[str, Any]]:
    """One sweep over the seeds, kept in a folder of its own under `out`; `how` is passed on to `sweep`."""
    folder = out / f"{setting.notebook}-{setting.start}-{setting.epochs}-{setting.learning_rate}"
    parameters = setting.parameters | study.STARTS[setting.start]
    done = sweep(setting.notebook, {"seed": list(seeds)}, parameters, out=folder, **how)
    if done.failed:
        raise RuntimeError(f"{setting.notebook} failed, so nothing was stored: {done.failed[0].error}")
    for seed, key, run in zip(seeds, done.keys, done.runs, strict=True):
        files = harvest(nbformat.read(folder / run_file(key, ".ipynb"), as_version=4)).files
        found = json.loads(files[READINGS])
        yield {"setting": asdict(setting), "seed": seed, "seconds": round(run.seconds), "readings": found}


def store(runs: list[dict[str, Any]], path: Path) -> None:
    """Replace the stored runs of these runs' notebooks, and keep those of the others."""
    before = study.read(path) if path.exists() else {"provenance": {}, "runs": []}
    made = {
        "date": datetime.date.today().isoformat(),
        "commit": provenance.commit(),
        "machine": f"{platform.system()} on {platform.machine()}, {os.cpu_count()} cores",
        "versions": digests.versions(),
    }
    fresh = {run["setting"]["notebook"]: made for run in runs}
    others = [run for run in before["runs"] if run["setting"]["notebook"] not in fresh]
    write_atomically(path, study.as_text(before["provenance"] | fresh, others + runs))


def main(arguments: Sequence[str] | None = None) -> None:
    notebooks = list(dict.fromkeys(setting.notebook for setting in study.settings()))
    parser = argparse.ArgumentParser(prog="make study", description=__doc__)
    parser.add_argument("--only", nargs="+", choices=notebooks, default=notebooks, help="run only these notebooks")
    parser.add_argument("--out", type=Path, default=Path("_runs/study"), help="folder that keeps the runs")
    parser.add_argument("--table", type=Path, default=study.STORED, help="file to write (default: the book's own)")
    parser.add_argument("--jobs", type=int, help="runs at a time (default: one per core)")
    parser.add_argument("--scheduler", metavar="ADDRESS", help="run on this Dask cluster")
    given = parser.parse_args(arguments)
    how = {"jobs": given.jobs, "scheduler": given.scheduler, "progress": True}
    runs: list[dict[str, Any]] = []
    try:
        for setting in study.settings():
            if setting.notebook in given.only:
                print(
                    f"{setting.notebook}, {setting.start}: {setting.epochs} epochs at {setting.learning_rate}",
                    file=sys.stderr,
                )
                runs += run_setting(setting, study.seeds(), given.out, **how)
        store(runs, given.table)
    except (OSError, RuntimeError, ValueError) as error:
        sys.exit(str(error))
    except KeyboardInterrupt:
        sys.exit(f"Stopped. The finished runs are kept in {given.out}; repeat the command to go on.")
    print(f"Stored {len(runs)} runs in {given.table}")


if __name__ == "__main__":
    main()
