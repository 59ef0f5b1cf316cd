"""What a running notebook tells its user besides results: progress, unused parameters, failed work and mistakes."""

import json
import os
import time
import traceback
from collections.abc import Iterable
from difflib import get_close_matches
from pathlib import Path
from typing import Any

from rlnn_core._support.writing import write_atomically
from rlnn_core.companion.runner import results

PROGRESS_FILE = "RLNN_PROGRESS_FILE"  # The environment variable that names the file which the runner watches.
SETTLED = "_rlnn_parameters"  # Where, in a notebook's namespace, `settle` lists the parameters.

_PROGRESS_SECONDS = 0.1  # Between reports: a shorter gap gives a smoother bar and slows a tight loop more.
_next_progress = 0.0


class PartialFailure(RuntimeError):
    """Some of a notebook's work failed, and the rest stands. Each line of the message is one failure."""


def report_progress(done: int, total: int, unit: str = "step") -> None:
    """Move the bar of `rlnn run` to `done` out of `total`. It is cheap, and leaves nothing in the notebook."""
    global _next_progress
    if not 0 <= done <= total:
        raise ValueError(f"done is {done} and total is {total}; give a count from 0 to the total")
    if (done in (0, total) or time.monotonic() >= _next_progress) and PROGRESS_FILE in os.environ:
        _next_progress = time.monotonic() + _PROGRESS_SECONDS
        write_atomically(Path(os.environ[PROGRESS_FILE]), json.dumps([int(done), int(total), str(unit)]))


def report_failures(messages: Iterable[str]) -> None:
    """On a notebook's last line, end it as failed if there are any `messages`, keeping its results, page and files."""
    messages = [messages] if isinstance(messages, str) else messages
    if lines := [" ".join(str(message).split()) or "no reason was given" for message in messages]:
        raise PartialFailure("\n".join(lines))


def report_unused(**reasons: str) -> None:
    """Have the run's page give a reason in place of a parameter's value: `report_unused(rate="quotes replaces it")`."""
    results.store("unused", reasons)


def shorten_mistakes() -> None:
    """From now on, show a refusal by this library, or a misspelt parameter, as a message with no traceback."""
    from IPython import get_ipython

    if shell := get_ipython():
        shell.set_custom_exc((ValueError, OSError, NameError, KeyError, PartialFailure), _show_error)


def _show_error(shell: Any, kind: type, error: Exception, trace: Any, tb_offset: int | None = None) -> None:
    *_, (frame, _) = traceback.walk_tb(trace)
    is_refusal = frame.f_globals.get("__name__", "").startswith("rlnn_core")
    if isinstance(error, NameError | KeyError):
        missing = str(getattr(error, "name", error)).strip("'")
        typed = get_close_matches(missing, shell.user_ns.get(SETTLED, []), n=1, cutoff=0.8)
        if is_refusal := bool(typed) and typed != [missing]:
            error = NameError(f"{missing!r} is not set; is {typed[0]!r}, in the parameters cell, a misspelling of it?")
    shell.showtraceback((type(error), error, trace), exception_only=is_refusal)
