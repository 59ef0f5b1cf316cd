import signal
import subprocess
import sys
from pathlib import Path

import pytest

from rlnn_core import __version__
from rlnn_core.companion.cli import main
from rlnn_core.companion.runs import read_run, read_sweep

posix_only = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")


@pytest.fixture(autouse=True)
def in_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def status(command):
    try:
        return main(command.split())
    except SystemExit as stop:
        return stop.code


def test_help_and_version_work(capsys):
    assert [status(command) for command in ("--version", "--help", "sweep --help")] == [0, 0, 0]
    out = capsys.readouterr().out
    assert out.startswith(f"rlnn {__version__}\n") and "--scheduler ADDRESS" in out


def test_list_shows_parameters_without_loading_the_notebook_machinery(toy):
    code = (
        "import sys; from rlnn_core.companion.cli import main; main(['list', 'toy.ipynb']);"
        "sys.exit(len({'papermill', 'nbformat', 'IPython', 'pandas'} & set(sys.modules)))"
    )
    lines = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout.splitlines()
    assert [" ".join(line.split()) for line in lines[:2]] == ["toy: A toy", "n: int = 1 Divisor"]


@pytest.mark.parametrize(
    ("command", "words"),
    [
        ("", "required: COMMAND"),
        ("book --profile fast", "invalid choice"),
        ("run nothing", "there is no notebook 'nothing'"),
        ("run toy.ipynb -p scael 2", "did you mean 'scale'?"),
        ("run toy.ipynb -p n 2.5", "n is '2.5'; give a whole number"),
        ("run price_a_bermudan -p notional 50,000,000 -p tenor 3", "thousands separators"),
        ("run price_a_bermudan -p mean_reversion 0,03", "decimal comma"),
        ("sweep price_a_bermudan --grid nodes.yml -p notional 50,000,000", "thousands separators"),
        ("run toy.ipynb -p n", "expected 2 arguments"),
        ("run toy.ipynb -p n 1 -p n 2", "given twice"),
        ("run toy.ipynb --out .", "toy.ipynb is in the way"),
        ("sweep toy.ipynb --grid gone.yml", "cannot read the grid"),
        ("sweep toy.ipynb --grid grid.yml --jobs 0", "jobs is 0"),
        ("sweep toy.ipynb --grid grid.yml -p n 3", "both in the grid and fixed"),
        ("sweep toy.ipynb --grid grid.yml -p scale x", "scale is 'x'"),
    ],
)
def test_a_mistake_is_one_line_and_a_non_zero_exit(toy, capsys, command, words):
    Path("grid.yml").write_text("n: [1]")
    Path("nodes.yml").write_text("nodes: [8]")
    assert status(command) == 2
    *usage, line = capsys.readouterr().err.splitlines()
    assert words in line and (not usage or usage[0].startswith("usage"))
    assert not Path("_runs").exists()


def test_run_takes_a_negative_value_and_a_relative_file(toy, capsys):
    Path("my quotes.csv").write_text("1,2")
    assert main(["run", "toy.ipynb", "-p", "scale", "-1e-4", "-p", "quotes", "my quotes.csv"]) == 0
    assert read_run("_runs/toy").results["text"] == "1,2"
    assert capsys.readouterr().out.split()[:2] == ["ratio", "-0.0001"]


@posix_only
@pytest.mark.slow
def test_ctrl_c_ends_a_run_quietly(toy, kernel_log, start_rlnn):
    kernel_log.hold(1)
    process = start_rlnn("run", "toy.ipynb", "-p", "log", "log")
    kernel_log.wait_until(kernel_log.pids)
    process.send_signal(signal.SIGINT)
    lines = [line.strip() for line in process.communicate(timeout=60)[1].splitlines() if "cells [" not in line]
    assert (process.returncode, [line[:17] for line in lines if line]) == (130, ["rlnn: interrupted"])
    assert not kernel_log.alive()


def test_a_failed_run_in_a_sweep_makes_the_exit_non_zero(toy, capsys):
    Path("grid.yml").write_text("n: [x]")
    assert status("sweep toy.ipynb --grid grid.yml") == 1
    assert "run 1 failed: n is 'x'" in capsys.readouterr().err


@posix_only
@pytest.mark.parametrize("name", ["SIGINT", "SIGKILL"])
@pytest.mark.slow
def test_a_stopped_sweep_leaves_no_kernel_and_resumes(toy, kernel_log, start_rlnn, name):
    Path("grid.yml").write_text("n: [1, 2]")
    command = "sweep toy.ipynb --grid grid.yml --jobs 2 --out out -p log log"
    kernel_log.hold(2)
    process = start_rlnn(*command.split())
    kernel_log.wait_until(lambda: kernel_log.pids(2) and list(Path("out/runs").glob("*.json")))
    assert status(command) == 2  # The folder is in use.
    process.send_signal(getattr(signal, name))
    errors = process.communicate(timeout=60)[1]
    if name == "SIGINT":
        assert process.returncode == 130 and "Traceback" not in errors
        assert not kernel_log.alive()
    kernel_log.wait_until(lambda: not kernel_log.alive())
    assert [run.status for run in read_sweep("out").runs] == ["ok", "pending"]

    kernel_log.release()
    assert status(command) == 0
    assert (len(kernel_log.pids(1)), len(kernel_log.pids(2))) == (1, 2)
    assert [run.results["ratio"] for run in read_sweep("out").runs] == [1, 0.5]


def test_a_syntax_error_saved_in_one_notebook_does_not_stop_the_list(make_notebook, toy, capsys):
    make_notebook("strike: float = 3.5%", name="broken")
    assert status("list broken.ipynb toy.ipynb") == 0
    printed = capsys.readouterr()
    assert "Divisor" in printed.out and "parameters cell of broken.ipynb" in printed.err
