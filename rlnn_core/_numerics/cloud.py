"""Deterministic points that stand in for a large sample of standard normals."""

from functools import cache

import numpy as np
from scipy.special import ndtri

from rlnn_core._support.checks import Array


@cache
def cloud(points: int, rank: int, widening: float) -> tuple[Array, Array]:
    """Evenly scattered points, drawn `widening` times too wide so that the tails are seen, and weighted back.

    The points are the additive recurrence on the generalised golden ratio, in pairs about the origin.
    """
    ratio = 2.0
    for _ in range(50):
        ratio = (1 + ratio) ** (1 / (rank + 1))
    counts = np.arange(1, points // 2 + 1)[:, None]
    uniforms = (0.5 + counts / ratio ** np.arange(1, rank + 1)) % 1
    half = ndtri(uniforms)
    spread = widening * np.vstack([half, -half])
    weights = np.exp(-0.5 * (1 - widening**-2) * np.square(spread).sum(axis=1))
    return spread, weights / weights.sum()
