"""The race between least squares and QuantLib's engines."""

import statistics
import time
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

import rlnn_core as rl
from rlnn_core.companion.claims import reference

OURS = "least squares"


@dataclass(frozen=True)
class Timing:
    """One engine at one size on a reference trade: its error, and the median seconds of repeated pricings."""

    engine: str
    size: int
    label: str
    error: float
    seconds: float


def contender(trade: str, engine: str, size: int) -> tuple[str, Callable[[], float]]:
    """A label, and a function that prices the `trade` from nothing but its objects."""
    option, model = reference.trade(trade)
    if engine == OURS:
        return f"LeastSquares {size} nodes", lambda: rl.replicate(option, model, nodes=size).price
    from rlnn_core.benchmarks.quantlib import quantlib_benchmark

    benchmark = quantlib_benchmark(option, model, engine, size)
    return benchmark.label, benchmark.price


def race(trade: str, sizes: dict[str, Iterable[int]], rounds: int) -> list[Timing]:
    """Time every engine at each of its `sizes` in turn, `rounds` times over, so that all meet the same machine."""
    entries = {(engine, size): contender(trade, engine, size) for engine in sizes for size in sizes[engine]}
    seconds: dict[tuple[str, int], list[float]] = {key: [] for key in entries}
    prices = {}
    for _ in range(rounds):
        for key, (_, price) in entries.items():
            spent = 0.0
            while spent < 0.1:  # A quick engine runs several times per turn.
                prices[key], once = timed(price)
                seconds[key].append(once)
                spent += once
    truth = reference.price(trade)
    return [Timing(*key, entries[key][0], prices[key] - truth, statistics.median(seconds[key])) for key in entries]


def timed(work: Callable[[], Any]) -> tuple[Any, float]:
    start = time.perf_counter()
    return work(), time.perf_counter() - start
