"""Where strikes go along a frame's first axis: one on each exercise boundary, the rest where the target bends."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from rlnn_core._support.checks import Array
from rlnn_core.training.least_squares.grid import Grid

TEMPER = 0.7
"""The power of the density in the placement. At 1 the mean square error is least, but its tails are heavy."""

ASIDE = 0.125
"""How far from the first axis the parallel grids lie."""

NODES_PER_BOUNDARY = 6
"""At most one strike in this many goes on a boundary, so that a ragged target cannot use them all up."""

LEAST_NEED = 0.02
LEAST_NEED_VARIANCE = 10
"""A floor under the need for strikes, as a share of its peak, that fades slowly: the far tails then get a few."""

STEEPEST_TILT = 1.5
"""Keeps a kink from turning parallel to the first axis, where the Gauss points would not see it."""

NOISE = 1e-10
"""A difference under this share of the target's mean size is rounding error."""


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

    @property
    def crossing(self) -> float:
        """How far from parallel the kinks are: the largest difference of a tilt from that of a boundary, or from 0."""
        return float(np.abs(self.tilts - self.tilts[self.on_boundary][:1].sum(axis=0)).max(initial=0))


class Scan:
    """The values of exercising and of holding on a `grid` along the first axis.

    `sides` has shape (2, points), and `beside` (other axes, 2, points) holds the same on a parallel line `ASIDE`
    along each other axis. The network's input is a bond whose logarithm rises by `log_slope` a unit or, if that is 0, a
    logarithm.
    """

    def __init__(self, grid: Grid, sides: Array, log_slope: float, beside: Sequence[Array] = ()) -> None:
        self.grid, self.sides, self.log_slope, self.beside = grid, sides, log_slope, beside
        self.gap = sides[0] - sides[1]
        self.noise = NOISE * sum(np.abs(sides).dot(grid.probabilities).tolist())

    def strikes(self, count: int) -> Strikes:
        """At most `count` strikes. The target may have no boundary, or several."""
        grid = self.grid
        boundaries = self.boundaries(math.ceil(count / NODES_PER_BOUNDARY))
        edges, density, floor = _profiles(grid)

        # Each side's change of slope at the inner points. A straight piece of width w errs by about w^2 times that,
        # so strikes are needed with the density (curvature^2 x probability)^(1/5).
        rises = self.sides[:, 1:] - self.sides[:, :-1]
        bends = rises[:, 1:] * math.exp(-self.log_slope * grid.step) - rises[:, :-1]
        need = (bends * bends * density) ** 0.2
        peak = need.item(need.argmax())
        if peak**2.5 <= self.noise * grid.step**2:  # Straight on both sides, as on the last date.
            count = len(boundaries)
        mass = np.zeros((2, len(edges)))
        np.add.accumulate(need + (peak + 1e-200) * floor, axis=1, out=mass[:, 1:])

        places, on_boundary = self._places(count, boundaries, mass, edges)
        sides = self._paying_sides(places, on_boundary)
        tilts = self._tilts(places, on_boundary, bends)
        return Strikes(places, sides, tilts, on_boundary)

    def _places(
        self, count: int, boundaries: list[float], mass: Array, edges: Array
    ) -> tuple[Array, NDArray[np.bool_]]:
        """Strikes on the `boundaries`, and between them at equal steps of `mass`, each side's accumulated need."""
        grid, stretches = self.grid, []
        for start, end in pairwise([grid.ends[0], *boundaries, grid.ends[1]]):
            middle = round(((start + end) / 2 - grid.first) / grid.step)
            larger_side = mass[0 if self.gap[middle] > 0 else 1]
            stretches.append((larger_side, _mass_at(start, larger_side, grid), _mass_at(end, larger_side, grid)))

        total = sum(high - low for _, low, high in stretches)
        places = np.empty(count)
        on_boundary = np.zeros(count, bool)
        mass_passed, filled = 0.0, 0
        for index, (side, low, high) in enumerate(stretches):
            # The stretch ends at the slot that its mass earns, leaving one for each boundary still to come.
            mass_passed += high - low
            earned = round(mass_passed / total * (count + 1)) - 1
            slot = min(max(earned, filled), count - len(boundaries) + index)
            stride = (high - low) / (slot - filled + 1)
            places[filled:slot] = np.interp(low + stride * np.arange(1.0, slot - filled + 1), side, edges)
            if index < len(boundaries):
                places[slot] = boundaries[index]
                on_boundary[slot] = True
                filled = slot + 1
        return places, on_boundary

    def _paying_sides(self, places: Array, on_boundary: NDArray[np.bool_]) -> Array:
        """Options out of the money keep the system well conditioned; a boundary's pays where the holder gains."""
        rising = 1.0 if max(self.sides[:, -1].tolist()) >= max(self.sides[:, 0].tolist()) else -1.0
        out_of_the_money = np.copysign(1.0, places) if len(places) > 2 else rising
        return np.where(on_boundary, rising, out_of_the_money)

    def _tilts(self, places: Array, on_boundary: NDArray[np.bool_], bends: Array) -> Array:
        """A boundary's kink follows the line of equal gap; any other follows the line on which the slope is equal."""
        grid = self.grid
        tilts = np.empty((len(places), len(self.beside)))
        for axis, line in enumerate(self.beside):
            shifts = (line - self.sides) * grid.step / ASIDE
            twists = (shifts[:, 2:] - shifts[:, :-2]) / 2
            of_exercise, of_hold = (np.interp(places, grid.points[1:-1], tilt) for tilt in _tilt(twists, bends))
            exercised = np.interp(places, grid.points, self.gap) > 0
            tilts[:, axis] = np.where(exercised, of_exercise, of_hold)
            of_gap = _tilt(shifts[0] - shifts[1], np.gradient(self.gap))
            tilts[on_boundary, axis] = np.interp(places[on_boundary], grid.points, of_gap)
        return tilts

    def boundaries(self, most: int) -> list[float]:
        """The places where exercising and holding are worth the same: the `most` important of them, in order."""
        gap = self.gap
        positive = gap[4:-5] > 0  # Interpolation needs the outermost points.
        cells = (positive[1:] != positive[:-1]).nonzero()[0] + 4
        ranked = []
        for cell in cells.tolist():
            steepness = abs(gap.item(cell + 1) - gap.item(cell))
            ranked.append((steepness * math.sqrt(self.grid.probabilities.item(cell)), cell))
        ranked.sort(reverse=True)
        return sorted(self.grid.root(gap, cell) for importance, cell in ranked[:most] if importance > self.noise)


@lru_cache(maxsize=256)
def _profiles(grid: Grid) -> tuple[Array, Array, Array]:
    """For a grid's inner points: their cells' edges, their tempered density, and the floor under their need."""
    inner = grid.points[1:-1]
    edges = grid.points[:-1] + grid.step / 2
    density = np.exp(-TEMPER * inner**2 / 2)
    floor = LEAST_NEED * np.exp(-(inner**2) / (2 * LEAST_NEED_VARIANCE))
    return edges, density, floor


def _mass_at(place: float, mass: Array, grid: Grid) -> float:
    """`mass`, which is given midway between the grid's points, read at one `place`."""
    cell, part = divmod((place - grid.first) / grid.step - 0.5, 1)
    return (1 - part) * mass.item(int(cell)) + part * mass.item(int(cell) + 1)


def _tilt(across: Array, along: Array) -> Array:
    """The ratio of two derivatives, kept from turning a kink parallel to the axis; zero where both vanish."""
    return np.clip(across * along / (along**2 + 1e-200), -STEEPEST_TILT, STEEPEST_TILT)
