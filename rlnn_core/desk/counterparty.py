"""One trade's exposure and CVA. The hedge values the option on every path in closed form, so nothing is nested."""

import pandas as pd
from numpy.typing import ArrayLike

from rlnn_core._numerics.sampling import Estimate
from rlnn_core._support import checks
from rlnn_core.contracts import SETTLEMENTS, ExerciseRight
from rlnn_core.desk.netting._book import expected_loss, exposure_profile
from rlnn_core.desk.netting._position import Position
from rlnn_core.policy import check_hedge
from rlnn_core.replication import Replication


def exposure(
    hedge: Replication,
    times: ArrayLike,
    settlement: str = "physical",
    paths: int = 10_000,
    seed: int = 5,
    quantile: float = 0.95,
    *,
    straight: ExerciseRight | None = None,
    option_sign: int = 1,
) -> pd.DataFrame:
    """The holder's exposure, max(value, 0), under the risk-neutral measure, in a frame indexed by time.

    The columns are `expected`, `discounted` (expected, to today) and `pfe` (the `quantile`), each also with the
    suffix `_std_error`. After "physical" settlement the exposure is to the swap entered, its running coupon fixed at
    the period's start; after "cash" there is none. An exercise date counts the value exercised, and a payment date
    does not count what is paid on it.

    For a larger trade, such as a cancellable swap, the value is that of the dated amounts `straight` plus
    `option_sign` times the option's. An `option_sign` of -1 alone gives the seller's exposure. `NettingSet` takes
    several trades, and collateral.
    """
    if option_sign not in (1, -1):
        raise ValueError(f"option_sign is {option_sign!r:.80}; give 1 for the option's holder, or -1 for its seller")
    positions = [_option(hedge, option_sign, settlement)]
    if straight is not None:
        checks.instance("straight", straight, ExerciseRight, "give the straight part of a cancellable swap")
        positions.append(Position(hedge.model, straight, 1))
    return exposure_profile(positions, times, paths, seed, quantile)


def cva(
    hedge: Replication,
    hazard_rate: float,
    recovery: float = 0.4,
    settlement: str = "physical",
    paths: int = 10_000,
    seed: int = 5,
) -> Estimate:
    """Unilateral CVA, in currency, against a seller who defaults at a constant `hazard_rate`, independently of rates.

    Exposure is taken in the middle of periods of at most a month. The holder exercises as if there were no default.
    """
    return expected_loss([_option(hedge, 1, settlement)], hazard_rate, recovery, paths, seed)


def _option(hedge: Replication, sign: int, settlement: str) -> Position:
    physical = checks.choice("settlement", settlement, SETTLEMENTS) == "physical"
    return Position(check_hedge(hedge).model, hedge, sign, physical)
