"""The tests that `data/findings.toml` states for Section 6.4, applied to the chapters' data frames.

A frame of `errors` has one row per path and `moneyness`, and one column per hedge, in basis points of notional.
"""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.special import ndtri

from rlnn_core.companion.claims import paper
from rlnn_core.companion.claims.rules import Reading, ratio, span
from rlnn_core.companion.claims.verdicts import FACTOR

EDGE = float(ndtri(0.9995))
"""The edge of a training set, in standard deviations. One state in a thousand lies beyond it."""


def worst(errors: ArrayLike) -> float:
    """The largest absolute error on any path."""
    return float(np.max(np.abs(errors)))


def european(errors: pd.DataFrame, delta_gap: float) -> dict[str, Reading]:
    """Table 5, from the columns `static` and `delta`. `delta_gap` is the formula's relative distance from a bump."""
    by_strike = errors.groupby("moneyness")[["static", "delta"]]
    deviations, percentiles = by_strike.std(ddof=0), by_strike.quantile(0.95)
    wins = all((each["static"] < each["delta"]).all() for each in (deviations, percentiles))
    compared = (
        f"The static hedge's standard deviation is {span(deviations['static'])} bp, and the delta hedge's "
        f"{span(deviations['delta'])} bp"
    )
    share = max(map(ratio, deviations["static"], deviations["delta"]))
    return {
        "static_wins": Reading(wins, compared, share, limit=1),
        "size": _size("Table 5", pd.concat({"static": deviations["static"]}), "The static hedge's"),
        "delta_checked": Reading(delta_gap <= 0.01, f"They differ by at most {delta_gap:.2%}"),
    }


def european_outliers(errors: pd.DataFrame) -> dict[str, Reading]:
    """Figure 8. The column `score` is each path's state at expiry, in standard deviations from the mean."""
    strikes = [paths for _, paths in errors.groupby("moneyness")]
    excess = max(ratio(worst(paths["static"]), paths["static"].abs().quantile(0.95)) for paths in strikes)
    ends = np.abs([paths["score"].iloc[paths["static"].abs().argmax()] for paths in strikes])
    largest = worst(errors["static"])
    typical = float(np.mean([paths["delta"].std(ddof=0) for paths in strikes]))
    at_edge = f"The European's worst paths end {span(ends)} standard deviations from the mean"
    sizes = f"The worst error is {largest:.2g} bp, and the delta hedge's standard deviation {typical:.2g} bp"
    return {
        "outliers": Reading(excess > 10, f"The worst error is {excess:.0f} times the 95th percentile"),
        "outliers_at_edge": Reading(ends.min() > EDGE, at_edge, ends.min(), EDGE),
        "outlier_size": Reading(ratio(largest, typical) <= 10, sizes),
    }


def wider_training(pairs: pd.DataFrame) -> dict[str, Reading]:
    """Figures 8 and 9. Each row has the worst errors of two fits: the `usual` one and the `wider`."""
    usual, wider = pairs["usual"].mean(), pairs["wider"].mean()
    seen = f"Training on more states took the worst error from {usual:.2g} to {wider:.2g} bp"
    return {"wider_training": Reading(wider < usual, seen, ratio(wider, usual), limit=1)}


def bermudan(errors: pd.DataFrame) -> dict[str, Reading]:
    """Table 6, from each `network`'s errors summed while `alive` and as `printed`. Only the first sum is money."""
    deviations = errors.groupby(["network", "moneyness"])[["alive", "printed"]].std(ddof=0)
    local, full = (deviations["alive"][network] for network in ("local", "full"))
    ratios = full / local
    means = f"Summed until exercise, their hedges err by {local.mean():.2f} and {full.mean():.2f} bp on average"
    same_order = ratios.min() >= 1 / 3 and ratios.max() <= 3
    return {
        "size_as_printed": _size("Table 6", deviations["printed"], "Our"),
        "size_while_alive": _size("Table 6", deviations["alive"], "Summed until exercise, our"),
        "same_order": Reading(same_order, f"The full network's is {span(ratios)} times the local one's"),
        "local_better": Reading(local.mean() < full.mean(), means, ratio(local.mean(), full.mean()), limit=1),
    }


def bermudan_outliers(errors: pd.DataFrame) -> dict[str, Reading]:
    """Figure 9."""
    largest = worst(errors["alive"])
    return {"outliers": Reading(largest <= 100, f"The worst error is {largest:.2g} bp", largest, 100)}


def _size(table: str, deviations: pd.Series, whose: str) -> Reading:
    """Whether none of the `deviations`, by the table's column and moneyness, is over twice the paper's."""
    rows = [(column, k) for column, k in deviations.index if k in paper.MONEYNESS]
    if not rows:
        return Reading(False, "None of these strikes is in the table")
    ours = deviations[rows].to_numpy()
    papers = np.array([paper.number(table, column, k, "std").value for column, k in rows])
    close = ours <= FACTOR * papers
    seen = (
        f"{whose} standard deviations are {span(ours)} bp, against the paper's {span(papers)} bp, and at most twice "
        f"as large in {close.sum()} of {len(rows)} rows"
    )
    return Reading(close.all(), seen, (ours / papers).max(), FACTOR, paper=1)
