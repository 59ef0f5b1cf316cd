"""A node's value by numerical integration of its payoff: the check on the closed forms of Appendix A."""

from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike
from scipy.integrate import fixed_quad
from scipy.optimize import brentq

from rlnn_core._support.checks import Array
from rlnn_core.model import covariance_root
from rlnn_core.portfolio import Portfolio, network_inputs

REACH = 10.0  # standard deviations on each side; the normal law has 2e-23 of its mass beyond


def integrated_value(node: Portfolio, time: float, state: ArrayLike) -> float:
    """The value at `time`, in one `state`, of a portfolio of one node.

    A node sees the factors through one linear combination, so the integral is along one line however many there are.
    It is split at the strike, which leaves Gauss-Legendre two smooth pieces.
    """
    if node.nodes != 1:
        raise ValueError(f"node has {node.nodes} nodes; give one, such as portfolio.unit(0)")
    model, expiry = node.model, node.expiry
    decay, drift = model.forward_drift(time, expiry)
    root = covariance_root(model.covariance(expiry, time))
    direction = node.weights[0] @ model.bond_loadings(expiry, node.maturities) @ root
    step = root @ direction / (np.linalg.norm(direction) or 1.0)
    mean = decay * model.as_states(state) + drift
    inputs = network_inputs(model, expiry, node.network, node.maturities)

    def before_relu(u: float) -> float:
        return float(inputs(mean + u * step)[0] @ node.weights[0] + node.biases[0])

    def integrand(u: Array) -> Array:
        return node.payoff(mean + np.outer(u, step)) * np.exp(-u * u / 2) / np.sqrt(2 * np.pi)

    split = brentq(before_relu, -REACH, REACH) if before_relu(-REACH) * before_relu(REACH) < 0 else 0.0
    expected = sum(fixed_quad(integrand, low, high, n=80)[0] for low, high in pairwise((-REACH, split, REACH)))
    return float(model.bonds(time, [expiry], state).item() * expected)
