"""The Greeks by bucket, the hedges in dates, and the exposure profile."""

import math
from collections import Counter
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

import rlnn_core as rl
from rlnn_core._support.units import BP
from rlnn_core.companion import Chapter, as_csv, attach, number
from rlnn_core.companion.reports.trade_file.term_sheet import MOST_ROWS
from rlnn_core.desk.positions import Valuation
from rlnn_core.market.dated.curves import Market

HEDGE_PATHS = 2000
"""The most paths for the static hedge's error. Each one prices every later swaption, and two digits are enough."""
MOST_HEDGE_DATES = 60
"""The static hedge's fit takes a time that grows with the square of the exercise dates."""
_LEAST_VEGA = 1e-8  # As a share of the notional. A ratio to less would be rounding.
_MOST_LABELS = 16
_MOST_GREEKS = 14  # Rows of a table. The rest are small, and its CSV has them.


def money_format(notional: float) -> str:
    """Enough decimals to show a thousandth of a basis point, and none on a million or more."""
    return f",.{0 if notional >= 1e6 else min(7 - math.floor(math.log10(notional)), 10)}f"


def greek_rows(valuation: Valuation, market: Market) -> list[dict[str, Any]]:
    """The `greek`, `bucket` and `value` of each quote that matters."""
    deltas = zip(market.buckets, valuation.deltas.tolist(), strict=True)
    rows = [("delta", " ".join(bucket), delta) for bucket, delta in deltas if delta]
    for (expiry, tenor, offset), vega in valuation.vegas.items():
        rows.append(("vega", f"{_tenor(expiry)} x {_tenor(tenor)}" + f", {offset * 1e4:+g} bp" * bool(offset), vega))
    return [dict(zip(("greek", "bucket", "value"), row, strict=True)) for row in rows]


def show_greeks(chapter: Chapter, name: str, valuation: Valuation, market: Market, money: str) -> None:
    rows = greek_rows(valuation, market)
    if chapter.parameters["plots"] and rows:
        _plot_greeks(chapter, name, valuation, market, money)
    for greek, heading in ("delta", "Par rate"), ("vega", "Expiry x tenor"):
        listed = [row for row in rows if row["greek"] == greek]
        caption = f"The {name} {greek} by quote, which adds up to "
        caption += f"{number(getattr(valuation, greek), money)}."
        if len(listed) > _MOST_GREEKS:
            listed.sort(key=lambda row: -abs(row["value"]))
            caption += " The largest come first."
        table = [{heading: row["bucket"], greek.capitalize(): row["value"]} for row in listed]
        if table:
            chapter.table(f"{name}_{greek}", table, caption, money, rows=_MOST_GREEKS)


def show_hedges(chapter: Chapter, hedge: rl.Replication, sign: int, market: Market, *, whole: bool) -> None:
    """Both hedges. `sign` is 1 for the option's holder, and `whole` says that the option is the whole trade."""
    option, model = hedge.option, hedge.model
    chapter.heading("The vega hedge")
    try:
        vega = rl.vega_hedge(option, model)
    except ValueError as refusal:
        chapter.paragraph(f"There is no vega hedge: {refusal}.")
    else:
        chapter.paragraph(
            "This is the usual hedge: one European swaption for each exercise date, at the trade's strike, sized to "
            "offset the option's vega between each date and the next. Each is on the trade's own fixed periods, "
            f"against {market.discount.index.name}." + " They do not hedge the rest of the trade." * (not whole)
        )
        if _show_swaptions(chapter, "vega_hedge", vega, sign, market):
            left = sign * (_greek(option, model, "delta") - _bumped(vega, "delta"))
            chapter.paragraph(
                f"{_gross(vega)} The option and this hedge together have a delta of "
                f"{number(left, money_format(option.notional))} per basis point on all zero rates, which is left for "
                "swaps to offset. The notionals need adjusting as the market moves."
            )

    chapter.heading("The static hedge")
    if len(option.rights) > MOST_HEDGE_DATES:
        chapter.paragraph(f"This hedge is left out, because it is slow on over {MOST_HEDGE_DATES} exercise dates.")
        return
    try:
        static = rl.static_hedge(option, model)
    except ValueError as refusal:
        chapter.paragraph(f"There is no static hedge: {refusal}.")
        return
    chapter.paragraph(
        "This is the alternative: several strikes for each date, all traded today, which offset the option until it is "
        "exercised and need no swaps. Those that remain are then closed."
    )
    if _show_swaptions(chapter, "static_hedge", static, sign, market):
        chapter.paragraph(_weaknesses(static, chapter.parameters["paths"], chapter.parameters["seed"]))


