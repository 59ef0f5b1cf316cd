"""What the dearer measures of risk cost, and how a netting set grows with its trades. `make bench` prints both."""

import time
import timeit
from collections.abc import Callable
from functools import partial

import numpy as np

import rlnn_core as rl
from tests.bench.prices import in_fresh_process

MONTHS = np.arange(1, 121) / 12
MODEL = rl.hull_white(rl.Curve.flat(0.03), mean_reversion=0.03)


def bermudans(count: int) -> list[tuple[rl.Swaption, int]]:
    """Ten-year payers and receivers, bought and sold. Each has dates of its own, which is the slowest case."""
    generator = np.random.default_rng(0)
    trades = []
    for index in range(count):
        times = generator.uniform(0.1, 1) + np.arange(11)
        swap = rl.Swap(times, generator.uniform(0.02, 0.04), "receiver" if index % 2 else "payer")
        trades.append((rl.Swaption(swap), 1 if index % 4 < 2 else -1))
    return trades


def together(count: int, paths: int = 10_000) -> float:
    """The processor's seconds to fit a netting set, and find its exposure and its margin."""
    trades, start = bermudans(count), time.process_time()
    netted = rl.NettingSet(MODEL, trades)
    netted.exposure(MONTHS, paths)
    netted.initial_margin(MONTHS, paths)
    return time.process_time() - start


def ratio(work: Callable[[], object], unit: Callable[[], object]) -> float:
    """The processor's time for `work` over that for `unit`, each the better of two turns."""
    timers = (timeit.Timer(each, timer=time.process_time) for each in (work, unit))
    of_work, of_unit = (min(timer.repeat(2, number=1)) for timer in timers)
    return of_work / of_unit


def dearer_measures() -> dict[str, float]:
    monthly, annual = (rl.Swaption(rl.Swap(times, 0.03)) for times in (1 + np.arange(366) / 12, range(1, 10)))
    two, three = rl.g2pp(MODEL.curve), rl.GaussianModel(MODEL.curve, [0.02, 0.3, 1], [0.009, 0.008, 0.007])
    netted = rl.NettingSet(MODEL, bermudans(30))
    pairs = {
        "mva of 30 trades, over their cva": (partial(netted.mva, 0.01, 1000), partial(netted.cva, 0.02, paths=1000)),
        "vega_hedge, 2 factors and 365 dates, in prices": (
            partial(rl.vega_hedge, monthly, two),
            partial(rl.replicate, monthly, two),
        ),
        "sensitivities, 3 factors and 8 dates, in prices": (
            partial(rl.sensitivities, annual, three),
            partial(rl.replicate, annual, three),
        ),
    }
    return {name: ratio(*pair) for name, pair in pairs.items()}


def main() -> None:
    print("\nThe dearer measures of risk, as ratios of the processor's time")
    for name, found in dearer_measures().items():
        print(f"  {name:50}{found:8.1f}")
    print("\nA netting set of ten-year Bermudans: the fits, exposure and margin, on 10,000 paths and 120 dates")
    print(f"  {'':28}{'s of CPU':>10}{'multiple':>10}{'peak, MB':>10}")
    first = None
    for count in (10, 100):
        seconds, peak = in_fresh_process(together, count)
        first = first or seconds
        print(f"  {f'{count} trades':28}{seconds:10.1f}{seconds / first:10.1f}{peak:10.0f}")


if __name__ == "__main__":
    main()
