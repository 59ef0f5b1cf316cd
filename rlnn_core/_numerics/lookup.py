"""Smooth functions of one variable, read from a table when they are needed at very many points."""

from collections.abc import Callable

import numpy as np

from rlnn_core._support.checks import Array

Function = Callable[[Array], Array]

REACH = 6
"""Standard deviations that a table covers on each side. The few points beyond go to the function itself."""

CELLS_PER_BEND = 4
"""Cells over the distance on which a function is nearly straight. Four keep a table within about 1e-11 of notional."""

SPARE_CELLS = 16
MOST_CELLS = 20_000

USES_PER_CELL = 12
"""A cell costs six values of the function, so a table is made only if each will be read twice as often as that."""


class Table:
    """A smooth `function` as a polynomial on each of many equal cells; beyond them, the function itself."""

    def __init__(self, function: Function, low: float, high: float, cells: int, degree: int = 5) -> None:
        self.function, self.low, self.high, self.cells = function, low, high, cells
        within = (1 + np.polynomial.chebyshev.chebpts1(degree + 1)) / 2
        points = low + (np.arange(cells) + within[:, None]) * (high - low) / cells
        values = function(points.ravel()).reshape(points.shape)
        self.powers = np.linalg.solve(np.vander(within), values)

    def __call__(self, points: Array) -> Array:
        values = self.clamped(points)
        outside = (points < self.low) | (points >= self.high - 1e-12)
        if outside.any():
            values[outside] = self.function(points[outside])
        return values

    def clamped(self, points: Array) -> Array:
        """The table alone, which reads a point beyond its ends from the nearest cell."""
        position = points * (self.cells / (self.high - self.low))
        position -= self.low * self.cells / (self.high - self.low)
        floor = np.floor(position)
        position -= floor
        cell = floor.astype(np.intp)
        values = self.powers[0].take(cell, mode="clip")
        for coefficients in self.powers[1:]:  # Horner's rule, in place.
            values *= position
            values += coefficients.take(cell, mode="clip")
        return values


def tabulated(function: Function, centre: float, spread: float, smoothness: float, uses: int) -> Function:
    """`function`, or a table of it if that is quicker on `uses` points, normal about `centre` with that `spread`.

    `smoothness` is the distance over which the function is nearly straight.
    """
    if spread < 1e-9 or smoothness <= 0:
        return function
    cells = 2 * REACH * CELLS_PER_BEND * spread / smoothness + SPARE_CELLS
    if cells > min(uses / USES_PER_CELL, MOST_CELLS):
        return function
    return Table(function, centre - REACH * spread, centre + REACH * spread, int(cells))
