"""Sets of hidden units in a frame's coordinates, one class for each kind of network, before quantities are known."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from numpy.typing import NDArray

from rlnn_core._support.checks import Array
from rlnn_core.portfolio import Portfolio
from rlnn_core.training.least_squares.frame import Frame

Indices = NDArray[np.intp]

_FAR = 12.0
"""Standard deviations from the centre to the strike of an option that stands in for a linear term."""


@dataclass(frozen=True, eq=False)
class BasketOptions:
    """A full network's units, max(plane . (1, u), 0). The first `linear` of them are cash and a term for each axis."""

    frame: Frame
    planes: Array
    linear: int

    @classmethod
    def with_linear_terms(cls, frame: Frame, planes: Array, linear: int) -> Self:
        terms = np.eye(frame.rank + 1)
        terms[1:, 0] = _FAR
        return cls(frame, np.vstack([terms[:linear], planes]), linear)

    def __len__(self) -> int:
        return len(self.planes)

    def payoffs(self, points: Array, scales: Array) -> Array:
        """Shape (points, units), each row times its positive scale."""
        hidden = np.column_stack([scales, points * scales[:, None]]) @ self.planes.T
        return np.maximum(hidden, 0.0, out=hidden)

    def kinks(self) -> Array:
        """The planes on which the payoffs bend."""
        return self.planes[self.linear :]

    def take(self, chosen: Indices) -> Self:
        return replace(self, planes=self.planes[chosen], linear=int((chosen < self.linear).sum()))

    def portfolio(self, quantities: Array) -> Portfolio:
        target = self.frame.target
        maturities = self.frame.maturities(self.frame.rank)
        levels, slopes = self.frame.log_bonds(maturities)
        weights = np.linalg.solve(slopes.T, self.planes[:, 1:].T).T.astype(float)
        biases = self.planes[:, 0] - weights @ levels
        return Portfolio(target.model, target.expiry, "full", maturities, weights, biases, quantities)


@dataclass(frozen=True, eq=False)
class BondOptions:
    """A local network's units, max(line . (1, bond / its median), 0), on the bond that `bonds` picks of `maturities`.

    The first `linear` of them are cash and forwards.
    """

    frame: Frame
    maturities: Array
    bonds: Indices
    lines: Array
    linear: int

    @classmethod
    def struck_at(cls, frame: Frame, maturities: Array, points: Array, sides: Array, linear: int) -> Self:
        """On every bond, an option at the money at each of `points`: a call where `sides` is 1, a put where -1."""
        strikes = np.exp(frame.slopes(maturities) @ points.T)
        options = np.column_stack([-(strikes * sides).ravel(), np.tile(sides, len(maturities))])
        bonds = np.arange(len(maturities))
        option_bonds = np.repeat(bonds, len(sides))
        # Cash comes first, filed under the longest bond, and then a forward on each bond from the longest down.
        linear_bonds = np.append(bonds[-1], bonds[::-1])[:linear]
        cash_and_forwards = np.eye(2)[np.arange(linear).clip(0, 1)]
        lines = np.vstack([cash_and_forwards, options])
        return cls(frame, maturities, np.append(linear_bonds, option_bonds), lines, linear)

    def __len__(self) -> int:
        return len(self.bonds)

    def payoffs(self, points: Array, scales: Array) -> Array:
        """Shape (points, units), each row times its positive scale."""
        bonds = np.exp(np.dot(points, self._slopes.T))
        return np.maximum(bonds[:, self.bonds] * self.lines[:, 1] + self.lines[:, 0], 0.0) * scales[:, None]

    def kinks(self) -> Array:
        """The planes on which the payoffs bend."""
        lines = self.lines[self.linear :]
        return np.column_stack([-np.log(-lines[:, 0] / lines[:, 1]), self._slopes[self.bonds[self.linear :]]])

    def take(self, chosen: Indices) -> Self:
        return replace(
            self, bonds=self.bonds[chosen], lines=self.lines[chosen], linear=int((chosen < self.linear).sum())
        )

    def portfolio(self, quantities: Array) -> Portfolio:
        target, used = self.frame.target, np.unique(self.bonds)
        medians = np.exp(self.frame.log_bonds(self.maturities[used])[0])
        weights = (self.bonds[:, None] == used) * self.lines[:, 1:] / medians
        return Portfolio(
            target.model, target.expiry, "local", self.maturities[used], weights, self.lines[:, 0], quantities
        )

    @property
    def _slopes(self) -> Array:
        return self.frame.slopes(self.maturities)


Units = BasketOptions | BondOptions
