"""The reader's own market: quote files, QuantLib objects and calibration."""

import lazy_loader

# The stub beside this file lists the names. Each is imported when first used, so that QuantLib can wait.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
