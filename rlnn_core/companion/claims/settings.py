"""The tests that `data/findings.toml` states for Section 3.3 and Appendix C, applied to a chapter's data frames.

A frame of `fits` has one row per `network`, `value` of a setting and exercise date, with that date's `fit_error`.
"""

from typing import Any

import numpy as np
import pandas as pd

from rlnn_core.companion.claims.rules import Reading, ratio
from rlnn_core.companion.claims.verdicts import BP_PER_100, FACTOR

_NOTICEABLE = 1.5  # A setting matters if it moves the fit error by this factor.


def mean_errors(fits: pd.DataFrame) -> pd.DataFrame:
    """The fit error in basis points of notional, averaged over the dates: a row per value, a column per network."""
    if fits.empty:
        raise ValueError("a grid of settings is empty; give at least one value")
    return fits.pivot_table("fit_error", "value", "network", sort=False) / BP_PER_100


def written(value: Any) -> str:
    """A setting as people write it: 20,000 and 0.00002."""
    if isinstance(value, float):
        return np.format_float_positional(value, trim="-")
    return value if isinstance(value, str) else f"{value:,}"


def worst_over_best(fits: pd.DataFrame) -> float:
    """For the network to which the setting matters more."""
    errors = mean_errors(fits)
    return max(map(ratio, errors.max(), errors.min()))


def hardly_matters(fits: pd.DataFrame, usual: Any) -> Reading:
    """Whether no other value noticeably moves any network's error from that at the `usual` one."""
    errors = mean_errors(fits)
    rise = max(map(ratio, errors.max(), errors.loc[usual]))
    fall = max(map(ratio, errors.loc[usual], errors.min()))
    return Reading(max(rise, fall) < _NOTICEABLE, f"The largest change is a factor of {max(rise, fall):.2f}")


def best_optimiser(fits: pd.DataFrame) -> Reading:
    """Whether the value "adamax" has a smaller error than every other, averaged over the networks."""
    errors = mean_errors(fits).mean(axis="columns")
    ours, rivals = errors["adamax"], errors.drop("adamax")
    seen = f"The mean fit error is {ours:.2f} bp with Adamax, and {rivals.min():.2f} bp with its best rival"
    return Reading(ours < rivals.min(), seen, ratio(ours, rivals.min()), limit=1)


def normalising_helps(fits: pd.DataFrame) -> Reading:
    """Whether the value "raw" has at least twice the error of "normalised", for every network."""
    errors = mean_errors(fits)
    factor = min(map(ratio, errors.loc["raw"], errors.loc["normalised"]))
    return Reading(
        factor >= FACTOR, f"On raw data the fit error is at least {factor:.1f} times as large", factor, FACTOR
    )
