import pytest

from rlnn_core.companion.cli import main
from rlnn_core.companion.runner.reporting import report_failures, report_progress
from rlnn_core.companion.runs import read_run, read_sweep, single
from rlnn_core.companion.runs.execution import execute
from rlnn_core.companion.runs.single import MOST_FAILURES

IMPORTS = "from rlnn_core.companion.runner.reporting import report_failures, report_progress, report_unused"


@pytest.fixture
def trades(make_notebook, tmp_path, monkeypatch):
    """A notebook in which `bad` rows fail."""
    monkeypatch.chdir(tmp_path)
    work = "record(total=7)\nattach('prices.csv', 'id')\nreport_unused(rate='a file replaces it')"
    last = "report_failures(f'line {n}: <no> such\\nindex' for n in range(bad))"
    return make_notebook("bad: int = 0\nrate: float = 0.0375", IMPORTS, work, last)


def test_a_run_with_failed_work_keeps_everything_and_exits_with_1(trades, tmp_path, capsys):
    assert main(["run", "toy.ipynb", "-p", "bad", str(MOST_FAILURES + 2), "--out", "out"]) == 1
    printed = capsys.readouterr()
    assert printed.out.split()[:2] == ["total", "7"]
    assert "102 failures:\n  line 0: <no> such index\n  line 1:" in printed.err and "and 2 more" in printed.err
    stored = read_run("out")
    assert (stored.status, stored.results) == ("failed", {"total": 7})
    assert (tmp_path / "out/files/prices.csv").read_text() == "id"
    opening, _, rest = (tmp_path / "out/toy.html").read_text().partition(">A toy")
    assert "<strong>bad = 102</strong>" in opening and "line 101: &lt;no&gt; such index" in opening
    assert "<td>rate</td><td>Not used: a file replaces it</td>" in rest and "0.0375" not in opening + rest


@pytest.mark.slow
def test_a_sweep_shows_failed_work_beside_its_results(trades, tmp_path, capsys):
    (tmp_path / "grid.yml").write_text("bad: [0, 1]")
    assert main(["sweep", "toy.ipynb", "--grid", "grid.yml", "--out", "out"]) == 1
    assert "run 2 failed: toy finished with 1 failure: line 0: <no> such index" in capsys.readouterr().err
    assert [(row["status"], row["total"]) for row in read_sweep("out").rows()] == [("ok", 7), ("failed", 7)]


def test_failures_reported_before_the_last_cell_stop_the_run(make_notebook):
    execution = execute(make_notebook("n: int = 1", IMPORTS, "report_failures(['early'])", "record(a=1)"), {})
    assert (execution.error, execution.failures) == ("toy, cell 5: PartialFailure: early", [])


@pytest.mark.slow
def test_the_command_draws_a_notebooks_progress(make_notebook, tmp_path, monkeypatch, capsys):
    monkeypatch.setattr(single, "QUIET_SECONDS", 0.01)
    code = "import time\nreport_progress(3, 4, 'trade')\ntime.sleep(2)"
    notebook = make_notebook("n: int = 1", IMPORTS, code)
    main(["run", str(notebook), "--out", str(tmp_path / "out")])
    assert "toy:  75%" in (drawn := capsys.readouterr().err) and "3/4 trades [" in drawn


def test_outside_a_notebook_reports_are_only_checked(capsys):
    report_progress(1, 1)
    report_failures([])
    assert capsys.readouterr().out == ""
    with pytest.raises(ValueError, match="from 0 to the total"):
        report_progress(2, 1)
