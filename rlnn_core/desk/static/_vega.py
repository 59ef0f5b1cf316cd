"""The hedge that desks use: one European for each exercise date, sized by vega."""

from dataclasses import replace

import numpy as np

from rlnn_core.contracts import ExerciseRight, Swaption
from rlnn_core.desk.greeks.ladder import cash_flow_ladder
from rlnn_core.desk.static.hedge import StaticHedge, check_market
from rlnn_core.desk.static.instruments import Menu, check_spanned
from rlnn_core.desk.static.pricing import covariance_slopes
from rlnn_core.desk.static.selection import NEGLIGIBLE
from rlnn_core.desk.static.states import Sample
from rlnn_core.model import GaussianModel, covariance_root

LEAST_VOLATILITY = 1e-6
"""Stands in for a volatility of zero, at which there would be no vega to match."""

MOST_NOTIONAL = 1000
"""A European that would need more than this multiple of the trade's notional is too far from the money."""

AT_THE_MONEY = 1e-4
"""Within this distance of the forward rate, a European keeps the side of the trade."""


def vega_hedge(option: Swaption, model: GaussianModel) -> StaticHedge:
    """Hedge `option` with one co-terminal European swaption for each exercise date, at the trade's strike.

    Each is a payer or a receiver, whichever is out of the money: the two have the same vega, and the other would add
    the cost and the delta of a swap. A fee, spread or basis moves the strike to its plain equivalent.

    The notionals make the Europeans' vega equal the option's, for each interval between exercise dates, whatever pieces
    the model's volatility has. In two factors that vega is to a proportional rise in both volatilities. A date that
    adds no vega, such as today, gets no European.

    The hedge matches neither the option's price nor its deltas, which are left to swaps, so its `errors` are large. Its
    notionals are for today's market, and grow large if the option is deep in the money. It takes the same models and
    trades as `static_hedge`, and any number of dates.
    """
    check_market(option, model)
    check_spanned(option, model)
    moving = replace(model, volatility=np.maximum(model.volatility, LEAST_VOLATILITY))
    ladder = cash_flow_ladder(option, moving)
    slopes = dict(zip(ladder.exercise_times.tolist(), ladder.covariance_slopes, strict=True))

    # An interval's volatility moves the state's covariance on every later date, so the sizes are found backwards.
    swaptions: list[Swaption] = []
    positions: list[int] = []
    unhedged, later = np.zeros((model.factors, model.factors)), option.exercise_times[-1]
    for right, earlier in reversed(list(zip(option.rights, [0.0, *option.exercise_times], strict=False))):
        decay = np.exp(-model.mean_reversion * (later - right.time))
        unhedged, later = unhedged * np.outer(decay, decay) + slopes.get(right.time, 0.0), right.time
        if abs(np.sum(unhedged * moving.covariance(right.time))) <= NEGLIGIBLE * option.notional:
            continue
        european = _coterminal(option, moving, right)
        per_unit = covariance_slopes(european.rights[0], moving)
        added = moving.covariance(right.time, since=earlier)
        needed, offered = np.sum(unhedged * added), np.sum(per_unit * added)
        if abs(needed) >= MOST_NOTIONAL * option.notional * offered:
            raise ValueError(
                f"option's strike is so far from the money that the European which expires at {right.time:g} has "
                "almost no vega, and cannot match the option's; use static_hedge, which chooses its own strikes"
            )
        notional = needed / offered
        unhedged -= notional * per_unit
        swaptions.insert(0, Swaption(replace(european.swap, notional=abs(notional)), [right.time]))
        positions.insert(0, 1 if notional > 0 else -1)
    return StaticHedge(option, model, tuple(swaptions), tuple(positions))


def _coterminal(option: Swaption, model: GaussianModel, right: ExerciseRight) -> Swaption:
    """The European, out of the money and on a notional of one, whose swap is most like what `right` enters."""
    root = covariance_root(model.covariance(right.time))
    states = np.vstack([root, -root])
    menu = Menu(option, model, Sample(right, states, np.full(len(states), 1 / len(states)), np.zeros(len(states))))
    sign, strike = menu.nearest_to_the_right()
    bonds = model.curve.discount(menu.times)
    forward = (bonds[0] - bonds[-1]) / (menu.accruals @ bonds[1:])
    if sign * (strike - forward) > AT_THE_MONEY:
        sign = -sign
    return menu.swaption(-1, sign, round(strike, 10), 1.0)
