"""Building the book: run the notebooks, judge them, stage the pages and hand them to Jupyter Book."""

from rlnn_core.companion.site.pipeline import PROFILES, build

__all__ = ["PROFILES", "build"]
