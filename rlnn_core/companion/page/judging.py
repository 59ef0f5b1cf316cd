"""How a chapter enters its results on the scorecard. The rules themselves are in ``verdicts``."""

import json
import math
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from rlnn_core.companion.claims import paper, verdicts
from rlnn_core.companion.claims.rules import Reading
from rlnn_core.companion.claims.verdicts import Row
from rlnn_core.companion.page import markup
from rlnn_core.companion.runner import results

OTHER_CHECKS = "Other checks"
READINGS = "readings.json"
"""The file that a run attaches for the study of many seeds to gather."""


class Measured(NamedTuple):
    """A value and its standard error. Anything with these two attributes will do in its place."""

    mean: float
    std_error: float


def hedge_statistics(errors: ArrayLike) -> dict[str, Measured]:
    """The ``mean``, ``std`` and signed 95th percentile ``p95`` of a sample, each with its standard error."""
    sample = np.asarray(errors, dtype=float)
    count, deviation = sample.size, float(sample.std(ddof=1))
    variance_error = float(((sample - sample.mean()) ** 2).std()) / math.sqrt(count)
    step = math.sqrt(0.95 * 0.05 / count)  # the standard error of the share of paths below the percentile
    below, percentile, above = np.quantile(sample, [0.95 - step, 0.95, min(0.95 + step, 1.0)]).tolist()
    return {
        "mean": Measured(float(sample.mean()), deviation / math.sqrt(count)),
        "std": Measured(deviation, variance_error / (2 * deviation) if deviation else 0.0),
        "p95": Measured(percentile, (above - below) / 2),
    }


class Judge:
    """Makes the scorecard's rows for this run, and hands them to ``store``.

    Every method takes ``why``, the explanation that is shown if, and only if, the verdict is "differs". Give
    one only if a run supports it.
    """

    def __init__(self, store: Callable[[list[Row]], None]) -> None:
        self._store = store
        self.rows: dict[str, Row] = {}
        self.readings: dict[str, Reading] = {}
        self.full_size_only: set[str] = set()  # The checks that a quick build may fail, by `Row.identity`.

    def number(self, key: str, ours: Any, *, why: str = "", note: str = "") -> Row:
        """Judge one number of the paper; ``ours`` is a float or has ``mean`` and ``std_error``."""
        return self._numbers({key: ours}, why, note)[0]

    def hedge(self, block: str, moneyness: float, errors_bp: ArrayLike, *, why: str = "") -> list[Row]:
        """Judge hedge errors, one per path in basis points, in a column such as "Table 5/static" or "Table 6/full"."""
        statistics = hedge_statistics(errors_bp)
        return self._numbers({paper.key(block, moneyness, kind): value for kind, value in statistics.items()}, why)

    def finding(self, key: str, holds: Any, ours: str, *, why: str = "", note: str = "") -> Row:
        """Judge a finding of the text: ``holds`` is the outcome of its stated test, ``ours`` says what was seen."""
        row = verdicts.judge_finding(paper.finding(key), bool(holds), ours)
        return self._enter([row], why, note)[0]

    def findings(self, item: str, readings: Mapping[str, Reading]) -> None:
        """Judge several findings of one ``item``, by name."""
        for name, reading in readings.items():
            self.finding(f"{item}/{name}", reading.holds, reading.seen)
        self._keep({f"{item}/{name}": reading for name, reading in readings.items()})

    def measure(self, values: Mapping[str, float]) -> None:
        """Keep numbers that get no verdict, but that the study of many seeds gathers beside the findings."""
        self._keep({key: Reading(None, value=value) for key, value in values.items()})

    def _keep(self, readings: Mapping[str, Reading]) -> None:
        self.readings |= readings
        results.attach(READINGS, json.dumps({key: reading.stored() for key, reading in self.readings.items()}))

    def check(
        self,
        quantity: str,
        ours: Any,
        reference: float,
        allowance: float,
        *,
        item: str = OTHER_CHECKS,
        any_size: bool = False,
        note: str = "",
    ) -> Row:
        """Check a number that the paper does not print against an independent value.

        A failure stops a build at full size, and a quick one too if ``any_size`` says that the allowance holds there.
        """
        if item != OTHER_CHECKS:
            paper.look_up(paper.items(), item, "item of the paper")
        value, std_error = _split(ours)
        row = verdicts.judge_check(item, quantity, value, float(reference), float(allowance), std_error)
        if not any_size:
            self.full_size_only.add(row.identity)
            if row.verdict == verdicts.FAILED:
                note = f"{note} The allowance is meant for the default parameters.".strip()
        return self._enter([row], "", note)[0]

    def _numbers(self, ours: dict[str, Any], why: str, note: str = "") -> list[Row]:
        rows = [verdicts.judge_number(paper.number(key), *_split(value)) for key, value in ours.items()]
        judged = [row for row in rows if paper.number(row.key).is_result]
        return self._enter(judged, why, note) or rows

    def _enter(self, rows: list[Row], why: str, note: str) -> list[Row]:
        explained = f"{why} {note}".strip()
        rows = [replace(row, note=explained if row.verdict == verdicts.DIFFERS else note) for row in rows]
        self.rows.update({row.identity: row for row in rows})
        self._store(rows)
        return rows


def _split(value: Any) -> tuple[float, float | None]:
    return (float(value.mean), float(value.std_error)) if markup.is_estimate(value) else (float(value), None)
