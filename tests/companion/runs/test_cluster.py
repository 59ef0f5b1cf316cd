"""On a real cluster of two worker processes on loopback."""

import json
import pathlib
import signal
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path

import psutil
import pytest

from rlnn_core.companion.runs import digests, read_sweep, sweep
from rlnn_core.companion.runs.cluster import execute_on_cluster

distributed = pytest.importorskip("distributed", reason="the dask extra is not installed")
pytestmark = pytest.mark.slow

LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


@contextmanager
def started_without_the_package(*words):
    """A Dask process on loopback in which `import rlnn_core` fails."""
    code = "import sys; sys.modules['rlnn_core'] = None; from dask.__main__ import main; main()"
    with subprocess.Popen([sys.executable, "-c", code, *words, *LOOPBACK], stderr=subprocess.DEVNULL) as process:
        try:
            yield process
        finally:
            process.kill()


def local_cluster(workers):
    return distributed.LocalCluster(
        n_workers=workers,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address="127.0.0.1:0",
        worker_dashboard_address="127.0.0.1:0",
        scheduler_kwargs={"dashboard": False},
    )


@pytest.fixture(scope="module")
def cluster():
    with local_cluster(workers=2) as running:
        yield running


def test_a_sweep_outlives_a_killed_worker_and_needs_no_shared_disk(cluster, toy, kernel_log, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)  # The workers stay where they started, and cannot resolve the relative paths.
    Path("quotes.csv").write_text("sent")
    fixed = {"quotes": "quotes.csv", "log": str(kernel_log.folder)}
    kernel_log.hold(3)
    with ThreadPoolExecutor(1) as pool:
        future = pool.submit(sweep, "toy.ipynb", {"n": [3, 0, 7]}, fixed, scheduler=cluster.scheduler_address)
        try:
            kernel_log.wait_until(lambda: kernel_log.pids(3) or future.done())
            (first,) = kernel_log.pids(3)
            psutil.Process(first).parent().kill()
            kernel_log.wait_until(lambda: not kernel_log.is_running(first))
        finally:
            kernel_log.release()
        runs = future.result().runs
    assert len(kernel_log.pids(3)) == 2
    assert [run.results.get("ratio") for run in runs] == [1 / 3, None, 1 / 7]
    assert "ZeroDivisionError" in runs[1].error
    assert (runs[0].results["text"], runs[0].parameters["quotes"]) == ("sent", "quotes.csv")
    assert not Path(runs[0].results["read_from"]).is_relative_to(tmp_path)


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
def test_ctrl_c_stops_the_kernels_on_the_workers(cluster, toy, kernel_log, start_rlnn, tmp_path):
    (tmp_path / "grid.yml").write_text("n: [1]")
    kernel_log.hold(1)
    address = cluster.scheduler_address
    process = start_rlnn("sweep", toy, "--grid", "grid.yml", "--scheduler", address, "-p", "log", kernel_log.folder)
    kernel_log.wait_until(lambda: kernel_log.pids(1) or process.poll() is not None)
    process.send_signal(signal.SIGINT)
    errors = process.communicate(timeout=60)[1]
    assert process.returncode == 130 and "Traceback" not in errors, errors
    kernel_log.wait_until(lambda: not kernel_log.alive())


def test_a_worker_with_other_code_is_refused(cluster, toy, monkeypatch):
    monkeypatch.setattr(digests, "library_digest", lambda: "another release")
    with pytest.raises(ValueError, match="has other code"):
        sweep(toy, {"n": [1]}, scheduler=cluster.scheduler_address)


def test_a_worker_without_the_package_stops_the_sweep(toy, kernel_log):
    with local_cluster(workers=0) as empty, ThreadPoolExecutor(1) as pool, pytest.warns(match="no workers yet"):
        address = empty.scheduler_address
        waiting = pool.submit(sweep, toy, {"n": [1]}, scheduler=address)
        kernel_log.wait_until(lambda: empty.scheduler.tasks or waiting.done())
        with started_without_the_package("worker", address, "--no-nanny", "--nthreads", "1") as worker:
            with pytest.raises(ValueError, match="a worker cannot run this version of rlnn-core"):
                waiting.result(timeout=120)
            assert worker.poll() is None


def test_the_scheduler_needs_no_package_and_no_path_is_sent(toy, kernel_log, tmp_path):
    class ForeignPath(type(tmp_path)):
        def __reduce__(self):
            return pathlib.PosixPath if sys.platform == "win32" else pathlib.WindowsPath, (str(self),)

    (tmp_path / "quotes.csv").write_text("sent")
    card = tmp_path / "scheduler.json"
    with started_without_the_package("scheduler", "--port", "0", "--scheduler-file", card):
        kernel_log.wait_until(lambda: card.exists() and card.read_text().endswith("}"))
        address = json.loads(card.read_text())["address"]
        worker = [sys.executable, "-m", "dask", "worker", address, "--no-nanny", *LOOPBACK]
        found = []
        with subprocess.Popen(worker, stderr=subprocess.DEVNULL) as process:
            try:
                with distributed.Client(address, timeout=120, set_as_default=False) as client:
                    client.wait_for_workers(1, timeout=120)
                runs = [(toy, {"quotes": ForeignPath(tmp_path / "quotes.csv")})]
                options = {"scheduler": address, "jobs": None}
                execute_on_cluster(runs, lambda _, execution: found.append(execution), **options)
            finally:
                process.kill()
    assert [execution.results["text"] for execution in found] == ["sent"]


@pytest.mark.parametrize("address", ["", "no-port", "nonsense://127.0.0.1:1"])
def test_a_malformed_address_is_refused(toy, address):
    with pytest.raises(ValueError, match="give the address that `dask scheduler` printed"):
        sweep(toy, {"n": [1]}, scheduler=address)


def test_losing_the_scheduler_is_one_error_and_no_row_is_blamed(toy, tmp_path):
    with local_cluster(workers=0) as empty, ThreadPoolExecutor(1) as pool, pytest.warns(match="no workers yet"):
        future = pool.submit(sweep, toy, {"n": [1]}, out=tmp_path / "out", scheduler=empty.scheduler_address)
        while not (empty.scheduler.tasks or future.done()):
            time.sleep(0.02)
        empty.close()
        with pytest.raises(RuntimeError, match="lost the scheduler"):
            future.result()
    assert [run.status for run in read_sweep(tmp_path / "out").runs] == ["pending"]
