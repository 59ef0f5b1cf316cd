"""The page of the notebook `price_a_bermudan`, and the tables that the report on a dated trade shares with it."""

# Annotations stay unevaluated, so that a mistake can be refused before SciPy and Numba have loaded.
from __future__ import annotations

import warnings
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

import rlnn_core as rl
from rlnn_core._support import checks
from rlnn_core.companion import Chapter, as_csv, attach, number
from rlnn_core.companion.chapters import trades
from rlnn_core.companion.reports.inputs import Inputs
from rlnn_core.companion.reports.own_quotes import read_volatilities as read_volatilities
from rlnn_core.companion.reports.own_quotes import show_curve as show_curve
from rlnn_core.companion.reports.own_quotes import show_volatilities as show_volatilities
from rlnn_core.companion.runner import reporting
from rlnn_core.market.bootstrap import Conventions

if TYPE_CHECKING:
    from rlnn_core.market.calibration.matrix import MatrixCalibration
    from rlnn_core.market.quantlib.opinions import SecondOpinion

PAPER_MEAN_REVERSION, PAPER_CORRELATION = 0.01, -0.6
MOST_DATES = 400
"""Exercise dates in one factor, or a quarter as many in two, beyond which each bucket may need fits of its own."""

_FLAT_MARKET: dict[str, tuple[str, Any]] = {"curve": ("rate", 0.03), "volatility": ("volatility", 0.01)}
"""For each quote file, the parameter that it replaces, with its default."""


def checked_inputs(chapter: Chapter) -> Inputs:
    """The run's parameters. Any setting that a later step would refuse is refused at once."""
    inputs = Inputs(chapter.parameters)
    if inputs["nodes"] is not None:
        checks.count("nodes", inputs["nodes"], checks.MAX_NODES)
    checks.count("paths", inputs["paths"], checks.MAX_STORED, least=2)  # The hedge error of every path is kept.
    checks.probability("confidence", inputs["confidence"])
    checks.choice("greeks", inputs["greeks"], ("auto", "buckets", "parallel", "none"))
    check_factors(inputs)
    if inputs["factors"] is not None and not inputs["volatility_file"]:
        raise ValueError("factors needs a volatility_file to fit; without one, give one mean_reversion for each factor")
    # papermill's -y and -f read [50,000,000] as YAML before the notebook sees it.
    amounts = np.atleast_1d(inputs["notional"])
    if len(amounts) > 1 and amounts[0] < 1000 and not amounts[1:].any():
        raise ValueError("notional is zero after the first period; if you meant one amount, write it without commas")

    if inputs["mean_reversion"] is None and inputs["factors"] is None:
        inputs["mean_reversion"] = PAPER_MEAN_REVERSION

    for stem, (flat, default) in _FLAT_MARKET.items():
        if inputs[f"{stem}_file"]:
            reason, unused = f"{stem}_file takes its place", {flat: default}
        else:
            described = [name for name in inputs if name.startswith(f"{stem}_") and name != f"{stem}_file"]
            reason, unused = f"{stem}_file was not given", dict.fromkeys(described)
        reporting.report_unused(**dict.fromkeys(unused, reason))
        for name in unused:
            if inputs[name] != unused[name]:
                inputs.warn(f"{name} has no effect, because {reason}")
    return inputs


def check_factors(inputs: Inputs) -> None:
    """Refuse a parameter that `factors` would fit."""
    given = [name for name in ("mean_reversion", "correlation", "volatility_ratio") if inputs.get(name) is not None]
    if inputs["factors"] is not None and given:
        raise ValueError(f"factors asks for {given[0]} to be fitted to the volatility quotes; leave one of them out")


