"""Where and how often the option is exercised."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from rlnn_core._numerics.sampling import check_paths
from rlnn_core._support import checks
from rlnn_core._support.checks import SAME_TIME, Array
from rlnn_core.contracts import Swaption
from rlnn_core.policy import Step, check_hedge, follow
from rlnn_core.replication import Replication
from rlnn_core.training.target import Target, principal_axes

_SCORES = np.linspace(-6, 6, 97)
"""The states that are searched for a boundary, in standard deviations."""

_REFINEMENTS = 6
"""Steps towards each boundary. Each one gains a digit or two."""

_ROUNDING = 1e-10
"""A difference under this share of the option's mean size is rounding error."""


def exercise_probabilities(hedge: Replication, paths: int = 100_000, seed: int = 4) -> pd.DataFrame:
    """The risk-neutral `probability` of exercise on each date, with its `std_error`. The rest is that of never."""

    def count(dates: Iterator[Step]) -> Array:
        return np.array([date.stops.sum() for date in dates], float)

    paths = check_paths(paths)
    shares = sum(follow(hedge, count, paths, seed, "exercise"), np.zeros(1)) / paths
    shares = shares[np.isin(hedge.option.hedge_times, hedge.option.exercise_times)]
    columns = {"probability": shares, "std_error": np.sqrt(shares * (1 - shares) / paths)}
    return pd.DataFrame(columns, index=pd.Index(hedge.option.exercise_times, name="time"))


def exercise_boundary(hedge: Replication) -> pd.DataFrame:
    """The par `swap_rate`, of the swap entered, at which exercising and holding are worth the same, by `time`.

    A date has a row for each boundary within six standard deviations, and one row of NaN if it has none. In several
    factors the boundary is a surface; this is where it cuts the direction that moves bonds the most.
    """
    advice = "a CallableContract has no swap rate, so compare exercise and hold of hedge.target(date) in its states"
    option = checks.instance("hedge.option", check_hedge(hedge).option, Swaption, advice)
    swap, model = option.swap, hedge.model
    rows = []
    for date, time in enumerate(option.exercise_times):
        target, rates = hedge.target(date), np.empty(0)
        sizes = swap.notional * swap.accruals * (swap.times[:-1] >= time - SAME_TIME)
        if sizes.any() and not target.certain:
            states = _boundary_states(target)
            annuities = model.bonds(time, np.maximum(swap.times[1:], time), states) * sizes
            swap_value = target.exercise(states) + option.fees[date]
            floating = annuities @ swap.fixed_rate - swap_value * (1 if swap.side == "receiver" else -1)
            rates = np.sort(floating / annuities.sum(axis=1))
        rows += [(time, rate) for rate in (rates if len(rates) else [np.nan])]
    return pd.DataFrame(rows, columns=["time", "swap_rate"]).set_index("time")


def _boundary_states(target: Target) -> Array:
    """Where exercising and holding are worth the same, along the direction that moves bonds the most."""
    axis = principal_axes(target)[0]
    states = np.outer(_SCORES, axis)
    exercise, hold = target.exercise(states), target.hold(states)
    chances = np.exp(-(_SCORES**2) / 2)
    chances /= chances.sum()
    rounding = _ROUNDING * chances @ (np.abs(exercise) + np.abs(hold))
    gains = exercise - hold
    crosses = np.diff(gains > 0)
    # Where the two sides are all but equal, rounding makes them cross, above all in the tails.
    is_clear = np.abs(np.diff(gains)) * np.sqrt(chances[:-1]) > rounding
    cells = np.flatnonzero(crosses & is_clear)

    # The method of false position, since importing SciPy's root finders would take longer than the whole search.
    low, high = _SCORES[cells], _SCORES[cells + 1]
    at_low, at_high = gains[cells], gains[cells + 1]
    for _ in range(_REFINEMENTS):
        middle = (low * at_high - high * at_low) / (at_high - at_low)
        states = np.outer(middle, axis)
        gain = target.exercise(states) - target.hold(states)
        like_low = (gain > 0) == (at_low > 0)
        low, at_low = np.where(like_low, [middle, gain], [low, at_low])
        high, at_high = np.where(like_low, [high, at_high], [middle, gain])
    return states
