"""Sections 6.2 and 6.3: the tables and figures of Bermudan prices, in one factor and in two.

A frame of `prices` has one row per fit: its `trade`, `moneyness`, `true` price, `direct` estimate and `hedge`.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from rlnn_core.companion.chapters import many_seeds, trainers
from rlnn_core.companion.claims import paper, reference, study, verdicts
from rlnn_core.companion.claims import prices as findings
from rlnn_core.companion.claims.rules import span
from rlnn_core.companion.claims.verdicts import BP_PER_100 as BP
from rlnn_core.companion.page import figures, markup
from rlnn_core.companion.page.chapter import Chapter

_TABLES = {"one_factor": "Table 2", "two_factor": "Table 4"}


def direct_estimates(chapter: Chapter, prices: pd.DataFrame, trainer: Any, opening: Any, first_figure: Any) -> None:
    """The direct estimates beside the paper's, and the chapter's opening."""
    table, name, ours = _described(prices), _TABLES[chapter.name], trainers.name(trainer)
    printed = _printed(table, "direct")
    for place, (network, half) in enumerate(table.groupby("network", sort=False)):
        columns = {"True": half["true"], "Paper": printed[half.index], ours: half["direct"]}
        caption = f"Direct estimates per 100 of notional, from the {network} network ({trainers.describe(trainer)})."
        title = f"{name}, {network} network" if place else name
        _price_table(chapter, title, half, columns, caption)

    errors = table["direct"] - table["true"]
    text = (
        f"With {ours}, the {len(table)} estimates are typically {findings.typical(errors):.2f} basis points (bp) of "
        f"notional from the true prices, as a root mean square, and {errors.abs().max() / BP:.2f} bp at worst."
    )
    papers = (printed - table["true"]).dropna()
    if len(papers):
        text += f" The paper's own are typically {findings.typical(papers):.2f} bp off"
        text += f", and {papers.abs().max() / BP:.2f} bp at worst."
    chapter.say(text, at=opening)
    marks = pd.concat({"paper": papers, "ours": errors}, names=["method"]).reset_index("method", name="value")
    marks = marks.assign(value=marks["value"] / BP).join(table[["row", "network"]]).sort_index(kind="stable")
    looks = {"paper": figures.style("paper"), "ours": figures.style("adamax", label=ours)}
    figure = many_seeds.dots(marks, "Price error (bp)", looks)
    alt = "For each trade, the direct estimate minus the true price."
    chapter.figure("errors", figure, "Each estimate minus the true price.", alt=alt, data=marks, at=first_figure)
    chapter.judge.measure(
        {f"error/{row.row}/{row.network}": (row.direct - row.true) / BP for row in table.itertuples()}
    )
    chapter.record(worst_plain_bp=errors.abs().max() / BP)


def starts(chapter: Chapter, hedges: Mapping[str, Any], true: float) -> None:
    """One trade's `hedges` from each start, and every trade's errors in the stored study."""
    rows = [(name, (hedge.price - true) / BP, hedge.fit_errors.max() / BP) for name, hedge in hedges.items()]
    frame = pd.DataFrame(rows, columns=["Start", "Price error (bp)", "Largest fit error (bp)"])
    chapter.table("starts", frame, "The first trade from each start, with the same seed.", ".2f")
    stored = study.measurements(chapter.name, "error", ["row", "network"])
    if stored.empty:
        return
    marks = stored[["row", "network", "start", "seed", "value"]].rename(columns={"start": "method"})
    typical = np.sqrt((marks["value"] ** 2).groupby([marks["method"], marks["seed"]]).mean())
    caption = (
        f"The stored study: the paper's trades from {marks['seed'].nunique()} other seeds. A seed's typical error is "
        f"{span(typical['printed'])} bp from the printed start, {span(typical['exchanged'])} bp with the signs "
        f"exchanged, and {span(typical['both_sides'])} bp from our start. The paper's is "
        f"{verdicts.typical_direct_error(_TABLES[chapter.name]) / BP:.2f} bp."
    )
    alt = "For each trade and each of three starts, one mark per seed."
    chapter.figure("seeds", many_seeds.dots(marks, "Price error (bp)"), caption, alt=alt, data=marks)


def bounds(chapter: Chapter, prices: pd.DataFrame) -> None:
    """The rest of the table, from the columns that `claims.prices` describes."""
    table, name = _described(prices), _TABLES[chapter.name]
    networks = table.groupby("network", sort=False)
    for network, half in networks:
        columns = {"True": half["true"], "Lower, paper": _printed(half, "lower"), "Lower, ours": half["lower"]}
        columns |= {"Upper, paper": _printed(half, "upper"), "Upper, ours": findings.means(half["upper"])}
        caption = (
            f"Both bounds from the {network} network, on {half['lower'].iloc[0].paths:,} paths, with the lower one's "
            f"standard error in brackets. They enclose the true price, within sampling error, in "
            f"{findings.bracketed(half)} of the {len(half)} rows."
        )
        _price_table(
            chapter, f"{name}, {network} bounds" if len(networks) > 1 else f"{name}, bounds", half, columns, caption
        )
    once = table.drop_duplicates("row")
    columns = {"True": once["true"], "QuantLib": once["quantlib"], "LSM, paper": _printed(once, "lsm")}
    caption = "The benchmarks, with LSM's standard error in brackets. LSM is in theory biased low."
    _price_table(chapter, f"{name}, LSM", once, columns | {"LSM, ours": once["lsm"]}, caption)
    chapter.record(widest_spread=findings.spreads(table).max())
    if table["in_paper"].isna().any():
        return

    kinds = ("direct", "lower", "upper", "lsm")
    for row in table.to_dict("records"):
        for kind in kinds:
            chapter.judge.number(_key(row, kind), row[kind])
    found = findings.estimates(table, name)
    chapter.judge.findings(name, found | findings.networks(table) if len(networks) > 1 else found)
    ours = (findings.means(table["upper"]) - table["true"]).max()
    papers = _printed(table, "upper") - table["true"]
    chapter.say(
        f"The paper's upper bounds lie {span(papers / BP)} bp above the true prices, and ours at most "
        f"{markup.number(ours / BP, 'sig2')} bp. We have not found why."
    )


def fit_errors(chapter: Chapter, prices: pd.DataFrame, name: str) -> None:
    """Figure 5 or 7, as the mean and the range over the strikes; and the spreads beside what limits them."""
    table = _described(prices)
    by_date = table.assign(date=[hedge.option.exercise_times for hedge in table["hedge"]])
    by_date = by_date[["trade", "moneyness", "network", "date", "fit_errors"]].explode(["date", "fit_errors"])
    by_date = by_date.astype({"date": float, "fit_errors": float}).reset_index(drop=True)
    trades = by_date.groupby("trade", sort=False)
    figure, panels = figures.subplots(1, len(trades), sharey=True, squeeze=False)
    for axes, (trade, fits) in zip(panels[0], trades, strict=True):
        for network, dates in fits.groupby("network", sort=False):
            sizes = dates.groupby("date")["fit_errors"].agg(["min", "mean", "max"]) / BP
            axes.plot(sizes.index, sizes["mean"], **figures.style(network))
            axes.fill_between(sizes.index, sizes["min"], sizes["max"], color=figures.color(network), alpha=0.15, lw=0)
        axes.set(title=trade, xlabel="Exercise date (years)")
        axes.locator_params(axis="x", integer=True)
    panels[0, 0].set(ylabel="Fit error (bp of notional)", ylim=(0, None))
    figures.legend(figure)
    two = table["network"].nunique() > 1
    found = findings.two_factor_fits(table) if two else findings.one_factor_fits(table)
    caption = (
        f"{found['local_better' if two else 'size'].seen}. Lines are means over the strikes, and bands their range."
    )
    chapter.figure(name, figure, caption, alt="For each trade, the fit error by exercise date.", data=by_date)
    if table["in_paper"].notna().all() and two == (name == "Figure 7"):
        chapter.judge.findings(name, found)

    noise = np.hypot(findings.std_errors(table["lower"]), findings.std_errors(table["upper"]))
    columns = {"Spread": findings.spreads(table), "Its s.e.": noise, "Without noise": table["controlled_spread"]}
    columns |= {"Sum of fit errors": table["fit_errors"].map(np.sum), "Margin": table["margin"]}
    spreads = _labelled(table, {heading: values / BP for heading, values in columns.items()})
    caption = (
        "Upper minus lower bound, and what limits it, in bp of notional. The margin is that of Theorems 5.3 and 5.4."
    )
    formats = dict.fromkeys(columns, ".2f") | {"Without noise": ".3f", "Margin": ".0f"}
    chapter.table("spreads", spreads, caption, formats, rows=9)


def convergence(chapter: Chapter, fits: pd.DataFrame, trainer: Any, name: str) -> None:
    """Figure 4 or 6, from each `network`'s `direct` estimate by `nodes`, the `true` price, `lsm` and the `hedge`."""
    lsm, true, hedge = fits[["lsm", "true", "hedge"]].iloc[0]
    figure, (from_lsm, from_true) = figures.subplots(1, 2, sharex=True, height=3.5)
    half_width = verdicts.Z95 * lsm.std_error / BP
    from_lsm.axhspan(-half_width, half_width, color=figures.color("lsm"), alpha=0.25, lw=0, label="LSM's 95% interval")
    for network, sizes in fits.sort_values("nodes", kind="stable").groupby("network", sort=False):
        from_lsm.plot(sizes["nodes"], (sizes["direct"] - lsm.mean) / BP, **figures.style(network))
        from_true.semilogy(sizes["nodes"], (sizes["direct"] - true).abs() / BP, **figures.style(network))
    from_lsm.set_yscale("symlog", linthresh=1)
    from_lsm.margins(y=0.1)
    from_lsm.set(title="Estimate minus LSM", xlabel="Nodes", ylabel="bp of notional")
    from_true.set(title="Distance from the true price", xlabel="Nodes")
    for axes in figure.axes:
        axes.yaxis.set_major_formatter("{x:g}")
    counts = sorted(set(fits["nodes"]))
    from_lsm.set_xscale("log", base=2)
    from_lsm.set_xticks(counts, map(str, counts))
    figures.legend(figure, columns=3)
    largest = (fits.loc[fits["nodes"] == counts[-1], "direct"] - true).abs().max() / BP
    caption = (
        f"The first trade ({trainers.describe(trainer)}). With {counts[-1]} nodes the direct estimate is within "
        f"{largest:.2f} bp of the true price. LSM is {abs(lsm.mean - true) / BP:.2f} bp from it, give or take "
        f"{half_width:.2f} bp. The left axis is logarithmic beyond 1 bp."
    )
    alt = "The direct estimate minus LSM, and its distance from the true price, against the node count."
    chapter.figure(name, figure, caption, alt=alt, data=fits.drop(columns="hedge"))
    if reference.table_of(hedge.model):
        one_factor = name == "Figure 4"
        chapter.judge.findings(name, findings.convergence(fits, 16 if one_factor else 8, from_above=one_factor))


