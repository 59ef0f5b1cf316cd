"""Jamshidian's formula in one or two factors, which prices the Europeans of both the calibration and the hedges.

Seen from an earlier time, the state at expiry is two independent standard normal shocks. They are rotated so that
the first, u, moves the swap's value and the second, v, hardly does. On a line of constant v, the holder exercises when
u is below a threshold, and Jamshidian's formula is exact. What is left is very smooth in v, so a few lines will do.
"""

from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rlnn_core._support.checks import Array

FAR = 40.0
"""A threshold this many standard deviations away stands for one that is never reached."""

CONVERGED = 1e-8
"""A step of Newton's method that is smaller than this leaves only rounding for the next."""


class Lines(NamedTuple):
    """Each line's probability in `chances`, and in `growth` a row of each bond's price on it, up to a factor.

    A bond's logarithm falls by its entry in `along` per unit of u.
    """

    chances: Array
    growth: Array
    along: Array

    def spread(self, values: Array) -> Array:
        """What amounts that are worth `values` over all the lines are worth on each, shape (lines, amounts)."""
        return values * self.growth / (self.chances @ self.growth)


def lines_for(values: Array, shocks: Array, count: int) -> Lines | None:
    """`count` lines for a swap whose amounts are worth `values`, or one line in one factor; None if it has no risk.

    `shocks` has shape (amounts, factors), and holds the fall in each bond's logarithm per unit of each normal shock.
    """
    risk = values @ shocks
    if not risk.any():
        return None
    direction = risk / np.linalg.norm(risk)
    along = shocks @ direction
    income, outlay = np.maximum(values, 0), np.maximum(-values, 0)
    if (income @ along) * outlay.sum() < (outlay @ along) * income.sum():
        along = -along  # Far from the money, a swap's value and its ratio of income to outlay can move opposite ways.
    if len(direction) == 1:
        return Lines(np.ones(1), np.ones((1, len(values))), along)
    points, chances = _normal_quadrature(count)
    growth = np.exp(-np.outer(points, shocks @ [-direction[1], direction[0]]))
    return Lines(chances, growth, along)


def thresholds(legs: Array, along: Array, received: NDArray[np.bool_], most_steps: int) -> Array:
    """For each row of `legs`, the u at which the sum of leg * exp(-along * u - along^2 / 2) is zero.

    Newton's method runs on the logarithm of what is received over what is paid, which is nearly a straight line.
    """
    sides = np.column_stack([received, -1.0 * ~received]) * np.exp(-(along**2) / 2)[:, None]
    sums = np.column_stack([sides, sides * along[:, None]])
    threshold = np.zeros(len(legs))
    for step in range(most_steps):
        moved = legs * np.exp(-np.outer(threshold, along)) if step else legs
        income, outlay, income_risk, outlay_risk = (moved @ sums).T
        slope = np.maximum(income_risk / income - outlay_risk / outlay, 1e-100)
        previous, threshold = threshold, np.clip(threshold + np.log(income / outlay) / slope, -FAR, FAR)
        if np.abs(threshold - previous).max(initial=0) < CONVERGED:
            break
    return threshold


@cache
def _normal_quadrature(count: int) -> tuple[Array, Array]:
    points, weights = np.polynomial.hermite_e.hermegauss(count)
    return points, weights / weights.sum()
