"""One step of the induction: a grid for the later date, and the sum over it against the transition density."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from rlnn_core._support.checks import Array
from rlnn_core.benchmarks.quadrature import dynamics, panels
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
class Choice:
    """Something that the holder can take at `time`, whose `value` is a smooth function of the states then.

    `sharpness` is the inverse covariance of that function's narrowest feature.
    """

    time: float
    value: Callable[[Array], Array]
    sharpness: Array


def values_at(model: GaussianModel, time: float, choices: list[Choice], states: Array) -> Array:
    """Each choice's value at `time`, shape (choices, states). A later one is reached with no randomness."""
    values = []
    for choice in choices:
        discount = dynamics.bonds(model, time, choice.time, states)[:, 0]
        values.append(discount * choice.value(dynamics.forward_mean(model, time, choice.time, states)))
    return np.array(values)


def waiting(
    model: GaussianModel, before: float, time: float, masses: Array, along: Array, across: Array, to_grid: Array
) -> Choice:
    """The value at `before` of what has these `masses`, shape (across, along), on the grid at `time`."""

    def value(states: Array) -> Array:
        means = dynamics.forward_mean(model, before, time, states) @ to_grid
        discount = dynamics.bonds(model, before, time, states)[:, 0]
        blocks = np.array_split(means, math.ceil(len(means) / _BLOCK))
        return discount * np.concatenate([_expected(masses, along, across, block) for block in blocks])

    to_means = dynamics.decay(model, before, time)[:, None] * to_grid
    return Choice(before, value, sharpness=to_means @ to_means.T)


def _expected(masses: Array, along: Array, across: Array, means: Array) -> Array:
    """The sum of the `masses` against a standard normal density about each of the `means`, up to its constant."""
    first, last = along.searchsorted([means[:, 0].min() - REACH - 1, means[:, 0].max() + REACH + 1])
    density_along = np.exp(-0.5 * np.square(along[first:last] - means[:, :1]))
    density_across = np.exp(-0.5 * np.square(across - means[:, 1:]))
    return ((density_along @ masses[:, first:last].T) * density_across).sum(axis=1)


def step_axes(
    model: GaussianModel, before: float, time: float, function: Callable[[Array], Array], turn: float = 0.0
) -> Array:
    """Two rows, such that the state is a grid point times them, and the step from `before` is standard normal.

    The first lies at the angle `turn` from the direction in which `function` rises. The second is zero if the state
    moves in only one direction.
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
    rise = function(axes) - function(-axes)
    angle = np.arctan2(rise[1], rise[0]) + turn
    return np.array([[np.cos(angle), np.sin(angle)], [-np.sin(angle), np.cos(angle)]]) @ axes


def layout(
    model: GaussianModel,
    time: float,
    horizon: float,
    choices: list[Choice],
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
