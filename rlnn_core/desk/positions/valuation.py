"""One dated trade's price, and its Greeks to the market's quotes."""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd

from rlnn_core._support import checks, traps
from rlnn_core._support.checks import SAME_TIME, Array
from rlnn_core._support.units import BP
from rlnn_core.contracts import ExerciseRight, Swaption
from rlnn_core.desk.greeks import market_gradient
from rlnn_core.market.calibration import Calibration, calibrate
from rlnn_core.market.calibration.coterminals import _floating_apart
from rlnn_core.market.calibration.quoting import Quoting
from rlnn_core.market.dated._standard_swaps import StandardSwap
from rlnn_core.market.dated.curves import Market
from rlnn_core.market.dated.indices import Index
from rlnn_core.market.dated.instruments import Instrument, instrument, with_rights
from rlnn_core.market.dated.terms import TradeTerms
from rlnn_core.market.interpolation import VolatilityQuotes
from rlnn_core.model import GaussianModel, hull_white

BEYOND_QUOTES = 1 / 12
"""Years past the last quote from which extrapolation is warned of. Less would warn of holidays and payment lags."""
LOWEST_SHARE_OF_RATES = 1 / 30
"""A fixed rate below this share of the curve's is probably a decimal that was read as a percentage."""
CALIBRATION_STEP = 1 / 6
"""Years between the Europeans of a bond that is callable on any day. Less is slower, and hardly moves the price."""
HIGH_MEAN_REVERSION = 0.5
"""Desks use far less, so this much is probably a percentage."""

Vegas = dict[tuple[float, float, float], float]
"""By the expiry, tenor and strike offset of a quote."""


@dataclass(frozen=True, eq=False)
class Valuation:
    """A position's values in its currency, with the sign of long or short.

    `price` includes `option_value`, the part that is due to the option. `deltas` are per basis point of each of the
    market's `buckets`, and `vegas` per basis point of each volatility quote that matters. A bond also has its
    `clean_price` per 100, which has no sign.
    """

    price: float
    option_value: float
    deltas: Array
    vegas: Vegas
    clean_price: float | None

    @property
    def delta(self) -> float:
        """The change in price when every par rate rises by one basis point, to first order."""
        return float(self.deltas.sum())

    @property
    def vega(self) -> float:
        """The change in price when every volatility quote rises by one basis point, to first order."""
        return math.fsum(self.vegas.values())


