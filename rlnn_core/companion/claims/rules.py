"""The tests of findings that set one result against one known value. `data/findings.toml` states them in words."""

import math
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from rlnn_core.companion.claims.verdicts import BP_PER_100, SIGMAS

CLOSED_FORM_TOLERANCE = 1e-4 * BP_PER_100


class Reading(NamedTuple):
    """Whether a finding's test `holds`, which is None for a mere measurement, and a sentence on what was `seen`.

    It may also give the `value` that decided it, the `limit` on that value, and the `paper`'s own.
    """

    holds: Any
    seen: str = ""
    value: float | None = None
    limit: float | None = None
    paper: float | None = None

    def stored(self) -> list[Any]:
        """Its outcome and its numbers, to four digits, as the study of many seeds keeps them."""
        numbers = (self.value, self.limit, self.paper)
        rounded = [float(f"{each:.4g}") if each is not None and math.isfinite(each) else None for each in numbers]
        return [None if self.holds is None else bool(self.holds), *rounded]


def ratio(top: float, bottom: float) -> float:
    """A worthless trade has no price and no errors to divide by."""
    return top / bottom if bottom else 0.0


def span(values: ArrayLike) -> str:
    """Such as "0.38 to 1.2": the lowest and the highest, to two digits."""
    low, high = (significant(float(end), 2) for end in np.quantile(np.asarray(values, float), [0, 1]))
    return low if low == high else f"{low} to {high}"


def significant(value: float, digits: int) -> str:
    """The value to so many significant digits, with no exponent."""
    if value == 0 or not math.isfinite(value):
        return f"{abs(value) if value == 0 else value:g}"
    exponent = int(f"{value:.{digits - 1}e}".partition("e")[2])  # After rounding, which can carry.
    return f"{value:,.{max(digits - 1 - exponent, 0)}f}"


def is_upper_bound(estimate: Any, true: float) -> bool:
    """Section 4. The `estimate` has a `mean` and a `std_error`."""
    return bool(estimate.mean >= true - SIGMAS * estimate.std_error)


def within_margins(errors: ArrayLike, margins: ArrayLike, std_errors: ArrayLike = 0.0) -> bool:
    """Theorems 5.1 to 5.4."""
    return bool(np.all(np.abs(errors) <= np.add(margins, SIGMAS * np.asarray(std_errors))))


def matches_integration(formulas: ArrayLike, integrals: ArrayLike) -> bool:
    """Appendix A, for prices per 100 of notional."""
    return bool(np.all(np.abs(np.subtract(formulas, integrals)) <= CLOSED_FORM_TOLERANCE))


def is_normalised(inputs: ArrayLike) -> bool:
    """Appendix B."""
    return bool(abs(np.std(np.asarray(inputs)) - 1) <= 0.01)


def converges(errors: pd.DataFrame) -> Reading:
    """Section 5, for hedge errors with a row for each number of nodes and a column for each model."""
    falls = len(errors) > 1 and (errors.diff().dropna() < 0).all(axis=None)
    first = errors.iloc[:, 0]
    seen = (
        f"With one factor, going from {first.index[0]} to {first.index[-1]} well-placed options takes the hedge error "
        f"from {significant(first.iloc[0], 2)} to {significant(first.iloc[-1], 2)} bp"
    )
    return Reading(falls and errors.apply(rate).min() >= 1, seen)


def rate(errors: pd.Series) -> float:
    """The power of the number of nodes by which the errors fall, fitted on logarithmic axes."""
    return -float(np.polyfit(np.log(errors.index), np.log(errors), 1)[0]) if len(errors) > 1 else math.nan


def cheaper_than_nested(runs: pd.DataFrame) -> Reading:
    """Section 4.2, from the `seconds` and the `width` of the `method`s "Adamax" and "Nested" by `factors`."""
    few = runs[runs["factors"] <= 2].pivot_table(["seconds", "width"], "factors", "method")
    faster = few["seconds", "Nested"] / few["seconds", "Adamax"]
    narrower = few["width", "Nested"] / few["width", "Adamax"]
    seen = (
        f"In one and two factors, nested simulation takes {span(faster)} times as long as a trained hedge's bounds, "
        f"and its interval is {span(narrower)} times as wide"
    )
    return Reading(faster.min() >= 5 and narrower.min() >= 1, seen)
