"""What a quoted volatility means: Bachelier's formula for a normal one, and Black's for a lognormal one.

Prices are per unit of annuity, and are of the option that is out of the money, whose small price keeps its digits.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from rlnn_core._support import checks
from rlnn_core._support.checks import Array
from rlnn_core.market.interpolation import VolatilityQuotes
from rlnn_core.model import MAX_VOLATILITY

KINDS = ("normal", "lognormal")

MAX_LOGNORMAL = 5.0
"""Lognormal volatilities with a larger median are percentages typed for decimals. Single quotes can be larger."""

LIKELY_NORMAL = (0.001, 0.045)
"""The range of normal volatilities that markets have quoted, from yen at its calmest to high-inflation currencies."""

LEAST_SHARE_OF_RATE = 0.1
"""Markets have hardly ever quoted a normal volatility below this share of the swap rate."""

_LAST_DEVIATION = 37
"""Standard deviations out of the money at which a price underflows."""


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
    def of(cls, quotes: VolatilityQuotes, kind: str | None, shift: float) -> "Quoting":
        """From the arguments of `calibrate`, which must agree with what the quotes say of themselves."""
        stated = quotes.kind if kind is None else kind
        kind = "normal" if stated is None else checks.choice("kind", stated, KINDS)
        if quotes.kind not in (None, kind):
            unit = "percent" if kind == "lognormal" else "bp"
            raise ValueError(
                f"kind is {kind!r}, but volatilities were read as {quotes.kind}; leave kind out or, if the quotes "
                f'really are {kind}, read them again with kind="{kind}" and unit="{unit}"'
            )
        shift = checks.rates("shift", np.array([checks.number("shift", shift)])).item()
        if shift and kind == "normal":
            raise ValueError(f'shift is {shift:g}, but normal volatilities have none; add kind="lognormal" or omit it')
        _check_sizes(quotes.values, kind)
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
        return implied_normal_volatility(
            self.price(volatility, forward, strike, expiry).price, strike - forward, expiry
        )

    def price(self, volatility: float, forward: float, strike: float, expiry: float) -> QuotedPrice:
        """Of the receiver if `strike` is at or below `forward`, and otherwise of the payer."""
        side = 1 if strike > forward else -1
        root_time = math.sqrt(expiry)
        deviation = volatility * root_time
        if self.kind == "normal":
            d = (forward - strike) / deviation
            delta = side * _cumulative(side * d)
            return QuotedPrice(deviation * (d * delta + _density(d)), delta, -delta, root_time * _density(d))
        forward, strike = self._shifted("forward swap rate", forward), self._shifted("strike", strike)
        d = math.log(forward / strike) / deviation + deviation / 2
        by_forward, by_strike = side * _cumulative(side * d), -side * _cumulative(side * (d - deviation))
        price = forward * by_forward + strike * by_strike
        return QuotedPrice(price, by_forward, by_strike, forward * root_time * _density(d))

    def _shifted(self, name: str, rate: float) -> float:
        if rate + self.shift <= 0:
            raise ValueError(
                f"shift is {self.shift:g} and a {name} is {rate:.3%}, but lognormal volatilities need their sum to "
                "be positive; give the shift that the quotes were made with, or use normal volatilities"
            )
        return rate + self.shift


def implied_normal_volatility(price: float, offset: float, expiry: float) -> float:
    """From the price of the out-of-the-money option whose strike is `offset` from the forward."""
    distance = abs(offset)

    def error(deviation: float) -> float:
        d = -distance / deviation
        return deviation * (d * _cumulative(d) + _density(d)) - price

    # The price lies between the at-the-money one and that minus half the distance.
    low = max(price * math.sqrt(2 * math.pi), distance / _LAST_DEVIATION)
    high = (price + distance) * math.sqrt(2 * math.pi)
    if price <= 0 or distance < 1e-12 * price or error(low) >= 0:
        return max(price, 0.0) * math.sqrt(2 * math.pi / expiry)
    from scipy.optimize import brentq  # Slow to import, and not needed at the money.

    return brentq(error, low, high, xtol=1e-17) / math.sqrt(expiry)


def warn_if_mistaken(kind: str, volatilities: Array, normal_volatilities: Array, forwards: Array) -> None:
    """Warn of quotes whose size, on this curve, suggests the other kind. The arrays have one entry per European."""
    quote, normal, forward = (float(np.median(each)) for each in (volatilities, normal_volatilities, forwards))
    low, high = LIKELY_NORMAL
    if kind == "lognormal":
        if normal >= low or quote > high:
            return
        message = (
            f"the lognormal volatilities are about {quote:.2%}, which on a swap rate of {forward:.2%} is only "
            f"{normal * 1e4:.1f} bp per year; lognormal volatilities are decimals, so 20% is 0.2, and normal ones "
            f'need kind="normal"'
        )
    elif quote > high:
        message = (
            f"the normal volatilities are about {quote * 1e4:,.0f} bp per year, which looks like a lognormal (Black) "
            f'volatility of {quote:.2%}; if so, give kind="lognormal" to the reader of a file, or else to calibrate. '
            f'If they really are normal, give kind="normal" to calibrate'
        )
    elif quote < LEAST_SHARE_OF_RATE * forward and 100 * quote * forward <= high:
        message = (
            f"the normal volatilities are about {quote * 1e4:.3g} bp per year on a swap rate of {forward:.2%}, which "
            f"looks like a lognormal (Black) volatility of {quote * 1e4:.3g}% read as basis points; if so, read the "
            f'file with kind="lognormal" and unit="percent". If they really are normal, give kind="normal" to calibrate'
        )
    else:
        return
    checks.warn(message)


def _check_sizes(values: Array, kind: str) -> None:
    if not (values > 0).all() or not np.isfinite(values).all():
        refused = values.min() if values.min() <= 0 else values.max()
        raise ValueError(f"volatilities holds {refused:g}; give finite volatilities above 0, with NaN for a gap")
    if kind == "normal" and values.max() > MAX_VOLATILITY:
        raise ValueError(
            f"volatilities holds {values.max():g}; give normal volatilities in decimals, so 100 bp is 0.01 (the limit "
            f'is {MAX_VOLATILITY}), or add kind="lognormal" if they are lognormal (Black) ones'
        )
    if kind == "lognormal" and np.median(values) > MAX_LOGNORMAL:
        raise ValueError(f"volatilities holds {values.max():g}; give lognormal volatilities in decimals, so 20% is 0.2")


def _cumulative(d: float) -> float:
    return math.erfc(-d / math.sqrt(2)) / 2


def _density(d: float) -> float:
    return math.exp(-d * d / 2) / math.sqrt(2 * math.pi)
