"""What a quoted volatility means: Bachelier's formula for a normal one, and Black's for a lognormal one.

Prices are per unit of annuity, and are of the option that is out of the money, whose small price keeps its digits.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr

from rlnn_core._support import checks
from rlnn_core._support.checks import Array
from rlnn_core._support.units import BP
from rlnn_core.market.interpolation import VolatilityQuotes
from rlnn_core.model import MAX_VOLATILITY

MAX_LOGNORMAL = 5.0
"""Lognormal volatilities with a larger median are percentages typed for decimals. Single quotes can be larger."""

BETWEEN_KINDS = 0.045
"""Markets have quoted normal volatilities below this, even at high inflation, and lognormal ones above it."""

_LAST_DEVIATION = 37  # Standard deviations out of the money at which a price underflows.


class QuotedPrice(NamedTuple):
    """A price and its derivatives."""

    price: float
    by_forward: float
    by_strike: float
    by_volatility: float


@dataclass(frozen=True)
class Quoting:
    """The `kind` of the volatilities. For lognormal ones, the swap rate plus `shift` is lognormal."""

    kind: str
    shift: float

    @classmethod
    def of(cls, quotes: VolatilityQuotes, kind: str | None, shift: float | None) -> "Quoting":
        """From the arguments of `calibrate`, which must agree with what the quotes say of themselves."""
        is_confirmed = kind is not None
        kind = checks.choice("kind", kind if is_confirmed else quotes.kind or "normal", ("normal", "lognormal"))
        if quotes.kind not in (None, kind):
            raise ValueError(
                f"kind is {kind!r}, but volatilities were read as {quotes.kind}; leave kind out or, if the quotes "
                f'really are {kind}, read them again with kind="{kind}"'
            )
        shift = _shift(shift, quotes.shift)
        if shift and kind == "normal":
            raise ValueError(f'shift is {shift:g}, but normal volatilities have none; add kind="lognormal" or omit it')
        _check_sizes(quotes.values, kind, is_confirmed)
        return cls(kind, shift)

    def strike_within(
        self, deviations: float, volatility: float, forward: float, strike: float, expiry: float
    ) -> float:
        """`strike`, brought in if need be to that many standard `deviations` from the money."""
        reach = deviations * volatility * math.sqrt(expiry)
        if self.kind == "normal":
            return min(max(strike, forward - reach), forward + reach)
        shifted = self._shifted("forward swap rate", forward)
        moneyness = math.log(self._shifted("strike", strike) / shifted)
        return strike if abs(moneyness) <= reach else shifted * math.exp(math.copysign(reach, moneyness)) - self.shift

    def normal_volatility(self, volatility: float, forward: float, strike: float, expiry: float) -> float:
        """The normal volatility that gives the same price."""
        if self.kind == "normal":
            return volatility
        price = self.price(volatility, forward, strike, expiry).price
        return implied_normal_volatility(price, strike - forward, expiry)

    def price(self, volatility: float, forward: float, strike: float, expiry: float) -> QuotedPrice:
        """Of the receiver if `strike` is at or below `forward`, and otherwise of the payer."""
        side = 1 if strike > forward else -1
        root_time = math.sqrt(expiry)
        deviation = volatility * root_time
        if self.kind == "normal":
            d = (forward - strike) / deviation
            delta = side * ndtr(side * d)
            return QuotedPrice(deviation * (d * delta + _density(d)), delta, -delta, root_time * _density(d))
        forward, strike = self._shifted("forward swap rate", forward), self._shifted("strike", strike)
        d = math.log(forward / strike) / deviation + deviation / 2
        by_forward, by_strike = side * ndtr(side * d), -side * ndtr(side * (d - deviation))
        price = forward * by_forward + strike * by_strike
        return QuotedPrice(price, by_forward, by_strike, forward * root_time * _density(d))

    def _shifted(self, name: str, rate: float) -> float:
        if rate + self.shift <= 0:
            raise ValueError(
                f"shift is {self.shift:g} and a {name} is {rate:.3%}, but lognormal volatilities need their sum to "
                "be positive; give the shift that the quotes were made with, as in shift=0.03, or use normal ones"
            )
        return rate + self.shift


def implied_normal_volatility(price: float, offset: float, expiry: float) -> float:
    """From the price of the out-of-the-money option whose strike is `offset` from the forward."""
    distance = abs(offset)

    def error(deviation: float) -> float:
        d = -distance / deviation
        return deviation * (d * ndtr(d) + _density(d)) - price

    # The price lies between the at-the-money one and that minus half the distance.
    low = max(price * math.sqrt(2 * math.pi), distance / _LAST_DEVIATION)
    high = (price + distance) * math.sqrt(2 * math.pi)
    if price <= 0 or distance < 1e-12 * price or error(low) >= 0:
        return max(price, 0.0) * math.sqrt(2 * math.pi / expiry)
    from scipy.optimize import brentq  # Slow to import, and not needed at the money.

    return brentq(error, low, high, xtol=1e-17) / math.sqrt(expiry)


def _shift(given: float | None, read: float | None) -> float:
    """The shift that was `given`, or else the one `read` from the file, which is NaN if the file gave it no size."""
    if given is None:
        if read is not None and math.isnan(read):
            raise ValueError("the volatilities are shifted, but do not say by how much; for 3%, pass shift=0.03")
        return read or 0.0
    shift = checks.rates("shift", np.array([checks.number("shift", given)])).item()
    if read is not None and not math.isnan(read) and not math.isclose(shift, read):
        raise ValueError(f"shift is {shift:g}, but the volatilities say that theirs is {read:g}; leave it out")
    return shift


def _check_sizes(values: Array, kind: str, is_confirmed: bool) -> None:
    """Refuse what cannot be a volatility of this kind, and what looks like the other unless the kind `is_confirmed`."""
    median = np.median(values)
    if not (values > 0).all() or not np.isfinite(values).all():
        refused = values.min() if values.min() <= 0 else values.max()
        raise ValueError(f"volatilities holds {refused:g}; give finite volatilities above 0, with NaN for a gap")
    if kind == "normal" and values.max() > MAX_VOLATILITY:
        raise ValueError(
            f"volatilities holds {values.max():g}; give normal volatilities in decimals, so 100 bp is 0.01 (the limit "
            f'is {MAX_VOLATILITY}), or add kind="lognormal" if they are lognormal (Black) ones'
        )
    if kind == "normal" and median > BETWEEN_KINDS and not is_confirmed:
        raise ValueError(
            f"the volatilities are about {median:.2%}, which is the size of lognormal (Black) ones; pass "
            f'kind="lognormal" if they are, or kind="normal" if they really are {median / BP:,.0f} bp per year'
        )
    if kind == "lognormal" and median > MAX_LOGNORMAL:
        raise ValueError(f"volatilities holds {values.max():g}; give lognormal volatilities in decimals, so 20% is 0.2")
    if kind == "lognormal" and median < BETWEEN_KINDS:
        checks.warn(
            f"the lognormal volatilities are only about {median:.2%}; they are decimals, so 20% is 0.2, and normal "
            'ones need kind="normal"'
        )


def _density(d: float) -> float:
    return math.exp(-d * d / 2) / math.sqrt(2 * math.pi)
