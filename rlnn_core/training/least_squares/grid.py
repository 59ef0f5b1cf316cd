"""An even grid over a standard normal coordinate, and interpolation on it to about eight digits."""

import math
from functools import lru_cache

import numpy as np

from rlnn_core._support.checks import Array

REACH = 6
"""Standard deviations covered on each side."""

_EXTRA_REACH_FROM = 0.3
"""The log bond's slope from which the grid reaches one standard deviation further, and one more for each unit."""

_WINDOW = np.arange(8)
_POWERS = np.linalg.inv(np.vander(_WINDOW - 3.0))
"""From eight values at -3 to 4 to the polynomial through them, highest power first."""

_FINE = 1024
"""Places within a step at which the interpolation weights are stored."""

_WEIGHTS = np.vander(np.arange(_FINE) / _FINE, 8) @ _POWERS


class Grid:
    """`points`, at `per_unit` to a standard deviation. The outermost few serve only to interpolate up to `ends`."""

    def __init__(self, per_unit: int, beyond: int) -> None:
        self.step = 1 / per_unit
        self.points = np.arange(-REACH * per_unit - 3, (REACH + beyond) * per_unit + 5, dtype=float) * self.step
        self.first = float(self.points[0])
        self.ends = -float(REACH), float(REACH + beyond)
        self.probabilities = np.exp(-0.5 * self.points**2) * self.step / np.sqrt(2 * np.pi)

    def interpolate(self, values: Array, places: Array) -> tuple[Array, Array]:
        """`places`, each moved by under a thousandth of a step to where weights are stored, and the `values` there.

        `values` has a row for each of several smooth functions.
        """
        fine = np.rint(places * (_FINE / self.step))
        cells, parts = np.divmod(fine.astype(np.intp) + round(REACH * _FINE / self.step), _FINE)
        windows = values.take(cells[:, None] + _WINDOW, axis=1)
        return fine * (self.step / _FINE), np.vecdot(windows, _WEIGHTS.take(parts, axis=0))

    def root(self, values: Array, cell: int) -> float:
        """The zero of a smooth function whose `values` change sign after point `cell`, by Newton's method."""
        window = values[cell - 3 : cell + 5]
        coefficients, (low, high) = _POWERS.dot(window).tolist(), window[3:5].tolist()
        root = low / (low - high)
        for _ in range(3):
            value = slope = 0.0
            for coefficient in coefficients:
                value, slope = value * root + coefficient, slope * root + value
            root = min(max(root - value / (slope or 1e-300), 1e-9), 1 - 1e-9)
        return self.first + (cell + root) * self.step


def spread_out(places: Array, masses: Array) -> tuple[int, Array]:
    """`masses` at increasing `places`, moved onto whole numbers so that sums over a smooth function stay the same.

    This is interpolation read backwards. It returns the first whole number, and the mass on each from there on.
    """
    cells = np.floor(places)
    shares = np.vander(places - cells, 8).dot(_POWERS) * masses[:, None]
    first = cells.item(0)
    slots = (cells - first).astype(np.intp)[:, None] + _WINDOW
    return int(first) - 3, np.asarray(np.bincount(slots.ravel(), shares.ravel()), float)


def grid_for(step: float, log_slope: float) -> Grid:
    """A grid at least as fine as `step`. A bond with a large `log_slope` has weight further out where it is high."""
    return _grid(math.ceil(1 / step), int(log_slope + (1 - _EXTRA_REACH_FROM)))


_grid = lru_cache(maxsize=256)(Grid)
