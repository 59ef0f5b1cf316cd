"""The dynamic programme of Section 2.2, with each conditional expectation taken by quadrature."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from rlnn_core._support import checks
from rlnn_core._support.checks import Array
from rlnn_core.benchmarks.quadrature import dynamics, panels
from rlnn_core.contracts import ExerciseRight, Swaption, check_trade
from rlnn_core.model import GaussianModel

REACH = 7.5
"""Standard deviations covered on each side. The normal law has 6e-14 of its mass beyond."""

PANEL_WIDTH = 3.5
LINE_SPACING = 0.55
"""In units of the narrowest feature of the integrand: the panels along the first axis, and the lines of them across."""

MOST_POINTS = 400_000
"""On one date. More would take minutes."""

NO_VARIANCE = 1e-22
"""A state with less variance than this, a ten-millionth of a basis point squared, is taken to stand still."""

_BLOCK = 256


@dataclass(frozen=True)
class _Choice:
    """Something that the holder can take at `time`, whose `value` is a smooth function of the states then.

    `sharpness` is the inverse covariance of that function's narrowest feature.
    """

    time: float
    value: Callable[[Array], Array]
    sharpness: Array


def quadrature_price(option: Swaption, model: GaussianModel, *, resolution: float = 1.0) -> float:
    """The price by backward induction and Gauss-Legendre quadrature, in one or two factors.

    It uses no regression, no random numbers and none of the trainers' code, so it can check them. The quadrature is
    split at every exercise boundary, however many there are. A `resolution` of 2 doubles the points along each axis,
    which shows how far the price has converged; it usually moves by under 1e-8 per 100 of notional.
    """
    choices = _choices(option, model, 0.0, resolution, exercise_now=True)
    return float(_values(model, 0.0, choices, np.zeros((1, model.factors))).max())


def holding_value(option: Swaption, model: GaussianModel, time: float) -> Callable[[Array], Array]:
    """By the same quadrature, the value of holding `option` beyond `time`, as a function of the states then."""
    choices = _choices(option, model, checks.times("time", time).item(), 1.0, exercise_now=False)
    return lambda states: _values(model, time, choices, model.as_states(states)).max(axis=0)


def _choices(
    option: Swaption, model: GaussianModel, now: float, resolution: float, exercise_now: bool
) -> list[_Choice]:
    check_trade(option, model)
    if model.factors > 2:
        raise ValueError(
            f"model has {model.factors} factors, and quadrature_price takes one or two; "
            "bounds(replicate(option, model)) encloses the price in any number"
        )
    resolution = checks.number("resolution", resolution)
    if not 0.25 <= resolution <= 8:
        raise ValueError(f"resolution is {resolution:g}; give a number from 0.25 to 8")

    smooth = np.zeros((model.factors, model.factors))
    rights = [right for right in option.rights if exercise_now or right.time > now + checks.SAME_TIME]
    times = [now, *(right.time for right in rights)]
    choices = [_Choice(times[-1], lambda states: np.zeros(len(states)), smooth)]  # Never exercising.
    for right, before in zip(reversed(rights), reversed(times[:-1]), strict=True):
        choices.append(_Choice(right.time, partial(_exercise_value, model, right), smooth))
        # Where nothing is learnt between two dates, the later choices may as well be made on the earlier one.
        if np.trace(dynamics.covariance(model, before, right.time)) > NO_VARIANCE:
            choices = [_holding(model, before, right.time, option.maturity, choices, resolution)]
    return choices


def _exercise_value(model: GaussianModel, right: ExerciseRight, states: Array) -> Array:
    dates, amounts = right.netted
    return dynamics.bonds(model, right.time, dates, states) @ amounts


def _values(model: GaussianModel, time: float, choices: list[_Choice], states: Array) -> Array:
    """Each choice's value at `time`, shape (choices, states). A later one is reached with no randomness."""
    values = []
    for choice in choices:
        discount = dynamics.bonds(model, time, choice.time, states)[:, 0]
        values.append(discount * choice.value(dynamics.forward_mean(model, time, choice.time, states)))
    return np.array(values)


