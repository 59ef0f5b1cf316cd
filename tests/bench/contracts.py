"""Error against time for callable contracts, beside QuantLib's float-float engine. `make bench` prints it."""

import time
from collections.abc import Callable
from functools import partial

import rlnn_core as rl
from tests.cases import HULL_WHITE, WIDE, bermudan
from tests.contracts import CONTRACTS, PRICES
from tests.float_float import quantlib_value, uncancellable

POINTS = (64, 128, 256, 512)


def timed(work: Callable[[], float], repeats: int = 3) -> tuple[float, float]:
    """The result, and the least processor time that it took."""
    seconds = []
    for _ in range(repeats):
        start = time.process_time()
        result = work()
        seconds.append(time.process_time() - start)
    return result, min(seconds)


def against_quantlib(name: str) -> None:
    """QuantLib prices only the right to cancel, so it is given the rest of the contract's price for nothing."""
    true = PRICES[name][0]
    price, ours = timed(lambda: rl.replicate(CONTRACTS[name], HULL_WHITE).price)
    print(f"\nThe {name} in one factor\n{'':24}{'error, bp':>10}{'seconds':>10}{'ratio':>8}")
    print(f"{'replicate':24}{100 * abs(price - true):10.4f}{ours:10.3f}")
    rest = rl.quadrature_price(uncancellable(name), HULL_WHITE)
    for points in POINTS:
        right, theirs = timed(partial(quantlib_value, name, points), repeats=1)
        print(
            f"{f'QuantLib, {points} points':24}{100 * abs(rest + right - true):10.4f}{theirs:10.3f}{theirs / ours:8.1f}"
        )


def main() -> None:
    for name in ("capped floater", "steepener"):
        against_quantlib(name)
    _, plain = timed(lambda: rl.replicate(bermudan(times=range(1, 11)), WIDE).price)
    price, seconds = timed(lambda: rl.replicate(CONTRACTS["steepener"], WIDE).price)
    print(
        f"\nThe steepener in two factors errs by {100 * abs(price - PRICES['steepener'][1]):.4f} bp, and takes "
        f"{seconds:.2f} s: as long as {seconds / plain:.0f} plain Bermudans on the same dates."
    )


if __name__ == "__main__":
    main()
