"""The drawing that opens the book: the dates of a Bermudan."""

import numpy as np
from matplotlib.figure import Figure

from rlnn_core.companion.page import figures
from rlnn_core.companion.page.figures import COLORS
from rlnn_core.contracts import Swaption

MOST_SWAPS = 5
"""The timeline draws this many of the swaps at most. More rows would show nothing new and take more of the page."""


def timeline(option: Swaption) -> Figure:
    """The swap that each exercise date leads to, one per row, above the dates on which the hedge is traded."""
    exercises, payments = option.exercise_times, option.swap.times[1:]
    shown = exercises[np.unique(np.linspace(0, len(exercises) - 1, MOST_SWAPS).round().astype(int))]
    figure, axes = figures.subplots(height=1.5 + 0.27 * len(shown))
    for row, time in enumerate(shown):
        remaining = payments[payments > time]
        axes.plot([time, option.maturity], [row, row], color=COLORS[0])
        axes.plot(time, row, "D", color=COLORS[1], markersize=8, label="The holder enters the swap")
        axes.plot(remaining, np.full(len(remaining), row), "o", color=COLORS[0], label="Interest is exchanged")

    trades = np.union1d([0.0], exercises)
    hedge_row = len(shown) + 0.4
    axes.plot(trades, np.full(len(trades), hedge_row), ":", color=COLORS[2])
    axes.plot(trades, np.full(len(trades), hedge_row), "s", color=COLORS[2], markersize=7, label="The hedge is traded")

    names = [f"Exercise in year {time:g}" for time in shown]
    axes.set_yticks([*range(len(shown)), hedge_row], [*names, "The seller's hedge"])
    axes.set(xlabel="Years from today", ylim=(hedge_row + 0.7, -0.7))
    axes.locator_params(axis="x", integer=True)
    axes.tick_params(axis="y", length=0)
    axes.grid(visible=False, axis="y")
    axes.spines["left"].set_visible(False)
    figures.legend(figure)
    return figure
