"""The induction for a `CallableContract`, whose payoffs may have kinks and jumps anywhere.

The payoffs are cheap, so they are evaluated on a fine, even grid. The value of later periods and the transition
density are costly but smooth, so they are computed on a coarse grid, and splines carry values between the two.
"""

from collections.abc import Sequence
from functools import partial

import numpy as np

from rlnn_core._support.checks import Array
from rlnn_core.benchmarks.quadrature import dynamics
from rlnn_core.benchmarks.quadrature.grids import NO_VARIANCE, Choice, layout, step_axes, values_at, waiting
from rlnn_core.callable_contract import Period
from rlnn_core.model import GaussianModel

FINE_POINTS = 250_000
"""On each date, at a resolution of one."""

TURN = np.arctan((np.sqrt(5) - 1) / 2)
"""The grid's angle to the lines of equal floating rate. The golden ratio spreads its points most evenly across them."""

DEGREE = 7
"""Of the splines."""

_BLOCK = 8192


def contract_value(periods: Sequence[Period], model: GaussianModel, now: float, resolution: float) -> Choice:
    """What the `periods` are worth at the time `now`, which is no later than the first one's start."""
    smooth = np.zeros((model.factors, model.factors))
    times = [now, *(period.time for period in periods)]
    later = Choice(times[-1], lambda states: np.zeros(len(states)), smooth)
    known: list[Period] = []  # Where nothing is learnt between two dates, their choices are made together.
    for period, before in zip(reversed(periods), reversed(times[:-1]), strict=True):
        known.insert(0, period)
        if np.trace(dynamics.covariance(model, before, period.time)) > NO_VARIANCE:
            later, known = _holding(model, before, known, later, resolution), []
    return Choice(
        now, lambda states: _best(model, now, known, states, values_at(model, now, [later], states)[0]), smooth
    )


def _best(model: GaussianModel, time: float, periods: list[Period], states: Array, value: Array) -> Array:
    """The value at `time` of `periods`, which are reached with no randomness, and then of the later ones' `value`."""
    for period in reversed(periods):
        then = dynamics.forward_mean(model, time, period.time, states)
        bonds = partial(dynamics.bonds, model, period.time, states=then)
        to_start, to_end = dynamics.bonds(model, time, np.array([period.time, period.maturity]), states).T
        holding = value + to_end * period.amounts("coupon", bonds)
        value = np.maximum(holding, to_start * period.amounts("exercise", bonds))
    return value


def _holding(model: GaussianModel, before: float, periods: list[Period], later: Choice, resolution: float) -> Choice:
    """Waiting, from the date `before`, for the `periods` and what comes `later`."""
    time, end = periods[0].time, periods[0].maturity
    axes = step_axes(model, before, time, lambda states: dynamics.bonds(model, time, end, states)[:, 0], TURN)
    to_grid = np.linalg.pinv(axes).astype(float)
    along, across, _ = layout(model, time, periods[0].contract.maturity, [later], axes, to_grid, resolution)
    coarse = values_at(model, time, [later], _states(along, across, axes))[0].reshape(len(across), len(along))

    moving = 1 if len(across) == 1 else 2
    area = np.ptp(along) * (np.ptp(across) or 1)
    step = (area / FINE_POINTS) ** (1 / moving) / resolution
    columns, rows = _Spline(along, step), _Spline(across, step)
    states = _states(columns.fine, rows.fine, axes)
    values = rows.refined(columns.refined(coarse.T).T).ravel()
    for start in range(0, len(states), _BLOCK):
        block = slice(start, start + _BLOCK)
        values[block] = _best(model, time, periods, states[block], values[block])
    masses = columns.gathered(rows.gathered(values.reshape(len(rows.fine), -1)).T).T
    cell = (step / np.sqrt(2 * np.pi)) ** moving
    return waiting(model, before, time, cell * masses, along, across, to_grid)


def _states(along: Array, across: Array, axes: Array) -> Array:
    return np.stack(np.meshgrid(along, across), axis=-1).reshape(-1, 2) @ axes


class _Spline:
    """Interpolation from `coarse` points to `fine` ones that are `step` apart. A lone point stays as it is."""

    def __init__(self, coarse: Array, step: float) -> None:
        from scipy import interpolate, sparse  # Slow to import, and needed nowhere else in the core.

        self.fine = coarse
        self._on_coarse = self._on_fine = sparse.eye_array(1)
        if len(coarse) > 1:
            self.fine = np.arange(coarse[0], coarse[-1] - step / 2, step)
            knots = interpolate.make_interp_spline(coarse, coarse, DEGREE).t
            self._on_coarse = interpolate.BSpline.design_matrix(coarse, knots, DEGREE)
            self._on_fine = interpolate.BSpline.design_matrix(self.fine, knots, DEGREE)
        self._factors = sparse.linalg.splu(self._on_coarse.tocsc())

    def refined(self, values: Array) -> Array:
        """Each column of `values`, from the coarse points to the fine."""
        return self._on_fine @ self._factors.solve(values)

    def gathered(self, masses: Array) -> Array:
        """Each column of `masses`, moved to the coarse points so that sums against a smooth function are kept."""
        return self._factors.solve(self._on_fine.T @ masses, "T")
