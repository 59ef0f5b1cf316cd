"""What one holding is worth on each path, given what has been exercised and which rates have been fixed."""

from collections.abc import Iterator, Mapping
from itertools import pairwise
from typing import NamedTuple, cast

import numpy as np
from numpy.typing import NDArray

from rlnn_core._numerics.lookup import Function, Table
from rlnn_core._support.checks import SAME_TIME, Array
from rlnn_core.contracts import ExerciseRight, Swaption
from rlnn_core.model import GaussianModel
from rlnn_core.policy import should_exercise
from rlnn_core.portfolio import Portfolio
from rlnn_core.replication import Replication
from rlnn_core.training.fast_target import fast_value

Indices = NDArray[np.intp]

UNEXERCISED = -1

CELL = 2
"""The width of a table's cells, in standard deviations of the state until the portfolio expires."""

EXACT, ROUGH = 10, 4
"""Degrees of a table's polynomials. The first is within 1e-10 of notional. The second is twice as quick, and its errors
of about 0.1 bp, which change sign from cell to cell, are small enough for a margin."""


class Snapshot(NamedTuple):
    """Each path's state at `time`, shape (paths, factors), and the `moves` of it to value, shape (moves, factors).

    `account` is the logarithm of the bank account on each path, and `account_moves` what each move adds to it.
    """

    time: float
    states: Array
    moves: Array
    account: Array
    account_moves: Array


Fixings = Mapping[float, Snapshot]


