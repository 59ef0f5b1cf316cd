"""A netting set: the trades with one counterparty, whose values are added up before a default is settled."""

from collections.abc import Iterable, Iterator
from functools import partial

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from rlnn_core._numerics.sampling import Estimate
from rlnn_core._support import checks
from rlnn_core._support.checks import Array
from rlnn_core._support.units import BP
from rlnn_core.contracts import ExerciseRight, Swap, Swaption
from rlnn_core.desk.netting import _book
from rlnn_core.desk.netting._book import Batch, Book
from rlnn_core.desk.netting._margin import margins
from rlnn_core.desk.netting._position import Position
from rlnn_core.market.callables import CallableBond, CancellableSwap
from rlnn_core.model import GaussianModel
from rlnn_core.replication import Replication, replicate

DAYS_PER_YEAR = 250

NODES = 64, 128
"""In one factor, and in more. A value in a given future state needs more nodes than today's price does."""

Trade = Swaption | Swap | CancellableSwap | CallableBond | Replication


class NettingSet:
    """`trades` with one counterparty under one `model`, as pairs of a trade and a multiple that is negative if sold.

    A trade is a `Swaption`, a `Swap`, a `CancellableSwap` or a `CallableBond`. Each option is replicated with `nodes`
    nodes, by default 64 in one factor and 128 in more; to use another trainer, give its `Replication` in the swaption's
    place. An option is exercised by its own hedge's rule, whoever holds it and whatever else the set holds, and
    exercising enters the swap.

    Every method simulates `paths` risk-neutral paths from `seed`, and values each trade on them by a formula. Amounts
    are in the notional's currency. Days are business days, of which a year has 250.
    """

    def __init__(
        self, model: GaussianModel, trades: Iterable[tuple[Trade, float]], *, nodes: int | None = None
    ) -> None:
        self.model = checks.instance("model", model, GaussianModel, "make one with hull_white, g2pp or GaussianModel")
        nodes = checks.count("nodes", NODES[model.factors > 1] if nodes is None else nodes, checks.MAX_NODES)
        self.trades = tuple(_checked(trades))
        self._positions = [
            Position(model, _held(part, model, nodes, f"trades[{index}]"), sign * multiple)
            for index, (trade, multiple) in enumerate(self.trades)
            for part, sign in _parts(trade)
        ]

    @property
    def price(self) -> float:
        """Today's value of the whole set."""
        return float(sum(position.multiple * position.price for position in self._positions))

    def exposure(
        self,
        times: ArrayLike,
        paths: int = 10_000,
        seed: int = 5,
        quantile: float = 0.95,
        margin_days: float | None = None,
    ) -> pd.DataFrame:
        """What we would lose if the counterparty defaulted at each of the `times`, in the columns of `exposure`.

        With `margin_days` of None there is no collateral, and the exposure is max(value, 0). Otherwise the collateral
        is the set's value that many days earlier, or today's if that is later. It is the margin period of risk, in
        which neither party pays anything: what falls due in it is added to the claim, without interest.
        """
        return _book.exposure_profile(self._positions, times, paths, seed, quantile, _lag(margin_days))

    def deltas(self, times: ArrayLike, paths: int = 10_000, seed: int = 5, quantile: float = 0.95) -> pd.DataFrame:
        """The change in the set's value for one basis point on each factor, indexed by time and by factor from 1.

        The columns are the `mean` over the paths, its `mean_std_error`, the `median`, and the `low` and `high` ends of
        the range from 1 - `quantile` to `quantile`. Exercises up to that time stand, and so do earlier fixings.
        """
        book, factors = Book(self._positions, _book.checked_times(times), paths, seed), self.model.factors
        levels = np.sort([1 - checks.probability("quantile", quantile), 0.5, quantile])

        def slopes(batch: Batch) -> Array:
            up, down = np.split(batch.values(moves=BP * np.vstack([np.eye(factors), -np.eye(factors)])).T, 2)
            return (up - down) / 2

        samples = book.collect(slopes, factors)
        rows = [np.vstack([*_book.mean_and_error(each), np.quantile(each, levels, axis=1)]).T for each in samples]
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
        book = Book(self._positions, _book.checked_times(times), paths, seed)
        samples = book.collect(_margin_rule(quantile, days))
        rows = [np.ravel(_book.mean_and_error(np.array([margin, margin * discount]))) for margin, discount in samples]
        return _book.with_errors(rows, book.times, ["expected", "discounted"])

    def cva(
        self,
        hazard_rate: float,
        recovery: float = 0.4,
        paths: int = 10_000,
        seed: int = 5,
        margin_days: float | None = None,
    ) -> Estimate:
        """The set's unilateral CVA, as in `cva`. `margin_days` is that of `exposure`."""
        return _book.expected_loss(self._positions, hazard_rate, recovery, paths, seed, _lag(margin_days))

    def mva(
        self, funding_spread: float, paths: int = 10_000, seed: int = 5, quantile: float = 0.99, days: float = 10
    ) -> Estimate:
        """Today's cost of borrowing the `initial_margin` at `funding_spread` a year above what it earns.

        The margin is taken in the middle of periods of at most a month, and neither party defaults.
        """
        spread = checks.number("funding_spread", funding_spread)
        checks.rates("funding_spread", np.array([spread]))
        edges = _book.period_edges(self._positions)
        book = Book(self._positions, (edges[1:] + edges[:-1]) / 2, paths, seed)
        return book.weighted_sum(_margin_rule(quantile, days), spread * np.diff(edges))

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
                f"Swap, CancellableSwap, CallableBond or Replication; {advice}"
            )
        checks.contract(pair[0])
        yield pair[0], checks.number(f"trades[{index}]'s multiple", pair[1])


def _parts(trade: Trade) -> list[tuple[Swaption | Replication | ExerciseRight, int]]:
    if isinstance(trade, Swap):
        return [(trade.entered_at(0.0), 1)]
    if isinstance(trade, Swaption | Replication):
        return [(trade, 1)]
    return [(trade.straight, 1), (trade.option, trade.option_sign)] if trade.option else [(trade.straight, 1)]


def _held(
    part: Swaption | Replication | ExerciseRight, model: GaussianModel, nodes: int, name: str
) -> Replication | ExerciseRight:
    if isinstance(part, Replication) and part.model is not model:
        raise ValueError(f"{name} was replicated under another model object; give its option, to be fitted under this")
    checks.contract(part)
    try:
        return replicate(part, model, nodes) if isinstance(part, Swaption) else part
    except ValueError as refusal:
        raise ValueError(f"{name} cannot be replicated: {refusal}") from refusal


def _lag(days: float | None) -> float | None:
    return None if days is None else _years("margin_days", days)


def _years(name: str, days: float) -> float:
    days = checks.number(name, days)
    if not 0 <= days <= DAYS_PER_YEAR or 0 < days < 0.5:
        raise ValueError(f"{name} is {days:g}; give business days and not years, at most {DAYS_PER_YEAR}, such as 10")
    return days / DAYS_PER_YEAR


def _margin_rule(quantile: float, days: float) -> partial[Array]:
    quantile = checks.probability("quantile", quantile)
    if not 0.5 <= quantile <= 0.9999:
        raise ValueError(f"quantile is {quantile:g}; give one of the loss, from 0.5 to 0.9999, such as 0.99")
    return partial(margins, quantile=quantile, span=_years("days", days))
