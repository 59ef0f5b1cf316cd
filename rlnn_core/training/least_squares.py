"""The default trainer: place the strikes by the target's shape, then solve for the quantities."""

from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass

import numpy as np
from scipy.special import ndtr

from rlnn_core import checks
from rlnn_core.contracts import Swaption
from rlnn_core.model import GaussianModel
from rlnn_core.portfolio import Portfolio
from rlnn_core.training import quadrature, regression
from rlnn_core.training.candidates import basket_candidates, bond_candidates
from rlnn_core.training.frame import Frame
from rlnn_core.training.one_factor import fit_one_factor
from rlnn_core.training.strikes import Scan, Strikes
from rlnn_core.training.target import Fit, Target
from rlnn_core.training.units import BasketOptions, BondOptions, Units

PARALLEL = 0.05
"""Kinks whose tilts differ by less than this hardly cross, and are fitted as if there were one factor."""

EARLY_DATES = 3
"""Nearly every path reaches the first few dates, and their boundaries curve most: they make the hedge error."""


@dataclass(frozen=True)
class LeastSquares:
    """A deterministic trainer for the paper's networks, in any number of factors.

    One strike goes on each exercise boundary and the others where the target bends. In several factors the units are
    chosen from a larger set, which for a local network includes the choice of bonds. The quantities then solve a
    weighted linear regression on Gauss points between the strikes. Its residuals average to zero, which is why the
    price is far more accurate than the fit.

    Parameters
    ----------
    steps
        Levenberg-Marquardt steps that move a full network's kinks on each date, in several factors. The default is
        one on the first three dates in two factors, and two on every date in more. More give a closer hedge; the
        price barely moves.
    """

    _: KW_ONLY
    steps: int | None = None

    def __post_init__(self) -> None:
        if self.steps is not None:
            checks.freeze(self, steps=checks.count("steps", self.steps, 1000, least=0))

    @property
    def advice(self) -> str:
        return 'raise nodes, and in several factors use network="full"'

    def start(
        self, option: Swaption, model: GaussianModel, nodes: int, network: str, seed: int
    ) -> Callable[[Target], Fit]:
        def fit(target: Target) -> Fit:
            date = int(option.exercise_times.searchsorted(target.expiry))
            # Two points an interval give the mean. Where intervals are wide, a third shows the error between them.
            order = 3 if nodes < 32 else 2
            if network == "local" and model.factors == 1 and nodes >= 4:
                return fit_one_factor(target, nodes, order)
            default = 2 if model.factors > 2 else int(date < EARLY_DATES)
            # How far the state moves from the date before to this one, in standard deviations.
            stride = np.sqrt(1 - option.exercise_times[date - 1] / target.expiry) if date else None
            return _fit(target, nodes, network, order, default if self.steps is None else self.steps, stride)

        return fit


def _fit(target: Target, nodes: int, network: str, order: int, steps: int, stride: float | None) -> Fit:
    frame = Frame(target)
    scan = frame.scan(network)
    offered = scan.strikes(max(8, nodes * 3 // 4))
    crossing = frame.rank > 1 and (network == "local" or offered.crossing >= PARALLEL)
    if crossing:
        units = _chosen_units(frame, offered, nodes, network, steps)
    else:
        units = _parallel_units(frame, scan, nodes, network)
    points, weights = quadrature.between_kinks(units.kinks(), *scan.grid.ends, order, crossing)
    exercise, hold = frame.sides(points)
    values = np.maximum(exercise, hold)
    if crossing and stride and nodes >= 32 and offered.on_boundary.any():
        # The price sees only the paths still alive. They thin out across the boundary, over about one stride, and
        # crossing kinks leave a residual that is not balanced there of its own accord.
        slope = np.interp(
            offered.places[offered.on_boundary][0], scan.grid.points, np.gradient(scan.gap, scan.grid.step)
        )
        alive = ndtr((hold - exercise) / (abs(slope) * stride * np.array([[1.0], [2.5]]) + scan.noise))
        gram, products = regression.balanced_equations(units, points, weights, values, alive)
    else:
        gram, products = regression.normal_equations(units, points, weights, values)
    quantities = regression.solve(gram, products)
    error = regression.mean_absolute_error(units, quantities, points, weights, values)
    needed = np.flatnonzero(quantities**2 * gram.diagonal() > 1e-22 * (weights @ values**2))
    if not len(needed):
        return Fit(Portfolio.cash(target.model, target.expiry, network, 0.0), error)
    return Fit(units.take(needed).portfolio(quantities[needed]), error)


def _parallel_units(frame: Frame, scan: Scan, nodes: int, network: str) -> Units:
    linear = min(frame.rank + 1, nodes // 2)
    strikes = scan.strikes(nodes - linear)
    if network == "full":
        return BasketOptions.with_linear_terms(frame, strikes.planes, linear)
    return BondOptions.struck_at(frame, frame.maturities(1), strikes.places[:, None], strikes.sides, linear)


def _chosen_units(frame: Frame, offered: Strikes, nodes: int, network: str, steps: int) -> Units:
    linear = min(frame.rank + 1, nodes // 2)
    per_node = 64 if frame.rank > 2 else 18 if steps or network == "local" else 11
    points, weights = quadrature.cloud(
        min(16_384, max(32, nodes) * per_node), frame.rank, 1.4 if frame.rank == 2 else 1.25
    )
    sample = points, weights, frame.values(points)
    candidates = (basket_candidates if network == "full" else bond_candidates)(frame, offered, nodes)
    units = candidates.take(regression.select(*regression.normal_equations(candidates, *sample), nodes, linear))
    return regression.refine(units, *sample, steps) if steps and isinstance(units, BasketOptions) else units
