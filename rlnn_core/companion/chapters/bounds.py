"""Section 4: the hedge's bounds beside those of nested simulation."""

import pandas as pd

from rlnn_core.companion.claims import rules
from rlnn_core.companion.claims.verdicts import BP_PER_100 as BP
from rlnn_core.companion.page import markup
from rlnn_core.companion.page.chapter import Chapter


def against_nested(chapter: Chapter, runs: pd.DataFrame) -> None:
    """From each `method`'s `bounds` by `factors`, the `seconds` that they took, and those of the `fit` before them."""
    low, high = zip(*(each.interval for each in runs["bounds"]), strict=True)
    gaps = [each.upper.mean - each.lower.mean for each in runs["bounds"]]
    runs = runs.assign(low=low, high=high, gap=gaps).eval("width = high - low")
    found = rules.cheaper_than_nested(runs)
    columns = {"Factors": runs["factors"], "Method": runs["method"], "Gap (bp)": runs["gap"] / BP}
    columns |= {"Width (bp)": runs["width"] / BP, "Bounds (s)": runs["seconds"], "Fit (s)": runs["fit"]}
    caption = (
        "The duality gap, which is the upper estimate minus the lower, the width of the 99% interval, and processor "
        f"times. The time of nested simulation includes the fit of its exercise rule. {found.seen}."
    )
    chapter.table("nested", columns, caption, "sig2")
    chapter.judge.findings("Section 4", {"cheap": found})

    ends = runs.groupby("factors").agg(low=("low", "max"), high=("high", "min"))
    totals = runs.assign(total=runs["seconds"] + runs["fit"].fillna(0)).pivot_table("total", "factors", "method")
    shares = totals.div(totals["Nested"], axis="index").agg(rules.span)
    chapter.say(
        f"The three intervals overlap for {markup.number(int((ends['low'] <= ends['high']).sum()))} of the "
        f"{len(ends)} models. With the fit counted too, the bounds from Adamax take {shares['Adamax']} times as long "
        f"as nested simulation, and those from least squares {shares['Least squares']} times."
    )
