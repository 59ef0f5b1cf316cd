"""What a chapter shows: its numbers, tables, figures and verdicts."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach(__name__, submodules=["figures"])  # Matplotlib is slow to load.
