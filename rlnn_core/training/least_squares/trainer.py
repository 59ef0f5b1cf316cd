"""The default trainer: place the strikes by the target's shape, then solve for the quantities."""

from collections.abc import Callable, Sequence
from dataclasses import KW_ONLY, dataclass
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr

from rlnn_core._numerics.cloud import cloud
from rlnn_core._support import checks
from rlnn_core._support.checks import Array
from rlnn_core.callable_contract import CallableContract, Contract
from rlnn_core.model import GaussianModel
from rlnn_core.portfolio import Portfolio
from rlnn_core.training.least_squares import any_payoff, quadrature
from rlnn_core.training.least_squares.candidates import basket_candidates, bond_candidates
from rlnn_core.training.least_squares.frame import Frame
from rlnn_core.training.least_squares.one_factor import OneFactor
from rlnn_core.training.least_squares.regression import Regression, refine, select, solve
from rlnn_core.training.least_squares.strikes import Scan, Strikes
from rlnn_core.training.least_squares.units import BasketOptions, BondOptions, Indices, Units
from rlnn_core.training.target import Fit, Target, bond_shares

PARALLEL = 0.05
"""Kinks whose tilts differ by less than this hardly cross, and are fitted as if there were one factor."""

MAX_WEIGHTS = 2048
"""Nodes times factors. The candidates' Gram matrix grows with its square."""

EARLY_DATES = 2
"""Nearly every path reaches the first dates, and their boundaries curve most: they make the hedge error."""

MANY_NODES = 32
"""From here on the strikes are close together. With fewer, each interval needs a third Gauss point to show its error,
and no node can be spared to balance the residual over the paths still alive."""

FEWEST_FOR_ONE_FACTOR = 4
"""`OneFactor` spends two nodes on cash and the bond, which a smaller network cannot afford."""

FEWEST_STRIKES = 8
STRIKE_SHARE = 0.75
"""Candidates along the first axis, as a share of the nodes. The other candidates lie along the boundary."""

THINNING_WIDTHS = np.array([[1.0], [2.5]])
"""Two guesses at how sharply the surviving paths thin out, in standard deviations of the last step."""

NEGLIGIBLE = 1e-22
"""A node whose squared payoff is under this share of the target's holds only rounding error, and is dropped."""


class _Cloud(NamedTuple):
    """The scattered points on which candidates are compared: more are slower, and a wider cloud sees the tails."""

    points_per_node: int
    widening: float


_CLOUD_TO_CHOOSE = _Cloud(11, 1.4)
_CLOUD_TO_MOVE_KINKS = _Cloud(18, 1.4)  # Moving a kink, or choosing a bond, overfits a thinner cloud.
_CLOUD_IN_MANY_FACTORS = _Cloud(64, 1.25)
_MOST_CLOUD_POINTS = 16_384


@dataclass(frozen=True)
class LeastSquares:
    """A deterministic trainer for the paper's networks, in any number of factors.

    One strike goes on each exercise boundary and the others where the target bends. In several factors the nodes are
    chosen from a larger set, which for a local network includes the choice of bonds. The quantities then solve a
    weighted linear regression on Gauss points between the strikes. Its residuals average to zero, which is why the
    price is far more accurate than the fit.

    Parameters
    ----------
    steps
        Levenberg-Marquardt steps that move a full network's kinks on each date, in several factors. The default is
        one on the first two dates in two factors, and two on every date in more. More give a closer hedge; the
        price barely moves.
    bonds
        In several factors, the only bonds that a local network may use, as shares of the time from each exercise date
        to the end of the swap. `(0.5, 1)` gives it the two that `Adamax` has; by default it chooses among about eight.
    """

    _: KW_ONLY
    steps: int | None = None
    bonds: Sequence[float] | None = None

    def __post_init__(self) -> None:
        if self.steps is not None:
            checks.freeze(self, steps=checks.count("steps", self.steps, 1000, least=0))
        checks.freeze(self, bonds=bond_shares(self.bonds))

    @property
    def advice(self) -> str:
        """What to change when a fit is poor."""
        return 'raise nodes, and in several factors use network="full"'

    def start(
        self, option: Contract, model: GaussianModel, nodes: int, network: str, seed: int
    ) -> Callable[[Target], Fit]:
        """A function that fits one date. The `seed` is not used."""
        if nodes * model.factors > MAX_WEIGHTS:
            raise ValueError(
                f"nodes is {nodes:,}; in {model.factors} factors the limit is {MAX_WEIGHTS // model.factors}, "
                "so give that or fewer"
            )
        if self.bonds is not None and (network != "local" or model.factors == 1):
            raise ValueError('bonds is for network="local" in several factors; leave it out')
        if isinstance(option, CallableContract):
            return partial(self._fit_any_payoff, nodes=nodes, network=network)
        order = 2 if nodes >= MANY_NODES else 3  # Gauss points between neighbouring kinks.
        if network == "local" and model.factors == 1 and nodes >= FEWEST_FOR_ONE_FACTOR:
            return OneFactor(nodes, order).fit
        return _Dates(option.exercise_times, nodes, network, order, self.steps, self.bonds).fit

    def _fit_any_payoff(self, target: Target, nodes: int, network: str) -> Fit:
        frame = Frame(target, any_payoff.POINTS_PER_FACTOR)
        if frame.rank == 1:
            return _solved(any_payoff.along_a_line(frame, nodes, network), network)
        return _solved(any_payoff.across_factors(frame, nodes, network, self.steps, self.bonds), network)


