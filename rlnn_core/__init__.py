"""Semi-static replication of Bermudan swaptions, after Hoencamp, Jain and Kandhai (arXiv:2202.01027).

Times are years from today, rates and volatilities are decimals, and prices are in the notional's currency.
"""

import lazy_loader

# The stub beside this file lists the names. Each is imported when first used, so that a start is quick.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
