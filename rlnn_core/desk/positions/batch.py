"""Many trades, on several processes. A trade that cannot be priced does not stop the others."""

import warnings
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from joblib import Parallel, delayed

from rlnn_core._numerics.sampling import single_threaded_blas, threads
from rlnn_core.desk.positions.valuation import Pricer, Valuation
from rlnn_core.market.dated.curves import changed_holidays, set_holidays
from rlnn_core.market.files.trades import TradeRow

TRADES_PER_PROCESS = 50
"""A process takes about as long to start as this many trades take to price, so fewer do not get one."""
IDLE_SECONDS = 2
"""A process with no work ends after this long. Longer would spare a later call its start, but would hold its memory."""


@dataclass(frozen=True, eq=False)
class PricedRow:
    """A `row` of a trade file, with either its `valuation` and any `warnings`, or the cause of its `error`."""

    row: TradeRow
    valuation: Valuation | None
    error: str = ""
    warnings: tuple[str, ...] = ()


def price_rows(rows: Sequence[TradeRow], pricer: Pricer, *, processes: int | None = 1) -> Iterator[PricedRow]:
    """One result for each row, in order, as each becomes ready. The numbers do not depend on `processes`.

    With `processes=None` there is one per core, or RLNN_THREADS of them, if there are enough trades.
    """
    if processes is None:
        processes = max(min(threads(), len(rows) // TRADES_PER_PROCESS), 1)
    # Processes, because QuantLib's evaluation date is global and most of the time is spent in Python.
    workers = {"initializer": set_holidays, "initargs": (changed_holidays(),), "idle_worker_timeout": IDLE_SECONDS}
    yield from Parallel(processes, "loky", return_as="generator", **workers)(
        delayed(_price)(pricer, row) for row in rows
    )


def _price(pricer: Pricer, row: TradeRow) -> PricedRow:
    if row.terms is None:
        return PricedRow(row, None, row.error)
    with warnings.catch_warnings(record=True) as caught, single_threaded_blas():
        warnings.simplefilter("always", UserWarning)
        try:
            valuation = pricer.value(row.terms)
        except (ValueError, ArithmeticError) as error:
            return PricedRow(row, None, str(error))
    messages = [str(warning.message) for warning in caught]
    return PricedRow(row, valuation, warnings=tuple(dict.fromkeys(messages)))
