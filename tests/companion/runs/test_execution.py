import sys

import nbformat
import pytest

from rlnn_core.companion.runs.execution import execute, execute_all, job_count


def test_a_notebook_runs_on_this_interpreter_whatever_it_or_the_user_names(make_notebook, tmp_path, monkeypatch):
    startup = tmp_path / "ipython/profile_default/startup"
    startup.mkdir(parents=True)
    (startup / "mine.py").write_text("leaked = True")
    monkeypatch.setenv("IPYTHONDIR", str(tmp_path / "ipython"))
    monkeypatch.chdir(tmp_path)
    code = "import os, sys\nrecord(python=sys.executable, folder=os.getcwd(), leaked='leaked' in dir(), text=text)"
    kernelspec = {"name": "not-installed", "display_name": "Other", "language": "python"}
    text = 'a "quoted" \\ {brace}\n\u00e9'
    execution = execute(make_notebook("text: str = ''", code, name="a {b} c", kernelspec=kernelspec), {"text": text})
    assert execution.results == {"python": sys.executable, "folder": str(tmp_path), "leaked": False, "text": text}


def test_a_failure_names_notebook_cell_and_cause_and_does_not_stick_to_the_executed_copy(toy, kernel_log):
    execution = execute(toy, {"n": 0, "log": str(kernel_log.folder)})
    assert execution.error == "toy, cell 4: ZeroDivisionError: float division by zero"
    assert kernel_log.pids() and not kernel_log.alive()
    nbformat.write(execution.notebook, toy)
    assert execute(toy, {}).results["ratio"] == 1


def test_an_exception_in_the_caller_stops_the_other_kernels(toy, kernel_log):
    kernel_log.hold(2)

    def done(position, execution):
        kernel_log.wait_until(lambda: kernel_log.pids(2))
        raise KeyError(position)

    with pytest.raises(KeyError, match="0"):
        execute_all([(toy, {"n": n, "log": str(kernel_log.folder)}) for n in (1, 2)], done, jobs=2)
    assert not kernel_log.alive()


@pytest.mark.parametrize("jobs", [0, -1, 1.5, 10_000])
def test_an_impossible_number_of_jobs_is_refused(jobs):
    with pytest.raises(ValueError, match="jobs is"):
        job_count(jobs)


def test_a_kernel_that_dies_is_an_error_that_names_the_cell(make_notebook):
    execution = execute(make_notebook("n: int = 1", "import os; os._exit(3)", "record(a=1)"), {})
    assert execution.error.startswith("toy, cell 4: the kernel stopped")


@pytest.mark.slow
def test_a_flood_of_output_is_all_kept(make_notebook):
    execution = execute(make_notebook("n: int = 1", "for i in range(3000):\n    display(i)\nrecord(last=i)"), {})
    assert execution.results == {"last": 2999} and len(execution.notebook.cells[-1].outputs) == 3001
