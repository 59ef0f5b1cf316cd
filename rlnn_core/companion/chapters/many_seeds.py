"""The stored study of many seeds on a page: the verdicts, the counts behind them, and each run's errors."""

from collections.abc import Mapping
from html import escape
from typing import Any

import pandas as pd
from matplotlib.figure import Figure

from rlnn_core.companion.chapters import trainers
from rlnn_core.companion.claims import paper, study, summary
from rlnn_core.companion.page import figures, markup
from rlnn_core.companion.page.chapter import Chapter

LOOKS = trainers.LOOKS | {"paper": figures.style("paper")}


def claim_item(says: str, verdict: str, evidence: str, link: str = "", anchor: str = "", behind: str = "") -> str:
    """A claim as an item of a list. `behind` is the HTML of what its verdict rests on."""
    details = f' <a href="{link}">Details</a>' if link else ""
    target = f' id="claim-{anchor}"' if anchor else ""
    return (
        f'<li{target}><p class="rlnn-claim"><span>{escape(says)}</span> {markup.badge(verdict)}</p>'
        f'<p class="rlnn-evidence">{escape(evidence)}{details}</p>{behind}</li>'
    )


def verdicts(chapter: Chapter) -> None:
    """The study's verdicts on a chapter's claims, and how often each held at each setting."""
    runs = study.table()
    items, counts = [], {}
    for claim in summary.claims():
        if claim.studied and paper.finding(claim.studied).notebook == chapter.name:
            verdict, evidence = claim.assess({}, runs)
            if own := chapter.judge.readings.get(claim.studied):
                evidence += f" In this run it {'holds' if own.holds else 'does not hold'}."
            items.append(claim_item(claim.says, verdict, evidence))
            counts[paper.finding(claim.studied).label] = summary.counts(claim.studied, runs)
    chapter.block(f'<ul class="rlnn-claims">{"".join(items)}</ul>', "The verdicts of the study of many seeds")
    table = pd.concat(counts, names=["Claim"]).reset_index(level="Claim").reset_index(drop=True)
    caption = "The stored runs behind those verdicts. The result is the number that each claim's evidence quotes."
    chapter.table("many_seeds", table, caption)


def dots(marks: pd.DataFrame, label: str, looks: Mapping[str, dict[str, Any]] = LOOKS) -> Figure:
    """One line per `row` and one panel per `network`, with a mark for each `value`, set apart by its `method`."""
    networks = marks.groupby("network", sort=False)
    lines = {row: line for line, row in enumerate(marks["row"].unique())}
    methods = [method for method in looks if method in set(marks["method"])]
    height = 1.4 + 0.14 * len(lines) * max(len(methods), 2)
    figure, panels = figures.subplots(1, len(networks), sharex=True, sharey=True, squeeze=False, height=height)
    for axes, (network, half) in zip(panels[0], networks, strict=True):
        axes.axvline(0, color=figures.MUTED, linewidth=1)
        for place, method in enumerate(methods):
            chosen = half[half["method"] == method]
            offset = 0.18 * (place - (len(methods) - 1) / 2)
            axes.plot(chosen["value"], chosen["row"].map(lines) + offset, **looks[method] | {"linestyle": ""})
        axes.set(title=figures.style(network)["label"] if len(networks) > 1 else "", xlabel=label)
    panels[0, 0].set_yticks(list(lines.values()), list(lines))
    panels[0, 0].set_ylim(len(lines) - 0.5, -0.5)
    figures.legend(figure)
    return figure
