"""What a position may be worth on future dates."""

from dataclasses import replace

import numpy as np
import pandas as pd

from rlnn_core.desk.counterparty import exposure
from rlnn_core.market.dated.instruments import Instrument
from rlnn_core.market.dated.terms import TradeTerms
from rlnn_core.replication import Replication

EXPOSURE_DATES = 80
"""More would show the jump at each payment more sharply, and take longer."""


def exposures(terms: TradeTerms, trade: Instrument, hedge: Replication, paths: int, seed: int) -> pd.DataFrame:
    """By time: the `expected` exposure to the whole position, its `pfe`, and the other party's expected exposure."""
    end = max(trade.straight.maturity, hedge.option.maturity)
    times = np.unique(np.ceil(np.linspace(0, end, EXPOSURE_DATES + 1) * 365 - 1e-6)) / 365
    sides = []
    for sign in terms.sign, -terms.sign:
        straight = replace(trade.straight, amounts=sign * trade.straight.amounts)
        profile = exposure(
            hedge, times, "physical", paths, seed, straight=straight, option_sign=sign * trade.option_sign
        )
        sides.append(profile.mul(np.exp(terms.credit_spread * times), axis="index"))  # The amounts are net of it.
    return sides[0][["expected", "pfe"]].assign(theirs=sides[1]["expected"])
