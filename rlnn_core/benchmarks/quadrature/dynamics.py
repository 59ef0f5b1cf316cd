"""The Gaussian model's bonds and transitions, from its parameters alone. States are those of `GaussianModel`."""

import numpy as np
from scipy.special import exprel

from rlnn_core._support.checks import Array
from rlnn_core.model import GaussianModel


def loadings(model: GaussianModel, time: float, maturities: Array | float) -> Array:
    """B(t, T) = (1 - exp(-a (T - t))) / a, shape (maturities, factors)."""
    terms = np.reshape(maturities, (-1, 1)) - time
    return terms * exprel(-model.mean_reversion * terms)


def covariance(model: GaussianModel, start: float, end: float) -> Array:
    """The covariance of the state at `end`, given the state at `start`."""
    edges = np.concatenate(([0.0], model.volatility_times, [np.inf])).clip(start, end)[:, None, None]
    spans = np.diff(edges, axis=0)
    speeds = np.add.outer(model.mean_reversion, model.mean_reversion)
    rates = np.einsum("pi,ij,pj->pij", model.volatility, model.correlation, model.volatility)
    return (rates * spans * exprel(-speeds * spans) * np.exp(-speeds * (end - edges[1:]))).sum(axis=0)


def bonds(model: GaussianModel, time: float, maturities: Array | float, states: Array) -> Array:
    """P(t, T), shape (states, maturities)."""
    loading = loadings(model, time, maturities)
    forwards = model.curve.discount(maturities) / model.curve.discount(time)
    variances = np.einsum("ti,ij,tj->t", loading, covariance(model, 0.0, time), loading)
    return forwards * np.exp(-states @ loading.T - variances / 2)


def forward_mean(model: GaussianModel, start: float, end: float, states: Array) -> Array:
    """The mean of the state at `end` under that date's forward measure, given the `states` at `start`."""
    drift = covariance(model, 0.0, start) @ loadings(model, start, end)[0]
    return (states + drift) * decay(model, start, end)


def decay(model: GaussianModel, start: float, end: float) -> Array:
    """The share of each factor at `start` that is left at `end`."""
    return np.exp(-model.mean_reversion * (end - start))
