"""The search for a model's *shape*: one mean reversion, or two with their correlation and ratio of volatilities."""

from functools import partial
from itertools import product
from typing import Any

import numpy as np
import pandas as pd
from scipy.optimize import OptimizeResult, least_squares, nnls

from rlnn_core._support.checks import Array
from rlnn_core._support.units import BP
from rlnn_core.curve import Curve
from rlnn_core.market.calibration._frozen_weights import FrozenWeights
from rlnn_core.market.calibration.europeans import European
from rlnn_core.model import GaussianModel

PARAMETERS = pd.DataFrame(
    [[-0.1, 5.0, 0.02], [-0.1, 5.0, 0.2], [-0.9999, 0.9999, 0.2], [0.02, 50.0, 0.2]],
    index=["mean reversion", "second mean reversion", "correlation", "volatility ratio"],
    columns=["lowest", "highest", "loose"],
)
"""The limits of the search. A parameter is hardly determined if its uncertainty is over `loose` times 1 + its size."""

STARTS: dict[int, Any] = {
    1: [[0.03], [-0.03], [0.5]],
    2: list(product([0.02], [0.1, 0.5, 2.0], [-0.8, 0.5], [0.5, 2.0])),
}
"""By the number of factors. The search runs from each of these shapes, and keeps the best end."""

MOST_STEPS = 40  # Of each search. The best one goes on after each correction.

LARGE_VOLATILITY = 0.15
"""Factors this volatile count as an error of 1 bp. Otherwise two huge ones that cancel can win by a hair."""

CORRECTIONS = 4
"""How often the approximation is corrected by exact prices. Each time leaves about a hundredth of its error."""

LEAST_NOISE_BP = 0.1
"""Quotes are rounded to about this, however well a model fits them."""


def best_model(europeans: list[European], curve: Curve, factors: int) -> tuple[GaussianModel, Array, pd.DataFrame]:
    """The model of least squared error, its exact normal volatilities, and the `parameters` of `MatrixCalibration`."""
    frozen, market = FrozenWeights(europeans), np.array([each.market for each in europeans])
    limits = PARAMETERS[: factors**2]
    correction = np.ones(len(market))

    def levels(shape: Array) -> tuple[Array, Array]:
        """The best volatility of each piece and factor for this shape, and the Europeans' approximate volatilities."""
        sizes, correlation = _factors(shape)
        weights = frozen.by_piece(shape[:factors], np.outer(sizes, sizes) * correlation) * correction[:, None] ** 2
        fitted = market
        for _ in range(2):  # Near s, the root of a variance v is (v / s + s) / 2, which is linear in the pieces.
            near = np.maximum(fitted, market / 2)
            variances = nnls(weights / near[:, None], 2 * market - near)[0]
            fitted = np.sqrt(weights @ variances)
        return np.outer(np.sqrt(variances), sizes), fitted

    def errors(shape: Array) -> Array:
        volatility, fitted = levels(shape)
        penalty = (np.linalg.norm(volatility, axis=1).max() / LARGE_VOLATILITY) ** 4
        return np.append((fitted - market) / BP, penalty)

    bounds = limits["lowest"], limits["highest"]
    search = partial(least_squares, errors, bounds=bounds, x_scale="jac", max_nfev=MOST_STEPS)
    shape = np.array(STARTS[factors][0])
    for step in range(CORRECTIONS):
        starts = STARTS[factors] if step == 1 else [_slower_first(shape)]  # Compare starts once the errors are true.
        best = min(map(search, starts), key=lambda found: found.cost)
        shape = best.x
        volatility, approximate = levels(shape)
        model = GaussianModel(curve, shape[:factors], volatility, _factors(shape)[1], frozen.ends[:-1])
        exact = np.array([each.normal_volatility(model) for each in europeans])
        correction *= exact / approximate
    return model, exact, _described(best, limits)


def _factors(shape: Array) -> tuple[Array, Array]:
    """The factors' relative volatilities, and their correlation matrix."""
    if len(shape) == 1:
        return np.ones(1), np.ones((1, 1))
    _, _, correlation, ratio = shape
    return np.array([1, ratio]), np.array([[1, correlation], [correlation, 1]])


def _slower_first(shape: Array) -> Array:
    """The same shape, with the factors in order of mean reversion."""
    if len(shape) == 1 or shape[0] <= shape[1]:
        return shape
    return np.array([shape[1], shape[0], shape[2], 1 / shape[3]])


def _described(best: OptimizeResult, limits: pd.DataFrame) -> pd.DataFrame:
    """The uncertainties are those of least squares. One that the quotes leave open is as wide as the limits."""
    noise = max(np.sqrt(np.mean(best.fun**2)), LEAST_NOISE_BP)
    precision = best.jac.T @ best.jac / noise**2 + np.diag((limits["highest"] - limits["lowest"]) ** -2)
    found = pd.DataFrame({"value": best.x, "uncertainty": np.sqrt(np.linalg.inv(precision).diagonal())}, limits.index)
    found["at_limit"] = np.isclose(best.x[:, None], limits[["lowest", "highest"]], rtol=1e-3).any(axis=1)
    found["hardly_determined"] = found["uncertainty"] > limits["loose"] * (1 + np.abs(best.x))
    return found
