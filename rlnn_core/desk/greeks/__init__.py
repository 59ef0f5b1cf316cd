"""The Greeks, from one ladder of expected cash flows.

The holder exercises optimally, so a small move in the market changes the price as if the exercise rule stayed put.
The price is then a sum of expected cash flows, each proportional to one of today's discount factors, and that ladder
holds every delta. Vega and gamma arise only on the exercise boundary, where the option's value has a kink.

- `ladder` finds the cash flows and the kinks, on the states of `grids`, with the steps between them of `transition`.
- `sampled` finds them along paths, in three or more factors.
- `model_greeks` turns them into Greeks to zero rates and to the model's volatility.
- `market_greeks` turns them into Greeks to the quotes, through the calibration and the bootstrap.
- `bumping` finds the model's Greeks the plain and slow way. It serves where there is no ladder, and as the test.
"""

from rlnn_core.desk.greeks.ladder import Ladder, cash_flow_ladder
from rlnn_core.desk.greeks.market_greeks import MarketGradient, market_gradient, market_sensitivities
from rlnn_core.desk.greeks.model_greeks import sensitivities

__all__ = ["Ladder", "MarketGradient", "cash_flow_ladder", "market_gradient", "market_sensitivities", "sensitivities"]
