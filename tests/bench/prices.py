"""Error against time for this library and for QuantLib's engines, side by side. `make bench` prints it."""

import argparse
import multiprocessing
import sys
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from typing import Any

import psutil

import rlnn_core as rl
from rlnn_core.companion.chapters.sharper_and_faster import OURS, contender, race, timed
from rlnn_core.companion.claims import reference

TRADES = ("hull-white 1Yx10Y 100%", "g2++ 1Yx10Y 100%", "wide g2++ 1Yx10Y 100%")
GRIDS = {
    1: {OURS: (16, 32, 64, 128), "fd": (100, 200, 400, 800), "gaussian1d": (32, 64, 128), "tree": (100, 400, 800)},
    2: {OURS: (16, 32, 64, 128), "fd_g2": (25, 50, 100)},
}
"""By number of factors, each engine's sizes: nodes for ours, the grid for QuantLib's."""

YARDSTICKS = {1: ("fd", 800), 2: ("fd_g2", 100)}
"""The QuantLib engine and grid that the others' speed is stated against."""


def _first_call(trade: str, engine: str, size: int) -> float:
    return timed(lambda: contender(trade, engine, size)[1]())[1]


def _bounds(trade: str, paths: int) -> float:
    hedge = rl.replicate(*reference.trade(trade))
    return timed(lambda: rl.bounds(hedge, paths, control_variate=False))[1]


def _many_factors(factors: int) -> float:
    speeds = [0.02 * 100 ** (k / (factors - 1)) for k in range(factors)]
    option, model = reference.trade(TRADES[0])
    return timed(lambda: rl.replicate(option, rl.GaussianModel(model.curve, speeds, [0.007] * factors)))[1]


def _adamax(trade: str) -> float:
    return timed(lambda: rl.replicate(*reference.trade(trade), trainer=rl.Adamax()))[1]


def _with_peak(work: Callable[[], float]) -> tuple[float, float]:
    seconds = work()
    if sys.platform == "win32":
        return seconds, psutil.Process().memory_info().peak_wset / 2**20
    if sys.platform == "linux":  # There, the usual figure starts from the parent process's.
        with open("/proc/self/status") as status:
            return seconds, next(int(line.split()[1]) for line in status if line.startswith("VmHWM")) / 2**10
    import resource

    return seconds, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20


def in_fresh_process(work: Callable[..., float], *arguments: Any) -> tuple[float, float]:
    """The seconds that `work` reports in a new interpreter, and that interpreter's peak memory in MB."""
    with ProcessPoolExecutor(1, mp_context=multiprocessing.get_context("spawn")) as pool:
        return pool.submit(_with_peak, partial(work, *arguments)).result()


def main() -> None:
    # Each fresh process imports this module, and would load SciPy and pandas before its first call was timed.
    from tests.bench.greeks import greeks_race

    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rounds", type=int, default=5, choices=range(1, 100), metavar="N", help="timings of each")
    rounds = parser.parse_args().rounds
    print("Errors are per 100 notional. A first call is in a new process, and includes its imports.")
    for trade in TRADES:
        timings = race(trade, GRIDS[reference.trade(trade)[1].factors], rounds)
        yardstick = next(row for row in timings if (row.engine, row.size) in YARDSTICKS.values())
        print(f"\n{trade}; speed is in multiples of {yardstick.label}")
        print(f"  {'':28}{'error':>10}{'ms':>10}{'speed':>8}{'first, ms':>11}{'peak, MB':>10}")
        for row in timings:
            first, peak = in_fresh_process(_first_call, trade, row.engine, row.size)
            speed = yardstick.seconds / row.seconds
            print(
                f"  {row.label:28}{row.error:10.1e}{row.seconds * 1e3:10.1f}{speed:8.1f}{first * 1e3:11.0f}{peak:10.0f}"
            )

    print("\nAll the Greeks of a calibrated 1Yx10Y. The cost is in multiples of the same method's price.")
    for factors in (1, 2):
        print(f"  {f'{factors} factor(s)':58}{'rows':>6}{'ms':>10}{'cost':>8}")
        for cost in greeks_race(factors, rounds):
            print(f"  {cost.label:58}{cost.rows:6}{cost.seconds * 1e3:10.1f}{cost.prices:8.1f}")

    print(f"\nLarger jobs, each in a new process\n  {'':58}{'s':>8}{'peak, MB':>10}")
    jobs: list[tuple[Any, ...]] = [
        *((f"bounds, {trade}, {n:,} paths", _bounds, trade, n) for trade in TRADES[:2] for n in (200_000, 2_000_000)),
        ("first call, 30 years, quarterly", _first_call, "edge: 30 years, quarterly", OURS, 64),
        *((f"1Yx10Y in {factors} factors", _many_factors, factors) for factors in (3, 5)),
        (f"Adamax, {TRADES[0]}, with Keras's import", _adamax, TRADES[0]),
    ]
    for label, *job in jobs:
        print("  {:58}{:8.2f}{:10.0f}".format(label, *in_fresh_process(*job)))


if __name__ == "__main__":
    main()
