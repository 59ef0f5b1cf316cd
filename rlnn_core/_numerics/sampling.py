"""Monte Carlo plumbing: random streams, paths in chunks on every core, and means with their standard errors."""

import os
import zlib
from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import AbstractContextManager
from dataclasses import dataclass
from functools import cache
from typing import TypeVar

import numpy as np
import scipy.linalg  # noqa: F401  Loaded here so that the thread controller finds its BLAS too.
from threadpoolctl import ThreadpoolController

from rlnn_core._support import checks
from rlnn_core._support.checks import Array

T = TypeVar("T")

CHUNK = 8192
"""Paths a chunk. Each chunk has its own random stream, so results do not depend on the number of threads."""


@dataclass(frozen=True)
class Estimate:
    """A Monte Carlo mean, its standard error, and the number of paths behind it."""

    mean: float
    std_error: float
    paths: int

    def __str__(self) -> str:
        return f"{self.mean:.7g} +/- {self.std_error:.2g}"


class Moments:
    """The running mean, variance and range of values that arrive in chunks."""

    def __init__(self) -> None:
        self.count, self.mean, self.squares = 0, 0.0, 0.0
        self.least, self.most = np.inf, -np.inf

    def add(self, values: Array) -> None:
        mean, before = float(values.mean()), self.count
        self.count += len(values)
        share = len(values) / self.count
        self.squares += float(np.square(values - mean).sum()) + (mean - self.mean) ** 2 * before * share
        self.mean += (mean - self.mean) * share
        self.least, self.most = min(self.least, float(values.min())), max(self.most, float(values.max()))

    def estimate(self) -> Estimate:
        return Estimate(self.mean, float(np.sqrt(self.squares / (self.count - 1) / self.count)), self.count)


def check_paths(paths: int, name: str = "paths") -> int:
    return checks.count(name, paths, checks.MAX_PATHS, least=2)


def stream(seed: int, purpose: str, index: int = 0) -> np.random.Generator:
    """A generator for one purpose: equal seeds give independent numbers for, say, training and testing."""
    seed = checks.count("seed", seed, 2**128, least=0)
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(zlib.crc32(purpose.encode()), index)))


def map_chunks(
    work: Callable[[np.random.Generator, int], T], paths: int, seed: int, purpose: str, chunk: int = CHUNK
) -> Iterator[T]:
    """`work(generator, size)` for each chunk of `paths`, in order, with only a few chunks in memory at a time."""
    workers = threads()
    pending: deque[Future[T]] = deque()
    with single_threaded_blas(), ThreadPoolExecutor(workers) as pool:
        for index, start in enumerate(range(0, paths, chunk)):
            pending.append(pool.submit(work, stream(seed, purpose, index), min(chunk, paths - start)))
            if len(pending) > workers:
                yield pending.popleft().result()
        while pending:
            yield pending.popleft().result()


def threads() -> int:
    """The environment variable RLNN_THREADS, or else the cores at hand, up to eight."""
    if chosen := os.environ.get("RLNN_THREADS"):
        return checks.count("RLNN_THREADS", int(chosen) if chosen.isdecimal() else chosen, 1024)
    return min(8, len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1)


def single_threaded_blas() -> AbstractContextManager[object]:
    """Our matrices are small: BLAS threads cost more than they save, and would make rounding vary by machine."""
    return _controller().limit(limits=1, user_api="blas")


@cache
def _controller() -> ThreadpoolController:
    return ThreadpoolController()
