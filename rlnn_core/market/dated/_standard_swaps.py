"""An index's standard swap on the calendar, which is what the swaption quotes of a trade file are for."""

import datetime as dt
from typing import Any

import numpy as np
import QuantLib as ql

from rlnn_core._support import checks
from rlnn_core._support.checks import Array
from rlnn_core.contracts import Swaption
from rlnn_core.curve import Curve
from rlnn_core.market.calibration._quoted_swaps import Periods, SwapConvention
from rlnn_core.market.dated.conventions import CALENDARS, DAY_COUNTS
from rlnn_core.market.dated.curves import DAYS_PER_YEAR
from rlnn_core.market.dated.indices import Index


class StandardSwap(SwapConvention):
    """The convention of `index`, with its day count and payment lag applied to dates, and projected on `forwarding`."""

    index: Index
    forwarding: Curve
    _today: int

    def __init__(self, index: Index, date: dt.date, forwarding: Curve) -> None:
        super().__init__(1, index.fixed_day_count)
        checks.freeze(self, index=index, forwarding=forwarding, _today=ql.Date.from_date(date).serialNumber())

    def _legs(self, start: float, end: float, option: Swaption) -> tuple[Periods, Periods]:
        fixed = self._periods(start, end, option.swap.times, 1)
        if not self.index.months:
            return fixed, fixed
        own = np.union1d(option.swap.times, option.rights[0].paid)
        return fixed, self._periods(start, end, own, 12 // self.index.months)

    def _period_before(self, time: float, frequency: int) -> float:
        return self._time(self._date(time) - ql.Period(12 // frequency, ql.Months))

    def _payment(self, end: float) -> float:
        lag = self.index.payment_lag
        return self._time(CALENDARS[self.index.calendar].advance(self._date(end), lag, ql.Days)) if lag else end

    def _accruals(self, periods: Periods) -> Array:
        day_count = DAY_COUNTS[self.day_count]
        dates = [self._date(time) for time in (periods.starts.item(0), *periods.ends.tolist())]
        return np.array(list(map(day_count.yearFraction, dates[:-1], dates[1:])))

    def _gap(self, times: Array, curve: Curve, option: Swaption) -> Array | None:
        return None if self.forwarding is curve else self.forwarding.log_discount(times) - curve.log_discount(times)

    def _date(self, time: float) -> Any:
        return ql.Date(self._today + round(time * DAYS_PER_YEAR))

    def _time(self, date: Any) -> float:
        return float(date.serialNumber() - self._today) / DAYS_PER_YEAR
