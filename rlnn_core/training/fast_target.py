"""Portfolios and targets valued from tables and compiled loops, for callers that need them in very many states."""

from functools import partial, reduce

import numpy as np

from rlnn_core._numerics import sums
from rlnn_core._numerics.lookup import Function
from rlnn_core._support.checks import Array
from rlnn_core.model import standard_deviations
from rlnn_core.portfolio import Portfolio, log_bond_law, network_inputs
from rlnn_core.training.target import Target


class FastTarget:
    """`target`, set up to be quick on about `uses` states in all. They must have shape (states, factors)."""

    def __init__(self, target: Target, uses: int) -> None:
        self.exercise = target.right.pricer(target.model, uses)
        self.coupon = partial(target.right.coupon_value, target.model)
        self.following = _nothing if target.following is None else fast_value(target.following, target.expiry, uses)

    def hold(self, states: Array) -> Array:
        return self.following(states) + self.coupon(states)

    def __call__(self, states: Array) -> Array:
        return np.maximum(self.exercise(states), self.hold(states))


def _nothing(states: Array) -> Array:
    return np.zeros(len(states))


def fast_value(portfolio: Portfolio, time: float, uses: int) -> Function:
    """`portfolio.value` at one time as a function of states, set up to be quick on about `uses` states in all."""
    if time == portfolio.expiry:
        inputs = network_inputs(portfolio.model, time, portfolio.network, portfolio.maturities)
        output = sums.relu_sum(portfolio.weights, portfolio.biases, portfolio.quantities, uses)
        return lambda states: output(inputs(states))
    if portfolio.network == "full":
        levels, slopes, deviations = log_bond_law(portfolio, time, portfolio.weights)
        expected_payoff = sums.bachelier_sum(slopes, levels + portfolio.biases, portfolio.quantities, deviations, uses)
    else:
        expected_payoff = _tabulated_options(portfolio, time, uses)
    level, loading = portfolio.model.log_bond_terms(time, portfolio.expiry)
    return lambda states: np.exp(level - np.dot(states, loading[0])) * expected_payoff(states)


def _tabulated_options(portfolio: Portfolio, time: float, uses: int) -> Function:
    """A local network's expected payoff as a sum, over the bonds, of a function of that bond's forward price."""
    levels, slopes, deviations = log_bond_law(portfolio, time, np.eye(len(portfolio.maturities)))
    levels = levels + deviations**2 / 2
    spreads = standard_deviations(slopes, portfolio.model.covariance(time))
    bond_of_node = np.abs(portfolio.weights).argmax(axis=1)
    parts = []
    for bond, deviation in enumerate(deviations.tolist()):
        on_bond = bond_of_node == bond
        nodes = portfolio.weights[on_bond, bond], portfolio.biases[on_bond], portfolio.quantities[on_bond]
        parts.append(sums.black_sum(*nodes, deviation, uses, levels[bond], spreads[bond]))
    terms = list(zip(parts, levels, slopes, strict=True))
    return lambda states: reduce(np.add, [part(level + np.dot(states, slope)) for part, level, slope in terms])
