"""Drawings of the method: a network's wiring (Figures 1 and 2), and the chain of fits that ends in the price."""

from collections.abc import Sequence
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.figure import Figure

from rlnn_core._support.checks import Array
from rlnn_core.companion.page import figures
from rlnn_core.companion.page.figures import INK, MUTED
from rlnn_core.portfolio import Portfolio
from rlnn_core.replication import Replication


def draw_network(axes: Any, connections: Array, inputs: Sequence[str], colour: str) -> None:
    """One hidden layer. `connections`, shape (inputs, nodes), is true where wired."""
    count, nodes = connections.shape
    starts, heights = 1 - (np.arange(count) + 0.5) / count, 1 - (np.arange(nodes) + 0.5) / nodes
    for wired, height in zip(connections.T, heights, strict=True):
        for start in starts[wired.astype(bool)]:
            axes.plot([0, 1], [start, height], color=colour, linewidth=1.1)
        axes.plot([1, 2], [height, 0.5], color=colour, linewidth=1.1)
        axes.plot(1, height, "o", color=colour, markersize=21)
        kink = mpl.path.Path([(-1, -0.4), (0, -0.4), (0.9, 0.7)])
        axes.plot(1, height, marker=kink, markersize=13, fillstyle="none", mec="white", mew=1.6)
    box = {"boxstyle": "round,pad=0.4", "facecolor": "white", "edgecolor": INK}
    for start, label in zip(starts, inputs, strict=True):
        axes.text(0, start, label, ha="center", va="center", bbox=box)
    axes.text(2, 0.5, "Payoff $G_m$", ha="center", va="center", bbox=box)
    axes.set(xlim=(-0.6, 2.45), ylim=(0, 1))
    axes.set_axis_off()


def one_bond_network() -> Figure:
    """The paper's Figure 1, with the weights named."""
    figure, axes = figures.subplots(height=2.3)
    draw_network(axes, np.ones((1, 5)), ["Bond price $z$"], figures.color("adamax"))
    for x, y, label in (
        (0.35, 0.12, "weights $w_1$"),
        (1, -0.08, "nodes, with biases $b$"),
        (1.65, 0.12, "weights $w_2$"),
    ):
        axes.text(x, y, label, ha="center", color=MUTED)
    return figure


def call_layers(portfolio: Portfolio, bonds: Array) -> Array:
    """A one-bond payoff built up by rising strike, shape (options + 1, bonds).

    Puts are turned into calls by parity. The first row is the straight line that remains, each later row adds a call,
    and the last is the payoff.
    """
    if portfolio.network != "local" or len(portfolio.maturities) != 1:
        raise ValueError("the portfolio is not written on one bond; give a local network of a one-factor model")
    weights, biases, quantities = portfolio.weights[:, 0], portfolio.biases, portfolio.quantities
    option, pays_at_zero = weights * biases < 0, (biases > 0) | ((biases == 0) & (weights > 0))
    line = (quantities * pays_at_zero) @ (np.outer(weights, bonds) + biases[:, None])
    strikes, sizes = -biases[option] / weights[option], (quantities * np.abs(weights))[option]
    calls = sizes[:, None] * np.maximum(bonds - strikes[:, None], 0)
    return np.cumsum(np.vstack([line, calls[strikes.argsort()]]), axis=0)


def idea(hedge: Replication) -> Figure:
    """The fits on up to five dates, with arrows that lead back to today's price. One factor only."""
    dates = np.unique(np.linspace(0, len(hedge.portfolios) - 1, 5).round().astype(int)).tolist()
    figure, (today, *panels) = figures.subplots(1, len(dates) + 1, height=2.6, sharey=True)
    today.text(0.5, 0.5, f"{hedge.price:.4f}", ha="center", va="center", fontsize=17, transform=today.transAxes)
    today.set_title("Price today", loc="center")
    today.set_axis_off()
    arrow = {"arrowstyle": "-|>", "color": INK, "linewidth": 1.4}
    for date, axes in zip(dates, panels, strict=True):
        _draw_layers(axes, hedge, date)
        axes.set_title(f"Year {hedge.portfolios[date].expiry:g}", loc="center")
        axes.annotate("", (-0.1, 0.5), (0.3, 0.5), xycoords="axes fraction", arrowprops=arrow).set_in_layout(False)
        axes.set(xlabel="Bond price", xticks=[])
        axes.tick_params(left=False)
        axes.spines["left"].set_visible(False)
    today.set_ylim(bottom=0)
    panels[-1].secondary_yaxis("right").set_ylabel("Value per 100 of notional")
    figures.legend(figure)
    return figure


def _draw_layers(axes: Any, hedge: Replication, date: int) -> None:
    """One date's calls stacked under their target."""
    portfolio, model = hedge.portfolios[date], hedge.model
    states = np.linspace(2.4, -2.0, 400)[:, None] * np.sqrt(model.covariance(portfolio.expiry))
    bonds = model.bonds(portfolio.expiry, portfolio.maturities, states)[:, 0]
    layers = call_layers(portfolio, bonds).clip(0, None)
    colours = mpl.colormaps["viridis"](np.linspace(0.1, 1, len(layers) - 1))
    axes.fill_between(bonds, layers[[0, -1]].min(axis=0), color="#b4b4b4", linewidth=0, label="Cash and the bond")
    for index, colour in enumerate(colours):
        label = "Bond options, one colour each" if index == len(colours) // 2 else None
        below, above = np.minimum(layers[index : index + 2], layers[-1])  # A sold call cuts off what lies above it.
        axes.fill_between(bonds, below, above, where=above >= below, color=colour, linewidth=0, label=label)
    axes.plot(bonds, hedge.target(date)(states), color=INK, linewidth=2, label="The Bermudan's value")
