"""How long a build has left, from each notebook's declared cost and the pace of those that have finished."""

import heapq
import threading
import time
from collections.abc import Callable, Sequence
from typing import Self

from tqdm import tqdm


class Progress:
    """Follows jobs that start in order, `workers` at a time. On a terminal it keeps a bar with the time left.

    `costs` are rough seconds. Unless they are `scaled` for this profile, no estimate is made before a job ends.
    """

    def __init__(
        self, costs: Sequence[float], workers: int, scaled: bool, clock: Callable[[], float] = time.monotonic
    ) -> None:
        self._costs = [max(cost, 1.0) for cost in costs]
        self._clock, self._scaled = clock, scaled
        self._started = dict.fromkeys(range(min(workers, len(costs))), clock())
        self._seconds: dict[int, float] = {}
        self._lock, self._ended = threading.Lock(), threading.Event()

    def __enter__(self) -> Self:
        self._bar = tqdm(total=len(self._costs), leave=False, disable=None, bar_format="{bar} {elapsed} gone{desc}")
        self._ticker = threading.Thread(target=self._tick, daemon=True)
        self._ticker.start()
        return self

    def __exit__(self, *exception: object) -> None:
        self._ended.set()
        self._ticker.join()
        self._bar.close()

    def finish(self, position: int) -> None:
        """Note that a job has ended, and so that the next has begun."""
        with self._lock:
            now = self._clock()
            self._seconds[position] = now - self._started.setdefault(position, now)
            waiting = [job for job in range(len(self._costs)) if job not in self._started]
            if waiting:
                self._started[waiting[0]] = now

    def seconds_left(self) -> float | None:
        """Each job still waiting goes to the worker that is free first. None if there is nothing to go by."""
        with self._lock:
            if not self._seconds and not self._scaled:
                return None
            declared = sum(self._costs[job] for job in self._seconds)
            pace = sum(self._seconds.values()) / declared if declared else 1.0
            running = {job: self._clock() - start for job, start in self._started.items() if job not in self._seconds}
            free_in = sorted(max(pace * self._costs[job] - spent, 0.0) for job, spent in running.items()) or [0.0]
            for job, cost in enumerate(self._costs):
                if job not in self._started:
                    heapq.heapreplace(free_in, free_in[0] + pace * cost)
            return max(free_in)

    def remark(self) -> str:
        """Such as "; about 4 min left", or nothing."""
        seconds = self.seconds_left()
        if not seconds:
            return ""
        return f"; about {seconds / 60:.0f} min left" if seconds >= 60 else "; under a minute left"

    def _tick(self) -> None:
        while not self._ended.wait(1):
            self._bar.n = len(self._seconds)
            self._bar.set_description_str(self.remark())
