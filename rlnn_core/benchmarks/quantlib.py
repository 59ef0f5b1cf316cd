"""The same trade on QuantLib's own engines.

QuantLib counts whole days, and our times are real numbers. A Gaussian model is unchanged by a change of the unit of
time, so a year is given as many days as it takes to put every time of the trade on a date: 360 for years, quarters and
months, 365 for times that came from dates. Where no such number fits in QuantLib's calendar, which ends in 2199, the
year gets the most days that do fit and times are rounded to them: by about an hour in a ten-year trade.

The trade starts on QuantLib's evaluation date, which is read and never set.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import numpy as np
import QuantLib as ql

from rlnn_core._support import checks
from rlnn_core._support.checks import SAME_TIME, Array
from rlnn_core.contracts import Swap, Swaption, check_trade
from rlnn_core.model import GaussianModel

DEFAULT_GRIDS = {"fd": 800, "gaussian1d": 256, "tree": 800, "fd_g2": 100, "jamshidian": 0}
MAX_GRIDS = {"fd": 20_000, "gaussian1d": 4096, "tree": 10_000, "fd_g2": 500}
ENGINES = tuple(DEFAULT_GRIDS)

FINEST_DEFAULT_GRIDS = {"fd": 12_800, "gaussian1d": 1024, "tree": 1600, "fd_g2": 200}
"""A default grid is doubled up to these sizes, each of which takes several seconds."""

SETTLED_SHARE_OF_PRICE = {"fd": 1e-4, "gaussian1d": 1e-4, "tree": 1e-3, "fd_g2": 1e-3}
SETTLED_SHARE_OF_NOTIONAL = 1e-5
"""A price has converged if halving the grid moves it by under the sum of these two. The slow engines get more room."""

_GSR_ZERO = 1e-4
"""QuantLib's Gsr model treats a smaller mean reversion as zero."""
_DAY_COUNT = ql.Actual360()


class NoQuantLibEngine(ValueError):
    """QuantLib has no engine for this trade in this model, or the engine asked for cannot price it."""


@dataclass(frozen=True, eq=False)
class QuantLibBenchmark:
    """A QuantLib `swaption` with its engine attached, so that pricing can be timed apart from building."""

    swaption: Any
    engine: str
    grid: int
    days_per_year: int
    exercise_now: float
    """The value of a right to exercise today, which QuantLib's engines leave out; zero if there is none."""

    @property
    def label(self) -> str:
        """QuantLib's name for the engine, with the grid."""
        return {
            "fd": "FdHullWhite {0} x {0}",
            "gaussian1d": "Gaussian1d {0} points",
            "tree": "Tree {0} steps",
            "fd_g2": "FdG2 {0} x {0} x {0}",
            "jamshidian": "Jamshidian",
        }[self.engine].format(self.grid)

    def price(self) -> float:
        """Run the engine afresh: nothing is taken from an earlier call."""
        if ql.Settings.instance().evaluationDate >= self.swaption.exercise().dates()[0]:
            raise ValueError("QuantLib's evaluation date has moved since this benchmark was built; build it again")
        with _quantlib_call():
            self.swaption.recalculate()
            value = float(self.swaption.NPV())
        if not np.isfinite(value):
            raise NoQuantLibEngine(f"QuantLib's {self.label} returns {value} for this trade; try another engine")
        return max(value, self.exercise_now)


