"""The exact price of a European swaption in one factor."""

from rlnn_core.contracts import Swaption
from rlnn_core.european import OneFactorEuropean
from rlnn_core.model import GaussianModel


def jamshidian(european: Swaption, model: GaussianModel) -> float:
    """Today's price by Jamshidian's decomposition, for one exercise time and one factor; any strike or schedule."""
    return OneFactorEuropean(european, model).price()
