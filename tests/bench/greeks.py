"""What all the Greeks of one trade cost, from the ladder of cash flows and by bumping QuantLib's engine."""

import statistics
import timeit
from collections.abc import Callable, Sized
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

import rlnn_core as rl
from rlnn_core._support.units import BP
from rlnn_core.desk.greeks.bumping import GAMMA_BUMP
from rlnn_core.market import example_files

MEAN_REVERSIONS = {1: (0.03,), 2: (0.07, 0.08)}

QUANTLIB_ENGINES = {1: ("fd", 200), 2: ("fd_g2", 25)}
"""By the number of factors, QuantLib's engine and grid. The grids are coarse, which favours its time."""

TURN_SECONDS = 0.1
"""A quick method is repeated for about this long in each of its turns."""


@dataclass(frozen=True)
class Cost:
    """The `rows` of Greeks that a method gives, its median `seconds`, and those as a number of its own `prices`."""

    label: str
    rows: int
    seconds: float
    prices: float


def greeks_race(factors: int, rounds: int = 5) -> list[Cost]:
    """Time each method in turn with its price, on an annual 1Yx10Y receiver and the illustrative quotes."""
    from rlnn_core.benchmarks.quantlib import quantlib_benchmark

    files, speeds = example_files(), MEAN_REVERSIONS[factors]
    curve, quotes = rl.read_curve(files.curve), rl.read_volatilities(files.volatilities)
    option = rl.Swaption(rl.Swap(np.arange(1, 12), 0.034))
    model = rl.calibrate(option, curve, quotes, speeds).model
    # QuantLib's finite differences take only a constant volatility, which leaves them fewer rows to bump.
    constant = rl.GaussianModel(curve, speeds, model.volatility.mean(axis=0), model.correlation)
    engine, grid = QUANTLIB_ENGINES[factors]

    def their_price(model: rl.GaussianModel) -> float:
        return rl.quantlib_price(option, model, engine, grid)

    def calibrated_price() -> float:
        return rl.replicate(option, rl.calibrate(option, curve, quotes, speeds).model).price

    return [
        _cost(
            "sensitivities",
            lambda: rl.sensitivities(option, model),
            lambda: rl.replicate(option, model).price,
            rounds,
        ),
        _cost(
            "market_sensitivities, against calibration and price",
            lambda: rl.market_sensitivities(option, curve, quotes, speeds),
            calibrated_price,
            rounds,
        ),
        _cost(
            f"bumping {quantlib_benchmark(option, constant, engine, grid).label}",
            partial(bumped_differences, their_price, constant, option.maturity),
            partial(their_price, constant),
            rounds=1,
        ),
    ]


def bumped_differences(price: Callable[[rl.GaussianModel], float], model: rl.GaussianModel, end: float) -> list[float]:
    """Delta to each pillar that bears on times up to `end`, vega to each factor, and gamma, by central differences."""
    curve = model.curve

    def on_curve(shifts: np.ndarray | float) -> float:
        return price(replace(model, curve=curve.shifted(shifts)))

    def with_volatility(bump: np.ndarray) -> float:
        return price(replace(model, volatility=model.volatility + bump))

    pillar_bumps = BP * np.eye(len(curve.pillars))[: curve.pillars.searchsorted(end) + 1]
    deltas = [(on_curve(bump) - on_curve(-bump)) / 2 for bump in pillar_bumps]
    vegas = [(with_volatility(bump) - with_volatility(-bump)) / 2 for bump in BP * np.eye(model.factors)]
    gamma = (on_curve(GAMMA_BUMP * BP) - 2 * price(model) + on_curve(-GAMMA_BUMP * BP)) / GAMMA_BUMP**2
    return [*deltas, *vegas, gamma]


def _cost(label: str, greeks: Callable[[], Sized], price: Callable[[], float], rounds: int) -> Cost:
    rows: list[int] = []
    seconds: dict[Callable[[], object], list[float]] = {lambda: rows.append(len(greeks())): [], price: []}
    for _ in range(rounds):
        for work, times in seconds.items():
            spent = 0.0
            while spent < TURN_SECONDS:
                times.append(timeit.timeit(work, number=1))
                spent += times[-1]
    of_greeks, of_price = map(statistics.median, seconds.values())
    return Cost(label, rows[0], of_greeks, of_greeks / of_price)
