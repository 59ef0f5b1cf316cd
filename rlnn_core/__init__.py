"""Semi-static replication of Bermudan swaptions, after Hoencamp, Jain and Kandhai (arXiv:2202.01027)."""

from rlnn_core._version import __version__
from rlnn_core.benchmarks.jamshidian import jamshidian
from rlnn_core.contracts import ExerciseRight, Swap, Swaption
from rlnn_core.curve import Curve
from rlnn_core.model import GaussianModel, g2pp, hull_white

__all__ = [
    "Curve",
    "ExerciseRight",
    "GaussianModel",
    "Swap",
    "Swaption",
    "__version__",
    "g2pp",
    "hull_white",
    "jamshidian",
]
