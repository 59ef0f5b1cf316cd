from pathlib import Path

import nbformat
import pytest

from rlnn_core import __version__
from rlnn_core.companion.runner.output import digest
from rlnn_core.companion.runner.results import harvest
from rlnn_core.companion.runs import read_run, run
from rlnn_core.companion.runs.folder import OutputFolder


def test_a_run_leaves_its_record_and_a_failed_one_no_stale_results(make_notebook, tmp_path):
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

    run(notebook, {"n": 0}, out=out)
    bad = read_run(out)
    assert (bad.status, bad.results) == ("failed", {})
    assert bad.error in (out / "toy.html").read_text()
    assert not (out / "files/table.csv").exists()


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