@dataclass
class _Dates:
    """One backward pass. `picks` are the candidates last chosen, out of `offered`, if they have served only once."""

    times: Array
    nodes: int
    network: str
    order: int
    steps: int | None
    bonds: Sequence[float] | None
    picks: Indices | None = None
    offered: int = 0

    def fit(self, target: Target) -> Fit:
        date = int(self.times.searchsorted(target.expiry))
        frame = Frame(target)
        scan = frame.scan(self.network)
        strikes = scan.strikes(max(FEWEST_STRIKES, int(self.nodes * STRIKE_SHARE)))
        kinks_cross = frame.rank > 1 and (self.network == "local" or strikes.crossing >= PARALLEL)
        units = self._chosen_units(frame, strikes, date) if kinks_cross else self._parallel_units(frame, scan)

        points, weights = quadrature.between_kinks(units.kinks(), *scan.grid.ends, self.order, kinks_cross)
        exercise, hold = frame.sides(points)
        alive = self._share_alive(scan, strikes, date, hold - exercise) if kinks_cross else None
        return _solved(Regression(units, points, weights, np.maximum(exercise, hold)), self.network, alive)

    def _share_alive(self, scan: Scan, strikes: Strikes, date: int, gain_from_holding: Array) -> Array | None:
        """Roughly the share of the paths at each point that were not exercised earlier; None if it is not needed.

        The price sees only those paths, and crossing kinks do not balance the residual over them of their own accord.
        They thin out across the boundary, over about the distance that the state has moved since the date before.
        """
        if date == 0 or self.nodes < MANY_NODES or not strikes.on_boundary.any():
            return None
        moved = np.sqrt(1 - self.times[date - 1] / self.times[date]) * THINNING_WIDTHS
        boundary = strikes.places[strikes.on_boundary][0]
        slopes = np.abs(np.gradient(scan.gap, scan.grid.step))
        slope_at_boundary = np.interp(boundary, scan.grid.points, slopes)
        return ndtr(gain_from_holding / (slope_at_boundary * moved + scan.noise))

    def _linear(self, frame: Frame) -> int:
        """How many nodes go to cash and forwards."""
        return min(frame.rank + 1, self.nodes // 2)

    def _parallel_units(self, frame: Frame, scan: Scan) -> Units:
        """Every node that is left, struck along the first axis."""
        linear = self._linear(frame)
        strikes = scan.strikes(self.nodes - linear)
        if self.network == "full":
            return BasketOptions.with_linear_terms(frame, strikes.planes, linear)
        return BondOptions.struck_at(frame, frame.maturities(1), strikes.places[:, None], strikes.sides, linear)

    def _chosen_units(self, frame: Frame, strikes: Strikes, date: int) -> Units:
        """The most useful of many candidates, with their kinks moved if this date deserves it."""
        candidates: Units
        if self.network == "full":
            candidates = basket_candidates(frame, strikes, self.nodes)
        else:
            candidates = bond_candidates(frame, strikes, self.nodes, self.bonds)
        steps = self._steps(frame, date)
        choose_only = self.network == "full" and not steps
        if choose_only and self.picks is not None and self.offered == len(candidates):
            # Candidates follow the boundary, so a choice among them serves for a neighbouring date too.
            picks, self.picks = self.picks, None
            return candidates.take(picks)

        points, weights = self._cloud(frame, choose_only)
        values = frame.values(points)
        gram, products = Regression(candidates, points, weights, values).equations()
        self.picks = select(gram, products, self.nodes, self._linear(frame))
        self.offered = len(candidates)
        units = candidates.take(self.picks)
        if steps and isinstance(units, BasketOptions):
            return refine(units, points, weights, values, steps)
        return units

    def _steps(self, frame: Frame, date: int) -> int:
        if self.steps is not None:
            return self.steps
        if frame.rank > 2:
            return 2
        return 1 if date < EARLY_DATES else 0

    def _cloud(self, frame: Frame, choose_only: bool) -> tuple[Array, Array]:
        if frame.rank > 2:
            kind = _CLOUD_IN_MANY_FACTORS
        elif choose_only:
            kind = _CLOUD_TO_CHOOSE
        else:
            kind = _CLOUD_TO_MOVE_KINKS
        points = min(_MOST_CLOUD_POINTS, max(MANY_NODES, self.nodes) * kind.points_per_node)
        return cloud(points, frame.rank, kind.widening)


def _solved(regression: Regression, network: str, alive: Array | None = None) -> Fit:
    """The portfolio of the regression's nodes in their best quantities."""
    gram, products = regression.equations(alive)
    quantities = solve(gram, products)
    error = regression.mean_absolute_error(quantities)
    squared_payoffs = quantities**2 * gram.diagonal()
    needed = np.flatnonzero(squared_payoffs > NEGLIGIBLE * (regression.wanted @ regression.wanted))
    if len(needed):
        return Fit(regression.units.take(needed).portfolio(quantities[needed]), error)
    target = regression.units.frame.target
    return Fit(Portfolio.cash(target.model, target.expiry, network, 0.0), error)
