"""One model for a whole matrix of at-the-money quotes, with its mean reversions, correlation and ratio fitted too."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from rlnn_core._support import checks
from rlnn_core.contracts import Swap, Swaption
from rlnn_core.curve import Curve
from rlnn_core.market.calibration._coverage import check_outliers
from rlnn_core.market.calibration._quoted_swaps import SwapConvention, quoted_convention
from rlnn_core.market.calibration._shape_search import best_model
from rlnn_core.market.calibration.coterminals import coterminals
from rlnn_core.market.calibration.europeans import European, residuals_of
from rlnn_core.market.calibration.quoting import Quoting
from rlnn_core.market.interpolation import VolatilityQuotes
from rlnn_core.model import GaussianModel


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
        """A sentence for each parameter that is at its limit or hardly determined."""
        notes = []
        for name, row in self.parameters.iterrows():
            if row.at_limit:
                notes.append(f"The {name} is at the limit of the search, {row.value:.3g}.")
            elif row.hardly_determined:
                notes.append(f"The {name} is hardly determined: {row.value:.3g}, give or take {row.uncertainty:.2g}.")
        for expiry in self.residuals["expiry"].unique()[~self.model.volatility.any(axis=1)]:
            notes.append(f"The volatility that leads up to the {expiry:.3g}Y expiry is at its limit, zero.")
        return tuple(notes)

    def __repr__(self) -> str:
        errors = (
            f"root mean square error {self.rms_error_bp:.2f} bp, largest {self.residuals['error_bp'].abs().max():.2f}"
        )
        title = f"MatrixCalibration({self.model.factors} factor(s), {len(self.residuals)} quotes, {errors})"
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
    model, fitted, parameters = best_model(europeans, curve, factors)
    return MatrixCalibration(model, residuals_of(europeans, fitted), parameters)
