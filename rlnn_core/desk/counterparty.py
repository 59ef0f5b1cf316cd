"""One trade's exposure and CVA: those of a `NettingSet` that holds nothing else."""

from copy import copy
from dataclasses import replace

import pandas as pd
from numpy.typing import ArrayLike

from rlnn_core._numerics.sampling import Estimate
from rlnn_core._support import checks
from rlnn_core.contracts import SETTLEMENTS, ExerciseRight, Swaption
from rlnn_core.desk.netting._netting_set import NettingSet, Trade
from rlnn_core.market.callables import CancellableSwap
from rlnn_core.policy import check_hedge
from rlnn_core.replication import Replication


def exposure(
    hedge: Replication,
    times: ArrayLike,
    settlement: str | None = None,
    paths: int = 10_000,
    seed: int = 5,
    quantile: float = 0.95,
    *,
    straight: ExerciseRight | None = None,
    option_sign: int = 1,
) -> pd.DataFrame:
    """The holder's exposure, max(value, 0), under the risk-neutral measure, in the columns of `NettingSet.exposure`.

    `settlement` is by default the trade's own. After "physical" settlement the exposure is to the swap entered, and
    after "cash" there is none. A `CallableContract` counts its running coupon, and stopping it pays cash.

    For a larger trade, such as a cancellable swap, the value is that of the dated amounts `straight` plus
    `option_sign` times the option's. An `option_sign` of -1 alone gives the seller's exposure.
    """
    if option_sign not in (1, -1):
        raise ValueError(f"option_sign is {option_sign!r:.80}; give 1 for the option's holder, or -1 for its seller")
    trades: list[tuple[Trade, float]] = [(_settled(hedge, settlement), option_sign)]
    if straight is not None:
        checks.instance("straight", straight, ExerciseRight, "give the straight part of a cancellable swap")
        trades.append((CancellableSwap(straight, None, 1), 1))
    return NettingSet(hedge.model, trades).exposure(times, paths, seed, quantile)


def cva(
    hedge: Replication,
    hazard_rate: float,
    recovery: float = 0.4,
    settlement: str | None = None,
    paths: int = 10_000,
    seed: int = 5,
) -> Estimate:
    """The holder's unilateral CVA, in currency, as in `NettingSet.cva`. `settlement` is that of `exposure`."""
    hedge = _settled(hedge, settlement)
    return NettingSet(hedge.model, [(hedge, 1)]).cva(hazard_rate, recovery, paths, seed)


def _settled(hedge: Replication, settlement: str | None) -> Replication:
    option = copy(check_hedge(hedge).option)
    if settlement is None:
        return hedge
    if checks.choice("settlement", settlement, SETTLEMENTS) == "physical" and not isinstance(option, Swaption):
        raise ValueError("settlement is 'physical', but stopping a CallableContract pays cash; leave settlement out")
    checks.freeze(option, settlement=settlement)
    return replace(hedge, option=option)
