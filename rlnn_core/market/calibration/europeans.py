"""The calibration's Europeans: their quotes, their exact and approximate prices, and how these move with the market."""

import math
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import ndtr

from rlnn_core._support.checks import Array
from rlnn_core._support.units import BP
from rlnn_core.market._lines import lines_for, thresholds
from rlnn_core.market.calibration.coterminals import Coterminal, Rate
from rlnn_core.market.calibration.quoting import Quoting, implied_normal_volatility
from rlnn_core.market.interpolation import VolatilityQuotes, Weights
from rlnn_core.model import GaussianModel, covariance_root, decay_integral

FARTHEST_STRIKE = 6
"""Standard deviations from the money. A price further out is too small to fit, so its strike is brought in to here."""

POINTS_ACROSS = 12  # Gauss-Hermite points across the swap rate's direction, in two factors.
MOST_NEWTON_STEPS = 50

SMILE_STEP = 1e-7
"""The change in strike over which a smile's slope is measured. On a quoted strike it averages the two sides."""


class Slopes(NamedTuple):
    """Derivatives of a European's model price minus its quoted price, divided by the vega of its quote.

    They are by the log discount factor of each of the swap's dates, and by the state's covariance at expiry.
    """

    by_discounts: Array
    by_covariance: Array


class _Boundary(NamedTuple):
    """The exercise boundary in independent standard normals, the first of which runs along the swap rate.

    Each line across it has a probability in `weights`, a row of `values` by date, and a place in `roots` below which
    the receiver exercises. A bond's logarithm falls by its entry in `along` per unit of the first coordinate.
    `annuity` is like `values`, for a fixed rate of one.
    """

    weights: Array
    values: Array
    along: Array
    roots: Array
    annuity: Array


class European:
    """The out-of-the-money option on `swap`, struck at the money or at the deal's strike. Prices are per annuity.

    `volatility` is its quote, `market` the normal volatility of that, and `weights` the quotes that it comes from.
    """

    def __init__(self, swap: Coterminal, at_deal_strike: bool, quotes: VolatilityQuotes, quoting: Quoting) -> None:
        self.swap, self.quotes, self.quoting = swap, quotes, quoting
        forward = swap.forward.value
        self.strike = swap.deal_strike if at_deal_strike else swap.forward
        self.point = swap.years, swap.tenor, self.strike.value - forward
        self.volatility = quotes.value(*self.point)
        if not self.volatility > 0:
            raise ValueError(
                f"volatilities give {self.volatility:g} at expiry {swap.years:g}, tenor {swap.tenor:g} and strike "
                f"{self.strike.value:.3%}; check that the cube holds whole volatilities, and not spreads"
            )
        nearer = quoting.strike_within(FARTHEST_STRIKE, self.volatility, forward, self.strike.value, swap.years)
        if nearer != self.strike.value:
            self.strike = Rate(nearer, swap.forward.slopes)
        self.market = quoting.normal_volatility(self.volatility, forward, self.strike.value, swap.years)

        self.side = 1 if self.strike.value > forward else -1  # A payer, or a receiver.
        self.values = self.strike.value * swap.annuity - swap.floating  # Those of the receiver's swap.

    @property
    def weights(self) -> Weights:
        return self.quotes.weights(*self.point)

    def normal_volatility(self, model: GaussianModel) -> float:
        """From the exact price in `model`."""
        boundary = self._boundary(model)
        if boundary is None:
            return 0.0
        price = float(self._exercised(boundary, boundary.values).sum())
        return implied_normal_volatility(price, self.strike.value - self.swap.forward.value, self.swap.years)

    def slopes(self, model: GaussianModel) -> Slopes:
        """The forward, the annuity and the strike can all move with the curve, and so can the point on the smile."""
        boundary, swap, strike = self._boundary(model), self.swap, self.strike
        if boundary is None:
            return Slopes(np.zeros(len(swap.dates)), np.zeros((model.factors, model.factors)))
        flows = self._exercised(boundary, boundary.values)
        by_strike = self._exercised(boundary, boundary.annuity).sum()
        of_model = flows - flows.sum() * swap.annuity + by_strike * strike.slopes

        expiry, tenor, offset = self.point
        above, below = (self.quotes.value(expiry, tenor, offset + step) for step in (SMILE_STEP, -SMILE_STEP))
        along_smile = (above - below) / (2 * SMILE_STEP) * (strike.slopes - swap.forward.slopes)
        quote = self.quoting.price(self.volatility, swap.forward.value, strike.value, expiry)
        of_quote = quote.by_forward * swap.forward.slopes + quote.by_strike * strike.slopes

        # As for the Bermudan, variance adds value only at the kink. `on_boundary` includes the density there.
        on_boundary = boundary.values * np.exp(-0.5 * (boundary.roots[:, None] + boundary.along) ** 2)
        jumps = on_boundary @ model.bond_loadings(swap.expiry, swap.dates)
        steepness = np.abs(on_boundary @ boundary.along) + 1e-300
        kink = (jumps.T * boundary.weights / steepness) @ jumps / math.sqrt(2 * math.pi)
        return Slopes((of_model - of_quote) / quote.by_volatility - along_smile, kink / 2 / quote.by_volatility)

    def _exercised(self, boundary: _Boundary, values: Array) -> Array:
        """By date, what the holder expects of `values`, which are the receiver's and have one row per line."""
        shares = ndtr(-self.side * (boundary.roots[:, None] + boundary.along))
        return -self.side * boundary.weights @ (values * shares)

    def _boundary(self, model: GaussianModel) -> _Boundary | None:
        """None if the swap rate has no volatility."""
        loadings = model.bond_loadings(self.swap.expiry, self.swap.dates)
        shocks = loadings @ covariance_root(model.covariance(self.swap.expiry))
        lines = lines_for(self.values, shocks, POINTS_ACROSS)
        if lines is None:
            return None
        values = lines.spread(self.values)
        roots = thresholds(values, lines.along, self.values > 0, MOST_NEWTON_STEPS)
        return _Boundary(lines.chances, values, lines.along, roots, lines.spread(self.swap.annuity))


class FrozenWeights:
    """The usual approximation to the swap rates' normal volatilities, in which a swap's bonds keep today's weights.

    A swap rate at its expiry T then moves by g.x(T), where g sums the swap's values times their bonds' loadings. Its
    variance, g'y(T)g, is linear in the variances of the pieces of volatility, of which one ends at each expiry.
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


def residuals_of(europeans: list[European], fitted: Array) -> pd.DataFrame:
    """Each European's quote beside its `fitted` normal volatility."""
    rows = [(each.swap.years, each.swap.tenor, each.strike.value, each.market / BP) for each in europeans]
    residuals = pd.DataFrame(rows, columns=["expiry", "tenor", "strike", "market_bp"])
    residuals["model_bp"] = fitted / BP
    residuals["error_bp"] = residuals["model_bp"] - residuals["market_bp"]
    return residuals
