"""Positions on common paths, each with its own exercises, and the statistics that are taken over those paths."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any, Self, TypeVar

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from rlnn_core._numerics import sampling
from rlnn_core._numerics.sampling import CHUNK, Estimate, Moments
from rlnn_core._support import checks
from rlnn_core._support.checks import SAME_TIME, Array
from rlnn_core.desk.netting._position import EXACT, UNEXERCISED, Position, Snapshot
from rlnn_core.paths import Simulator
from rlnn_core.policy import should_exercise

T = TypeVar("T")
Measure = Callable[["Batch"], Array]

BATCH = 2 * CHUNK
"""Paths that move together. More would share the cost of each date's tables more widely, and take more memory."""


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
        events = [np.append(each.exercise_times, each.dates[each.floating]) for each in positions]
        self.grid = merged(times, margin_calls, *events)
        self.calls = set(map(self.slot, margin_calls))
        self.simulator = Simulator(self.model, self.grid[self.grid <= times.max(initial=0) + SAME_TIME])

        # By place in the grid: the (position, date) of each exercise, and each fixing with the last payment it sets.
        self.exercises: dict[int, list[tuple[int, int]]] = defaultdict(list)
        self.fixings: dict[int, set[float]] = defaultdict(set)
        self.needed_until: dict[float, float] = {}
        for index, each in enumerate(positions):
            for date, time in enumerate(each.exercise_times):
                self.exercises[self.slot(time)].append((index, date))
            for time, paid in zip(each.dates[each.floating], each.paid[each.floating], strict=True):
                self.fixings[self.slot(time)].add(time)
                self.needed_until[time] = max(paid + (lag or 0), self.needed_until.get(time, 0))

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
        self.now = Snapshot(book.grid[self.slot], states, np.zeros((1, book.model.factors)))
        self.fixings = {time: kept for time, kept in self.fixings.items() if book.needed_until[time] > self.now.time}
        self.fixings |= dict.fromkeys(book.fixings.get(self.slot, ()), self.now)
        for index, date in book.exercises.get(self.slot, ()):
            position, alive = book.positions[index], np.flatnonzero(self.entered[index] == UNEXERCISED)
            exercise = position.rights[date].pricer(book.model)(states[alive])
            hold = position.holding_value(self.now, alive, EXACT)[:, 0]
            self.entered[index][alive[should_exercise(exercise, hold)]] = date

    def values(self, since: float | None = None, moves: Array | None = None) -> Array:
        """The book's value on each path and after each of the `moves`, with what it has paid after `since`."""
        now = self.now if moves is None else self.now._replace(moves=moves)
        fixings = self.fixings | dict.fromkeys(self.book.fixings.get(self.slot, ()), now)
        since = now.time if since is None else since
        total = np.zeros((self.size, len(now.moves)))
        for position, entered in zip(self.book.positions, self.entered, strict=True):
            total += position.multiple * position.value(now, entered, fixings, since, EXACT)
        return total


def exposure_profile(
    positions: Sequence[Position], times: ArrayLike, paths: int, seed: int, quantile: float, lag: float | None = None
) -> pd.DataFrame:
    times, quantile = checked_times(times), checks.probability("quantile", quantile)
    book = Book(positions, times, paths, seed, lag)
    spread = np.sqrt(quantile * (1 - quantile) / book.paths)
    rows = []
    for values, discounts in book.collect(Batch.exposure):
        low, level, high = np.quantile(values, np.clip([quantile - spread, quantile, quantile + spread], 0, 1))
        means, errors = mean_and_error(np.array([values, values * discounts]))
        rows.append([*means, level, *errors, (high - low) / 2])
    return with_errors(rows, times, ["expected", "discounted", "pfe"])


def expected_loss(
    positions: Sequence[Position], hazard_rate: float, recovery: float, paths: int, seed: int, lag: float | None = None
) -> Estimate:
    hazard_rate, recovery = checks.number("hazard_rate", hazard_rate), checks.number("recovery", recovery)
    checks.rates("hazard_rate", np.array([hazard_rate]))
    if hazard_rate < 0:
        raise ValueError(f"hazard_rate is {hazard_rate:g}; give zero or more, so 2% a year is 0.02")
    if not 0 <= recovery <= 1:
        raise ValueError(f"recovery is {recovery:g}; give a share from 0 to 1, so 40% is 0.4")
    edges = period_edges(positions, lag or 0.0)
    book = Book(positions, (edges[1:] + edges[:-1]) / 2, paths, seed, lag)
    return book.weighted_sum(Batch.exposure, (1 - recovery) * -np.diff(np.exp(-hazard_rate * edges)))


def period_edges(positions: Sequence[Position], lag: float = 0.0) -> Array:
    """The ends of periods of at most a month that cover the positions' lives, and a `lag` beyond.

    Exposure jumps at exercises and payments, so no period straddles one. But where many trades have dates of their
    own, each jump is small and the work would grow with the square of the trades, so the months are cut in three.
    """
    end = max(right.maturity for each in positions for right in each.rights) + lag
    months = np.arange(0, end + 1 / 12, 1 / 12)
    edges = merged(months, *(np.append(each.exercise_times, each.paid) for each in positions))
    if len(positions) > 1 and len(edges) > 3 * len(months):
        return np.linspace(0, months[-1], 3 * len(months) - 2)
    return edges


def checked_times(times: ArrayLike) -> Array:
    return checks.times("times", times, limit=5 * checks.MAX_DATES)


def mean_and_error(samples: Array) -> tuple[Array, Array]:
    return samples.mean(axis=1), samples.std(axis=1, ddof=1) / np.sqrt(samples.shape[1])


def with_errors(rows: list[Any], times: Array, names: list[str]) -> pd.DataFrame:
    return pd.DataFrame(rows, pd.Index(times, name="time"), [*names, *(f"{name}_std_error" for name in names)])


def merged(*times: Array) -> Array:
    """All the times in order, with those that differ by rounding alone made one."""
    together = np.unique(np.concatenate(times))
    return together[np.diff(together, prepend=-1) > SAME_TIME]
