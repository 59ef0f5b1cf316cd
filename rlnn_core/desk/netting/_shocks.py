"""The random shocks of the days ahead: a few *nodes* at which to value a trade, and many points to integrate over.

There are two kinds, both standard normal. The factors' *shock* is their move over the whole period. Their *detours* on
the way matter only if a rate is fixed or an option is exercised in between. A value is interpolated from the nodes to
the points by a spline in the shock, and a straight line in the detours.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from rlnn_core._support.checks import Array
from rlnn_core.model import GaussianModel, covariance_root

RINGS = 0.55, 1, 1.25
"""The nodes' distances from no shock, in units of the shock at which a swap's loss reaches the quantile."""

MOST_DETOURS = 6
"""Principal components of the detours that are kept. They are all of them for six dates in one factor, three in two."""

GROUPS = 32
POINTS = 256, 512
"""The paths are split into groups, each with its own share of the points, so that the quadrature's errors cancel in the
mean. A group has the first number of points if there is one random number to a point, and the second if more."""

TODAY = 4
"""Today's margin has no errors of other paths to cancel against, so it gets this many times the points."""

WIDENING = 1.8
"""The points are spread this much wider than the normal law, to fill its tails, and less in over three dimensions."""


class Rule(NamedTuple):
    """The `nodes`, a `basis` from values at them to values at the points, and the points' `weights`, of mean one.

    The first node is zero. Single precision is enough for the other two, and is twice as quick.
    """

    nodes: Array
    basis: Array
    weights: Array


def moves_per_shock(model: GaussianModel, start: float, times: list[float]) -> Array:
    """The move of the state at each of the `times`, the latest first, per unit of each shock and then each detour.

    The shape is (times, factors, shocks and detours).
    """

    def covariance(first: float, second: float) -> Array:
        shared = min(first, second)
        one, other = (np.exp(-model.mean_reversion * (time - shared)) for time in (first, second))
        return np.outer(one, other) * model.covariance(shared, since=start)

    joint = np.block([[covariance(first, second) for second in times] for first in times])
    root = covariance_root(joint[: model.factors, : model.factors])
    by_shock = joint[:, : model.factors] @ np.linalg.pinv(root, rcond=1e-6)
    variances, axes = np.linalg.eigh(joint - by_shock @ by_shock.T)
    kept = np.flatnonzero(variances > 1e-6 * joint.trace())[::-1][:MOST_DETOURS]
    by_detour = axes[:, kept] * np.sqrt(variances[kept])
    return np.hstack([by_shock, by_detour]).reshape(len(times), model.factors, -1)


@lru_cache(maxsize=16)
def rule_for(factors: int, detours: int, quantile: float, today: bool) -> Rule:
    """The rule for that many shocks and `detours`, with its nodes placed for the `quantile`."""
    from scipy.interpolate import RBFInterpolator  # Slow to import.

    per_ring = 2 if factors == 1 else 5 * factors
    directions = _even_normals(per_ring * len(RINGS), factors)
    radii = np.repeat(RINGS, per_ring) * max(ndtri(quantile), 1.5) / np.linalg.norm(directions, axis=1)
    shocks = np.vstack([np.zeros(factors), radii[:, None] * directions])

    size = factors + detours
    scale = WIDENING ** min(1, 3 / size)
    normals = _even_normals(GROUPS * POINTS[size > 1] * (TODAY if today else 1), size)
    points = normals * scale
    weights = scale**size * np.exp((normals**2 - points**2).sum(axis=1) / 2)

    spline = RBFInterpolator(shocks, np.eye(len(shocks)), kernel="cubic", degree=2)
    basis = np.hstack([spline(points[:, :factors]), points[:, factors:]]).T
    basis[0] -= points[:, factors:].sum(axis=1)
    nodes = np.vstack([np.pad(shocks, ((0, 0), (0, detours))), np.eye(size)[factors:]])
    return Rule(nodes, basis.astype(np.float32), weights.astype(np.float32))


def _even_normals(count: int, size: int) -> Array:
    """Sobol's points, the same in every call. Each run of a power of two of them is evenly spread by itself."""
    from scipy.stats.qmc import Sobol

    return ndtri(Sobol(size, seed=0).random_base2(int(np.ceil(np.log2(count))))[:count] + 2.0**-32)
