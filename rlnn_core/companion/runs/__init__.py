"""Parameter runs of a notebook, one or a grid of them, and readers for the folders that they leave."""

from rlnn_core.companion.runs.single import Run, read_run, run
from rlnn_core.companion.runs.sweep_folder import Sweep, read_sweep
from rlnn_core.companion.runs.sweeping import sweep

__all__ = ["Run", "Sweep", "read_run", "read_sweep", "run", "sweep"]
