"""Where to put the strikes along a frame's first axis: one on each exercise boundary, the rest where the target bends."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from rlnn_core.checks import Array
from rlnn_core.training.frame import Frame

REACH = 6.0
"""Standard deviations searched on each side."""

TEMPER = 0.7
"""The power of the density in the placement. At 1 the mean square error is least, but its tails are heavy."""

_STEP = 0.125


@dataclass(frozen=True, eq=False)
class Strikes:
    """Increasing `places` on the first axis, and the side, +1 or -1, on which each one's option pays.

    `tilts`, shape (places, rank - 1), turn each kink to follow the target across the other axes: it lies where
    u[0] + tilts . u[1:] = place.
    """

    places: Array
    sides: Array
    tilts: Array
    on_boundary: NDArray[np.bool_]

    @property
    def planes(self) -> Array:
        """Each option as max(plane . (1, u), 0)."""
        return np.column_stack([-self.places, np.ones(len(self.places)), self.tilts]) * self.sides[:, None]


def stretch(places: Array, swing: float) -> Array:
    """The network's input along the axis, scaled to slope one at zero: a bond, or its logarithm if `swing` is 0."""
    return np.expm1(swing * places) / swing if swing else places


class Scan:
    """Both sides of the target on an even grid along the first axis, and on a parallel grid beside it for each other."""

    def __init__(self, frame: Frame, swing: float) -> None:
        self.frame, self.swing = frame, swing
        self.grid = np.arange(-REACH, REACH + np.ceil(frame.swing) + _STEP / 2, _STEP)
        points = np.zeros((frame.rank, len(self.grid), frame.rank))
        points[:, :, 0] = self.grid
        points[1:] += _STEP * np.eye(frame.rank)[1:, None, :]
        self.sides = np.reshape(frame.sides(points.reshape(-1, frame.rank)), (2, frame.rank, -1))
        self.inputs = stretch(self.grid, swing)
        self.gap = self.sides[0, 0] - self.sides[1, 0]
        self.density = np.exp(-0.5 * self.grid**2)
        self.noise = 1e-10 * np.abs(self.sides[:, 0]).max(axis=0) @ self.density / self.density.sum()

    def strikes(self, count: int) -> Strikes:
        """At most `count` strikes. The target may have no boundary, or several."""
        grid, values = self.grid, self.sides[:, 0].max(axis=0)
        density = self.density
        boundaries = self.boundaries(-(-count // 6))

        # The change of slope across each grid point, on whichever side is the larger there, and on every grid.
        slopes = np.diff(self.sides) / np.diff(self.inputs)
        slopes = np.where(
            self.gap[1:-1] > 0, [slopes[0, :, :-1], slopes[0, :, 1:]], [slopes[1, :, :-1], slopes[1, :, 1:]]
        )
        bends = slopes[1, 0] - slopes[0, 0]
        # A linear piece of width w misses by about w^2 times the curvature, which gives the power of a fifth.
        need = (bends**2 * np.exp(2 * self.swing * grid[1:-1]) * density[1:-1] ** TEMPER) ** 0.2
        if need.max() ** 2.5 <= 100 * self.noise:
            count = len(boundaries)
        mass = np.append(0, np.cumsum(need + 0.02 * need.max() * density[1:-1] ** 0.1 + 1e-200))
        edges = (grid[1:] + grid[:-1]) / 2

        # Equal shares of the mass, warped a little so that one strike falls on each boundary.
        pins, order = np.interp(boundaries, edges, mass), np.arange(len(boundaries))
        slots = np.rint(pins / mass[-1] * (count + 1)).astype(int) - 1 - order
        slots = np.maximum.accumulate(np.clip(slots, 0, count - len(pins))) + order
        places = np.interp(np.interp(np.arange(count), [-1, *slots, count], [0, *pins, mass[-1]]), mass, edges)
        places[slots] = boundaries
        on_boundary = np.zeros(count, bool)
        on_boundary[slots] = True

        # Options out of the money keep the system well conditioned; the boundary's pays where the holder gains.
        rising = 1.0 if values[-1] >= values[0] else -1.0
        sides = np.where(on_boundary | (count < 3), rising, np.where(places > 0, 1.0, -1.0))
        tilts = np.empty((count, self.frame.rank - 1))
        for axis in range(1, self.frame.rank):
            twists = (slopes[:, axis] - slopes[:, 0]).mean(axis=0)
            tilts[:, axis - 1] = np.interp(places, grid[1:-1], _ratio(twists, bends))
            shifts = self.sides[0, axis] - self.sides[1, axis] - self.gap
            tilts[slots, axis - 1] = np.interp(boundaries, grid, _ratio(shifts, np.gradient(self.gap)))
        return Strikes(places, sides, tilts, on_boundary)

    def boundaries(self, most: int) -> Array:
        """The `most` weightiest places where exercising and holding are worth the same, by the secant method."""
        gap = self.gap
        cells = np.flatnonzero((gap[1:] > 0) != (gap[:-1] > 0))
        weights = np.abs(gap[cells + 1] - gap[cells]) * np.sqrt(self.density[cells])
        chosen = np.argsort(-weights)[:most]
        cells = np.sort(cells[chosen[weights[chosen] > self.noise]])
        if not len(cells):
            return np.empty(0)
        low, high = self.inputs[cells], self.inputs[cells + 1]
        at_low, at_high = gap[cells], gap[cells + 1]
        points = np.zeros((len(cells), self.frame.rank))
        roots = low - at_low * (high - low) / (at_high - at_low)
        points[:, 0] = self._places(roots)
        found = np.subtract(*self.frame.sides(points))
        # One Newton step, with the slope of the parabola through the three values now known.
        bend = found / np.minimum((roots - low) * (roots - high), -1e-12 * (high - low) ** 2)
        slope = (at_high - at_low) / (high - low) + bend * (2 * roots - low - high)
        return self._places(np.clip(roots - _ratio(found, slope, np.inf), low, high))

    def _places(self, inputs: Array) -> Array:
        return np.log1p(self.swing * inputs) / self.swing if self.swing else inputs


def _ratio(top: Array, bottom: Array, limit: float = 1.5) -> Array:
    """top / bottom within `limit`, and zero where both vanish."""
    return np.clip(top * bottom / (bottom**2 + 1e-200), -limit, limit)
