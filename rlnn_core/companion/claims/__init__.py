"""What the paper says, the independent prices, and the rules that compare our results with both."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach(__name__, submodules=["paper", "reference", "rules"])
