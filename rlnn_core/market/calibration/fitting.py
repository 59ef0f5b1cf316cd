"""Piecewise-constant volatility from the co-terminal Europeans of a trade."""

import warnings
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from rlnn_core._support import checks
from rlnn_core._support.checks import Array
from rlnn_core.contracts import Swaption
from rlnn_core.curve import Curve
from rlnn_core.market.calibration._coverage import check_outliers, check_reach
from rlnn_core.market.calibration._quoted_swaps import SwapConvention, quoted_convention
from rlnn_core.market.calibration.coterminals import coterminals
from rlnn_core.market.calibration.europeans import European, FrozenWeights, residuals_of
from rlnn_core.market.calibration.quoting import Quoting
from rlnn_core.market.interpolation import VolatilityQuotes
from rlnn_core.model import MAX_VOLATILITY, GaussianModel

TOLERANCE_BP = 0.01  # A quote with a larger error than this is unreachable.

MAX_ERROR_BP = 5.0
"""A larger error is refused by default. Sound quotes are missed by up to half of this at a negative mean reversion."""

_FOR_OTHER_TRADES = (
    "wrap a swap as Swaption(swap). A CallableContract has no co-terminal Europeans, so price it in the model of "
    "calibrate_to_matrix(curve, volatilities), or in one that is calibrated to a Swaption with the same dates"
)


class UnreachableQuoteWarning(UserWarning):
    """No volatility schedule reprices every quote."""


@dataclass(frozen=True, eq=False)
class Calibration:
    """The fitted `model`, and `residuals` with one row per European.

    The columns are `expiry` and `tenor` in years; `strike`, a decimal; `market_bp`, `model_bp` and `error_bp` (model
    minus market), which are normal volatilities in basis points per year, whatever kind was quoted; `unreachable`;
    and `extrapolated`, where the European lies outside the quotes. `europeans` are kept for the Greeks to the quotes.
    `strike` and `convention` are those that were used.
    """

    model: GaussianModel
    residuals: pd.DataFrame
    europeans: tuple[European, ...] = ()
    strike: str = "atm"
    convention: SwapConvention | None = None

    def __repr__(self) -> str:
        missed, worst = self.residuals["unreachable"].sum(), self.residuals["error_bp"].abs().max()
        return f"Calibration({len(self.residuals)} quotes, {missed} unreachable, largest error {worst:.2g} bp)"


def calibrate(
    option: Swaption,
    curve: Curve,
    volatilities: Any,
    mean_reversion: ArrayLike | None = None,
    *,
    correlation: float | None = None,
    volatility_ratio: float | None = None,
    like: GaussianModel | None = None,
    strike: str | None = None,
    kind: str | None = None,
    shift: float | None = None,
    convention: SwapConvention | str | None = None,
    extrapolate: bool = False,
    max_error_bp: float | None = None,
) -> Calibration:
    """Fit one piece of volatility for each exercise time, to the European swaption from then to the trade's end.

    `volatilities` is the frame from `read_volatilities` or `read_smiles`, or one volatility in decimals. Quotes that
    end well before the trade does are refused, unless `extrapolate` continues the last ones. `strike` is "atm", for
    Europeans at the money, or "deal", for the trade's own strike, which is the default if the quotes have a smile.

    `kind` is "normal" or "lognormal", and lognormal volatilities apply to the swap rate plus `shift`. By default both
    are what the frame was read as, and otherwise the volatilities are normal.

    `convention` says which swaps the quotes are for: those of an index, such as "SOFR", or a `SwapConvention`. The
    default is the index of a trade that was converted from QuantLib, then the curve's par swaps, then annual 30/360.

    One `mean_reversion`, by default 0.03, gives Hull-White, and two give G2++. The Europeans fix only one number per
    date, so G2++ takes its `correlation`, and the `volatility_ratio` of the second factor to the first, as given. Their
    defaults are the paper's, -0.6 and 8/15. `like` takes all three from a model, such as `calibrate_to_matrix` fits.

    Where the quotes would need a negative variance, an `UnreachableQuoteWarning` says so, and the model has the
    least total absolute error in squared volatility. An error over `max_error_bp`, by default 5, is refused.
    """
    checks.instance("option", option, Swaption, _FOR_OTHER_TRADES)
    convention = quoted_convention(convention, curve, option)
    curve.check_reach(option.maturity)
    if like is None:
        shape = _unit_model(curve, 0.03 if mean_reversion is None else mean_reversion, correlation, volatility_ratio)
    elif mean_reversion is None and correlation is None and volatility_ratio is None:
        shape = _unit_model_like(curve, like)
    else:
        raise ValueError("like has its own mean_reversion, correlation and volatility_ratio; leave those out")
    if max_error_bp != np.inf:
        max_error_bp = checks.number("max_error_bp", MAX_ERROR_BP if max_error_bp is None else max_error_bp)

    quotes = VolatilityQuotes(volatilities)
    quoting = Quoting.of(quotes, kind, shift)
    if strike is None:
        strike = "deal" if quotes.offsets.any() else "atm"
    at_deal_strike = checks.choice("strike", strike, ("atm", "deal")) == "deal"
    europeans = [European(swap, at_deal_strike, quotes, quoting) for swap in coterminals(option, curve, convention)]
    if not checks.flag("extrapolate", extrapolate) and not quotes.flat:
        check_reach(quotes, europeans)
    check_outliers(quotes, europeans)

    model, fitted = _fitted_model(europeans, shape)
    residuals = residuals_of(europeans, fitted)
    residuals["unreachable"] = ~(residuals["error_bp"].abs() <= TOLERANCE_BP)
    residuals["extrapolated"] = [quotes.outside(*each.point) for each in europeans]
    if residuals["unreachable"].any():
        _report_missed(residuals[residuals["unreachable"]], max_error_bp)
    return Calibration(model, residuals, tuple(europeans), strike, convention)


