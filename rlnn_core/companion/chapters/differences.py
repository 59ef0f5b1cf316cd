"""Where the book departs from the paper: what the starting weights do to a fit, and Euler steps to a bound."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from rlnn_core._numerics.sampling import Estimate, Moments, map_chunks
from rlnn_core._support.checks import Array
from rlnn_core.companion.chapters import trainers
from rlnn_core.companion.claims.verdicts import BP_PER_100 as BP
from rlnn_core.companion.page import figures
from rlnn_core.companion.page.chapter import Chapter
from rlnn_core.model import GaussianModel, covariance_root
from rlnn_core.paths import Paths, Simulator
from rlnn_core.policy import Holder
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
        axes.set_title(name)
    figure.supxlabel("The bond's price, in standard deviations from its mean", fontsize="medium")
    panels[0].set_ylabel("Residual (bp of notional)")
    caption = (
        "The first date's payoff minus its target, from one seed, with a tick for each trained strike. The residual "
        f"swings widely where strikes are few. Below and above the mean, they number {', '.join(counts)}."
    )
    alt = "Three panels of the residual against the bond's price, one for each start, with the strikes along the axis."
    chapter.figure("starts", figure, caption, alt=alt, data=pd.DataFrame(data))


class MergedEuler(Simulator):
    """Risk-neutral paths with the Euler scheme's law, each period's weekly steps merged into one Gaussian step.

    It uses random numbers as the exact scheme does, so equal generators give pairs of nearly equal paths.
    """

    def __init__(self, model: GaussianModel, times: ArrayLike) -> None:
        super().__init__(model, times, scheme="euler")
        size = model.factors + 1
        for steps in self._steps:
            product, mean, covariance = np.eye(size), np.zeros(size), np.zeros((size, size))
            for matrix, shift, root in steps:
                product, mean = product @ matrix, mean @ matrix + shift
                covariance = matrix.T @ covariance @ matrix + root.T @ root
            steps[:] = [(product, mean, covariance_root(covariance))]


def euler_bias(hedge: Replication, paths: int, seed: int) -> Estimate:
    """How much weekly Euler steps add to the paper's lower bound, from pairs of paths.

    Both paths of a pair are exercised when the exact one is. The rule is nearly optimal, so the error from doing
    that is of second order.
    """
    times = hedge.option.exercise_times
    simulators = Simulator(hedge.model, times), MergedEuler(hedge.model, times)

    def differences(generator: np.random.Generator, size: int) -> Array:
        shared = generator.integers(2**63)
        exact, euler = (simulator.draw(np.random.default_rng(shared), size) for simulator in simulators)
        stops = exercise_dates(hedge, exact)
        return claims(hedge, euler, stops) - claims(hedge, exact, stops)

    moments = Moments()
    for chunk in map_chunks(differences, paths, seed, "euler bias"):
        moments.add(chunk)
    return moments.estimate()


def exercise_dates(hedge: Replication, paths: Paths) -> Array:
    """The index of the date on which the hedge's rule exercises each path; the number of dates if it never does."""
    stops = np.full(paths.states.shape[1], len(paths.times))
    for date, step in enumerate(Holder(hedge, len(stops)).walk(zip(paths.states, paths.discounts, strict=True))):
        stops[step.stops] = date
    return stops


def claims(hedge: Replication, paths: Paths, stops: Array) -> Array:
    """What the holder receives on each path by exercising on the dates `stops`, discounted to today."""
    values = [right.value(hedge.model, at) for right, at in zip(hedge.option.rights, paths.states, strict=True)]
    return (paths.discounts * values * (np.arange(len(values))[:, None] == stops)).sum(axis=0)
