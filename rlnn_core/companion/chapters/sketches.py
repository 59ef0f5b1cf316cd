"""Two drawings for the opening chapters: the dates of a Bermudan, and one pass of the backward loop."""

from itertools import pairwise

import numpy as np
from matplotlib.figure import Figure

from rlnn_core.companion.page import figures
from rlnn_core.companion.page.figures import COLORS, INK, MUTED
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


def backward_loop() -> Figure:
    """The steps taken on each exercise date, and the arrow that leads to the date before."""
    steps = {
        "Sample and value": "In each state, take the\nlarger of the exercise value\nand the holding value",
        "Fit": "Train a network on those\nvalues, and read its\nweights as bond options",
        "Price": "Price the options one year\nearlier by Black's formula,\nto get the holding value",
    }
    figure, axes = figures.subplots(height=1.75)
    boxes = []
    for place, ((title, words), colour) in enumerate(zip(steps.items(), COLORS, strict=False)):
        outline = {"boxstyle": "round,pad=0.5", "facecolor": "white", "edgecolor": colour, "linewidth": 1.6}
        axes.text(place, 0.97, title, ha="center", va="top", fontweight="bold")
        boxes.append(axes.text(place, 0.56, words, ha="center", va="center", bbox=outline, fontsize=9.5))

    arrow = {"arrowstyle": "-|>", "color": INK, "linewidth": 1.4, "shrinkA": 0, "shrinkB": 0}
    for start, end in pairwise(boxes):
        arrowprops = arrow | {"patchA": start.get_bbox_patch(), "patchB": end.get_bbox_patch()}
        axes.annotate("", end.get_position(), start.get_position(), arrowprops=arrowprops, zorder=4)
    axes.plot([2, 2, 0], [0.3, 0.1, 0.1], color=INK, linewidth=1.4)
    axes.annotate("", (0, 0.33), (0, 0.1), arrowprops=arrow)
    axes.text(1, 0.13, "Step back one year and repeat", ha="center", va="bottom", color=MUTED)
    axes.set(xlim=(-0.5, 2.5), ylim=(0.05, 1))
    axes.set_axis_off()
    return figure
