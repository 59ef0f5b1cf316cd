"""A network's weights read as options (Section 3.2): their payoff, closed-form value and term sheet."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from functools import reduce
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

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
        logs = self._log_bonds(time, np.eye(len(self.maturities)))
        bond = self._bond_of_each_node()
        weight = self.weights.sum(axis=1)  # A row's only entry.

        def expected_payoff(states: Array) -> Array:
            forwards = np.exp(logs.levels + states @ logs.slopes.T + logs.deviations**2 / 2)
            return black(forwards[:, bond], logs.deviations[bond], weight, self.biases) @ self.quantities

        return expected_payoff

    def _expected_baskets(self, time: float) -> Function:
        """Appendix A.2: a full node's basket of log bonds is normal, so Bachelier's formula does."""
        baskets = self._log_bonds(time, self.weights)

        def expected_payoff(states: Array) -> Array:
            means = baskets.levels + states @ baskets.slopes.T + self.biases
            return bachelier(means, baskets.deviations) @ self.quantities

        return expected_payoff

    def _log_bonds(self, time: float, mixtures: Array) -> Normals:
        """The law of `mixtures @ log P(expiry, maturities)` given the state at `time`, under the forward measure."""
        levels, loadings = self.model.log_bond_terms(self.expiry, self.maturities)
        levels, loadings = mixtures @ levels, mixtures @ loadings
        decay, drift = self.model.forward_drift(time, self.expiry)
        covariance = self.model.covariance(self.expiry, since=time)
        return Normals(levels - loadings @ drift, -loadings * decay, standard_deviations(loadings, covariance))

    def _bond_of_each_node(self) -> NDArray[np.intp]:
        return np.abs(self.weights).argmax(axis=1)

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

    # The rest of the class is not in the paper: a quicker `value`, and the constructors.

    def pricer(self, time: float, uses: int = 0) -> Function:
        """`value` at one time as a function of states, set up to be quick on about `uses` states in all."""
        if not uses:
            return lambda states: self.value(time, states)
        if time == self.expiry:
            inputs = network_inputs(self.model, time, self.network, self.maturities)
            output = sums.relu_sum(self.weights, self.biases, self.quantities, uses)
            return lambda states: output(inputs(states))
        if self.network == "full":
            levels, slopes, deviations = self._log_bonds(time, self.weights)
            expected_payoff = sums.bachelier_sum(slopes, levels + self.biases, self.quantities, deviations, uses)
        else:
            expected_payoff = self._tabulated_options(time, uses)
        level, loading = self.model.log_bond_terms(time, self.expiry)
        return lambda states: np.exp(level - np.dot(states, loading[0])) * expected_payoff(states)

    def _tabulated_options(self, time: float, uses: int) -> Function:
        """`_expected_options` as a sum, over the bonds, of a function of that bond's forward price."""
        levels, slopes, deviations = self._log_bonds(time, np.eye(len(self.maturities)))
        levels = levels + deviations**2 / 2
        spreads = standard_deviations(slopes, self.model.covariance(time))
        bond_of_node, parts = self._bond_of_each_node(), []
        for bond, deviation in enumerate(deviations.tolist()):
            on_bond = bond_of_node == bond
            nodes = self.weights[on_bond, bond], self.biases[on_bond], self.quantities[on_bond]
            parts.append(sums.black_sum(*nodes, deviation, uses, levels[bond], spreads[bond]))
        terms = list(zip(parts, levels, slopes, strict=True))
        return lambda states: reduce(np.add, [part(level + np.dot(states, slope)) for part, level, slope in terms])

    @classmethod
    def cash(cls, model: GaussianModel, expiry: float, network: str, amount: float) -> Portfolio:
        """A sure `amount` at `expiry`: one node with no input."""
        return cls(model, expiry, network, np.array([expiry]), np.zeros((1, 1)), np.ones(1), np.array([amount]))

    @classmethod
    def unchecked(cls, *fields: object) -> Portfolio:
        """The constructor without its checks, for a trainer whose whole fit takes little longer than they do."""
        portfolio = object.__new__(cls)
        portfolio.__dict__.update(zip(cls.__match_args__, fields, strict=True))
        return portfolio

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


def network_inputs(model: GaussianModel, expiry: float, network: str, maturities: Array) -> Function:
    """States -> z_m of Section 3.2, shape (states, maturities): bonds, or for a full network their logarithms."""
    levels, loadings = model.log_bond_terms(expiry, maturities)

    def inputs(states: Array) -> Array:
        log_bonds = levels[:, None] - np.dot(loadings, states.T)
        return (log_bonds if network == "full" else np.exp(log_bonds)).T

    return inputs
