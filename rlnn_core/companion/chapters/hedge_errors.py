"""Section 6.4: the tables and figures of hedge errors, on which a single path shows as plainly as the centre.

A frame of `errors` has one row per path and `moneyness`, and one column per hedge, in basis points of notional.
"""

from collections.abc import Callable, Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from rlnn_core._support.checks import Array
from rlnn_core.companion.chapters import many_seeds, trainers
from rlnn_core.companion.chapters.hedge_sums import delta_gap
from rlnn_core.companion.claims import hedges as findings
from rlnn_core.companion.claims import paper, reference, study
from rlnn_core.companion.claims.rules import span
from rlnn_core.companion.page import figures, markup
from rlnn_core.companion.page.chapter import Chapter
from rlnn_core.replication import Replication

_STATISTICS: dict[str, tuple[str, Callable[[Any], Any]]] = {
    "mean": ("Mean", np.mean),
    "std": ("Standard deviation", np.std),
    "p95": ("95th percentile", lambda sample: np.quantile(sample, 0.95)),
    "worst": ("Worst path", findings.worst),
}
_READING = "Strikes are shares of the par rate, and the percentile is that of the signed error."


def table_5(chapter: Chapter, errors: pd.DataFrame, hedges: Mapping[float, Replication], trainer: Any, at: Any) -> None:
    """From the columns `static` and `delta`, and the `hedges` by moneyness."""
    is_papers = _are_papers(hedges.values(), "Table 2", european=True)
    caption = f"The static hedge of a European ({trainers.describe(trainer)}). {_READING}"
    _table(chapter, "Table 5", errors, {trainers.name(trainer): "static"}, "Table 5/static" * is_papers, caption)
    caption = "The delta hedge of the same trades."
    _table(chapter, "Table 5, delta hedge", errors, {"Ours": "delta"}, "Table 5/delta" * is_papers, caption)
    if is_papers:
        gap = max(delta_gap(hedge.option, hedge.model) for hedge in hedges.values())
        chapter.judge.findings("Table 5", findings.european(errors, gap))
        chapter.judge.findings("Figure 8", findings.european_outliers(errors))
    deviation = _middle(errors).std(ddof=0)
    chapter.record(static_std_bp=deviation["static"], delta_std_bp=deviation["delta"])
    static, delta = (markup.number(deviation[name], "sig2") for name in ("static", "delta"))
    text = (
        f"A European's hedge is bought once and never touched. Its error has a standard deviation of {static} basis "
        f"points (bp) of notional, against {delta} bp for the usual delta hedge, which is traded throughout. A "
        "Bermudan needs a new portfolio on each exercise date, and so collects an error on each."
    )
    chapter.say(text, at=at)


def figure_8(chapter: Chapter, errors: pd.DataFrame) -> None:
    """From each path's `static` and `delta` error, and the `score` of its state at expiry."""
    shown = _middle(errors)
    figure, ((first, second), (third, fourth)) = figures.subplots(2, 2)
    for axes, name in ((first, "delta"), (second, "static")):
        histogram(axes, shown[name].to_numpy(), figures.color(name))
        axes.set(title=figures.style(name)["label"], xlabel="Error (bp of notional)", ylabel="Paths")
        tail(third, shown[name].to_numpy(), **figures.style(name))
    third.set(title="Both, out to the worst path", xlabel="Absolute error (bp)", ylabel="Share of paths beyond")
    ordered = shown.sort_values("score")
    fourth.axvspan(-findings.EDGE, findings.EDGE, color=figures.FAINT, alpha=0.6, label="99.9% of the training states")
    fourth.plot(ordered["score"], ordered["static"], color=figures.color("static"))
    fourth.set(title="Static error by state", xlabel="Rate at expiry (standard deviations)", ylabel="Error (bp)")
    figures.legend(figure)
    caption = (
        f"Struck at {shown['moneyness'].iloc[0]:.0%} of par, the static hedge's worst error is "
        f"{findings.worst(shown['static']):.2g} bp and the delta hedge's is {findings.worst(shown['delta']):.0f} bp. "
        "The two histograms have different scales."
    )
    alt = "Histograms of both hedges' errors, their tails on logarithmic axes, and the static error against the rate."
    chapter.figure("Figure 8", figure, caption, alt=alt, data=shown[["score", "static", "delta"]].round(5))


