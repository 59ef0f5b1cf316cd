"""An even grid of states on each exercise date, in one or two factors.

The coordinates are independent standard normals under the date's forward measure. The first runs *along* the forward
rate for the trade's last date, and in two factors the second runs *across* it. Where that forward rate goes next does
not depend on the second coordinate, which is what lets `transition` step along and across in turn.
"""

from dataclasses import dataclass

import numpy as np

from rlnn_core._support import checks
from rlnn_core._support.checks import Array
from rlnn_core.model import GaussianModel, decay_integral

REACH = np.array([6.0, 5.0])
"""Standard deviations covered along and across, beyond the point to which the longest bond shifts the weight."""

POINTS_PER_MOVE = 4
"""Points per standard deviation of the state's move between dates. Four keep the Greeks within about 0.1%."""

WIDEST_SPACING = np.array([0.2, 0.7])
"""The largest distance between points, along and across."""

LEAST_MOVE = {1: 0.015, 2: 0.04}
"""By the number of factors, a floor under the standard deviation of a move along, for where the volatility is zero.

Without a move, the boundaries of neighbouring dates can lie closer together than any grid can tell apart. A higher
floor needs fewer points, and adds more variance that the model does not have.
"""

POINTS_PER_LEAST_MOVE = 3
"""Sets the smallest distance between points."""

MOST_ADDED_VARIANCE = 0.05
"""The share of the variance that the floor may add, over all dates, before the trade is refused."""

LEAST_VARIANCE = 1e-16
"""A short rate whose variance is below this counts as known, and has no grid."""

JITTER = 1e-12
"""The share of the total variance that is added to each factor, so that two factors that move as one have a grid."""

_ONE_POINT = np.zeros(1)


class NoLadder(ValueError):
    """The states of this model and trade cannot be put on grids, so there is no ladder of cash flows."""


@dataclass(frozen=True, eq=False)
class Grid:
    """The states `along[i] * axes[0] + across[j] * axes[1]` at `time`. In one factor there is one point across.

    `to_coordinates` is the inverse of `axes`. `move` is the covariance, in these coordinates, of the state's move
    since the date before. A function on the grid has shape (along, across), and several have shape
    (along, functions, across).
    """

    time: float
    axes: Array
    to_coordinates: Array
    move: Array
    spacing: Array
    along: Array
    across: Array

    @classmethod
    def today(cls, factors: int) -> "Grid":
        """The one state that is known now."""
        nothing = np.zeros((factors, factors))
        return cls(0.0, nothing, nothing, nothing, np.ones(factors), _ONE_POINT, _ONE_POINT)

    @property
    def size(self) -> int:
        return len(self.along) * len(self.across)

    def bonds(self, model: GaussianModel, maturities: Array) -> tuple[Array, Array]:
        """Bond prices as the product of two parts, of shapes (along, maturities) and (maturities, across)."""
        levels, loadings = model.log_bond_terms(self.time, maturities)
        slopes = -self.axes @ loadings.T
        return np.exp(levels + self.along[:, None] * slopes[0]), np.exp(slopes[-1][:, None] * self.across)


def grids_for(model: GaussianModel, times: Array, maturity: float) -> list[Grid]:
    """A grid for each of `times`, fine enough for the moves to and from it, for a trade that ends at `maturity`."""
    factors, earlier = model.factors, np.append(0, times[:-1])
    if factors > 2:
        raise NoLadder(f"model has {factors} factors; the ladder of cash flows needs one or two")
    axes = _axes(model, times, maturity)
    to_coordinates = np.linalg.inv(axes)
    moves = np.array([model.covariance(time, since) for time, since in zip(times, earlier, strict=True)])
    moves = to_coordinates.mT @ moves @ to_coordinates
    added = np.maximum(LEAST_MOVE[factors] ** 2 - moves[:, 0, 0], 0)
    moves[:, 0, 0] += added

    # The fall in the logarithms of a short bond and of the longest, per unit of each coordinate.
    tenors = np.column_stack([times - earlier, np.maximum(maturity - times, 1.0)])
    tenors[:, 0] = tenors.min(axis=1)
    log_falls = decay_integral(model.mean_reversion, tenors[:, :, None]) @ axes.mT

    needed = POINTS_PER_MOVE * _sharpness(log_falls, moves)
    needed[:-1] = np.maximum(needed[:-1], needed[1:])
    spacings = 1 / needed.clip(1 / WIDEST_SPACING[:factors], POINTS_PER_LEAST_MOVE / LEAST_MOVE[factors])
    counts = np.ceil((REACH[:factors] + np.abs(log_falls[:, 1])) / spacings)
    if added.sum() > MOST_ADDED_VARIANCE or (2 * counts + 1).prod(axis=1).sum() > checks.MAX_STORED:
        raise NoLadder(
            f"option has {len(times):,} exercise times, and the model moves too little between them for a ladder of "
            "cash flows; use fewer times, or one factor if there are two"
        )

    grids = []
    for date, time in enumerate(times.tolist()):
        points = [np.arange(-count, count + 1) * step for count, step in zip(counts[date], spacings[date], strict=True)]
        across = points[1] if factors == 2 else _ONE_POINT
        grids.append(Grid(time, axes[date], to_coordinates[date], moves[date], spacings[date], points[0], across))
    return grids


def _axes(model: GaussianModel, times: Array, maturity: float) -> Array:
    """For each time, the state per unit of each coordinate: shape (times, coordinates, factors)."""
    covariances = np.array([model.covariance(time) for time in times])
    known = times[covariances.sum(axis=(1, 2)) < LEAST_VARIANCE]
    if known.size:
        raise NoLadder(f"model has no volatility before {known[-1]:g} years; the ladder of cash flows needs some")
    if model.factors == 1:
        return np.sqrt(covariances)
    covariances += JITTER * covariances.trace(axis1=1, axis2=2)[:, None, None] * np.eye(2)
    # A Cholesky factor makes independent coordinates of the last forward rate, and then of the faster factor.
    speeds = model.mean_reversion
    mixtures = np.empty_like(covariances)
    mixtures[:, 0] = np.exp(-(speeds - speeds.min()) * (maturity - times)[:, None])
    mixtures[:, 1] = np.eye(2)[speeds.argmax()]
    roots = np.linalg.cholesky(mixtures @ covariances @ mixtures.mT)
    return np.linalg.solve(mixtures, roots).mT


def _sharpness(log_falls: Array, moves: Array) -> Array:
    """By date and coordinate, one over the distance within which a move smooths an exercise boundary.

    A boundary lies roughly where some bond has a fixed price. The first coordinate itself is always resolved.
    """
    first_coordinate = np.zeros_like(log_falls[:, :1])
    first_coordinate[..., 0] = 1
    normals = np.concatenate([log_falls, first_coordinate], axis=1)
    variances = ((normals @ moves) * normals).sum(axis=2, keepdims=True)
    return (np.abs(normals) / np.sqrt(np.maximum(variances, 1e-100))).max(axis=1)
