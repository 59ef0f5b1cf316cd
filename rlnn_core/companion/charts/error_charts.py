"""Charts of hedge errors on which a single path shows as plainly as the centre."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from scipy.special import ndtri

from rlnn_core._support.checks import Array
from rlnn_core.companion.page import figures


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


def european(errors: pd.DataFrame) -> Figure:
    """Figure 8, from each path's `static` and `delta` error and the `score` of its state at expiry."""
    figure, ((first, second), (third, fourth)) = figures.subplots(2, 2)
    for axes, name in ((first, "delta"), (second, "static")):
        histogram(axes, errors[name].to_numpy(), figures.color(name))
        axes.set(title=figures.style(name)["label"], xlabel="Error (bp of notional)", ylabel="Paths")
        tail(third, errors[name].to_numpy(), **figures.style(name))
    third.set(title="Both, out to the worst path", xlabel="Absolute error (bp)", ylabel="Share of paths beyond")
    ordered = errors.sort_values("score")
    fourth.axvspan(*ndtri([0.005, 0.995]), color=figures.FAINT, alpha=0.6, label="Central 99% of training states")
    fourth.plot(ordered["score"], ordered["static"], color=figures.color("static"))
    fourth.set(title="Static error by state", xlabel="Rate at expiry (standard deviations)", ylabel="Error (bp)")
    figures.legend(figure, columns=2)
    return figure


def bermudan(errors: pd.DataFrame) -> Figure:
    """Figure 9, from each `network`'s errors while `alive`, and those of the same network by `least_squares`."""
    figure, (above, below) = figures.subplots(2, 2, sharex="row", sharey="row")
    reach = errors["alive"].abs().max()
    for top, bottom, (network, paths) in zip(above, below, errors.groupby("network", sort=False), strict=True):
        histogram(top, paths["alive"].to_numpy(), figures.color("as_printed"), reach=reach)
        top.set(title=figures.style(network)["label"], xlabel="Hedge error (bp of notional)")
        tail(bottom, paths["alive"].to_numpy(), **figures.style("as_printed"))
        tail(bottom, paths["least_squares"].to_numpy(), **figures.style("least_squares"))
        bottom.set_xlabel("Absolute error (bp)")
    above[0].set_ylabel("Paths")
    below[0].set_ylabel("Share of paths beyond")
    figures.legend(figure)
    return figure
