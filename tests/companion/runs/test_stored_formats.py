"""The samples were written when each format was new. Every later release must read them; never write them again."""

import json
import shutil
from pathlib import Path

import pytest

from rlnn_core.companion.runner.output import csv_text
from rlnn_core.companion.runner.results import harvest
from rlnn_core.companion.runs import Sweep, read_run, read_sweep, sweep
from rlnn_core.companion.runs.folder import OutputFolder
from rlnn_core.companion.runs.sweep_folder import unrun

SAMPLES = Path(__file__).parent.parent / "samples"


def test_a_version_1_run_is_read():
    run = read_run(SAMPLES / "run_v1")
    assert (run.status, run.parameters, run.results) == ("ok", {"n": 4}, {"ratio": 0.25})


def test_version_1_records_in_a_notebook_are_read():
    text = (SAMPLES / "run_v1/executed_cells.json").read_text()
    assert harvest(json.loads(text)).results == {"ratio": 0.25}
    with pytest.raises(ValueError, match="upgrade"):
        harvest(json.loads(text.replace('format_version\\": 1', 'format_version\\": 3')))


def test_version_2_records_in_a_notebook_are_read():
    found = harvest(json.loads((SAMPLES / "records_v2.json").read_text()))
    assert (found.parameters, found.results, found.unused) == ({"n": 4}, {"ratio": 0.25}, {"n": "a reason"})
    assert found.files == {"table.csv": "a\n1\n", "figure.pdf": b"%PDF\xff"}


def test_a_version_1_sweep_is_read_and_gives_the_same_table():
    found = read_sweep(SAMPLES / "sweep_v1")
    assert [run.status for run in found.runs] == ["ok", "failed"]
    assert csv_text(found.rows()).splitlines() == (SAMPLES / "sweep_v1/results.csv").read_text().splitlines()


def test_a_version_2_sweep_is_read():
    found = read_sweep(SAMPLES / "sweep_v2")
    assert [run.status for run in found.runs] == ["pending"] * 4
    planned = [{"n": n, "side": side, "notional": [100.0, 50.0]} for n in (1, 2) for side in ("payer", "receiver")]
    assert [run.parameters for run in found.runs] == planned


def test_a_long_list_is_stored_once_however_many_runs_share_it(tmp_path):
    notional = [1e6 + n for n in range(360)]
    runs = [unrun("toy", {"n": n % 100, "notional": notional}) for n in range(300)]
    written = Sweep("toy", ["n"], [f"{n:016x}" for n in range(300)], runs)
    (tmp_path / "sweep.json").write_text(written.index_text())
    assert read_sweep(tmp_path) == written and written.index_text().count("1000359.0") == 1


def test_a_version_1_ledger_is_read(tmp_path):
    with OutputFolder(shutil.copytree(SAMPLES / "sweep_v1", tmp_path / "copy")) as folder:
        assert folder.owns("results.csv")


@pytest.mark.parametrize(
    ("read", "name"),
    [(read_run, "run_v1/results.json"), (read_sweep, "sweep_v1/sweep.json"), (read_sweep, "sweep_v2/sweep.json")],
)
@pytest.mark.parametrize(
    ("damage", "words"),
    [
        (lambda text: text.replace('"format_version": ', '"format_version": 9'), r"version 9\d.*upgrade"),
        (lambda text: text[:-20], "cut off"),
        (lambda text: "[" * 100_000, "cut off"),
        (lambda text: "[]", "is not an rlnn"),
        (lambda text: text.replace('"parameters"', '"other"').replace('"values"', '"other"'), "has been edited"),
    ],
)
def test_a_newer_or_damaged_file_is_refused(tmp_path, read, name, damage, words):
    path = shutil.copytree(SAMPLES, tmp_path / "copy") / name
    path.write_text(damage(path.read_text()))
    with pytest.raises(ValueError, match=words):
        read(path.parent)


def test_a_sweep_does_not_write_over_the_folder_of_a_later_release(toy, tmp_path):
    with OutputFolder(tmp_path) as folder:
        folder.write("sweep.json", '{"format": "rlnn-sweep", "format_version": 3}')
    with pytest.raises(ValueError, match="upgrade"):
        sweep(toy, {"n": [1]}, out=tmp_path)
