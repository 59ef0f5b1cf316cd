"""Weighted training states on one date (Section 3.1): by Monte Carlo, or on a Gauss-Hermite grid."""

from dataclasses import dataclass

import numpy as np
from scipy.special import roots_hermitenorm

from rlnn_core._support.checks import Array
from rlnn_core.model import GaussianModel, covariance_root
from rlnn_core.paths import Simulator, risk_neutral_mean

SAMPLINGS = ("monte_carlo", "gauss_hermite")


@dataclass(frozen=True, eq=False)
class Sample:
    """Risk-neutral `states`, shape (points, factors), and `weights` that sum to one."""

    states: Array
    weights: Array

    def mean_and_deviation(self, values: Array) -> tuple[Array, Array]:
        """Appendix B's mu and sigma of `values`, one row a state. A constant is given a deviation of one."""
        mean = self.weights @ values
        deviation = np.sqrt(self.weights @ np.square(values - mean))
        return mean, np.where(deviation > 1e-13 * np.abs(mean), deviation, 1.0)


def monte_carlo(
    model: GaussianModel, time: float, points: int, generator: np.random.Generator, scheme: str = "exact"
) -> Sample:
    states = Simulator(model, [time], scheme=scheme).draw(generator, points).states[0]
    return Sample(states, np.full(points, 1 / points))


def gauss_hermite(model: GaussianModel, time: float, points: int) -> Sample:
    """The largest product grid of at most `points` states, less those whose weight is negligible."""
    abscissas, masses = roots_hermitenorm(max(2, int(points ** (1 / model.factors) + 1e-9)))
    grid = np.indices([len(masses)] * model.factors).reshape(model.factors, -1).T
    weights = masses[grid].prod(axis=1)
    keep = weights > 1e-8 * weights.max()
    states = risk_neutral_mean(model, time) + abscissas[grid[keep]] @ covariance_root(model.covariance(time))
    return Sample(states, weights[keep] / weights[keep].sum())
