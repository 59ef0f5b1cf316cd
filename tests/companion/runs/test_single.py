import shutil
from pathlib import Path

import nbformat
import pytest

from rlnn_core import __version__
from rlnn_core.companion.cli import main
from rlnn_core.companion.runner.output import digest
from rlnn_core.companion.runner.results import harvest
from rlnn_core.companion.runs import read_run, run
from rlnn_core.companion.runs.folder import OutputFolder


def test_a_run_leaves_its_record(make_notebook, tmp_path):
    notebook = make_notebook(
        "from pathlib import Path\nn: int = 2\nrate: float = 0.03\nquotes: Path = None",
        "record(early=1)\nrecord(half=1 / n)\nattach('table.csv', 'a')",
    )
    out = tmp_path / "out"
    good = run(notebook, {"n": "4", "quotes": notebook}, out=out)
    assert good == read_run(out) == read_run(out / "results.json")
    assert good.parameters == {"n": 4, "rate": 0.03, "quotes": str(notebook)}
    assert good.inputs == {"quotes": digest(notebook)}
    assert good.versions["rlnn_core"] == __version__
    assert good.results == harvest(nbformat.read(out / "toy.ipynb", 4)).results == {"early": 1, "half": 0.25}
    assert (out / "files/table.csv").read_text() == "a"


def test_a_table_open_in_excel_is_named_before_the_run_starts(toy, tmp_path, kernel_log, monkeypatch):
    with OutputFolder(tmp_path / "out") as folder:
        table = folder.write("files/prices.csv", "old")
    open_file = Path.open

    def as_on_windows(path, mode="r", *arguments, **options):
        if path == table and mode != "rb":
            raise PermissionError(13, "Permission denied")
        return open_file(path, mode, *arguments, **options)

    monkeypatch.setattr(Path, "open", as_on_windows)
    with pytest.raises(PermissionError, match=r"Excel.*prices\.csv"):
        run(toy, {"log": str(kernel_log.folder)}, out=tmp_path / "out")
    assert table.read_bytes() == b"old" and not kernel_log.pids()


@pytest.fixture
def fragile(make_notebook, tmp_path, monkeypatch):
    """A notebook that stores `n`, and then runs the statement `then`."""
    monkeypatch.chdir(tmp_path)
    imports = "import os\nfrom rlnn_core.companion.runner.reporting import report_failures"
    return make_notebook("n: int = 1\nthen: str = ''", imports, "record(n=n)\nattach(f'{n}.csv', 'a')", "exec(then)")


def contents(folder):
    return {path: path.read_bytes() for path in Path(folder).rglob("[!.]*") if path.is_file()}


@pytest.mark.parametrize("failure", ["open('missing.csv')", "report_failures(['every row is bad'])", "os._exit(1)"])
def test_a_failed_run_is_put_beside_earlier_results(fragile, capsys, failure):
    run(fragile, out="out")
    before = contents("out")
    assert main(["run", "toy.ipynb", "-p", "n", "2", "-p", "then", failure, "--out", "out"]) == 1
    assert before.items() < contents("out").items()
    assert "toy.failed.html; results.json and files/ are those of an earlier run" in capsys.readouterr().out
    assert read_run("out/results.failed.json").status == "failed" and Path("out/toy.failed.ipynb").exists()


def test_a_run_that_succeeds_clears_away_the_failures_before_it(fragile):
    assert run(fragile, {"then": "1 / 0"}, out="out") == read_run("out")
    assert "ZeroDivisionError" in Path("out/toy.html").read_text()
    run(fragile, {"n": 2, "then": "report_failures(['one row is bad'])"}, out="out")
    run(fragile, {"then": "1 / 0"}, out="out")
    assert read_run("out").results == {"n": 2}
    run(fragile, {"n": 3}, out="out")
    assert {path.name for path in contents("out")} == {"toy.ipynb", "toy.html", "results.json", "3.csv"}


def test_a_full_disk_leaves_earlier_results_as_they_were(fragile, monkeypatch):
    run(fragile, out="out")
    before, write = contents("out"), Path.write_bytes

    def full_at_the_last_file(path, content):
        if b'"rlnn-run"' in content:
            raise OSError(28, "No space left on device")
        return write(path, content)

    monkeypatch.setattr(Path, "write_bytes", full_at_the_last_file)
    with pytest.raises(OSError, match="No space"):
        run(fragile, {"n": 2}, out="out")
    assert contents("out") == before


def test_runs_with_no_folder_named_are_all_kept(toy, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for n, quotes in [("1", "old"), ("2", "old"), ("2", "new")]:
        Path("quotes.csv").write_text(quotes)
        assert main(["run", "toy.ipynb", "-p", "n", n, "-p", "quotes", "quotes.csv"]) == 0
    kept = [read_run(f"_runs/{name}").results for name in ("toy", "toy-2", "toy-3")]
    assert [(results["ratio"], results["text"]) for results in kept] == [(1, "old"), (0.5, "old"), (0.5, "new")]


def test_a_run_of_another_notebook_is_not_replaced(fragile):
    run(fragile, out="out")
    with pytest.raises(ValueError, match="holds a run of toy; choose another --out"):
        run(shutil.copy(fragile, "other.ipynb"), out="out")
