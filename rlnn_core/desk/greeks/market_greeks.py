"""Greeks to the quotes. When a quote moves, the curve is bootstrapped and the model calibrated again."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from rlnn_core._support import checks
from rlnn_core._support.checks import Array
from rlnn_core._support.units import BP
from rlnn_core.contracts import Swaption
from rlnn_core.curve import Curve
from rlnn_core.desk.greeks.ladder import cash_flow_ladder
from rlnn_core.desk.greeks.model_greeks import COLUMNS, Row, adds_up, delta_rows, volatility_slopes, years
from rlnn_core.market.bootstrap import onto_par_rates, par_swaps
from rlnn_core.market.calibration import Calibration, calibrate
from rlnn_core.market.interpolation import VolatilityQuotes
from rlnn_core.model import MAX_VOLATILITY, GaussianModel
from rlnn_core.replication import replicate

NEGLIGIBLE_VOLATILITY = 1e-5
"""A piece below this share of the largest is zero but for rounding."""


@dataclass(frozen=True, eq=False)
class MarketGradient:
    """A calibrated trade's `price`, from `replicate`, and its derivatives with the model recalibrated.

    `by_log_discounts` are those by log P(0, T) at each of the `dates`; a dated trade's forwarding curve moves with it.
    `by_volatilities` are those by each volatility quote, in the order of `quotes`. Both are in currency per unit.
    """

    price: float
    dates: Array
    by_log_discounts: Array
    quotes: VolatilityQuotes
    by_volatilities: Array

    def vega_rows(self) -> list[Row]:
        """One row of `market_sensitivities` for each volatility quote."""
        quotes, vegas = self.quotes, (self.by_volatilities * BP).tolist()
        if quotes.flat:
            return [("vega", "parallel", np.nan, vegas[0])]
        points = zip(quotes.expiries.tolist(), quotes.tenors.tolist(), quotes.offsets.tolist(), vegas, strict=True)
        return [
            ("vega", f"{years(expiry)} x {years(tenor)}" + (f", {offset / BP:+g} bp" if offset else ""), expiry, vega)
            for expiry, tenor, offset, vega in points
        ]


def market_sensitivities(
    option: Swaption, curve: Curve, volatilities: Any, mean_reversion: ArrayLike | None = None, **calibration: Any
) -> pd.DataFrame:
    """Delta to each par quote and vega to each volatility quote, per basis point, with the model recalibrated.

    The arguments, `calibration` included, are those of `calibrate`, and the columns are those of `sensitivities`. A
    vega's `bucket` is its expiry and tenor, and its strike offset if it has one; its `time` is the expiry. For
    lognormal quotes a basis point is 0.01% of volatility. A quote that the model cannot reach has no vega.

    A curve that was read from par rates has a delta to each of them, even after it is shifted or saved. Any other has
    one to the par rate of an annual swap to each of its pillars. The result's `attrs["par_rates"]` says which, by the
    `frequency` and `day_count` of those swaps.
    """
    gradient = market_gradient(option, calibrate(option, curve, volatilities, mean_reversion, **calibration))
    deltas = onto_par_rates(curve, gradient.dates, gradient.by_log_discounts) * BP
    frame = pd.DataFrame(delta_rows(curve.pillars, deltas + 0.0) + gradient.vega_rows(), columns=COLUMNS)
    swaps = par_swaps(curve)
    frame.attrs["par_rates"] = {"frequency": swaps.frequency, "day_count": swaps.day_count}
    return frame


def market_gradient(option: Swaption, fit: Calibration) -> MarketGradient:
    """The derivatives of `option` to the curve and the volatility quotes, where `fit` is what `calibrate` gave for it.

    Some amounts of the calibration's Europeans have the same vega as the option to every piece of volatility. Once
    they are sold, a recalibration changes nothing to first order. So the option has their vegas to the quotes, and its
    own deltas minus the difference between their deltas in the model and at their quotes.
    """
    checks.instance("fit", fit, Calibration, "give the result of calibrate")
    if not fit.europeans:
        raise ValueError("fit holds no Europeans; give the result of calibrate")
    model, quotes = fit.model, fit.europeans[0].quotes
    ladder, hedge = cash_flow_ladder(option, model), replicate(option, model)
    if not adds_up(ladder, hedge):
        raise ValueError(
            f"the cash flows behind the Greeks add up to {ladder.price:,.6g}, but the replication gives a price of "
            f"{hedge.price:,.6g}; move each quote, calibrate, and price with replicate and more nodes"
        )
    # An unreachable quote has no say in the fit, for as long as it stays unreachable.
    europeans = [each for each, missed in zip(fit.europeans, fit.residuals["unreachable"], strict=True) if not missed]
    slopes = [each.slopes(model) for each in europeans]

    expiries = np.array([each.swap.expiry for each in europeans])
    by_covariance = np.reshape([each.by_covariance for each in slopes], (-1, model.factors, model.factors))
    of_europeans = _by_free_pieces(model, expiries, by_covariance)
    of_option = _by_free_pieces(model, ladder.exercise_times, ladder.covariance_slopes).sum(axis=0)
    vegas = np.linalg.lstsq(of_europeans.T, of_option)[0]

    dates = np.unique(np.concatenate([ladder.dates, *(each.swap.dates for each in europeans)]))
    by_log_discounts, by_volatilities = np.zeros(len(dates)), np.zeros(len(quotes.values))
    by_log_discounts[dates.searchsorted(ladder.dates)] = ladder.values
    for european, slope, vega in zip(europeans, slopes, vegas, strict=True):
        by_log_discounts[dates.searchsorted(european.swap.dates)] -= vega * slope.by_discounts
        for place, weight in european.weights.items():
            by_volatilities[place] += vega * weight
    return MarketGradient(hedge.price, dates, by_log_discounts, quotes, by_volatilities)


def _by_free_pieces(model: GaussianModel, times: Array, covariance_slopes: Array) -> Array:
    """Derivatives by the logarithm of each piece's size, shape (times, pieces). A piece at a limit stays there."""
    sizes = model.volatility.max(axis=1)
    free = (sizes > NEGLIGIBLE_VOLATILITY * sizes.max()) & (sizes < MAX_VOLATILITY)
    return np.vecdot(volatility_slopes(model, times, covariance_slopes), model.volatility)[:, free]
