"""The default trainer: place the strikes by the target's shape, then solve for the quantities."""

from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass
from functools import partial

import numpy as np

from rlnn_core import checks
from rlnn_core.contracts import Swaption
from rlnn_core.model import GaussianModel
from rlnn_core.portfolio import Portfolio
from rlnn_core.training import quadrature, regression
from rlnn_core.training.candidates import basket_candidates, bond_candidates
from rlnn_core.training.frame import Frame
from rlnn_core.training.one_factor import fit_one_factor
from rlnn_core.training.strikes import Scan
from rlnn_core.training.target import Fit, Target
from rlnn_core.training.units import BasketOptions, BondOptions, Units

PARALLEL = 0.05
"""Kinks whose tilts differ by less than this hardly cross, and are fitted as if there were one factor."""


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
        one in two factors and two in more. More give a slightly closer hedge; the price barely moves.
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
        return partial(self._fit, nodes=nodes, network=network)

    def _fit(self, target: Target, nodes: int, network: str) -> Fit:
        # Two points an interval give the mean. Where intervals are wide, a third shows the error between them.
        order = 3 if nodes < 32 else 2
        if network == "local" and target.model.factors == 1 and nodes >= 4:
            return fit_one_factor(target, nodes, order)

        frame = Frame(target)
        scan = frame.scan(network)
        units = self._units(frame, scan, nodes, network)
        points, weights = quadrature.between_kinks(units.kinks(), *scan.grid.ends, order)
        values = frame.values(points)
        gram, products = regression.normal_equations(units, points, weights, values)
        quantities = regression.solve(gram, products)
        needed = np.flatnonzero(quantities**2 * np.diag(gram) > 1e-22 * (weights @ values**2))
        if len(needed):
            portfolio = units.take(needed).portfolio(quantities[needed])
        else:
            portfolio = Portfolio.cash(target.model, target.expiry, network, 0.0)
        return Fit(portfolio, float(weights @ np.abs(portfolio.payoff(np.dot(points, frame.axes)) - values)))

    def _units(self, frame: Frame, scan: Scan, nodes: int, network: str) -> Units:
        linear = min(frame.rank + 1, nodes // 2)
        strikes = scan.strikes(nodes - linear)
        if network == "full" and strikes.crossing < PARALLEL:
            return BasketOptions.with_linear_terms(frame, strikes.planes, linear)
        if frame.rank == 1:
            return BondOptions.struck_at(frame, frame.maturities(1), strikes.places[:, None], strikes.sides, linear)

        size = min(16_384, max(32, nodes) * (20 if frame.rank == 2 else 64))
        points, weights = quadrature.cloud(size, frame.rank, 1.4 if frame.rank == 2 else 1.25)
        sample = points, weights, frame.values(points)
        candidates = (basket_candidates if network == "full" else bond_candidates)(frame, scan, nodes)
        units = candidates.take(regression.select(*regression.normal_equations(candidates, *sample), nodes, linear))
        if isinstance(units, BondOptions):
            return units
        default = 1 if frame.rank == 2 else 2
        return regression.refine(units, *sample, steps=default if self.steps is None else self.steps)
