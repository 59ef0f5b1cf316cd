"""Swaps and swaptions (Section 2.2). To the engine, an exercise right is a time and a list of dated amounts."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from rlnn_core._numerics import sums
from rlnn_core._numerics.lookup import Function
from rlnn_core._support import checks, traps
from rlnn_core._support.checks import SAME_TIME, Array
from rlnn_core.curve import Curve
from rlnn_core.model import GaussianModel

SIDES = ("payer", "receiver")
SETTLEMENTS = ("physical", "cash")
MAX_LOG_BOND_DEVIATION = 5
ROUNDING = 1e-13
"""A net amount below this share of the largest amount is what rounding leaves when two notionals cancel."""


@dataclass(frozen=True, eq=False, init=False)
class ExerciseRight(checks.Sealed):
    """The right to take, at `time`, the `amounts` dated `dates`. Amounts received are positive.

    A floating coupon is its notional received at the period's start and paid back at its end. The first of the two
    is not cash: it earns the rate set on its date until `paid`, the coupon's payment date. That leaves its value
    before then unchanged, and matters only for exposure after exercise. For a fixed amount `paid` is its date.
    With `overnight`, a floating amount instead earns each day's rate from its date until `paid`, as a SOFR coupon does.

    A last amount that is paid at `time` itself is the fee for exercising.
    """

    time: float
    dates: Array
    amounts: Array
    paid: Array
    overnight: bool
    floor = 0.0  # The least that holding on can be worth, since the holder need never exercise.

    def __init__(
        self,
        time: float,
        dates: ArrayLike,
        amounts: ArrayLike,
        paid: ArrayLike | None = None,
        *,
        overnight: bool = False,
    ) -> None:
        time = checks.number("time", time)
        if not 0 <= time <= checks.MAX_YEARS:
            raise ValueError(f"time is {time:g}; give years from today, from 0 to {checks.MAX_YEARS:g}")
        limit = 10 * checks.MAX_DATES
        dates = checks.numbers("dates", dates, limit=limit).ravel()
        amounts = checks.numbers("amounts", amounts, limit=limit).ravel()
        paid = dates if paid is None else checks.numbers("paid", paid, limit=limit).ravel()
        if not len(dates) == len(amounts) == len(paid):
            raise ValueError(f"dates, amounts and paid have {len(dates)}, {len(amounts)} and {len(paid)} entries")
        if (dates < time - SAME_TIME).any() or (paid < dates).any() or (paid > checks.MAX_YEARS).any():
            raise ValueError(f"dates must lie between the exercise time, {time:g}, and paid; give years from today")
        checks.freeze(
            self, time=time, dates=dates, amounts=amounts, paid=paid, overnight=checks.flag("overnight", overnight)
        )

    @cached_property
    def netted(self) -> tuple[Array, Array]:
        """Distinct dates in order, and the net amount on each. Dates that net to nothing are left out."""
        unsorted = np.maximum(self.dates, self.time)
        dates = np.sort(unsorted)
        first_place = dates.searchsorted(unsorted)  # A repeated date's later places are left with a zero.
        amounts = np.bincount(first_place, self.amounts, len(dates))
        kept = np.abs(amounts) > ROUNDING * np.abs(self.amounts).max(initial=0)
        return dates[kept], amounts[kept].astype(float)

    @property
    def maturity(self) -> float:
        """The date of the last amount, or the exercise time if there is none."""
        dates = self.netted[0]
        return float(dates[-1]) if len(dates) else self.time

    @property
    def horizon(self) -> float:
        """The maturity of the longest bond that the value depends on, or zero if there is none."""
        return self.maturity if len(self.netted[0]) else 0.0

    @property
    def fee(self) -> float:
        """What the holder pays to exercise. It is one of the `amounts`, with the opposite sign."""
        return -float(self.amounts[-1]) if len(self.paid) and self.paid[-1] == self.time else 0.0

    def with_fee(self, fee: float) -> "ExerciseRight":
        """The same right with its fee replaced by `fee`, so that `with_fee(0)` takes the fee out."""
        if fee == self.fee:
            return self
        kept = slice(-1 if self.fee else None)
        columns = [self.dates[kept], self.amounts[kept], self.paid[kept]]
        if fee:
            columns = list(map(np.append, columns, [self.time, -fee, self.time]))
        return ExerciseRight(self.time, *columns, overnight=self.overnight)

    def value(self, model: GaussianModel, states: ArrayLike) -> Array:
        """h_m of Section 2.2: what exercising is worth in each state. It may be negative."""
        dates, amounts = self.netted

        def swap_value(states: Array) -> Array:
            return model.bonds(self.time, dates, states) @ amounts

        return sums.in_blocks(swap_value, model.as_states(states), len(dates))

    def pricer(self, model: GaussianModel, uses: int = 0) -> Function:
        """`value` as a function of states, set up to be quick on about `uses` states in all."""
        dates, amounts = self.netted
        levels, loadings = model.log_bond_terms(self.time, dates)
        return sums.bond_sum(amounts * np.exp(levels), loadings, model.covariance(self.time), uses)

    def coupon_value(self, model: GaussianModel, states: ArrayLike) -> float:
        """What the holder earns by holding on to the next date: nothing, unlike in a `CallableContract`."""
        return 0.0

    def present_value(self, curve: Curve) -> float:
        """Today's value of a commitment to exercise."""
        dates, amounts = self.netted
        return float(curve.discount(dates) @ amounts)


