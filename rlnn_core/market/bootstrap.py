"""From par rates, zero rates or discount factors to a curve, and from risk on that curve back to par rates.

Times are years, with no calendar.
"""

from dataclasses import dataclass, field

import numpy as np

from rlnn_core._support import checks
from rlnn_core._support.checks import SAME_TIME, Array
from rlnn_core.curve import Curve

KINDS = ("par", "zero", "discount")
FREQUENCIES = {"annual": 1, "semiannual": 2, "quarterly": 4, "monthly": 12}
COMPOUNDINGS = ("continuous", "simple", *FREQUENCIES)
DAY_COUNTS = {"30/360": 1.0, "ACT/365": 1.0, "ACT/ACT": 1.0, "ACT/360": 365 / 360}
"""What a year of time accrues."""


@dataclass(frozen=True, init=False)
class Conventions:
    """What a curve's quotes mean."""

    kind: str
    frequency: int
    accrual: float
    compounding: str
    day_count: str = field(compare=False)

    def __init__(self, kind: str, frequency: int | str, day_count: str, compounding: str) -> None:
        checks.choice("kind", kind, KINDS)
        checks.choice("compounding", compounding, COMPOUNDINGS)
        if isinstance(frequency, str):
            frequency = FREQUENCIES[checks.choice("frequency", frequency, tuple(FREQUENCIES))]
        frequency = checks.count("frequency", frequency, 12)
        day_count = day_count.upper().replace("ACTUAL", "ACT") if isinstance(day_count, str) else day_count
        accrual = DAY_COUNTS[checks.choice("day_count", day_count, tuple(DAY_COUNTS))]
        if FREQUENCIES.get(compounding) != frequency:
            if kind == "zero" and frequency != 1:
                raise ValueError(f"frequency is {frequency}, but zero rates pay no coupons; pass compounding= instead")
            if kind == "par" and compounding != "continuous":
                raise ValueError(f"compounding is {compounding!r}, but par rates are paid out; pass frequency= instead")
        checks.freeze(
            self, kind=kind, frequency=frequency, accrual=accrual, compounding=compounding, day_count=day_count
        )

    def curve(self, times: Array, quotes: Array, *, extrapolate: bool = True) -> Curve:
        """The curve through decimal `quotes` at increasing `times` after today.

        Unless it may `extrapolate`, it refuses trades that end well beyond the last of them.
        """
        with np.errstate(all="ignore"):
            if self.kind == "par":
                logs = self._bootstrap(times, quotes)
            elif self.kind == "discount":
                logs = np.log(quotes)
            elif self.compounding == "continuous":
                logs = -quotes * self.accrual * times
            elif self.compounding == "simple":
                logs = -np.log1p(quotes * self.accrual * times)
            else:
                periods = FREQUENCIES[self.compounding]
                logs = -periods * self.accrual * times * np.log1p(quotes / periods)
        impossible = np.flatnonzero(~(np.abs(logs) < times))
        if impossible.size:
            i = impossible[0]
            raise ValueError(
                f"no zero rate under 100% gives the quote of {quotes[i]:g} at {times[i]:g} years; check that quote "
                "and those before it, and also kind and unit"
            )
        curve = Curve(times, -logs / times, last_quote=None if extrapolate else times[-1])
        checks.freeze(curve, _quotes=Quotes(checks.numbers("quotes", quotes), self))
        return curve

    def fixed_leg(self, maturity: float) -> tuple[Array, Array]:
        """The payment times and accruals of a par swap that starts today. Any short period comes first."""
        periods = max(int(np.ceil(maturity * self.frequency - SAME_TIME)), 1)
        payments = maturity - np.arange(periods)[::-1] / self.frequency
        return payments, self.accrual * np.diff(payments, prepend=0)

    def _bootstrap(self, times: Array, rates: Array) -> Array:
        """Log discount factors at which each swap's fixed leg and notional are worth one."""
        knots, logs = np.append(0, times), np.zeros(len(times) + 1)
        for i, (maturity, rate) in enumerate(zip(times, rates, strict=True), 1):
            payments, accruals = self.fixed_leg(maturity)
            amounts = rate * accruals
            amounts[-1] += 1
            known = np.interp(payments, knots[:i], logs[:i])
            shares = np.maximum(payments - knots[i - 1], 0) / (maturity - knots[i - 1])
            step = -rate * (maturity - knots[i - 1])
            for _ in range(50):  # Newton's method on the change in log discount factor since the last knot.
                values = amounts * np.exp(known + shares * step)
                step -= (values.sum() - 1) / (values @ shares)
                if abs(values.sum() - 1) < 1e-13:
                    break
            else:
                step = np.nan
            logs[i] = logs[i - 1] + step
        return logs[1:]


@dataclass(frozen=True, eq=False)
class Quotes:
    """What a curve was built from: one decimal value for each of its pillars, and what those values mean."""

    values: Array
    conventions: Conventions


def quotes_of(curve: Curve) -> Quotes | None:
    """The quotes that `curve` was built from; None for a curve that was given as zero rates, or shifted."""
    return None if curve._is_shifted else curve._quotes


def par_swaps(curve: Curve) -> Conventions:
    """The swaps that `curve` was bootstrapped from, before any shift, or annual ones if there were none."""
    if curve._quotes and curve._quotes.conventions.kind == "par":
        return curve._quotes.conventions
    return Conventions("par", 1, "30/360", "continuous")


def onto_pillars(pillars: Array, dates: Array, slopes: Array) -> Array:
    """From derivatives by the log discount factors at `dates` to derivatives by those at a curve's `pillars`.

    A date's share goes to the two pillars around it, as in `Curve.shifted`, and beyond the end to the last two.
    """
    knots = np.append(0, pillars)
    right = knots.searchsorted(dates).clip(1, len(pillars))
    shares = (dates - knots[right - 1]) / (knots[right] - knots[right - 1])
    on_right = np.bincount(right, slopes * shares, len(knots))
    on_left = np.bincount(right - 1, slopes * (1 - shares), len(knots))
    return (on_left + on_right)[1:].astype(float)


def onto_par_rates(curve: Curve, dates: Array, slopes: Array) -> Array:
    """From derivatives by the log discount factors at `dates` to derivatives by the par rate at each pillar.

    The swaps are those that `curve` was bootstrapped from or, if there were none, annual ones. Each par rate depends
    only on its own pillar and earlier ones, so the swaps that match the `slopes` are found from the longest down.
    """
    conventions, pillars = par_swaps(curve), curve.pillars
    left, deltas = onto_pillars(pillars, dates, slopes), np.zeros(len(pillars))
    for pillar in reversed(range(np.flatnonzero(left).max(initial=-1) + 1)):
        payments, accruals = conventions.fixed_leg(pillars[pillar])
        discounts = np.exp(curve.log_discount(payments))
        annuity = accruals @ discounts
        # The par rate is (1 - last discount factor) / annuity.
        rate_slopes = -(1 - discounts[-1]) / annuity * accruals * discounts
        rate_slopes[-1] -= discounts[-1]
        rate_slopes = onto_pillars(pillars, payments, rate_slopes / annuity)
        deltas[pillar] = left[pillar] / rate_slopes[pillar]
        left -= deltas[pillar] * rate_slopes
    return deltas
