"""A network's weights read as options (Section 3.2): their payoff, closed-form value and term sheet."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from rlnn_core._numerics import sums
from rlnn_core._numerics.lookup import Function
from rlnn_core._support import checks
from rlnn_core._support.checks import SAME_TIME, Array
from rlnn_core.closed_forms import bachelier, black
from rlnn_core.model import GaussianModel, standard_deviations

if TYPE_CHECKING:
    import pandas as pd


NETWORKS = ("local", "full")


class Normals(NamedTuple):
    """Normal variables whose means are `levels + slopes @ state`, with standard `deviations` about those."""

    levels: Array
    slopes: Array
    deviations: Array


class Holding(NamedTuple):
    """One node as a contract: `size` of that `instrument` on the `underlying`."""

    instrument: str
    underlying: str
    strike: float
    size: float


@dataclass(frozen=True, eq=False)
class Portfolio:
    """G_m of Section 3.2: it pays `quantities . max(weights @ z + biases, 0)` at `expiry`.

    In a "local" network z holds the bonds P(expiry, maturities) and each row of `weights` has at most one entry, so
    each node is an option on one bond; with a single bond this is the paper's one-factor network. In a "full" network
    z holds the bonds' logarithms, and each node is an option on a basket of them.
    """

    model: GaussianModel = field(repr=False)
    expiry: float
    network: str
    maturities: Array
    weights: Array = field(repr=False)
    biases: Array = field(repr=False)
    quantities: Array = field(repr=False)

    @property
    def nodes(self) -> int:
        """The number of hidden nodes, and so of instruments."""
        return len(self.quantities)

    @property
    def price(self) -> float:
        """Today's value."""
        return self.value(0.0, np.zeros((1, self.model.factors))).item()

    def payoff(self, states: ArrayLike) -> Array:
        """What is paid at `expiry` in each state: the network's output."""
        inputs = network_inputs(self.model, self.expiry, self.network, self.maturities)

        def output(states: Array) -> Array:
            hidden = np.maximum(inputs(states) @ self.weights.T + self.biases, 0)
            return hidden @ self.quantities

        return sums.in_blocks(output, self.model.as_states(states), self.nodes)

    def value(self, time: float, states: ArrayLike) -> Array:
        """The closed form of Appendix A in each state, at any time up to `expiry`.

        It is the expected payoff under the expiry's forward measure, times the bond that matures at `expiry`.
        """
        time = checks.number("time", time)
        if not 0 <= time <= self.expiry + SAME_TIME:
            raise ValueError(f"time is {time:g}; give a time from 0 to the portfolio's expiry, {self.expiry:g}")
        states = self.model.as_states(checks.numbers("states", states))
        if time >= self.expiry:
            return self.payoff(states)
        expected_payoff = self._expected_baskets(time) if self.network == "full" else self._expected_options(time)
        discount = self.model.bonds(time, [self.expiry], states)[:, 0]
        return discount * sums.in_blocks(expected_payoff, states, self.nodes)

    def _expected_options(self, time: float) -> Function:
        """Appendix A.1: a local node's bond is lognormal, so Black's formula gives its expected payoff."""
        logs = log_bond_law(self, time, np.eye(len(self.maturities)))
        bond = np.abs(self.weights).argmax(axis=1)
        weight = self.weights.sum(axis=1)  # A row's only entry.

        def expected_payoff(states: Array) -> Array:
            forwards = np.exp(logs.levels + states @ logs.slopes.T + logs.deviations**2 / 2)
            return black(forwards[:, bond], logs.deviations[bond], weight, self.biases) @ self.quantities

        return expected_payoff

    def _expected_baskets(self, time: float) -> Function:
        """Appendix A.2: a full node's basket of log bonds is normal, so Bachelier's formula does."""
        baskets = log_bond_law(self, time, self.weights)

        def expected_payoff(states: Array) -> Array:
            means = baskets.levels + states @ baskets.slopes.T + self.biases
            return bachelier(means, baskets.deviations) @ self.quantities

        return expected_payoff

    def unit(self, index: int) -> Portfolio:
        """One hidden node, in its quantity, as a portfolio of its own."""
        rows = [index]
        return replace(self, weights=self.weights[rows], biases=self.biases[rows], quantities=self.quantities[rows])

    def to_frame(self) -> pd.DataFrame:
        """The term sheet: one row for each node that can pay anything, indexed by node.

        One call pays max(underlying - strike, 0), one put the reverse, one forward underlying - strike, and one of
        cash 1. `quantity` is negative where short. `price` is today's value of the whole row, so the column sums to
        the portfolio's price; `unit_price` is that of one.
        """
        import pandas as pd

        rows = {}
        for node in range(self.nodes):
            terms = self._terms(self.weights[node], self.biases[node])
            if terms is None or self.quantities[node] == 0:
                continue
            quantity = self.quantities[node] * terms.size
            price = self.unit(node).price
            strike = terms.strike + 0.0  # Adding zero turns -0.0 into 0.0.
            rows[node] = (terms.instrument, terms.underlying, strike, quantity, self.expiry, price, price / quantity)
        columns = ["instrument", "underlying", "strike", "quantity", "expiry", "price", "unit_price"]
        return pd.DataFrame(list(rows.values()), columns=columns, index=pd.Index(list(rows), name="node"))

    def _terms(self, weights: Array, bias: float) -> Holding | None:
        """Section 3.2's reading of one node by the signs of its weight and bias; None if it never pays."""
        names = [f"P({self.expiry:.8g}, {maturity:.8g})" for maturity in self.maturities]
        lead = np.abs(weights).argmax()
        weight = weights[lead]
        if weight == 0:
            return Holding("cash", "cash", 0.0, bias) if bias > 0 else None
        strike, size = -bias / weight, abs(weight)
        if self.network == "full":
            shares = zip(weights / weight, names, strict=True)
            basket = " ".join(f"{share:+.12g} log {name}" for share, name in shares if share).removeprefix("+")
            return Holding("call" if weight > 0 else "put", basket, strike, size)
        if weight > 0:
            return Holding("call" if bias < 0 else "forward", names[lead], strike, size)
        return Holding("put", names[lead], strike, size) if bias > 0 else None

    @classmethod
    def cash(cls, model: GaussianModel, expiry: float, network: str, amount: float) -> Portfolio:
        """A sure `amount` at `expiry`: one node with no input."""
        return cls(model, expiry, network, np.array([expiry]), np.zeros((1, 1)), np.ones(1), np.array([amount]))

    def __post_init__(self) -> None:
        arrays = {name: getattr(self, name) for name in ("maturities", "weights", "biases", "quantities")}
        checks.freeze(self, **{name: checks.numbers(name, values) for name, values in arrays.items()})
        checks.freeze(self, expiry=checks.number("expiry", self.expiry))
        checks.choice("network", self.network, NETWORKS)
        nodes = checks.count("nodes", self.biases.size, checks.MAX_NODES)
        bonds = self.maturities.size
        shapes = (self.maturities.shape, self.weights.shape, self.biases.shape, self.quantities.shape)
        if shapes != ((bonds,), (nodes, bonds), (nodes,), (nodes,)) or not bonds:
            raise ValueError(
                f"weights has shape {self.weights.shape}; give one row for each bias and quantity, "
                "and one column for each maturity"
            )
        if self.maturities.min() < self.expiry:
            raise ValueError(f"maturities holds {self.maturities.min():g}; give bonds alive at {self.expiry:g}")
        if self.network == "local" and bonds > 1 and np.count_nonzero(self.weights, axis=1).max() > 1:
            raise ValueError("weights has a row with several entries; a local network's node takes one bond")


def log_bond_law(portfolio: Portfolio, time: float, mixtures: Array) -> Normals:
    """The law of `mixtures @ log P(expiry, maturities)` given the state at `time`, under the forward measure."""
    model, expiry = portfolio.model, portfolio.expiry
    levels, loadings = model.log_bond_terms(expiry, portfolio.maturities)
    levels, loadings = mixtures @ levels, mixtures @ loadings
    decay, drift = model.forward_drift(time, expiry)
    covariance = model.covariance(expiry, since=time)
    return Normals(levels - loadings @ drift, -loadings * decay, standard_deviations(loadings, covariance))


def network_inputs(model: GaussianModel, expiry: float, network: str, maturities: Array) -> Function:
    """States -> z_m of Section 3.2, shape (states, maturities): bonds, or for a full network their logarithms."""
    levels, loadings = model.log_bond_terms(expiry, maturities)

    def inputs(states: Array) -> Array:
        log_bonds = levels[:, None] - np.dot(loadings, states.T)
        return (log_bonds if network == "full" else np.exp(log_bonds)).T

    return inputs
