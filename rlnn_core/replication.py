"""Algorithm 3.1: fit one portfolio for each exercise date, backwards, and price the first."""

import warnings
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from os import PathLike
from typing import TYPE_CHECKING, Generic, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from rlnn_core._numerics.cloud import cloud
from rlnn_core._numerics.sampling import single_threaded_blas, stream
from rlnn_core._support import checks
from rlnn_core._support.checks import SAME_TIME, Array
from rlnn_core.callable_contract import CallableContract, Contract, check_contract
from rlnn_core.model import GaussianModel, covariance_root
from rlnn_core.portfolio import NETWORKS, Portfolio
from rlnn_core.training.fast_target import FastTarget
from rlnn_core.training.least_squares import LeastSquares
from rlnn_core.training.least_squares.trainer import MAX_WEIGHTS
from rlnn_core.training.target import Fit, Losses, Target, Trainer

if TYPE_CHECKING:
    import pandas as pd

C = TypeVar("C", bound=Contract)

NODES = 64
FRESH_POINTS = 20_000

POOR_SHARE_OF_PRICE = 0.01
POOR_SHARE_OF_NOTIONAL = 2e-5
"""A fit error above the sum of these two is warned of. Half as much would flag fits that price within 0.05 bp."""

SETTLED = 1e-4
"""A price has settled when twice the nodes move it by less than this share of the notional."""


class PoorFitWarning(UserWarning):
    """A portfolio is too far from its target for the price or the hedge to be trusted."""


@dataclass(frozen=True)
class Margins:
    """Section 5's limits on the errors, in currency, given the measured fit errors.

    `hedge` is Theorem 5.1's limit on today's value: M times the largest discounted error, `sup_error`, over the fresh
    points, which stand for its compact set. `direct`, `lower` and `upper` are those of Theorems 5.2 to 5.4: M, 2(M - 1)
    and M(M - 1) times `mean_error`, the largest of the dates' discounted mean absolute errors.
    """

    hedge: float
    direct: float
    lower: float
    upper: float
    sup_error: float
    mean_error: float


@dataclass(frozen=True, eq=False, repr=False)
class Replication(Generic[C]):
    """A semi-static hedge: `portfolios[m]` is held up to `option.hedge_times[m]`, and pays for what follows."""

    option: C
    model: GaussianModel
    portfolios: tuple[Portfolio, ...]
    _losses: tuple[Losses, ...] = ()  # Each date's, by epoch.

    def __post_init__(self) -> None:
        expiries = [portfolio.expiry for portfolio in self.portfolios]
        if expiries != self.option.hedge_times.tolist():
            raise ValueError(f"portfolios expire at {expiries!r:.80}; give one for each of hedge_times, in order")

    @cached_property
    def price(self) -> float:
        """The direct estimate, which is today's value of the first portfolio."""
        return self.portfolios[0].price

    @property
    def fit_errors(self) -> Array:
        """Each date's discounted mean absolute error in currency, on 20,000 states that no trainer saw."""
        return self._fresh_errors[0]

    @property
    def margins(self) -> Margins:
        """The error margins of Theorems 5.1 to 5.4."""
        dates = len(self.portfolios)
        mean_error, sup_error = self._fresh_errors.max(axis=1).tolist()
        return Margins(
            hedge=dates * sup_error,
            direct=dates * mean_error,
            lower=2 * (dates - 1) * mean_error,
            upper=dates * (dates - 1) * mean_error,
            sup_error=sup_error,
            mean_error=mean_error,
        )

    @property
    def history(self) -> "pd.DataFrame":
        """The training loss, with one row per epoch: its `date` in years, its `epoch` from 1, and its `loss`.

        The loss is the mean over the epoch's batches, on the normalised data. `LeastSquares` has no epochs, so no rows.
        """
        import pandas as pd

        dated = zip(self.option.hedge_times, self._losses, strict=False)
        rows = [(date, epoch, loss) for date, losses in dated for epoch, loss in enumerate(losses, start=1)]
        kinds = {"date": float, "epoch": int, "loss": float}
        return pd.DataFrame(rows, columns=list(kinds)).astype(kinds)

    def value(self, time: float, states: ArrayLike) -> Array:
        """The option's estimated value in each state, if not exercised before `time`.

        Between exercise dates it is the price of the portfolio held. On one it is the larger of exercising and of
        holding on. A coupon that was fixed before `time` is left out. `states` have shape (states, factors).
        """
        time, times = checks.number("time", time), self.option.hedge_times
        if not 0 <= time <= times[-1] + SAME_TIME:
            raise ValueError(f"time is {time:g}; give a time from 0 to the last exercise or fixing, {times[-1]:g}")
        date = int(np.searchsorted(times, time - SAME_TIME))
        if times[date] > time + SAME_TIME:
            return self.portfolios[date].value(time, states)
        return self.target(date)(checks.numbers("states", states))

    def target(self, date: int) -> Target:
        """What `portfolios[date]` was fitted to: a function of states, with its two sides `exercise` and `hold`."""
        date = range(len(self.portfolios))[date]
        right = self.option.rights[date]
        return Target(self.model, right, self.following(date), max(self.option.maturity, right.horizon))

    def following(self, date: int) -> Portfolio | None:
        """The portfolio bought on exercise date `date` if the option is held; None on the last."""
        return self.portfolios[date + 1] if date + 1 < len(self.portfolios) else None

    def under(self, model: GaussianModel) -> "Replication[C]":
        """The same instruments in the same quantities, priced and simulated by another `model`, with no new fit."""
        check_contract(self.option, model)
        portfolios = tuple(replace(portfolio, model=model) for portfolio in self.portfolios)
        return replace(self, model=model, portfolios=portfolios)

    def save(self, path: str | PathLike[str]) -> None:
        """Write the trade, model and portfolios as JSON, for `load`."""
        from rlnn_core.desk.storage import save

        save(self, path)

    @cached_property
    def _fresh_errors(self) -> Array:
        """Mean and largest absolute error by date. Under a date's forward measure its discount is a constant."""
        errors = np.empty((2, len(self.portfolios)))
        with single_threaded_blas():
            for date, portfolio in enumerate(self.portfolios):
                normals = stream(0, "fit errors", date).standard_normal((FRESH_POINTS, self.model.factors))
                states = normals @ covariance_root(self.model.covariance(portfolio.expiry))
                target = FastTarget(self.target(date), FRESH_POINTS)
                residuals = np.abs(portfolio.payoff(states) - target(states))
                discount = self.model.curve.discount(portfolio.expiry)
                errors[:, date] = discount * residuals.mean(), discount * residuals.max()
        errors.flags.writeable = False
        return errors

    def __repr__(self) -> str:
        nodes, network = max(portfolio.nodes for portfolio in self.portfolios), self.portfolios[0].network
        return f"Replication(price={self.price:.7g}, dates={len(self.portfolios)}, nodes={nodes}, network={network!r})"