def growth(chapter: Chapter, runs: pd.DataFrame) -> None:
    """From each `method`'s `parameters`, `price` and `seconds` by `factors`, and an interval from `low` to `high`."""
    if runs.empty:
        return
    runs = runs.assign(error_bp=(runs["price"] - (runs["low"] + runs["high"]) / 2).abs() / BP)
    looks = dict(zip(runs["method"].unique(), ("local", "full", "least_squares", "lsm"), strict=False))
    titles = {"parameters": "Parameters per date", "error_bp": "Price error (bp)", "seconds": "Processor time (s)"}
    figure, panels = figures.subplots(1, 3, height=3.5)
    counts = sorted(set(runs["factors"]))
    for axes, (column, title) in zip(panels, titles.items(), strict=True):
        for method, line in runs.groupby("method", sort=False):
            axes.loglog(line["factors"], line[column], **figures.style(looks[method], label=method))
        axes.set(title=title, xlabel="Factors")
        axes.set_xticks(counts, map(str, counts))
        axes.yaxis.set_major_formatter("{x:g}")
        axes.minorticks_off()
    figures.legend(figure)
    found = findings.growth(runs)
    widest = markup.number((runs["high"] - runs["low"]).max() / BP, "sig2")
    caption = (
        f"{found.seen}. Errors are distances from the middle of an interval at most {widest} bp wide. LSM's error "
        f"includes a standard error of {span(runs['noise'].dropna() / BP)} bp."
    )
    alt = "Three logarithmic panels: parameters, price error and time against the number of factors."
    chapter.figure("growth", figure, caption, alt=alt, data=runs)
    chapter.judge.findings("Section 6.3", {"growth": found})


