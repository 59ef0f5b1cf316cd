"""The tests that `data/findings.toml` states for Sections 6.1 to 6.3, applied to the chapters' data frames.

A `table` has one row per trade, moneyness and network. It holds the `true` price, the `direct` estimate, the estimates
`lower`, `upper` and `lsm`, the bounds' `controlled_spread`, their `margin`, and the `fit_errors` by date.
"""

import numpy as np
import pandas as pd

from rlnn_core._support.checks import Array
from rlnn_core.companion.claims.rules import Reading, ratio
from rlnn_core.companion.claims.verdicts import BP_PER_100 as BP
from rlnn_core.companion.claims.verdicts import FACTOR, SIGMAS, Z95, on_its_side, typical_direct_error

_EUROPEAN_MEDIAN, _EUROPEAN_WORST = 10, 100  # the limits on errors in Figure 3, in basis points of the price
_WIDEST_SPREAD = 60  # in basis points of the price: the paper's "few dozen"


def means(estimates: pd.Series) -> Array:
    return np.array([estimate.mean for estimate in estimates])


def std_errors(estimates: pd.Series) -> Array:
    return np.array([estimate.std_error for estimate in estimates])


def spreads(table: pd.DataFrame) -> Array:
    """Upper minus lower bound."""
    return means(table["upper"]) - means(table["lower"])


def bracketed(table: pd.DataFrame) -> int:
    """The rows in which each bound is on its own side of the true price, allowing for sampling error."""
    return sum(
        all(on_its_side(kind, row[kind].mean, row[kind].std_error, row["true"]) for kind in ("lower", "upper"))
        for row in table.to_dict("records")
    )


def typical(errors: pd.Series) -> float:
    """The root mean square, in basis points of notional."""
    return float(np.sqrt(np.mean(errors**2))) / BP


def relative_errors(prices: pd.DataFrame, column: str) -> pd.Series:
    """The distance of one column's estimates from the `exact` prices, in basis points of those prices."""
    return 1e4 * (prices[column] - prices["exact"]).abs() / np.maximum(prices["exact"], 1e-12)


def europeans(prices: pd.DataFrame, column: str) -> Reading:
    """Figure 3, for the estimates in one column of a frame that also has each `trade` and its `exact` price."""
    sizes = relative_errors(prices, column)
    by_trade = [group.to_numpy() for _, group in sizes.groupby(prices["trade"])]
    median, largest = max(map(np.median, by_trade)), sizes.max()
    seen = f"The median error is up to {median / 1e4:.2%} of the price and the worst {largest / 1e4:.2%}"
    over_limit = max(median / _EUROPEAN_MEDIAN, largest / _EUROPEAN_WORST)
    return Reading(over_limit <= 1, seen, over_limit, limit=1)


def convergence(fits: pd.DataFrame, enough: int, *, from_above: bool) -> dict[str, Reading]:
    """Figures 4 and 6, from the `nodes` and `direct` estimate of each fit, with the `true` price and `lsm`.

    The finding that `enough` nodes will do is left out if they were not tried. `from_above` is the text's claim, for
    one factor, that the estimate does not end below LSM's interval.
    """
    lsm, true = fits["lsm"].iloc[0], fits["true"].iloc[0]
    half_width = Z95 * lsm.std_error
    most = fits["nodes"].max()
    furthest = max(fits.loc[fits["nodes"] == most, "direct"] - lsm.mean, key=abs)
    outside = max(abs(furthest) - half_width, 0) / BP
    place = f"{outside:.2f} bp {'above' if furthest > 0 else 'below'}" if outside else "inside"
    allowed = 0 if from_above and furthest < 0 else 1
    found = {"converges": Reading(outside <= allowed, f"With {most} nodes the estimate is {place} the interval")}
    if enough in set(fits["nodes"]):
        error = (fits.loc[fits["nodes"] == enough, "direct"] - true).abs().max() / BP
        of_lsm = max(abs(lsm.mean - true), half_width) / BP
        seen = f"With {enough} nodes the error is {error:.2f} bp, and LSM is good to {of_lsm:.2f} bp"
        found["enough_nodes"] = Reading(error <= FACTOR * of_lsm, seen, ratio(error, of_lsm), FACTOR, paper=1)
    return found