def _weaknesses(hedge: rl.StaticHedge, paths: int, seed: int) -> str:
    notional = hedge.option.notional
    error = hedge.errors(min(paths, HEDGE_PATHS), seed).std() / notional / BP
    text = (
        f"If the model is right, the hedge error has a standard deviation of {number(round(error, 8), 'sig2')} bp of "
        f"notional. {_gross(hedge)}"
    )
    if (vega := _greek(hedge.option, hedge.model, "vega")) > _LEAST_VEGA * notional:
        excess = _bumped(hedge, "vega") / vega - 1
        text += (
            f" Its vega is {abs(excess):.0%} {'more' if excess >= 0 else 'less'} than the option's. That difference is "
            "not hedged if volatility moves."
        )
    negative = sum(swaption.swap.fixed_rate[0] < 0 for swaption in hedge.swaptions)
    if negative:
        text += f" The strike is negative, and may be hard to trade, in {negative} of its {len(hedge.swaptions)} rows."
    return text + " No strike is negative." * (not negative)


def _show_swaptions(chapter: Chapter, name: str, hedge: rl.StaticHedge, sign: int, market: Market) -> bool:
    """The trades that offset the option, and whether there are any."""
    frame, money = hedge.to_frame(), money_format(hedge.option.notional)
    if frame.empty:
        chapter.paragraph("The option has almost no risk for this hedge to offset, so it holds no swaption.")
        return False
    actions = np.where(sign * frame["notional"] < 0, "Buy ", "Sell ")
    table = {"Trade": actions + frame["side"].to_numpy(str)}
    for column in "expiry", "start", "end":
        table[column.capitalize()] = [str(market.date_at(time)) for time in frame[column]]
    table |= {"Strike": frame["strike"], "Notional": frame["notional"].abs(), "Premium": sign * frame["price"]}
    net = number(sign * hedge.price, money)
    caption = f"You receive a positive premium and pay a negative one, and the net is {net}."
    chapter.table(name, table, caption, {"Strike": ".3%", "Notional": money, "Premium": money}, rows=2 * MOST_ROWS)
    return True


def _gross(hedge: rl.StaticHedge) -> str:
    multiple = hedge.gross_notional / hedge.option.notional
    return f"The gross notional, bought plus sold, is {multiple:.1f} times the trade's."


def _greek(option: rl.Swaption, model: rl.GaussianModel, greek: str) -> float:
    """For one basis point on every zero rate, or on every volatility of the model."""
    return float(rl.sensitivities(option, model, buckets=False).groupby("greek")["value"].sum()[greek])


def _bumped(hedge: rl.StaticHedge, greek: str) -> float:
    """The same of a hedge. The bump is small and one-sided, since a piece of volatility may be zero."""
    model, bump = hedge.model, BP / 100
    changes: Any = {"curve": model.curve.shifted(bump)} if greek == "delta" else {"volatility": model.volatility + bump}
    return (hedge.under(replace(model, **changes)).price - hedge.price) * BP / bump


