"""Paths of the factors with their discount factors: exact transitions, or the paper's weekly Euler scheme."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike

from rlnn_core._numerics.sampling import map_chunks
from rlnn_core._support import checks
from rlnn_core._support.checks import SAME_TIME, Array
from rlnn_core.model import GaussianModel, covariance_root, decay_integral

MEASURES = ("risk_neutral", "terminal")
SCHEMES = ("exact", "euler")
EULER_STEP = 1 / 52

ADEQUATE_SPREAD = 1.0
"""Up to this `discounting_spread`, no few risk-neutral paths carry much of a bond's value. The paper's reach 0.2."""

MIXED_DATES = 8
"""Dates whose bonds are in a mixture of measures. With more, each gets fewer of the paths."""

_POINTS, _WEIGHTS = np.polynomial.legendre.leggauss(12)


@dataclass(frozen=True, eq=False)
class Paths:
    """`states` has shape (times, paths, factors), and `discounts` (times, paths).

    Under either measure, today's value of an amount due at `times[i]` is the mean of `discounts[i]` times it.
    """

    times: Array
    states: Array
    discounts: Array


class Simulator:
    """Draws paths at fixed `times`. The arguments are those of `simulate`.

    Every step of either scheme is linear and Gaussian in the vector (state, integral of the factors' sum), so it is
    stored once as: new = old @ matrix + shift + normals @ root.
    """

    def __init__(
        self,
        model: GaussianModel,
        times: ArrayLike,
        measure: str = "risk_neutral",
        scheme: str = "exact",
        horizon: float | None = None,
    ) -> None:
        self.model = checks.instance("model", model, GaussianModel, "make one with hull_white, g2pp or GaussianModel")
        self.times = checks.times("times", times, limit=10 * checks.MAX_DATES)
        self.terminal = checks.choice("measure", measure, MEASURES) == "terminal"
        self.horizon = float(self.times[-1] if horizon is None else checks.number("horizon", horizon))
        if self.horizon < self.times[-1]:
            raise ValueError(f"horizon is {self.horizon:g}; give a time no earlier than the last, {self.times[-1]:g}")
        exact = checks.choice("scheme", scheme, SCHEMES) == "exact"
        step = self._exact_step if exact else self._euler_step
        self._log_discounts = [self._log_discount(time) for time in self.times]
        self._steps = []
        for start, end in pairwise(np.append(0, self.times)):
            count = 1 if exact else max(1, int(np.ceil((end - start) / EULER_STEP - SAME_TIME)))
            self._steps.append([step(*span) for span in pairwise(np.linspace(start, end, count + 1))])

    def steps(self, generator: np.random.Generator, paths: int) -> Iterator[tuple[Array, Array]]:
        """States and discount factors at each time in turn, so that memory does not grow with the times."""
        d = self.model.factors
        current = np.zeros((d + 1, paths))
        for steps, (level, slopes) in zip(self._steps, self._log_discounts, strict=True):
            for matrix, shift, root in steps:
                current = matrix.T @ current + np.dot(root.T, generator.standard_normal((len(root), paths)))
                current += shift[:, None]
            yield current[:d].T, np.exp(level + slopes @ current)

    def draw(self, generator: np.random.Generator, paths: int) -> Paths:
        states, discounts = zip(*self.steps(generator, paths), strict=True)
        return Paths(self.times, np.array(states), np.array(discounts))

    def _log_discount(self, time: float) -> tuple[float, Array]:
        """The logarithm of today's numeraire over that at `time`, as a level and slopes on the simulated vector."""
        model = self.model
        if self.terminal:
            level, loadings = model.log_bond_terms(time, self.horizon)
            return float(model.curve.log_discount(self.horizon) - level[0]), np.append(loadings, 0)
        return float(model.curve.log_discount(time)), np.append(np.zeros(model.factors), -1)

    def _exact_step(self, start: float, end: float) -> tuple[Array, Array, Array]:
        model, d = self.model, self.model.factors
        decay, drift = model.forward_drift(start, end)
        covariance = model.covariance(end, start)
        matrix = np.diag(np.append(decay, 1))
        if self.terminal:  # The numeraire is a bond, so the integral is not needed.
            shift = drift - covariance @ model.bond_loadings(end, self.horizon)[0]
            return matrix, np.append(shift, 0), np.pad(covariance_root(covariance), ((0, 0), (0, 1)))
        loadings = model.bond_loadings(start, end)[0]
        matrix[:d, d] = loadings
        cross, variance = _bank_account_moments(model, start, end)
        convexity = (loadings @ model.covariance(start) @ loadings + variance) / 2
        joint = np.block([[covariance, cross[:, None]], [cross, variance]])
        return matrix, np.append(drift + cross, convexity), covariance_root(joint)

    def _euler_step(self, start: float, end: float) -> tuple[Array, Array, Array]:
        """One step of the paper's x, which is our state less its risk-neutral mean, and a trapezoid of the rate."""
        model, d, span = self.model, self.model.factors, end - start
        starts, ends, rates = model.pieces(start, end)
        covariance = np.tensordot(ends - starts, rates, axes=1)
        decay = 1 - model.mean_reversion * span
        shift = risk_neutral_mean(model, end) - decay * risk_neutral_mean(model, start)
        if self.terminal:
            shift -= covariance @ model.bond_loadings(start, self.horizon)[0]
        matrix = np.diag(np.append(decay, 1))
        matrix[:d, d] = (1 + decay) * span / 2
        with_integral = np.column_stack([np.eye(d), np.full(d, span / 2)])
        return matrix, shift @ with_integral, covariance_root(covariance) @ with_integral


class MixtureSimulator(Simulator):
    """Exact paths, each drawn under the forward measure of one of several bonds, picked at random.

    Over decades a few rare risk-neutral paths carry most of a bond's value. Each bond's own measure makes those paths
    common, so the mixture reaches the states that matter on every date. The discount factors include the likelihood
    ratio, so prices keep their means and discounted prices are still martingales.
    """

    def __init__(self, model: GaussianModel, times: ArrayLike, horizon: float) -> None:
        super().__init__(model, times, horizon=horizon)
        dates = self.times[np.unique(np.linspace(0, len(self.times) - 1, MIXED_DATES).round().astype(int))]
        maturities = np.append(dates, np.linspace(dates[-1], horizon, 3)[1:])
        # Under a bond's measure a step's normals have these means. Once it has matured they are risk-neutral again.
        self._tilts = []
        for time, ((_, _, root),) in zip(self.times, self._steps, strict=True):
            loadings = np.column_stack([model.bond_loadings(time, maturities), np.ones(len(maturities))])
            self._tilts.append(-(loadings @ root.T) * (maturities >= time)[:, None])

    def steps(self, generator: np.random.Generator, paths: int) -> Iterator[tuple[Array, Array]]:
        d, bonds = self.model.factors, len(self._tilts[0])
        picked = generator.integers(bonds, size=paths)
        current, log_likelihoods = np.zeros((d + 1, paths)), np.zeros((bonds, paths))
        for date, tilts in enumerate(self._tilts):
            ((matrix, shift, root),), (level, slopes) = self._steps[date], self._log_discounts[date]
            normals = generator.standard_normal((len(root), paths)) + tilts[picked].T
            current = matrix.T @ current + root.T @ normals + shift[:, None]
            log_likelihoods += tilts @ normals - np.square(tilts).sum(axis=1, keepdims=True) / 2
            yield current[:d].T, np.exp(level + slopes @ current) / np.exp(log_likelihoods).mean(axis=0)


def simulator_for_prices(
    model: GaussianModel, times: Array, measure: str | None, scheme: str, horizon: float
) -> Simulator:
    """With no `measure`, risk-neutral paths if they are adequate for bonds out to `horizon`, and else a mixture."""
    if measure is None and scheme == "exact" and discounting_spread(model, times[-1], horizon) > ADEQUATE_SPREAD:
        return MixtureSimulator(model, times, horizon)
    return Simulator(model, times, "risk_neutral" if measure is None else measure, scheme, horizon)


def discounting_spread(model: GaussianModel, time: float, maturity: float) -> float:
    """The standard deviation of the logarithm of P(time, maturity), discounted to today by the bank account."""
    cross, variance = _bank_account_moments(model, 0.0, time)
    loadings = model.bond_loadings(time, maturity)[0]
    return float(np.sqrt(max(variance + 2 * loadings @ cross + loadings @ model.covariance(time) @ loadings, 0)))


def simulate(
    model: GaussianModel,
    times: ArrayLike,
    paths: int = 10_000,
    seed: int = 0,
    *,
    measure: str = "risk_neutral",
    scheme: str = "exact",
    horizon: float | None = None,
) -> Paths:
    """States and discount factors at `times`.

    `measure` is "risk_neutral", or "terminal" for the forward measure of the bond that matures at `horizon` (by
    default the last time). `scheme` is "exact", or "euler" for the paper's weekly steps and trapezoid bank account.
    """
    paths = checks.count("paths", paths, checks.MAX_PATHS)
    simulator = Simulator(model, times, measure, scheme, horizon)
    checks.fits_in_memory("paths", paths * len(simulator.times) * (model.factors + 1))
    chunks = list(map_chunks(simulator.draw, paths, seed, "simulate"))
    states, discounts = [chunk.states for chunk in chunks], [chunk.discounts for chunk in chunks]
    return Paths(simulator.times, np.concatenate(states, axis=1), np.concatenate(discounts, axis=1))


def risk_neutral_mean(model: GaussianModel, time: float) -> Array:
    """The state's mean under the risk-neutral measure. Subtracting it from a state gives the paper's x(t)."""
    return _bank_account_moments(model, 0.0, time)[0]


def _bank_account_moments(model: GaussianModel, start: float, end: float) -> tuple[Array, float]:
    """Given x(start): the covariance of x(end) with the integral of the short rate, and that integral's variance.

    The closed forms cancel catastrophically at small mean reversion. The integrands are smooth, so Gauss-Legendre on
    short panels is exact to rounding for every value.
    """
    speeds = model.mean_reversion
    cross, variance = np.zeros(model.factors), 0.0
    for first, last, rate in zip(*model.pieces(start, end), strict=True):
        panels = 1 + int((last - first) * np.abs(speeds).max() / 2)
        half = (last - first) / panels / 2
        waits = (end - first - half * (2 * np.arange(panels)[:, None] + 1 + _POINTS)).reshape(-1, 1)
        loadings = decay_integral(speeds, waits)
        weighted = half * np.tile(_WEIGHTS, panels)[:, None] * (loadings @ rate)
        cross += (np.exp(-speeds * waits) * weighted).sum(axis=0)
        variance += float((loadings * weighted).sum())
    return cross, variance
