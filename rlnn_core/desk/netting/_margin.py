"""Initial margin on each path: a quantile of the loss over the days ahead, with no simulation inside the simulation.

Every trade is valued at a few nodes (`_shocks`). What it is worth if held, and what if exercised, are smooth, so each
is interpolated from there. The quantile is then an integral of those interpolants, on fixed quadrature points.
"""

from collections.abc import Iterator
from functools import reduce
from typing import NamedTuple

import numpy as np

from rlnn_core._support.checks import SAME_TIME, Array
from rlnn_core.desk.netting._book import Batch
from rlnn_core.desk.netting._position import ROUGH, UNEXERCISED, Indices, Position, Snapshot
from rlnn_core.desk.netting._shocks import GROUPS, Rule, moves_per_shock, rule_for

SHARP = 2
"""An option's value has a sharp bend if it can be exercised within this many margin periods after the period's end."""

BISECTIONS = 12


class _Choice(NamedTuple):
    """An option that may go either way on some `paths`. The other two have shape (dates, paths, nodes).

    It is exercised on the first date whose entry in `gaps` is positive, and the loss then falls by that in `gains`.
    """

    paths: Indices
    gaps: Array
    gains: Array


def margins(batch: Batch, quantile: float, span: float) -> Array:
    """The `quantile` of the loss over the next `span` years, or zero if that is more, and the discount, by path."""
    end, losses = batch.now.time + span, {}
    for index, position in enumerate(batch.book.positions):
        waits = position.exercise_times - end
        sharp = bool(((waits > SAME_TIME) & (waits < SHARP * span)).any())
        if sharp not in losses:
            losses[sharp] = _Losses(batch, end, quantile, sharp)
        losses[sharp].add(index)

    groups = min(GROUPS, 2 ** int(np.log2(batch.size)))
    edges = np.linspace(0, batch.size, groups + 1).astype(int)
    if not batch.now.time:  # Today all paths are alike, so one takes all the points.
        edges = np.arange(2)
    found = []
    for parts in zip(*(each.at_points(edges) for each in losses.values()), strict=True):
        found.append(_exceeded(reduce(np.add, [values for values, _ in parts]), parts[0][1], 1 - quantile))
    return np.array([np.broadcast_to(np.concatenate(found), batch.size), batch.discount])


class _Losses:
    """What some of a batch's positions lose until `end`: `sure` at each path and node, and the open `choices`."""

    def __init__(self, batch: Batch, end: float, quantile: float, sharp: bool) -> None:
        book, model, now = batch.book, batch.book.model, batch.now
        ahead = range(batch.slot + 1, book.slot(end + SAME_TIME) + 1)
        slots = [slot for slot in ahead if slot in book.exercises or slot in book.fixings]
        times = [end, *book.grid[slots]]
        per_shock = moves_per_shock(model, now.time, times)
        detours = per_shock.shape[2] - model.factors
        self.batch, self.rule = batch, rule_for(model.factors, detours, quantile, sharp, today=not now.time)

        snapshots = []
        for time, moves in zip(times, per_shock, strict=True):
            decay, drift = model.forward_drift(now.time, time)
            snapshots.append(Snapshot(time, now.states * decay + drift, self.rule.nodes @ moves.T))
        self.end, self.fixings = snapshots[0], dict(batch.fixings)
        self.exercises: dict[int, list[tuple[int, Snapshot]]] = {}
        for slot, snapshot in zip(slots, snapshots[1:], strict=True):
            self.fixings |= dict.fromkeys(book.fixings.get(slot, ()), snapshot)
            for index, date in book.exercises.get(slot, ()):
                self.exercises.setdefault(index, []).append((date, snapshot))
        self.sure = np.zeros((batch.size, len(self.rule.nodes)))
        self.choices: list[_Choice] = []

    def add(self, index: int) -> None:
        position, entered, now = self.batch.book.positions[index], self.batch.entered[index], self.batch.now
        values = position.value(self.end, entered, self.fixings, now.time, ROUGH)
        if index in self.exercises and len(alive := np.flatnonzero(entered == UNEXERCISED)):
            gaps, taken = np.swapaxes([self._exercise(position, *each, alive) for each in self.exercises[index]], 0, 1)
            reach = _reach(gaps, self.rule)
            stops = gaps[0, :, 0] > reach[0]
            unsure = ~stops & (gaps[..., 0] > -reach).any(axis=0)
            gains = position.multiple * (taken[:, unsure] - values[alive[unsure]])
            self.choices.append(_Choice(alive[unsure], *np.array([gaps[:, unsure], gains], np.float32)))
            values[alive[stops]] = taken[0, stops]
        values -= position.value(now, entered, self.fixings, now.time, ROUGH)
        values *= position.multiple
        self.sure -= values

    def _exercise(self, position: Position, date: int, then: Snapshot, paths: Indices) -> tuple[Array, Array]:
        """On these `paths`: by how much exercising on `date` beats holding, and what it has come to by the end."""
        amounts = position.amounts[date]
        exercise, taken = (position.amounts_value(at, paths, amounts, self.fixings) for at in (then, self.end))
        return exercise - np.maximum(position.holding_value(then, paths, ROUGH), 0), taken

    def at_points(self, edges: Indices) -> Iterator[tuple[Array, Array]]:
        """For each group of paths, between `edges`: the loss on each at the group's points, and their weights."""
        groups = len(edges) - 1
        bases, weights = np.split(self.rule.basis, groups, axis=1), np.split(self.rule.weights, groups)
        for group, basis in enumerate(bases):
            first, last = edges[group : group + 2]
            losses = self.sure[first:last].astype(basis.dtype) @ basis
            for paths, gaps, gains in self.choices:
                rows, gained = slice(*paths.searchsorted([first, last])), np.zeros((), np.float32)
                for gap, gain in zip(gaps[::-1, rows], gains[::-1, rows], strict=True):
                    gained = np.where(gap @ basis > 0, gain @ basis, gained)
                losses[paths[rows] - first] -= gained
            yield losses, weights[group]


def _reach(values: Array, rule: Rule) -> Array:
    """How far `values` at the nodes can plausibly stray from the first, which has no shock."""
    by_shock, by_detour = np.split(np.abs(values - values[..., :1]), [len(rule.nodes) - rule.detours], axis=-1)
    return by_shock.max(axis=-1) + 3 * np.linalg.norm(by_detour, axis=-1)


def _exceeded(losses: Array, weights: Array, chance: float) -> Array:
    """The level, zero or more, that each row exceeds with that `chance`. Bisection is quicker here than sorting."""
    level, step = np.zeros(len(losses), losses.dtype), losses.max(axis=1).clip(0)
    for _ in range(BISECTIONS):
        step /= 2
        level += step * ((losses > (level + step)[:, None]) @ weights > chance * len(weights))
    return level + (level > 0) * step / 2
