"""Gauss-Legendre weights for the largest of several smooth functions, which has a kink wherever they cross."""

from itertools import combinations

import numpy as np
from numpy.polynomial import legendre

from rlnn_core._support.checks import Array

ORDER = 14
"""Points on each panel."""

POINTS, WEIGHTS = legendre.leggauss(ORDER)

_TO_COEFFICIENTS = np.linalg.inv(legendre.legvander(POINTS, ORDER - 1))
"""From a function's values at `POINTS` to the Legendre coefficients of the polynomial through them."""

_TO_PROBES = legendre.legvander(np.linspace(-1, 1, 2 * ORDER), ORDER - 1) @ _TO_COEFFICIENTS
"""From the same values to that polynomial on an even grid, ends included, on which crossings are looked for."""

_ROUNDING = 1e-13


def weighted_maximum(values: Array) -> Array:
    """Masses at the Gauss points whose sum against any smooth f is the integral of f times the largest function.

    `values` has shape (functions, panels, ORDER), each panel being mapped to [-1, 1]. The result has shape (panels,
    ORDER). Any number of crossings is allowed, on any panel.
    """
    masses = values.max(axis=0) * WEIGHTS
    probed = values @ _TO_PROBES.T
    # On a panel without a kink, one function is the largest throughout, up to rounding.
    least_shortfall = (probed.max(axis=0) - probed).max(axis=2).min(axis=0)
    kinked = least_shortfall > _ROUNDING * np.abs(values).max(axis=(0, 2))
    for panel in np.flatnonzero(kinked):
        contenders = np.unique(probed[:, panel].argmax(axis=0))
        masses[panel] = _split_panel(values[contenders, panel])
    return masses


def _split_panel(values: Array) -> Array:
    """One panel's masses: Gauss points between its crossings, each shared among the panel's own by interpolation."""
    coefficients = values @ _TO_COEFFICIENTS.T
    edges = [-1.0, 1.0]
    for first, second in combinations(coefficients, 2):
        roots = legendre.legroots(first - second)
        edges += roots.real[(roots.imag == 0) & (np.abs(roots.real) < 1)].tolist()
    edges.sort()

    halves = np.diff(edges)[:, None] / 2
    points = (np.array(edges[:-1])[:, None] + halves * (1 + POINTS)).ravel()
    weights = (halves * WEIGHTS).ravel()
    interpolation = legendre.legvander(points, ORDER - 1) @ _TO_COEFFICIENTS
    largest = (values @ interpolation.T).max(axis=0)
    return (weights * largest) @ interpolation