def table_6(chapter: Chapter, errors: pd.DataFrame, hedges: Mapping[Any, Replication], trainer: Any, at: Any) -> None:
    """From each `network`'s errors summed while `alive`, and as `printed`."""
    is_papers = _are_papers(hedges.values(), "Table 4", european=False)
    label = trainers.name(trainer)
    for place, (network, half) in enumerate(errors.groupby("network", sort=False)):
        columns = {f"{label}, sum while alive": "alive", "Sum as printed": "printed"}
        caption = f"The hedge error of the {network} network ({trainers.describe(trainer)}). {_READING}"
        name = f"Table 6, {network} network" if place else "Table 6"
        _table(chapter, name, half, columns, f"Table 6/{network}" * is_papers, caption)
    deviations = errors.groupby(["network", "moneyness"])["alive"].std(ddof=0)
    chapter.judge.measure({f"deviation/{k:.0%}/{network}": value for (network, k), value in deviations.items()})
    for network, paths in _middle(errors).groupby("network"):
        chapter.record(**{f"{sum_}_{network}_std_bp": paths[sum_].std(ddof=0) for sum_ in ("alive", "printed")})
    text = f"In this run the total has a standard deviation of {span(deviations)} basis points (bp) of notional."
    if is_papers:
        papers = [paper.number("Table 6", *row, "std").value for row in deviations.index]
        text += f" The paper reports {span(papers)} bp."
        if errors["network"].nunique() > 1:
            chapter.judge.findings("Table 6", findings.bermudan(errors))
        chapter.judge.findings("Figure 9", findings.bermudan_outliers(errors))
    chapter.say(text, at=at)


def stored_table_6(chapter: Chapter) -> None:
    """Table 6's standard deviations in the stored study's longest runs, from each start."""
    stored = study.measurements(chapter.name, "deviation", ["row", "network"])
    if stored.empty:
        return
    longest = stored[stored["epochs"] == stored["epochs"].max()].rename(columns={"start": "method"})
    papers = longest[["row", "network"]].drop_duplicates()
    values = [paper.number("Table 6", network, row, "std").value for row, network in papers.to_numpy()]
    marks = pd.concat([longest, papers.assign(method="paper", value=values)]).sort_values(
        "network", ascending=False, kind="stable"
    )
    sizes = longest.groupby("method")["value"].agg(span)
    caption = (
        f"The stored study: Table 6 at each strike from {longest['seed'].nunique()} seeds, after "
        f"{stored['epochs'].max():,} epochs. The standard deviation is {sizes['printed']} bp from the printed start, "
        f"{sizes['exchanged']} bp with the signs exchanged, and {sizes['both_sides']} bp from our start."
    )
    figure = many_seeds.dots(marks, "Standard deviation of the hedge error (bp)")
    alt = "For each network, strike and start, one mark per seed, beside the paper's value."
    chapter.figure("seeds", figure, caption, alt=alt, data=marks[["network", "row", "method", "seed", "value"]])


def figure_9(chapter: Chapter, errors: pd.DataFrame, trainer: Any) -> None:
    """From each `network`'s errors while `alive`, and those of the same network by `least_squares`."""
    shown = _middle(errors)
    figure, (above, below) = figures.subplots(2, 2, sharex="row", sharey="row")
    for top, bottom, (network, paths) in zip(above, below, shown.groupby("network", sort=False), strict=False):
        histogram(top, paths["alive"].to_numpy(), figures.color("adamax"), reach=findings.worst(shown["alive"]))
        top.set(title=figures.style(network)["label"], xlabel="Hedge error (bp of notional)")
        tail(bottom, paths["alive"].to_numpy(), **figures.style("adamax", label=trainers.name(trainer)))
        tail(bottom, paths["least_squares"].to_numpy(), **figures.style("least_squares"))
        bottom.set_xlabel("Absolute error (bp)")
    above[0].set_ylabel("Paths")
    below[0].set_ylabel("Share of paths beyond")
    figures.legend(figure)
    by_squares = errors.groupby(["network", "moneyness"])["least_squares"].std(ddof=0)
    caption = (
        f"Errors while alive, struck at {shown['moneyness'].iloc[0]:.0%} of par. The worst path is "
        f"{findings.worst(shown['alive']):.2g} bp out. The lower panels follow each tail to its worst path. Least "
        f"squares leaves standard deviations of {span(by_squares)} bp."
    )
    alt = "Histograms of the two networks' hedge errors, and below them the tails under both trainers."
    chapter.figure("Figure 9", figure, caption, alt=alt, data=shown[["network", "alive", "least_squares"]].round(4))