class Position:
    """`multiple` of an option, given by its hedge, or of dated amounts that are held for sure.

    Both are a list of rights. Each path has `entered` one of them or is `UNEXERCISED`, and sure amounts start entered.
    Values have shape (paths, moves), and leave the multiple out.

    `observations` are pairs of a time whose snapshot sets an amount, and the time at which that amount is paid.
    `jumps` are the times at which the value or its risk can jump, in order.
    """

    def __init__(self, model: GaussianModel, held: Replication | ExerciseRight, multiple: float) -> None:
        self.model, self.multiple = model, multiple
        if isinstance(held, Replication):
            option = cast(Swaption, held.option)
            self.rights, self.portfolios, self.price = option.rights, held.portfolios, held.price
        else:
            model.curve.check_reach(held.maturity)
            self.rights, self.portfolios, self.price = (held,), (), held.present_value(model.curve)
        self.in_cash = isinstance(held, Replication) and option.settlement == "cash"
        self.overnight = any(right.overnight for right in self.rights)
        self.exercise_times = np.array([portfolio.expiry for portfolio in self.portfolios])

        # Each distinct (date, paid) among the rights' amounts, and how much of it each right holds.
        pairs = np.vstack([np.column_stack([right.dates, right.paid]) for right in self.rights])
        pairs, columns = np.unique(pairs, axis=0, return_inverse=True)
        self.dates, self.paid = pairs.T
        self.amounts = np.zeros((len(self.rights), len(pairs)))
        rows = np.repeat(np.arange(len(self.rights)), [len(right.dates) for right in self.rights])
        np.add.at(self.amounts, (rows, columns.ravel()), np.concatenate([right.amounts for right in self.rights]))
        self.floating = self.paid > self.dates
        self.notional = np.abs(self.amounts).max(initial=0)

        self.jumps = self.exercise_times if self.in_cash else np.union1d(self.exercise_times, self.paid)
        self.observations = pairs[self.floating].tolist()
        if self.in_cash or self.overnight:
            self.observations += [[time, time] for time in self.jumps]

    def value(self, now: Snapshot, entered: NDArray[np.int16], fixings: Fixings, since: float, degree: int) -> Array:
        """The option where it is unexercised and the amounts entered elsewhere, with what they paid after `since`."""
        values = np.zeros((len(entered), len(now.moves)))
        alive = np.flatnonzero(entered == UNEXERCISED)
        values[alive] = self.holding_value(now, alive, degree)
        if self.in_cash:
            for date in range(self.exercise_times.searchsorted(since - SAME_TIME), entered.max() + 1):
                paths = np.flatnonzero(entered == date)
                values[paths] = self.exercise_value(date, fixings[self.exercise_times[date]], paths, fixings)
        else:
            for amounts, paths in self._owed(entered, since):
                values[paths] = self._amounts_value(now, paths, amounts, fixings)
        return values

    def stops(self, date: int, now: Snapshot, paths: Indices, fixings: Fixings) -> NDArray[np.bool_]:
        """Whether the right on `date`, which is `now`, is exercised on each of these `paths`."""
        exercise = self.exercise_value(date, now, paths, fixings)
        return should_exercise(exercise, self.holding_value(now, paths, EXACT))[:, 0]

    def exercise_value(self, date: int, now: Snapshot, paths: Indices, fixings: Fixings) -> Array:
        """What the right on `date` is worth, or has come to, on these `paths`."""
        return self._amounts_value(now, paths, self.amounts[date], fixings)

    def holding_value(self, now: Snapshot, paths: Indices, degree: int, date: int | None = None) -> Array:
        """The price of the portfolio that expires on `date`: by default the next, which is the option if held."""
        date = self.next_date(now.time) if date is None else date
        if date == len(self.portfolios) or not len(paths):
            return np.zeros((len(paths), len(now.moves)))
        distinct = np.append(True, now.moves[1:].any(axis=1))  # If any move is zero, the first is.
        states = (now.moves[distinct, None] + now.states.take(paths, axis=0)).reshape(-1, self.model.factors)
        values = _pricer(self.portfolios[date], now.time, states, degree)(states).reshape(-1, len(paths))
        return values[(distinct.cumsum() - 1) * distinct].T

    def next_date(self, time: float) -> int:
        return int(self.exercise_times.searchsorted(time + SAME_TIME, side="right"))

    def _owed(self, entered: NDArray[np.int16], since: float) -> Iterator[tuple[Array, Indices]]:
        """The amounts paid after `since`, and the paths that hold them. Rights that leave the same ones go together."""
        amounts = self.amounts * (self.paid > since + SAME_TIME)
        just_entered = np.flatnonzero(self.exercise_times >= since - SAME_TIME)
        amounts[just_entered] = self.amounts[just_entered]  # Even the fee, which is paid at once.
        amounts = amounts[: entered.max() + 1]
        changes = np.flatnonzero(np.diff(amounts, axis=0, prepend=0).any(axis=1))
        for first, last in pairwise([*changes.tolist(), len(amounts)]):
            yield amounts[first], np.flatnonzero((entered >= first) & (entered < last))

    def _amounts_value(self, now: Snapshot, paths: Indices, amounts: Array, fixings: Fixings) -> Array:
        """`amounts` has one entry for each pair."""
        started = self.floating & (self.dates <= now.time + SAME_TIME)
        coupons, others = np.flatnonzero(started * amounts), np.flatnonzero(~started * amounts)
        dates, places = np.unique(self.dates[others], return_inverse=True)
        sizes = np.append(amounts[coupons], np.bincount(places, amounts[others]))
        # A balance that rolls overnight is worth itself, like cash. What has been paid earns nothing.
        due = self.dates if self.overnight else self.paid
        levels, loadings = self.model.log_bond_terms(now.time, np.maximum(np.append(due[coupons], dates), now.time))
        logs, log_moves = np.dot(-loadings, now.states.take(paths, axis=0).T), -loadings @ now.moves.T
        for row, pair in enumerate(coupons):
            growth, growth_moves = self._log_growth(self.dates[pair], self.paid[pair], now, paths, fixings)
            logs[row] += growth
            log_moves[row] += growth_moves
        return np.exp(logs, out=logs).T @ (sizes[:, None] * np.exp(levels[:, None] + log_moves))

    def _log_growth(
        self, date: float, paid: float, now: Snapshot, paths: Indices, fixings: Fixings
    ) -> tuple[Array, Array]:
        """The interest on a floating amount, by path and by move: what it has earned overnight, or will at its rate."""
        start = fixings[date]
        if self.overnight:
            end = fixings[paid] if paid < now.time else now
            return end.account[paths] - start.account[paths], end.account_moves - start.account_moves
        level, loading = self.model.log_bond_terms(date, paid)
        return np.dot(start.states.take(paths, axis=0), loading[0]) - level, start.moves @ loading[0]


def _pricer(portfolio: Portfolio, time: float, states: Array, degree: int) -> Function:
    """In one factor, a table that covers just these states. It is used once, so it is made as small as it can be."""
    low, high = states.min() - 1e-9, states.max() + 1e-9
    deviation = np.sqrt(portfolio.model.covariance(portfolio.expiry, since=time).trace())
    cells = 1 + int((high - low) / (CELL * deviation + 1e-100))
    if portfolio.model.factors > 1 or 2 * degree * cells > len(states):
        return fast_value(portfolio, time, len(states))
    formula = fast_value(portfolio, time, uses=1)
    table = Table(lambda points: formula(points[:, None]), low, high, cells, degree)
    return lambda states: table.clamped(states[:, 0])