def estimates(table: pd.DataFrame, name: str) -> dict[str, Reading]:
    """What the text says of both tables. `name` is "Table 2" or "Table 4"."""
    ours, papers = typical(table["direct"] - table["true"]), typical_direct_error(name) / BP
    accuracy = f"Our typical error is {ours:.2f} bp and the paper's is {papers:.2f} bp; up to twice that is a match"
    enclosed = bracketed(table)
    enclosing = f"The corrected bounds enclose the true price in {enclosed} of the {len(table)} rows of {name}"
    widest = 1e4 * max(map(ratio, table["controlled_spread"], table["true"]))
    width = f"Freed of sampling noise, the widest spread is {widest:.2g} bp of its price"
    return {
        "accuracy": Reading(ours <= FACTOR * papers, accuracy, ours, FACTOR * papers, papers),
        "brackets": Reading(enclosed == len(table), enclosing),
        "spreads": Reading(widest <= _WIDEST_SPREAD, width, widest, _WIDEST_SPREAD),
        "lower_near_lsm": _lower_near_lsm(table),
        "errors_alike": _errors_alike(table),
        "upper_stable": _upper_stable(table),
        "direct_less_accurate": _direct_less_accurate(table),
    }


def networks(table: pd.DataFrame) -> dict[str, Reading]:
    """What the text says of the two halves of Table 4."""
    local, full = _halves(table)
    gap = max(np.abs(means(local[side]) - means(full[side])).max() for side in ("lower", "upper")) / BP
    return {"networks_agree": Reading(gap <= 0.2, f"The largest difference is {gap:.2f} bp")}


def one_factor_fits(table: pd.DataFrame) -> dict[str, Reading]:
    """Figure 5."""
    curves = _curves(table)
    halves = [(np.array_split(curve, 2)[0].mean(), np.array_split(curve[::-1], 2)[0].mean()) for curve in curves]
    growth = min(ratio(early, late) for early, late in halves)
    share = np.median(_spread_shares(table))
    return {
        "grows": Reading(growth > 1, f"The first half's error is at least {growth:.1f} times the second's"),
        "last_zero": _last_zero(curves),
        "size": _size(table, 2),
        "margins": _margins(table),
        "below_sum": Reading(share < 0.5, f"The median spread is {share:.1%} of that sum"),
    }


def two_factor_fits(table: pd.DataFrame) -> dict[str, Reading]:
    """Figure 7."""
    curves = [_curves(half) for half in _halves(table)]
    local, full = (np.concatenate(each).mean() for each in curves)
    local_last, full_last = (np.mean([curve[-1] for curve in each]) for each in curves)
    share = max(_spread_shares(table))
    fits = f"The mean fit error is {local:.2f} bp for the local network and {full:.2f} bp for the full one"
    return {
        "size": _size(table, 3),
        "local_better": Reading(local < full, fits, ratio(local, full), limit=1),
        "bounds_no_tighter": _bounds_no_tighter(table),
        "last_zero": _last_zero(curves[0]),
        "full_last": Reading(full_last > local_last, f"It errs by {full_last:.2f} bp, against {local_last:.2f} bp"),
        "margins": _margins(table),
        "below_sum": Reading(share < 1, f"No spread is over {share:.1%} of that sum"),
    }


