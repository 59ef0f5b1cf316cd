"""Two figures that the reader can move: a one-factor fit by nodes and date, and its training by epoch."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtri

import rlnn_core as rl
from rlnn_core._support.checks import Array
from rlnn_core.companion.chapters.diagrams import call_layers
from rlnn_core.companion.page.figures import COLORS, INK, MUTED
from rlnn_core.companion.page.markup import number
from rlnn_core.companion.page.movable import PALE, Axis, Frame, Movable, Panel, Series, Slider
from rlnn_core.training.target import Target

BLUE, RED = COLORS[:2]

WEDGES = ("#9bd93c", "#31688e", "#35b779", "#463480", "#21918c")
"""The options' colours from the top of the stack down, repeated as often as needed. Neighbours are far apart."""

LIKELY = 3.0
"""States within this many standard deviations are drawn. A node whose strike lies outside them is called dead."""

# More of each would draw more smoothly, and add to the page's weight.
CURVE_POINTS = 121
EPOCHS_SHOWN = 14


def stacked_options(hedges: Sequence[rl.Replication], true: float, start: int = 0) -> Movable:
    """One-factor hedges of one trade, by rising size: each date's options as wedges, its residual, and the price.

    `true` is the true price, and the figure opens at `hedges[start]`.
    """
    option = hedges[0].option
    bp = 10_000 / option.notional
    counts = [max(portfolio.nodes for portfolio in hedge.portfolios) for hedge in hedges]
    price_errors = bp * np.abs([hedge.price - true for hedge in hedges])
    log_errors, error_axis = _logarithmic("bp", price_errors)
    log_nodes = np.log2(counts)
    node_axis = Axis("Nodes", log_nodes[0] - 0.2, log_nodes[-1] + 0.2, {power: f"{2**power}" for power in range(12)})

    views = [[_View.of(hedge, date) for date in range(len(option.rights))] for hedge in hedges]
    residuals = [
        [view.residual(portfolio) for view, portfolio in zip(row, hedge.portfolios, strict=True)]
        for row, hedge in zip(views, hedges, strict=True)
    ]
    residual_axis = _centred([each for row in residuals for each in row])  # One scale, so that they are seen to shrink.

    def frame(size: int, date: int) -> Frame:
        hedge, view = hedges[size], views[size][date]
        portfolio = hedge.portfolios[date]
        residual = Panel("Sum minus Bermudan", view.axis, residual_axis, [residuals[size][date]])
        chosen = Series(log_nodes[[size]], log_errors[[size]], BLUE, style="dots", size=9)
        price = Panel("Error in today's price", node_axis, error_axis, [Series(log_nodes, log_errors, MUTED), chosen])

        mean_error = bp * hedge.fit_errors[date]
        fit = "is exact" if mean_error < 1e-9 else f"is {number(mean_error, 'sig2')} bp off on average"
        text = (
            f"With {counts[size]} nodes, the payoff in year {portfolio.expiry:g} {fit}. Today's price is "
            f"{hedge.price:.5f}, which is {number(price_errors[size], 'sig2')} bp from the true price, {true:.5f}."
        )
        return Frame(text, (_wedge_panel(view, portfolio), residual, price))

    sizes = Slider("Nodes", [str(count) for count in counts], start)
    return Movable([sizes, Slider("Date", [f"Year {time:g}" for time in option.exercise_times])], frame)


