"""A reader's quote files as they were understood, so that a misreading shows on the page."""

from typing import Any

import numpy as np
import pandas as pd

import rlnn_core as rl
from rlnn_core._support import checks
from rlnn_core._support.checks import Array
from rlnn_core.companion import Chapter
from rlnn_core.companion.reports.inputs import Inputs
from rlnn_core.curve import Curve
from rlnn_core.market.bootstrap import Conventions, quotes_of

_MOST_ROWS = 40  # A longer table buries the rest of the page, and its CSV has every row anyway.
_MOST_MARKERS = 60


def read_volatilities(inputs: Inputs) -> pd.DataFrame:
    """The quotes in `volatility_file`: its cube if the Europeans are to be at the trade's strike, or else its grid."""
    strike = inputs["calibration_strike"]
    if strike is not None:
        checks.choice("calibration_strike", strike, ("atm", "deal"))
    if strike != "atm":
        cube = inputs.call(rl.read_smiles, inputs["volatility_file"], prefix="volatility_")
        if cube.columns.any():
            return cube
    if strike == "deal":
        raise ValueError(
            "calibration_strike is 'deal', but volatility_file has quotes at the money only, which say nothing of the "
            "smile; give quotes by strike, or leave calibration_strike out"
        )
    return inputs.call(rl.read_volatilities, inputs["volatility_file"], prefix="volatility_")


def show_curve(chapter: Chapter, curve: Curve) -> None:
    """A curve from `read_curve`, beside the quotes that it was built from."""
    if quotes := quotes_of(curve):
        caption = f"The {len(curve.times)} quotes were read as {_meaning(quotes.conventions)}."
        show_quotes(
            chapter, "curve", curve, {"Years": curve.times, "Quote": quotes.values}, quotes.conventions.kind, caption
        )


def show_quotes(chapter: Chapter, name: str, curve: Curve, table: dict[str, Any], kind: str, caption: str) -> None:
    """The `table` of quotes of that `kind`, with the zero rates and discount factors that they imply, and a figure."""
    table = table | {"Zero rate": curve.zero_rates, "Discount factor": curve.discount(curve.times)}
    formats = dict.fromkeys(table, ".3f") | {"Zero rate": ".4%", "Discount factor": ".6f"}
    formats["Quote"] = ".6f" if kind == "discount" else ".4%"
    chapter.table(name, table, f"{caption} The zero rates are continuously compounded.", formats, rows=_MOST_ROWS)
    if chapter.parameters["plots"] and name == "curve":
        _plot_curve(chapter, curve, None if kind == "discount" else np.array(table["Quote"]))


def show_volatilities(chapter: Chapter, volatilities: pd.DataFrame, fit: "rl.Calibration") -> None:
    """A table of the quotes that the calibration's Europeans take their volatilities from."""
    used = volatilities_used(fit)
    kind = volatilities.attrs.get("kind", "normal")
    unit, scale = ("bp", 1e4) if kind == "normal" else ("%", 100)
    table = {"Expiry (years)": used["expiry"], "Tenor (years)": used["tenor"]}
    if used["offset"].any():
        table["Strike minus forward (bp)"] = used["offset"] * 1e4
    table[f"Quote ({unit})"] = used["quote"] * scale
    caption = (
        f"The Europeans' volatilities are interpolated linearly between these {len(used)} of the file's "
        f"{volatilities.count().sum()} quotes, which were read as {kind} volatilities in {unit} per year."
    )
    chapter.table("volatilities", table, caption, ".2f", rows=_MOST_ROWS)


def volatilities_used(fit: "rl.Calibration") -> pd.DataFrame:
    """The `expiry`, `tenor`, strike `offset` and `quote` of each entry of the file that bears on the calibration."""
    quotes, used = fit.europeans[0].quotes, {place for european in fit.europeans for place in european.weights}
    listed = pd.DataFrame(
        {"expiry": quotes.expiries, "tenor": quotes.tenors, "offset": quotes.offsets, "quote": quotes.values}
    )
    return listed.iloc[sorted(used)].reset_index(drop=True)


def _meaning(conventions: Conventions) -> str:
    if conventions.kind == "discount":
        return "discount factors"
    if conventions.kind == "zero":
        return f"zero rates with {conventions.compounding} compounding"
    return f"par rates with {conventions.frequency} payment{'s' * (conventions.frequency > 1)} per year"


def _plot_curve(chapter: Chapter, curve: Curve, quoted_rates: Array | None) -> None:
    """A figure of the zero and forward rates, with the quotes if they are rates."""
    from rlnn_core.companion import figures  # Matplotlib takes a while to load.

    knots = np.append(0, curve.times)
    forwards = -np.diff(curve.log_discount(knots)) / np.diff(knots)
    times = np.union1d(curve.times, np.linspace(curve.times[0], curve.times[-1], 200))
    figure, axes = figures.subplots(height=3.2)
    axes.stairs(forwards * 100, knots, baseline=None, color=figures.COLORS[1], label="Forward rate")
    zero_rates = -curve.log_discount(times) / times
    axes.plot(times, zero_rates * 100, color=figures.COLORS[0], label="Zero rate")
    if quoted_rates is not None:
        size = 4 if len(curve.times) <= _MOST_MARKERS else 1
        axes.plot(curve.times, quoted_rates * 100, "o", color=figures.INK, markersize=size, label="Quote")
    axes.set(xlabel="Maturity (years)", ylabel="Rate (%)")
    figures.legend(figure)
    caption = (
        f"Forward rates run from {forwards.min():.2%} to {forwards.max():.2%}. "
        "A spike in them usually points to a wrong or misread quote."
    )
    data = pd.DataFrame({"years": times, "zero_rate": zero_rates})
    data["forward_rate"] = forwards[curve.times.searchsorted(times)]
    if quoted_rates is not None:
        data["quote"] = data["years"].map(dict(zip(curve.times, quoted_rates, strict=True)))
    alt = "Zero and forward rates against maturity, with the quotes."
    chapter.figure("curve_plot", figure, caption, alt=alt, data=data)
