"""A netting set: the trades with one counterparty, whose values are added up before a default is settled."""

import warnings
from collections.abc import Iterable, Iterator
from contextlib import suppress
from functools import partial

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from rlnn_core._numerics.sampling import Estimate
from rlnn_core._support import checks
from rlnn_core._support.checks import Array
from rlnn_core._support.units import BP
from rlnn_core.callable_contract import CallableContract, Contract
from rlnn_core.contracts import ExerciseRight, Swap, Swaption
from rlnn_core.desk.netting._book import Batch, Book, period_edges
from rlnn_core.desk.netting._contract_position import ContractPosition
from rlnn_core.desk.netting._margin import margins
from rlnn_core.desk.netting._position import Position
from rlnn_core.market.callables import CallableBond, CancellableSwap
from rlnn_core.model import GaussianModel
from rlnn_core.replication import PoorFitWarning, Replication, replicate

DAYS_PER_YEAR = 250

NODES = 64, 128
"""In one factor, and in more. A value in a given future state needs more nodes than today's price does."""

CVA_PERIODS, MVA_PERIODS = 100, 40
"""Periods of the sums over time, whose own errors are then below the standard error on 10,000 paths."""

SAME_CURVE = 1e-4
"""A model is on a trade's discount curve if their rates differ by less than this, as two interpolations may."""

Trade = Swaption | CallableContract | Swap | CancellableSwap | CallableBond | Replication
Part = Contract | Replication | ExerciseRight


