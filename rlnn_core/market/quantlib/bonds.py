"""A QuantLib callable or puttable bond as a straight bond and a swaption."""

from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np
import QuantLib as ql

from rlnn_core._support import checks, traps
from rlnn_core._support.checks import Array
from rlnn_core.contracts import ExerciseRight, Swap, Swaption
from rlnn_core.market.callables import CallableBond
from rlnn_core.market.quantlib.curves import UnsupportedTrade, checked_curve, refusing
from rlnn_core.market.quantlib.legs import discounting

MAX_NOTICE_DAYS = 1000

MAX_SWAP_RATE = 0.5
"""Where a call price steps within a few days, the swap's accrual is stretched to keep its rate below this."""


@dataclass(frozen=True)
class _Call:
    """A call or put, decided at the time `notice` and paid at `time`. Both prices are in currency."""

    notice: float
    time: float
    quoted_price: float
    dirty_price: float


def callable_bond(
    ql_bond: Any, discount_curve: Any, *, notice_days: int = 0, notice_calendar: Any = None
) -> CallableBond:
    """A `CallableFixedRateBond` or `CallableZeroCouponBond` of QuantLib, with calls or with puts.

    Time runs on the reference date and day count of the QuantLib `discount_curve`. Each call or put is decided
    `notice_days` business days before its date, on the bond's calendar or on `notice_calendar`; `ql.NullCalendar()`
    counts calendar days. One whose notice is already past, or whose date is not after settlement, is dropped.

    The owner receives the call price, with accrued interest if that price is clean, and any coupon due on that date.
    """
    curve = checked_curve("discount_curve", discount_curve)
    checks.instance("ql_bond", ql_bond, ql.CallableBond, "give a CallableFixedRateBond or CallableZeroCouponBond")
    notice_days = checks.count("notice_days", notice_days, MAX_NOTICE_DAYS, least=0)
    calendar = ql_bond.calendar() if notice_calendar is None else notice_calendar
    checks.instance("notice_calendar", calendar, ql.Calendar, "give a QuantLib calendar, such as ql.NullCalendar()")

    def notice(date: Any) -> Any:
        return calendar.advance(date, -notice_days, ql.Days) if notice_days else date

    with refusing("ql_bond"):
        today = curve.referenceDate()
        settlement = _settlement_date(ql_bond, today)
        flows = _Flows(ql_bond, curve, settlement)
        listed = [each for each in ql_bond.callability() if settlement < each.date() <= flows.maturity]
        listed = [each for each in listed if notice(each.date()) >= today]
        if len({each.type() for each in listed}) > 1:
            raise UnsupportedTrade(
                "both calls and puts", "each right changes the value of the other, so they are not a single option"
            )
        option_sign = 1 if listed and listed[0].type() == ql.Callability.Put else -1
        calls = [flows.call(each, notice(each.date())) for each in listed]
        # A call or put at maturity is no option: whoever holds it takes the better of two known amounts.
        better = max if option_sign > 0 else min
        final_prices = [call.dirty_price for call in calls if call.time == flows.times[-1]]
        flows.amounts[-1] = better([flows.amounts[-1], *final_prices])
        option = _option([call for call in calls if call.time < flows.times[-1]], flows, option_sign)
        straight = ExerciseRight(0.0, flows.times[flows.bought], flows.amounts[flows.bought])
        accrued = ql_bond.accruedAmount(settlement)
        parts, basis = (straight, option, option_sign), discounting(curve, flows.times)
        if option:
            checks.freeze(option, _basis=basis)
        return CallableBond(*parts, flows.face, curve.timeFromReference(settlement), accrued, _basis=basis)


def _settlement_date(bond: Any, today: Any) -> Any:
    """That of a trade made today, unless the curve starts within the settlement lag of QuantLib's evaluation date."""
    evaluation = ql.Settings.instance().evaluationDate
    return bond.settlementDate(evaluation if evaluation <= today <= bond.settlementDate(evaluation) else today)


