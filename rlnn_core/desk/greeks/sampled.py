"""The ladder in three or more factors, where a grid would be too large: it follows the hedge's rule along paths.

Each step's shock is split in two. The part that hardly moves the swap is drawn, from Sobol's points. That leaves a line
of states, on which the exercise boundary is one point, so the cash flows and the kink have closed forms. The path goes
on from a state on the side where the option is held, and is weighted by the chance of that side.
"""

from functools import partial
from typing import cast

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtr, ndtri

from rlnn_core._numerics.lookup import Function
from rlnn_core._support.checks import SAME_TIME, Array
from rlnn_core.contracts import Swaption
from rlnn_core.desk.greeks.grids import NoLadder
from rlnn_core.desk.greeks.ladder import Ladder
from rlnn_core.model import covariance_root
from rlnn_core.replication import Replication
from rlnn_core.training.fast_target import FastTarget

BITS = 13
PATHS = 2**BITS
"""Enough to keep the Greeks within about 0.3%. The time is proportional to their number."""

REACH = 6.0
"""Standard deviations of a step within which a boundary is looked for."""

NUDGE = 1e-5
"""The move in a factor over which a slope is measured."""


def sampled_ladder(hedge: Replication) -> Ladder:
    """The ladder of a swaption's `hedge`. Its `gamma` is NaN, since a hedge does not tell how its boundary shifts."""
    from scipy.stats.qmc import Sobol  # Slow to import.

    model, rights = hedge.model, cast(Swaption, hedge.option).rights
    dates = np.unique(np.concatenate([right.netted[0] for right in rights]))
    values, kinks = np.zeros(len(dates)), np.zeros((len(rights), model.factors, model.factors))
    time, states, prices = 0.0, np.zeros((PATHS, model.factors)), np.full(PATHS, 1 / PATHS)
    for date, right in enumerate(rights):
        gain, (paid, amounts) = partial(_gain, FastTarget(hedge.target(date), PATHS)), right.netted
        loadings = model.bond_loadings(right.time, paid)
        root = covariance_root(model.covariance(right.time, since=time))
        risk = amounts * model.curve.discount(paid) @ loadings @ root
        if not risk.any() and right.time > SAME_TIME:
            raise NoLadder(f"nothing moves the swap between {time:g} and {right.time:g} years")
        axes = np.linalg.svd(risk[None])[2] @ root  # Independent moves. The first is along the line.

        # Paths that are sorted by their state share each date's points more evenly.
        order = np.argsort(states @ model.bond_loadings(time, hedge.option.maturity)[0])
        prices = (prices * model.bonds(time, right.time, states)[:, 0])[order]
        points = Sobol(model.factors, bits=BITS, seed=date).random(PATHS) + 0.5 / PATHS
        decay, drift = model.forward_drift(time, right.time)
        centres = states[order] * decay + drift + ndtri(points[:, 1:]) @ axes[1:]
        sides, edges = _boundary(gain, centres, axes[0])

        falls = loadings @ axes[0]
        exercised = np.exp(falls**2 / 2) * ndtr(-sides[:, None] * (edges[:, None] + falls))
        values[dates.searchsorted(paid)] += amounts * (prices @ (model.bonds(right.time, paid, centres) * exercised))

        on_boundary = centres + np.outer(edges, axes[0])
        nudged = np.array([gain(on_boundary + move) for move in NUDGE * np.eye(model.factors)])
        slopes = (nudged - gain(on_boundary)) / NUDGE
        densities = np.exp(-(edges**2) / 2) / np.sqrt(2 * np.pi) * (np.abs(edges) < REACH)
        kinks[date] = slopes * (prices * densities / (np.abs(axes[0] @ slopes) + 1e-100)) @ slopes.T

        held = ndtr(sides * edges)
        states = centres + np.outer(sides * ndtri(points[:, 0] * held), axes[0])
        time, prices = right.time, prices * held
    return Ladder(dates, values, hedge.option.exercise_times, kinks / 2, np.nan)


def _gain(target: FastTarget, states: Array) -> Array:
    return target.exercise(states) - np.maximum(target.hold(states), 0)


def _boundary(gain: Function, centres: Array, along: Array) -> tuple[Array, Array]:
    """For each line `centre + u * along`: 1 if it is exercised above the boundary and -1 if below, and the u there."""
    from scipy.optimize.elementwise import find_root

    def on_lines(places: Array, lines: NDArray[np.intp]) -> Array:
        return gain(centres[lines] + np.outer(places, along))

    found = find_root(on_lines, (-REACH, REACH), args=(np.arange(len(centres)),), tolerances={"xatol": 1e-2})
    at_low, at_high = found.f_bracket
    sides = np.where(at_high > at_low, 1.0, -1.0)
    never_crossed = np.where(at_high > 0, -REACH, REACH) * sides
    return sides, np.where(found.success, found.x, never_crossed)
