"""The study of many seeds: its plan and its stored runs."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pandas as pd

from rlnn_core.companion.claims import paper
from rlnn_core.companion.runner.output import read_stored

FORMAT, FORMAT_VERSION = "rlnn-study", 1
STORED = Path(__file__).parent / "data" / "study.json"

STARTS = {
    "printed": {"signs": "paper", "strikes": "one_side"},
    "exchanged": {"signs": "opposite", "strikes": "one_side"},
    "both_sides": {"signs": "opposite", "strikes": "both_sides"},
}
"""Adamax's arguments for each start, from the nearest to the paper's text to the furthest."""

_SETTING = ["start", "epochs", "learning_rate"]


@dataclass(frozen=True)
class Setting:
    """One entry of `data/study_plan.toml`, which explains the fields."""

    notebook: str
    epochs: int
    learning_rate: float
    parameters: dict[str, Any]
    start: str = "printed"
    lengths: dict[str, int] = field(default_factory=dict)


def seeds() -> list[int]:
    return list(paper.read("study_plan")["seeds"])


def settings() -> list[Setting]:
    """Each entry of the plan, once for each of its starts."""
    found = []
    for entry in paper.read("study_plan")["settings"]:
        shared = {name: value for name, value in entry.items() if name != "starts"}
        found += [Setting(**shared, start=start) for start in entry["starts"]]
    return found


def read(path: Path = STORED) -> dict[str, Any]:
    """The stored file. It has each run of each notebook, and how and where each notebook was run."""
    return read_stored(path, FORMAT, FORMAT_VERSION, {"provenance": dict, "runs": list})


def as_text(provenance: Mapping[str, Any], runs: Sequence[Mapping[str, Any]]) -> str:
    """The file's text, with one run to a line."""
    head = json.dumps({"format": FORMAT, "format_version": FORMAT_VERSION, "provenance": provenance}, indent=1)
    lines = ",\n".join(json.dumps(run, separators=(",", ":"), allow_nan=False) for run in runs)
    return head.removesuffix("\n}") + f',\n "runs": [\n{lines}\n]}}\n'


def table(path: Path = STORED) -> pd.DataFrame:
    """One row for each finding or measurement of each run."""
    rows = []
    for run in read(path)["runs"]:
        setting = Setting(**{name: value for name, value in run["setting"].items() if name in Setting.__annotations__})
        for key, entry in run["readings"].items():
            training = setting.start, setting.lengths.get(key, setting.epochs), setting.learning_rate
            rows.append((setting.notebook, *training, run["seed"], key, *entry))
    return pd.DataFrame(rows, columns=["notebook", *_SETTING, "seed", "key", "held", "value", "limit", "paper"])


def by_setting(key: str, runs: pd.DataFrame) -> pd.DataFrame:
    """By setting, in the order of `STARTS`: in how many `runs` a finding `held`, that `share`, and its `values`."""
    found = runs[runs["key"] == key].astype({"held": bool})
    grouped = found.groupby(_SETTING, as_index=False)
    settings = grouped.agg(held=("held", "sum"), runs=("held", "size"), values=("value", list), paper=("paper", "max"))
    settings = settings.sort_values("start", key=lambda starts: starts.map(list(STARTS).index), kind="stable")
    return settings.assign(share=settings["held"] / settings["runs"]).reset_index(drop=True)


def measurements(notebook: str, kind: str, names: Sequence[str]) -> pd.DataFrame:
    """The runs' measurements whose key is `kind/...`. The key's other parts become columns with these `names`."""
    runs = table()
    found = runs[(runs["notebook"] == notebook) & runs["key"].str.startswith(f"{kind}/")].reset_index(drop=True)
    return found.join(pd.DataFrame([key.split("/")[1:] for key in found["key"]], columns=list(names)))
