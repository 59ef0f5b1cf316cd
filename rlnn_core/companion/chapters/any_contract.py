"""What the chapter on other contracts draws."""

from functools import partial
from typing import Any

import numpy as np
import pandas as pd

import rlnn_core as rl
from rlnn_core.callable_contract import Rates
from rlnn_core.companion.page import figures


def _rates(hedge: rl.Replication, date: int, states: Any) -> Rates:
    period = hedge.option.rights[date]
    return Rates(period.time, period.maturity - period.time, partial(hedge.model.bonds, period.time, states=states))


def positions(hedge: rl.Replication, date: int) -> pd.DataFrame:
    """A one-factor portfolio's options, each with the floating rate, in percent, at which it is at the money."""
    portfolio = hedge.portfolios[date]
    sheet = portfolio.to_frame().query("instrument in ('call', 'put')")
    level, loading = hedge.model.log_bond_terms(portfolio.expiry, portfolio.maturities)
    states = (level.item() - np.log(sheet.strike.to_numpy())) / loading.item()
    return sheet.assign(floating=100 * _rates(hedge, date, states).floating)


def value_and_positions(hedge: rl.Replication, date: int) -> tuple[Any, pd.DataFrame]:
    """A one-factor contract's value on one date, and the options that replicate it, against the floating rate."""
    target, held = hedge.target(date), positions(hedge, date)
    states = np.linspace(-3, 3, 601) * np.sqrt(hedge.model.covariance(target.expiry).item())
    values = pd.DataFrame({"floating": 100 * _rates(hedge, date, states).floating, "hold": target.hold(states)})
    values["portfolio"] = hedge.portfolios[date].payoff(states)

    figure, (left, right) = figures.subplots(1, 2, height=3.4, sharex=True)
    left.plot(values.floating, values.portfolio, color=figures.color("least_squares"), label="The portfolio's payoff")
    left.plot(values.floating, values.hold, **figures.style("reference", label="Holding on"))
    left.set(title=f"The contract in year {target.expiry:g}", xlabel="Floating rate (%)", ylabel="Value per 100")
    right.vlines(held.floating, 0, held.quantity, color=figures.color("least_squares"))
    right.set(title="Its bond options", xlabel="Strike, as a floating rate (%)", ylabel="Quantity")
    right.set_xlim(values.floating.min(), values.floating.max())
    figures.legend(figure)
    return figure, pd.concat([values, held[["floating", "quantity"]]], ignore_index=True)


def error_maps(hedges: dict[str, rl.Replication], date: int, seed: int) -> tuple[Any, pd.DataFrame]:
    """Each hedge's fit error on one date, in scenarios placed by their floating rate and the slope of their curve."""
    first = next(iter(hedges.values()))
    states = rl.simulate(first.model, [first.portfolios[date].expiry], 3000, seed).states[0]
    rates = _rates(first, date, states)
    errors = pd.DataFrame({"floating": 100 * rates.floating, "slope": 100 * (rates.swap_rate(10) - rates.swap_rate(2))})
    for name, hedge in hedges.items():
        errors[name] = (
            1e4 * (hedge.portfolios[date].payoff(states) - hedge.target(date)(states)) / hedge.option.notional
        )

    reach = np.quantile(errors[list(hedges)].abs(), 0.99)
    figure, panels = figures.subplots(1, len(hedges), height=3.4, sharex=True, sharey=True)
    for axes, name in zip(panels, hedges, strict=True):
        dots = axes.scatter(errors.floating, errors.slope, 7, errors[name], cmap="coolwarm", vmin=-reach, vmax=reach)
        axes.set(title=name, xlabel="Floating rate (%)")
    panels[0].set(ylabel="10-year less 2-year rate (%)")
    figure.colorbar(dots, ax=panels, label="Fit error (bp of notional)")
    return figure, errors