def training(hedge: rl.Replication, history: Sequence[tuple[float, rl.Portfolio]]) -> Movable:
    """The training of a one-factor `hedge`, from the (epoch, portfolio) pairs that `Adamax(callback=...)` reported."""
    by_expiry: dict[float, list[rl.Portfolio]] = {}
    for _, portfolio in history:
        by_expiry.setdefault(portfolio.expiry, []).append(portfolio)
    if not by_expiry:
        raise ValueError("history is empty; give the (epoch, portfolio) pairs that Adamax passed to its callback")
    all_epochs = np.unique([epoch for epoch, _ in history])
    shown = np.unique(np.geomspace(1, len(all_epochs), EPOCHS_SHOWN).round().astype(int)) - 1
    epochs = all_epochs[shown]
    places = np.log1p(epochs)  # Most of the change comes early, so the early epochs get the most room.
    ticks = {math.log1p(epoch): f"{epoch:,}" for epoch in (0, 1, 3, 10, 30, 100, 300, 1000, 10_000)}
    epoch_axis = Axis("Epoch", -0.15, places[-1] + 0.15, ticks)

    dates = [hedge.option.exercise_times.tolist().index(expiry) for expiry in by_expiry]
    networks = [[portfolios[index] for index in shown] for portfolios in by_expiry.values()]
    views = [_View.of(hedge, date) for date in dates]
    errors = np.array([_fit_errors_in_bp(hedge, date, row) for date, row in zip(dates, networks, strict=True)])
    log_errors, whole_axis = _logarithmic("bp", errors, most_ticks=9)
    error_axes = [
        replace(whole_axis, low=math.floor(row.min()) - 0.1, high=math.ceil(row.max()) + 0.1) for row in log_errors
    ]
    residuals = [[view.residual(network) for network in row] for view, row in zip(views, networks, strict=True)]
    # A date starts with errors many times those that follow. Its scale leaves them out, so that the rest can be seen.
    residual_axes = [_centred(row[1:] or row) for row in residuals]

    def frame(step: int, turn: int) -> Frame:
        portfolio, view = networks[turn][step], views[turn]
        residual = Panel("Network minus target", view.axis, residual_axes[turn], [residuals[turn][step]])
        strikes = _strike_panel(view, networks[turn], places, step, epoch_axis)
        chosen = Series(places[[step]], log_errors[turn, [step]], BLUE, style="dots", size=9)
        error = Panel("Fit error", epoch_axis, error_axes[turn], [Series(places, log_errors[turn], MUTED), chosen])
        alive = view.contains(_strikes(portfolio)).sum()
        text = (
            f"Year {portfolio.expiry:g}, epoch {epochs[step]:g}: {alive} of the {portfolio.nodes} nodes "
            f"{'is' if alive == 1 else 'are'} alive, and the fit error is {number(errors[turn, step], 'sig2')} bp."
        )
        return Frame(text, (residual, strikes, error))

    years = Slider("Date", [f"Year {expiry:g}" for expiry in by_expiry])
    return Movable([Slider("Epoch", [f"{epoch:g}" for epoch in epochs]), years], frame)


def alive_nodes(hedge: rl.Replication, date: int) -> int:
    """How many of a one-factor portfolio's strikes lie among the likely bond prices."""
    return int(_View.of(hedge, date).contains(_strikes(hedge.portfolios[date])).sum())


@dataclass(frozen=True, eq=False)
class _View:
    """One date of a one-factor hedge, against the bond that matures with the swap: exp(level - loading * state)."""

    notional: float
    level: float
    loading: float
    bonds: Array
    target: Target
    axis: Axis

    @classmethod
    def of(cls, hedge: rl.Replication, date: int) -> "_View":
        option, model, target = hedge.option, hedge.model, hedge.target(date)
        if model.factors != 1:
            raise ValueError(f"model has {model.factors} factors; this figure is drawn for a model with one")
        level, loading = (term.item() for term in model.log_bond_terms(target.expiry, [option.maturity]))
        deviation = max(math.sqrt(model.covariance(target.expiry).item()), 1e-4)  # An exercise today has no spread.
        states = np.linspace(LIKELY, -LIKELY, CURVE_POINTS) * deviation
        # Add the exercise boundary, at which the target has a kink.
        gains = target.exercise(states) - target.hold(states)
        before = np.flatnonzero(gains[:-1] * gains[1:] < 0)
        kinks = states[before] + np.diff(states)[before] * gains[before] / -np.diff(gains)[before]
        states = np.union1d(states, kinks)[::-1]
        bonds = np.exp(level - loading * states)
        axis = Axis(f"Bond price in year {target.expiry:g}", bonds[0], bonds[-1])
        return cls(option.notional, level, loading, bonds, target, axis)

    def states(self, bonds: Array) -> Array:
        return (self.level - np.log(bonds)) / self.loading

    def contains(self, strikes: Array) -> NDArray[np.bool_]:
        return (self.axis.low < strikes) & (strikes < self.axis.high)

    def knots(self, portfolio: rl.Portfolio) -> Array:
        """The ends of the view and the strikes between them. The payoff is straight from each to the next."""
        strikes = _strikes(portfolio)
        return np.union1d(self.bonds[[0, -1]], strikes[self.contains(strikes)])

    def residual(self, portfolio: rl.Portfolio) -> Series:
        """The payoff minus the target, in bp. It has a corner at each strike, and turns between each two."""
        knots = self.knots(portfolio)
        bonds = np.union1d(self.bonds, [*knots, *(knots[1:] + knots[:-1]) / 2])
        states = self.states(bonds)
        return Series(bonds, 10_000 / self.notional * (portfolio.payoff(states) - self.target(states)), BLUE)


