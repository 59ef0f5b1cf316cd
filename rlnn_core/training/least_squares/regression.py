"""Weighted least squares on sets of units: solve for quantities, choose among candidates, move the kinks."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.linalg import lapack

from rlnn_core._support.checks import Array
from rlnn_core.training.least_squares.units import BasketOptions, Indices, Units

_RIDGE = 1e-13
"""Added to a unit diagonal: enough to survive repeated nodes, and too little to bias the price."""

_STIFF = 1e3
"""The weight of a mean residual that is to be held near zero, against that of the squared error."""

_NO_GAIN = 1e-18
"""A candidate that gains less than this share of the best one's gain only fits rounding error."""

_FIRST_DAMPING = 3e-3
_EASING, _STIFFENING = 4, 10
_TRIALS = 4
"""Levenberg-Marquardt's damping: its start, the factors by which success and failure change it, and tries per step."""

_SMALL_POSITION = 0.1
"""A position whose square is under this share of the median one is damped more, or its kink would leap."""

_SHRINKING = 0.01
"""Limits the move of a kink whose position the step takes close to zero."""

_HELD = 8_000_000
"""Payoffs held in memory at once."""


class Regression:
    """The payoffs of `units` against `values`, on weighted points."""

    def __init__(self, units: Units, points: Array, weights: Array, values: Array) -> None:
        self.units, self.points, self.roots = units, points, np.sqrt(weights)
        self.wanted = values * self.roots
        size = _HELD // len(units)
        self._rows = [slice(start, start + size) for start in range(0, len(points), size)]
        self._first = units.payoffs(points[:size], self.roots[:size])

    def equations(self, balanced: Array | None = None) -> tuple[Array, Array]:
        """The normal equations: a Gram matrix and products with the values.

        Each row of `balanced` gives further weights, under which the mean residual is held near zero.
        """
        groups = np.empty((0, len(self.points))) if balanced is None else balanced * self.roots
        sides = np.vstack([self.wanted, groups])
        gram, products = np.zeros((len(self.units),) * 2), np.zeros((len(sides), len(self.units)))
        for rows, design in self._blocks():
            gram += design.T @ design
            products += sides[:, rows] @ design
        if balanced is None:
            return gram, products[0]
        means = products[1:]
        return gram + _STIFF * means.T @ means, products[0] + _STIFF * (groups @ self.wanted) @ means

    def mean_absolute_error(self, quantities: Array) -> float:
        residuals = np.concatenate([design @ quantities for _, design in self._blocks()]) - self.wanted
        return float(self.roots @ np.abs(residuals))

    def _blocks(self) -> Iterator[tuple[slice, Array]]:
        """The weighted payoffs, a block of points at a time. There is usually only one."""
        yield self._rows[0], self._first
        for rows in self._rows[1:]:
            yield rows, self.units.payoffs(self.points[rows], self.roots[rows])


def solve(gram: Array, products: Array) -> Array:
    """The least-squares quantities. A trace of ridge lets units that repeat one another share their load."""
    scales = 1 / np.sqrt(np.diag(gram) + 1e-200)
    scaled = gram * scales * scales[:, None]
    for ridge in (_RIDGE, 1e3 * _RIDGE, 1e6 * _RIDGE):
        ridged = scaled.copy()
        ridged.flat[:: len(gram) + 1] += ridge
        factor, solution, failed = lapack.dposv(ridged.T, products * scales, lower=True, overwrite_a=True)
        if not failed:  # One step of refinement takes back most of the ridge's bias.
            return scales * (solution + lapack.dpotrs(factor, products * scales - scaled @ solution, lower=True)[0])
    raise np.linalg.LinAlgError("the least-squares system is not finite")


def select(gram: Array, products: Array, count: int, first: int) -> Indices:
    """Up to `count` units: the `first` few, then one at a time whichever lowers the squared error most."""
    scales = 1 / np.sqrt(gram.diagonal() + 1e-200)
    gram, products = gram * scales * scales[:, None], products * scales
    # `left` is the share of each unit that those chosen cannot make. The ridge keeps it above zero.
    left = np.full(len(gram), 1 + 100 * _RIDGE)
    factor = np.empty((count, len(gram)))
    enough = _NO_GAIN * (products**2).max()
    chosen: list[int] = []
    for step in range(min(count, len(gram))):
        gains = products * products / left
        unit = step if step < first else int(gains.argmax())
        if step >= max(first, 1) and gains.item(unit) <= enough:
            break
        size = 1 / math.sqrt(abs(left.item(unit)))
        row = (gram[unit] - factor[:step, unit].dot(factor[:step])) * size  # The next row of a Cholesky factor.
        factor[step] = row
        products -= row * (products.item(unit) * size)
        left -= row * row
        left[unit] = np.inf
        chosen.append(unit)
    return np.sort(chosen)


