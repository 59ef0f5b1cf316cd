"""The rules that set our numbers against the paper's. ``book/scorecard.md`` gives the reasons for each."""

import math
from dataclasses import dataclass, replace

from rlnn_core.companion.claims import paper, reference

AGREES, DIFFERS, NOT_JUDGED = "agrees", "differs", "not judged"
CLOSER = "closer"  # A number that does not match the paper's because its error is smaller.
REPRODUCED, CORRECTED, NOT_REPRODUCED = "reproduced", "reproduced after a correction", "not reproduced"
CHANGED = "reproduced with our change"
INCONCLUSIVE, UNCHECKED = "inconclusive", "could not be checked"
PASSED, FAILED = "passed", "failed"  # The outcomes of a check of our own code, which is no verdict on the paper.

BP_PER_100 = 0.01  # a basis point of the paper's notional of 100
SIGMAS = 4.0  # a hundred comparisons at four standard errors raise a false alarm in under one build in a hundred
ROUNDING = 0.0005  # the paper prints prices to three decimals
FACTOR = 2.0  # how far retraining may move the size of an error
OUTLYING = 3.0  # how many times the paper's typical error one direct estimate's error may be
Z95 = 1.96


@dataclass(frozen=True)
class Row:
    """One line of the scorecard.

    ``paper`` and ``ours`` are numbers, or words for a finding. Under the ``rule`` "distance", ``allowance`` is measured
    from the paper's value; under "error", from the ``reference``; and under "factor" it is a ratio to the paper's.
    ``reference_check`` is "passed", "failed" or empty; one failure stops the build.
    """

    item: str
    quantity: str
    paper: float | str | None = None
    paper_std_error: float | None = None
    ours: float | str | None = None
    std_error: float | None = None
    reference: float | None = None
    allowance: float | None = None
    rule: str = "distance"
    verdict: str = NOT_JUDGED
    reference_check: str = ""
    note: str = ""
    key: str = ""

    @property
    def identity(self) -> str:
        """What a later row must share to replace this one."""
        return self.key or f"{self.item}: {self.quantity}"


def judge_number(number: paper.Number, ours: float, std_error: float | None = None) -> Row:
    """Set one of our results against the paper's, and against the true price where there is one."""
    if std_error is None and number.is_result and number.kind != "direct":
        raise ValueError(f"{number.key} is a Monte Carlo estimate; give its standard error too")
    error = std_error or 0.0
    if not (math.isfinite(ours) and math.isfinite(error)):
        raise ValueError(f"{number.key} is {ours} with standard error {std_error}; both must be finite")
    row = Row(paper.item_of(number.key), number.quantity, number.value, ours=ours, std_error=std_error, key=number.key)
    if not number.is_result:
        return row

    true = reference.price(number.reference) if number.reference else None
    if number.kind == "direct" and true is not None:
        rule, allowance = "error", OUTLYING * typical_direct_error(row.item)
        close = abs(ours - true) <= allowance
    elif number.kind in ("std", "p95") and "/delta/" not in number.key:
        rule, allowance = "factor", FACTOR
        close = number.value / FACTOR <= ours <= number.value * FACTOR
    else:
        rule, allowance = "distance", _allowance(number, error)
        close = abs(ours - number.value) <= allowance
    is_bound = true is not None and number.kind != "direct"
    ideal = true or 0.0  # A perfect hedge has no error.
    nearer = "/delta/" not in number.key and abs(ours - ideal) < abs(number.value - ideal)
    return replace(
        row,
        paper_std_error=number.std_error,
        reference=true,
        allowance=allowance,
        rule=rule,
        verdict=AGREES if close else CLOSER if nearer else DIFFERS,
        reference_check=_outcome(on_its_side(number.kind, ours, error, true or 0.0)) if is_bound else "",
    )


def judge_finding(finding: paper.Finding, holds: bool, ours: str) -> Row:
    """The row of a finding in the text, given whether its test was met and what was seen."""
    item, name = finding.key.split("/")
    quantity = name.replace("_", " ").replace("lsm", "LSM")
    verdict = AGREES if holds else DIFFERS
    return Row(item, quantity, paper=finding.says, ours=ours, rule=finding.test, verdict=verdict, key=finding.key)


def judge_check(item: str, quantity: str, ours: float, truth: float, allowance: float, std_error: float | None) -> Row:
    """The row of a number that the paper does not print, against an independent value."""
    outcome = _outcome(abs(ours - truth) <= allowance)
    row = Row(item, quantity, ours=ours, std_error=std_error, reference=truth, allowance=allowance, rule="error")
    return replace(row, verdict=outcome, reference_check=outcome)


def on_its_side(kind: str, estimate: float, std_error: float, true: float) -> bool:
    """Whether an "upper" bound is above the true price, or any other kind below it, allowing for sampling error."""
    wrong_side = true - estimate if kind == "upper" else estimate - true
    return wrong_side <= SIGMAS * std_error + 1e-7  # The true prices are known to 1e-8.


def typical_direct_error(table: str) -> float:
    """The root mean square error of the paper's own direct estimates in this table."""
    errors = _direct_errors(table)
    return math.hypot(*errors) / math.sqrt(len(errors))


def _direct_errors(table: str) -> list[float]:
    return [
        entry.value - reference.price(entry.reference)
        for entry in paper.numbers().values()
        if entry.kind == "direct" and entry.reference and paper.item_of(entry.key) == table
    ]


def _allowance(number: paper.Number, std_error: float) -> float:
    if number.reference:  # A bound or LSM. The paper's standard error, like its estimate, is rounded.
        return SIGMAS * math.hypot(std_error, (number.std_error or 0.0) + ROUNDING) + ROUNDING
    if "/delta/" in number.key:
        # Nothing is trained, and the paper drew as many paths as we do. Its last digit is 0.01 bp or 0.1 bp.
        return SIGMAS * math.sqrt(2) * std_error + (0.005 if number.kind == "mean" else 0.05)
    column = number.key.rsplit("/", 2)[0]
    largest_mean = max(abs(paper.number(column, moneyness, "mean").value) for moneyness in paper.MONEYNESS)
    return FACTOR * largest_mean + SIGMAS * std_error


def _outcome(passed: bool) -> str:
    return PASSED if passed else FAILED
