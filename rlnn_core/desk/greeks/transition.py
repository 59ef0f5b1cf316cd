"""The Gaussian step from one date's grid to the next: expectations backwards, and probabilities forwards."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from rlnn_core._support.checks import Array
from rlnn_core.desk.greeks.grids import Grid
from rlnn_core.model import GaussianModel

KERNEL_REACH = 6
"""Standard deviations at which the normal density of a move is cut off."""

WIDEST_BAND = 0.35
"""The share of a grid up to which a sparse band of probabilities is quicker than a full matrix."""

Waves = NDArray[np.complex128]


class Transition:
    """From coordinates u on `start` to `slopes @ u + shift` on `end`, plus a normal move, under end's forward measure.

    Along, the step is a matrix of probabilities. Across, it is a Fourier series. Arguments and results have shape
    (along, functions, across). The matrix is kept between calls if it has at most `room` entries.
    """

    def __init__(self, model: GaussianModel, start: Grid, end: Grid, room: int) -> None:
        decay, drift = model.forward_drift(start.time, end.time)
        self.start, self.end = start, end
        self.slopes = (start.axes * decay @ end.to_coordinates).T
        self.shift = drift @ end.to_coordinates
        self._room = room
        self._kept: Any = None

    def expectation(self, values: Array) -> Array:
        """The mean of `values` on `end`, given each point of `start`."""
        if len(self.end.across) == 1:
            return _apply(self._kernel(), values)
        from_start, start_phases, end_phases, to_end = self._waves()
        waves = values @ to_end.T * end_phases
        waves = _apply(self._kernel(), waves) * start_phases
        return (waves @ from_start.T).real

    def carry(self, masses: Array) -> Array:
        """Where `masses` on `start` arrive on `end`. It is the transpose of `expectation`."""
        if len(self.end.across) == 1:
            return _apply(self._kernel().T, masses)
        from_start, start_phases, end_phases, to_end = self._waves()
        waves = masses @ from_start * start_phases
        waves = _apply(self._kernel().T, waves) * end_phases
        return (waves @ to_end).real

    def _kernel(self) -> Any:
        """The probability of moving from each point along `start` to each point along `end`."""
        kernel = self._new_kernel() if self._kept is None else self._kept
        if kernel.size <= self._room:
            self._kept = kernel
        return kernel

    def _new_kernel(self) -> Any:
        along, spacing, means = self.end.along, self.end.spacing[0], self._means()
        width = 2 * math.ceil(KERNEL_REACH * math.sqrt(self.end.move[0, 0]) / spacing) + 1
        if width > WIDEST_BAND * len(along):
            return self._probabilities(along - means[:, None])
        nearest = np.rint((means - along[0]) / spacing).astype(np.int32)
        columns = (nearest - width // 2).clip(0, len(along) - width)[:, None] + np.arange(width, dtype=np.int32)
        probabilities = self._probabilities(along.take(columns) - means[:, None])
        row_starts = np.arange(0, columns.size + 1, width, dtype=np.int32)
        return sparse.csr_array((probabilities.ravel(), columns.ravel(), row_starts), shape=(len(means), len(along)))

    def _means(self) -> Array:
        """Where each point along `start` is expected to end, kept on the grid."""
        means = self.slopes[0, 0] * self.start.along + self.shift[0]
        return np.minimum(np.maximum(means, self.end.along[0]), self.end.along[-1])

    def _probabilities(self, moves: Array) -> Array:
        """The normal density of each row of `moves`, scaled to add up to one. It is computed in their place."""
        moves *= moves
        moves *= -0.5 / self.end.move[0, 0]
        densities = np.exp(moves, out=moves)
        densities /= densities.sum(axis=1, keepdims=True)
        return densities

    def _waves(self) -> tuple[Waves, Waves, Waves, Waves]:
        """The step across, as the four factors of each term of a Fourier series.

        Given the start across and both ends along, the end across is normal, with a mean that is linear in those
        three. So its characteristic function has one factor for each of them, and the fourth sums the series.
        """
        move, count = self.end.move, len(self.end.across)
        tilt = move[1, 0] / move[0, 0]  # Of the move across, per unit of the move along.
        variance = max(move[1, 1] - tilt**2 * move[0, 0], 0.0)
        frequencies = 2 * np.pi * np.fft.rfftfreq(count, self.end.spacing[1])
        sizes = np.where(frequencies > 0, 2, 1) / count * np.exp(-0.5 * variance * frequencies**2)

        def phases(places: Array) -> Waves:
            return np.exp(-1j * places[:, None] * frequencies)

        return (
            phases(self.slopes[1, 1] * self.start.across),
            phases(self.slopes[1, 0] * self.start.along + self.shift[1] - tilt * self._means())[:, None],
            phases(tilt * self.end.along)[:, None],
            (sizes * phases(-self.end.across)).T,
        )


def _apply(kernel: Any, values: NDArray[Any]) -> NDArray[Any]:
    """`kernel` times the first axis of `values`. Complex values are passed as pairs of real ones, which is quicker."""
    columns = values.reshape(len(values), -1).view(float)
    return (kernel @ columns).view(values.dtype).reshape(-1, *values.shape[1:])
