"""A European in one factor, in closed form at any time and state: its value and its sensitivity to the factor."""

import numpy as np
from scipy.special import ndtr

from rlnn_core._support.checks import Array
from rlnn_core.contracts import Swaption, check_trade
from rlnn_core.model import GaussianModel


class OneFactorEuropean:
    """Jamshidian's decomposition: each dated amount is paid if the factor ends in the exercise region.

    The region is found once. It is not assumed to be a half-line, so negative strikes and any notional schedule
    are priced.
    """

    def __init__(self, european: Swaption, model: GaussianModel) -> None:
        from scipy.optimize import brentq  # Slow to import, and needed nowhere else in the core.

        check_trade(european, model, "european")
        if len(european.rights) != 1:
            raise ValueError(
                f"european has {len(european.rights)} exercise times; give Swaption(swap, exercise_times=[time]) "
                "with one, or price a Bermudan with replicate"
            )
        if model.factors != 1:
            raise ValueError(f"model has {model.factors} factors; this formula needs one, so use replicate instead")
        self.model, self.right = model, european.rights[0]
        grid = np.linspace(-16, 16, 641) * np.sqrt(model.covariance(self.right.time)[0, 0])
        positive = self.right.value(model, grid) > 0
        roots = [
            brentq(lambda x: self.right.value(model, x)[0], grid[i], grid[i + 1], xtol=1e-16)
            for i in np.flatnonzero(positive[1:] != positive[:-1])
        ]
        # Far below every root the holder exercises or not; each root then switches that off or on.
        self._at_lowest = float(positive[0])
        self._switches = [(root, -1.0 if (i % 2 == 0) == positive[0] else 1.0) for i, root in enumerate(roots)]

    def legs(self, time: float, states: Array) -> tuple[Array, Array]:
        """Each amount's value, and its probability of being paid under its own forward measure: (states, amounts)."""
        model, expiry = self.model, self.right.time
        dates, amounts = self.right.netted
        decay, drift = model.forward_drift(time, expiry)
        variance = model.covariance(expiry, time)[0, 0]
        means = states * decay + drift - variance * model.bond_loadings(expiry, dates).T
        paid = np.full(means.shape, self._at_lowest)
        for root, sign in self._switches:
            paid += sign * ndtr((means - root) / max(np.sqrt(variance), 1e-100))
        return model.bonds(time, dates, states) * amounts, paid

    def price(self) -> float:
        values, paid = self.legs(0.0, np.zeros((1, 1)))
        return max(float((values * paid).sum()), 0.0)
