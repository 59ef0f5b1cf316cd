"""The states on which each date's swaptions are fitted, and how much each state counts."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri, softmax

from rlnn_core._support.checks import Array
from rlnn_core.contracts import ExerciseRight, Swaption
from rlnn_core.model import GaussianModel, covariance_root
from rlnn_core.policy import should_exercise
from rlnn_core.replication import Replication
from rlnn_core.training.fast_target import FastTarget

POINTS = {1: 800, 2: 3000}
"""States per date, by the number of factors. With fewer, the strikes begin to fit the gaps between the states."""

WIDENING = 1.5
"""The states are spread this much wider than the model's distribution, so that the tails are fitted too."""

SOURCES = 400
"""States of one date from which survival to the next is estimated. It only weights the fit, so it may be rough."""

BLUR = 0.1
"""The least spread of a step between dates, in standard deviations of the state: about the gap between sources."""

EXERCISED_WEIGHT = 0.02
"""What a state counts for if the option is sure to have been exercised before it, against 1 if it is sure to be alive.
Less gives a closer hedge in the model, and more gives one that relies less on the holder and the market behaving."""


@dataclass(frozen=True, eq=False)
class Sample:
    """The `states` on the date of `right`, their `weights`, which sum to one, and the Bermudan's `values` in them."""

    right: ExerciseRight
    states: Array
    weights: Array
    values: Array


def samples(option: Swaption, bermudan: Replication) -> Iterator[Sample]:
    """A sample for each exercise date that needs a hedge, in order.

    A date that is today, or has no volatility before it, has one state, and is left out if the option is held in it.
    The dates after a certain exercise are left out too.
    """
    model = bermudan.model
    survivors = None
    for date, right in enumerate(option.rights):
        covariance = model.covariance(right.time)
        if covariance.any():
            normals, chances = _normal_points(model.factors)
            states = normals @ covariance_root(covariance)
        else:
            states, chances = np.zeros((1, model.factors)), np.ones(1)
        target = FastTarget(bermudan.target(date), len(states))
        exercise, hold = target.exercise(states), target.hold(states)
        stops = should_exercise(exercise, hold)
        if len(states) == 1 and not stops.any():
            continue

        alive = np.ones(len(states)) if survivors is None else _survival(model, survivors, right.time, states)
        weights = chances * (alive + EXERCISED_WEIGHT)
        yield Sample(right, states, weights / weights.sum(), np.maximum(exercise, hold))
        if stops.all():
            return
        few = slice(None, None, 1 + len(states) // SOURCES)
        survivors = _Survivors(right.time, states[few], chances[few], (alive * ~stops)[few])


class _Survivors(NamedTuple):
    """Some `states` at `time`, their `chances`, and in each the probability that the option is `held` beyond it."""

    time: float
    states: Array
    chances: Array
    held: Array


@cache
def _normal_points(factors: int) -> tuple[Array, Array]:
    """Evenly spread points and their probabilities, which together stand for a standard normal distribution."""
    ranks = np.arange(POINTS[factors])
    shares = (ranks + 0.5) / len(ranks)
    if factors == 1:
        points = WIDENING * ndtri(shares)[:, None]
    else:  # A sunflower's spiral has no straight rows with which a strike could line up.
        radii = WIDENING * np.sqrt(-2 * np.log(shares))
        angles = ranks * np.pi * (3 - np.sqrt(5))
        points = radii[:, None] * np.column_stack([np.cos(angles), np.sin(angles)])
    chances = softmax(-(points**2).sum(axis=1) * (1 - WIDENING**-2) / 2)
    return points, chances


def _survival(model: GaussianModel, earlier: _Survivors, time: float, states: Array) -> Array:
    """The probability that the option is still alive at `time`, given each of `states`.

    By Bayes' rule it is an average over the earlier states, weighted by how likely each is to have led to this one.
    """
    decay, drift = model.forward_drift(earlier.time, time)
    means = earlier.states * decay + drift
    precision = np.linalg.pinv(model.covariance(time, since=earlier.time) + BLUR**2 * model.covariance(time))
    log_odds = states @ precision @ means.T
    log_odds += np.log(earlier.chances) - ((means @ precision) * means).sum(axis=1) / 2
    return softmax(log_odds, axis=1) @ earlier.held