def _fitted_model(europeans: list[European], shape: GaussianModel) -> tuple[GaussianModel, Array]:
    """The model whose normal volatilities are nearest to those of the market, and its own.

    A squared normal volatility is nearly linear in the pieces' variances. So this solves the linear problem, corrects
    each row by the exact price, and repeats.
    """
    frozen, market = FrozenWeights(europeans), np.array([each.market for each in europeans])
    covariance = np.outer(shape.volatility, shape.volatility) * shape.correlation
    linear = frozen.by_piece(shape.mean_reversion, covariance) / market[:, None] ** 2
    if not (np.isfinite(linear).all() and linear.diagonal().min() > 1e-12):
        raise ValueError(
            "mean_reversion, correlation and volatility_ratio leave a swap rate no finite volatility above zero; "
            "move the correlation from -1, or the mean reversion towards 0"
        )
    correction = np.ones(len(market))
    for _ in range(40):
        variances = _fit(linear * correction[:, None], (market / market.max()) ** 2)
        rows = np.minimum(np.sqrt(variances)[:, None] * shape.volatility, MAX_VOLATILITY)
        model = GaussianModel(shape.curve, shape.mean_reversion, rows, shape.correlation, frozen.ends[:-1])
        fitted = np.array([each.normal_volatility(model) for each in europeans])
        expected, previous = linear @ variances, correction
        correction = np.divide((fitted / market) ** 2, expected, out=correction.copy(), where=fitted * expected > 0)
        if np.abs(correction / previous - 1).max() < 1e-9:
            break
    return model, fitted


def _unit_model(
    curve: Curve, mean_reversion: ArrayLike, correlation: float | None, ratio: float | None
) -> GaussianModel:
    """The model with its larger volatility at the limit, so that each fitted variance is a share from 0 to 1."""
    speeds = checks.vector("mean_reversion", mean_reversion)
    if len(speeds) > 2:
        raise ValueError(f"mean_reversion has {len(speeds)} entries; give one for Hull-White, or two for G2++")
    if len(speeds) == 1:
        if correlation is not None or ratio is not None:
            raise ValueError("correlation and volatility_ratio are for G2++; give two mean reversions, or omit them")
        return GaussianModel(curve, speeds, [MAX_VOLATILITY])
    ratio = 8 / 15 if ratio is None else checks.number("volatility_ratio", ratio)
    if ratio < 0:
        raise ValueError(f"volatility_ratio is {ratio:g}; give zero or more, and put any sign in the correlation")
    volatility = MAX_VOLATILITY * (np.array([1, ratio]) / max(1, ratio))
    return GaussianModel(curve, speeds, volatility, -0.6 if correlation is None else correlation)


def _unit_model_like(curve: Curve, like: GaussianModel) -> GaussianModel:
    """As `_unit_model`, with the mean reversions, correlation and ratio of volatilities of `like`."""
    checks.instance("like", like, GaussianModel, "give a model, such as calibrate_to_matrix(...).model")
    pieces = like.volatility[like.volatility.any(axis=1)]
    shares = pieces / pieces.max(axis=1, keepdims=True)
    if like.factors > 2 or not len(shares) or not np.allclose(shares, shares[0]):
        raise ValueError("like has no one ratio of volatilities; give one factor, or two that move in proportion")
    return GaussianModel(curve, like.mean_reversion, MAX_VOLATILITY * shares[0], like.correlation)


def _fit(weights: Array, costs: Array) -> Array:
    """Variances from 0 to 1 that bring each row's weighted sum to 1, or else have the least total cost of errors."""
    scales, size = weights.diagonal(), len(weights)
    weights, shares = weights / scales, np.zeros(size)
    for i in range(size):
        shares[i] = 1 - weights[i, :i] @ shares[:i]
    if not ((shares >= -1e-10) & (shares <= scales)).all():
        from scipy import optimize, sparse

        slack = sparse.eye_array(size)
        shares = optimize.linprog(
            np.concatenate((np.zeros(size), costs, costs)),
            A_eq=sparse.hstack([sparse.coo_array(weights), slack, -slack]),
            b_eq=np.ones(size),
            bounds=[(0, scale) for scale in scales] + [(0, None)] * (2 * size),
        ).x[:size]
    return (shares / scales).clip(0, 1)


def _report_missed(missed: pd.DataFrame, max_error_bp: float) -> None:
    """Warn of the residuals that were `missed`, or refuse them if one is large."""
    worst = missed.loc[missed["error_bp"].abs().idxmax()]
    complaint = (
        f"{len(missed)} quote(s) cannot be reached together with the others. At worst, {worst.expiry:.3g}Y x "
        f"{worst.tenor:.3g}Y is quoted at {worst.market_bp:.2f} bp and fitted at {worst.model_bp:.2f}. Check that "
        "quote and those just before it, or raise the mean reversion if volatility falls steeply with expiry"
    )
    if abs(worst.error_bp) > max_error_bp:
        raise ValueError(f"{complaint}. To accept the best fit, pass max_error_bp={np.ceil(abs(worst.error_bp)):g}")
    warnings.warn(f"{complaint}. The model is the best fit", UnreachableQuoteWarning, stacklevel=3)
