"""The loop that NumPy cannot make fast: every unit of a network on every one of millions of paths."""

import threading
from collections.abc import Callable
from functools import cache

import numpy as np
from numba import njit
from numpy.polynomial import Chebyshev, Polynomial
from scipy.special import ndtr

from rlnn_core._support.checks import Array

_REACH = 6.6
"""Standard deviations from the strike beyond which an option's time value is under 1e-11."""

_BLOCK = 512
"""Paths summed at a time: few enough to stay in the processor's first cache."""

_SIGNATURE = "float64[::1](float64[:, ::1], float64[:, ::1], float64[::1], float64[::1], boolean)"
_COMPILING = threading.Lock()


def _time_value(t: Array) -> Array:
    """E[max(d + Z, 0)] - max(d, 0) for standard normal Z, with |d| from 0 to `_REACH` mapped to t from -1 to 1."""
    d = (t + 1) * _REACH / 2
    return np.exp(-d * d / 2) / np.sqrt(2 * np.pi) - d * ndtr(-d)


# One polynomial, right to 1e-11, rather than exp and erf or a table: it alone becomes vector instructions.
_POWERS = Chebyshev.interpolate(_time_value, 23).convert(kind=Polynomial).coef[::-1].copy()


def _unit_sum(inputs: Array, slopes: Array, levels: Array, sizes: Array, smoothed: bool) -> Array:
    """The sum over units of size * f(level + slopes . input), for `inputs` of shape (dimensions, paths).

    f(d) is max(d, 0) or, if `smoothed`, E[max(d + Z, 0)].
    """
    paths = inputs.shape[1]
    totals, rest = np.zeros(paths), np.zeros(_BLOCK)
    for start in range(0, paths, _BLOCK):
        total = totals[start : start + _BLOCK]
        first, last = inputs[0, start : start + _BLOCK], inputs[-1, start : start + _BLOCK]
        for unit in range(len(sizes)):
            # The first and last inputs, usually all there are, go in the same pass as the sum.
            level, size = levels[unit], sizes[unit]
            on_first, on_last = slopes[unit, 0], slopes[unit, -1] if len(inputs) > 1 else 0.0
            if len(inputs) > 2:
                rest[:] = 0.0
            for dimension in range(1, len(inputs) - 1):
                slope, row = slopes[unit, dimension], inputs[dimension, start : start + _BLOCK]
                for path in range(len(total) if slope != 0 else 0):
                    rest[path] += slope * row[path]
            if not smoothed:
                for path in range(len(total)):
                    total[path] += size * max(level + on_first * first[path] + on_last * last[path] + rest[path], 0.0)
                continue
            for path in range(len(total)):
                d = level + on_first * first[path] + on_last * last[path] + rest[path]
                t = min(abs(d), _REACH) * (2 / _REACH) - 1
                square = t * t
                a, b, c, e = _POWERS[0], _POWERS[1], _POWERS[2], _POWERS[3]
                for k in range(4, len(_POWERS), 4):  # Four chains, so that the processor can overlap them.
                    a, b = a * square**2 + _POWERS[k], b * square**2 + _POWERS[k + 1]
                    c, e = c * square**2 + _POWERS[k + 2], e * square**2 + _POWERS[k + 3]
                total[path] += size * (max(d, 0.0) + (a * t + b) * square + (c * t + e))
    return totals


@cache
def _compiled() -> Callable[..., Array]:
    """`_unit_sum` from Numba's cache on disk or, if that cannot be read or written, compiled for this process."""
    try:
        return njit(_SIGNATURE, nogil=True, fastmath=True, cache=True)(_unit_sum)
    except Exception:  # A damaged cache can raise almost anything; an error of ours would be raised again below.
        return njit(_SIGNATURE, nogil=True, fastmath=True)(_unit_sum)


def unit_sum(inputs: Array, slopes: Array, levels: Array, sizes: Array, smoothed: bool) -> Array:
    """`_unit_sum` for `inputs` of shape (paths, dimensions). Fresh copies have the layout that was compiled for."""
    with _COMPILING:
        loop = _compiled()
    return loop(np.array(inputs.T, order="C"), np.array(slopes, order="C"), levels.copy(), sizes.copy(), smoothed)