def read_curve(inputs: Inputs) -> rl.Curve:
    """The curve of `curve_file`. Where nothing else gives the day count of its quotes, it is the swap's."""
    from rlnn_core.market.files import meanings  # A run with no file need not load the readers.

    path = inputs["curve_file"]
    notes = list(inputs.call(rl.read_curve_quotes, path, prefix="curve_").notes)
    stated = meanings.stated(meanings.DAY_COUNT, notes) or meanings.stated(meanings.IMPLIED["day_count"], notes)
    source = "curve_day_count" if stated or inputs["curve_day_count"] else "day_count"
    return inputs.call(rl.read_curve, path, prefix="curve_", day_count=source)


def calibrated(inputs: Inputs, option: rl.Swaption, curve: rl.Curve, quotes: Any) -> tuple[rl.Calibration, str]:
    """The fit to the option's own Europeans and, if `factors` asks for it, an account of the fit to the matrix."""
    like, account = None, ""
    if inputs["factors"] is not None:
        matrix = inputs.call(rl.calibrate_to_matrix, curve, quotes, prefix="volatility_")
        like, account = matrix.model, f"{describe_fit(matrix)} The trade's model takes all but its volatility from it."
    fit = partial(rl.calibrate, like=like)
    return inputs.call(fit, option, curve, quotes, prefix="volatility_", strike="calibration_strike"), account


def fixed_leg(
    expiry: float,
    tenor: float,
    strike: float | None,
    side: str,
    notional: Any,
    frequency: int,
    day_count: str,
    curve: rl.Curve,
) -> rl.Swap:
    """A regular swap whose fixed leg accrues by `day_count`, struck at its par rate on `curve` if `strike` is None."""
    plain = trades.swap(expiry, tenor, 0.0, side, frequency=frequency, notional=notional)
    accruals = plain.accruals * Conventions("par", 1, day_count, "continuous").accrual
    swap = replace(plain, accruals=accruals)
    return replace(swap, fixed_rate=np.asarray(swap.par_rate(curve) if strike is None else strike))


def constant_model(
    curve: rl.Curve, mean_reversion: ArrayLike, volatility: ArrayLike, correlation: float | None
) -> rl.GaussianModel:
    """Hull-White from one mean reversion and G2++ from two. One volatility serves both factors."""
    factors = np.size(mean_reversion)
    if factors > 2:
        raise ValueError(f"mean_reversion has {factors} entries; give one for Hull-White, or two for G2++")
    if np.size(volatility) not in (1, factors):
        raise ValueError(f"volatility is {volatility!r:.80}; give one number, or one per mean reversion")
    if factors == 1 and correlation is not None:
        raise ValueError(
            f"correlation is {correlation:g}, but there is one factor; leave it out, or give two mean reversions"
        )
    if factors == 2 and correlation is None:
        correlation = PAPER_CORRELATION
    return rl.GaussianModel(curve, mean_reversion, np.broadcast_to(volatility, factors), correlation)


def describe_model(model: rl.GaussianModel, *, calibrated: bool) -> str:
    """Such as "Hull-White, with mean reversion 0.01 and volatility 100 bp"."""
    name = "Hull-White" if model.factors == 1 else f"G2++ at correlation {model.correlation[0, 1]:.3g}"
    speeds = " and ".join(f"{speed:.3g}" for speed in model.mean_reversion)
    levels = " and ".join(f"{level * 1e4:.4g} bp" for level in model.volatility[0])
    return (
        f"{name}, with mean reversion {speeds} and {'calibrated volatility' if calibrated else f'volatility {levels}'}"
    )


def describe_fit(fit: MatrixCalibration) -> str:
    """Some sentences on a model that was fitted to a whole matrix."""
    model = describe_model(fit.model, calibrated=True)
    finding = f"The model that best fits all {len(fit.residuals)} at-the-money quotes is {model}."
    return " ".join([finding, f"Its root mean square error is {fit.rms_error_bp:.2f} bp of volatility.", *fit.notes])


