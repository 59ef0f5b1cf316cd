"""An approximate confidence interval for the price, from the estimates of its two bounds. It is not in the paper.

Each end is Bernstein's inequality with the sample's variance and range in place of the true ones. That alone fails
where the hedge's errors lie in states that the paths hardly reach. On every path, though, both estimators are within
the sum of the absolute fit errors of the direct estimate, and the mean of that sum can be found without paths. Whatever
part of it the paths did not see is therefore added to both ends.
"""

import warnings
from weakref import WeakKeyDictionary

import numpy as np

from rlnn_core._numerics.cloud import cloud
from rlnn_core._numerics.sampling import Estimate, Moments, single_threaded_blas
from rlnn_core.model import covariance_root
from rlnn_core.replication import Replication
from rlnn_core.training.fast_target import FastTarget, fast_value

ARITHMETIC = 1e-10
"""Share of the notional allowed for rounding and for the tables that value portfolios on many paths."""

POINTS = 8192
"""States per date on which the fit errors are integrated: enough to know their mean to a few percent."""

LEAST_SHARE_SEEN = 0.5
"""If the paths see less of the fit errors than this, even their standard errors mean little."""

_TOTAL_FIT_ERRORS: WeakKeyDictionary[Replication, Estimate] = WeakKeyDictionary()


class SamplingWarning(UserWarning):
    """The paths missed the states that matter, so the estimates of the bounds are unreliable."""


def interval(hedge: Replication, lower: Moments, upper: Moments, seen: float, confidence: float) -> tuple[float, float]:
    """The interval, given both bounds' samples and the mean sum of absolute fit errors `seen` on the same paths."""
    rounding = ARITHMETIC * hedge.option.notional
    allowance = rounding + _unseen_error(hedge, seen, rounding)
    # The paper's noisy lower estimate can land above the upper one; an interval that starts there would be empty.
    low = min(sample.mean - _margin(sample, confidence) for sample in (lower, upper))
    high = upper.mean + _margin(upper, confidence)
    return low - allowance, high + allowance


def _margin(sample: Moments, confidence: float) -> float:
    """How far a sample mean may err on one side, with half of the probability that `confidence` leaves."""
    odds = np.log(2 / (1 - confidence))
    reach = max(sample.most - sample.mean, sample.mean - sample.least)
    return float(np.sqrt(2 * odds) * sample.estimate().std_error + 2 * odds * reach / (3 * sample.count))


def _unseen_error(hedge: Replication, seen: float, rounding: float) -> float:
    """At most how much of the fit errors the paths missed; zero unless they clearly missed some."""
    if hedge not in _TOTAL_FIT_ERRORS:
        _TOTAL_FIT_ERRORS[hedge] = _total_fit_error(hedge)
    total = _TOTAL_FIT_ERRORS[hedge]
    at_least = total.mean - 2 * total.std_error
    at_most = total.mean + 3 * total.std_error
    if seen >= at_least:
        return 0.0
    if seen < LEAST_SHARE_SEEN * at_least and total.mean - seen > rounding:
        warnings.warn(
            f"the paths saw only {seen / total.mean:.0%} of the hedge's fit error, so do not rely on the two estimates "
            "or their standard errors; the interval has been widened to allow for it. Leave measure and scheme at "
            "their defaults, and for a trade far out of the money take more paths or fit with LeastSquares()",
            SamplingWarning,
            stacklevel=4,
        )
    return at_most - seen


def _total_fit_error(hedge: Replication) -> Estimate:
    """The sum over the dates of the discounted mean absolute fit errors, on states that reach far into the tails.

    Under a date's forward measure its discount factor is a constant, so no path is needed.
    """
    model = hedge.model
    normals, weights = cloud(POINTS, model.factors, widening=1 + model.factors**-0.5)
    errors = np.zeros(POINTS)
    with single_threaded_blas():
        for date, portfolio in enumerate(hedge.portfolios):
            states = normals @ covariance_root(model.covariance(portfolio.expiry))
            payoff = fast_value(portfolio, portfolio.expiry, POINTS)(states)
            target = FastTarget(hedge.target(date), POINTS)(states)
            errors += model.curve.discount(portfolio.expiry) * np.abs(payoff - target)
    mean = float(weights @ errors)
    return Estimate(mean, float(np.linalg.norm(weights * (errors - mean))), POINTS)