def refine(units: BasketOptions, points: Array, weights: Array, values: Array, steps: int) -> BasketOptions:
    """Levenberg-Marquardt steps on each kink's offset and tilt, solving afresh for the quantities after each."""
    if len(units) == units.linear:
        return units
    problem = _Kinks(units.linear, points, weights, values)
    fit = problem.regress(units.planes)
    damping = _FIRST_DAMPING
    for _ in range(steps):
        gram, gradient = problem.linearised(fit)
        stiffness = problem.stiffness(fit)
        for _ in range(_TRIALS):
            change = solve(gram + damping * stiffness, gradient)
            trial = problem.regress(problem.moved(fit, change))
            if trial.residuals @ trial.residuals < fit.residuals @ fit.residuals:
                fit = trial
                damping /= _EASING
                break
            damping *= _STIFFENING
        else:
            break
    return replace(units, planes=fit.planes)


class _KinkFit(NamedTuple):
    """The regression for one set of `planes`. `quantities` are those of the options alone."""

    planes: Array
    design: Array
    gram: Array
    quantities: Array
    residuals: Array

    @property
    def squared_quantities(self) -> Array:
        """Kept above zero, so that they can be divided by."""
        return self.quantities**2 + 1e-12 * (self.quantities @ self.quantities) + 1e-100


class _Kinks:
    """The squared error as a function of the planes, of which the first `linear` stay put.

    A step's unknowns are the change in each quantity, and then each option's quantity times the change in each of its
    plane's moving entries.
    """

    def __init__(self, linear: int, points: Array, weights: Array, values: Array) -> None:
        roots = np.sqrt(weights)
        self.linear = linear
        self.inputs = np.column_stack([roots, points * roots[:, None]])
        self.wanted = values * roots
        self.moving = [0, *range(2, self.inputs.shape[1])]  # The quantity sets a plane's scale, so one entry is fixed.

    def regress(self, planes: Array) -> _KinkFit:
        design = self.inputs @ planes.T
        np.maximum(design, 0.0, out=design)
        gram = design.T @ design
        quantities = solve(gram, self.wanted @ design)
        return _KinkFit(planes, design, gram, quantities[self.linear :], self.wanted - design @ quantities)

    def linearised(self, fit: _KinkFit) -> tuple[Array, Array]:
        """The normal equations of a step. Its Jacobian is the design beside the payoffs' derivatives."""
        paying = fit.design[:, None, self.linear :] > 0
        derivatives = (paying * self.inputs[:, self.moving, None]).reshape(len(self.inputs), -1)
        mixed = fit.design.T @ derivatives
        gram = np.block([[fit.gram, mixed], [mixed.T, derivatives.T @ derivatives]])
        return gram, np.append(fit.residuals @ fit.design, fit.residuals @ derivatives)

    def stiffness(self, fit: _KinkFit) -> Array:
        """How much each unknown is damped: small positions more, and kinks in the tails, where points are few, less."""
        options, squares = fit.planes[self.linear :], fit.squared_quantities
        squared_distances = options[:, 0] ** 2 / np.square(options[:, 1:]).sum(axis=1)
        of_kinks = np.exp(-squared_distances / 4) * (1 + _SMALL_POSITION * np.median(squares) / squares)
        return np.diag(np.append(np.zeros(len(fit.planes)), np.tile(of_kinks, len(self.moving))))

    def moved(self, fit: _KinkFit, change: Array) -> Array:
        """The planes after a step: its unknowns, divided by the new quantities."""
        count = len(fit.planes)
        quantities = fit.quantities + change[self.linear : count]
        moves = change[count:].reshape(len(self.moving), -1)
        planes = fit.planes.copy()
        planes[self.linear :, self.moving] += (
            moves * quantities / (quantities**2 + _SHRINKING * fit.squared_quantities)
        ).T
        return planes
