"""The reference price: backward induction by quadrature, with no regression and no random numbers.

On each exercise date the option's value is laid out on a grid of Gauss-Legendre panels, and any panel that an exercise
boundary crosses is split there (`panels`). The holding value on the date before is the sum of those values against
the exact Gaussian transition density (`grids`, `induction`). A contract whose payoffs have kinks of their own is summed
on a fine, even grid instead (`any_payoff`). Even the model's formulas are written afresh (`dynamics`), so that
the trainers and this check on them have only their inputs in common.
"""

from rlnn_core.benchmarks.quadrature.induction import holding_value, quadrature_price

__all__ = ["holding_value", "quadrature_price"]
