"""A trade's terms as QuantLib's instrument, and from there as a straight part and an option."""

import datetime as dt
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import QuantLib as ql

from rlnn_core._support import checks
from rlnn_core.contracts import ExerciseRight, Swap, Swaption
from rlnn_core.market.callables import CallableBond
from rlnn_core.market.dated import schedules
from rlnn_core.market.dated._bonds import accrued, accruing_coupons, quantlib_bond
from rlnn_core.market.dated.conventions import DAY_COUNTS, ROLLS, joint_calendar
from rlnn_core.market.dated.curves import Market
from rlnn_core.market.dated.schedules import Call
from rlnn_core.market.dated.terms import SWAP, SWAPTION, TradeTerms
from rlnn_core.market.quantlib.bonds import callable_bond
from rlnn_core.market.quantlib.cancellable import cancellable_swap
from rlnn_core.market.quantlib.curves import refusing
from rlnn_core.market.quantlib.legs import Legs
from rlnn_core.market.quantlib.swaps import plain_swap
from rlnn_core.market.quantlib.trades import remaining_fees


@dataclass(frozen=True, eq=False)
class Instrument:
    """The long position: the dated amounts `straight`, plus `option_sign` times the `option`, if one is left.

    `calls` includes past ones. A bond's credit spread is in its amounts, so both parts are priced on the market's own
    curve; `bond` is the trade without that spread.
    """

    straight: ExerciseRight
    option: Swaption | None
    option_sign: int
    calls: list[Call]
    bond: CallableBond | None = None


def instrument(terms: TradeTerms, market: Market) -> Instrument:
    """The trade as dated amounts. Any exercise whose notice date has passed is taken not to have happened."""
    if terms.end <= market.date:
        raise ValueError(f"end is {terms.end}, so the trade is over by the valuation date, {market.date}; remove it")
    with market.in_quantlib(terms.index) as (discount, index), refusing("the trade"):
        trade = _bond(terms, discount) if terms.is_bond else _swap(terms, discount, index)
        schedules.check_stub(terms, discount.referenceDate())
    _check_announced(trade, market.date)
    return trade


def _check_announced(trade: Instrument, today: dt.date) -> None:
    """Warn of an exercise that is still to take effect, but is too near to count as an option."""
    settlement = today + dt.timedelta(round(365 * trade.bond.settlement_time)) if trade.bond else dt.date.min
    for call in trade.calls:
        if today <= call.date and (call.notice < today or call.date <= settlement):
            checks.warn(
                f"notice for {call.date} was due by {call.notice}, and the exercise is taken not to have been "
                "announced; if it was, this price does not apply"
            )


def quantlib_swap(terms: TradeTerms, index: Any) -> Any:
    """The underlying swap, from the long position's side."""
    side = ql.Swap.Payer if terms.side == "payer" else ql.Swap.Receiver
    fixed, floating = schedules.periods(terms, terms.frequency), schedules.periods(terms, terms.floating_frequency)
    fixed_leg = fixed, terms.fixed_rate, DAY_COUNTS[terms.day_count]
    floating_leg = floating, index, terms.spread
    payment_roll = ROLLS[terms.roll] if terms.index.months and terms.roll != "unadjusted" else ql.Following
    if terms.fixed_rate_steps or terms.notional_steps:
        return _stepped_swap(terms, side, fixed, floating, index, payment_roll)
    if terms.index.months:
        return ql.VanillaSwap(side, terms.notional, *fixed_leg, *floating_leg, index.dayCounter(), payment_roll)
    notionals = [terms.notional]
    telescopic = True  # Only the ends of a future period are needed, not each of its days.
    payments = terms.payment_lag, payment_roll, joint_calendar(terms.calendar), telescopic
    return ql.OvernightIndexedSwap(side, notionals, *fixed_leg, notionals, *floating_leg, *payments)


def _stepped_swap(terms: TradeTerms, side: int, fixed: Any, floating: Any, index: Any, payment_roll: int) -> Any:
    """A swap whose fixed rate or notional changes. Each leg's period takes the values that hold at its own start."""
    fixed_starts, floating_starts = list(fixed)[:-1], list(floating)[:-1]
    notionals = [schedules.stepped(terms, "notional", starts) for starts in (fixed_starts, floating_starts)]
    fixed_leg = fixed, schedules.stepped(terms, "fixed_rate", fixed_starts), DAY_COUNTS[terms.day_count]
    gearings, spreads = [1.0] * len(floating_starts), [terms.spread] * len(floating_starts)
    floating_leg = floating, index, gearings, spreads, index.dayCounter()
    exchanges_of_notional = False, False
    payments = payment_roll, terms.payment_lag, joint_calendar(terms.calendar)
    return ql.NonstandardSwap(side, *notionals, *fixed_leg, *floating_leg, *exchanges_of_notional, *payments)


