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
from rlnn_core.market.calibration._quoted_swaps import SwapConvention, checked_convention
from rlnn_core.market.calibration.coterminals import coterminals
from rlnn_core.market.calibration.europeans import European
from rlnn_core.market.calibration.quoting import Quoting, warn_if_mistaken
from rlnn_core.market.interpolation import VolatilityQuotes
from rlnn_core.model import MAX_VOLATILITY, GaussianModel

TOLERANCE_BP = 0.01
"""A quote with a larger error than this is unreachable."""


class UnreachableQuoteWarning(UserWarning):
    """No volatility schedule reprices every quote."""


@dataclass(frozen=True, eq=False)
class Calibration:
    """The fitted `model`, and `residuals` with one row per European.

    The columns are `expiry` and `tenor` in years; `strike`, a decimal; `market_bp`, `model_bp` and `error_bp` (model
    minus market), which are normal volatilities in basis points per year, whatever kind was quoted; `unreachable`;
    and `extrapolated`, where the European lies outside the quotes. `europeans` are kept for the Greeks to the quotes.
    """

    model: GaussianModel
    residuals: pd.DataFrame
    europeans: tuple[European, ...] = ()

    def __repr__(self) -> str:
        missed, worst = self.residuals["unreachable"].sum(), self.residuals["error_bp"].abs().max()
        return (
            f"Calibration({self.model.factors} factor(s), {len(self.residuals)} quotes, {missed} unreachable, "
            f"largest error {worst:.2g} bp)"
        )


def calibrate(
    option: Swaption,
    curve: Curve,
    volatilities: Any,
    mean_reversion: ArrayLike = 0.03,
    *,
    correlation: float | None = None,
    volatility_ratio: float | None = None,
    strike: str = "atm",
    kind: str | None = None,
    shift: float = 0.0,
    convention: SwapConvention | str | None = None,
) -> Calibration:
    """Fit one piece of volatility for each exercise time, to the European swaption from then to the trade's end.

    `convention` says which swaps the quotes are for: those of an index, such as "SOFR", or a `SwapConvention`.
    Without it they are taken to have the trade's own legs, with its frequency, its day count and any spread.

    `volatilities` is the frame from `read_volatilities` or `read_smiles`, or one volatility in decimals. `strike` is
    "atm", for Europeans at the money, or "deal", for Europeans at the trade's own strike.

    `kind` is "normal" or "lognormal". By default it is what the frame was read as, and otherwise normal. Lognormal
    volatilities apply to the swap rate plus `shift`. Normal ones whose size suggests that they are lognormal raise a
    `LikelyMistakeWarning`, unless `kind="normal"` confirms them.

    One `mean_reversion` gives Hull-White, and two give G2++. The Europeans fix only one number per date, so G2++ takes
    its `correlation`, and the `volatility_ratio` of the second factor to the first, as given. Their defaults are the
    paper's, -0.6 and 8/15.

    Where the quotes would need a negative variance, an `UnreachableQuoteWarning` names them, and the model has the
    least total absolute error in squared volatility. That keeps the errors at and beside a bad quote.
    """
    checks.instance("option", option, Swaption, "wrap a swap as Swaption(swap)")
    at_deal_strike = checks.choice("strike", strike, ("atm", "deal")) == "deal"
    shape = _unit_model(curve, mean_reversion, correlation, volatility_ratio)
    quotes = VolatilityQuotes(volatilities)
    quoting = Quoting.of(quotes, kind, shift)
    swaps = coterminals(option, curve, checked_convention(convention))
    europeans = [European(swap, at_deal_strike, quotes, quoting, shape) for swap in swaps]
    if convention is None and quoting.kind == "lognormal" and option._basis and option._basis.has_spread:
        checks.warn(
            "the trade's floating leg has a spread, and the lognormal volatilities are applied to a swap rate that "
            'includes it; for quotes on the index alone, give a convention, such as convention="SOFR"'
        )
    market = np.array([each.market for each in europeans])
    if kind != "normal":
        quoted, forwards = np.array([(each.volatility, each.swap.forward.value) for each in europeans]).T
        warn_if_mistaken(quoting.kind, quoted, market, forwards)

    model, fitted = _fitted_model(europeans, market, shape)
    errors = (fitted - market) * 1e4
    residuals = pd.DataFrame(
        {
            "expiry": [each.swap.expiry for each in europeans],
            "tenor": [each.swap.tenor for each in europeans],
            "strike": [each.strike.value for each in europeans],
            "market_bp": market * 1e4,
            "model_bp": fitted * 1e4,
            "error_bp": errors,
            "unreachable": ~(np.abs(errors) <= TOLERANCE_BP),
            "extrapolated": [quotes.outside(*each.point) for each in europeans],
        }
    )
    if residuals["unreachable"].any():
        warnings.warn(_complaint(residuals[residuals["unreachable"]]), UnreachableQuoteWarning, stacklevel=2)
    return Calibration(model, residuals, tuple(europeans))


