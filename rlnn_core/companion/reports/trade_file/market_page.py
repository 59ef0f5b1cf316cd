"""The market as it was understood, so that a misreading shows on the page."""

from rlnn_core.companion.reports import own_quotes
from rlnn_core.companion.reports.trade_file.reading import Run
from rlnn_core.market.dated.curves import IndexCurve, Market


def show_market(run: Run) -> None:
    """What each file was used for, and each curve's quotes."""
    chapter, paths, pricer = run.chapter, run.inputs, run.pricer
    if pricer is None:
        chapter.paragraph("No curve was built, because no row of the trade file could be read.")
        return
    market, projection = pricer.market, pricer.market.projection
    name = projection.index.name
    text = f"The {name} curve comes from {paths['curve_file'].name}. It both projects the floating rate and discounts. "
    if market.discount is not projection:
        text = f"The {name} curve comes from {paths['curve_file'].name}, and projects that index. The ESTR curve "
        text += f"comes from {paths['discount_file'].name}, and discounts every trade. "
    if market.fixings:
        last = max(market.fixings)
        text += f"{paths['fixings_file'].name} gives {len(market.fixings):,} fixings of {name}, of which the latest is "
        text += f"{market.fixings[last]:.4%} on {last}. "
    chapter.paragraph(text)

    quoted = pricer.volatilities.stack().dropna()
    kind = pricer.volatilities.attrs["kind"]
    scale, unit = (1e4, " bp") if kind == "normal" else (100, "%")
    shift = pricer.volatilities.attrs.get("shift") if pricer.shift is None else pricer.shift
    shifted = f", with a shift of {shift:.2%}" if shift else ""
    is_cube = pricer.volatilities.index.nlevels > 1
    strike = "at each trade's own strike" if is_cube else "at the money, so no smile is used"
    speed = 0.03 if pricer.mean_reversion is None else pricer.mean_reversion
    chapter.paragraph(
        f"{paths['volatility_file'].name} gives {len(quoted):,} {kind} volatilities from {quoted.min() * scale:.1f} to "
        f"{quoted.max() * scale:.1f}{unit} per year{shifted}. The Europeans are {strike}. The mean reversion is "
        f"{speed:g}, and is not fitted."
    )
    _show_curve(run, "curve", projection, market)
    if market.discount is not projection:
        _show_curve(run, "discount_curve", market.discount, market)


def _show_curve(run: Run, name: str, shown: IndexCurve, market: Market) -> None:
    index, quotes, curve = shown.index, shown.quotes, shown.curve
    table = {"Tenor": [tenor.label for tenor in quotes.tenors], "Quote": quotes.values}
    table["Pillar"] = [str(market.date_at(time)) for time in curve.times]
    compounding = quotes.kind == "zero" and quotes.follow("compounding", run.inputs["curve_compounding"])
    start = f"in {index.spot_days} business days" if index.spot_days else "today"
    meaning = {
        "par": f"par rates of swaps that start {start}, with an annual {index.fixed_day_count} fixed leg. Quotes up "
        f"to {f'{index.months} months' if index.months else 'a few days'} are deposits"
        + ", and those such as 6x12 are forward rate agreements"
        * any(tenor.start for tenor in quotes.tenors),
        "zero": f"ACT/365 zero rates with {compounding} compounding",
        "discount": "discount factors",
    }[quotes.kind]
    caption = f"The {index.name} quotes were read as {meaning}. The curve is log-linear between its pillars."
    own_quotes.show_quotes(run.chapter, name, curve, table, quotes.kind, caption)