def show_exposure(chapter: Chapter, profile: pd.DataFrame, market: Market, money: str) -> None:
    dates = [market.date_at(time) for time in profile.index]
    labels = {"expected": "Your expected exposure", "pfe": "Your 95% quantile", "theirs": "Their expected exposure"}
    peak = int(profile["expected"].argmax())
    highest = profile["expected"].iloc[peak]
    rounded = float(f"{highest:.2g}")  # The rest is sampling noise.
    finding = f"Your expected exposure peaks at about {number(rounded, 'sig2')}, in {dates[peak]:%Y}."
    if highest <= 1e-9 * profile["theirs"].max():
        finding = "You have no exposure, because the position is never worth more than zero."
    if plots := chapter.parameters["plots"]:
        from rlnn_core.companion import figures

        figure, axes = figures.subplots(height=3.2)
        for (column, label), style in zip(labels.items(), ("-", "--", ":"), strict=True):
            axes.plot(dates, profile[column], style, label=label)
        axes.set(xlabel="Date", ylabel=f"Exposure ({market.discount.index.currency})")
        axes.yaxis.set_major_formatter(lambda value, _: f"{value:,.10g}")
        figures.legend(figure)
        data = {"date": list(map(str, dates))} | {column: profile[column].to_numpy() for column in labels}
        chapter.figure("exposure_plot", figure, finding, alt="Both parties' exposure against the date.", data=data)
    table = profile.rename(columns=labels).reset_index(drop=True)
    table.insert(0, "Date", list(map(str, dates)))
    attach("trade_exposure.csv", as_csv(table))
    caption = "The exposure on some of the dates, undiscounted. The file trade_exposure.csv has them all."
    shown = table.iloc[: -1 : len(table) // 8]
    chapter.table("exposure_sample", shown, caption if plots else f"{finding} {caption}", money)


def _plot_greeks(chapter: Chapter, name: str, valuation: Valuation, market: Market, money: str) -> None:
    from rlnn_core.companion import figures  # Matplotlib takes a while to load.

    deltas: Counter[float] = Counter()
    tenors = [tenor.years for each in market.curves.values() for tenor in each.quotes.tenors]
    for years, delta in zip(tenors, valuation.deltas.tolist(), strict=True):
        deltas.update({years: delta} if delta else {})
    vegas: Counter[float] = Counter()
    for (expiry, _, _), vega in valuation.vegas.items():
        vegas.update({expiry: vega})

    figure, panels = figures.subplots(1, 2, height=3.0)
    titles = ("Delta", "Tenor of the par rate"), ("Vega", "Expiry of the quote")
    for axes, bars, (title, label), colour in zip(panels, (deltas, vegas), titles, figures.COLORS, strict=False):
        times = sorted(bars)
        axes.bar(range(len(times)), [bars[time] for time in times], color=colour)
        step = len(times) // _MOST_LABELS + 1
        axes.set_xticks(range(0, len(times), step), map(_tenor, times[::step]), rotation=90 * (len(times) > 7))
        axes.set(title=title, xlabel=label)
        axes.yaxis.set_major_formatter(lambda value, _: f"{value:,.10g}")
    panels[0].set(ylabel=f"{market.discount.index.currency} per basis point")
    caption = (
        f"One basis point on every par rate changes the {name} value by {number(valuation.delta, money)}, and one on "
        f"every volatility quote changes it by {number(valuation.vega, money)}."
    )
    caption += " Each bar of vega is a sum over the tenors that share its expiry."
    data = pd.DataFrame({"delta": deltas, "vega": vegas}).sort_index().rename_axis("years").reset_index()
    chapter.figure(f"{name}_greeks", figure, caption, alt="Bars of delta by tenor, and of vega by expiry.", data=data)


def _tenor(years: float) -> str:
    for unit, count in ("Y", years), ("M", years * 12):
        if abs(count - round(count)) < 1e-3 and round(count):
            return f"{round(count)}{unit}"
    return f"{round(years * 365)}D" if years < 1 else f"{years:.4g}Y"