class _Flows:
    """A bond's payments after `settlement`, in order. The last is its redemption."""

    def __init__(self, bond: Any, curve: Any, settlement: Any) -> None:
        self.curve, self.face, self.maturity = curve, bond.notionals()[0], bond.redemption().date()
        if self.maturity <= settlement:
            raise ValueError(
                f"ql_bond is redeemed on {self.maturity.ISO()}, and a purchase would settle on {settlement.ISO()}; it "
                "has matured, so give a later maturity or an earlier curve"
            )
        if not self.face > 0:
            raise ValueError(f"ql_bond has a face amount of {self.face:g}; give a positive one")
        curve.discount(self.maturity)  # QuantLib refuses a date beyond a curve that does not extrapolate.
        flows = [flow for flow in bond.cashflows() if flow.date() > settlement]
        self.coupons = list(map(ql.as_coupon, flows))
        checks.rates("ql_bond's coupon", np.array([coupon.rate() for coupon in self.coupons if coupon]))
        self.days = np.array([flow.date().serialNumber() for flow in flows])
        self.times = np.array([curve.timeFromReference(flow.date()) for flow in flows])
        self.amounts = np.array([flow.amount() for flow in flows])
        self.bought = np.array([not _is_ex_coupon(coupon, settlement) for coupon in self.coupons])

    def call(self, callability: Any, notice: Any) -> _Call:
        date, price = callability.date(), callability.price()
        if not 0 < price.amount() < np.inf:
            raise ValueError(f"ql_bond's price on {date.ISO()} is {price.amount():g}; give a positive price per 100")
        traps.check_bond_price(f"ql_bond's price on {date.ISO()}", price.amount())
        time = self.curve.timeFromReference(date)
        quoted = dirty = price.amount() * self.face / 100
        later = self.days > date.serialNumber()
        running = self.coupons[later.argmax()] if later.any() else None
        if running and price.type() == ql.BondPrice.Clean:
            # In an ex-coupon period QuantLib's accrued interest is negative, but the issuer still owes all of it.
            dirty += running.accruedAmount(date) + (running.amount() if _is_ex_coupon(running, date) else 0)
        # Some day counts give two dates one time. A coupon that is given up at that very time is netted.
        dirty -= self.amounts[:-1][(later & (self.times == time))[:-1]].sum()
        return _Call(self.curve.timeFromReference(notice), time, quoted, dirty)


def _is_ex_coupon(coupon: Any, date: Any) -> bool:
    return bool(coupon) and ql.Date() < coupon.exCouponDate() <= date


def _option(calls: list[_Call], flows: _Flows, option_sign: int) -> Swaption | None:
    """Of the calls that share a date or a notice date, the earliest is kept, at the price that suits its holder."""
    kept: list[_Call] = []
    for call in sorted(calls, key=lambda call: (call.time, -option_sign * call.dirty_price)):
        if not kept or (call.notice > kept[-1].notice and call.time > kept[-1].time):
            kept.append(call)
    if not kept:
        return None
    swap = _equivalent_swap(kept, flows, "payer" if option_sign > 0 else "receiver")
    # The call price is paid in cash. Unlike a swap's notional, it starts no floating leg.
    entered = [(call.notice, swap.entered_at(call.time)) for call in kept]
    return Swaption.from_rights(swap, [ExerciseRight(notice, each.dates, each.amounts) for notice, each in entered])


def _equivalent_swap(calls: list[_Call], flows: _Flows, side: str) -> Swap:
    """The swap whose periods from any call date on net to the dirty call price against the bond's later payments.

    Its notional on a call date is that price, and each period's fixed rate pays the coupon and the change in notional.
    Between call dates any notional would give the same net amounts; a smooth one keeps the rates near the bond's yield.
    """
    call_times = np.array([call.time for call in calls])
    later = flows.times > call_times[0]
    times = _at_least_yearly(np.union1d(call_times, flows.times[later]))
    checks.count("ql_bond's number of call and coupon dates", len(times) - 1, checks.MAX_DATES)
    payments = np.bincount(times.searchsorted(flows.times[later]), flows.amounts[later], len(times))

    log_prices = np.log([call.quoted_price for call in calls] + [max(flows.amounts[-1], 1e-6 * flows.face)])
    notional = np.exp(np.interp(times[:-1], np.append(call_times, times[-1]), log_prices))
    notional[times.searchsorted(call_times)] = [call.dirty_price for call in calls]
    interest = (payments[1:] + np.append(notional[1:], 0)) / notional - 1
    accruals = np.maximum(np.diff(times), np.abs(interest) / MAX_SWAP_RATE)
    return Swap(times, interest / accruals, side, notional, accruals=accruals)


def _at_least_yearly(times: Array) -> Array:
    """`times` with long gaps cut into periods of about a year, as in the swaps that calibration's quotes are for."""
    gaps = [np.linspace(start, end, max(round(end - start), 1), endpoint=False) for start, end in pairwise(times)]
    return np.concatenate([*gaps, times[-1:]])