class NettingSet:
    """`trades` with one counterparty under one `model`, as pairs of a trade and a multiple that is negative if sold.

    A trade is a `Swaption`, a `Swap`, a `CallableContract`, or the result of `plain_swap`, `cancellable_swap` or
    `callable_bond`. Trades from QuantLib must be in one currency, and converted on the model's curve or on one that it
    is `shifted` from.

    Each option is replicated with `nodes` nodes, by default 64 in one factor and 128 in more; to use another trainer,
    give its `Replication` in the swaption's place. An option is exercised by its own hedge's rule, whoever holds it and
    whatever else the set holds, and is then settled as its `settlement` says.

    `prices` holds today's value of each trade, times its multiple.

    Every method simulates `paths` risk-neutral paths from `seed`, and values each trade on them by a formula. Amounts
    are in the notional's currency. Days are business days, of which a year has 250.
    """

    def __init__(
        self, model: GaussianModel, trades: Iterable[tuple[Trade, float]], *, nodes: int | None = None
    ) -> None:
        self.model = checks.instance("model", model, GaussianModel, "make one with hull_white, g2pp or GaussianModel")
        if nodes is not None:
            nodes = checks.count("nodes", nodes, checks.MAX_NODES)
        self.trades = tuple(_checked(trades))
        _check_one_market([trade for trade, _ in self.trades], model)
        self._positions: list[Position] = []
        self.prices = np.zeros(len(self.trades))
        for index, (trade, multiple) in enumerate(self.trades):
            for part, sign in _parts(trade):
                position = _position(part, sign * multiple, model, nodes, f"trades[{index}]")
                self._positions.append(position)
                self.prices[index] += position.multiple * position.price

    @property
    def price(self) -> float:
        """Today's value of the whole set."""
        return float(self.prices.sum())

    def exposure(
        self,
        times: ArrayLike,
        paths: int = 10_000,
        seed: int = 5,
        quantile: float = 0.95,
        margin_days: float | None = None,
    ) -> pd.DataFrame:
        """What we would lose if the counterparty defaulted at each of the `times`, in a frame indexed by time.

        The columns are `expected`, `discounted` (expected, to today) and `pfe` (the `quantile`), each also with the
        suffix `_std_error`. An exercise date counts the value exercised, and a payment date does not count what is
        paid on it.

        With `margin_days` of None there is no collateral, and the exposure is max(value, 0). Otherwise the collateral
        is the set's value that many days earlier, or today's if that is later. It is the margin period of risk, in
        which neither party pays anything: what falls due in it is added to the claim, without interest.
        """
        book = Book(self._positions, _times(times), paths, seed, _lag(margin_days))
        quantile = checks.probability("quantile", quantile)
        spread = np.sqrt(quantile * (1 - quantile) / book.paths)
        rows = []
        for values, discounts in book.collect(Batch.exposure):
            low, level, high = np.quantile(values, np.clip([quantile - spread, quantile, quantile + spread], 0, 1))
            means, errors = _mean_and_error(np.array([values, values * discounts]))
            rows.append([*means, level, *errors, (high - low) / 2])
        return _with_errors(np.array(rows), book.times, ["expected", "discounted", "pfe"])

    def deltas(self, times: ArrayLike, paths: int = 10_000, seed: int = 5, quantile: float = 0.95) -> pd.DataFrame:
        """The change in the set's value for one basis point on each factor, indexed by time and by factor from 1.

        The columns are the `mean` over the paths, its `mean_std_error`, the `median`, and the `low` and `high` ends of
        the range from 1 - `quantile` to `quantile`. Exercises up to that time stand, and so do earlier fixings.
        """
        book, factors = Book(self._positions, _times(times), paths, seed), self.model.factors
        levels = np.sort([1 - checks.probability("quantile", quantile), 0.5, quantile])

        def slopes(batch: Batch) -> Array:
            up, down = np.split(batch.values(moves=BP * np.vstack([np.eye(factors), -np.eye(factors)])).T, 2)
            return (up - down) / 2

        samples = book.collect(slopes, factors)
        rows = [np.vstack([*_mean_and_error(each), np.quantile(each, levels, axis=1)]).T for each in samples]
        index = pd.MultiIndex.from_product([book.times, range(1, factors + 1)], names=["time", "factor"])
        return pd.DataFrame(np.vstack(rows), index, ["mean", "mean_std_error", "low", "median", "high"])

    def initial_margin(
        self, times: ArrayLike, paths: int = 10_000, seed: int = 5, quantile: float = 0.99, days: float = 10
    ) -> pd.DataFrame:
        """The margin that we post at each of the `times`: `expected` and `discounted`, each with its `_std_error`.

        On each path it is the `quantile` of the set's loss over the next `days`, given the state and what has been
        exercised, or zero if that is more. A payment is no loss, and an option may be exercised within those days.
        It is the model's own quantile, and not a standardised margin such as ISDA's SIMM.
        """
        book = Book(self._positions, _times(times), paths, seed)
        samples = book.collect(self._margins(quantile, days))
        rows = [np.ravel(_mean_and_error(np.array([margin, margin * discount]))) for margin, discount in samples]
        return _with_errors(np.array(rows), book.times, ["expected", "discounted"])

    def cva(
        self,
        hazard_rate: float,
        recovery: float = 0.4,
        paths: int = 10_000,
        seed: int = 5,
        margin_days: float | None = None,
    ) -> Estimate:
        """Unilateral CVA, against a counterparty who defaults at a constant `hazard_rate`, independently of rates.

        Options are exercised as if there were no default. `margin_days` is that of `exposure`.
        """
        hazard_rate, recovery = _rate("hazard_rate", hazard_rate), checks.number("recovery", recovery)
        if hazard_rate < 0:
            raise ValueError(f"hazard_rate is {hazard_rate:g}; give zero or more, so 2% a year is 0.02")
        if not 0 <= recovery <= 1:
            raise ValueError(f"recovery is {recovery:g}; give a share from 0 to 1, so 40% is 0.4")
        lag = _lag(margin_days)
        edges = period_edges(self._positions, CVA_PERIODS, lag or 0.0)
        book = Book(self._positions, (edges[1:] + edges[:-1]) / 2, paths, seed, lag)
        return book.weighted_sum(Batch.exposure, (1 - recovery) * -np.diff(np.exp(-hazard_rate * edges)))

    def mva(
        self, funding_spread: float, paths: int = 10_000, seed: int = 5, quantile: float = 0.99, days: float = 10
    ) -> Estimate:
        """Today's cost of borrowing the `initial_margin` at `funding_spread` a year, if neither party defaults."""
        spread = _rate("funding_spread", funding_spread)
        edges = period_edges(self._positions, MVA_PERIODS)
        book = Book(self._positions, (edges[1:] + edges[:-1]) / 2, paths, seed)
        return book.weighted_sum(self._margins(quantile, days), spread * np.diff(edges))

    def _margins(self, quantile: float, days: float) -> partial[Array]:
        if any(isinstance(position, ContractPosition) for position in self._positions):
            raise ValueError(
                "trades holds a CallableContract, whose loss may jump, so its initial margin cannot be interpolated; "
                "leave it out, or measure the risk over those days with exposure(times, margin_days=days)"
            )
        quantile = checks.probability("quantile", quantile)
        if not 0.5 <= quantile <= 0.9999:
            raise ValueError(f"quantile is {quantile:g}; give one of the loss, from 0.5 to 0.9999, such as 0.99")
        return partial(margins, quantile=quantile, span=_years("days", days))

    def __repr__(self) -> str:
        return f"NettingSet(price={self.price:.7g}, trades={len(self.trades)})"


