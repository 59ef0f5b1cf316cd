"""Positions on common paths, each with its own exercises and fixings."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Self, TypeVar

import numpy as np

from rlnn_core._numerics import sampling
from rlnn_core._numerics.sampling import CHUNK, Estimate, Moments
from rlnn_core._support import checks
from rlnn_core._support.checks import SAME_TIME, Array
from rlnn_core.desk.netting._position import EXACT, UNEXERCISED, Position, Snapshot
from rlnn_core.paths import Simulator

T = TypeVar("T")
Measure = Callable[["Batch"], Array]

BATCH = 2 * CHUNK
"""Paths that move together. More would share the cost of each date's tables more widely, and take more memory."""

MOST_VALUATIONS = 2000
"""Up to this product of positions and jumps, a sum over time follows every jump. More would take longer."""


class Book:
    """The `positions`, to be measured at `times` on `paths` risk-neutral paths from `seed`.

    `lag` is the margin period of risk in years, or None without collateral.
    """

    def __init__(
        self, positions: Sequence[Position], times: Array, paths: int, seed: int, lag: float | None = None
    ) -> None:
        self.positions, self.model, self.times = positions, positions[0].model, times
        self.paths, self.seed, self.lag = sampling.check_paths(paths), seed, lag
        margin_calls = np.maximum(times - lag, 0) if lag is not None else np.empty(0)
        observations = [pair for each in positions for pair in each.observations]
        observed = np.array([time for time, _ in observations])
        self.grid = merged(times, margin_calls, observed, *(each.exercise_times for each in positions))
        self.calls = set(map(self.slot, margin_calls))
        self.simulator = Simulator(self.model, self.grid[self.grid <= times.max(initial=0) + SAME_TIME])

        # By place in the grid: the (position, date) of each exercise, and each fixing with the last payment it sets.
        self.exercises: dict[int, list[tuple[int, int]]] = defaultdict(list)
        self.fixings: dict[int, set[float]] = defaultdict(set)
        self.needed_until: dict[float, float] = {}
        for index, each in enumerate(positions):
            for date, time in enumerate(each.exercise_times):
                self.exercises[self.slot(time)].append((index, date))
        for time, paid in observations:
            self.fixings[self.slot(time)].add(time)
            self.needed_until[time] = max(paid + (lag or 0) + 2 * SAME_TIME, self.needed_until.get(time, 0))

    def slot(self, time: float) -> int:
        return int(np.searchsorted(self.grid, time, side="right")) - 1

    def collect(self, measure: Measure, rows: int = 2) -> Iterator[Array]:
        """For each of the times, the `rows` that `measure` gives there, on all the paths."""
        checks.fits_in_memory("times and paths", rows * len(self.times) * self.paths)
        batches = self._map(lambda batch: [measure(batch.advance(time)) for time in self.times])
        return (np.concatenate(parts, axis=1) for parts in zip(*batches, strict=True))

    def weighted_sum(self, measure: Measure, weights: Array) -> Estimate:
        """The mean of a sum over the times of weight, amount and discount factor. No path is kept."""

        def total(batch: Batch) -> Array:
            terms = (measure(batch.advance(time)).prod(axis=0) for time in self.times)
            return sum(map(np.multiply, weights, terms), np.zeros(batch.size))

        moments = Moments()
        for values in self._map(total):
            moments.add(values)
        return moments.estimate()

    def _map(self, work: Callable[["Batch"], T]) -> Iterator[T]:
        with sampling.single_threaded_blas(), ThreadPoolExecutor(sampling.threads()) as pool:
            yield from pool.map(lambda first: work(Batch(self, first)), range(0, self.paths, BATCH))


class Batch:
    """The paths of a `book` from number `first` on, where they stand `now`, with what each has entered and fixed."""

    now: Snapshot
    discount: Array

    def __init__(self, book: Book, first: int) -> None:
        self.book, self.size, self.slot = book, min(BATCH, book.paths - first), -1
        self._chunks = [
            book.simulator.steps(sampling.stream(book.seed, "exposure", start // CHUNK), min(CHUNK, book.paths - start))
            for start in range(first, first + self.size, CHUNK)
        ]
        self.entered = [np.full(self.size, UNEXERCISED if each.portfolios else 0, np.int16) for each in book.positions]
        self.fixings: dict[float, Snapshot] = {}
        self.collateral: dict[int, Array] = {}

    def advance(self, time: float) -> Self:
        """Move on to `time`, and note the collateral that is called on the way."""
        while self.slot < self.book.slot(time):
            self.step()
            if self.slot in self.book.calls:
                self.collateral[self.slot] = self.values()[:, 0]
        return self

    def exposure(self) -> Array:
        """The exposure and the discount factor on each path."""
        since = max(self.now.time - (self.book.lag or 0), 0)
        call = self.book.slot(since + SAME_TIME)
        self.collateral = {slot: held for slot, held in self.collateral.items() if slot >= call}
        claim = self.values(since)[:, 0] - self.collateral.get(call, 0.0)
        return np.array([np.maximum(claim, 0), self.discount])

    def step(self) -> None:
        """Move to the next time of the grid, fix its rates and make its exercises."""
        book, self.slot = self.book, self.slot + 1
        states, self.discount = map(np.concatenate, zip(*map(next, self._chunks), strict=True))
        no_move = np.zeros((1, book.model.factors))
        self.now = Snapshot(book.grid[self.slot], states, no_move, -np.log(self.discount), np.zeros(1))
        self.fixings = {time: kept for time, kept in self.fixings.items() if book.needed_until[time] > self.now.time}
        self.fixings |= dict.fromkeys(book.fixings.get(self.slot, ()), self.now)
        for index, date in book.exercises.get(self.slot, ()):
            entered = self.entered[index]
            if len(alive := np.flatnonzero(entered == UNEXERCISED)):
                entered[alive[book.positions[index].stops(date, self.now, alive, self.fixings)]] = date

    def values(self, since: float | None = None, moves: Array | None = None) -> Array:
        """The book's value on each path and after each of the `moves`, with what it has paid after `since`."""
        now = self.now if moves is None else self.now._replace(moves=moves)
        fixings = self.fixings | dict.fromkeys(self.book.fixings.get(self.slot, ()), now)
        since = now.time if since is None else since
        total = np.zeros((self.size, len(now.moves)))
        for position, entered in zip(self.book.positions, self.entered, strict=True):
            total += position.multiple * position.value(now, entered, fixings, since, EXACT)
        return total


def period_edges(positions: Sequence[Position], periods: int, lag: float = 0.0) -> Array:
    """The ends of periods that cover the positions' lives, and a `lag` beyond, for a sum by the midpoint rule.

    There are that many `periods`, and they are then cut where the value jumps. If many trades have dates of their own,
    the work would grow with the square of the trades, so only the large jumps cut a period. The periods lengthen
    with time, so that yearly jumps fall anywhere within them, and the errors of the small ones cancel.
    """
    times, places = np.unique(np.concatenate([each.jumps for each in positions]), return_inverse=True)
    edges = (times.max(initial=0) + lag) * np.linspace(0, 1, periods + 1) ** 1.5
    if len(times) * len(positions) > MOST_VALUATIONS:
        sizes = [abs(each.multiple) * each.notional * np.diff(each.jumps, prepend=0) for each in positions]
        by_time = np.bincount(places, np.concatenate(sizes))
        times = times[by_time > by_time.sum() / periods]
    return merged(edges, times)


def merged(*times: Array) -> Array:
    """All the times in order, with those that differ by rounding alone made one."""
    together = np.unique(np.concatenate(times))
    return together[np.diff(together, prepend=-1) > SAME_TIME]
