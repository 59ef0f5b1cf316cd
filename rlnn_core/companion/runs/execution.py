"""Running notebooks through papermill, one or several at a time, with no kernel left behind."""

import json
import logging
import os
import tempfile
import threading
import time
from collections.abc import Callable, Iterable, Mapping
from concurrent.futures import ThreadPoolExecutor, wait
from dataclasses import dataclass, field
from pathlib import Path
from subprocess import DEVNULL
from typing import Any

import nbformat
import papermill
import zmq
from jupyter_client.kernelspec import KernelSpecManager
from jupyter_client.manager import AsyncKernelManager
from jupyter_core.utils import run_sync

from rlnn_core._support.writing import write_atomically
from rlnn_core.companion.runner.parameters import complete, declared
from rlnn_core.companion.runner.reporting import PROGRESS_FILE, PartialFailure
from rlnn_core.companion.runner.results import Harvest, harvest, plain

_ONE_THREAD = {f"{library}_NUM_THREADS": "1" for library in ("OMP", "OPENBLAS", "MKL", "NUMBA")} | {"RLNN_THREADS": "1"}
_OPTIONS: dict[str, Any] = {"kernel_name": "python3", "language": "python", "progress_bar": False}
_OPTIONS |= {"start_timeout": 180, "iopub_timeout": 600}  # Seconds; the defaults are too short for a busy machine.
# A kernel that exits would spend half a second collecting garbage, in memory that it is about to give back.
_QUICK_EXIT = "--IPKernelApp.exec_lines=__import__('atexit').register(__import__('gc').freeze); pass"
_LONGEST_SOCKET_PATH = 90
_TICK_SECONDS = 0.2

logging.getLogger("papermill").addHandler(logging.NullHandler())  # What it would print is in `Execution.error`.


@dataclass(frozen=True, kw_only=True)
class Execution(Harvest):
    """A notebook after a run. `error` names the cell that stopped it and why; `failures` are what it reported."""

    notebook: nbformat.NotebookNode
    error: str | None
    seconds: float
    failures: list[str] = field(default_factory=list)


def execute(
    notebook: Path,
    parameters: Mapping[str, Any],
    *,
    one_thread: bool = False,
    cancelled: Callable[[], bool] = lambda: False,
    progress: Callable[[int, int, str], object] = lambda done, total, unit: None,
) -> Execution:
    """Run a notebook on this interpreter, in the current folder. Only a bad parameter, or Ctrl-C, raises.

    papermill works in a thread, while this one passes on the progress and kills the kernel once `cancelled()` is true.
    """
    start = time.perf_counter()
    values = plain(complete(parameters, declared(notebook)))
    node = nbformat.read(notebook, as_version=4)
    node.cells = _without(node.cells, "injected-parameters")  # An earlier run's values would override the defaults.
    with tempfile.TemporaryDirectory(prefix="rlnn-") as folder, ThreadPoolExecutor(1) as pool:
        session = _Session(node, folder)
        running = pool.submit(
            session.run, {name: values[name] for name in parameters}, _ONE_THREAD if one_thread else {}
        )
        try:
            while not (wait([running], _TICK_SECONDS).done or cancelled()):
                progress(*json.loads(session.progress_file.read_bytes()))
        finally:
            while not running.done():
                session.kill()
                wait([running], _TICK_SECONDS)
    node, stop = session.notebook, running.exception()
    node.cells = _without(node.cells, "papermill-error-cell-tag")
    node.metadata.get("papermill", {}).pop("input_path", None)  # It holds a copy of the whole notebook.
    error, failures = _diagnose(notebook.stem, node, stop) if stop else (None, [])
    found = vars(harvest(node))
    found["parameters"] = found["parameters"] or values
    return Execution(**found, notebook=node, error=error, failures=failures, seconds=time.perf_counter() - start)


