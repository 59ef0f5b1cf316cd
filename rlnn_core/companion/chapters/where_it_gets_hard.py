"""Measurements that test the method's assumptions: its factors, its bonds and its volatility."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtri

from rlnn_core._numerics.cloud import cloud
from rlnn_core._numerics.sampling import single_threaded_blas
from rlnn_core._support.checks import Array
from rlnn_core.model import GaussianModel, covariance_root
from rlnn_core.paths import simulate
from rlnn_core.policy import Holder
from rlnn_core.replication import Replication
from rlnn_core.training.fast_target import FastTarget
from rlnn_core.training.least_squares import regression
from rlnn_core.training.target import Target


def variance_shares(model: GaussianModel, time: float = 1.0, tenors: ArrayLike = range(1, 11)) -> Array:
    """Each principal component's share of the variance of the zero rates of these `tenors` at `time`, largest first."""
    spans = np.asarray(tenors, dtype=float)
    loadings = model.bond_loadings(time, time + spans) / spans[:, None]
    variances = np.linalg.svd(loadings @ covariance_root(model.covariance(time)), compute_uv=False) ** 2
    return variances / variances.sum()


def writer_flows(hedge: Replication, informed: Replication, paths: int, seed: int) -> tuple[Array, Array]:
    """On each path, discounted to today: what is left over from rolling `hedge`, and what the holder is paid.

    The world is that of `informed`: its model moves rates and prices the instruments, and its rule exercises.
    """
    hedge = hedge.under(informed.model)
    world = simulate(informed.model, hedge.option.exercise_times, paths, seed)
    path = list(zip(world.states, world.discounts, strict=True))
    left, paid = np.zeros((2, paths))
    for held, true in zip(Holder(hedge, paths).walk(path), Holder(informed, paths).walk(path), strict=True):
        owed = np.where(true.stops, true.exercise, held.hold)
        left += true.discount * true.alive * (held.payoff - owed)
        paid += true.discount * true.stops * true.exercise
    return left, paid


def additive_error(target: Target, maturities: ArrayLike, strikes: int, points: int = 16_384) -> float:
    """The mean absolute error of a least-squares local network on these bonds, with `strikes` fixed strikes on each.

    The error is not discounted. It is measured on the states used for the fit, so it is slightly too low.
    """
    model, expiry = target.model, target.expiry
    normals, weights = cloud(points, model.factors, 1.4)
    states = normals @ covariance_root(model.covariance(expiry))
    bonds = model.bonds(expiry, maturities, states)
    centre = weights @ bonds
    scores = (bonds - centre) / np.sqrt(weights @ (bonds - centre) ** 2)
    places = 1.4 * ndtri((np.arange(strikes) + 0.5) / strikes)
    options = np.maximum((scores[:, :, None] - places) * np.copysign(1, places), 0).reshape(len(states), -1)
    root = np.sqrt(weights)
    design = root[:, None] * np.column_stack([np.ones(len(states)), scores, options])
    with single_threaded_blas():
        values = root * FastTarget(target, points)(states)
        quantities = regression.solve(design.T @ design, values @ design)
        return float(root @ np.abs(design @ quantities - values))
