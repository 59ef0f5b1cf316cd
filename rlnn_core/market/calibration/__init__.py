"""A model whose piecewise-constant volatility reprices the co-terminal Europeans of a trade.

- `_quoted_swaps` describes the swaps that are quoted, and `coterminals` finds one for each exercise time.
- `quoting` says what a quoted volatility means as a price, and `europeans` prices the same option in the model.
- `_coverage` refuses quotes that end too soon or hold a slip.
- `fitting` makes the two prices agree, and `mean_reversion` also matches the price of one Bermudan.
- `matrix` fits one model to all the quotes, whatever the trade.
"""

from rlnn_core.market.calibration._quoted_swaps import SwapConvention
from rlnn_core.market.calibration.fitting import Calibration, UnreachableQuoteWarning, calibrate
from rlnn_core.market.calibration.mean_reversion import implied_mean_reversion

__all__ = ["Calibration", "SwapConvention", "UnreachableQuoteWarning", "calibrate", "implied_mean_reversion"]
