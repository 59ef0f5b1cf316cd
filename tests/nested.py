"""Future values by quadrature, and a nested simulation of the margin on them. Neither uses a hedge or a netting set.

Trades are plain swaps on a notional of 100, and options to enter them at a period's start.
"""

from functools import cache

import numpy as np
from scipy.interpolate import RectBivariateSpline, make_interp_spline
from scipy.special import ndtr
from scipy.stats.qmc import MultivariateNormalQMC

import rlnn_core as rl
from rlnn_core.benchmarks.quadrature import dynamics, holding_value


def step(model, start, end, states, normals):
    root = np.linalg.cholesky(dynamics.covariance(model, start, end))
    return dynamics.forward_mean(model, start, end, states) + normals @ root.T


def holding(option, model, time, states):
    """The quadrature's value of holding beyond `time`, read from a spline if there are many states."""
    if model.factors > 2:
        return _floorlet(option, model, time, states)
    exact = _holding(option, model, time)
    if len(states) < 5000:
        return exact(states)
    axes = np.linspace(states.min(axis=0), states.max(axis=0), 801 if model.factors == 1 else 70).T
    if model.factors == 1:
        return make_interp_spline(axes[0], exact(axes.T))(states[:, 0])
    values = exact(np.stack(np.meshgrid(*axes, indexing="ij"), axis=-1).reshape(-1, 2))
    return RectBivariateSpline(*axes, values.reshape(70, 70)).ev(*states.T)


_holding = cache(holding_value)


def _floorlet(option, model, time, states):
    """In any number of factors, the right to receive fixed for one period is a call on a bond, by Black's formula."""
    (start, end), (rate,) = option.swap.times, option.swap.fixed_rate
    if time >= start:
        return np.zeros(len(states))
    loading = dynamics.loadings(model, start, end)[0]
    deviation = np.sqrt(loading @ dynamics.covariance(model, time, start) @ loading)
    lent, repaid = (dynamics.bonds(model, time, [start, end], states) * [100, 100 * (1 + rate * (end - start))]).T
    score = np.log(repaid / lent) / deviation + deviation / 2
    return repaid * ndtr(score) - lent * ndtr(score - deviation)


def worth(trade, model, path, time, since):
    """A trade's value at `time`, with what it paid after `since`. `path` maps each time so far to the states then."""
    swap, states = getattr(trade, "swap", trade), path[time]

    def periods(at, after):
        """Each period that starts by then has its rate fixed. Shape (periods, paths)."""
        values = []
        for start, end in zip(swap.times, swap.times[1:], strict=False):
            bond = dynamics.bonds(model, at, max(end, at), path[at])[:, 0]
            if start > at:
                floating = dynamics.bonds(model, at, start, path[at])[:, 0]
            else:
                floating = bond / dynamics.bonds(model, start, end, path[start])[:, 0]
            values.append(((1 + swap.fixed_rate[0] * (end - start)) * bond - floating) * (end > after))
        return (100 if swap.side == "receiver" else -100) * np.array(values)

    left = periods(time, since)
    if swap is trade:
        return left.sum(axis=0)
    values, alive = holding(trade, model, time, states), np.ones(len(states), bool)
    for date in trade.exercise_times[trade.exercise_times <= time]:
        entered = swap.times[:-1] >= date
        stops = alive & (periods(date, date)[entered].sum(axis=0) > holding(trade, model, date, path[date]))
        values[stops], alive = left[entered].sum(axis=0)[stops], alive & ~stops
    return values


def _events(trades, after, until):
    times = np.unique(np.concatenate([getattr(trade, "swap", trade).times for trade, _ in trades]))
    return times[(times > after) & (times < until)].tolist()


def outer_paths(trades, model, time, count, seed, also=0.0):
    times = sorted({0.0, also, *_events(trades, 0, time), time})
    return dict(zip(times, rl.simulate(model, times, count, seed).states, strict=True))


def margins(trades, model, path, inner, quantile=0.99, span=0.04):
    """On each of the outer paths, the quantile of the loss on `inner` paths that go on from its end."""
    time, outer = max(path), len(path[max(path)])
    steps = [*_events(trades, time, time + span), time + span]
    normals = MultivariateNormalQMC(np.zeros(len(steps) * model.factors), seed=1).random(outer * inner)
    before = sum(multiple * worth(trade, model, path, time, time) for trade, multiple in trades)
    path = {date: np.repeat(states, inner, axis=0) for date, states in path.items()}
    for later, shocks in zip(steps, np.split(normals, len(steps), axis=1), strict=True):
        path[later] = step(model, max(path), later, path[max(path)], shocks)
    after = sum(multiple * worth(trade, model, path, time + span, time) for trade, multiple in trades)
    return np.quantile(before[:, None] - after.reshape(-1, inner), quantile, axis=1).clip(0)


def split(model, factors):
    """Two independent factors as that many, each with a share of one's variance. Every rate has the same law."""
    source = np.arange(factors) % 2
    volatility = model.volatility[:, source] / np.sqrt(np.bincount(source)[source])
    return rl.GaussianModel(model.curve, model.mean_reversion[source], volatility, None, model.volatility_times)
