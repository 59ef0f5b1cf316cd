"""Units worth considering in several factors, where the exercise boundary curves and cuts across the other kinks."""

from collections.abc import Sequence
from functools import cache

import numpy as np
from scipy.special import ndtri

from rlnn_core._numerics.cloud import cloud
from rlnn_core._support.checks import Array
from rlnn_core.training.least_squares.frame import Frame
from rlnn_core.training.least_squares.strikes import Strikes
from rlnn_core.training.least_squares.units import BasketOptions, BondOptions
from rlnn_core.training.target import bond_maturities

_FAN = np.array([-0.8, -0.35, 0.0, 0.33, 0.66, 1.0, 1.5])
"""Directions through a boundary point: 0 is the boundary's own normal, and 1 that of the holding value's bend."""

_BONDS = np.array([0.125, 0.25, 0.375, 0.5, 0.75, 0.875, 1.0])
"""The maturities on offer to a local network, as shares of the time from expiry to the horizon."""

_ALL_BONDS = np.arange(1, 129) / 128
"""The finer set, from which one more bond is picked to run along the boundary."""

_MOST_BOUNDARIES = 3
_NODES_PER_POINT = 8
"""A boundary gets one point for this many nodes: more follow it better, and enlarge the Gram matrix."""

_BOUNDARY_REACH = 2.8
_BOUNDARY_WIDENING = 1.4
"""How far across the first axis those points go: standard deviations in two factors, a cloud's widening in more."""

_INSIDE = 0.3
"""Standard deviations into the holding region at which the direction of the holding value's bend is read."""

_NODES_PER_CROSSING = 3
_CROSSING_WIDENING = 1.6
_CROSSING_SLOPES = np.array([0.5, -1, 2, -0.5, 1, -2])
"""Planes across the first axis: one for this many nodes, spread this much wider than the state, at these slopes."""

_BUMP = 1e-4
_NEWTON_STEPS = 2


def basket_candidates(frame: Frame, strikes: Strikes, nodes: int) -> BasketOptions:
    """The strikes along the first axis, a fan through each of several boundary points, and a few across the axis."""
    planes = [strikes.planes]
    for index in np.flatnonzero(strikes.on_boundary)[:_MOST_BOUNDARIES]:
        points, normals = _boundary_points(frame, strikes, index, 2 + nodes * (frame.rank - 1) // _NODES_PER_POINT)
        holding = strikes.places[index] - _INSIDE * strikes.sides[index]
        bend = np.append(1, strikes.tilts[np.abs(strikes.places - holding).argmin()])
        directions = normals + _FAN[:, None, None] * (bend / np.linalg.norm(bend) - normals)
        offsets = -(directions * points).sum(axis=2, keepdims=True)
        planes.append(np.concatenate([offsets, directions], axis=2).reshape(-1, frame.rank + 1))
    planes.append(_across(frame.rank, nodes))
    return BasketOptions.with_linear_terms(frame, np.vstack(planes), frame.rank + 1)


def bond_candidates(frame: Frame, strikes: Strikes, nodes: int, bonds: Sequence[float] | None = None) -> BondOptions:
    """Options struck along the first axis and on the boundary, on each of the `bonds`: by default seven or eight."""
    points = [np.outer(strikes.places, np.eye(frame.rank)[0])]
    sides = [strikes.sides]
    for index in np.flatnonzero(strikes.on_boundary)[:_MOST_BOUNDARIES]:
        points.append(_boundary_points(frame, strikes, index, 2 + nodes // _NODES_PER_POINT)[0])
        sides.append(np.full(len(points[-1]), strikes.sides[index]))
    shares = np.union1d(_BONDS, _bond_along_boundary(frame, strikes)) if bonds is None else np.array(bonds)
    maturities = bond_maturities(frame.target, shares)
    return BondOptions.struck_at(frame, maturities, np.vstack(points), np.concatenate(sides), len(maturities) + 1)


def _bond_along_boundary(frame: Frame, strikes: Strikes) -> Array:
    """Which of `_ALL_BONDS` has kinks that run most nearly along the first boundary; empty if there is none."""
    slopes = frame.slopes(bond_maturities(frame.target, _ALL_BONDS))
    normals = strikes.planes[strikes.on_boundary][:1, 1:]
    alignments = np.abs(normals @ slopes.T / np.linalg.norm(slopes, axis=1))
    return _ALL_BONDS[alignments.argmax(axis=1)]


@cache
def _across(rank: int, nodes: int) -> Array:
    """Planes that cut steeply across the first axis, for what bends along the others."""
    planes = []
    for axis in range(1, rank):
        order = np.arange(2 + nodes // (_NODES_PER_CROSSING * axis))
        offsets = _CROSSING_WIDENING * ndtri((order + 0.5) / len(order))
        across = np.zeros((len(order), rank + 1))
        across[:, 1] = np.resize(_CROSSING_SLOPES, len(order))
        across[:, 1 + axis] = 1
        across[:, 0] = -offsets * np.linalg.norm(across, axis=1)
        out_of_the_money = np.where(offsets < 0, -1, 1)
        planes.append(across * out_of_the_money[:, None])
    return np.vstack(planes)


def _boundary_points(frame: Frame, strikes: Strikes, index: int, count: int) -> tuple[Array, Array]:
    """Points spread over the boundary that strike `index` lies on, and its unit normals there, by Newton's method."""
    rank = frame.rank
    if rank == 2:
        across = np.linspace(-_BOUNDARY_REACH, _BOUNDARY_REACH, count)[:, None]
    else:
        across, _ = cloud(count, rank - 1, _BOUNDARY_WIDENING)
    points = np.column_stack([strikes.places[index] - across @ strikes.tilts[index], across])
    bumps = _BUMP * np.eye(rank + 1, rank, -1)[:, None]  # None, then one along each axis.
    for _ in range(_NEWTON_STEPS):
        exercise, hold = frame.sides((points + bumps).reshape(-1, rank))
        gaps = (exercise - hold).reshape(rank + 1, -1)
        gradients = (gaps[1:] - gaps[0]).T / _BUMP
        gradients[:, 0] += 1e-100
        sizes = np.linalg.norm(gradients, axis=1, keepdims=True)
        distances = np.clip(gaps[0][:, None] / sizes, -1, 1)
        points = points - distances * gradients / sizes
    return points, gradients / sizes * np.sign(gradients[:, :1])