def _checked(trades: Iterable[tuple[Trade, float]]) -> Iterator[tuple[Trade, float]]:
    advice = "give pairs of a trade and its multiple, such as [(swaption, 1), (swap, -2)]"
    if not isinstance(trades, Iterable) or not (pairs := list(trades)):
        raise ValueError(f"trades is {trades!r:.80}; {advice}")
    for index, pair in enumerate(pairs):
        if not isinstance(pair, tuple | list) or len(pair) != 2:
            raise ValueError(f"trades[{index}] is of type {type(pair).__name__}, and is not a pair; {advice}")
        if not isinstance(pair[0], Trade):
            raise ValueError(
                f"trades[{index}] starts with an object of type {type(pair[0]).__name__}, which is not a Swaption, "
                f"Swap, CallableContract, Replication or converted trade; {advice}. Convert a QuantLib swap with "
                "plain_swap(ql_swap, discount_curve)"
            )
        yield pair[0], checks.number(f"trades[{index}]'s multiple", pair[1])


def _check_one_market(trades: list[Trade], model: GaussianModel) -> None:
    """Refuse converted trades that are in two currencies, or whose discount curve is not the model's."""
    first = None
    for index, trade in enumerate(trades):
        basis = getattr(trade.option if isinstance(trade, Replication) else trade, "_basis", None)
        if basis is None:
            continue
        first = first or basis.currency
        if basis.currency and basis.currency != first:
            raise ValueError(
                f"trades[{index}] is in {basis.currency}, and an earlier trade is in {first}; a model has the rates "
                "of one currency, so make a NettingSet for each"
            )
        allowed = SAME_CURVE * max(np.ptp(basis.discount.times), 1)
        if not model.curve._is_shifted and basis.discount.distance(model.curve.log_discount) > allowed:
            raise ValueError(
                f"trades[{index}] was converted on a discount curve that is not the model's; convert every trade on "
                "one curve and build the model on Curve.from_quantlib of it, or on its shifted copy for a scenario"
            )


def _parts(trade: Trade) -> list[tuple[Part, int]]:
    if isinstance(trade, Swap):
        return [(trade.entered_at(0.0), 1)]
    if isinstance(trade, Contract | Replication):
        return [(trade, 1)]
    return [(trade.straight, 1), (trade.option, trade.option_sign)] if trade.option else [(trade.straight, 1)]


def _position(part: Part, multiple: float, model: GaussianModel, nodes: int | None, name: str) -> Position:
    if isinstance(part, Replication) and part.model is not model:
        raise ValueError(f"{name} was replicated under another model object; give its option, to be fitted under this")
    try:
        held = _hedge(part, model, nodes) if isinstance(part, Contract) else part
    except ValueError as refusal:
        raise ValueError(f"{name} cannot be replicated: {refusal}") from refusal
    if isinstance(held, Replication) and isinstance(held.option, CallableContract):
        return ContractPosition(held.option, held, multiple)
    return Position(model, held, multiple)


def _hedge(contract: Contract, model: GaussianModel, nodes: int | None) -> Replication:
    """If the usual number of nodes fits poorly, `replicate` is left to find how many it takes."""
    if nodes is None:
        with suppress(PoorFitWarning), warnings.catch_warnings(action="error", category=PoorFitWarning):
            return replicate(contract, model, NODES[model.factors > 1])
    return replicate(contract, model, nodes)


def _times(times: ArrayLike) -> Array:
    return checks.times("times", times, limit=5 * checks.MAX_DATES)


def _rate(name: str, value: float) -> float:
    return checks.rates(name, np.array([checks.number(name, value)])).item()


def _lag(days: float | None) -> float | None:
    return None if days is None else _years("margin_days", days)


def _years(name: str, days: float) -> float:
    days = checks.number(name, days)
    if not 0 <= days <= DAYS_PER_YEAR or 0 < days < 0.5:
        raise ValueError(f"{name} is {days:g}; give business days and not years, at most {DAYS_PER_YEAR}, such as 10")
    return days / DAYS_PER_YEAR


def _mean_and_error(samples: Array) -> tuple[Array, Array]:
    return samples.mean(axis=1), samples.std(axis=1, ddof=1) / np.sqrt(samples.shape[1])


def _with_errors(rows: Array, times: Array, names: list[str]) -> pd.DataFrame:
    return pd.DataFrame(rows, pd.Index(times, name="time"), [*names, *(f"{name}_std_error" for name in names)])
