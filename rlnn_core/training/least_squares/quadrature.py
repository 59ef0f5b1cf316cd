"""Deterministic points and weights for expectations over standard normal coordinates."""

from functools import cache

import numpy as np

from rlnn_core._numerics.cloud import cloud
from rlnn_core._support.checks import Array

_PANELS = np.array([0, 1.2, 2.2, 3.1, 4, 5, 6, 7, 8, 8.9, 9.8, 10.8, 12]) / 12
"""Cuts made in the range whatever the kinks, so that no interval is too wide for the normal density."""

_GAUSS = {
    len(nodes): ((1 + nodes[:, None]) / 2, masses[:, None] / np.sqrt(8 * np.pi))
    for nodes, masses in map(np.polynomial.legendre.leggauss, (2, 3))
}
"""By order: Gauss-Legendre points on [0, 1], and weights that include the normal density's constant."""

_KINKS_PER_DETAIL = 64
_MOST_DETAIL = 6
"""Crossing kinks need lines in proportion to their number, or the fit goes astray between the lines."""

_LINES_IN_TWO_FACTORS = 7, 4
_LINES_IN_MORE = 32, 192
"""The lines for parallel kinks, and how many each level of detail adds."""

_NEAR_REACH, _FAR_REACH = 3.75, 4.5
_LINE_WIDENING = 1.25
"""How far out the lines lie: in standard deviations when they are few or many, and as a cloud's widening."""


@cache
def _lines(rank: int, detail: int) -> tuple[Array, Array]:
    """Where lines parallel to the first axis cross the others, shape (lines, rank - 1), and their weights."""
    if rank == 1:
        return np.empty((1, 0)), np.ones(1)
    if rank == 2:  # On smooth integrands with normal weight, the trapezoid rule converges exponentially.
        fewest, more = _LINES_IN_TWO_FACTORS
        reach = _NEAR_REACH if detail < 2 else _FAR_REACH
        across = np.linspace(-1, 1, fewest + more * detail) * reach
        weights = np.exp(-0.5 * across**2)
        return across[:, None], weights / weights.sum()
    fewest, more = _LINES_IN_MORE
    return cloud(fewest + more * detail, rank - 1, _LINE_WIDENING)


def between_kinks(planes: Array, low: float, high: float, order: int, crossing: bool) -> tuple[Array, Array]:
    """Gauss points along lines parallel to the first axis, in the intervals that `planes` . (1, u) = 0 cut them into.

    No interval holds a kink, so the rule is as accurate as on a smooth function. Kinks that are `crossing` one
    another get more lines.
    """
    detail = min(_MOST_DETAIL, 1 + len(planes) // _KINKS_PER_DETAIL) if crossing else 0
    across, line_weights = _lines(planes.shape[1] - 1, detail)
    kinks = -(planes[:, 0] + across @ planes[:, 2:].T) / (planes[:, 1] + 1e-200)
    along, weights = gauss_between(kinks.clip(low, high), low, high, order)
    points = np.column_stack([along.ravel(), across.repeat(along.shape[1], axis=0)])
    return points, (line_weights[:, None] * weights).ravel()


def gauss_between(kinks: Array, low: float, high: float, order: int) -> tuple[Array, Array]:
    """For each row of `kinks`, points and weights for a standard normal, with `order` points between neighbours."""
    edges = np.empty((*kinks.shape[:-1], kinks.shape[-1] + len(_PANELS)))
    edges[..., : len(_PANELS)] = low + (high - low) * _PANELS
    edges[..., len(_PANELS) :] = kinks
    edges.sort()
    nodes, masses = _GAUSS[order]
    widths = (edges[..., 1:] - edges[..., :-1])[..., None, :]
    along = edges[..., None, :-1] + widths * nodes
    weights = widths * masses * np.exp(-0.5 * along * along)
    return along.reshape(*kinks.shape[:-1], -1), weights.reshape(*kinks.shape[:-1], -1)
