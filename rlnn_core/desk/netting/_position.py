"""What one holding is worth on each path, given what has been exercised and which rates have been fixed."""

from collections.abc import Iterator, Mapping
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rlnn_core._numerics.lookup import Function, Table
from rlnn_core._support.checks import SAME_TIME, Array
from rlnn_core.contracts import ExerciseRight
from rlnn_core.model import GaussianModel
from rlnn_core.portfolio import Portfolio
from rlnn_core.replication import Replication

Indices = NDArray[np.intp]

UNEXERCISED = -1

CELL = 2
"""The width of a table's cells, in standard deviations of the state until the portfolio expires."""

EXACT, ROUGH = 10, 4
"""Degrees of a table's polynomials. The first is within 1e-10 of notional. The second is twice as quick, and its errors
of about 0.1 bp, which change sign from cell to cell, are small enough for a margin."""


class Snapshot(NamedTuple):
    """Each path's state at `time`, shape (paths, factors), and the `moves` of it to value, shape (moves, factors)."""

    time: float
    states: Array
    moves: Array


class Position:
    """`multiple` of an option, given by its hedge, or of dated amounts that are held for sure.

    Both are a list of rights. Each path has `entered` one of them or is `UNEXERCISED`, and sure amounts start entered.
    Values have shape (paths, moves), and leave the multiple out.
    """

    def __init__(
        self, model: GaussianModel, held: Replication | ExerciseRight, multiple: float, physical: bool = True
    ) -> None:
        self.model, self.multiple, self.physical = model, multiple, physical
        if isinstance(held, Replication):
            self.rights, self.portfolios, self.price = held.option.rights, held.portfolios, held.price
        else:
            self.rights, self.portfolios, self.price = (held,), (), held.present_value(model.curve)
        self.exercise_times = np.array([portfolio.expiry for portfolio in self.portfolios])

        # Each distinct (date, paid) among the rights' amounts, and how much of it each right holds.
        pairs = np.vstack([np.column_stack([right.dates, right.paid]) for right in self.rights])
        pairs, columns = np.unique(pairs, axis=0, return_inverse=True)
        self.dates, self.paid = pairs.T
        self.amounts = np.zeros((len(self.rights), len(pairs)))
        rows = np.repeat(np.arange(len(self.rights)), [len(right.dates) for right in self.rights])
        np.add.at(self.amounts, (rows, columns.ravel()), np.concatenate([right.amounts for right in self.rights]))
        self.floating = self.paid > self.dates
        self._coupon_bonds = {pair: model.log_bond_terms(*pairs[pair]) for pair in np.flatnonzero(self.floating)}

    def value(
        self, now: Snapshot, entered: NDArray[np.int16], fixings: Mapping[float, Snapshot], since: float, degree: int
    ) -> Array:
        """The option where it is unexercised and the amounts entered elsewhere, with what they paid after `since`."""
        values = np.zeros((len(entered), len(now.moves)))
        alive = np.flatnonzero(entered == UNEXERCISED)
        values[alive] = self.holding_value(now, alive, degree)
        for amounts, paths in self._owed(entered, since):
            values[paths] = self.amounts_value(now, paths, amounts, fixings)
        return values

    def _owed(self, entered: NDArray[np.int16], since: float) -> Iterator[tuple[Array, Indices]]:
        """The amounts paid after `since`, and the paths that hold them. Rights that leave the same ones go together."""
        amounts = self.amounts * (self.physical & (self.paid > since + SAME_TIME))
        just_entered = np.flatnonzero(self.exercise_times >= since - SAME_TIME)
        amounts[just_entered] = self.amounts[just_entered]  # Even the fee, which is paid at once.
        amounts = amounts[: entered.max() + 1]
        changes = np.flatnonzero(np.diff(amounts, axis=0, prepend=0).any(axis=1))
        for first, last in pairwise([*changes.tolist(), len(amounts)]):
            yield amounts[first], np.flatnonzero((entered >= first) & (entered < last))

    def amounts_value(self, now: Snapshot, paths: Indices, amounts: Array, fixings: Mapping[float, Snapshot]) -> Array:
        """`amounts` has one entry for each pair. `fixings` holds the snapshot of each date that fixed one of them."""
        fixed = self.floating & (self.dates <= now.time + SAME_TIME)
        coupons, others = np.flatnonzero(fixed * amounts), np.flatnonzero(~fixed * amounts)
        dates, places = np.unique(self.dates[others], return_inverse=True)
        sizes = np.append(amounts[coupons], np.bincount(places, amounts[others]))
        maturities = np.maximum(np.append(self.paid[coupons], dates), now.time)  # What has been paid earns nothing.

        levels, loadings = self.model.log_bond_terms(now.time, maturities)
        logs, log_moves = np.dot(-loadings, now.states.take(paths, axis=0).T), -loadings @ now.moves.T
        for row, pair in enumerate(coupons):  # A floating amount grows by one over its period's bond at the fixing.
            fixing, (level, loading) = fixings[self.dates[pair]], self._coupon_bonds[pair]
            logs[row] += np.dot(fixing.states.take(paths, axis=0), loading[0]) - level
            log_moves[row] += fixing.moves @ loading[0]
        return np.exp(logs, out=logs).T @ (sizes[:, None] * np.exp(levels[:, None] + log_moves))

    def holding_value(self, now: Snapshot, paths: Indices, degree: int) -> Array:
        """The option, if it is held beyond `now`: the price of its hedge's next portfolio."""
        date = int(self.exercise_times.searchsorted(now.time + SAME_TIME, side="right"))
        if date == len(self.portfolios) or not len(paths):
            return np.zeros((len(paths), len(now.moves)))
        distinct = np.append(True, now.moves[1:].any(axis=1))  # If any move is zero, the first is.
        states = (now.moves[distinct, None] + now.states.take(paths, axis=0)).reshape(-1, self.model.factors)
        values = _pricer(self.portfolios[date], now.time, states, degree)(states).reshape(-1, len(paths))
        return values[(distinct.cumsum() - 1) * distinct].T


def _pricer(portfolio: Portfolio, time: float, states: Array, degree: int) -> Function:
    """In one factor, a table that covers just these states. It is used once, so it is made as small as it can be."""
    low, high = states.min() - 1e-9, states.max() + 1e-9
    deviation = np.sqrt(portfolio.model.covariance(portfolio.expiry, since=time).trace())
    cells = 1 + int((high - low) / (CELL * deviation + 1e-100))
    if portfolio.model.factors > 1 or 2 * degree * cells > len(states):
        return portfolio.pricer(time, len(states))
    formula = portfolio.pricer(time, uses=1)
    table = Table(lambda points: formula(points[:, None]), low, high, cells, degree)
    return lambda states: table.clamped(states[:, 0])
