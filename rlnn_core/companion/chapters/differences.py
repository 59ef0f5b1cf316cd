"""Where the book departs from the paper: what the starting weights do to a fit."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from rlnn_core.companion.chapters import trainers
from rlnn_core.companion.claims.verdicts import BP_PER_100 as BP
from rlnn_core.companion.page import figures
from rlnn_core.companion.page.chapter import Chapter
from rlnn_core.replication import Replication

_SCORES = np.linspace(-3.5, 3.5, 701)


def starts(chapter: Chapter, hedges: Mapping[str, Replication]) -> None:
    """For one-factor `hedges` from the three starts: the first date's residual, and where the strikes have ended."""
    figure, panels = figures.subplots(1, len(hedges), sharey=True, height=3.2)
    data, counts = {"score": _SCORES}, []
    for axes, (name, hedge), look in zip(panels, hedges.items(), trainers.LOOKS.values(), strict=True):
        portfolio, model = hedge.portfolios[0], hedge.model
        states = -_SCORES[:, None] * np.sqrt(model.covariance(portfolio.expiry))  # Bonds rise as the state falls.
        data[name] = (portfolio.payoff(states) - hedge.target(0)(states)) / BP
        bonds = model.bonds(portfolio.expiry, portfolio.maturities, states)[:, 0]
        strikes = portfolio.to_frame()["strike"].dropna().to_numpy(float)
        places = np.interp(strikes, bonds, _SCORES, left=np.nan, right=np.nan)
        counts.append(f"{np.sum(places < 0)} and {np.sum(places >= 0)} ({name.lower()})")
        axes.axhline(0, color=figures.MUTED, linewidth=1)
        axes.plot(_SCORES, data[name], color=look["color"])
        axes.vlines(places, 0, 0.08, transform=axes.get_xaxis_transform(), color=figures.INK, linewidth=0.7)
        axes.set(title=name, xlabel="Bond price (standard deviations)")
    panels[0].set_ylabel("Residual (bp of notional)")
    caption = (
        "The first date's payoff minus its target, from one seed, with a tick for each trained strike. The residual "
        f"swings widely where strikes are few. Below and above the mean, they number {', '.join(counts)}."
    )
    alt = "Three panels of the residual against the bond's price, one for each start, with the strikes along the axis."
    chapter.figure("starts", figure, caption, alt=alt, data=pd.DataFrame(data))