def _holding(
    model: GaussianModel, before: float, time: float, horizon: float, choices: list[_Choice], resolution: float
) -> _Choice:
    """Waiting, from the date `before`, for the best of the `choices` at `time`."""
    axes = _axes(model, before, time, choices)
    to_grid = np.linalg.pinv(axes).astype(float)
    along, across, cell = _grid(model, time, horizon, choices, axes, to_grid, resolution)

    points = np.stack(np.meshgrid(along, across), axis=-1).reshape(-1, 2)
    values = _values(model, time, choices, points @ axes)
    masses = cell * panels.weighted_maximum(values.reshape(len(choices), -1, panels.ORDER))
    masses = masses.reshape(len(across), len(along))

    def value(states: Array) -> Array:
        means = dynamics.forward_mean(model, before, time, states) @ to_grid
        discount = dynamics.bonds(model, before, time, states)[:, 0]
        blocks = np.array_split(means, math.ceil(len(means) / _BLOCK))
        return discount * np.concatenate([_expected(masses, along, across, block) for block in blocks])

    to_means = dynamics.decay(model, before, time)[:, None] * to_grid
    return _Choice(before, value, sharpness=to_means @ to_means.T)


def _expected(masses: Array, along: Array, across: Array, means: Array) -> Array:
    """The sum of the `masses` against a standard normal density about each of the `means`, up to its constant."""
    first, last = along.searchsorted([means[:, 0].min() - REACH - 1, means[:, 0].max() + REACH + 1])
    density_along = np.exp(-0.5 * np.square(along[first:last] - means[:, :1]))
    density_across = np.exp(-0.5 * np.square(across - means[:, 1:]))
    return ((density_along @ masses[:, first:last].T) * density_across).sum(axis=1)


def _axes(model: GaussianModel, before: float, time: float, choices: list[_Choice]) -> Array:
    """Two rows, such that the state is a grid point times them, and the step from `before` is standard normal.

    The first cuts across the exercise boundary. The second is zero if the state moves in only one direction.
    """
    total = dynamics.covariance(model, 0.0, time)
    variances, directions = np.linalg.eigh(dynamics.covariance(model, before, time))
    moving = variances > 1e-14 * variances[-1]
    axes = (directions[:, moving] * np.sqrt(variances[moving])).T
    if len(axes) < np.linalg.matrix_rank(total, tol=1e-12 * np.trace(total)):
        raise ValueError(
            f"only one factor moves between {before:g} and {time:g} years, although two did earlier, and "
            "quadrature_price cannot integrate such a step; bounds(replicate(option, model)) encloses the price"
        )
    if len(axes) == 1:
        return np.vstack([axes, np.zeros(model.factors)])
    values = _values(model, time, choices, np.vstack([axes, -axes]))
    gain_from_exercise = values[-1] - values[:-1].max(axis=0)
    rise = gain_from_exercise[:2] - gain_from_exercise[2:]
    angle = np.arctan2(rise[1], rise[0])
    return np.array([[np.cos(angle), np.sin(angle)], [-np.sin(angle), np.cos(angle)]]) @ axes


def _grid(
    model: GaussianModel,
    time: float,
    horizon: float,
    choices: list[_Choice],
    axes: Array,
    to_grid: Array,
    resolution: float,
) -> tuple[Array, Array, float]:
    """Gauss points along the first axis, evenly spaced lines across it, and the scale that their masses need."""
    total = dynamics.covariance(model, 0.0, time)
    longest_bond = dynamics.loadings(model, time, horizon)[0]
    deviations = np.sqrt(np.diag(to_grid.T @ total @ to_grid).clip(0))
    reach = REACH * deviations + np.abs(longest_bond @ total @ to_grid)  # A long bond's value lies off centre.

    # The integrand is the step's density times the choices, so their sharpnesses add up.
    sharpness = np.outer(longest_bond, longest_bond)
    for choice in choices:
        decay = dynamics.decay(model, time, choice.time)
        sharpness = sharpness + np.outer(decay, decay) * choice.sharpness
    narrowest = 1 / np.sqrt(1 + np.diag(axes @ sharpness @ axes.T))
    width, spacing = narrowest * [PANEL_WIDTH, LINE_SPACING] / resolution

    panel_count = math.ceil(2 * reach[0] / width)
    lines_each_side = math.ceil(reach[1] / spacing) if axes[1].any() else 0
    size = panel_count * panels.ORDER * (2 * lines_each_side + 1)
    if size > MOST_POINTS:
        raise ValueError(
            f"quadrature_price would need {size:,} points at {time:g} years, and the limit is {MOST_POINTS:,}, because "
            "the state barely moves between that date and a neighbour; bounds(replicate(option, model)) encloses "
            "the price"
        )
    centres = width * (np.arange(panel_count) - (panel_count - 1) / 2)
    along = (centres[:, None] + width / 2 * panels.POINTS).ravel()
    across = spacing * np.arange(-lines_each_side, lines_each_side + 1)
    cell = width / 2 / np.sqrt(2 * np.pi)
    if lines_each_side:
        cell *= spacing / np.sqrt(2 * np.pi)
    return along, across, cell
