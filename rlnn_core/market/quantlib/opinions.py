"""QuantLib's price as a second opinion on ours, with a measure of the error of its grid."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from rlnn_core._support.checks import SAME_TIME
from rlnn_core.benchmarks.quantlib import NoQuantLibEngine, quantlib_benchmark
from rlnn_core.contracts import Swaption
from rlnn_core.model import GaussianModel

QUANTLIB_SECONDS = 3.0
"""Roughly the longest that QuantLib is given, by an estimate from sizes, so that every machine picks the same grid."""

_GRIDS = {"fd": (400, 200, 100, 64), "gaussian1d": (256, 128, 64), "fd_g2": (64, 48, 32)}


@dataclass(frozen=True)
class SecondOpinion:
    """QuantLib's `price`, its `change` from half the grid, and a `note`: the engine, or why there is none."""

    note: str
    price: float | None = None
    change: float | None = None


NOT_ASKED = SecondOpinion("quantlib_grid is 0, so QuantLib was not asked")


def on_two_grids(
    price_on: Callable[[int], tuple[str, float]], grid: int | None, engine: str, dates: int, coupons: int
) -> SecondOpinion:
    """The engine's label and price from `price_on(grid)`, by default on the finest grid that is quick.

    QuantLib values every remaining coupon at every grid point on each of the exercise `dates`, and `coupons` is the
    number of those remaining, summed over the dates.
    """

    def seconds(size: int) -> float:
        if engine == "gaussian1d":
            return (coupons * (300 + 10 * size) + dates * size**2) * 1e-6
        return coupons * (size**2 if engine == "fd_g2" else size) * 6e-6

    grid = grid or next((size for size in _GRIDS[engine] if seconds(size) <= QUANTLIB_SECONDS), None)
    if grid is None:
        return SecondOpinion("it would be slow on so long a trade; set quantlib_grid to wait for it")
    (label, fine), (_, coarse) = price_on(grid), price_on(max(grid // 2, 4))
    return SecondOpinion(label, fine, fine - coarse)


def second_opinion(option: Swaption, model: GaussianModel, grid: int | None = None) -> SecondOpinion:
    """QuantLib's price on `grid`, by default the finest that is quick. A grid of 0 leaves QuantLib out."""
    if grid == 0:
        return NOT_ASKED

    def price_on(size: int) -> tuple[str, float]:
        benchmark = quantlib_benchmark(option, model, grid=size)
        return benchmark.label, benchmark.price()

    dates = option.exercise_times
    coupons = int(np.count_nonzero(option.swap.times[:-1] >= dates[:, None] - SAME_TIME))
    try:
        return on_two_grids(price_on, grid, quantlib_benchmark(option, model, grid=grid).engine, len(dates), coupons)
    except NoQuantLibEngine as reason:
        return SecondOpinion(str(reason))
