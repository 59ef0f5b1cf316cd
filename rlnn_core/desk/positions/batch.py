"""Many trades, on several processes. A trade that cannot be priced does not stop the others."""

import multiprocessing
import os
import signal
import threading
import warnings
from collections.abc import Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from dataclasses import dataclass
from functools import partial
from multiprocessing.synchronize import Event

from rlnn_core._numerics.sampling import single_threaded_blas, threads
from rlnn_core.desk.positions.valuation import Pricer, Valuation
from rlnn_core.market.dated.curves import _changed_holidays, _Holiday, _set_holidays
from rlnn_core.market.files.trades import TradeRow

TRADES_PER_PROCESS = 50
"""A process takes about as long to start as this many trades take to price, so fewer do not get one."""
TRADES_PER_TASK = 8
"""More would spend less time sending the market to the processes, but would move the progress bar in larger steps."""


@dataclass(frozen=True, eq=False)
class PricedRow:
    """A `row` of a trade file, with either its `valuation` and any `warnings`, or the cause of its `error`."""

    row: TradeRow
    valuation: Valuation | None
    error: str = ""
    warnings: tuple[str, ...] = ()


def price_rows(rows: Sequence[TradeRow], pricer: Pricer, *, processes: int | None = 1) -> Iterator[PricedRow]:
    """One result for each row, in order, as each becomes ready. The numbers do not depend on `processes`.

    With `processes=None` there is one per core, or RLNN_THREADS of them, if there are enough trades. A script that
    uses more than one must keep its work under `if __name__ == "__main__":`.
    """
    use_one = "set RLNN_THREADS=1" if processes is None else "pass processes=1"
    if processes is None:
        processes = max(min(threads(), len(rows) // TRADES_PER_PROCESS), 1)
    price = partial(_price, pricer)
    if processes == 1:
        yield from map(price, rows)
        return
    # Processes, because QuantLib's evaluation date is global and most of the time is spent in Python.
    context = multiprocessing.get_context("spawn")
    started = context.Event()
    pool = ProcessPoolExecutor(processes, context, _follow_parent, (started, _changed_holidays()))
    try:
        yield from pool.map(price, rows, chunksize=TRADES_PER_TASK)
    except BrokenProcessPool:
        cause = "stopped, perhaps for using too much memory; to use only one,"
        if not started.is_set():
            cause = (
                "could not start. Each one imports the main script, so that must be a file that keeps its work under "
                '`if __name__ == "__main__":`; or else'
            )
        raise RuntimeError(f"a pricing process {cause} {use_one}") from None
    finally:
        pool.shutdown(cancel_futures=True)


def _price(pricer: Pricer, row: TradeRow) -> PricedRow:
    if row.terms is None:
        return PricedRow(row, None, row.error)
    with warnings.catch_warnings(record=True) as caught, single_threaded_blas():
        warnings.simplefilter("always", UserWarning)
        try:
            valuation = pricer.value(row.terms)
        except (ValueError, ArithmeticError) as error:
            return PricedRow(row, None, str(error))
    messages = [*row.warnings, *(str(warning.message) for warning in caught)]
    return PricedRow(row, valuation, warnings=tuple(dict.fromkeys(messages)))


def _follow_parent(started: Event, holidays: list[_Holiday]) -> None:
    """Take the parent's holidays, leave Ctrl-C to it, and end as soon as it does, even if it is killed."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    started.set()
    _set_holidays(holidays)

    def wait() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    threading.Thread(target=wait, daemon=True).start()
