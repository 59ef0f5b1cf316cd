"""Appendix A: what one ReLU node is expected to pay, when its input is lognormal and when it is normal.

The arguments broadcast. Expectations are under the forward measure of the node's expiry, so a price is the result
times the bond that matures then.
"""

import numpy as np
from scipy.special import ndtr

from rlnn_core._support.checks import Array

LEAST_DEVIATION = 1e-100
"""Stands in for a deviation of zero, at which both formulas become the payoff itself."""


def black(forward: Array, deviation: Array | float, weight: Array, bias: Array) -> Array:
    """Appendix A.1: E[max(weight * z + bias, 0)], where z has mean `forward` and log z is normal with `deviation`.

    A node whose weight and bias differ in sign is an option struck at -bias / weight: a call if the weight is
    positive, and a put if it is negative. Any other node either always pays, as a forward or as cash, or never does.
    """
    deviation = np.maximum(deviation, LEAST_DEVIATION)
    is_option = weight * bias < 0
    strike = np.divide(-bias, weight, out=np.ones_like(bias), where=is_option)
    side = np.sign(weight)

    d_plus = (np.log(forward) - np.log(strike)) / deviation + deviation / 2
    d_minus = d_plus - deviation
    option = weight * forward * ndtr(side * d_plus) + bias * ndtr(side * d_minus)
    linear = np.maximum(weight * forward + bias, 0)
    return np.where(is_option, option, linear)


def bachelier(mean: Array, deviation: Array | float) -> Array:
    """Appendix A.2: E[max(Y, 0)], where Y is normal with this `mean` and standard `deviation`."""
    deviation = np.maximum(deviation, LEAST_DEVIATION)
    return deviation * normal_call(mean / deviation)


def normal_call(d: Array) -> Array:
    """E[max(d + Z, 0)] for a standard normal Z."""
    density = np.exp(-0.5 * d * d) / np.sqrt(2 * np.pi)
    return d * ndtr(d) + density
