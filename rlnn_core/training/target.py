"""What a trainer is asked to fit on one exercise date, and what it must hand back."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

import numpy as np
from numpy.typing import ArrayLike

from rlnn_core._support import checks
from rlnn_core._support.checks import Array
from rlnn_core.callable_contract import Contract, Period
from rlnn_core.contracts import ExerciseRight
from rlnn_core.model import GaussianModel, covariance_root, decay_integral
from rlnn_core.portfolio import Portfolio

NEGLIGIBLE = 1e-5
"""A direction that moves bonds by less than this share of the first is dropped, as with equal mean reversions."""


@dataclass(frozen=True, eq=False)
class Target:
    """The option's estimated value on an exercise date: the larger of exercising and of holding the next portfolio.

    `horizon` is the last date on which this right or a later one pays, and so the longest bond worth using. For a
    `CallableContract`, `right` is a period, whose coupon is part of holding on.
    """

    model: GaussianModel
    right: ExerciseRight | Period
    following: Portfolio | None
    horizon: float

    @property
    def expiry(self) -> float:
        """The exercise date, T_m."""
        return self.right.time

    def exercise(self, states: ArrayLike) -> Array:
        """h_m of Section 2.2: the exercise value in each state, or minus infinity on a date with no right."""
        return self.right.value(self.model, states)

    def hold(self, states: ArrayLike) -> Array:
        """C_m of Section 3.1: the price of the next date's portfolio, if any, and the value of this date's coupon."""
        coupon = self.right.coupon_value(self.model, states)
        if self.following is None:
            return np.zeros(len(self.model.as_states(states))) + coupon
        return self.following.value(self.expiry, states) + coupon

    def __call__(self, states: ArrayLike) -> Array:
        """The values to fit, one for each row of `states`."""
        return np.maximum(self.exercise(states), self.hold(states))

    @property
    def certain(self) -> bool:
        """Whether the value is known today: exercise is now, there is no volatility, or nothing is left to pay."""
        loadings = decay_integral(self.model.mean_reversion, self.horizon - self.expiry)
        log_bond_variance = loadings.dot(self.model.covariance(self.expiry)).dot(loadings)
        return bool(log_bond_variance < 1e-20)


def bond_shares(bonds: ArrayLike | None) -> tuple[float, ...] | None:
    """A trainer's `bonds` argument, checked."""
    if bonds is None:
        return None
    shares = checks.vector("bonds", bonds, limit=checks.MAX_FACTORS)
    if shares[0] <= 0 or shares[-1] > 1 or (np.diff(shares) <= 0).any():
        raise ValueError(f"bonds is {shares.tolist()}; give increasing shares above 0 and up to 1, such as (0.5, 1)")
    return tuple(shares.tolist())


def bond_maturities(target: Target, shares: Array) -> Array:
    """The dates that lie these `shares` of the way from the target's expiry to its horizon."""
    return target.horizon - (target.horizon - target.expiry) * (1 - shares)


def spread_maturities(target: Target, count: int) -> Array:
    """Bonds out to the horizon, closer together at the short end, where fast factors are told apart."""
    return bond_maturities(target, (np.arange(1, count + 1) / count) ** 2)


def principal_axes(target: Target) -> Array:
    """Independent moves of the state by one standard deviation, one to a row. The first moves bonds the most."""
    model = target.model
    axes = covariance_root(model.covariance(target.expiry))
    if model.factors == 1:
        return axes
    loadings = model.bond_loadings(target.expiry, spread_maturities(target, model.factors + 2))
    _, sizes, rotation = np.linalg.svd(-loadings @ axes.T, full_matrices=False)
    return rotation[sizes > NEGLIGIBLE * sizes[0]] @ axes


@dataclass(frozen=True)
class Fit:
    """A portfolio, and the trainer's own estimate of its mean absolute error at expiry, in currency."""

    portfolio: Portfolio
    error: float


class Trainer(Protocol):
    """What `replicate` needs of a trainer."""

    @property
    def advice(self) -> str:
        """Which settings to change when a fit is poor."""

    def start(
        self, option: Contract, model: GaussianModel, nodes: int, network: str, seed: int
    ) -> Callable[[Target], Fit]:
        """A function that fits one date. It is called for the last date first, and may remember earlier calls."""
