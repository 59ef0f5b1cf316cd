"""Any payoff (Section 2.2): a contract whose coupon and exercise value are functions of the rates on each date."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property, partial

import numpy as np
from numpy.typing import ArrayLike

from rlnn_core._numerics.lookup import Function
from rlnn_core._support import checks
from rlnn_core._support.checks import SAME_TIME, Array
from rlnn_core.contracts import Swaption, check_model, check_trade
from rlnn_core.model import GaussianModel

Bonds = Callable[[Array], Array]
"""From maturities to the prices of their zero-coupon bonds on one date, shape (states, maturities)."""


class Rates:
    """The rates at a period's start, `time`. Each is an array with one entry per state; `accrual` is the length."""

    def __init__(self, time: float, accrual: float, bonds: Bonds) -> None:
        self.time, self.accrual = time, accrual
        self._bonds = bonds
        self._longest = 0.0  # The longest term that has been asked for.

    @property
    def floating(self) -> Array:
        """The period's simple rate, (1 / P(t, t + accrual) - 1) / accrual."""
        return (1 / self.bond(self.accrual) - 1) / self.accrual

    def bond(self, years: float) -> Array:
        """P(t, t + years): the price of 1 that is paid so many years later."""
        return self._discounts(np.array([_term(years)]))[:, 0]

    def annuity(self, years: float) -> Array:
        """The value of a rate of 1 that is paid annually for `years`. A part of a year is a short first period."""
        years = _term(years)
        terms = years - np.arange(math.ceil(years - SAME_TIME))[::-1]
        return self._discounts(terms) @ np.diff(terms, prepend=0)

    def swap_rate(self, years: float) -> Array:
        """The par rate of a swap that starts now and pays annually for `years`."""
        if _term(years) <= SAME_TIME:
            raise ValueError("years is 0, and such a swap has no rate; give a longer one")
        return (1 - self.bond(years)) / self.annuity(years)

    def _discounts(self, terms: Array) -> Array:
        self._longest = max(self._longest, terms.max(initial=0))
        return self._bonds(self.time + terms)


def _term(years: float) -> float:
    years = checks.number("years", years)
    if not -SAME_TIME <= years <= checks.MAX_YEARS:
        raise ValueError(f"years is {years:g}; give a term from 0 to {checks.MAX_YEARS:g}, counted from rates.time")
    return years


Payoff = Callable[[Rates], ArrayLike]


@dataclass(frozen=True, eq=False, init=False)
class CallableContract:
    """Coupons over the periods between consecutive `times`, which their holder may stop.

    `coupon(rates)` is the amount that is fixed at a period's start and paid to the holder at its end.
    `exercise(rates)` is what the holder gets for stopping at a period's start, which cancels that period's coupon and
    all later ones. Both default to nothing, may be negative, and return one amount for each state. `rates` has
    `time`, `accrual`, `floating` (the period's simple rate), `bond(years)`, `annuity(years)` and `swap_rate(years)`;
    the last two are for annual payments. A function sees one date, so no amount can depend on earlier rates.

    `exercise_times` are some of the periods' starts: by default all, and possibly none. `notional` only scales errors
    into basis points, so the functions must return amounts of currency.
    """

    times: Array
    coupon: Payoff | None
    exercise: Payoff | None
    exercise_times: Array
    notional: float
    rights: tuple["Period", ...] = field(init=False, repr=False)

    def __init__(
        self,
        times: ArrayLike,
        coupon: Payoff | None = None,
        exercise: Payoff | None = None,
        exercise_times: ArrayLike | None = None,
        notional: float = 100,
    ) -> None:
        times = checks.times("times", times, limit=checks.MAX_DATES + 1)
        if len(times) < 2:
            raise ValueError(f"times is {times.tolist()}; give the first period's start and then each period's end")
        for name, function in ("coupon", coupon), ("exercise", exercise):
            if function is not None and not callable(function):
                raise ValueError(f"{name} is {function!r:.80}; give a function of the rates, such as lambda rates: 0.5")
        notional = checks.number("notional", notional)
        if notional <= 0:
            raise ValueError(f"notional is {notional:g}; give a positive amount, and put any sign in the functions")
        exercisable = _exercisable(times[:-1], exercise_times)
        # A period with neither a coupon nor a right needs no portfolio of its own.
        needed = exercisable | (coupon is not None) | (not exercisable.any())
        periods = (Period(self, *times[m : m + 2].tolist(), bool(exercisable[m])) for m in np.flatnonzero(needed))
        checks.freeze(self, times=times, coupon=coupon, exercise=exercise, exercise_times=times[:-1][exercisable])
        checks.freeze(self, notional=notional, rights=tuple(periods))

    @property
    def maturity(self) -> float:
        """The end of the last period."""
        return float(self.times[-1])

    @cached_property
    def hedge_times(self) -> Array:
        """The dates on which a coupon is fixed or the holder may stop. The hedge has one portfolio for each."""
        return checks.numbers("times", [period.time for period in self.rights])


