"""Initial margin on each path: a quantile of the loss over the days ahead, with no simulation inside the simulation.

Every trade is valued at a few nodes (`_shocks`). What it is worth if held, and what if exercised, are smooth, so each
is interpolated from there. The quantile is then an integral of those interpolants, on fixed quadrature points.

An option that can be exercised soon after those days has a bend too sharp to interpolate. That bend is nearly
Bachelier's call on the gain from exercising, which is smooth. So the call is taken out at the nodes, and put back at
the points.
"""

from dataclasses import dataclass, field

import numpy as np

from rlnn_core._support.checks import SAME_TIME, Array
from rlnn_core.closed_forms import bachelier
from rlnn_core.desk.netting._book import Batch
from rlnn_core.desk.netting._position import ROUGH, UNEXERCISED, Indices, Position, Snapshot
from rlnn_core.desk.netting._shocks import GROUPS, moves_per_shock, rule_for

SHARP = 2, 10
"""A bend is sharp if the exercise comes within this many margin periods after the period's end: in one factor, and in
more, where the nodes lie further apart. Larger numbers take longer."""

CLOSE = 4
"""Standard deviations of the move until that exercise, beyond which a path does not feel its bend."""

BISECTIONS = 12


@dataclass
class _Choice:
    """The part that is not smooth of `multiple` of an option, on the `paths` where it is unexercised.

    Each of the `exercises` is a gap and a gain, of shape (paths, nodes). The option is exercised on the first date
    whose gap is positive, and then brings that gain. If there is none it brings the `bend`: Bachelier's call on a gap,
    with a standard deviation for each path.
    """

    paths: Indices
    multiple: float
    exercises: list[tuple[Array, Array]] = field(default_factory=list)
    bend: tuple[Array, Array] | None = None

    def gains(self, rows: slice, basis: Array) -> Array:
        """What it brings on some of its paths, at the points of `basis`."""
        gained = bachelier(self.bend[0][rows] @ basis, self.bend[1][rows]) if self.bend else np.zeros(())
        for gap, gain in reversed(self.exercises):
            gained = np.where(gap[rows] @ basis > 0, gain[rows] @ basis, gained)
        return self.multiple * gained


def margins(batch: Batch, quantile: float, span: float) -> Array:
    """The `quantile` of the loss over the next `span` years, or zero if that is more, and the discount, by path."""
    losses = _Losses(batch, span, quantile)
    for index in range(len(batch.book.positions)):
        losses.add(index)

    groups = min(GROUPS, 2 ** int(np.log2(batch.size)))
    edges = np.linspace(0, batch.size, groups + 1).astype(int)
    if not batch.now.time:  # Today all paths are alike, so one takes all the points.
        groups, edges = 1, np.arange(2)
    bases, weights = np.split(losses.rule.basis, groups, axis=1), np.split(losses.rule.weights, groups)
    found = []
    for group, basis in enumerate(bases):
        at_points = losses.at_points(edges[group], edges[group + 1], basis)
        found.append(_exceeded(at_points, weights[group], 1 - quantile))
    return np.array([np.broadcast_to(np.concatenate(found), batch.size), batch.discount])


class _Losses:
    """What a batch's positions lose over `span`: the `smooth` part at each path and node, and the open `choices`."""

    def __init__(self, batch: Batch, span: float, quantile: float) -> None:
        book, model, now = batch.book, batch.book.model, batch.now
        ahead = range(batch.slot + 1, book.slot(now.time + span + SAME_TIME) + 1)
        slots = [slot for slot in ahead if slot in book.exercises or slot in book.fixings]
        times = [now.time + span, *book.grid[slots]]
        per_shock = moves_per_shock(model, now.time, times)
        detours = per_shock.shape[2] - model.factors
        self.batch, self.span, self.rule = batch, span, rule_for(model.factors, detours, quantile, today=not now.time)

        snapshots = []
        for time, moves in zip(times, self.rule.nodes @ per_shock.mT, strict=True):
            decay, drift = model.forward_drift(now.time, time)
            account = now.account - np.log(model.bonds(now.time, time, now.states)[:, 0])
            account_moves = moves.sum(axis=1) * (time - now.time) / 2  # On average, a move is made at an even pace.
            snapshots.append(Snapshot(time, now.states * decay + drift, moves, account, account_moves))
        self.end, self.fixings = snapshots[0], dict(batch.fixings)
        self.exercises: dict[int, list[tuple[int, Snapshot]]] = {}
        for slot, snapshot in zip(slots, snapshots[1:], strict=True):
            self.fixings |= dict.fromkeys(book.fixings.get(slot, ()), snapshot)
            for index, date in book.exercises.get(slot, ()):
                self.exercises.setdefault(index, []).append((date, snapshot))
        self.smooth = np.zeros((batch.size, len(self.rule.nodes)))
        self.choices: list[_Choice] = []

    def add(self, index: int) -> None:
        position, entered, now = self.batch.book.positions[index], self.batch.entered[index], self.batch.now
        values = position.value(self.end, entered, self.fixings, now.time, ROUGH)
        if len(alive := np.flatnonzero(entered == UNEXERCISED)):
            choice = self._bend(position, alive, everywhere=index in self.exercises)
            if choice.bend:
                values[choice.paths] -= bachelier(*choice.bend)
            for date, then in self.exercises.get(index, ()):
                exercise = position.exercise_value(date, then, alive, self.fixings)
                gap = exercise - np.maximum(position.holding_value(then, alive, ROUGH), 0)
                taken = exercise if position.in_cash else position.exercise_value(date, self.end, alive, self.fixings)
                choice.exercises.append((gap, taken - values[alive]))
            if choice.bend or choice.exercises:
                self.choices.append(choice)
        self.smooth += position.multiple * (position.value(now, entered, self.fixings, now.time, ROUGH) - values)

    def _bend(self, position: Position, paths: Indices, everywhere: bool) -> _Choice:
        """A choice with the bend of the next exercise, if that is soon: `everywhere`, or on the paths close to it."""
        date = position.next_date(self.end.time)
        wait = position.exercise_times[date:].min(initial=np.inf) - self.end.time
        if wait >= SHARP[position.model.factors > 1] * self.span:
            return _Choice(paths, position.multiple)
        gaps = position.exercise_value(date, self.end, paths, self.fixings)
        gaps -= position.holding_value(self.end, paths, ROUGH, date + 1)
        deviations = np.linalg.norm((gaps - gaps[:, :1]) @ np.linalg.pinv(self.rule.nodes).T, axis=1)
        close = everywhere | (np.abs(gaps[:, 0]) < CLOSE * deviations * np.sqrt(1 + wait / self.span))
        bend = gaps[close], deviations[close, None] * np.sqrt(wait / self.span)
        return _Choice(paths[close], position.multiple, bend=bend)

    def at_points(self, first: int, last: int, basis: Array) -> Array:
        """The loss on the paths from `first` up to `last`, at the points of `basis`."""
        losses = self.smooth[first:last].astype(basis.dtype) @ basis
        for choice in self.choices:
            rows = slice(*choice.paths.searchsorted([first, last]))
            losses[choice.paths[rows] - first] -= choice.gains(rows, basis)
        return losses


def _exceeded(losses: Array, weights: Array, chance: float) -> Array:
    """The level, zero or more, that each row exceeds with that `chance`. Bisection is quicker here than sorting."""
    level, step = np.zeros(len(losses), losses.dtype), losses.max(axis=1).clip(0)
    for _ in range(BISECTIONS):
        step /= 2
        level += step * ((losses > (level + step)[:, None]) @ weights > chance * len(weights))
    return level + (level > 0) * step / 2