def _swap(terms: TradeTerms, discount: Any, index: Any) -> Instrument:
    swap, today = quantlib_swap(terms, index), discount.referenceDate()
    coupons = list(map(ql.as_floating_rate_coupon, swap.floatingLeg()))
    if terms.type != SWAPTION:
        _check_fixings(terms, [coupon for coupon in coupons if coupon.date() > today], index, today)
    if terms.type == SWAP:
        return Instrument(plain_swap(swap, discount).straight, None, 1, [])
    legs = swap.fixedSchedule(), swap.floatingSchedule()
    dates = schedules.swap_calls(terms, *legs)
    schedules.check_notices(terms, dates, *legs)
    notices = schedules.notices(terms, dates)
    calls = [Call(notice.to_date(), date.to_date()) for notice, date in zip(notices, dates, strict=True)]
    if terms.type != SWAPTION:
        trade = cancellable_swap(
            swap, notices, discount, terms.fee, cancelled_by=terms.cancelled_by, late_exercise=True
        )
        return Instrument(trade.straight, trade.option, trade.option_sign, calls)
    if notices[-1] < today:
        raise ValueError(
            f"the swaption expired on {notices[-1].ISO()}, before the valuation date, {today.ISO()}; remove it"
        )
    first = min(notice for notice in notices if notice >= today)
    _check_fixings(terms, [coupon for coupon in coupons if coupon.accrualStartDate() >= first], index, today)
    option = Legs(swap, discount, first).option(remaining_fees(notices, terms.fee, today), settlement=terms.settlement)
    return Instrument(ExerciseRight(0.0, [], []), option, 1, calls)


def _check_fixings(terms: TradeTerms, coupons: list[Any], index: Any, today: Any) -> None:
    """Refuse a trade whose unpaid `coupons` depend on past fixings that were not given."""
    if terms.index.months:
        needed = [coupon.fixingDate() for coupon in coupons]
    elif coupons and coupons[0].accrualStartDate() < today:
        calendar = index.fixingCalendar()
        first = calendar.adjust(coupons[0].accrualStartDate(), ql.Preceding)
        needed = calendar.businessDayList(first, today)
    else:
        needed = []
    missing = [date.ISO() for date in needed if date < today and not index.hasHistoricalFixing(date)]
    if missing:
        which = f"{len(missing)} fixings, from {missing[0]} to" if len(missing) > 1 else "the fixing of"
        raise ValueError(
            f"a running {terms.index.name} coupon lacks {which} {missing[-1]}; give the past fixings in fixings_file, "
            f"in a run whose curve_file is for {terms.index.name}"
        )


def _bond(terms: TradeTerms, discount: Any) -> Instrument:
    source, calls = quantlib_bond(terms, discount.referenceDate())
    bond = callable_bond(source, discount, notice_days=terms.notice_days)
    bond = replace(bond, accrued=accrued(accruing_coupons(terms), source.settlementDate()))
    option = bond.option and _with_credit_spread(bond.option, terms.credit_spread)
    return Instrument(_discounted(bond.straight, terms.credit_spread), option, bond.option_sign, calls, bond)


def _discounted(right: ExerciseRight, spread: float) -> ExerciseRight:
    return replace(right, amounts=right.amounts * np.exp(-spread * right.dates))


def _with_credit_spread(option: Swaption, spread: float) -> Swaption:
    """The option that has, on the market's curve, the value of `option` on that curve plus `spread`.

    Its swap's fixed rate is about the coupon minus the spread, which is the strike to calibrate at.
    """
    if not spread:
        return option
    swap, factors = option.swap, np.exp(-spread * option.swap.times)
    growth = (1 + swap.fixed_rate * swap.accruals) * factors[1:] / factors[:-1]
    swap = replace(swap, notional=swap.notional * factors[:-1], fixed_rate=(growth - 1) / swap.accruals)
    return with_rights(option, swap, [_discounted(right, spread) for right in option.rights])


def with_rights(option: Swaption, swap: Swap, rights: Sequence[ExerciseRight]) -> Swaption:
    """An option on other `rights` that keeps the settlement of `option`, and the record of its curves."""
    changed = Swaption.from_rights(swap, rights, settlement=option.settlement)
    checks.freeze(changed, _basis=option._basis)
    return changed
