"""Today's discount curve."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from rlnn_core._support import checks, traps
from rlnn_core._support.checks import Array

if TYPE_CHECKING:
    from rlnn_core.market.bootstrap import Quotes

_FAR = 2.0**30


@dataclass(frozen=True, eq=False, init=False, repr=False)
class Curve:
    """P(0, T): log-linear between `times`, with the last forward rate continued beyond them.

    `zero_rates` are continuously compounded decimals. `pillars` are the times by which delta is bucketed: `times`
    themselves, unless the curve is a dense sample of another. `last_quote` is the maturity of the longest quote behind
    the curve; if it is given, a trade that ends well beyond it is refused.
    """

    times: Array
    zero_rates: Array
    pillars: Array
    last_quote: float | None
    _quotes: "Quotes | None" = field(default=None, init=False)  # What it was built from, before any shift.
    _is_shifted: bool = field(default=False, init=False)  # A scenario, which is not to be taken for a wrong curve.
    _year: float = field(default=1.0, init=False)  # The length of 365 days in its times: 365/360 on ACT/360.

    def __init__(
        self,
        times: ArrayLike,
        zero_rates: ArrayLike,
        *,
        pillars: ArrayLike | None = None,
        last_quote: float | None = None,
    ) -> None:
        times = checks.times("times", times, limit=checks.MAX_PILLARS)
        zero_rates = checks.rates("zero_rates", checks.vector("zero_rates", zero_rates, limit=checks.MAX_PILLARS))
        if len(times) != len(zero_rates):
            raise ValueError(f"zero_rates has {len(zero_rates)} entries for {len(times)} times; give one for each time")
        if times[0] <= checks.SAME_TIME:  # Today's discount factor is 1 whatever rate is quoted for it.
            if len(times) == 1:
                raise ValueError("times holds only 0; give a time after today, or use Curve.flat")
            times, zero_rates = times[1:], zero_rates[1:]
        pillars = times if pillars is None else checks.times("pillars", pillars, limit=checks.MAX_PILLARS)
        if pillars[0] <= checks.SAME_TIME:
            raise ValueError("pillars holds 0; give times after today")
        if last_quote is not None:
            last_quote = checks.number("last_quote", last_quote)
        checks.freeze(self, times=times, zero_rates=zero_rates, pillars=pillars, last_quote=last_quote)

    @classmethod
    def flat(cls, rate: float) -> "Curve":
        """One continuously compounded rate at every maturity."""
        return cls([1.0], [traps.checked_rate("rate", rate)])

    @classmethod
    def from_zero_rates(cls, times: ArrayLike, zero_rates: ArrayLike) -> "Curve":
        """From continuously compounded zero rates at increasing times in years."""
        curve = cls(times, zero_rates)
        traps.check_typed_rates("zero_rates", curve.zero_rates)
        return curve

    @classmethod
    def from_quantlib(cls, term_structure: Any) -> "Curve":
        """From a QuantLib yield curve or its handle. Time runs on its reference date and day count."""
        from rlnn_core.market import curve_from_quantlib

        return curve_from_quantlib(term_structure)

    def discount(self, times: ArrayLike) -> Array:
        """P(0, T) for times in years, in the shape given."""
        times = checks.numbers("times", times)
        if (times < 0).any():
            raise ValueError(f"times holds {times.min():g}, which is in the past; times are years from today")
        return np.exp(self.log_discount(times))

    def log_discount(self, times: Array | float) -> Array:
        """log P(0, T), with no check of the times."""
        return np.asarray(np.interp(times, *self._knots))

    def check_reach(self, maturity: float) -> None:
        """Refuse a trade that ends well beyond the `last_quote`."""
        if self.last_quote is not None and traps.well_beyond(maturity, self.last_quote):
            raise ValueError(
                f"the trade ends in {maturity:.3g} years, but the curve's quotes end at {self.last_quote:.3g}; add "
                "longer quotes, or read the curve with extrapolate=True to continue its last forward rate"
            )

    def shifted(self, shifts: ArrayLike) -> "Curve":
        """The curve with its zero rates at `pillars` moved by `shifts`: one number, or one per pillar."""
        shift = Curve(self.pillars, np.broadcast_to(checks.numbers("shifts", shifts), self.pillars.shape))
        times = np.union1d(self.times, self.pillars)
        times = times[np.diff(times, prepend=0) > checks.SAME_TIME]
        zero_rates = -(self.log_discount(times) + shift.log_discount(times)) / times
        curve = Curve(times, zero_rates, pillars=self.pillars, last_quote=self.last_quote)
        checks.freeze(curve, _quotes=self._quotes, _is_shifted=True, _year=self._year)
        return curve

    @cached_property
    def _knots(self) -> tuple[Array, Array]:
        """Times and log discount factors, from today to a last knot so far out that it does the extrapolation."""
        knots, logs = np.append(0, self.times), np.append(0, -self.times * self.zero_rates)
        slope = (logs[-1] - logs[-2]) / (knots[-1] - knots[-2])
        return np.append(knots, knots[-1] + _FAR), np.append(logs, logs[-1] + _FAR * slope)

    def __repr__(self) -> str:
        if len(self.times) == 1:
            return f"Curve.flat({self.zero_rates[0]:g})"
        low, high = self.zero_rates.min(), self.zero_rates.max()
        return f"Curve({len(self.pillars)} pillars to {self.pillars[-1]:g} years, zero rates {low:.3%} to {high:.3%})"
