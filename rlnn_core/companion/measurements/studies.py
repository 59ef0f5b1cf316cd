"""Measurements that test the method's assumptions: its time steps, its factors, its bonds and its volatility."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtri

from rlnn_core._numerics.cloud import cloud
from rlnn_core._numerics.sampling import Estimate, Moments, map_chunks, single_threaded_blas
from rlnn_core._support.checks import Array
from rlnn_core.model import GaussianModel, covariance_root
from rlnn_core.paths import Paths, Simulator, simulate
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


class MergedEuler(Simulator):
    """Risk-neutral paths with the Euler scheme's law, each period's weekly steps merged into one Gaussian step.

    It uses random numbers as the exact scheme does, so equal generators give pairs of nearly equal paths.
    """

    def __init__(self, model: GaussianModel, times: ArrayLike) -> None:
        super().__init__(model, times, scheme="euler")
        size = model.factors + 1
        for steps in self._steps:
            product, mean, covariance = np.eye(size), np.zeros(size), np.zeros((size, size))
            for matrix, shift, root in steps:
                product, mean = product @ matrix, mean @ matrix + shift
                covariance = matrix.T @ covariance @ matrix + root.T @ root
            steps[:] = [(product, mean, covariance_root(covariance))]


def euler_bias(hedge: Replication, paths: int, seed: int) -> Estimate:
    """How much weekly Euler steps add to the paper's lower bound, from pairs of paths.

    Both paths of a pair are exercised when the exact one is. The rule is nearly optimal, so the error from doing
    that is of second order.
    """
    times = hedge.option.exercise_times
    simulators = Simulator(hedge.model, times), MergedEuler(hedge.model, times)

    def differences(generator: np.random.Generator, size: int) -> Array:
        shared = generator.integers(2**63)
        exact, euler = (simulator.draw(np.random.default_rng(shared), size) for simulator in simulators)
        stops = exercise_dates(hedge, exact)
        return claims(hedge, euler, stops) - claims(hedge, exact, stops)

    moments = Moments()
    for chunk in map_chunks(differences, paths, seed, "euler bias"):
        moments.add(chunk)
    return moments.estimate()


def exercise_dates(hedge: Replication, paths: Paths) -> Array:
    """The index of the date on which the hedge's rule exercises each path; the number of dates if it never does."""
    stops = np.full(paths.states.shape[1], len(paths.times))
    for date, step in enumerate(Holder(hedge, len(stops)).walk(zip(paths.states, paths.discounts, strict=True))):
        stops[step.stops] = date
    return stops


def claims(hedge: Replication, paths: Paths, stops: Array) -> Array:
    """What the holder receives on each path by exercising on the dates `stops`, discounted to today."""
    values = [right.value(hedge.model, at) for right, at in zip(hedge.option.rights, paths.states, strict=True)]
    return (paths.discounts * values * (np.arange(len(values))[:, None] == stops)).sum(axis=0)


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
