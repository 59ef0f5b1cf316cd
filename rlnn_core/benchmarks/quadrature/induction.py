"""The dynamic programme of Section 2.2, with each conditional expectation taken by quadrature."""

from collections.abc import Callable
from functools import partial

import numpy as np

from rlnn_core._support import checks
from rlnn_core._support.checks import Array
from rlnn_core.benchmarks.quadrature import dynamics, panels
from rlnn_core.benchmarks.quadrature.any_payoff import contract_value
from rlnn_core.benchmarks.quadrature.grids import NO_VARIANCE, Choice, layout, step_axes, values_at, waiting
from rlnn_core.callable_contract import CallableContract, Contract, check_contract
from rlnn_core.contracts import ExerciseRight
from rlnn_core.model import GaussianModel


def quadrature_price(option: Contract, model: GaussianModel, *, resolution: float = 1.0) -> float:
    """The price by backward induction and Gauss-Legendre quadrature, in one or two factors.

    It uses no regression, no random numbers and none of the trainers' code, so it can check them. The quadrature is
    split at every exercise boundary, however many there are. A `resolution` of 2 doubles the points along each axis,
    which shows how far the price has converged; it usually moves by under 1e-8 per 100 of notional.

    A `CallableContract` may have kinks anywhere, so it is summed on a fine, even grid instead. That is right to about
    1e-6 per 100 in one factor and 1e-5 in two, and to about 1e-4 if a payoff jumps.
    """
    choices = _choices(option, model, 0.0, resolution, exercise_now=True)
    return float(values_at(model, 0.0, choices, np.zeros((1, model.factors))).max())


def holding_value(option: Contract, model: GaussianModel, time: float) -> Callable[[Array], Array]:
    """By the same quadrature, the value of holding `option` beyond `time`, as a function of the states then."""
    choices = _choices(option, model, checks.times("time", time).item(), 1.0, exercise_now=False)
    return lambda states: values_at(model, time, choices, model.as_states(states)).max(axis=0)


def _choices(option: Contract, model: GaussianModel, now: float, resolution: float, exercise_now: bool) -> list[Choice]:
    check_contract(option, model)
    if model.factors > 2:
        raise ValueError(
            f"model has {model.factors} factors, and quadrature_price takes one or two; "
            "bounds(replicate(option, model)) encloses the price in any number"
        )
    resolution = checks.number("resolution", resolution)
    if not 0.25 <= resolution <= 8:
        raise ValueError(f"resolution is {resolution:g}; give a number from 0.25 to 8")

    first = 0 if exercise_now else option.hedge_times.searchsorted(now + checks.SAME_TIME, side="right")
    if isinstance(option, CallableContract):
        return [contract_value(option.rights[first:], model, now, resolution)]

    smooth = np.zeros((model.factors, model.factors))
    rights = option.rights[first:]
    times = [now, *(right.time for right in rights)]
    choices = [Choice(times[-1], lambda states: np.zeros(len(states)), smooth)]  # Never exercising.
    for right, before in zip(reversed(rights), reversed(times[:-1]), strict=True):
        choices.append(Choice(right.time, partial(_exercise_value, model, right), smooth))
        # Where nothing is learnt between two dates, the later choices may as well be made on the earlier one.
        if np.trace(dynamics.covariance(model, before, right.time)) > NO_VARIANCE:
            choices = [_holding(model, before, right.time, option.maturity, choices, resolution)]
    return choices


def _exercise_value(model: GaussianModel, right: ExerciseRight, states: Array) -> Array:
    dates, amounts = right.netted
    return dynamics.bonds(model, right.time, dates, states) @ amounts


def _holding(
    model: GaussianModel, before: float, time: float, horizon: float, choices: list[Choice], resolution: float
) -> Choice:
    """Waiting, from the date `before`, for the best of the `choices` at `time`."""

    def gain_from_exercise(states: Array) -> Array:
        values = values_at(model, time, choices, states)
        return values[-1] - values[:-1].max(axis=0)

    axes = step_axes(model, before, time, gain_from_exercise)
    to_grid = np.linalg.pinv(axes).astype(float)
    along, across, cell = layout(model, time, horizon, choices, axes, to_grid, resolution)

    points = np.stack(np.meshgrid(along, across), axis=-1).reshape(-1, 2)
    values = values_at(model, time, choices, points @ axes)
    masses = cell * panels.weighted_maximum(values.reshape(len(choices), -1, panels.ORDER))
    return waiting(model, before, time, masses.reshape(len(across), len(along)), along, across, to_grid)
