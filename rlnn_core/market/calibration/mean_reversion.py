"""The mean reversion at which the calibrated model also gives one Bermudan its quoted price."""

import math
import warnings
from functools import cache
from typing import Any

from rlnn_core._support import checks
from rlnn_core._support.checks import LikelyMistakeWarning
from rlnn_core.contracts import Swaption
from rlnn_core.curve import Curve
from rlnn_core.market.calibration.fitting import UnreachableQuoteWarning, calibrate
from rlnn_core.replication import replicate

START = 0.03
HIGHER = (0.1, 0.2, 0.35, 0.5)
LOWER = (0.0, -0.03, -0.06, -0.1)
"""The search starts at a usual value and steps outwards, because extreme values may not calibrate."""

LEAST_EFFECT = 1e-6
"""The share of notional by which the search's first step must move the price. Less is the size of the fit error."""


def implied_mean_reversion(
    option: Swaption, curve: Curve, volatilities: Any, price: float, **calibration: Any
) -> float:
    """The Hull-White mean reversion at which `option`, calibrated to `volatilities`, is worth `price` in currency.

    The co-terminal Europeans are repriced at any mean reversion. A higher one lowers the correlation between their
    swap rates, which makes the choice among them worth more, so one Bermudan's price fixes it. The search covers
    -10% to 50%. The other arguments, such as `strike` and `convention`, are passed to `calibrate`.
    """
    from scipy.optimize import brentq  # Slow to import.

    price = checks.number("price", price)

    def priced(speed: float, **changes: Any) -> float:
        fit = calibrate(option, curve, volatilities, speed, **(calibration | changes))
        return replicate(option, fit.model).price

    @cache
    def error(speed: float) -> float:
        with warnings.catch_warnings():  # Warnings, and the refusal of a large error, are left to a last pricing.
            warnings.simplefilter("ignore", UnreachableQuoteWarning)
            warnings.simplefilter("ignore", LikelyMistakeWarning)
            return priced(speed, max_error_bp=math.inf) - price

    inner, steps = START, HIGHER if error(START) < 0 else LOWER
    if len(option.rights) == 1 or abs(error(steps[0]) - error(START)) < LEAST_EFFECT * option.notional:
        raise ValueError(
            "the price of option hardly depends on the mean reversion, so it cannot imply one; give a Bermudan with "
            "several exercise times and a strike near the money"
        )
    for outer in steps:
        if error(inner) * error(outer) <= 0:
            speed = brentq(error, inner, outer, xtol=1e-7)
            priced(speed)
            return float(speed)
        inner = outer
    raise ValueError(
        f"price is {price:,.6g}, but option is worth {priced(START):,.6g} at a mean reversion of {START:.0%} "
        f"and {error(inner) + price:,.6g} at {inner:.0%}, where the search ends; give the price in the notional's "
        "currency, and check the quotes and strike"
    )