def _wedge_panel(view: _View, portfolio: rl.Portfolio) -> Panel:
    """The portfolio as a straight line and calls by rising strike, each a wedge on those before, under its target."""
    low, high = view.axis.low, view.axis.high
    strikes = _strikes(portfolio)
    tips = np.sort(strikes[strikes > 0]).clip(low, high)
    layers = call_layers(portfolio, np.array([*tips, low, high]))
    line = Series([low, low, high, high], [0, *layers[0, -2:], 0], PALE, "Cash and the bond", "filled", size=10)

    # Every wedge ends on the right edge, so those of one colour join up along it into one polygon.
    outlines: list[list[tuple[float, float]]] = [[] for _ in WEDGES]
    for index, (tip, below, above) in enumerate(zip(tips, layers[:-1], layers[1:], strict=True)):
        corners = [(high, below[-1]), (tip, below[index]), (tip, above[index]), (high, above[-1])]
        outlines[(len(tips) - 1 - index) % len(WEDGES)] += corners
    wedges = [
        Series([x for x, _ in outline], [y for _, y in outline], colour, style="filled", size=10)
        for outline, colour in zip(outlines, WEDGES, strict=True)
    ]
    wedges[0] = replace(wedges[0], label="One wedge per option")

    values = view.target(view.states(view.bonds))
    axis = Axis(f"Value per {view.notional:,.0f}", 0, max(1.04 * values.max(), 0.01))
    return Panel("The options add up", view.axis, axis, [line, *wedges, Series(view.bonds, values, INK, "Bermudan")])


def _strike_panel(view: _View, networks: list[rl.Portfolio], places: Array, step: int, epoch_axis: Axis) -> Panel:
    """Each node's strike through one date's training, with markers at one `step`. Far strikes are held at the edge."""
    low, high = view.axis.low, view.axis.high
    edges = low - 0.35 * (high - low), high + 0.35 * (high - low)
    strikes = np.array([_strikes(network) for network in networks])
    heights = np.nan_to_num(strikes, nan=edges[0]).clip(*edges)

    # A strike that leaves by one edge and returns by the other has passed through infinity, so its line is broken.
    signs = np.sign([network.weights[:, 0] for network in networks])
    tracks: list[tuple[float, float]] = []
    for node_heights, node_signs in zip(heights.T, signs.T, strict=True):
        for piece in np.split(np.arange(len(places)), np.flatnonzero(np.diff(node_signs)) + 1):
            tracks += [*zip(places[piece], node_heights[piece], strict=True), (math.nan, math.nan)]

    alive, now = view.contains(strikes[step]), np.full(len(strikes[step]), places[step])
    limits = [epoch_axis.low, epoch_axis.high, math.nan] * 2, [low] * 3 + [high] * 3
    series = [
        Series(now[[0, 0]], edges, PALE, size=1),
        Series(*limits, INK, "Likely range", "dashed", size=1),
        Series([x for x, _ in tracks], [y for _, y in tracks], MUTED, size=1),
        Series(now[alive], heights[step, alive], BLUE, "Alive", "dots", size=9),
        Series(now[~alive], heights[step, ~alive], RED, "Dead", "rings", size=9),
    ]
    return Panel("Each node's strike", epoch_axis, Axis.around("Strike", edges), series)


def _strikes(portfolio: rl.Portfolio) -> Array:
    """-b / w for each node of a one-factor network, and NaN for cash."""
    weights = portfolio.weights[:, 0]
    return np.divide(-portfolio.biases, weights, out=np.full(len(weights), np.nan), where=weights != 0)


def _fit_errors_in_bp(hedge: rl.Replication, date: int, portfolios: list[rl.Portfolio], points: int = 2000) -> Array:
    """The discounted mean absolute residual of each portfolio, on equally likely states."""
    target, model = hedge.target(date), hedge.model
    states = ndtri((np.arange(points) + 0.5) / points) * math.sqrt(model.covariance(target.expiry).item())
    residuals = np.array([portfolio.payoff(states) for portfolio in portfolios]) - target(states)
    return 10_000 / hedge.option.notional * model.curve.discount(target.expiry) * np.abs(residuals).mean(axis=1)


def _centred(residuals: Sequence[Series]) -> Axis:
    """An axis in bp that holds all these residuals, with zero in the middle."""
    reach = 1.05 * max(0.01, *(np.abs(residual.y).max() for residual in residuals))
    return Axis("bp", -reach, reach)


def _logarithmic(label: str, errors: Array, most_ticks: int = 4) -> tuple[Array, Axis]:
    """The logarithms of some errors in bp, and an axis that labels them. A millionth of a bp stands for zero."""
    logarithms = np.log10(np.maximum(errors, 1e-6))
    low, high = math.floor(logarithms.min()), math.floor(logarithms.max()) + 1
    powers = range(high, low - 1, -math.ceil((high - low) / (most_ticks - 1)))
    return logarithms, Axis(label, low - 0.2, high + 0.2, {power: number(10.0**power, "sig1") for power in powers})