def execute_all(
    runs: Iterable[tuple[Path, Mapping[str, Any]]], done: Callable[[int, Execution], object], *, jobs: int | None = None
) -> None:
    """Run (notebook, parameters) pairs on one thread each, and call `done(position, execution)` as each ends."""
    from joblib import Parallel, delayed

    stop = threading.Event()

    def run(position: int, notebook: Path, parameters: Mapping[str, Any]) -> tuple[int, Execution] | None:
        if stop.is_set():
            return None
        return position, execute(notebook, parameters, one_thread=True, cancelled=stop.is_set)

    parallel = Parallel(job_count(jobs), backend="threading", return_as="generator_unordered")
    outcomes = parallel(delayed(run)(position, *pair) for position, pair in enumerate(runs))
    try:
        for outcome in outcomes:
            done(*outcome)
    finally:
        stop.set()
        list(outcomes)  # Waits for the kernels to be killed.


def job_count(jobs: int | None) -> int:
    """`jobs`, checked; by default the number of cores that this process may use."""
    from joblib import cpu_count

    if jobs is not None and not (isinstance(jobs, int) and 1 <= jobs <= 512):
        raise ValueError(f"jobs is {jobs!r}; give a whole number from 1 to 512")
    return jobs or cpu_count()


class _Session:
    """One call of papermill, on a kernel that ignores the user's own kernels and IPython settings."""

    def __init__(self, notebook: nbformat.NotebookNode, folder: str) -> None:
        self.notebook, self.folder, self.progress_file = notebook, folder, Path(folder, "progress.json")
        self.kernel: AsyncKernelManager | None = None
        self.note_cell(cell_index=0)

    def run(self, parameters: dict[str, Any], variables: Mapping[str, str]) -> None:
        environment = {**os.environ, **variables, "IPYTHONDIR": self.folder, PROGRESS_FILE: str(self.progress_file)}
        environment.pop("MPLBACKEND", None)  # Any backend but the kernel's own would drop the figures.

        class Kernel(AsyncKernelManager):
            async def start_kernel(kernel, **options: Any) -> None:  # type: ignore[override]
                kernel.kernel_spec_manager = KernelSpecManager(kernel_dirs=[])
                if os.name == "posix" and len(self.folder) < _LONGEST_SOCKET_PATH:
                    kernel.transport, kernel.ip = "ipc", f"{self.folder}/socket"  # Kernels can race for a TCP port.
                options["extra_arguments"].append(_QUICK_EXIT)
                await super().start_kernel(env=environment, stdout=DEVNULL, stderr=DEVNULL, **options)
                self.kernel = kernel

            def client(kernel, **options: Any) -> Any:
                client = super().client(**options)
                client.context.setsockopt(zmq.RCVHWM, 0)  # Or output is dropped once 1,000 messages are waiting.
                return client

        hooks = {"on_notebook_start": self.note_notebook, "on_cell_start": self.note_cell}
        papermill.execute_notebook(self.notebook, None, parameters, kernel_manager_class=Kernel, **hooks, **_OPTIONS)

    def note_notebook(self, notebook: nbformat.NotebookNode) -> None:
        self.notebook = notebook  # papermill fills in this copy, and does not return it if a cell fails.

    def note_cell(self, cell_index: int, cell: object = None) -> None:
        write_atomically(self.progress_file, json.dumps([cell_index, len(self.notebook.cells), "cell"]))

    def kill(self) -> None:
        if self.kernel and self.kernel.provisioner:
            run_sync(self.kernel.provisioner.kill)()


def _without(cells: list[Any], tag: str) -> list[Any]:
    return [cell for cell in cells if tag not in cell.metadata.get("tags", [])]


def _diagnose(name: str, node: nbformat.NotebookNode, stop: BaseException) -> tuple[str | None, list[str]]:
    """An execution's `error` and `failures`. Cells are counted from 1, prose included, as in the notebook's source."""
    cells = _without(node.cells, "injected-parameters")
    reached = sum(bool(cell.metadata.get("papermill", {}).get("start_time")) for cell in cells)
    if not isinstance(stop, papermill.PapermillExecutionError):
        return f"{name}, cell {reached}: the kernel stopped, perhaps for lack of memory ({stop})", []
    is_last = not any(cell.cell_type == "code" and cell.source.strip() for cell in cells[reached:])
    if is_last and stop.ename == PartialFailure.__name__:
        return None, stop.evalue.splitlines()
    return " ".join(f"{name}, cell {reached}: {stop.ename}: {stop.evalue:.1000}".split()), []