def _fitted_model(europeans: list[European], market: Array, shape: GaussianModel) -> tuple[GaussianModel, Array]:
    """The model whose normal volatilities are nearest to those of the `market`, and its own.

    A squared normal volatility is nearly linear in the pieces' variances. So this solves the linear problem, corrects
    each row by the exact price, and repeats.
    """
    changes = [each.swap.expiry for each in europeans[:-1]]
    linear = _variance_weights(europeans, shape) / market[:, None] ** 2
    correction = np.ones(len(market))
    for _ in range(40):
        variances = _fit(linear * correction[:, None], (market / market.max()) ** 2)
        rows = np.minimum(np.sqrt(variances)[:, None] * shape.volatility, MAX_VOLATILITY)
        model = GaussianModel(shape.curve, shape.mean_reversion, rows, shape.correlation, changes)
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
            raise ValueError(
                "correlation and volatility_ratio are for G2++; give two mean reversions, or leave them out"
            )
        return GaussianModel(curve, speeds, [MAX_VOLATILITY])
    ratio = 8 / 15 if ratio is None else checks.number("volatility_ratio", ratio)
    if ratio < 0:
        raise ValueError(f"volatility_ratio is {ratio:g}; give zero or more, and put any sign in the correlation")
    volatility = MAX_VOLATILITY * (np.array([1, ratio]) / max(1, ratio))
    return GaussianModel(curve, speeds, volatility, -0.6 if correlation is None else correlation)


def _variance_weights(europeans: list[European], shape: GaussianModel) -> Array:
    """To first order, each European's squared normal volatility per unit of each piece's variance."""
    ends = np.array([each.swap.expiry for each in europeans])
    pieces = np.array([shape.covariance(end, start) for start, end in zip([0, *ends[:-1]], ends, strict=True)])
    weights = np.zeros((len(ends), len(ends)))
    for i, european in enumerate(europeans):
        exposure = european.sensitivity * np.exp(-shape.mean_reversion * (ends[i] - ends[: i + 1, None]))
        weights[i, : i + 1] = np.einsum("kp,kpq,kq->k", exposure, pieces[: i + 1], exposure) / ends[i]
        if not 1e-12 * (exposure[i] ** 2 @ pieces[i].diagonal()) < weights[i, i] * ends[i] < np.inf:
            raise ValueError(
                f"mean_reversion, correlation and volatility_ratio leave the swap rate at {ends[i]:g} years no finite "
                "volatility above zero; move the correlation from -1, or the mean reversion towards 0"
            )
    return weights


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


def _complaint(missed: pd.DataFrame) -> str:
    worst = missed.loc[missed["error_bp"].abs().nlargest(5).index].sort_index()
    names = "; ".join(
        f"{row.expiry:.3g}Y x {row.tenor:.3g}Y is quoted at {row.market_bp:.2f} bp and fitted at {row.model_bp:.2f}"
        for row in worst.itertuples()
    )
    return (
        f"{len(missed)} quote(s) cannot be reached together with the others: {names}"
        f"{'; and more' if len(missed) > len(worst) else ''}. The model is the best fit, and residuals flags them; "
        "check those quotes and their neighbours, or raise mean_reversion if volatility falls steeply with expiry"
    )
