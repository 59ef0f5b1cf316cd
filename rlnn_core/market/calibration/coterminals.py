"""For each exercise time, a swap that runs to the trade's end and has a constant notional, one rate and no fee."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rlnn_core._support.checks import SAME_TIME, Array
from rlnn_core.contracts import ExerciseRight, Swap, Swaption
from rlnn_core.curve import Curve
from rlnn_core.market.calibration._quoted_swaps import Periods, SwapConvention

LONGEST_PAYMENT_LAG = 21 / 365
"""In years. A payment this close to the end of a fixed period is taken to be on that period's payment date."""

MOST_CHANGE_IN_DURATION = 0.025
"""How far a trade's own floating leg may move the swap's duration, as a share, and still count as the quoted leg.

A basis moves it by less than 1% per 100 bp. A gearing, or a notional that differs between the legs, moves it far more.
"""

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
    """A swap of `tenor` years that can be entered at `expiry`.

    `annuity` and `floating` are today's values, on each of the `dates`, of a fixed rate of one and of the floating
    leg, scaled so that the first adds up to one. `forward` is the par rate. `deal_strike` is the fixed rate that is
    worth as much as what the trade's exercise brings, fee included. `projected` holds the floating leg's amounts if the
    swap is a quoted one on a forwarding curve, so that they move with the gap between the curves.
    """

    expiry: float
    tenor: float
    dates: Array
    annuity: Array
    floating: Array
    forward: Rate
    deal_strike: Rate
    projected: ExerciseRight | None = None


def coterminals(option: Swaption, curve: Curve, convention: SwapConvention | None = None) -> list[Coterminal]:
    """One for each exercise time after today that enters a fixed period.

    Its legs are those of `convention`. With none, they are the trade's own.
    """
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
    if convention is None:
        return [_own(right, swap, slice(first, end), curve) for right, first in entered]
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
    values = _valuer(dates, curve)
    accruals = convention._accruals(fixed)
    annuity, floating_leg = values(fixed.payments, accruals), values(times, amounts)

    swap = option.swap
    received = values(right.dates, right.amounts * (1 if swap.side == "receiver" else -1))
    sized_floating = values(times, amounts * np.tile(_mean_notional(swap, floating), 3))
    deal_strike = Rate.ratio(received + sized_floating, values(fixed.payments, accruals * _mean_notional(swap, fixed)))
    tenor, forward = float(fixed.ends[-1] - fixed.starts[0]), Rate.ratio(floating_leg, annuity)
    legs = annuity / annuity.sum(), floating_leg / annuity.sum()
    return Coterminal(right.time, tenor, dates, *legs, forward, deal_strike, projected)


def _mean_notional(swap: Swap, periods: Periods) -> Array:
    """The trade's notional, averaged over the time in each of these periods."""
    accumulated = np.append(0, np.cumsum(swap.notional * np.diff(swap.times)))
    by_start, by_end = (np.interp(times, swap.times, accumulated) for times in (periods.starts, periods.ends))
    return (by_end - by_start) / (periods.ends - periods.starts)


def _valuer(dates: Array, curve: Curve) -> Callable[[Array, Array], Array]:
    """A function from some amounts, and their times among `dates`, to today's value of what falls on each date."""
    discounts = np.exp(curve.log_discount(dates))
    return lambda times, amounts: discounts * np.bincount(dates.searchsorted(times), amounts, len(dates))


def _own(right: ExerciseRight, swap: Swap, periods: slice, curve: Curve) -> Coterminal:
    starts, ends = swap.times[:-1][periods], swap.times[1:][periods]
    notional, accruals = swap.notional[periods], swap.accruals[periods]
    payments = _payment_dates(ends, right.paid)
    dates = np.unique(np.concatenate([starts, ends, right.dates, payments]))
    values = _valuer(dates, curve)

    def duration(leg: Array) -> float:
        """Of the par swap against this floating leg, counted from expiry."""
        return float((annuity * leg.sum() / annuity.sum() - leg) @ (dates - right.time))

    # On one curve, a floating coupon is its notional received at the period's start and paid back at its end.
    annuity, ones = values(payments, accruals), np.ones(len(ends))
    floating = values(starts, ones) - values(ends, ones)
    trade_floating = values(starts, notional) - values(ends, notional)

    # The trade's own floating leg, with its basis and spread, is what is left of the right without the fixed coupons.
    received = right.amounts * (1 if swap.side == "receiver" else -1)
    if notional.all() and (right.paid > right.dates).any():
        times, paid = np.append(right.dates, payments), np.append(right.paid, payments)
        amounts = np.append(-received, notional * accruals * swap.fixed_rate[periods])
        period = _periods_of(times, paid, starts)
        amounts[period < 0] = 0  # A fee, or a floating coupon before the first fixed period.
        own = values(times, amounts / notional[period])
        if abs(duration(own) - duration(floating)) <= MOST_CHANGE_IN_DURATION * duration(floating):
            floating, trade_floating = own, values(times, amounts)

    deal_strike = Rate.ratio(values(right.dates, received) + trade_floating, values(payments, notional * accruals))
    legs = annuity / annuity.sum(), floating / annuity.sum()
    return Coterminal(right.time, float(ends[-1] - starts[0]), dates, *legs, Rate.ratio(floating, annuity), deal_strike)


def _payment_dates(ends: Array, paid: Array) -> Array:
    """For each period's end, the nearest day on which something is `paid`, or the end itself if none is near."""
    days = np.unique(paid) if len(paid) else ends
    nearest = days[((days[1:] + days[:-1]) / 2).searchsorted(ends)]
    return np.where(np.abs(nearest - ends) <= LONGEST_PAYMENT_LAG, nearest, ends)


def _periods_of(times: Array, paid: Array, starts: Array) -> NDArray[np.intp]:
    """The fixed period of each amount, or -1 before the first.

    Amounts that are paid on one day belong to one coupon, whose middle places it even if its ends are moved by days.
    """
    days, coupon = np.unique(paid, return_inverse=True)
    earliest = days.copy()
    np.minimum.at(earliest, coupon, times)
    return (starts + SAME_TIME).searchsorted((earliest + days) / 2)[coupon] - 1
