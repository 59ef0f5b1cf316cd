"""The one loop that NumPy cannot make fast: every unit of a fully connected network on every path."""

import numpy as np
from numba import njit

from rlnn_core.checks import Array


def _normal_call_sum(states: Array, slopes: Array, levels: Array, sizes: Array, table: Array, reach: float) -> Array:
    """The sum of size * f(level + state @ slopes), with f(d) = max(d, 0) + f(-|d|) read from a table of cubics."""
    totals = np.empty(len(states))
    d = np.empty(len(levels))
    cells = np.empty(len(levels), np.uint32)
    scale, last = len(table) / reach, len(table) - 1e-9
    for path in range(len(states)):
        for unit in range(len(d)):
            d[unit] = levels[unit]
        for factor in range(len(slopes)):
            for unit in range(len(d)):
                d[unit] += states[path, factor] * slopes[factor, unit]
        total = 0.0
        for unit in range(len(d)):  # No look-up here, so this loop becomes vector instructions.
            total += sizes[unit] * max(d[unit], 0.0)
            position = min(abs(d[unit]) * scale, last)
            cells[unit] = np.int32(position)
            d[unit] = position - np.int32(position)
        for unit in range(len(d)):
            cell, t = cells[unit], d[unit]
            total += sizes[unit] * (((table[cell, 0] * t + table[cell, 1]) * t + table[cell, 2]) * t + table[cell, 3])
        totals[path] = total
    return totals


try:
    normal_call_sum = njit(nogil=True, fastmath=True, cache=True)(_normal_call_sum)
except RuntimeError:  # Nowhere to write the cache: compile in each process.
    normal_call_sum = njit(nogil=True, fastmath=True)(_normal_call_sum)
