"""Drawings of the method: a network's wiring (Figures 1 and 2), and the whole idea in one picture."""

from collections.abc import Sequence
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.figure import Figure

from rlnn_core._support.checks import Array
from rlnn_core.companion.page import figures
from rlnn_core.companion.page.figures import INK
from rlnn_core.portfolio import Portfolio
from rlnn_core.replication import Replication


def draw_network(axes: Any, connections: Array, inputs: Sequence[str], output: str, colours: Sequence[Any]) -> None:
    """One hidden layer. `connections`, shape (inputs, nodes), is true where wired; `colours` has one entry per node."""
    count, nodes = connections.shape
    starts, heights = 1 - (np.arange(count) + 0.5) / count, 1 - (np.arange(nodes) + 0.5) / nodes
    for wired, height, colour in zip(connections.T, heights, colours, strict=True):
        for start in starts[wired.astype(bool)]:
            axes.plot([0, 1], [start, height], color=colour, linewidth=1.1)
        axes.plot([1, 2], [height, 0.5], color=colour, linewidth=1.1)
        axes.plot(1, height, "o", color=colour, markersize=min(21, 130 / nodes))
        kink = mpl.path.Path([(-1, -0.4), (0, -0.4), (0.9, 0.7)])
        axes.plot(1, height, marker=kink, markersize=min(13, 80 / nodes), fillstyle="none", mec="white", mew=1.6)
    box = {"boxstyle": "round,pad=0.4", "facecolor": "white", "edgecolor": INK}
    for x, y, label in [*((0, y, label) for y, label in zip(starts, inputs, strict=True)), (2, 0.5, output)]:
        axes.text(x, y, label, ha="center", va="center", bbox=box, zorder=3)
    axes.set(xlim=(-0.6, 2.45), ylim=(0, 1))
    axes.set_axis_off()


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
    """A network, the bond options that it is, and the chain of such fits that ends in the price. One factor only."""
    figure, whole = figures.subplots(height=5.3)
    whole.remove()
    top, bottom = figure.subfigures(2, 1, squeeze=False, height_ratios=(2.1, 1), hspace=0.05)[:, 0]
    wiring, payoff = top.subplots(1, 2, width_ratios=(1, 1.35))

    colours = _draw_layers(payoff, hedge, 0)
    payoff.set_title("2  ... and their sum copies the swaption")
    payoff.set(xlabel=f"Bond price in year {hedge.portfolios[0].expiry:g}", ylabel="Value per 100 of notional")
    payoff.legend(loc="upper left", reverse=True)
    payoff.locator_params(nbins=5)
    draw_network(wiring, np.ones((1, len(colours))), ["Bond\nprice"], "Sum", colours[::-1])
    wiring.set_title("1  Each node is a bond option ...")

    heading = "3  Fit the last exercise date first; each portfolio's price sets the target before it"
    bottom.suptitle(heading, x=0.008, ha="left", fontsize=10.5, fontweight="bold")
    dates = np.unique(np.linspace(0, len(hedge.portfolios) - 1, 5).round().astype(int)).tolist()
    today, *panels = bottom.subplots(1, len(dates) + 1, gridspec_kw={"wspace": 0.12})
    today.text(0.5, 0.5, f"{hedge.price:.4f}", ha="center", va="center", fontsize=17, fontweight="bold")
    today.set_xlabel("Price today")
    today.spines[:].set_visible(False)
    arrow = {"arrowstyle": "-|>", "color": INK, "linewidth": 1.4}
    for date, axes in zip(dates, panels, strict=True):
        _draw_layers(axes, hedge, date)
        axes.set_xlabel(f"Year {hedge.portfolios[date].expiry:g}")
        axes.spines["left"].set_visible(False)
        axes.annotate("", (-0.1, 0.5), (0.3, 0.5), xycoords="axes fraction", arrowprops=arrow).set_in_layout(False)
    for axes in (today, *panels):
        axes.set(xticks=[], yticks=[])
    return figure


def _draw_layers(axes: Any, hedge: Replication, date: int) -> list[Any]:
    """One date's calls stacked under their target. Returns the calls' colours."""
    portfolio, model = hedge.portfolios[date], hedge.model
    states = np.linspace(2.4, -2.0, 400)[:, None] * np.sqrt(model.covariance(portfolio.expiry))
    bonds = model.bonds(portfolio.expiry, portfolio.maturities, states)[:, 0]
    layers = call_layers(portfolio, bonds)
    shades = np.linspace(0.85, 0.15, len(layers) - 1)[::-1]  # The top call is always green.
    colours = list(mpl.colormaps["viridis"](shades))
    axes.fill_between(bonds, layers[0], color="#b4b4b4", linewidth=0, label="Cash and the bond itself")
    for index, colour in enumerate(colours):
        label = "Bond options, one colour per node" if index == len(colours) // 2 else None
        below, above = layers[index : index + 2]
        axes.fill_between(bonds, below, above, where=above >= below, color=colour, linewidth=0, label=label)
    axes.plot(bonds, hedge.target(date)(states), color=INK, linewidth=2, label="Bermudan swaption")
    axes.set(xlim=(bonds[0], bonds[-1]), ylim=(0, None))
    axes.grid(False)
    return colours
