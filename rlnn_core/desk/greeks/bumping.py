"""Greeks the plain way: move one input up and down, and fit the hedge again each time."""

import warnings
from collections.abc import Callable
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from rlnn_core._support import checks
from rlnn_core._support.checks import Array
from rlnn_core._support.units import BP
from rlnn_core.callable_contract import Contract
from rlnn_core.model import MAX_VOLATILITY, GaussianModel
from rlnn_core.replication import PoorFitWarning, replicate

GAMMA_BUMP = 10
"""In basis points: wide enough that the fit error, divided by its square, does not show."""


class Greeks(NamedTuple):
    """Per basis point: `deltas` by pillar, `vegas` by piece and factor, and the parallel `gamma`.

    Without buckets there is one delta and one piece.
    """

    deltas: Array
    vegas: Array
    gamma: float


def bumped_greeks(
    option: Contract,
    model: GaussianModel,
    nodes: int = 64,
    network: str | None = None,
    buckets: bool = True,
    gamma_bump: float = GAMMA_BUMP,
) -> Greeks:
    """Central differences of the price, at two fits for each. They do not warn of a poor fit."""
    curve, price = model.curve, _pricer(option, model, nodes, network)

    def delta(bump: Array | float) -> float:
        return (price(curve=curve.shifted(bump)) - price(curve=curve.shifted(-bump))) / 2

    def vega(pieces: int | slice, factor: int) -> float:
        bump = np.zeros_like(model.volatility)
        bump[pieces, factor] = BP
        down, up = np.clip([model.volatility - bump, model.volatility + bump], 0, MAX_VOLATILITY)
        return (price(volatility=up) - price(volatility=down)) * BP / (up - down).max()

    pillars = curve.pillars
    if buckets and checks.count("curve pillars", len(pillars), checks.MAX_DATES) > 1:
        # A pillar moves discount factors only between its neighbours, and the last two move all beyond.
        before, after = np.append(0, pillars[:-1]), np.append(pillars[1:-1], [np.inf, np.inf])
        deltas, horizon = np.zeros(len(pillars)), max(right.horizon for right in option.rights)
        for pillar in np.flatnonzero((before < horizon) & (after > option.hedge_times[0])):
            deltas[pillar] = delta(BP * (pillars == pillars[pillar]))
    else:
        deltas = np.array([delta(BP)])

    starts = np.append(0, model.volatility_times) if buckets else np.zeros(1)
    vegas = np.zeros((len(starts), model.factors))
    for piece, factor in np.ndindex(vegas.shape):
        if starts[piece] < option.hedge_times[-1]:
            vegas[piece, factor] = vega(piece if buckets else slice(None), factor)

    return Greeks(deltas, vegas, bumped_gamma(option, model, nodes, network, price(), gamma_bump))


def bumped_gamma(
    option: Contract, model: GaussianModel, nodes: int, network: str | None, base: float, bump: float = GAMMA_BUMP
) -> float:
    """The second difference of the price, which is `base` before the curve is shifted."""
    price = _pricer(option, model, nodes, network)
    down, up = (price(curve=model.curve.shifted(sign * bump * BP)) for sign in (-1, 1))
    return (up - 2 * base + down) / bump**2


def _pricer(option: Contract, model: GaussianModel, nodes: int, network: str | None) -> Callable[..., float]:
    def price(**changes: Any) -> float:
        with warnings.catch_warnings(action="ignore", category=PoorFitWarning):
            return replicate(option, replace(model, **changes), nodes, network).price

    return price
