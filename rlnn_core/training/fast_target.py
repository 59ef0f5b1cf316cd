"""A target's values from tables and compiled loops, for callers that need them in very many states."""

import numpy as np

from rlnn_core._numerics.lookup import Function
from rlnn_core._support.checks import Array
from rlnn_core.portfolio import Portfolio
from rlnn_core.training.target import Target


class FastTarget:
    """`target`, set up to be quick on about `uses` states in all. They must have shape (states, factors)."""

    def __init__(self, target: Target, uses: int) -> None:
        self.exercise = target.right.pricer(target.model, uses)
        self.hold = holding_value(target.following, target.expiry, uses)

    def __call__(self, states: Array) -> Array:
        return np.maximum(self.exercise(states), self.hold(states))


def holding_value(following: Portfolio | None, time: float, uses: int = 0) -> Function:
    """The price at `time` of the next date's portfolio as a function of states, or nothing after the last date."""
    if following is None:
        return lambda states: np.zeros(len(states))
    return following.pricer(time, uses)
