"""How a netting set's time and memory grow with its trades. `make bench` prints it."""

import time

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


def main() -> None:
    print("\nA netting set of ten-year Bermudans: the fits, exposure and margin, on 10,000 paths and 120 dates")
    print(f"  {'':28}{'s of CPU':>10}{'multiple':>10}{'peak, MB':>10}")
    first = None
    for count in (10, 100):
        seconds, peak = in_fresh_process(together, count)
        first = first or seconds
        print(f"  {f'{count} trades':28}{seconds:10.1f}{seconds / first:10.1f}{peak:10.0f}")


if __name__ == "__main__":
    main()
