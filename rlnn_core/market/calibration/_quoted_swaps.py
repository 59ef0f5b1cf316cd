"""The swaps that volatilities are quoted for: they have the market's fixed leg, and a floating leg with no spread."""

from copy import copy
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from rlnn_core._support import checks
from rlnn_core._support.checks import SAME_TIME, Array
from rlnn_core.contracts import Swaption
from rlnn_core.curve import Curve
from rlnn_core.market.bootstrap import Conventions, par_swaps
from rlnn_core.market.dated.indices import index_named

SAME_PERIOD = 14 / 365
"""In years. A date of the trade that is this close to a regular date is that date, moved by weekends and holidays."""


class Periods(NamedTuple):
    """The times at which each period of a leg starts, ends and is paid."""

    starts: Array
    ends: Array
    payments: Array

    def since(self, start: float) -> "Periods":
        """The leg that starts at `start`, with a short first period if that is not one of its dates."""
        first = int(self.ends.searchsorted(start + SAME_TIME))
        return Periods(np.append(start, self.starts[first + 1 :]), self.ends[first:], self.payments[first:])


@dataclass(frozen=True, eq=False)
class SwapConvention:
    """Tells `calibrate` that the quotes are for swaps with `frequency` fixed payments per year, accrued by `day_count`.

    The arguments are as for `read_curve`, and there is no calendar. The floating leg has no spread. It is projected
    on the forwarding curve of a trade that was converted from QuantLib, and otherwise on the discount curve.
    """

    frequency: int | str = 1
    day_count: str = "30/360"
    _fixed_leg: Conventions = field(init=False, repr=False)
    _year: float = field(default=1.0, init=False, repr=False)  # As in `Curve`.

    def __post_init__(self) -> None:
        checks.freeze(self, _fixed_leg=Conventions("par", self.frequency, self.day_count, "continuous"))

    def _legs(self, start: float, end: float, option: Swaption) -> tuple[Periods, Periods]:
        """The fixed and the floating periods from `start` to `end`."""
        fixed = self._periods(start, end, option.swap.times, self._fixed_leg.frequency)
        if option._basis is None or option.rights[0].overnight:
            return fixed, fixed
        resets = option._basis.discount.times
        times = np.concatenate([[start], resets[(resets > start + SAME_TIME) & (resets < end - SAME_TIME)], [end]])
        return fixed, Periods(times[:-1], times[1:], times[1:])

    def _periods(self, start: float, end: float, own: Array, frequency: int) -> Periods:
        """Periods counted back from `end`. Where one of the trade's `own` dates is near, it is taken."""
        times = [end]
        while times[-1] > start + SAME_TIME:
            regular = self._period_before(times[-1], frequency)
            nearest = own.item(np.abs(own - regular).argmin())
            times.append(max(start, nearest if abs(nearest - regular) <= SAME_PERIOD else regular))
        times.reverse()
        return Periods(np.array(times[:-1]), np.array(times[1:]), np.array(list(map(self._payment, times[1:]))))

    def _period_before(self, time: float, frequency: int) -> float:
        return time - self._year / frequency

    def _payment(self, end: float) -> float:
        return end

    def _accruals(self, periods: Periods) -> Array:
        return self._fixed_leg.accrual * (periods.ends - periods.starts) / self._year

    def _gap(self, times: Array, curve: Curve, option: Swaption) -> Array | None:
        """The log of the forwarding curve's discount factor over that of the discount `curve`; None on one curve."""
        if (basis := option._basis) is None:
            return None
        return np.interp(times, basis.discount.times, basis.forwarding.logs - basis.discount.logs)


def quoted_convention(convention: Any, curve: Curve, option: Swaption | None = None) -> SwapConvention:
    """The swaps that the quotes are for, from the argument `convention`, in the times of `curve`."""
    checks.instance("curve", curve, Curve, "make one with read_curve or Curve.from_quantlib")
    if convention is None:
        convention = _usual_convention(curve, option._basis.index if option and option._basis else "")
    elif isinstance(convention, str):
        convention = SwapConvention(1, index_named("convention", convention).fixed_day_count)
    checks.instance("convention", convention, SwapConvention, 'give one of those, or an index such as "SOFR"')
    timed: SwapConvention = copy(convention)
    checks.freeze(timed, _year=curve._year)
    return timed


def _usual_convention(curve: Curve, index: str) -> SwapConvention:
    """The standard swap of `index`, which has a name of QuantLib's such as "SOFRON Actual/360", or else the curve's."""
    if "ON Actual/" in index:  # An overnight swap pays once a year, in its index's day count.
        return SwapConvention(1, "ACT/360" if index.endswith("360") else "ACT/365")
    if index.startswith("Euribor"):
        return SwapConvention(1, "30/360")
    swaps = par_swaps(curve)
    return SwapConvention(swaps.frequency, swaps.day_count)
