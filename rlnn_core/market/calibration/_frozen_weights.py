"""The usual approximation to a swap rate's normal volatility, in which the swap's bonds keep today's weights."""

import numpy as np

from rlnn_core._support.checks import Array
from rlnn_core.market.calibration.europeans import European
from rlnn_core.model import decay_integral


class FrozenWeights:
    """The swap rate at expiry T moves by g.x(T), where g is the sum of the swap's values times their bonds' loadings.

    Its variance, g'y(T)g, is linear in the variances of the pieces of volatility, of which one ends at each expiry.
    """

    def __init__(self, europeans: list[European]) -> None:
        self.values = np.concatenate([each.values for each in europeans])
        self.spans = np.concatenate([each.swap.dates - each.swap.expiry for each in europeans])
        self.firsts = np.cumsum([0, *(len(each.values) for each in europeans[:-1])])
        self.years = np.array([each.swap.years for each in europeans])
        expiries = np.array([each.swap.expiry for each in europeans])
        self.ends = np.unique(expiries)
        self.lengths = np.diff(self.ends, prepend=0)
        self.since_end = expiries[:, None] - self.ends

    def by_piece(self, speeds: Array, covariance: Array) -> Array:
        """Each piece's part in each squared volatility, shape (europeans, pieces), if dx has `covariance` per year."""
        loadings = decay_integral(speeds[:, None], self.spans)
        g = np.add.reduceat(self.values * loadings, self.firsts, axis=1)
        built_up = covariance * decay_integral(speeds[:, None] + speeds, self.lengths[:, None, None])
        exposure = g[:, :, None] * np.exp(-speeds[:, None, None] * np.maximum(self.since_end, 0))
        variances: Array = np.einsum("pik,kpq,qik->ik", exposure, built_up, exposure) * (self.since_end >= 0)
        return variances / self.years[:, None]