def show_calibration(chapter: Chapter, fit: rl.Calibration, rows: int | None = None) -> None:
    """The residuals, each beside the piece of volatility that ends at its expiry."""
    residuals = fit.residuals
    table = {
        "Expiry": residuals["expiry"],
        "Tenor": residuals["tenor"],
        "Quote": residuals["market_bp"],
        "Model": residuals["model_bp"],
        "Residual": residuals["error_bp"],
        "Reached": ~residuals["unreachable"],
    }
    for factor, levels in enumerate(fit.model.volatility.T, start=1):
        table["Piece" if fit.model.factors == 1 else f"Piece, factor {factor}"] = levels * 1e4
    caption = (
        f"The model matches {table['Reached'].sum()} of the {len(residuals)} Europeans. Quote and Model are the swap "
        "rate's normal (not Black) volatility, in the market and in the model. Piece is the fitted volatility of the "
        "short rate between the previous expiry and this one. All three are in bp per year."
    )
    formats = dict.fromkeys(table, ".2f")
    chapter.table("calibration", table, caption, formats, rows=rows)


def show_term_sheet(chapter: Chapter, sheet: Any, money: str) -> None:
    """The largest positions in a `Portfolio.to_frame`, narrow enough for a page. All of it is in term_sheet.csv."""
    sheet = sheet.sort_values("price", key=abs, ascending=False)
    attach("term_sheet.csv", as_csv(sheet))
    shown = sheet[["instrument", "underlying", "strike", "quantity", "price"]].reset_index(drop=True)
    shown["underlying"] = shown["underlying"].str.replace(
        r"\d\.\d{5,}", lambda long: f"{float(long[0]):.4f}", regex=True
    )
    caption = (
        f"The portfolio that expires at year {sheet['expiry'].iloc[0]:.4g}, with the most expensive position first. "
        "A negative quantity is sold. The prices add up to the price of the swaption."
    )
    formats = {"Strike": ".4f", "Quantity": ",.2f", "Price": money}
    chapter.table("positions", shown.rename(columns=str.capitalize), caption, formats, rows=8)


def best_european(option: rl.Swaption, model: rl.GaussianModel) -> float:
    """The most valuable of the options with just one of the exercise dates."""
    with warnings.catch_warnings(action="ignore", category=rl.PoorFitWarning):  # Of a nearly worthless one.
        return max(rl.replicate(european, model).price for european in option.europeans())


def buckets_are_quick(option: rl.Swaption, model: rl.GaussianModel) -> bool:
    """Whether Greeks by pillar and piece take no more than some seconds."""
    return len(option.rights) * model.factors**2 <= MOST_DATES


def compare(quantlib: SecondOpinion, price: float, notional: float, money: str) -> str:
    """Some sentences on how far QuantLib's price lies from our `price`, and on whether its grid accounts for that."""
    if quantlib.price is None or quantlib.change is None:
        return f"There is no price from QuantLib: {quantlib.note}."
    gap, change = (abs(each) / notional * 1e4 for each in (quantlib.price - price, quantlib.change))
    finding = "so the error of its grid can explain the gap" if gap <= 2 * change else "which is less than the gap"
    return (
        f"In the same model, QuantLib gives {number(quantlib.price, money)}, which differs from our price by "
        f"{number(gap, 'sig2')} bp of notional. With half as many grid points it moves by {number(change, 'sig2')} bp, "
        f"{finding}."
    )


def show_prices(
    chapter: Chapter, price: float, interval: Sequence[float], quantlib: SecondOpinion, others: Any, money: str
) -> None:
    """The table of our price and its checks, and then of `others`: each has a name, a value and where it comes from."""
    bounds = f"The bounds, on {chapter.parameters['paths']:,} paths"
    rows = [("Price", price, "Replication, in closed form")]
    rows += [("Interval, lower end", interval[0], bounds), ("Interval, upper end", interval[1], bounds)]
    if quantlib.price is not None:
        rows.append(("QuantLib", quantlib.price, quantlib.note))
    table = [dict(zip(("Quantity", "Value", "From"), row, strict=True)) for row in (*rows, *others)]
    chapter.table("price", table, "Today's values to you, in the currency of the notional.", money)
