"""Deterministic points and weights for expectations over standard normal coordinates."""

from functools import cache

import numpy as np
from scipy.special import ndtri

from rlnn_core.checks import Array

_GAUSS = {order: np.polynomial.legendre.leggauss(order) for order in (2, 3)}


@cache
def cloud(points: int, rank: int, widening: float) -> tuple[Array, Array]:
    """Evenly scattered points, drawn `widening` times too wide so that the tails are seen, and weighted back.

    The points are the additive recurrence on the generalised golden ratio, in pairs about the origin.
    """
    ratio = 2.0
    for _ in range(50):
        ratio = (1 + ratio) ** (1 / (rank + 1))
    half = ndtri((0.5 + np.arange(1, points // 2 + 1)[:, None] / ratio ** np.arange(1, rank + 1)) % 1)
    spread = widening * np.vstack([half, -half])
    weights = np.exp(-0.5 * (1 - widening**-2) * np.square(spread).sum(axis=1))
    return spread, weights / weights.sum()


def _lines(rank: int) -> tuple[Array, Array]:
    """Where lines parallel to the first axis cross the others, shape (lines, rank - 1), and their weights."""
    if rank == 1:
        return np.empty((1, 0)), np.ones(1)
    if rank == 2:  # On smooth integrands with normal weight, the trapezoid rule converges exponentially.
        across = np.linspace(-4, 4, 9)
        weights = np.exp(-0.5 * across**2)
        return across[:, None], weights / weights.sum()
    return cloud(96, rank - 1, 1.25)


def between_kinks(planes: Array, reach: float, order: int) -> tuple[Array, Array]:
    """Gauss points along lines parallel to the first axis, in the intervals that `planes` . (1, u) = 0 cut them into.

    No interval holds a kink, so the rule is as accurate as on a smooth function.
    """
    across, line_weights = _lines(planes.shape[1] - 1)
    kinks = -(planes[:, 0] + across @ planes[:, 2:].T) / (planes[:, 1] + 1e-200)
    panels = np.arange(-reach - 0.5, reach + 1, 0.75)
    edges = np.sort(np.hstack([np.clip(kinks, panels[0], panels[-1]), np.tile(panels, (len(kinks), 1))]))
    nodes, masses = _GAUSS[order]
    halves = np.diff(edges)[:, :, None] / 2
    along = (edges[:, :-1, None] + halves * (1 + nodes)).reshape(len(kinks), -1)
    weights = line_weights[:, None] * (halves * masses).reshape(along.shape) * np.exp(-0.5 * along**2)
    points = np.column_stack([along.ravel(), np.repeat(across, along.shape[1], axis=0)])
    return points, weights.ravel() / weights.sum()
