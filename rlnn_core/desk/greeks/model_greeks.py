"""Greeks to the model's own inputs: the zero rate at each pillar, and each piece of volatility."""

import numpy as np
import pandas as pd

from rlnn_core._support import checks
from rlnn_core._support.checks import Array
from rlnn_core._support.units import BP
from rlnn_core.callable_contract import Contract
from rlnn_core.contracts import Swaption
from rlnn_core.desk.greeks.bumping import Greeks, bumped_gamma, bumped_greeks
from rlnn_core.desk.greeks.grids import NoLadder
from rlnn_core.desk.greeks.ladder import Ladder, cash_flow_ladder
from rlnn_core.desk.greeks.sampled import sampled_ladder
from rlnn_core.market.bootstrap import onto_pillars
from rlnn_core.model import GaussianModel, decay_integral
from rlnn_core.replication import NODES, Replication, replicate

SHARE_OF_PRICE = 2e-3
SHARE_OF_NOTIONAL = 2e-5
"""The ladder describes a fitted hedge if their prices differ by less than the sum of these two."""

COLUMNS = ["greek", "bucket", "time", "value"]
Row = tuple[str, str, float, float]


def sensitivities(
    option: Contract,
    model: GaussianModel,
    *,
    nodes: int | None = None,
    network: str | None = None,
    buckets: bool = True,
) -> pd.DataFrame:
    """Delta by curve pillar, vega by volatility piece and factor, and gamma, with one row for each.

    The columns are `greek`; `bucket`, a label; `time`, the pillar or the start of the piece; and `value`, in currency.
    Delta is for one basis point on a pillar's zero rate, and the deltas sum to that of a parallel shift. Vega is for
    one basis point of the model's volatility. Gamma is the change in the parallel delta for one basis point. With
    `buckets=False` all pillars move together, and so do each factor's pieces. The model is not recalibrated; for the
    Greeks to the quotes, see `market_sensitivities`.

    The rows come from one ladder of expected cash flows, at the cost of a few prices in any number of factors. The
    ladder must add up to the price that `replicate` gives with these `nodes` and this `network`. If the fit is too
    coarse for that, and also without volatility or for a `CallableContract`, each row is a central difference of two
    fits.
    """
    buckets = checks.flag("buckets", buckets)
    hedge = replicate(option, model, nodes, network)
    nodes = nodes or max(NODES, *(portfolio.nodes for portfolio in hedge.portfolios))
    ladder = _matching_ladder(hedge)
    greeks = _read_off(ladder, model, buckets) if ladder else bumped_greeks(option, model, nodes, network, buckets)
    gamma = bumped_gamma(option, model, nodes, network, hedge.price) if np.isnan(greeks.gamma) else greeks.gamma

    rows: list[Row] = [("delta", "parallel", np.nan, greeks.deltas[0])]
    if len(greeks.deltas) > 1:
        rows = delta_rows(model.curve.pillars, greeks.deltas)
    starts = [0.0, *model.volatility_times.tolist()]
    for (piece, factor), value in np.ndenumerate(greeks.vegas):
        label = f"from {years(starts[piece])}" + (f", factor {factor + 1}" if model.factors > 1 else "")
        rows.append(("vega", label, starts[piece], value))
    rows.append(("gamma", "parallel", np.nan, gamma))
    return pd.DataFrame(rows, columns=COLUMNS)


def _matching_ladder(hedge: Replication) -> Ladder | None:
    if not isinstance(hedge.option, Swaption):
        return None
    try:
        ladder = cash_flow_ladder(hedge.option, hedge.model) if hedge.model.factors <= 2 else sampled_ladder(hedge)
    except NoLadder:
        return None
    return ladder if adds_up(ladder, hedge) else None


def adds_up(ladder: Ladder, hedge: Replication) -> bool:
    allowance = SHARE_OF_PRICE * abs(hedge.price) + SHARE_OF_NOTIONAL * hedge.option.notional
    return abs(ladder.price - hedge.price) <= allowance


def _read_off(ladder: Ladder, model: GaussianModel, buckets: bool) -> Greeks:
    pillars = model.curve.pillars
    deltas = -pillars * onto_pillars(pillars, ladder.dates, ladder.values)  # A log discount factor is -rate * time.
    vegas = volatility_slopes(model, ladder.exercise_times, ladder.covariance_slopes).sum(axis=0)
    if not buckets:
        deltas, vegas = deltas.sum(keepdims=True), vegas.sum(axis=0, keepdims=True)
    return Greeks(deltas * BP + 0.0, vegas * BP, ladder.gamma * BP**2)  # Adding zero turns -0.0 into 0.0.


def volatility_slopes(model: GaussianModel, times: Array, covariance_slopes: Array) -> Array:
    """From derivatives by the state's covariance at `times` to those by the volatility: (times, pieces, factors)."""
    edges = np.minimum(np.concatenate(([0], model.volatility_times, [np.inf])), times[:, None])[..., None, None]
    starts, ends = edges[:, :-1], edges[:, 1:]
    speeds = model.mean_reversion[:, None] + model.mean_reversion
    # What each piece adds to the covariance at each time, per unit of rho_ij sigma_i sigma_j.
    added = decay_integral(speeds, ends - starts) * np.exp(-speeds * (times[:, None, None, None] - ends))
    weights = added * (covariance_slopes * model.correlation)[:, None]
    return 2 * np.vecdot(weights, model.volatility[:, None, :])


def delta_rows(pillars: Array, deltas: Array) -> list[Row]:
    return [("delta", years(time), time, delta) for time, delta in zip(pillars.tolist(), deltas.tolist(), strict=True)]


def years(time: float) -> str:
    return f"{time:.4g}Y"
