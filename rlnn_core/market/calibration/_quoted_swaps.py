"""The swaps that volatilities are quoted for: they have the market's fixed leg, and a floating leg with no spread."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from rlnn_core._support import checks
from rlnn_core._support.checks import SAME_TIME, Array
from rlnn_core.contracts import Swaption
from rlnn_core.curve import Curve
from rlnn_core.market.bootstrap import Conventions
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

    def __post_init__(self) -> None:
        checks.freeze(self, _fixed_leg=Conventions("par", self.frequency, self.day_count, "continuous"))

    def _legs(self, start: float, end: float, option: Swaption) -> tuple[Periods, Periods]:
        """The fixed and the floating periods from `start` to `end`."""
        fixed = self._periods(start, end, option.swap.times, self._fixed_leg.frequency)
        if option._basis is None:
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
        return time - 1 / frequency

    def _payment(self, end: float) -> float:
        return end

    def _accruals(self, periods: Periods) -> Array:
        return self._fixed_leg.accrual * (periods.ends - periods.starts)

    def _gap(self, times: Array, curve: Curve, option: Swaption) -> Array | None:
        """The log of the forwarding curve's discount factor over that of the discount `curve`; None on one curve."""
        if (basis := option._basis) is None:
            return None
        return np.interp(times, basis.discount.times, basis.forwarding.logs - basis.discount.logs)


def checked_convention(convention: Any) -> SwapConvention | None:
    """The argument of `calibrate`, with an index's name turned into the fixed leg of its standard swap."""
    if isinstance(convention, str):
        return SwapConvention(1, index_named("convention", convention).fixed_day_count)
    if convention is not None:
        checks.instance("convention", convention, SwapConvention, 'give one of those, or an index such as "SOFR"')
    return convention
