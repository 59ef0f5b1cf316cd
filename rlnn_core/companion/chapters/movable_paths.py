"""A figure that the reader can move: the hedge at work, one path at a time."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

import rlnn_core as rl
from rlnn_core._support import checks
from rlnn_core._support.checks import SAME_TIME, Array
from rlnn_core.companion.page.figures import COLORS, INK
from rlnn_core.companion.page.markup import number
from rlnn_core.companion.page.movable import PALE, Axis, Frame, Movable, Panel, Series, Slider
from rlnn_core.policy import check_hedge, should_exercise

BLUE, RED, GREEN = COLORS[:3]

TIME_STEPS = 120
"""More would draw a rougher, truer path, and add to the page's weight."""


@dataclass(frozen=True, eq=False)
class Journeys:
    """A hedge along some paths, with one column per path. Amounts are discounted to today.

    `holding` and `account` have one row per time, and `steps` says which rows are exercise dates. On those dates the
    account is the martingale H of Section 4.2. The other arrays have one row per exercise date: `surplus` is the
    account minus what is owed, and `stops` marks where the rule exercises. Rows after an exercise have no meaning.
    """

    paths: rl.Paths
    steps: NDArray[np.intp]
    holding: Array
    account: Array
    exercise: Array
    surplus: Array
    stops: NDArray[np.bool_]


def journeys(hedge: rl.Replication, paths: int, seed: int) -> Journeys:
    exercise_times = check_hedge(hedge).option.exercise_times
    grid = np.linspace(0, exercise_times[-1], TIME_STEPS + 1)
    between_dates = np.abs(grid[:, None] - exercise_times).min(axis=1) > 2 * SAME_TIME
    times = np.union1d(grid[between_dates], exercise_times)
    steps = times.searchsorted(exercise_times)
    next_date = exercise_times.searchsorted(times)
    drawn = rl.simulate(hedge.model, times, checks.count("paths", paths, 1000), seed)

    moments = zip(next_date, times, drawn.states, strict=True)
    portfolio = drawn.discounts * [hedge.portfolios[date].value(time, states) for date, time, states in moments]
    targets = [(hedge.target(date), drawn.states[step]) for date, step in enumerate(steps)]
    exercise = drawn.discounts[steps] * [target.exercise(states) for target, states in targets]
    hold = drawn.discounts[steps] * [target.hold(states) for target, states in targets]
    stops = should_exercise(exercise, hold)

    surplus = np.cumsum(portfolio[steps] - np.where(stops, exercise, hold), axis=0)
    surplus_before = np.vstack([np.zeros(paths), surplus])[next_date]
    holding = portfolio.copy()
    holding[steps] = hold
    return Journeys(drawn, steps, holding, portfolio + surplus_before, exercise, surplus, stops)


def hedge_paths(hedge: rl.Replication, paths: int = 30, seed: int = 0) -> Movable:
    """The exercise value, the holding value and the hedge's account on each path, until exercise or expiry.

    The model may have any number of factors. The figure opens on the first of the paths that are exercised latest.
    """
    along = journeys(hedge, paths, seed)
    option, times, steps = hedge.option, along.paths.times, along.steps
    bonds = [hedge.model.bonds(t, [option.maturity], x)[:, 0] for t, x in zip(times, along.paths.states, strict=True)]
    rates = -100 * np.log(bonds) / (option.maturity - times[:, None])
    time_axis, rate_axis = Axis.around("Year", [0, times[-1]]), Axis.around("%", rates)
    exercised = along.stops.sum(axis=0) > 0
    last_dates = np.where(exercised, along.stops.argmax(axis=0), len(steps) - 1)

    def frame(path: int) -> Frame:
        reached = steps[: last_dates[path] + 1]
        lived = slice(reached[-1] + 1)
        account, exercise = along.account[lived, path], along.exercise[: len(reached), path]
        series = [
            Series(times[lived], account, PALE, "Hedge's account", size=7),
            Series(times[lived], along.holding[lived, path], BLUE, "Holding value", size=1.5),
            Series(times[reached], along.holding[reached, path], BLUE, style="dots", size=6),
            Series(times[reached], exercise, RED, "Exercise value", "diamonds", size=8),
        ]
        value_axis = Axis.around(f"Discounted value per {option.notional:,.0f}", [0, *account, *exercise])
        values = Panel("The option and its hedge", time_axis, value_axis, series)
        rate_line = Series(times[lived], rates[lived, path], INK, size=1.5)
        rate = Panel(f"Zero rate to year {option.maturity:g}", time_axis, rate_axis, [rate_line])
        surplus = 10_000 / option.notional * along.surplus[: len(reached), path]

        outcome = "The option is never exercised"
        if exercised[path]:
            outcome = f"The holder exercises in year {times[reached[-1]]:g} and receives {exercise[-1]:.4f}, discounted"
        result = "breaks even"
        if abs(surplus[-1]) > 1e-6:
            result = f"{'gains' if surplus[-1] > 0 else 'loses'} {number(abs(surplus[-1]), 'sig2')} bp"
        text = f"{outcome}. The account ends at {number(account[-1], '.4f')}, so the seller {result}."
        return Frame(text, (values, rate, _surplus_panel(times[reached], surplus, time_axis)))

    start = int(np.where(exercised, last_dates, -1).argmax())
    return Movable([Slider("Path", [str(path + 1) for path in range(paths)], start)], frame)


def _surplus_panel(dates: Array, surplus: Array, time_axis: Axis) -> Panel:
    """A staircase, since the surplus changes only on exercise dates."""
    stairs = Series(np.append(0, dates.repeat(2)), np.append([0, 0], surplus.repeat(2)[:-1]), GREEN)
    end = Series(dates[-1:], surplus[-1:], GREEN, style="dots", size=8)
    reach = 1.1 * max(np.abs(surplus).max(), 0.001)
    return Panel("Account minus what is owed", time_axis, Axis.around("bp", [-reach, reach]), [stairs, end])
