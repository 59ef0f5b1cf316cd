"""The value of a plain European swaption at any time and in any state, in one or two factors."""

import numpy as np
from scipy.special import ndtr

from rlnn_core._numerics.lookup import tabulated
from rlnn_core._numerics.sums import in_blocks
from rlnn_core._support.checks import Array
from rlnn_core.contracts import ExerciseRight
from rlnn_core.market._lines import lines_for, thresholds
from rlnn_core.model import GaussianModel, covariance_root

SIDEWAYS_POINTS = 3
"""Gauss-Hermite points across the swap rate's direction. The time taken is proportional to their number."""

NEWTON_STEPS = 2
"""Steps towards the threshold. The swap is worth nothing there, so an error in it enters the value only squared."""


def european_value(right: ExerciseRight, model: GaussianModel, time: float, states: Array) -> Array:
    """The value at `time` of the right to enter a plain swap, for `states` of shape (states, factors)."""
    dates, amounts = right.netted
    levels, loadings = model.log_bond_terms(time, dates)
    shocks = model.bond_loadings(right.time, dates) @ covariance_root(model.covariance(right.time, since=time))
    lines = lines_for(amounts * np.exp(levels), shocks, SIDEWAYS_POINTS)
    if lines is None:
        return np.maximum(model.bonds(time, dates, states) @ amounts, 0)
    scenarios = lines.spread(amounts)

    def value(states: Array) -> Array:
        bonds = np.exp(levels - states @ loadings.T)
        legs = (bonds[:, None, :] * scenarios).reshape(-1, len(dates))
        threshold = thresholds(legs, lines.along, amounts > 0, NEWTON_STEPS)
        on_each_line = np.einsum("ij,ij->i", legs, ndtr(threshold[:, None] + lines.along))
        return np.maximum(on_each_line.reshape(len(states), -1) @ lines.chances, 0)

    if model.factors > 1:
        return in_blocks(value, states, scenarios.size)

    # In one factor the value is a smooth function of one number, and many states are quicker to read from a table.
    spread = np.sqrt(model.covariance(time).item())
    smoothness = min(4 * np.sqrt(model.covariance(right.time, since=time).item()), 1 / loadings.max())
    table = tabulated(lambda x: in_blocks(value, x[:, None], len(dates)), 0.0, spread, smoothness, len(states))
    return table(states[:, 0])


def covariance_slopes(right: ExerciseRight, model: GaussianModel) -> Array:
    """The derivatives of today's `european_value` by the state's covariance at expiry, as in `Ladder`.

    They are half the integral, along the exercise boundary, of the density there times the swap's kink.
    """
    dates, amounts = right.netted
    values, loadings = amounts * model.curve.discount(dates), model.bond_loadings(right.time, dates)
    lines = lines_for(values, loadings @ covariance_root(model.covariance(right.time)), SIDEWAYS_POINTS)
    if lines is None:
        return np.zeros((model.factors, model.factors))
    legs = lines.spread(values)
    threshold = thresholds(legs, lines.along, amounts > 0, 2 * NEWTON_STEPS)
    on_boundary = legs * np.exp(-0.5 * (threshold[:, None] + lines.along) ** 2) / np.sqrt(2 * np.pi)
    jumps, steepness = on_boundary @ loadings, np.abs(on_boundary @ lines.along) + 1e-300
    return (jumps.T * lines.chances / steepness) @ jumps / 2