def growth(runs: pd.DataFrame) -> Reading:
    """Section 6.3, from the `parameters` of each `method` by `factors`: what one more factor adds to their number."""
    counts = runs.pivot_table("parameters", "factors", "method")
    added = counts.diff().div(counts.index.to_series().diff(), axis="index").dropna()
    full, lsm = counts["Adamax, full"], counts["LSM"]
    steady = added.filter(like="Adamax").nunique().eq(1).all()
    rising = added["LSM"].diff().dropna().gt(0).all()
    seen = (
        f"From {counts.index[0]} to {counts.index[-1]} factors, the full network goes from {full.iloc[0]:.0f} to "
        f"{full.iloc[-1]:.0f} parameters{' in equal steps' * bool(steady)}, and LSM from {lsm.iloc[0]:.0f} to "
        f"{lsm.iloc[-1]:.0f}{' in growing ones' * bool(rising)}"
    )
    return Reading(len(added) > 1 and steady and rising, seen)


def _lower_near_lsm(table: pd.DataFrame) -> Reading:
    gaps = np.abs(means(table["lower"]) - means(table["lsm"]))
    noise = np.hypot(std_errors(table["lower"]), std_errors(table["lsm"]))
    return Reading((gaps <= SIGMAS * noise).all(), f"The largest difference is {gaps.max() / BP:.2f} bp")


def _errors_alike(table: pd.DataFrame) -> Reading:
    smaller, larger = np.sort([std_errors(table["lower"]), std_errors(table["lsm"])], axis=0)
    largest = max(map(ratio, larger, smaller))
    return Reading(largest <= 3, f"The largest ratio is {largest:.2f}")


def _upper_stable(table: pd.DataFrame) -> Reading:
    median = np.median(np.square(list(map(ratio, std_errors(table["lower"]), std_errors(table["upper"])))))
    seen = f"The median ratio is {median:,.0f} for the variances, and so {np.sqrt(median):,.0f} for the standard errors"
    return Reading(median >= 10, seen)


def _direct_less_accurate(table: pd.DataFrame) -> Reading:
    direct = (table["direct"] - table["true"]).abs()
    lower, upper = ((means(table[side]) - table["true"]).abs() for side in ("lower", "upper"))
    excess = (direct - np.maximum(lower, upper)) / BP
    seen = (
        f"Of {len(table)} rows, it is less accurate than the upper bound in {(direct > upper).sum()} and than the "
        f"lower bound in {(direct > lower).sum()}"
    )
    return Reading(0 < excess.max() <= 2, seen)


def _bounds_no_tighter(table: pd.DataFrame) -> Reading:
    local, full = (half["controlled_spread"].to_numpy() for half in _halves(table))
    tighter = local < full
    seen = f"The local network's bounds are the tighter on {tighter.sum()} of {len(tighter)} trades"
    return Reading(0.2 <= tighter.mean() <= 0.8, seen)


def _halves(table: pd.DataFrame) -> list[pd.DataFrame]:
    return [table[table["network"] == network] for network in ("local", "full")]


def _curves(table: pd.DataFrame) -> list[Array]:
    """Each trade's fit errors by date, in basis points, averaged over its strikes as in a panel of the figure."""
    return [np.mean(list(errors), axis=0) / BP for _, errors in table.groupby("trade", sort=False)["fit_errors"]]


def _spread_shares(table: pd.DataFrame) -> list[float]:
    return list(map(ratio, table["controlled_spread"], table["fit_errors"].map(np.sum)))


def _size(table: pd.DataFrame, most: float) -> Reading:
    largest = table["fit_errors"].map(np.max).max() / BP
    return Reading(largest <= most, f"The largest fit error is {largest:.2f} bp")


def _last_zero(curves: list[Array]) -> Reading:
    share = max(ratio(curve[-1], curve.max()) for curve in curves)
    return Reading(share < 0.1, f"The last date's error is at most {share:.1%} of the largest")


def _margins(table: pd.DataFrame) -> Reading:
    share = max(map(ratio, spreads(table), table["margin"]))
    return Reading(share < 0.5, f"No spread is over {share:.1%} of its margin")
