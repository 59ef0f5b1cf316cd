"""Runs on a Dask cluster. The notebook and input files go out through the client, and executed notebooks come back."""

import itertools
import operator
import pkgutil
import tempfile
import warnings
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import CancelledError
from functools import cache
from pathlib import Path
from typing import Any

from rlnn_core.companion.runner.results import plain
from rlnn_core.companion.runs import digests
from rlnn_core.companion.runs.execution import Execution, execute

_INSTALL = "install the same rlnn-core and requirements.lock on this machine and on every worker"


def execute_on_cluster(
    runs: Sequence[tuple[Path, Mapping[str, Any]]], done: Callable[..., object], *, scheduler: str, jobs: int | None
) -> None:
    """As `execute_all`. Dask repeats a run whose worker dies; if it gives up, `done` gets the reason as text."""
    try:
        import distributed

        client = distributed.Client(scheduler, timeout=10, set_as_default=False)
    except ImportError:
        raise ValueError('--scheduler needs Dask; in a clone, install it with `pip install ".[dask]"`') from None
    except (OSError, ValueError):
        advice = "give the address that `dask scheduler` printed, such as tcp://127.0.0.1:8786"
        raise ValueError(f"no Dask scheduler answers at {scheduler!r}; {advice}") from None
    library, positions = digests.library_digest(), {}
    sent = cache(lambda path: (path.name, client.submit(bytes, path.read_bytes())))

    def submit(position: int, notebook: Path, parameters: Mapping[str, Any]) -> distributed.Future:
        # The worker finds the function by its name, so the scheduler does not need this package.
        function = client.submit(pkgutil.resolve_name, f"{__name__}:_execute_on_worker", pure=False)
        files = {name: sent(path) for name, path in parameters.items() if isinstance(path, Path)}
        future = client.submit(operator.call, function, library, sent(notebook), plain(parameters), files, pure=False)
        positions[future.key] = position
        return future

    with client:
        if not client.nthreads():
            warnings.warn(f"the scheduler at {scheduler} has no workers yet; waiting for one", stacklevel=3)
        waiting = (submit(position, *pair) for position, pair in enumerate(runs))
        finished = distributed.as_completed(list(itertools.islice(waiting, jobs)), loop=client.loop)
        for future in finished:
            try:
                outcome = future.result()
            except distributed.KilledWorker:
                outcome = "every worker that took this run died, perhaps because it ran out of memory"
            except ImportError as error:
                raise ValueError(f"a worker cannot run this version of rlnn-core ({error}); {_INSTALL}") from None
            except CancelledError:
                raise RuntimeError(f"lost the scheduler at {scheduler}; repeat the command to finish") from None
            done(positions[future.key], outcome)
            future.release()
            finished.update(itertools.islice(waiting, 1))


def _execute_on_worker(library: str, notebook: Any, parameters: dict[str, Any], files: dict[str, Any]) -> Execution:
    """`notebook`, and each input file in `files`, is a name with its contents."""
    from distributed import get_worker

    worker = get_worker()
    if digests.library_digest() != library:
        raise ImportError(f"{worker.address} has other code, with {digests.versions()}")
    task = worker.state.tasks[worker.get_current_task()]
    with tempfile.TemporaryDirectory(prefix="rlnn-") as folder:

        def received(name: str, content: bytes) -> Path:
            path = Path(tempfile.mkdtemp(dir=folder), name)
            path.write_bytes(content)
            return path

        parameters = parameters | {name: received(*file) for name, file in files.items()}
        # Dask cannot stop a thread; it only marks the task when the client cancels it or goes away.
        return execute(received(*notebook), parameters, one_thread=True, cancelled=lambda: task.state == "cancelled")
