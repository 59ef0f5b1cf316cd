"""The d-factor Gaussian short-rate model of Section 2.1. Hull-White and G2++ are its cases."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from rlnn_core._support import checks
from rlnn_core._support.checks import Array
from rlnn_core.curve import Curve

MAX_VOLATILITY = 0.25
MEAN_REVERSION_RANGE = (-1.0, 50.0)


def decay_integral(rate: Array | float, span: Array | float) -> Array:
    """(1 - exp(-rate span)) / rate: the integral of exp(-rate t) over `span`, which is `span` at a rate of zero."""
    growth = -1e-100 - rate  # The tiny term avoids 0 / 0, and changes no other rate.
    return np.expm1(growth * span) / growth


def covariance_root(covariance: Array) -> Array:
    """R with R R' = covariance, also where that is singular. Continuous in its argument."""
    if len(covariance) == 1:
        return np.sqrt(covariance)
    variances, axes = np.linalg.eigh(covariance)
    variances[variances < 1e-15 * variances[-1]] = 0
    return (axes * np.sqrt(variances)) @ axes.T


def standard_deviations(directions: Array, covariance: Array) -> Array:
    """The standard deviation of `direction . x` for each row of `directions`, where x has that `covariance`."""
    variances = ((directions @ covariance) * directions).sum(axis=1)
    return np.sqrt(np.maximum(variances, 0))


@dataclass(frozen=True, eq=False, init=False)
class GaussianModel:
    """Factors dx = -a x dt + sigma(t) dW, fitted to `curve`; the short rate is their sum plus a function of time.

    `mean_reversion` has one entry per factor, and may be zero or negative. `volatility` is normal, in decimals: one
    row with an entry per factor, or one such row for each piece of time, the pieces changing at `volatility_times`.
    `correlation` is a number for two factors and a matrix for more; by default the factors are independent.

    A *state* is the paper's x(t) shifted to have mean zero under the t-forward measure, so that
    P(t, T) = P(0, T) / P(0, t) exp(-B.x - B'y(t)B / 2), with y(t) the covariance of x(t). Arrays of states have
    shape (states, factors).
    """

    curve: Curve
    mean_reversion: Array
    volatility: Array
    correlation: Array
    volatility_times: Array

    def __init__(
        self,
        curve: Curve,
        mean_reversion: ArrayLike,
        volatility: ArrayLike,
        correlation: ArrayLike | None = None,
        volatility_times: ArrayLike | None = None,
    ) -> None:
        checks.instance("curve", curve, Curve, "make one with Curve.flat or Curve.from_zero_rates")
        speeds = _mean_reversions(mean_reversion)
        changes = np.empty(0)
        if volatility_times is not None and checks.numbers("volatility_times", volatility_times).size:
            changes = checks.times("volatility_times", volatility_times)
        checks.freeze(
            self,
            curve=curve,
            mean_reversion=speeds,
            volatility=_volatility_rows(volatility, len(changes) + 1, len(speeds)),
            correlation=_correlation_matrix(correlation, len(speeds)),
            volatility_times=changes,
        )

    @property
    def factors(self) -> int:
        """The number of factors, which the paper calls d."""
        return len(self.mean_reversion)

    def bond_loadings(self, time: float, maturities: ArrayLike) -> Array:
        """B(t, T) of Section 2.1, shape (maturities, factors): the fall in log bond price per unit of each factor."""
        return decay_integral(self.mean_reversion, np.asarray(maturities).reshape(-1, 1) - time)

    def log_bond_terms(self, time: float, maturities: ArrayLike) -> tuple[Array, Array]:
        """A and B of log P(t, T) = A - B.x, shapes (maturities,) and (maturities, factors)."""
        loadings = self.bond_loadings(time, maturities)
        log_forwards = self.curve.log_discount(np.asarray(maturities)) - self.curve.log_discount(time)
        convexity = 0.5 * ((loadings @ self.covariance(time)) * loadings).sum(axis=1)
        return log_forwards - convexity, loadings

    def bonds(self, time: float, maturities: ArrayLike, states: ArrayLike) -> Array:
        """P(t, T), shape (states, maturities)."""
        levels, loadings = self.log_bond_terms(time, maturities)
        return np.exp(levels - self.as_states(states) @ loadings.T)

    def covariance(self, time: float, since: float = 0.0) -> Array:
        """Covariance of x(time) given x(since), the same under every measure. From today it is y(time)."""
        key = (float(time), float(since))
        covariance = self._known_covariances.get(key)
        if covariance is None:
            covariance = self._integrated_covariance(time, since)
            covariance.flags.writeable = False
            if len(self._known_covariances) < 10 * checks.MAX_DATES:
                self._known_covariances[key] = covariance
        return covariance

    def _integrated_covariance(self, time: float, since: float) -> Array:
        """Entry (i, j) is the integral of rho_ij sigma_i(s) sigma_j(s) exp(-(a_i + a_j)(time - s)) ds from `since`."""
        if len(self.volatility) == 1:
            return self._covariance_rates[0] * decay_integral(self._summed_speeds, time - since)
        starts, ends, rates = self.pieces(since, time)
        built_up = rates * decay_integral(self._summed_speeds, (ends - starts)[:, None, None])
        decayed_since = np.exp(-self._summed_speeds * (time - ends)[:, None, None])
        return (built_up * decayed_since).sum(axis=0)

    def forward_drift(self, time: float, later: float) -> tuple[Array, Array]:
        """`decay` and `drift`: under the `later`-forward measure, x(later) has mean decay * x(time) + drift."""
        decay = np.exp(-self.mean_reversion * (later - time))
        loadings = decay_integral(self.mean_reversion, later - time)
        drift = decay * (self.covariance(time) @ loadings)
        return decay, drift

    def pieces(self, start: float, end: float) -> tuple[Array, Array, Array]:
        """Starts, ends and instantaneous covariance matrices of the volatility's pieces between two times."""
        first, last = self.volatility_times.searchsorted((start, end), side="right").tolist()
        edges = np.concatenate(([start], self.volatility_times[first:last], [end]))
        return edges[:-1], edges[1:], self._covariance_rates[first : last + 1]

    def as_states(self, states: ArrayLike) -> Array:
        """`states` in shape (states, factors). A flat list is one state or, in one factor, many."""
        array = np.atleast_1d(np.asarray(states, dtype=float))
        if array.ndim == 1:
            array = array[:, None] if self.factors == 1 else array[None, :]
        if array.ndim != 2 or array.shape[1] != self.factors:
            raise ValueError(f"states has shape {np.shape(states)}; give {self.factors} number(s) per state, in rows")
        return array

    @cached_property
    def _summed_speeds(self) -> Array:
        """a_i + a_j."""
        return self.mean_reversion[:, None] + self.mean_reversion

    @cached_property
    def _covariance_rates(self) -> Array:
        """rho_ij sigma_i sigma_j on each piece."""
        return self.volatility[:, :, None] * self.volatility[:, None, :] * self.correlation

    @cached_property
    def _known_covariances(self) -> dict[tuple[float, float], Array]:
        return {}