@dataclass(frozen=True, eq=False)
class Pricer:
    """Values trades in a `market`, each in a model of its own. The other fields are those of `calibrate`.

    `extrapolate` also lets a trade run well beyond the curve's last quote.
    """

    market: Market
    volatilities: pd.DataFrame
    mean_reversion: float | None = None
    strike: str | None = None
    kind: str | None = None
    shift: float | None = None
    extrapolate: bool = False
    max_error_bp: float | None = None
    like: GaussianModel | None = None

    def __post_init__(self) -> None:
        """Refuse once the settings that the calibration of every trade would refuse."""
        Quoting.of(VolatilityQuotes(self.volatilities), self.kind, self.shift)
        hull_white(self.market.discount.curve, speed := self.mean_reversion or 0.0)
        if speed >= HIGH_MEAN_REVERSION:
            checks.warn(
                f"mean_reversion is {speed:g}, which is very fast; it is a decimal, so {speed:g}% is {speed / 100:g}"
            )

    def calibrate(self, option: Swaption, index: Index | None = None) -> Calibration:
        """Fit the options on the standard swaps of `index`, by default the index that the market projects."""
        settings = {name: setting for name, setting in vars(self).items() if name != "market"}
        return calibrate(_thinned(option), self.market.discount.curve, convention=self._quoted_swap(index), **settings)

    def _quoted_swap(self, index: Index | None = None) -> StandardSwap:
        projection = self.market.curves[index] if index else self.market.projection
        return StandardSwap(projection.index, self.market.date, projection.curve)

    def value(self, terms: TradeTerms) -> Valuation:
        """The price and Greeks, with the curves bootstrapped and the model calibrated again when a quote moves."""
        trade = instrument(terms, self.market)
        self._check_market(terms)
        straight, deltas = self._certain(terms, trade.straight)
        option, option_deltas, vegas = self._option(terms, trade.option)
        sign = terms.sign * trade.option_sign
        return Valuation(
            price=terms.sign * straight + sign * option,
            option_value=sign * option + 0.0,
            deltas=(terms.sign * deltas + sign * option_deltas) * BP + 0.0,
            vegas={quote: sign * vega for quote, vega in vegas.items()},
            clean_price=self._clean_price(terms, trade, straight + trade.option_sign * option),
        )

    def _option(self, terms: TradeTerms, option: Swaption | None) -> tuple[float, Array, Vegas]:
        """The holder's value, its derivatives by the par rates, and its vegas."""
        if option is None or option.exercise_times[-1] <= SAME_TIME:
            choices = [ExerciseRight(0.0, [], []), *(option.rights if option else ())]
            return *max((self._certain(terms, right) for right in choices), key=lambda found: found[0]), {}
        if self._has_basis(terms):
            option = with_rights(option, option.swap, list(map(_floating_apart, option.rights)))
        fit = self.calibrate(option, terms.index)
        gradient = market_gradient(option, fit)
        projected = [each.swap.projected for each in fit.europeans if each.swap.projected]
        projected += option.rights if self._has_basis(terms) else []
        deltas = self._par_deltas(projected, gradient.dates, gradient.by_log_discounts)
        quotes, felt = gradient.quotes, np.flatnonzero(gradient.by_volatilities)
        points = zip(
            quotes.expiries[felt].tolist(), quotes.tenors[felt].tolist(), quotes.offsets[felt].tolist(), strict=True
        )
        return gradient.price, deltas, dict(zip(points, (gradient.by_volatilities[felt] * BP).tolist(), strict=True))

    def _certain(self, terms: TradeTerms, right: ExerciseRight) -> tuple[float, Array]:
        """The value of some dated amounts, and its derivatives by the par rates."""
        right = _floating_apart(right) if self._has_basis(terms) else right
        dates, amounts = right.netted
        values = amounts * self.market.discount.curve.discount(dates)
        return float(values.sum()), self._par_deltas([right] if self._has_basis(terms) else [], dates, values)

    def _has_basis(self, terms: TradeTerms) -> bool:
        return terms.index != self.market.discount.index and not terms.is_bond

    def _par_deltas(self, projected: list[ExerciseRight], dates: Array, slopes: Array) -> Array:
        """From derivatives by the log discount factors at `dates`, taken with the basis fixed, to those by par rates.

        Each floating amount of the `projected` legs is proportional to exp(b(date) - b(paid)), where the basis b is
        the log of the projection curve over the discount curve. It has a date to itself, so the slope there is also
        that by its own logarithm.
        """
        discount, projection = self.market.discount, self.market.projection
        deltas = discount.par_deltas(dates, slopes)
        if projected:
            paid = {date: end for leg in projected for date, end in zip(leg.dates, leg.paid, strict=True) if end > date}
            floating = np.isin(dates, list(paid))
            ends = np.append(dates[floating], [paid[date] for date in dates[floating]])
            by_basis = np.append(slopes[floating], -slopes[floating])
            deltas += projection.par_deltas(ends, by_basis) - discount.par_deltas(ends, by_basis)
        return deltas

    def _clean_price(self, terms: TradeTerms, trade: Instrument, value: float) -> float | None:
        if trade.bond is None:
            return None
        time = trade.bond.settlement_time
        discount = float(self.market.discount.curve.discount(time)) * math.exp(-terms.credit_spread * time)
        return 100 * value / discount / terms.notional - trade.bond.accrued

    def _check_market(self, terms: TradeTerms) -> None:
        years = (terms.end - self.market.date).days / 365
        used = [self.market.discount, self.market.projection] if self._has_basis(terms) else [self.market.discount]
        for each in used:
            outlasts = f"the trade outlasts the last {each.index.name} quote, {each.quotes.tenors[-1].label}"
            if traps.well_beyond(years, each.curve.times[-1]) and not self.extrapolate:
                raise ValueError(
                    f"{outlasts}; add longer quotes, or pass extrapolate=True to continue its forward rate"
                )
            if years > each.curve.times[-1] + BEYOND_QUOTES:
                checks.warn(f"{outlasts}, whose forward rate continues")
        rate = -float(self.market.discount.curve.log_discount(years)) / years
        if 0 < abs(terms.fixed_rate) < LOWEST_SHARE_OF_RATES * abs(rate):
            doubt = f"fixed_rate is read as {terms.fixed_rate:.4%}, and rates are near {rate:.2%}"
            if terms.rate_is_bare:
                raise ValueError(f"{doubt}; correct the column's unit, or write the rate with % after it")
            checks.warn(f"{doubt}; check its unit")


def _thinned(option: Swaption) -> Swaption:
    """The option to calibrate to. Where its dates are days apart, the quotes cannot tell most of them apart."""
    times = option.exercise_times
    if np.diff(times).min(initial=np.inf) > traps.WEEK:
        return option
    wanted = np.arange(times[0], min(times[-1], option.maturity - CALIBRATION_STEP), CALIBRATION_STEP)
    return with_rights(
        option, option.swap, [option.rights[place] for place in np.union1d(0, times.searchsorted(wanted))]
    )
