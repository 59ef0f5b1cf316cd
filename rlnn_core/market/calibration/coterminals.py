"""For each exercise time, a swap that runs to the trade's end and has a constant notional, one rate and no fee."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from rlnn_core._support.checks import SAME_TIME, Array
from rlnn_core.contracts import ExerciseRight, Swap, Swaption
from rlnn_core.curve import Curve
from rlnn_core.market.calibration._quoted_swaps import Periods, SwapConvention

_NUDGE = 1e-9
"""Years by which an amount is delayed, per year that it accrues. It is far too small to change a price."""


class Rate(NamedTuple):
    """A rate, and its `slopes`: its derivatives by the log discount factor of each date."""

    value: float
    slopes: Array

    @classmethod
    def ratio(cls, leg: Array, annuity: Array) -> "Rate":
        """The fixed rate that is worth `leg`. Both arguments are today's values, by date."""
        value = float(leg.sum() / annuity.sum())
        return cls(value, (leg - value * annuity) / annuity.sum())


@dataclass(frozen=True, eq=False)
class Coterminal:
    """A swap of `tenor` years that can be entered at `expiry`, a time of the curve's that is `years` from today.

    `annuity` and `floating` are today's values, on each of the `dates`, of a fixed rate of one and of the floating
    leg, scaled so that the first adds up to one. `forward` is the par rate. `deal_strike` is the fixed rate that is
    worth as much as what the trade's exercise brings, fee included. `projected` holds the floating leg's amounts if the
    swap is a quoted one on a forwarding curve, so that they move with the gap between the curves.
    """

    expiry: float
    years: float
    tenor: float
    dates: Array
    annuity: Array
    floating: Array
    forward: Rate
    deal_strike: Rate
    projected: ExerciseRight | None = None


def coterminals(option: Swaption, curve: Curve, convention: SwapConvention) -> list[Coterminal]:
    """One for each exercise time after today that enters a fixed period, with the legs of `convention`."""
    swap, entered = option.swap, []
    end = int(np.flatnonzero(swap.notional * swap.accruals).max(initial=-1)) + 1
    for right in option.rights:
        first = int(swap.times.searchsorted(right.time - SAME_TIME))
        if right.time > SAME_TIME and swap.accruals[first:end].any():
            entered.append((right, first))
    if not entered:
        raise ValueError(
            "option has no exercise time after today that enters a period, so its price does not depend on the "
            "volatility; use hull_white(curve)"
        )
    legs = convention._legs(swap.times[entered[0][1]], swap.times[end], option)
    return [
        _quoted(right, option, curve, convention, *(leg.since(swap.times[first]) for leg in legs))
        for right, first in entered
    ]


def _floating_apart(right: ExerciseRight) -> ExerciseRight:
    """The same right with each floating amount an instant later, so that it is not netted with any other amount."""
    return replace(right, dates=right.dates + _NUDGE * (right.paid - right.dates))


def _quoted(
    right: ExerciseRight, option: Swaption, curve: Curve, convention: SwapConvention, fixed: Periods, floating: Periods
) -> Coterminal:
    # A floating coupon is P(start) P(payment) / P(end) times the growth that the basis adds, less P(payment). To first
    # order in the three bonds, that is these three amounts.
    times, paid = np.concatenate(floating), np.tile(floating.payments, 3)
    at_start, at_end, at_payment = np.exp(curve.log_discount(times)).reshape(3, -1)
    gaps = convention._gap(times, curve, option)
    start_gap, end_gap, _ = (0, 0, 0) if gaps is None else gaps.reshape(3, -1)
    growth = at_start / at_end * np.exp(start_gap - end_gap)
    amounts = np.concatenate([growth * at_payment / at_start, -growth * at_payment / at_end, growth - 1])
    projected = None if gaps is None else _floating_apart(ExerciseRight(right.time, times, amounts, paid))
    times = projected.dates if projected else times

    dates = np.unique(np.concatenate([times, fixed.payments, right.dates]))
    discounts = np.exp(curve.log_discount(dates))

    def values(times: Array, amounts: Array) -> Array:
        """Today's value of what falls on each of the dates."""
        return discounts * np.bincount(dates.searchsorted(times), amounts, len(dates))

    accruals = convention._accruals(fixed)
    annuity, floating_leg = values(fixed.payments, accruals), values(times, amounts)

    swap = option.swap
    received = values(right.dates, right.amounts * (1 if swap.side == "receiver" else -1))
    sized_floating = values(times, amounts * np.tile(_mean_notional(swap, floating), 3))
    deal_strike = Rate.ratio(received + sized_floating, values(fixed.payments, accruals * _mean_notional(swap, fixed)))
    years, tenor = right.time / curve._year, float(fixed.ends[-1] - fixed.starts[0]) / curve._year
    legs = annuity / annuity.sum(), floating_leg / annuity.sum()
    return Coterminal(right.time, years, tenor, dates, *legs, Rate.ratio(floating_leg, annuity), deal_strike, projected)


def _mean_notional(swap: Swap, periods: Periods) -> Array:
    """The trade's notional, averaged over the time in each of these periods."""
    accumulated = np.append(0, np.cumsum(swap.notional * np.diff(swap.times)))
    by_start, by_end = (np.interp(times, swap.times, accumulated) for times in (periods.starts, periods.ends))
    return (by_end - by_start) / (periods.ends - periods.starts)