def _described(prices: pd.DataFrame) -> pd.DataFrame:
    """The frame, with what its hedges say of themselves. `in_paper` is a row's place in the paper, if it has one."""
    if prices.empty:
        raise ValueError("there is no trade to price; give at least one value in each of trades and moneyness")
    hedges = prices["hedge"]
    return prices.assign(
        row=[f"{trade} {ratio:.0%}" for trade, ratio in zip(prices["trade"], prices["moneyness"], strict=True)],
        network=[hedge.portfolios[0].network for hedge in hedges],
        in_paper=[reference.place(hedge.option, hedge.model) for hedge in hedges],
        fit_errors=[hedge.fit_errors for hedge in hedges],
        margin=[hedge.margins.lower + hedge.margins.upper for hedge in hedges],
    )


def _key(row: Mapping[Any, Any], kind: str) -> str:
    table, trade, moneyness = row["in_paper"]
    network = row["network"] if table == "Table 4" and kind != "lsm" else None
    return paper.key(table, network, trade, moneyness, kind)


def _printed(table: pd.DataFrame, kind: str) -> pd.Series:
    """The paper's entry for each row, or NaN where the model or the trade is not the paper's."""
    values = [paper.number(_key(row, kind)).value if row["in_paper"] else np.nan for row in table.to_dict("records")]
    return pd.Series(values, table.index)


def _labelled(table: pd.DataFrame, columns: Mapping[str, Any]) -> pd.DataFrame:
    """The columns that have entries, after the name of each row's trade and, if there are two, of its network."""
    labels = {"Trade": table["row"]} | ({"Network": table["network"]} if table["network"].nunique() > 1 else {})
    return pd.DataFrame(labels | dict(columns)).dropna(axis="columns", how="all").reset_index(drop=True)


def _price_table(chapter: Chapter, name: str, table: pd.DataFrame, columns: Mapping[str, Any], caption: str) -> None:
    """The paper's columns show the three decimals that it prints."""
    shown = _labelled(table, columns)
    chapter.table(name, shown, caption, {key: ".3f" if key.lower().endswith("paper") else ".4f" for key in shown})
