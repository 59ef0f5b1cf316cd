import csv
import os

import nbformat
import pytest

from rlnn_core.companion.runs import digests, read_sweep, sweep, sweeping
from rlnn_core.companion.runs.execution import execute


@pytest.fixture
def started(toy, monkeypatch):
    """Puts one real execution in place of every kernel, and lists the parameters of each run started."""
    execution = execute(toy, {})
    seen = []

    def execute_all(runs, done, **options):
        for position, (_, parameters) in enumerate(runs):
            seen.append(parameters)
            done(position, execution)

    monkeypatch.setattr(sweeping, "execute_all", execute_all)
    return seen


@pytest.mark.slow
def test_failed_runs_are_rows_and_workers_change_nothing(toy, tmp_path):
    for jobs in (1, 2):
        found = sweep(toy, {"n": [3, 0, "=x"]}, {"scale": "2"}, out=tmp_path / str(jobs), jobs=jobs)
    text = (tmp_path / "1/results.csv").read_text()
    assert text == (tmp_path / "2/results.csv").read_text()
    good, divided, unread = csv.DictReader(text.splitlines())
    assert (good["status"], good["error"], good["threads"], float(good["ratio"])) == ("ok", "", "1", 2 / 3)
    assert (good["scale"], good["result.scale"]) == ("2.0", "-2.0")
    assert (divided["status"], divided["ratio"]) == ("failed", "") and "ZeroDivisionError" in divided["error"]
    assert unread["n"] == "'=x" and "give a whole number" in unread["error"]
    assert read_sweep(tmp_path / "2") == found and len(found.failed) == 2
    assert (tmp_path / f"2/runs/{divided['key']}.ipynb").is_file()


def test_a_failed_run_is_tried_again(make_notebook, tmp_path):
    notebook = make_notebook("n: int = 1", f"open({str(tmp_path / 'ready')!r}).close()")
    assert sweep(notebook, {"n": [1]}, out=tmp_path / "out").failed
    (tmp_path / "ready").touch()
    assert not sweep(notebook, {"n": [1]}, out=tmp_path / "out").failed


def test_a_run_is_reused_only_while_all_it_depends_on_is_unchanged(toy, tmp_path, started, monkeypatch):
    quotes, library = tmp_path / "quotes.csv", tmp_path / "library"
    quotes.write_text("1")
    library.mkdir()
    monkeypatch.setattr(digests, "PACKAGE", library)

    def newly_run(values, **fixed):
        started.clear()
        found = sweep(toy, {"n": values}, {"quotes": quotes, **fixed}, out=tmp_path / "out")
        assert list(found.to_frame()["n"]) == [float(value) for value in values]
        return [parameters["n"] for parameters in started]

    assert newly_run([1, 2, 2]) == [1, 2]
    assert newly_run([3, "2e0"], scale=1) == [3]
    assert newly_run([1]) == []
    assert newly_run([1], scale=2) == [1]
    quotes.write_text("2")
    assert newly_run([1]) == [1]
    toy.write_text(toy.read_text().replace("scale / n", "scale * n"))
    assert newly_run([1]) == [1]
    (library / "curve.py").write_text("edited = True")
    assert newly_run([1]) == [1]


def test_a_run_whose_input_changes_under_it_is_not_kept(make_notebook, tmp_path):
    notebook = make_notebook("from pathlib import Path\nfile: Path = None", "file.write_text('new')\nrecord(a=1)")
    (tmp_path / "quotes.csv").write_text("old")
    (run,) = sweep(notebook, {"file": [tmp_path / "quotes.csv"]}).runs
    assert run.results == {} and "changed during the sweep" in run.error


def test_a_misspelt_name_or_a_file_in_the_way_stops_a_sweep_before_it_starts(toy, tmp_path, kernel_log):
    fixed = {"log": str(kernel_log.folder)}
    with pytest.raises(ValueError, match="did you mean 'scale'"):
        sweep(toy, {"n": [1], "scales": [1]}, fixed)
    (tmp_path / "results.csv").write_text("mine")
    with pytest.raises(ValueError, match="in the way"):
        sweep(toy, {"n": [1]}, fixed, out=tmp_path)
    assert (tmp_path / "results.csv").read_text() == "mine"
    assert not kernel_log.pids()


@pytest.mark.slow
def test_a_notebook_under_papermill_can_sweep_another(toy, make_notebook):
    code = f"from rlnn_core.companion.runs import sweep\nrecord(r=sweep({str(toy)!r}, dict(n=[2, 4])).to_frame().ratio)"
    execution = execute(make_notebook("m: int = 1", code, name="outer"), {})
    assert (execution.error, execution.results) == (None, {"r": [0.5, 0.25]})
    assert len(execution.notebook.cells[-1].outputs) == 1  # Nothing but the record: no bar, no warning.


def test_a_table_open_in_excel_does_not_stop_the_runs(toy, tmp_path, started, monkeypatch):
    out, replace = tmp_path / "out", os.replace

    def as_on_windows(draft, path):
        if started and path.name == "results.csv":
            raise PermissionError(13, "Access is denied")
        replace(draft, path)

    with monkeypatch.context() as patch, pytest.raises(PermissionError, match=r"Excel.*close it.*results\.csv"):
        patch.setattr(os, "replace", as_on_windows)
        sweep(toy, {"n": [1, 2]}, out=out)
    assert sweep(toy, {"n": [1, 2]}, out=out).reused == 2
    assert (out / "results.csv").read_text().count(",ok,") == 2


def test_the_quick_profile_yields_to_the_grid_and_to_fixed_values(toy, started):
    notebook = nbformat.read(toy, 4)
    notebook.metadata["rlnn"] = {"quick": {"n": 5, "scale": 6, "log": "quick"}}
    nbformat.write(notebook, toy)
    sweep(toy, {"n": [1]}, {"scale": 2}, profile="quick")
    assert started == [{"n": 1, "scale": 2, "log": "quick"}]
