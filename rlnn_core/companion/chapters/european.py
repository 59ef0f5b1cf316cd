"""Section 6.1: Europeans against Jamshidian's price."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

import rlnn_core as rl
from rlnn_core.companion.chapters import trainers
from rlnn_core.companion.claims import prices as findings
from rlnn_core.companion.claims import reference
from rlnn_core.companion.page import figures, markup
from rlnn_core.companion.page.chapter import Chapter


def figure_3(chapter: Chapter, prices: pd.DataFrame, tried: Mapping[str, Any], opening: Any) -> None:
    """From each `trade`'s `hedge` and `exact` price by `moneyness`, and one column for each trainer `tried`."""
    option, model = prices["hedge"].iloc[0].option, prices["hedge"].iloc[0].model
    inputs = {"Mean reversion $a$": model.mean_reversion.item(), r"Volatility $\sigma$": model.volatility.flat[0]}
    chapter.table("Table 1", [inputs | {"Forward rate": -model.curve.log_discount(1.0)}], "The model.", math=True)

    errors = pd.DataFrame({column: findings.relative_errors(prices, column) for column in tried})
    label = trainers.name(tried["recipe"])
    looks = {"recipe": figures.style("adamax", label=label)}
    if "printed" in tried:
        looks["printed"] = trainers.LOOKS["printed"] | {"label": f"{label}, from the printed start"}
    trades = prices.groupby("trade", sort=False)
    figure, panels = figures.subplots(2, len(trades), sharex=True, sharey="row", squeeze=False, height=5.4)
    for (trade, strikes), (top, bottom) in zip(trades, panels.T, strict=True):
        par_over_strike = 1 / strikes["moneyness"]
        top.plot(par_over_strike, strikes["exact"], **figures.style("reference", label="Exact price"))
        for column, look in looks.items():
            top.plot(par_over_strike, strikes[column], **look | {"linestyle": ""})
            bottom.semilogy(par_over_strike, errors[column][strikes.index] / 100, **look)
        top.set_title(trade)
        bottom.set_xlabel("Par rate over strike")
        bottom.yaxis.set_major_formatter("{x:g}")
    panels[0, 0].set_ylabel("Price per 100")
    panels[1, 0].set_ylabel("Error (% of the price)")
    figures.legend(figure, columns=3)
    side = option.swap.side
    caption = (
        f"European {side}s ({trainers.describe(tried['recipe'])}). Following the paper, the axis is the par rate over "
        f"the strike, so a {side} is out of the money on the {'left' if side == 'payer' else 'right'}."
    )
    alt = "Prices against moneyness for each trade, and below them the relative errors on a logarithmic scale."
    chapter.figure("Figure 3", figure, caption, alt=alt, data=prices.drop(columns="hedge"))

    median, worst = (errors.agg(how).map(lambda bp: markup.number(bp / 100, "sig2")) for how in ("median", "max"))
    text = f"Over these {len(prices)} trades, the median error is {median['recipe']}% of the price"
    text += f", and the worst is {worst['recipe']}%."
    if "printed" in tried:
        text += f" From the starting weights that the paper prints, the worst is {worst['printed']}%."
    chapter.say(text, at=opening)
    chapter.record(median_error_bp=errors["recipe"].median(), worst_error_bp=errors["recipe"].max())

    # QuantLib finds the exercise boundary to 1e-8 in the rate, and a price moves by under 1,000 times that.
    theirs = rl.quantlib_price(option, model, "jamshidian")
    chapter.judge.check("Our exact price against QuantLib's", prices["exact"].iloc[0], theirs, 1e-5, any_size=True)
    if reference.table_of(model) == "Table 2":
        chapter.judge.findings("Figure 3", {"close": findings.europeans(prices, "recipe")})
