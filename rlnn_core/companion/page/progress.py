"""A progress bar for a notebook's slow loops."""

import sys
from collections.abc import Iterable, Iterator
from typing import TypeVar

from IPython import get_ipython
from tqdm import tqdm

from rlnn_core.companion.runner.reporting import report_progress

_Item = TypeVar("_Item")


def progress(items: Iterable[_Item], unit: str = "step") -> Iterator[_Item]:
    """Yield the items under a progress bar, in Jupyter or in the terminal: ``for trade in progress(trades)``.

    The items are listed first, to count them, so the slow work belongs in the body of the loop.
    """
    items = list(items)
    request = getattr(get_ipython(), "parent_header", {})
    is_watched = request.get("content", {}).get("allow_stdin")  # Jupyter lets a cell ask for input; papermill does not.
    for done, item in enumerate(tqdm(items, unit=unit, leave=False, delay=1, file=sys.stdout, disable=not is_watched)):
        report_progress(done, len(items), unit)
        yield item