def replicate(
    option: C,
    model: GaussianModel,
    nodes: int | None = None,
    network: str | None = None,
    trainer: Trainer | None = None,
    seed: int = 0,
) -> Replication[C]:
    """Fit the hedge of a `Swaption` or a `CallableContract`, with at most `nodes` instruments on each date.

    `network` is "local", for options on single bonds, or "full", for options on baskets of log bonds; the default is
    "local" in one factor and "full" in more. `trainer` is `LeastSquares()`, the default, or the paper's `Adamax()`;
    only the second uses `seed`.

    Warns with `PoorFitWarning` if any date's mean absolute error is over 1% of the price plus 0.2 bp of notional. A
    `CallableContract` may net to nothing today, so the typical size of its later values stands in for its price.

    The default is 64 `nodes`. If the default trainer's fit is poor with those, they are doubled until the price
    settles, and a trade whose price does not is refused.
    """
    check_contract(option, model)
    may_grow = nodes is None and trainer is None
    nodes = checks.count("nodes", NODES if nodes is None else nodes, checks.MAX_NODES)
    seed = checks.count("seed", seed, 2**128, least=0)
    if network is None:
        network = "local" if model.factors == 1 else "full"
    checks.choice("network", network, NETWORKS)
    if trainer is None:
        trainer = LeastSquares()
    if isinstance(trainer, type) or not hasattr(trainer, "start"):
        raise ValueError(f"trainer is {trainer!r:.80}; give LeastSquares() or Adamax(), with the brackets")

    def fitted(count: int) -> tuple[Replication[C], str]:
        with single_threaded_blas():
            fits = _fit_backwards(option, model, network, trainer.start(option, model, count, network, seed))
        hedge = Replication(option, model, tuple(fit.portfolio for fit in fits), tuple(fit.losses for fit in fits))
        return hedge, _shortcoming(hedge, [fit.error for fit in fits], count)

    hedge, poor = fitted(nodes)
    unsettled = may_grow and bool(poor)
    while unsettled:
        nodes *= 2
        if nodes > min(checks.MAX_NODES, MAX_WEIGHTS // model.factors):
            raise ValueError(
                f"the price has not settled with {nodes // 2} nodes; pass nodes={nodes // 2} to take that fit, and "
                "call bounds on it for an interval that holds the price"
            )
        coarser, (hedge, poor) = hedge, fitted(nodes)
        unsettled = abs(hedge.price - coarser.price) > SETTLED * option.notional
    if poor:
        warnings.warn(f"the fit is too poor to trust: {poor}; {trainer.advice}", PoorFitWarning, stacklevel=2)
    return hedge


def _fit_backwards(option: Contract, model: GaussianModel, network: str, train: Callable[[Target], Fit]) -> list[Fit]:
    """Algorithm 3.1. Each date's portfolio, once fitted, gives the holding value of the date before."""
    fits = []
    following = None  # After the last date there is nothing to hold.
    horizon = 0.0
    for right in option.rights[::-1]:
        horizon = max(horizon, right.horizon)
        target = Target(model, right, following, max(horizon, right.time))
        fit = _in_cash(target, network) if target.certain else train(target)
        fits.append(fit)
        following = fit.portfolio
    return fits[::-1]


def _in_cash(target: Target, network: str) -> Fit:
    """A target that is the same in every state is replicated exactly by cash."""
    amount = target(np.zeros((1, target.model.factors)))[0]
    return Fit(Portfolio.cash(target.model, target.expiry, network, amount), error=0.0)


def _shortcoming(hedge: Replication, fit_errors: list[float], nodes: int) -> str:
    """What is wrong with a poor fit, or nothing."""
    times = hedge.option.hedge_times
    errors = hedge.model.curve.discount(times) * fit_errors
    size = abs(hedge.price)
    if isinstance(hedge.option, CallableContract):
        size = max(size, *map(_mean_size, hedge.portfolios))
    if errors.max() <= POOR_SHARE_OF_PRICE * size + POOR_SHARE_OF_NOTIONAL * hedge.option.notional:
        return ""
    return (
        f"with nodes={nodes}, the portfolio that expires at {times[errors.argmax()]:g} has a mean error of "
        f"{errors.max():.3g}, against a price of {hedge.price:.3g}"
    )


def _mean_size(portfolio: Portfolio) -> float:
    """Roughly the mean absolute payoff."""
    normals, weights = cloud(64, portfolio.model.factors, widening=1.0)
    states = normals @ covariance_root(portfolio.model.covariance(portfolio.expiry))
    return float(weights @ np.abs(portfolio.payoff(states)))
