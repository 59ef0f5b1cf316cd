"""Semi-static replication of Bermudan swaptions, after Hoencamp, Jain and Kandhai (arXiv:2202.01027).

Times are years from today, rates and volatilities are decimals, and prices are in the notional's currency.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from rlnn_core._version import __version__
from rlnn_core.benchmarks.jamshidian import jamshidian
from rlnn_core.benchmarks.longstaff_schwartz import lsm
from rlnn_core.contracts import ExerciseRight, Swap, Swaption
from rlnn_core.curve import Curve
from rlnn_core.hedging import delta_hedge_errors, hedge_errors
from rlnn_core.model import GaussianModel, g2pp, hull_white
from rlnn_core.paths import Paths, simulate
from rlnn_core.portfolio import Portfolio
from rlnn_core.price_bounds import Bounds, bounds
from rlnn_core.replication import Margins, PoorFitWarning, Replication, replicate
from rlnn_core.sampling import Estimate
from rlnn_core.storage import load
from rlnn_core.training.adamax import Adamax
from rlnn_core.training.least_squares import LeastSquares

if TYPE_CHECKING:
    from rlnn_core.benchmarks.quantlib import quantlib_price
    from rlnn_core.counterparty import cva, exposure
    from rlnn_core.market import calibrate, read_curve, read_volatilities
    from rlnn_core.risk import exercise_boundary, exercise_probabilities, sensitivities

# These need pandas or QuantLib, which are slow to import, so each is loaded when first asked for.
_ON_DEMAND = {
    "quantlib_price": "benchmarks.quantlib",
    **dict.fromkeys(("cva", "exposure"), "counterparty"),
    **dict.fromkeys(("calibrate", "read_curve", "read_volatilities"), "market"),
    **dict.fromkeys(("exercise_boundary", "exercise_probabilities", "sensitivities"), "risk"),
}

__all__ = [
    "Adamax",
    "Bounds",
    "Curve",
    "Estimate",
    "ExerciseRight",
    "GaussianModel",
    "LeastSquares",
    "Margins",
    "Paths",
    "PoorFitWarning",
    "Portfolio",
    "Replication",
    "Swap",
    "Swaption",
    "__version__",
    "bounds",
    "calibrate",
    "cva",
    "delta_hedge_errors",
    "exercise_boundary",
    "exercise_probabilities",
    "exposure",
    "g2pp",
    "hedge_errors",
    "hull_white",
    "jamshidian",
    "load",
    "lsm",
    "quantlib_price",
    "read_curve",
    "read_volatilities",
    "replicate",
    "sensitivities",
    "simulate",
]


def __getattr__(name: str) -> Any:
    if name not in _ON_DEMAND:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_ON_DEMAND[name]}"), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