def changes(chapter: Chapter, errors: pd.DataFrame, item: str) -> None:
    """The `error` on each path by `moneyness` and `training`, among which are "The recipe" and "More states"."""
    sizes = errors.groupby(["moneyness", "training"], sort=False)["error"].agg([pd.Series.std, findings.worst])
    shown = sizes.rename(index="{:.0%}".format, level="moneyness").rename_axis(["Strike", "Training"])
    shown.columns = ["Standard deviation", "Worst path"]
    chapter.table("changes", shown, "Hedge errors in bp of notional, with one change to the recipe at a time.", "sig2")
    worst = sizes["worst"].unstack()
    if "More states" in worst:
        pairs = worst.rename(columns={"The recipe": "usual", "More states": "wider"})
        chapter.judge.findings(item, findings.wider_training(pairs))


def histogram(axes: Axes, errors: Array, color: str, bins: int = 61, reach: float = 0.0) -> None:
    """Every path, on a logarithmic count and an axis that is symmetric about zero, out to at least `reach`."""
    reach = max(float(np.abs(errors).max()), reach) or 1.0
    axes.hist(errors, bins=bins, range=(-reach, reach), color=color, log=True)
    axes.set_ylim(bottom=0.5)


def tail(axes: Axes, errors: Array, **style: Any) -> None:
    """The share of paths whose absolute error is at least each size, down to the worst path, which is marked."""
    sizes = np.sort(np.abs(errors))
    shares = np.arange(len(sizes), 0, -1) / len(sizes)
    first = int(0.1 * len(sizes))  # The smallest errors would stretch a logarithmic axis without end.
    axes.loglog(sizes[first:], shares[first:], markevery=[-1], **style)
    axes.xaxis.set_major_formatter("{x:g}")
    axes.yaxis.set_major_formatter(lambda share, _: f"{100 * share:g}%")


def _middle(errors: pd.DataFrame) -> pd.DataFrame:
    """The paths of the strike that is nearest the money."""
    return errors[errors["moneyness"] == min(errors["moneyness"].unique(), key=lambda ratio: abs(ratio - 1))]


def _are_papers(hedges: Iterable[Replication], table: str, european: bool) -> bool:
    """Whether each is of a 1Yx5Y that the paper hedges, in the model of its price `table`."""
    places = [reference.place(hedge.option, hedge.model, european) for hedge in hedges]
    return all(place and place[:2] == (table, "1Yx5Y") for place in places)


def _table(
    chapter: Chapter, name: str, errors: pd.DataFrame, columns: Mapping[str, str], block: str, caption: str
) -> None:
    """One line per statistic and strike. With the paper's `block`, the first of our `columns` is judged against it."""
    strikes = errors.groupby("moneyness", sort=False)
    rows = []
    for key, (words, statistic) in _STATISTICS.items():
        for k, paths in strikes:
            row: dict[str, Any] = {"Error (bp)": words, "Strike": f"{k:.0%}"}
            if block:
                row["Paper"] = paper.number(block, k, key).value if key != "worst" else None
            rows.append(row | {heading: statistic(paths[column].to_numpy()) for heading, column in columns.items()})
    chapter.table(name, rows, caption, dict.fromkeys(columns, "sig2"))
    for k, paths in strikes if block else ():
        chapter.judge.hedge(block, k, paths[next(iter(columns.values()))])
