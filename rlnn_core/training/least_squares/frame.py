"""Coordinates in which one date's fit is easy: independent standard normals, the first moving bonds the most."""

import numpy as np

from rlnn_core._support.checks import Array
from rlnn_core.training.fast_target import FastTarget
from rlnn_core.training.least_squares.grid import grid_for
from rlnn_core.training.least_squares.strikes import ASIDE, Scan
from rlnn_core.training.target import Target, principal_axes, spread_maturities

SCAN_STEP = 0.125
"""Standard deviations between the points at which the target is scanned for its bends and boundaries."""

USES = 200
"""Told to the target's set-up: enough for the table of Bachelier values, and too few for one on each bond."""


class Frame:
    """Points u, shape (points, rank), are standard normal under the date's forward measure, and states are u @ axes."""

    def __init__(self, target: Target, uses: int = USES) -> None:
        self.target = target
        self._fast_target = FastTarget(target, uses)
        self.axes = principal_axes(target)
        self.rank = len(self.axes)
        log_slope = self.slopes(np.array([target.horizon]))[0, 0]
        self.axes[0] *= -1.0 if log_slope < 0 else 1.0
        self.log_slope = abs(float(log_slope))
        """The rise in the longest bond's logarithm for each unit of the first coordinate."""

    def maturities(self, count: int) -> Array:
        return spread_maturities(self.target, count)

    def slopes(self, maturities: Array) -> Array:
        """The rise in each bond's logarithm for each unit of each coordinate, shape (maturities, rank)."""
        return -self.target.model.bond_loadings(self.target.expiry, maturities) @ self.axes.T

    def log_bonds(self, maturities: Array) -> tuple[Array, Array]:
        """`levels` and `slopes`: the log bonds are levels + u @ slopes.T."""
        levels, loadings = self.target.model.log_bond_terms(self.target.expiry, maturities)
        return levels, -loadings @ self.axes.T

    def sides(self, points: Array) -> tuple[Array, Array]:
        """The values of exercising and of holding."""
        states = np.dot(points, self.axes)
        return self._fast_target.exercise(states), self._fast_target.hold(states)

    def values(self, points: Array) -> Array:
        return np.maximum(*self.sides(points))

    def scan(self, network: str) -> Scan:
        """The target along the first axis, for placing that network's strikes."""
        grid = grid_for(SCAN_STEP, self.log_slope)
        first_axis = grid.points[:, None] * np.eye(self.rank)[0]
        offsets = ASIDE * np.diag(np.arange(self.rank) > 0)  # None, then one along each other axis.
        lines = first_axis + offsets[:, None]
        values = np.reshape(self.sides(lines.reshape(-1, self.rank)), (2, self.rank, -1))
        sides, *beside = values.swapaxes(0, 1)
        return Scan(grid, sides, self.log_slope if network == "local" else 0.0, beside)
