"""A QuantLib yield curve as ours. It is sampled, since a handle does not tell its curve's kind or interpolation."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
import QuantLib as ql

from rlnn_core._support import checks
from rlnn_core._support.checks import SAME_TIME, Array
from rlnn_core.curve import Curve

STANDARD_PILLARS = (0.25, 0.5, 1, 2, 3, 4, 5, 7, 10, 12, 15, 20, 25, 30, 40, 50)
DAILY_YEARS = 60
"""Beyond this the curve is sampled weekly."""
MAX_OWN_PILLARS = 200


class UnsupportedTrade(ValueError):
    """The trade has a feature that cannot be written as dated amounts."""

    def __str__(self) -> str:
        return f"the trade has {self.args[0]}, which cannot be priced here; {self.args[1]}"


@contextmanager
def refusing(name: str) -> Iterator[None]:
    """Turn QuantLib's own failures into refusals of the argument `name`."""
    try:
        yield
    except RuntimeError as error:
        raise ValueError(f"{name} cannot be read, because QuantLib says: {error}") from error


def checked_curve(name: str, curve: Any) -> Any:
    if not isinstance(curve, ql.YieldTermStructure | ql.YieldTermStructureHandle):
        raise ValueError(f"{name} is of type {type(curve).__name__}; give a QuantLib yield curve or its handle")
    if isinstance(curve, ql.YieldTermStructureHandle) and not curve:
        raise ValueError(f"{name} is an empty handle; link it to a curve")
    return curve


def curve_from_quantlib(term_structure: Any) -> Curve:
    """A snapshot of a QuantLib curve or handle. Time runs on its reference date and day count.

    A log-linear curve comes back as its own nodes, and any other as a daily sample. Its extrapolation is followed if
    enabled; if not, the last forward rate continues.
    """
    source = checked_curve("term_structure", term_structure)
    with refusing("term_structure"):
        today = source.referenceDate()
        last = min(source.maxDate() - today, int(checks.MAX_YEARS * 366))
        end = min(ql.Date.maxDate() - today, int(checks.MAX_YEARS * 366)) if source.allowsExtrapolation() else last
        nodes = np.array(source.times() if hasattr(source, "times") else [], dtype=float)
        days = np.union1d(np.append(np.arange(DAILY_YEARS * 366), np.arange(0, end, 7)), [last, end])
        times = np.union1d(_times(source, days[days <= end]), nodes)
        times = times[(np.diff(times, prepend=-1) > SAME_TIME) & (times <= checks.MAX_YEARS)]
        discounts = np.array([source.discount(time) for time in times.tolist()])
        last_node = source.maxTime()
    if len(times) < 2 or not (discounts[:2] > 0).all():
        raise ValueError("term_structure gives no discount factor after its reference date; add a later node")
    # Some interpolations, extrapolated for a century, run off to zero or infinity. The sample ends before that.
    with np.errstate(all="ignore"):
        logs = np.log(discounts)
    sound = np.logical_and.accumulate((np.abs(logs) < times) | (times <= SAME_TIME))
    if not sound[times <= (last_node if last_node < DAILY_YEARS else 1)].all():
        raise ValueError(
            f"term_structure has a zero rate of 100% or more at {times[~sound][0]:g} years; "
            "its rates are decimals, so 3% is 0.03"
        )
    times, logs = times[sound], logs[sound]

    keep = _corners(times, logs)
    corners = times[keep][1:-1]
    if not 1 < len(nodes) <= MAX_OWN_PILLARS + 1:
        ends = [last_node] if last_node < 100 else []
        own = 0 < len(corners) < MAX_OWN_PILLARS
        nodes = np.union1d(corners if own else [time for time in STANDARD_PILLARS if time < last_node], ends)
    pillars = nodes[(np.diff(nodes, prepend=0) > SAME_TIME) & (nodes <= times[-1] + SAME_TIME)]
    keep[np.searchsorted(times, pillars - SAME_TIME)] = True
    times, logs = times[keep], logs[keep]
    curve = Curve(times[1:], -logs[1:] / times[1:], pillars=pillars)
    if times[-1] > pillars[-1] + SAME_TIME:  # The last sample is not needed if our own extrapolation gives it.
        shorter = Curve(curve.times[:-1], curve.zero_rates[:-1], pillars=pillars)
        curve = shorter if abs(shorter.log_discount(times[-1]) - logs[-1]) < 1e-11 else curve
    checks.freeze(curve, _year=source.dayCounter().yearFraction(ql.Date(1, 1, 2001), ql.Date(1, 1, 2002)))
    return curve


def _times(source: Any, days: Any) -> Array:
    day_count, today = source.dayCounter(), source.referenceDate()
    if year := {"Actual/365 (Fixed)": 365, "Actual/360": 360}.get(day_count.name()):
        return days / year
    dates = list(map(ql.Date, (days + today.serialNumber()).tolist()))
    if day_count.name().startswith("Business"):  # Additive, and slow over long spans.
        return np.cumsum([0.0, *map(day_count.yearFraction, dates[:-1], dates[1:])])
    return np.array([day_count.yearFraction(today, date) for date in dates])


def _corners(times: Array, logs: Array) -> Any:
    """Which samples are needed to give them all by linear interpolation. The two ends are."""
    keep = np.ones(len(times), dtype=bool)
    shares = (times[1:-1] - times[:-2]) / (times[2:] - times[:-2])
    keep[1:-1] = np.abs(logs[:-2] + shares * (logs[2:] - logs[:-2]) - logs[1:-1]) > 1e-13
    return keep | (np.abs(np.interp(times, times[keep], logs[keep]) - logs) > 1e-10)