@dataclass(frozen=True, eq=False, init=False)
class Swap(checks.Sealed):
    """Fixed against floating over the periods between consecutive `times`, on one curve.

    `fixed_rate`, `notional` and `accruals` are each a number, or one per period. `accruals` are the fixed leg's year
    fractions, by default the periods' lengths. A `side` of "receiver" receives the fixed rate.
    """

    times: Array
    fixed_rate: Array
    side: str
    notional: Array
    accruals: Array
    _overridable = ("entered_at", "annuity", "par_rate")

    def __init__(
        self,
        times: ArrayLike,
        fixed_rate: ArrayLike,
        side: str = "receiver",
        notional: ArrayLike = 100.0,
        *,
        accruals: ArrayLike | None = None,
    ) -> None:
        times = checks.times("times", times, limit=checks.MAX_DATES + 1)
        periods = len(times) - 1
        if not periods:
            raise ValueError(f"times is {times.tolist()}; give the swap's start and then each payment time")
        notional = checks.one_each("notional", notional, periods, "period")
        if notional.min() < 0 or not 0 < notional.max() <= 1e18:
            raise ValueError(
                f"notional runs from {notional.min():g} to {notional.max():g}; give amounts from 0 to 1e18, "
                "not all zero, and set the direction with side"
            )
        accruals = checks.one_each("accruals", np.diff(times) if accruals is None else accruals, periods, "period")
        if accruals.min() < 0:
            raise ValueError(f"accruals holds {accruals.min():g}; give year fractions of zero or more")
        checks.freeze(
            self,
            times=times,
            fixed_rate=checks.rates("fixed_rate", checks.one_each("fixed_rate", fixed_rate, periods, "period")),
            side=checks.choice("side", side, SIDES),
            notional=notional,
            accruals=accruals,
        )

    def entered_at(self, time: float) -> ExerciseRight:
        """The right to enter, at `time`, the periods that start then or later."""
        live = self.times[:-1] >= time - SAME_TIME
        starts = self.times[:-1][live]
        ends = self.times[1:][live]
        sign = 1 if self.side == "receiver" else -1
        # In each period the receiver hands over the notional at the start, and gets it back with the fixed coupon.
        lent = sign * self.notional[live]
        repaid = lent * (1 + self.fixed_rate * self.accruals)[live]
        return ExerciseRight(time, np.append(starts, ends), np.append(-lent, repaid), paid=np.append(ends, ends))

    def value(self, curve: Curve) -> float:
        """Today's value to the holder of `side`."""
        return self.entered_at(0.0).present_value(curve)

    def annuity(self, curve: Curve) -> float:
        """Today's value of a fixed rate of one, notional included."""
        return float((self.notional * self.accruals) @ curve.discount(self.times[1:]))

    def par_rate(self, curve: Curve) -> float:
        """S of Section 2.2: the one fixed rate at which the swap is worth nothing today."""
        floating_leg = self.notional @ -np.diff(curve.discount(self.times))
        return float(floating_leg) / self.annuity(curve)


