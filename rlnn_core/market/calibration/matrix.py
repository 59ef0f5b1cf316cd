"""One model for a whole matrix of at-the-money quotes, with its mean reversions, correlation and ratio fitted too."""

from dataclasses import dataclass
from functools import partial
from itertools import product
from typing import Any

import numpy as np
import pandas as pd
from scipy.optimize import OptimizeResult, least_squares, nnls

from rlnn_core._support import checks
from rlnn_core._support.checks import Array
from rlnn_core._support.units import BP
from rlnn_core.contracts import Swap, Swaption
from rlnn_core.curve import Curve
from rlnn_core.market.calibration._coverage import check_outliers
from rlnn_core.market.calibration._quoted_swaps import SwapConvention, quoted_convention
from rlnn_core.market.calibration.coterminals import coterminals
from rlnn_core.market.calibration.europeans import European, FrozenWeights, residuals_of
from rlnn_core.market.calibration.fitting import MAX_ERROR_BP
from rlnn_core.market.calibration.quoting import Quoting
from rlnn_core.market.interpolation import VolatilityQuotes
from rlnn_core.model import GaussianModel

PARAMETERS = pd.DataFrame(
    [[-0.1, 5.0, 0.02], [-0.1, 5.0, 0.2], [-0.9999, 0.9999, 0.2], [0.02, 50.0, 0.2]],
    index=["mean reversion", "second mean reversion", "correlation", "volatility ratio"],
    columns=["lowest", "highest", "loose"],
)
"""A model's *shape* is the first of these in one factor, and all four in two. The search stays within the limits. A
parameter is hardly determined if its uncertainty is over `loose` times one plus its size."""

STARTS = np.array(list(product([0.02], [0.1, 0.5, 2.0], [-0.8, 0.5], [0.5, 2.0])))
"""In two factors the search runs from each of these shapes. In one, it needs only their first entry."""

LARGE_VOLATILITY = 0.15
"""Factors this volatile count as an error of 1 bp. Otherwise two huge ones that cancel can win by a hair."""

CORRECTIONS = 4  # Each leaves about a hundredth of the approximation's error.
MOST_STEPS = 40  # Of each search. The best one goes on after each correction.
LEAST_NOISE_BP = 0.1  # Quotes are rounded to about this, however well a model fits them.


@dataclass(frozen=True, eq=False)
class MatrixCalibration:
    """The fitted `model`, and `residuals` with one row per quote, in the columns of `Calibration` up to `error_bp`.

    `parameters` has a row for each mean reversion, the correlation and the ratio of volatilities. Its columns are the
    `value`, its standard `uncertainty`, and the flags `at_limit` and `hardly_determined`.
    """

    model: GaussianModel
    residuals: pd.DataFrame
    parameters: pd.DataFrame

    @property
    def rms_error_bp(self) -> float:
        """The root mean square of the residuals, in basis points of normal volatility."""
        return float(np.sqrt((self.residuals["error_bp"] ** 2).mean()))

    @property
    def notes(self) -> tuple[str, ...]:
        """A sentence on a large residual, and on each parameter that is at its limit or hardly determined."""
        notes = []
        worst = self.residuals.loc[self.residuals["error_bp"].abs().idxmax()]
        if abs(worst.error_bp) > MAX_ERROR_BP:
            notes.append(f"The model misses {worst.expiry:.3g}Y x {worst.tenor:.3g}Y by {abs(worst.error_bp):.0f} bp.")
        for name, row in self.parameters.iterrows():
            if row.at_limit:
                notes.append(f"The {name} is at the limit of the search, {row.value:.3g}.")
            elif row.hardly_determined:
                notes.append(f"The {name} is hardly determined: {row.value:.3g}, give or take {row.uncertainty:.2g}.")
        for expiry in self.residuals["expiry"].unique()[~self.model.volatility.any(axis=1)]:
            notes.append(f"The volatility that leads up to the {expiry:.3g}Y expiry is at its limit, zero.")
        return tuple(notes)

    def __repr__(self) -> str:
        title = f"MatrixCalibration({len(self.residuals)} quotes, root mean square error {self.rms_error_bp:.2f} bp)"
        return "\n".join([title, *self.notes])


def calibrate_to_matrix(
    curve: Curve,
    volatilities: Any,
    factors: int = 1,
    *,
    kind: str | None = None,
    shift: float | None = None,
    convention: SwapConvention | str | None = None,
) -> MatrixCalibration:
    """Fit Hull-White or, with two `factors`, G2++ to every at-the-money quote in the frame `volatilities`.

    The mean reversions, the correlation, the ratio of the factors' volatilities and one level of volatility for each
    expiry minimise the squared errors in normal volatility. The other arguments are those of `calibrate`, to which
    `like=fit.model` passes the result on.
    """
    factors = checks.count("factors", factors, 2)
    convention = quoted_convention(convention, curve)
    quotes = VolatilityQuotes(volatilities)
    quoting = Quoting.of(quotes, kind, shift)
    at_the_money = quotes.offsets == 0
    expiries, tenors = quotes.expiries[at_the_money], quotes.tenors[at_the_money]
    needed = len(set(expiries)) + factors**2  # A level for each expiry, and one or four parameters.
    if len(expiries) < needed:
        raise ValueError(
            f"volatilities has {len(expiries)} quote(s) at the money, and {factors} factor(s) need at least {needed}; "
            "give a matrix with several tenors for each expiry, or choose the mean reversion and use calibrate"
        )
    if quoting.kind == "lognormal":  # Normal quotes hardly depend on the forward rate, but these do.
        curve.check_reach((expiries + tenors).max())

    europeans = []
    for expiry, tenor in zip(expiries * curve._year, tenors * curve._year, strict=True):
        swap = Swap([expiry, expiry + tenor], 0.0)
        (quoted,) = coterminals(Swaption.from_rights(swap, [swap.entered_at(expiry)]), curve, convention)
        europeans.append(European(quoted, False, quotes, quoting))
    check_outliers(quotes, europeans)
    return _best_fit(europeans, curve, factors)


def _best_fit(europeans: list[European], curve: Curve, factors: int) -> MatrixCalibration:
    """Search among shapes on approximate volatilities, correct those by exact prices, and search again."""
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
    shape = STARTS[0, : len(limits)]
    for step in range(CORRECTIONS):
        starts = STARTS if factors == 2 and step == 1 else [_slower_first(shape)]  # They compete once corrected.
        best = min(map(search, starts), key=lambda found: found.cost)
        shape = best.x
        volatility, approximate = levels(shape)
        model = GaussianModel(curve, shape[:factors], volatility, _factors(shape)[1], frozen.ends[:-1])
        exact = np.array([each.normal_volatility(model) for each in europeans])
        correction *= exact / approximate
    return MatrixCalibration(model, residuals_of(europeans, exact), _described(best, limits))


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
