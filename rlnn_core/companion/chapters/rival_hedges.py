"""Several ways to hedge one Bermudan, tried on the same paths of a market that may differ from the hedger's model.

The hedger believes a one-factor model, sells the option at its price, and never recalibrates. Every trade is made at
the true market's prices, and the holder exercises by the best rule in the true market. Amounts are discounted to today.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.optimize import brentq

from rlnn_core._numerics.sampling import check_paths, single_threaded_blas, stream
from rlnn_core._support import checks
from rlnn_core._support.checks import SAME_TIME, Array
from rlnn_core.contracts import Swaption
from rlnn_core.desk.static import StaticHedge
from rlnn_core.model import GaussianModel
from rlnn_core.paths import Simulator
from rlnn_core.policy import should_exercise
from rlnn_core.portfolio import Portfolio
from rlnn_core.replication import Replication, replicate
from rlnn_core.training.fast_target import FastTarget, fast_value

SCORES = np.linspace(-6, 6, 201)
"""The states at which the hedger tabulates the delta, in standard deviations. The time grows with their number."""

SLOWER = 5
"""The slow delta hedge trades on one in this many of the fast one's dates: weekly, if that one is daily."""

BUMP = 0.01
"""The relative rise in volatility by which an option's vega is measured."""


@dataclass(eq=False)
class Outcome:
    """One hedge's `gains` on each path, premium and first purchase included, before any spread.

    `traded` is the risk that it trades on each path, and so its cost per unit of spread. For options that is the sum
    of their vegas to a relative change in volatility, and for swaps the sum of the changes in annuity held.
    """

    gains: Array
    traded: Array


class Rivals:
    """The `static` hedge, the bond options `rolled`, and a delta hedge with `rebalances` trades per year.

    If there is a `vega` hedge, the delta that it leaves is hedged as often.
    """

    def __init__(
        self, static: StaticHedge, rolled: Replication, rebalances: int, vega: StaticHedge | None = None
    ) -> None:
        self.static, self.rolled, self.vega = static, rolled, vega
        self.option = rolled.option
        if rolled.model.factors != 1:
            raise ValueError(f"the hedger's model has {rolled.model.factors} factors; the delta hedge needs one")
        expiries = self.option.exercise_times
        if expiries[0] <= SAME_TIME:
            raise ValueError("option can be exercised today, which leaves no time to hedge; give a later expiry")
        rebalances = checks.count("rebalances", rebalances, 1000)
        self.periods = [
            np.linspace(start, end, 1 + int(np.ceil((end - start) * rebalances)))
            for start, end in zip(np.append(0, expiries[:-1]), expiries, strict=True)
        ]
        with single_threaded_blas():
            self._deltas = [
                [self._delta_table(date, time) for time in period[:-1]] for date, period in enumerate(self.periods)
            ]

    def run(self, market: GaussianModel, paths: int, seed: int) -> dict[str, Outcome]:
        """The outcomes "static", "rolled", "delta" and "slow delta", all on the same paths of `market`.

        A vega hedge adds "vega alone" and, with its swaps, "vega". What the second has `traded` is only the swaps.
        """
        paths = check_paths(paths)
        checks.fits_in_memory("paths", 100 * paths)
        with single_threaded_blas():
            return self._run(market, paths, seed)

    def _run(self, market: GaussianModel, paths: int, seed: int) -> dict[str, Outcome]:
        rolled, premium = self.rolled.under(market), self.rolled.price
        held = {"static": self.static} | ({"vega alone": self.vega} if self.vega else {})
        held = {name: hedge.under(market) for name, hedge in held.items()}
        truth = replicate(self.option, market)
        times = np.unique(np.concatenate(self.periods))
        steps = Simulator(market, times).steps(stream(seed, "rival hedges"), paths)
        states, discount = next(steps)

        in_swaptions = {
            name: Outcome(np.full(paths, premium - hedge.price), np.tile(_swaption_vega(hedge, 0.0, states[:1]), paths))
            for name, hedge in held.items()
        }
        in_bond_options = Outcome(np.full(paths, premium - rolled.price), _vega(rolled.portfolios[0], 0.0, states))
        # One row each for the swaps of the fast delta hedge, of the vega hedge, and of the slow delta hedge.
        in_swaps, exposure = Outcome(np.zeros((3, paths)), np.zeros((3, paths))), np.zeros((3, paths))
        owed, alive = np.zeros(paths), np.arange(paths)
        for date, period in enumerate(self.periods):
            swap, annuity = self._swap(market, date, period[0], states[alive])
            gains, traded, swaps_held = np.zeros((3, 3, len(alive)))
            for step, (swap_values, deltas, left_by_vega) in enumerate(self._deltas[date]):
                swaps_held[:2] = np.interp(swap, swap_values, deltas), np.interp(swap, swap_values, left_by_vega)
                if step % SLOWER == 0:
                    swaps_held[2] = swaps_held[0]
                traded += discount[alive] * np.abs(swaps_held * annuity - exposure)
                before = discount[alive] * swap

                states, discount = next(steps)
                swap, annuity = self._swap(market, date, period[step + 1], states[alive])
                gains += swaps_held * (discount[alive] * swap - before)
                exposure = swaps_held * annuity
            in_swaps.gains[:, alive] += gains
            in_swaps.traded[:, alive] += traded

            time = period[-1]
            stopping = should_exercise(swap, FastTarget(truth.target(date), paths).hold(states[alive]))
            stops, waits, exposure = alive[stopping], alive[~stopping], exposure[:, ~stopping]
            owed[stops] = discount[stops] * swap[stopping]
            for name, hedge in held.items():
                in_swaptions[name].gains[alive] += discount[alive] * hedge.payoff(time, states[alive])
                in_swaptions[name].gains[stops] += discount[stops] * hedge.resale_value(time, states[stops])
                in_swaptions[name].traded[stops] += discount[stops] * _swaption_vega(hedge, time, states[stops])
            in_bond_options.gains[alive] += discount[alive] * rolled.portfolios[date].payoff(states[alive])
            if following := rolled.following(date):
                in_bond_options.gains[waits] -= discount[waits] * fast_value(following, time, paths)(states[waits])
                in_bond_options.traded[waits] += (discount * _vega(following, time, states))[waits]
            alive = waits

        outcomes = in_swaptions | {"rolled": in_bond_options}
        outcomes["delta"] = Outcome(premium + in_swaps.gains[0], in_swaps.traded[0])
        outcomes["slow delta"] = Outcome(premium + in_swaps.gains[2], in_swaps.traded[2])
        if self.vega:
            outcomes["vega"] = Outcome(outcomes["vega alone"].gains + in_swaps.gains[1], in_swaps.traded[1])
        return {name: Outcome(outcome.gains - owed, outcome.traded) for name, outcome in outcomes.items()}

    def _swap(self, model: GaussianModel, date: int, time: float, states: Array) -> tuple[Array, Array]:
        """The value at `time` of the swap that can be entered on exercise date `date`, and its annuity."""
        swap, right = self.option.swap, self.option.rights[date]
        dates, amounts = right.netted
        entered = swap.times[:-1] >= right.time - SAME_TIME
        accrued = np.bincount(dates.searchsorted(swap.times[1:][entered]), (swap.notional * swap.accruals)[entered])
        value, annuity = np.array([amounts, accrued]) @ model.bonds(time, dates, states).T
        return value, annuity

    def _delta_table(self, date: int, time: float) -> tuple[Array, Array, Array]:
        """Values of the swap in rising order, and at each the swaps that offset the option in the hedger's model.

        The last array holds those that are needed beside the vega hedge.
        """
        model = self.rolled.model
        deviation = np.sqrt(model.covariance(max(time, self.periods[0][1])).item())
        states = deviation * SCORES[:, None]
        swap, _ = self._swap(model, date, time, states)
        values = self.rolled.portfolios[date].value(time, states)
        left = values - self.vega.resale_value(time, states) if self.vega else values
        deltas, left_by_vega = np.gradient([values, left], axis=1) / np.gradient(swap)
        order = swap.argsort()
        return swap[order], deltas[order], left_by_vega[order]