@dataclass(frozen=True, eq=False, init=False)
class Swaption(checks.Sealed):
    """The right to enter `swap` once, at one of `exercise_times`: by default every period's start.

    One time makes a European. Exercising enters the periods that start at or after that time, so an earlier time
    is a notice period. A time up to a week late would skip the period, and is refused; `from_rights` takes it.

    `fees` are paid by the holder on exercise, in the notional's currency: one amount, or one per exercise time. A
    negative fee is a rebate. Each fee is included in its right.

    With a `settlement` of "cash", exercising pays the swap's value at once. That changes the exposure, and not the
    price.
    """

    swap: Swap
    exercise_times: Array
    fees: Array
    settlement: str
    rights: tuple[ExerciseRight, ...] = field(init=False, repr=False)
    _basis: traps.Basis | None = field(default=None, init=False, repr=False)  # Of a trade converted from QuantLib.
    _overridable = ("from_rights", "from_quantlib", "notional", "europeans")

    def __init__(
        self,
        swap: Swap,
        exercise_times: ArrayLike | None = None,
        fees: ArrayLike = 0.0,
        *,
        settlement: str = "physical",
    ) -> None:
        checks.instance("swap", swap, Swap, "make one with Swap(times, fixed_rate, side)")
        times = checks.times("exercise_times", swap.times[:-1] if exercise_times is None else exercise_times)
        if times[0] > swap.times[-2] + SAME_TIME or times[-1] >= swap.times[-1]:
            raise ValueError(
                f"exercise_times holds {times[-1]:g}, which enters no period: the swap's last runs from "
                f"{swap.times[-2]:g} to {swap.times[-1]:g}; give times up to {swap.times[-2]:g}"
            )
        fees = checks.fees(fees, len(times))
        traps.check_schedule(swap.times, times)
        traps.check_fees(fees, swap.notional.max())
        rights = tuple(swap.entered_at(time).with_fee(fee) for time, fee in zip(times, fees, strict=True))
        checks.choice("settlement", settlement, SETTLEMENTS)
        checks.freeze(self, swap=swap, exercise_times=times, fees=fees, settlement=settlement, rights=rights)

    @classmethod
    def from_rights(cls, swap: Swap, rights: Sequence[ExerciseRight], *, settlement: str = "physical") -> "Swaption":
        """A swaption whose `rights` are given as dated amounts.

        Only the rights are priced. `swap` describes the fixed leg: it gives the side, the notional by which errors
        are scaled, and the schedule of the Europeans used in calibration.
        """
        checks.instance("swap", swap, Swap, "make one with Swap(times, fixed_rate, side)")
        for right in rights:
            checks.instance("rights", right, ExerciseRight, "give a list of ExerciseRight")
        option = cls.__new__(cls)
        times = checks.times("exercise_times", [right.time for right in rights])
        fees = checks.numbers("fees", [right.fee for right in rights])
        checks.choice("settlement", settlement, SETTLEMENTS)
        checks.freeze(option, swap=swap, exercise_times=times, fees=fees, settlement=settlement, rights=tuple(rights))
        return option

    @classmethod
    def from_quantlib(
        cls, ql_swaption: Any, discount_curve: Any, fees: ArrayLike | None = None, **options: Any
    ) -> "Swaption":
        """From a QuantLib swaption. Time runs on the reference date and day count of the QuantLib `discount_curve`.

        `fees` are one amount, or one for each of the swaption's exercise dates, past ones included. They take the
        place of the amounts of a `RebatedExercise`, which QuantLib hides from Python.

        There are two `options`. `settlement="cash"` is for a cash-settled `NonstandardSwaption`, which hides that too.
        `late_exercise=True` accepts an exercise date up to a week after a coupon's start, and skips that coupon.
        """
        from rlnn_core.market import swaption_from_quantlib

        return swaption_from_quantlib(ql_swaption, discount_curve, fees, **options)

    @property
    def notional(self) -> float:
        """The largest notional, against which a basis point of error is measured."""
        return float(self.swap.notional.max())

    @cached_property
    def maturity(self) -> float:
        """The last date on which anything is exercised or paid, T_M."""
        return max(right.maturity for right in self.rights)

    @property
    def hedge_times(self) -> Array:
        """The dates for which the hedge has a portfolio: the exercise times."""
        return self.exercise_times

    def europeans(self) -> tuple["Swaption", ...]:
        """One European for each exercise time."""
        europeans = tuple(Swaption.from_rights(self.swap, [right], settlement=self.settlement) for right in self.rights)
        for european in europeans:
            checks.freeze(european, _basis=self._basis)
        return europeans


def check_model(model: GaussianModel, times: Array, horizon: float) -> None:
    """Refuse a model that cannot price bonds out to `horizon` at these `times`."""
    checks.instance("model", model, GaussianModel, "make one with hull_white, g2pp or GaussianModel")
    model.curve.check_reach(horizon)
    longest_bonds = model.bond_loadings(0.0, horizon - times)
    variances = [row @ model.covariance(time) @ row for time, row in zip(times.tolist(), longest_bonds, strict=True)]
    traps.check_bond_variances(times, horizon, np.array(variances), MAX_LOG_BOND_DEVIATION)


def check_trade(option: Swaption, model: GaussianModel, name: str = "option") -> None:
    """Refuse anything but a swaption and a model that can price it, and warn of a pair that looks mismatched."""
    advice = (
        "wrap a swap as Swaption(swap). A CallableContract has no dated amounts, so price it with replicate, lsm or "
        "quadrature_price, and hedge it with the portfolios of replicate"
    )
    swap = checks.instance(name, option, Swaption, advice).swap
    check_model(model, option.exercise_times, option.maturity)
    if model.curve._is_shifted:
        return
    basis = option._basis
    if basis is None or basis.index:  # A bond's option has no index, and a swap whose rate nobody typed.
        traps.check_strike(swap.fixed_rate, swap.notional, swap.accruals, model.curve.discount(swap.times))
    if basis is not None:
        basis.check(model.curve.log_discount)
