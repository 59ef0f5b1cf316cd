"""Inputs that are legal but almost never meant.

One that can only be read as typed is used, with a `LikelyMistakeWarning`. One that would give a wrong price for what
was plainly meant is refused.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from rlnn_core._support.checks import SAME_TIME, Array, number, rates, warn

WEEK = 7 / 360 + SAME_TIME
"""Seven days in years, under the day count that makes them longest."""

# Each limit lies beyond what the major currencies have seen. Lowering one catches more slips, and more real trades.
HIGH_RATE = 0.25
HIGH_VOLATILITY = 0.05
FAR_FROM_PAR = 0.15
LONG_PERIOD = 3.0
LOW_BOND_PRICE = 2.0
TINY_FEE = 1e-6  # As a share of the notional.

SAME_CURVE = 0.1
"""A model is on the forwarding curve if its distance from it is under this share of that from the discount curve.

A larger share would forgive a rougher copy of the forwarding curve, but would mistake more bumped curves for it.
"""


def well_beyond(time: float, last: float) -> bool:
    """Whether `time` is too far past the `last` quote to be read off it. Ten years of quotes serve a 1Yx10Y."""
    return time > last + max(1, last / 4)


def just_missed(exercises: Array, starts: Array, window: float = WEEK) -> tuple[int, int] | None:
    """The places of the first exercise that comes up to `window` after a coupon's start, and of that start.

    Both arrays increase. An exercise is excused if it is at least as near to the next start, as with weekly coupons,
    or if another exercise enters that coupon from within `window` before it, as with daily exercise.
    """
    padded = np.concatenate(([-np.inf], starts, [np.inf]))
    following = padded.searchsorted(exercises - SAME_TIME)
    late, early = exercises - padded[following - 1], padded[following] - exercises
    for place in np.flatnonzero((late <= window) & (late < early)).tolist():
        start = int(following[place]) - 2
        notice = starts[start] - exercises
        if not ((notice >= -SAME_TIME) & (notice <= window)).any():
            return place, start
    return None


def check_schedule(times: Array, exercises: Array) -> None:
    """Refuse an exercise just after a period's start, and look for periods too long to be real."""
    if missed := just_missed(exercises, times[:-1]):
        exercise, start = exercises[missed[0]], times[missed[1]]
        raise ValueError(
            f"exercise_times holds {exercise:.10g}, just after the period that starts at {start:.10g}, so exercising "
            "then would skip that whole period; to enter it, give its start or an earlier time. To skip it, write "
            "Swaption.from_rights(swap, [swap.entered_at(time) for time in exercise_times])"
        )
    if (shortest := np.diff(times).min()) >= LONG_PERIOD:
        warn(
            f"the swap pays only once in {shortest:g} years or more; its times are years, not months, and list every "
            "payment, so a five-year swap that starts in one year has times [1, 2, 3, 4, 5, 6]"
        )


def check_fees(fees: Array, notional: float) -> None:
    """Look for a fee that was given as a percentage or a share of a large notional."""
    fee = np.abs(fees).max()
    if 0 < fee < TINY_FEE * notional:
        warn(
            f"fees are at most {fee:g} on a notional of {notional:,.0f}; they are amounts of currency, so a fee of "
            f"0.5% is {0.005 * notional:,.12g}"
        )


def check_typed_rates(name: str, values: Array) -> None:
    """Look for a percentage below 1, such as 0.5, typed in place of a decimal."""
    rate = values[np.abs(values).argmax()]
    if abs(rate) >= HIGH_RATE:
        warn(f"{name} holds {rate:g}, which is {rate:.0%} a year; rates are decimals, so {rate:g}% is {rate / 100:g}")


def checked_rate(name: str, value: float) -> float:
    """One typed rate: refused if it is 100% or more, and warned of if it is merely very high."""
    values = rates(name, np.array([number(name, value)]))
    check_typed_rates(name, values)
    return float(values[0])


def check_bond_price(name: str, price: float) -> None:
    """Look for a price per 1 of face amount, given in place of one per 100."""
    if 0 < price < LOW_BOND_PRICE:
        warn(f"{name} is {price:g}; bond prices are per 100 of face amount, so par is 100")


def check_strike(fixed_rates: Array, notional: Array, accruals: Array, discounts: Array) -> None:
    """Look for a fixed rate and a curve of which only one is in decimals. `discounts` are at the swap's times."""
    annuities = notional * accruals * discounts[1:]
    if not (annuity := annuities.sum()):
        return
    fixed_rate = annuities @ fixed_rates / annuity
    par_rate = notional @ -np.diff(discounts) / annuity
    if abs(fixed_rate - par_rate) > FAR_FROM_PAR:
        warn(
            f"the swap's fixed rate is {fixed_rate:.2%} a year, but its par rate on the model's curve is "
            f"{par_rate:.2%}; check that both are decimals, so that 0.5% is 0.005"
        )


def check_bond_variances(times: Array, maturity: float, variances: Array, limit: float) -> None:
    """Look for a lognormal volatility used as a normal one, given the variance of log P(t, maturity) at `times`.

    A standard deviation of `limit` or more cannot be priced in floating point, and is refused.
    """
    if not (variances < limit**2).all():
        first = np.argmin(variances < limit**2)
        raise ValueError(
            f"volatility and mean_reversion give log P({times[first]:g}, {maturity:g}) a standard deviation of "
            f"{np.sqrt(variances[first]):.3g}, and the limit is {limit}; lower the volatility (100 bp is 0.01) or "
            "raise mean_reversion"
        )
    scales = times * (maturity - times) ** 2
    zero_rate_volatility = np.sqrt((variances[scales > 0] / scales[scales > 0]).max(initial=0))
    if zero_rate_volatility > HIGH_VOLATILITY:
        warn(
            f"the model moves the trade's rates by {zero_rate_volatility * 1e4:,.0f} bp a year; its volatility is "
            "normal and in decimals, so 100 bp is 0.01, and a Black volatility of 20% on a rate of 4% is about 0.008"
        )


@dataclass(frozen=True, eq=False)
class Sample:
    """A curve's log discount factors on some dates, and the times that this curve gives to those dates."""

    times: Array
    logs: Array

    @property
    def rate(self) -> float:
        """The mean forward rate from the first date to the last."""
        return float((self.logs[0] - self.logs[-1]) / (self.times[-1] - self.times[0]))

    def distance(self, log_discount: Callable[[Array], Array]) -> float:
        """How far another curve's forward discount factors are from these, in logs."""
        return float(np.ptp(log_discount(self.times) - self.logs))


@dataclass(frozen=True, eq=False)
class Basis:
    """The two curves on which a trade was converted. The gap between them is already in the trade's amounts."""

    index: str
    discount: Sample
    forwarding: Sample
    currency: str = ""  # An ISO code, or empty if it is unknown.

    def check(self, log_discount: Callable[[Array], Array]) -> None:
        """Refuse a model that is built on the forwarding curve."""
        rounding = 1e-7
        if self.forwarding.distance(log_discount) + rounding < SAME_CURVE * self.discount.distance(log_discount):
            raise ValueError(
                f"the model is built on the forwarding curve of {self.index} ({self.forwarding.rate:.2%} over the "
                f"trade), not on the discount curve on which the trade was converted ({self.discount.rate:.2%}), so "
                "the basis between them would count twice; build the model on Curve.from_quantlib(discount_curve)"
            )
