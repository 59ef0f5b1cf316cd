"""Swaption volatilities between and beyond the quoted ones, as weighted sums of the quotes."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
import pandas as pd

from rlnn_core._support import checks
from rlnn_core._support.checks import SAME_TIME, Array
from rlnn_core.market.files import cells

LARGEST_OFFSET = 0.25
"""Strike offsets from this size on are percentages or basis points, typed for decimals."""

Weights = dict[int, float]
"""The weight of each quote, by its place in a list."""


class VolatilityQuotes:
    """One number, a grid or a cube, as lists of `expiries`, `tenors`, strike `offsets` and `values`, in that order.

    `kind` is what the frame says of itself: "normal", "lognormal" or None. So is `shift`: a decimal, NaN for quotes
    that are shifted by an amount that is not known, or None. One number is `flat`.
    """

    def __init__(self, volatilities: Any) -> None:
        self.flat = not isinstance(volatilities, pd.DataFrame)
        self.kind = None if self.flat else volatilities.attrs.get("kind")
        self.shift: float | None = None if self.flat else volatilities.attrs.get("shift")
        self.expiries, self.tenors, self.offsets, self.values = _listed(volatilities)

        # For each expiry and tenor, the place of its quote at the money, and of those away from it by their offsets.
        self._at_the_money: dict[tuple[float, float], int] = {}
        self._smiles: dict[tuple[float, float], dict[float, int]] = defaultdict(dict)
        points = zip(self.expiries.tolist(), self.tenors.tolist(), self.offsets.tolist(), strict=True)
        for place, (expiry, tenor, offset) in enumerate(points):
            if offset:
                self._smiles[expiry, tenor][offset] = place
            else:
                self._at_the_money[expiry, tenor] = place
        if not self._at_the_money:
            raise ValueError("volatilities has no quote at the money; give the cube a column for the offset 0")
        self._money_grid, self._smile_grid = _Grid(self._at_the_money), _Grid(self._smiles)

    def weights(self, expiry: float, tenor: float, offset: float = 0.0) -> Weights:
        """The at-the-money volatility, plus the smile's rise from the money to `offset`.

        The two are interpolated separately, because smiles are often quoted on a coarser grid.
        """
        weights = defaultdict(float, self._money_weights(expiry, tenor))
        for point, share in self._smile_grid.around(expiry, tenor) if offset else []:
            smile = self._smiles[point]
            for quoted, weight in _around(sorted([0.0, *smile]), offset):
                if quoted:
                    weights[smile[quoted]] += share * weight
                    for place, part in self._money_weights(*point).items():
                        weights[place] -= share * weight * part
        return weights

    def value(self, expiry: float, tenor: float, offset: float = 0.0) -> float:
        return sum(self.values.item(place) * weight for place, weight in self.weights(expiry, tenor, offset).items())

    def outside(self, expiry: float, tenor: float, offset: float = 0.0) -> bool:
        """Whether the point lies beyond the first or last quote on any axis."""
        axes = (expiry, self.expiries), (tenor, self.tenors), (offset, self.offsets)
        return not self.flat and any(not axis.min() - SAME_TIME <= at <= axis.max() + SAME_TIME for at, axis in axes)

    def _money_weights(self, expiry: float, tenor: float) -> Weights:
        return {self._at_the_money[point]: share for point, share in self._money_grid.around(expiry, tenor)}


def interpolate(volatilities: Any, expiries: Array, tenors: Array) -> tuple[Array, Array]:
    """At-the-money volatilities at (expiry, tenor) pairs, and whether each pair lies outside the grid."""
    quotes, points = VolatilityQuotes(volatilities), list(zip(expiries, tenors, strict=True))
    return np.array([quotes.value(*each) for each in points]), np.array([quotes.outside(*each) for each in points])


class _Grid:
    """Sorted (expiry, tenor) points, in which each expiry may have tenors of its own."""

    def __init__(self, points: Iterable[tuple[float, float]]) -> None:
        self.tenors: dict[float, list[float]] = defaultdict(list)
        for expiry, tenor in points:
            self.tenors[expiry].append(tenor)
        self.expiries = list(self.tenors)

    def around(self, expiry: float, tenor: float) -> list[tuple[tuple[float, float], float]]:
        """Points and their weights: linear in tenor along each expiry, which bridges gaps, and then in expiry."""
        return [
            ((row, column), row_weight * column_weight)
            for row, row_weight in _around(self.expiries, expiry)
            for column, column_weight in _around(self.tenors[row], tenor)
        ]


def _around(knots: Sequence[float], at: float) -> list[tuple[float, float]]:
    """The knots on either side, with the weights of linear interpolation. Beyond the ends it is flat.

    A point that differs from a knot by rounding alone takes that knot, so that no other quote seems to bear on it.
    """
    if not knots:
        return []
    right = bisect_left(knots, at - SAME_TIME)
    if right == len(knots):
        return [(knots[-1], 1.0)]
    if right == 0 or knots[right] - at <= SAME_TIME:
        return [(knots[right], 1.0)]
    share = (at - knots[right - 1]) / (knots[right] - knots[right - 1])
    return [(knots[right - 1], 1 - share), (knots[right], share)]


def _listed(volatilities: Any) -> Array:
    """Four rows, for the expiry, tenor, offset and value of each quote."""
    if not isinstance(volatilities, pd.DataFrame):
        if isinstance(volatilities, str) or not np.isscalar(volatilities):
            raise ValueError(
                f"volatilities is of type {type(volatilities).__name__}; give the frame from read_volatilities or "
                "read_smiles, or one number"
            )
        return np.array([[0.0], [0.0], [0.0], [checks.number("volatilities", volatilities)]])
    try:
        table = volatilities.to_numpy(dtype=float, na_value=np.nan)
    except (TypeError, ValueError):
        raise ValueError("volatilities holds text; give decimals, with NaN for a gap") from None
    rows, columns = np.nonzero(~np.isnan(table))
    if not len(rows):
        raise ValueError("volatilities holds only NaN; give at least one quote")

    index = volatilities.index
    if index.nlevels == 2:
        levels = ("expiry", "tenor") if set(index.names) == {"expiry", "tenor"} else (0, 1)
        expiries, tenors = (_years(index.get_level_values(level))[rows] for level in levels)
        offsets = _offsets(volatilities.columns)[columns]
    else:
        expiries, tenors, offsets = _years(index)[rows], _years(volatilities.columns)[columns], np.zeros(len(rows))
    quotes = np.array([expiries, tenors, offsets, table[rows, columns]])[:, np.lexsort((offsets, tenors, expiries))]
    repeats = np.flatnonzero((np.abs(np.diff(quotes[:3])) <= SAME_TIME).all(axis=0))
    if repeats.size:
        expiry, tenor = quotes[:2, repeats[0]]
        raise ValueError(f"volatilities quotes expiry {expiry:g} and tenor {tenor:g} twice; keep one of the two")
    return quotes


def _years(labels: pd.Index) -> Array:
    years = labels.to_numpy()
    if years.dtype.kind not in "iuf":
        read = [cells.tenor(str(label)) for label in labels]
        if None in read:
            label = labels[read.index(None)]
            raise ValueError(f"volatilities has the label {label!r:.40}; give years, or tenors such as 6M")
        years = np.array(read)
    checks.times("each axis of volatilities", np.unique(years))
    return years.astype(float)


def _offsets(labels: pd.Index) -> Array:
    offsets = pd.to_numeric(labels, errors="coerce").to_numpy(dtype=float)
    if not (np.abs(offsets) < LARGEST_OFFSET).all():
        raise ValueError(
            f"volatilities has the columns {labels.tolist()!r:.60}; a cube's columns are strike offsets from the "
            "money in decimals, so 100 bp is 0.01, as read_smiles gives them"
        )
    return offsets
