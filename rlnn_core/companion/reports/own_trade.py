"""For the notebooks on a reader's trade: parameters to objects, warnings to the page, and a limit on waiting."""

# Annotations stay unevaluated, so that a mistake can be refused before SciPy and Numba have loaded.
from __future__ import annotations

import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import replace
from html import escape
from typing import Any

import numpy as np
from IPython.display import publish_display_data
from numpy.typing import ArrayLike

import rlnn_core as rl
from rlnn_core._support import checks
from rlnn_core._support._names import calling
from rlnn_core._support.checks import SAME_TIME
from rlnn_core.companion.measurements import trades
from rlnn_core.companion.page.chapter import Chapter
from rlnn_core.companion.reports._prices import NOT_ASKED, SecondOpinion, on_two_grids
from rlnn_core.companion.reports._prices import show_prices as show_prices
from rlnn_core.companion.runner import parameters, reporting, results, sources
from rlnn_core.market.bootstrap import Conventions

PAPER_CORRELATION = -0.6
MOST_DATES = 400
"""Exercise dates in one factor, or a quarter as many in two, beyond which each bucket may need fits of its own."""

_NEEDS = {"curve_file": "curve_", "volatility_file": "volatility_"}
_REPLACES = {"curve_file": "rate", "volatility_file": "volatility"}
_BOX = "margin:0.8em 0;padding:0.6em 1em;border-left:4px solid #e66e00;background:rgba(230,110,0,0.12)"


class Notices:
    """A run's warnings, each shown once where it arises, with no file name or line number."""

    def __init__(self) -> None:
        self.messages: list[str] = []

    def add(self, message: str) -> None:
        message = message.rstrip(".") + "."
        if message not in self.messages:
            self.messages.append(message)
            html = f'<p class="mathjax_ignore" style="{_BOX}"><strong>Warning:</strong> {escape(message)}</p>'
            publish_display_data({"text/html": html, "text/plain": message})

    @contextmanager
    def watching(self, **names: str) -> Iterator[None]:
        """Gather the block's warnings. Those and a refusal call each argument in `names` by its parameter's name."""
        with warnings.catch_warnings(record=True) as caught, calling(names):
            warnings.simplefilter("always", UserWarning)
            yield
        for warning in caught:
            self.add(str(warning.message))

    def check_used(self, used: Mapping[str, Any]) -> None:
        """Tell the page which parameters have no effect, and warn of any of those that was changed."""
        declared = parameters.declared(sources.notebook("price_a_bermudan"))
        unused: dict[str, str] = {}
        for file, prefix in _NEEDS.items():
            if used[file] is None:
                described = [name for name in declared if name.startswith(prefix) and name != file]
                unused |= dict.fromkeys(described, f"{file} was not given")
            else:
                unused[_REPLACES[file]] = f"{file} takes its place"
        reporting.report_unused(**unused)
        for name, reason in unused.items():
            if used.get(name, declared[name].default) != declared[name].default:
                self.add(f"{name} has no effect, because {reason}")
        # papermill's -y and -f read [50,000,000] as YAML before the notebook sees it.
        amounts = np.atleast_1d(used["notional"])
        if len(amounts) > 1 and amounts[0] < 1000 and not amounts[1:].any():
            self.add("notional is zero after the first period; if you meant one amount, write it without commas")


def check_settings(nodes: int, network: str | None, paths: int, seed: int, confidence: float, greeks: str) -> None:
    """Refuse at once any setting that a later step of the report would refuse."""
    checks.count("nodes", nodes, checks.MAX_NODES)
    checks.count("paths", paths, checks.MAX_STORED, least=2)  # The hedge error of every path is kept.
    checks.count("seed", seed, 2**128, least=0)
    checks.probability("confidence", confidence)
    checks.choice("greeks", greeks, ("auto", "buckets", "parallel", "none"))
    if network is not None:
        from rlnn_core.portfolio import NETWORKS

        checks.choice("network", network, NETWORKS)


def check_grid(option: rl.Swaption, model: rl.GaussianModel, grid: int | None) -> None:
    """Refuse a grid that `second_opinion` would refuse, without pricing anything."""
    if grid:
        from rlnn_core.benchmarks.quantlib import quantlib_benchmark

        with suppress(rl.NoQuantLibEngine):
            quantlib_benchmark(option, model, grid=grid)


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
    name = "Hull-White" if model.factors == 1 else f"G2++ at correlation {model.correlation[0, 1]:g}"
    speeds = " and ".join(f"{speed:g}" for speed in model.mean_reversion)
    levels = " and ".join(f"{level * 1e4:.4g} bp" for level in model.volatility[0])
    return (
        f"{name}, with mean reversion {speeds} and {'calibrated volatility' if calibrated else f'volatility {levels}'}"
    )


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
    from rlnn_core.companion.page import tables

    sheet = sheet.sort_values("price", key=abs, ascending=False)
    results.attach("term_sheet.csv", tables.render(sheet, money, 0, False)[1])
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


def second_opinion(option: rl.Swaption, model: rl.GaussianModel, grid: int | None = None) -> SecondOpinion:
    """QuantLib's price on `grid`, by default the finest that is quick. A grid of 0 leaves QuantLib out."""
    if grid == 0:
        return NOT_ASKED
    from rlnn_core.benchmarks.quantlib import quantlib_benchmark

    def price_on(size: int) -> tuple[str, float]:
        benchmark = quantlib_benchmark(option, model, grid=size)
        return benchmark.label, benchmark.price()

    dates = option.exercise_times
    coupons = int(np.count_nonzero(option.swap.times[:-1] >= dates[:, None] - SAME_TIME))
    try:
        return on_two_grids(price_on, grid, quantlib_benchmark(option, model, grid=grid).engine, len(dates), coupons)
    except rl.NoQuantLibEngine as reason:
        return SecondOpinion(str(reason))