def matched(market: GaussianModel, model: GaussianModel, option: Swaption) -> GaussianModel:
    """`market` with its volatility scaled so that the trade's Europeans, added up, cost what they do in `model`."""
    europeans = StaticHedge(option, model, option.europeans(), (1,) * len(option.rights))

    def excess(scale: float) -> float:
        return europeans.under(_scaled(market, scale)).price - europeans.price

    high = 1.0
    while excess(high) < 0:
        high *= 1.5
    return _scaled(market, brentq(excess, 0, high))


def _scaled(model: GaussianModel, scale: float, since: float = 0.0) -> GaussianModel:
    """A model of constant volatility, with that volatility multiplied by `scale` from the time `since` on."""
    before, after = model.volatility[0], scale * model.volatility[0]
    if since:
        return GaussianModel(model.curve, model.mean_reversion, [before, after], model.correlation, [since])
    return GaussianModel(model.curve, model.mean_reversion, [after], model.correlation)


def _swaption_vega(static: StaticHedge, time: float, states: Array) -> Array:
    """The sum of the vegas of the swaptions that expire after `time`, whether bought or sold."""
    bought = replace(static, positions=(1,) * len(static.positions))
    bumped = bought.under(_scaled(static.model, 1 + BUMP, time))
    return (bumped.resale_value(time, states) - bought.resale_value(time, states)) / BUMP


def _vega(portfolio: Portfolio, time: float, states: Array) -> Array:
    """The sum of the vegas of a portfolio's bond options, whether bought or sold."""
    bought = replace(portfolio, quantities=np.abs(portfolio.quantities))
    bumped = replace(bought, model=_scaled(portfolio.model, 1 + BUMP, time))
    after, before = (fast_value(each, time, len(states))(states) for each in (bumped, bought))
    return (after - before) / BUMP