def quantlib_price(option: Swaption, model: GaussianModel, engine: str | None = None, grid: int | None = None) -> float:
    """QuantLib's price for `option`; raises `NoQuantLibEngine` where it has none.

    `engine` is "fd" (FdHullWhite), "fd_g2", "gaussian1d" (Gsr), "tree" or "jamshidian". The default is finite
    differences where they apply, else "gaussian1d". `grid` is the number of steps in time and in each factor, of tree
    steps, or of integration points.

    With no `grid`, the default one is doubled until the price moves by under 0.1 bp of notional plus 0.01% of itself
    (0.1% for "tree" and "fd_g2"), and a trade on which it does not settle is refused. A `grid` that you give is used
    as it is.
    """
    benchmark = quantlib_benchmark(option, model, engine, grid)
    price, engine = benchmark.price(), benchmark.engine
    if grid is not None or engine == "jamshidian":
        return price
    coarse = quantlib_benchmark(option, model, engine, benchmark.grid // 2).price()
    while abs(price - coarse) > SETTLED_SHARE_OF_PRICE[engine] * price + SETTLED_SHARE_OF_NOTIONAL * option.notional:
        if benchmark.grid >= FINEST_DEFAULT_GRIDS[engine]:
            raise NoQuantLibEngine(
                f"QuantLib's {benchmark.label} has not converged: it gives {price:.6g}, and {coarse:.6g} on half that "
                "grid; use quadrature_price, or pass grid= to take one grid's price as it is"
            )
        benchmark = quantlib_benchmark(option, model, engine, 2 * benchmark.grid)
        coarse, price = price, benchmark.price()
    return price


def quantlib_benchmark(
    option: Swaption, model: GaussianModel, engine: str | None = None, grid: int | None = None
) -> QuantLibBenchmark:
    """Build what `quantlib_price` runs, without running it."""
    check_trade(option, model)
    trade = _Trade(option, model)
    if engine is None:
        engine = "fd_g2" if model.factors > 1 else "gaussian1d" if trade.obstacle("fd") else "fd"
    if obstacle := trade.obstacle(checks.choice("engine", engine, ENGINES)):
        raise NoQuantLibEngine(f"QuantLib's engine {engine!r} {obstacle}")
    if grid is None or engine == "jamshidian":
        grid = DEFAULT_GRIDS[engine]
    else:
        grid = checks.count("grid", grid, MAX_GRIDS[engine], least=4)
    with _quantlib_call():
        swaption = trade.swaption(engine, grid)
    first = option.rights[0]
    now = max(first.present_value(model.curve), 0.0) if first.time <= SAME_TIME else 0.0
    return QuantLibBenchmark(swaption, engine, grid, trade.days_per_year, now)


class _Trade:
    """What is left of the trade after today, on QuantLib's dates."""

    def __init__(self, option: Swaption, model: GaussianModel) -> None:
        swap, times = option.swap, option.exercise_times
        if model.factors > 2:
            raise NoQuantLibEngine(f"model has {model.factors} factors, and QuantLib has engines for one and two")
        plain_rights = [right.with_fee(0) for right in option.rights]
        # QuantLib is given the swap's terms, so it would not see a subclass's own `entered_at`.
        if not all(_same_amounts(right.netted, Swap.entered_at(swap, right.time).netted) for right in plain_rights):
            raise NoQuantLibEngine(
                "option's rights hold dated amounts that its swap does not describe; if it came from QuantLib, "
                "set an engine on the original trade"
            )
        later = times > SAME_TIME
        priced = later & (times <= swap.times[-2] + SAME_TIME)
        if (option.fees[later & ~priced] < 0).any():
            raise NoQuantLibEngine("option has a rebate on a date that enters no period, which QuantLib cannot price")
        self.exercises, self.fees = times[priced], option.fees[priced]
        if not self.exercises.size:
            raise NoQuantLibEngine("option can be exercised only today, which QuantLib's engines count as expired")
        first = int(np.searchsorted(swap.times, self.exercises[0] - SAME_TIME))
        self.model, self.times, self.notional = model, swap.times[first:], swap.notional[first:]
        self.side = ql.Swap.Receiver if swap.side == "receiver" else ql.Swap.Payer
        self.rates = (swap.fixed_rate * swap.accruals / np.diff(swap.times))[first:]
        self.plain = np.ptp(self.notional) == 0 and np.ptp(self.rates) < 1e-12
        self.today = ql.Settings.instance().evaluationDate
        self.changes = model.volatility_times[model.volatility_times < self.exercises[-1] - SAME_TIME]
        self.volatility = model.volatility[: len(self.changes) + 1]
        self.days_per_year = self._days_per_year()
        self.stretch = self.days_per_year / 360

    def obstacle(self, engine: str) -> str | None:
        """Why `engine` cannot price the trade, as the rest of a sentence."""
        model = self.model
        if (engine == "fd_g2") != (model.factors == 2):
            return f"does not take {model.factors} factor(s); 'fd_g2' takes two, and the others one"
        if not self.volatility[0].all():
            return "needs a volatility above zero in every factor"
        if engine == "gaussian1d":
            speed = model.mean_reversion[0]
            ignored = 1e-6 <= abs(speed) < _GSR_ZERO * self.stretch
            return f"would price a mean reversion of {speed:g} as zero; give 0, or a larger one" if ignored else None
        advice = "; use engine='gaussian1d'" if model.factors == 1 else ", and no other takes two factors"
        if np.ptp(self.volatility, axis=0).any():
            return f"needs a constant volatility{advice}"
        if model.mean_reversion.min() < 1e-6:
            return f"needs a mean reversion of 1e-6 or more, not {model.mean_reversion.min():g}{advice}"
        if not self.plain:
            return f"needs one notional, and one fixed rate accruing with time{advice}"
        if self.fees.any():
            return f"takes no fees{advice}"
        if engine == "jamshidian" and len(self.exercises) > 1:
            return "prices only Europeans; use engine='fd'"
        gaps = np.abs(self.days(self.exercises)[:, None] - self.days(self.times))
        if engine == "tree" and ((gaps > 0) & (gaps <= 7)).any():
            return "moves a period's start to an exercise date within a week of it; use engine='fd'"
        return None

    def days(self, times: Array) -> Array:
        return np.rint(times * self.days_per_year)

    def dates(self, days: Array) -> list[Any]:
        return [self.today + int(day) for day in days]

    def swaption(self, engine: str, grid: int) -> Any:
        days, exercise_days = self.days(self.times), np.unique(self.days(self.exercises))
        if exercise_days[0] < 1 or np.diff(days).min() < 2:
            raise NoQuantLibEngine("option has times too close to each other, or to today, for QuantLib's whole days")
        knots = self.days(self.model.curve.times)
        knots = np.unique(np.concatenate(([0], days, exercise_days, knots[knots < days[-1]])))
        discounts = self.model.curve.discount(knots / self.days_per_year)
        curve = ql.YieldTermStructureHandle(ql.DiscountCurve(self.dates(knots), discounts.tolist(), _DAY_COUNT))
        curve.enableExtrapolation()
        dates = self.dates(exercise_days)
        exercise = ql.EuropeanExercise(dates[0]) if len(dates) == 1 else ql.BermudanExercise(dates)
        speeds = (self.model.mean_reversion / self.stretch).tolist()
        volatility = self.volatility / self.stretch**1.5

        if engine == "gaussian1d":
            gsr = self._gsr(curve, speeds[0], volatility[:, 0])
            if self.fees.any():
                lowest = [self.fees[self.days(self.exercises) == day].min() for day in exercise_days]
                exercise = ql.RebatedExercise(ql.BermudanExercise(dates), [-float(fee) for fee in lowest])
            if self.plain and np.ptp(np.diff(days)) == 0 and not self.fees.any():
                swaption = ql.Swaption(self._vanilla(days, curve), exercise)
                swaption.setPricingEngine(ql.Gaussian1dSwaptionEngine(gsr, grid))
            else:
                swaption = ql.NonstandardSwaption(self._nonstandard(days, curve), exercise)
                swaption.setPricingEngine(ql.Gaussian1dNonstandardSwaptionEngine(gsr, grid))
            return swaption

        swaption, sigma = ql.Swaption(self._vanilla(days, curve), exercise), volatility[0].tolist()
        if engine == "fd_g2":
            g2 = ql.G2(curve, speeds[0], sigma[0], speeds[1], sigma[1], float(self.model.correlation[0, 1]))
            swaption.setPricingEngine(ql.FdG2SwaptionEngine(g2, grid, grid, grid))
        else:
            kind, sizes = {
                "fd": (ql.FdHullWhiteSwaptionEngine, (grid, grid)),
                "tree": (ql.TreeSwaptionEngine, (grid,)),
                "jamshidian": (ql.JamshidianSwaptionEngine, ()),
            }[engine]
            swaption.setPricingEngine(kind(ql.HullWhite(curve, speeds[0], sigma[0]), *sizes))
        return swaption

    def _days_per_year(self) -> int:
        most = int((ql.Date.maxDate() - self.today - 10) / (self.times[-1] + np.diff(self.times).max()))
        if most < 365:
            raise NoQuantLibEngine(f"option runs {self.times[-1]:g} years, past the end of QuantLib's calendar in 2199")
        if (speed := np.abs(self.model.mean_reversion).min()) >= _GSR_ZERO:
            most = min(most, max(int(0.999 * 360 * speed / _GSR_ZERO), 365))
        times = np.concatenate((self.times, self.exercises, self.changes))
        candidates = np.append([360, 365], np.arange(361, most + 1))
        for time in times:
            candidates = candidates[np.abs(np.rint(time * candidates) / candidates - time) < SAME_TIME]
        return int(candidates[0]) if candidates.size else most

    def _gsr(self, curve: Any, speed: float, volatility: Array) -> Any:
        starts = self.days(np.append(0, self.changes))
        lasting = np.diff(starts, append=np.inf) > 0
        quotes = [ql.makeQuoteHandle(value) for value in volatility[lasting].tolist()]
        horizon = float(self.days(self.times)[-1] / 360)
        return ql.Gsr(curve, self.dates(starts[lasting][1:]), quotes, [ql.makeQuoteHandle(speed)], horizon)

    def _vanilla(self, days: Array, curve: Any) -> Any:
        schedule, index = ql.Schedule(self.dates(days)), _index(int(days[1] - days[0]), curve)
        notional, rate = float(self.notional[0]), float(self.rates[0] / self.stretch)
        return ql.VanillaSwap(self.side, notional, schedule, rate, _DAY_COUNT, schedule, index, 0.0, _DAY_COUNT)

    def _nonstandard(self, days: Array, curve: Any) -> Any:
        """Gaussian1d projects every coupon over the index's one tenor, which misprices unequal periods. So each
        period's notional is lent for one day on the floating leg, and returned with the coupon on the fixed leg."""
        floating_days = np.append(np.column_stack((days[:-1], days[:-1] + 1)), days[-1])
        lent = np.column_stack((self.notional, np.zeros_like(self.notional))).ravel().tolist()
        return ql.NonstandardSwap(
            self.side,
            self.notional.tolist(),
            lent,
            ql.Schedule(self.dates(days)),
            (self.rates / self.stretch + 360 / np.diff(days)).tolist(),
            _DAY_COUNT,
            ql.Schedule(self.dates(floating_days)),
            _index(1, curve),
            [1.0] * len(lent),
            [360.0] * len(lent),
            _DAY_COUNT,
        )


def _index(days: int, curve: Any) -> Any:
    tenor, calendar = ql.Period(days, ql.Days), ql.NullCalendar()
    return ql.IborIndex("rlnn", tenor, 0, ql.USDCurrency(), calendar, ql.Unadjusted, False, _DAY_COUNT, curve)


def _same_amounts(one: tuple[Array, Array], other: tuple[Array, Array]) -> bool:
    return all(a.shape == b.shape and np.allclose(a, b, rtol=1e-10, atol=0) for a, b in zip(one, other, strict=True))


@contextmanager
def _quantlib_call() -> Iterator[None]:
    """Floating coupons accrue over their own periods meanwhile, and QuantLib's failures become refusals."""
    at_par = ql.IborCoupon.usingAtParCoupons()
    ql.IborCoupon.createAtParCoupons()
    try:
        yield
    except RuntimeError as error:
        raise NoQuantLibEngine(f"QuantLib cannot price this trade: {error}") from error
    finally:
        if not at_par:
            ql.IborCoupon.createIndexedCoupons()