def _exercisable(starts: Array, exercise_times: ArrayLike | None) -> np.ndarray:
    """Whether each of the periods' `starts` is an exercise time."""
    if exercise_times is None:
        return np.ones(len(starts), bool)
    if not checks.numbers("exercise_times", exercise_times, limit=checks.MAX_DATES).size:
        return np.zeros(len(starts), bool)
    times = checks.times("exercise_times", exercise_times)
    matches = np.abs(times[:, None] - starts) <= SAME_TIME
    strays = times[~matches.any(axis=1)]
    if strays.size:
        nearest = starts[np.abs(starts - strays[0]).argmin()]
        raise ValueError(
            f"exercise_times holds {strays[0]:.10g}; give starts of periods, of which the nearest is {nearest:.10g}"
        )
    return matches.any(axis=0)


@dataclass(frozen=True, eq=False)
class Period:
    """The period of a `contract` from `time` to `maturity`. To the engine it is like an `ExerciseRight`."""

    contract: CallableContract = field(repr=False)
    time: float
    maturity: float
    exercisable: bool

    @property
    def floor(self) -> float:
        """The least that holding on can be worth. Without coupons the holder can always walk away."""
        return 0.0 if self.contract.coupon is None else -np.inf

    @cached_property
    def horizon(self) -> float:
        """The maturity of the longest bond that the functions read, found by calling them on a flat curve."""
        rates = self._rates(lambda maturities: np.exp(-0.03 * (maturities - self.time) * np.ones((2, 1))))
        for name in ("coupon", "exercise") if self.exercisable else ("coupon",):
            self._call(name, rates)
        return max(self.maturity, self.time + rates._longest)

    def value(self, model: GaussianModel, states: ArrayLike) -> Array:
        """h_m of Section 2.2: what stopping pays in each state, or minus infinity if the holder may not stop."""
        return self.amounts("exercise", partial(model.bonds, self.time, states=states))

    def pricer(self, model: GaussianModel, uses: int = 0) -> Function:
        """`value` as a function of states. It may have kinks, so it is never read from a table."""
        return partial(self.value, model)

    def coupon(self, model: GaussianModel, states: ArrayLike) -> Array:
        """The amount that is paid at `maturity`, in each state at `time`."""
        return self.amounts("coupon", partial(model.bonds, self.time, states=states))

    def coupon_value(self, model: GaussianModel, states: ArrayLike) -> Array:
        """The coupon is known at `time`, so it is worth its amount times the bond that matures when it is paid."""
        return self.coupon(model, states) * model.bonds(self.time, [self.maturity], states)[:, 0]

    def amounts(self, name: str, bonds: Bonds) -> Array:
        """The contract's function "coupon" or "exercise" at these bond prices, with its result checked."""
        rates, states = self._rates(bonds), len(bonds(np.empty(0)))
        if name == "exercise" and not self.exercisable:
            return np.full(states, -np.inf)
        result = self._call(name, rates)
        amounts = np.asarray(result if isinstance(result, np.ndarray | np.generic | float | int) else None)
        is_constant = amounts.ndim == 0 and not rates._longest  # If it read a rate, one number is a slip.
        if amounts.dtype.kind not in "biuf" or not (is_constant or amounts.shape == (states,)):
            found = f"shape {amounts.shape}" if amounts.dtype.kind in "biuf" else f"{result!r:.60}"
            raise ValueError(
                f"{self._describe(name)} returned {found} for {states:,} states; return a NumPy array with one amount "
                "for each, using np.maximum, np.minimum and np.where in place of max, min and if"
            )
        amounts = np.broadcast_to(amounts, states).astype(float)
        if not np.isfinite(amounts).all():
            state = np.isfinite(amounts).argmin()
            raise ValueError(
                f"{self._describe(name)} returned {amounts[state]} where the floating rate is "
                f"{rates.floating[state]:.2%}; return a finite amount at any rates, negative ones included"
            )
        return amounts

    def _rates(self, bonds: Bonds) -> Rates:
        return Rates(self.time, self.maturity - self.time, bonds)

    def _call(self, name: str, rates: Rates) -> object:
        function = getattr(self.contract, name)
        try:
            return 0.0 if function is None else function(rates)
        except Exception as error:
            raise ValueError(
                f"{self._describe(name)} raised {type(error).__name__}: {error}. It is given `rates`, which hold "
                "arrays with one entry per state"
            ) from error

    def _describe(self, name: str) -> str:
        function = getattr(self.contract, name)
        return f"at time {self.time:g}, the {name} function {getattr(function, '__name__', type(function).__name__)}"


Contract = Swaption | CallableContract


def check_contract(option: Contract, model: GaussianModel) -> None:
    """`check_trade` for a caller that takes either kind of contract."""
    if isinstance(option, CallableContract):
        check_model(model, option.hedge_times, max(period.horizon for period in option.rights))
    else:
        check_trade(option, model)