def hull_white(curve: Curve, mean_reversion: float = 0.01, volatility: float = 0.01) -> GaussianModel:
    """The one-factor model with constant volatility. The defaults are the paper's Table 1."""
    return GaussianModel(
        curve, [checks.number("mean_reversion", mean_reversion)], [checks.number("volatility", volatility)]
    )


def g2pp(
    curve: Curve,
    mean_reversion: ArrayLike = (0.07, 0.08),
    volatility: ArrayLike = (0.015, 0.008),
    correlation: float = -0.6,
) -> GaussianModel:
    """The two-factor model with constant volatilities. The defaults are the paper's Table 3."""
    if len(checks.vector("mean_reversion", mean_reversion)) != 2:
        raise ValueError(f"mean_reversion is {mean_reversion!r:.80}; G2++ takes two, and GaussianModel any number")
    return GaussianModel(curve, mean_reversion, volatility, correlation)


def _mean_reversions(mean_reversion: ArrayLike) -> Array:
    speeds = checks.vector("mean_reversion", mean_reversion, limit=checks.MAX_FACTORS)
    low, high = MEAN_REVERSION_RANGE
    refused = speeds[(speeds <= low) | (speeds > high)]
    if refused.size:
        raise ValueError(
            f"mean_reversion is {refused[0]:g}; give a yearly rate above {low:g} and up to {high:g}, so 3% is 0.03"
        )
    return speeds


def _volatility_rows(volatility: ArrayLike, pieces: int, factors: int) -> Array:
    rows = checks.numbers("volatility", volatility, limit=checks.MAX_DATES + 1)
    if rows.ndim < 2:
        rows = rows.reshape((-1, 1) if factors == 1 else (1, -1))
    if rows.shape != (pieces, factors):
        raise ValueError(
            f"volatility has shape {rows.shape}, but mean_reversion gives {factors} factor(s) and volatility_times "
            f"{pieces} piece(s); give one row per piece, with one entry per factor"
        )
    if rows.min() < 0:
        raise ValueError(f"volatility is {rows.min():g}; give zero or more, and put any sign in the correlation")
    if rows.max() > MAX_VOLATILITY:
        raise ValueError(
            f"volatility is {rows.max():g}, which is {rows.max() * 1e4:,.0f} bp a year; volatilities are normal "
            f"and in decimals, so 100 bp is 0.01 (the limit is {MAX_VOLATILITY})"
        )
    return rows


def _correlation_matrix(correlation: ArrayLike | None, factors: int) -> Array:
    matrix = checks.numbers("correlation", np.eye(factors) if correlation is None else correlation)
    if np.abs(matrix).max(initial=0) > 1 + 1e-12:
        worst = matrix.flat[np.abs(matrix).argmax()]
        raise ValueError(f"correlation is {worst:g}; give a decimal between -1 and 1, so -60% is -0.6")
    if matrix.ndim == 0 and factors == 2:
        return checks.numbers("correlation", [[1, matrix], [matrix, 1]])
    if matrix.shape != (factors, factors):
        raise ValueError(
            f"correlation has shape {matrix.shape} for {factors} factor(s); give a {factors} x {factors} matrix"
        )
    if np.abs(matrix - matrix.T).max() > 1e-12 or np.abs(np.diag(matrix) - 1).max() > 1e-12:
        raise ValueError(f"correlation is {matrix.tolist()}; make it symmetric, with ones on its diagonal")
    least = np.linalg.eigvalsh(matrix)[0]
    if least < -1e-10:
        raise ValueError(
            f"correlation is impossible: it is not positive semi-definite (eigenvalue {least:.3g}); "
            "move its off-diagonal entries towards zero"
        )
    return matrix
