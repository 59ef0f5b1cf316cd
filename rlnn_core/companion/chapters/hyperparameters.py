"""Appendix C: the fit error as one setting varies. The frames of `fits` are those that `claims.settings` describes."""

import pandas as pd

from rlnn_core.companion.claims import settings as findings
from rlnn_core.companion.claims.verdicts import BP_PER_100 as BP
from rlnn_core.companion.page import figures
from rlnn_core.companion.page.chapter import Chapter

__all__ = ["by_date", "findings", "means"]


def by_date(chapter: Chapter, name: str, fits: pd.DataFrame, setting: str) -> None:
    """Figures 10 to 12, and their means."""
    networks = fits.groupby("network", sort=False)
    figure, panels = figures.subplots(1, len(networks), sharey=True, squeeze=False, height=3.8)
    for axes, (network, half) in zip(panels[0], networks, strict=True):
        values = half.groupby("value", sort=False)
        for (value, dates), look in zip(values, figures.series(len(values)), strict=True):
            axes.semilogy(dates["date"], dates["fit_error"] / BP, label=findings.written(value), **look)
        axes.set(title=figures.style(network)["label"], xlabel="Exercise date (years)")
        axes.locator_params(axis="x", integer=True)
    panels[0, 0].set_ylabel("Fit error (bp of notional)")
    figures.plain_log_axis(panels[0, 0].yaxis)
    figures.legend(figure, columns=5, title=setting)
    bests = (
        f"{findings.written(errors.idxmin())} for the {network} network ({errors.min():.2f} bp)"
        for network, errors in findings.mean_errors(fits).items()
    )
    caption = f"Averaged over the dates, the fit is best at {' and '.join(bests)}."
    alt = f"For each network, the fit error by exercise date, with one line for each value of: {setting}."
    chapter.figure(name, figure, caption, alt=alt, data=fits)
    means(chapter, f"{name}, means", fits, setting)


def means(chapter: Chapter, name: str, fits: pd.DataFrame, setting: str) -> None:
    """One line per value, with each network's mean fit error and its `price_error`."""
    price_errors = fits.pivot_table("price_error", "value", "network", sort=False) / BP
    both = findings.mean_errors(fits).add_prefix("Fit error, ").join(price_errors.add_prefix("Price error, "))
    caption = "The fit error, averaged over the dates, and the error of the direct estimate, in bp of notional."
    chapter.table(name, both.rename(index=findings.written).rename_axis(setting).reset_index(), caption, ".2f")
