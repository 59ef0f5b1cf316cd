"""A QuantLib swap as dated amounts, and the right to enter what is left of it on a date."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
import QuantLib as ql
from numpy.typing import ArrayLike

from rlnn_core._support import checks, traps
from rlnn_core.contracts import ExerciseRight, Swap, Swaption
from rlnn_core.market.quantlib.coupons import floating_parts
from rlnn_core.market.quantlib.curves import UnsupportedTrade
from rlnn_core.market.quantlib.evaluation import evaluated_by


class Legs:
    """The coupons of a fixed-against-floating `swap` that start on or after the date `first`.

    With `all_unpaid`, earlier coupons that are still to be paid are read too. Times run on the reference date and day
    count of the discount `curve`.
    """

    def __init__(self, swap: Any, curve: Any, first: Any, *, all_unpaid: bool = False) -> None:
        self.curve, self.first, self.all_unpaid = curve, first, all_unpaid
        self.fixed_sign = -1.0 if swap.type() == ql.Swap.Payer else 1.0
        fixed, floating = swap.fixedLeg(), swap.floatingLeg()
        self.fixed, self.floating = _coupons(fixed), _coupons(floating)
        self.overnight = any(map(ql.as_overnight_indexed_coupon, floating))
        with evaluated_by(curve.referenceDate()):  # So that later rates are forecast, not looked up.
            rows = [*self._rows(fixed, self.fixed_sign), *self._rows(floating, -self.fixed_sign)]
        self.starts, self.times, self.amounts, self.paid = np.array(rows).reshape(-1, 4).T

    def whole(self) -> ExerciseRight:
        """Every amount that was read, as seen from today."""
        if not len(self.times):
            raise ValueError(f"the swap has no payment after {self.curve.referenceDate().ISO()}; it has already ended")
        return ExerciseRight(0.0, self.times, self.amounts, self.paid, overnight=self.overnight)

    def option(self, fees: Mapping[Any, float], side: int = 1, settlement: str = "physical") -> Swaption | None:
        """The right to enter the coupons on one of the increasing dates in `fees`, by paying that date's fee.

        A `side` of -1 enters the opposite swap. If no date enters anything, there is no option.
        """
        rights: dict[float, ExerciseRight] = {}
        for date, fee in fees.items():
            right = self._entered_on(date, side)
            if len(right.dates) or fee < 0:
                rights.setdefault(right.time, right.with_fee(fee))
        if not rights:
            return None
        option = Swaption.from_rights(self._description(side), list(rights.values()), settlement=settlement)
        traps.check_fees(option.fees, option.notional)
        checks.freeze(option, _basis=self.basis())
        return option

    def _entered_on(self, date: Any, side: int) -> ExerciseRight:
        """The right to enter, on `date`, each leg's coupons that start then or later."""
        entered = self.starts >= date.serialNumber()
        time = self.curve.timeFromReference(date)
        times, amounts, paid = self.times[entered], side * self.amounts[entered], self.paid[entered]
        # A lookback may start before the exercise. The rates observed in the days before it are then taken to move
        # like those of as many days after it: one amount becomes two, with the same value today.
        for early in np.flatnonzero(times < time).tolist():
            value = amounts[early] * self.curve.discount(times[early])
            mirrored = 2 * time - times[early]
            times[early], amounts[early] = time, 2 * value / self.curve.discount(time)
            times = np.append(times, mirrored)
            amounts = np.append(amounts, -value / self.curve.discount(mirrored))
            paid = np.append(paid, max(paid[early], mirrored))
        return ExerciseRight(time, times, amounts, paid, overnight=self.overnight)

    def check_exercise(self, dates: Sequence[Any]) -> None:
        """Refuse an exercise date that falls within a week after a coupon's start, and so leaves that coupon out."""
        days = np.array([date.serialNumber() for date in dates], float)
        for leg, coupons in ("floating", self.floating), ("fixed", self.fixed):
            starts = [coupon.accrualStartDate() for coupon in coupons]
            if missed := traps.just_missed(days, np.array([start.serialNumber() for start in starts], float), 7):
                raise ValueError(
                    f"the exercise date {dates[missed[0]].ISO()} is just after the {leg} coupon that starts on "
                    f"{starts[missed[1]].ISO()}, so exercising then leaves that whole coupon out; to include it, make "
                    "each exercise date no later than the start of the period on both legs, or pass "
                    "late_exercise=True to leave it out"
                )

    def _description(self, side: int) -> Swap:
        """The fixed periods that can be entered. With no fixed notional, the floating periods at a rate of zero."""
        coupons = self._remaining(self.fixed)
        if any(coupon.nominal() for coupon in coupons):
            rates = np.array([coupon.rate() for coupon in coupons])
        else:
            coupons = self._remaining(self.floating)
            rates = np.zeros(len(coupons))
        notional = np.array([coupon.nominal() for coupon in coupons])
        if not notional.any():
            raise ValueError(
                f"the trade has no notional on either leg from {self.first.ISO()} on, so there is nothing to price"
            )
        # QuantLib allows a negative notional, which turns a payer into a receiver.
        direction = np.sign(notional[np.abs(notional).argmax()])
        rates = np.where(notional * direction < 0, -rates, rates)
        dates = [max(coupons[0].accrualStartDate(), self.first), *(coupon.accrualEndDate() for coupon in coupons)]
        return Swap(
            [self.curve.timeFromReference(date) for date in dates],
            checks.rates("the trade's fixed rate", rates),
            "receiver" if side * self.fixed_sign * direction > 0 else "payer",
            np.abs(notional),
            accruals=[coupon.accrualPeriod() for coupon in coupons],
        )

    def basis(self) -> traps.Basis:
        """The index, its currency, and both curves over the floating coupons that can be entered."""
        coupons = [each for each in map(ql.as_floating_rate_coupon, self._remaining(self.floating)) if each]
        index = ql.as_iborindex(coupons[0].index()) if coupons else None
        if index is None:
            return discounting(self.curve, self.paid)
        forwarding = index.forwardingTermStructure() or self.curve
        dates = [coupons[0].accrualStartDate(), *(coupon.accrualEndDate() for coupon in coupons)]
        dates = [max(date, self.first, forwarding.referenceDate()) for date in dates]
        samples = [_sample(curve, list(map(curve.timeFromReference, dates))) for curve in (self.curve, forwarding)]
        return traps.Basis(index.name(), samples[0], samples[1], currency=index.currency().code())

    def _remaining(self, coupons: list[Any]) -> list[Any]:
        """The coupons that can be entered; failing those, the one that is still running."""
        later = [coupon for coupon in coupons if coupon.accrualStartDate() >= self.first]
        return later or [coupon for coupon in coupons[-1:] if coupon.accrualEndDate() > self.first]

    def _rows(self, leg: Any, sign: float) -> Iterator[tuple[int, float, float, float]]:
        """For each amount: the day on which its coupon starts, its time, the amount, and the time it is paid."""
        start, time, today = None, self.curve.timeFromReference, self.curve.referenceDate()
        for cash in leg:
            # An exchange of notional belongs to the coupon before it.
            start = coupon.accrualStartDate() if (coupon := ql.as_coupon(cash)) else start
            if start is None or not (start >= self.first or (self.all_unpaid and cash.date() > today)):
                continue
            floating, pay = ql.as_floating_rate_coupon(cash), cash.date()
            if pay < start:
                raise UnsupportedTrade(f"a payment on {pay.ISO()}, before its period", "use a payment lag of 0 or more")
            parts = floating_parts(floating, self.curve) if floating else [(pay, cash.amount())]
            paid = time(max(date for date, _ in parts))
            for date, amount in parts:
                yield start.serialNumber(), time(date), sign * amount, paid


def _coupons(leg: Any) -> list[Any]:
    return [coupon for coupon in map(ql.as_coupon, leg) if coupon]


def discounting(curve: Any, times: ArrayLike) -> traps.Basis:
    """The record of the curve on which amounts that are due at `times`, and that follow no index, were converted."""
    sample = _sample(curve, np.union1d(0.0, times).tolist())
    return traps.Basis("", sample, sample)


def _sample(curve: Any, times: list[float]) -> traps.Sample:
    return traps.Sample(np.array(times), np.log([curve.discount(time, True) for time in times]))
