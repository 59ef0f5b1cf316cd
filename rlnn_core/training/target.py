"""What a trainer is asked to fit on one exercise date, and what it must hand back."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol, runtime_checkable

import numpy as np

from rlnn_core.checks import Array
from rlnn_core.contracts import ExerciseRight, Swaption
from rlnn_core.formulas import Function
from rlnn_core.model import GaussianModel
from rlnn_core.portfolio import Portfolio


class Target:
    """The option's estimated value on an exercise date: the larger of exercising and of holding the next portfolio.

    `horizon` is the last date on which this right or a later one pays, and so the longest bond worth using.
    """

    def __init__(self, model: GaussianModel, right: ExerciseRight, following: Portfolio | None, horizon: float) -> None:
        self.model, self.expiry, self.horizon = model, right.time, horizon
        self.exercise = right.pricer(model)
        self.hold = holding_value(following, right.time)

    def __call__(self, states: Array) -> Array:
        return np.maximum(self.exercise(states), self.hold(states))

    @property
    def certain(self) -> bool:
        """Whether the value is known today: exercise is now, there is no volatility, or nothing is left to pay."""
        loadings = self.model.bond_loadings(self.expiry, [(self.expiry + self.horizon) / 2, self.horizon])
        return bool(np.vdot(loadings @ self.model.covariance(self.expiry), loadings) < 1e-20)


def holding_value(following: Portfolio | None, time: float, uses: int = 0) -> Function:
    """The continuation value of Section 3.1: the price of the next date's portfolio, or nothing after the last."""
    if following is None:
        return lambda states: np.zeros(len(states))
    return following.pricer(time, uses)


@dataclass(frozen=True)
class Fit:
    """A portfolio, and the trainer's own estimate of its mean absolute error at expiry, in currency."""

    portfolio: Portfolio
    error: float


@runtime_checkable
class Trainer(Protocol):
    """What `replicate` needs of a trainer."""

    @property
    def advice(self) -> str:
        """Which settings to change when a fit is poor."""

    def start(
        self, option: Swaption, model: GaussianModel, nodes: int, network: str, seed: int
    ) -> Callable[[Target], Fit]:
        """A function that fits one date. It is called for the last date first, and may remember earlier calls."""
