"""The default trainer. It fits the paper's networks without random numbers or gradient descent.

Once its strikes are fixed, a network's payoff is linear in its quantities. So each date is fitted in five steps:

1. Turn the factors into independent standard normals, the first of which moves bonds the most (`frame`).
2. Evaluate the exercise and holding values on a grid along that first axis (`grid`). Put one strike on each exercise
   boundary, where the target has a kink, and spread the others where it bends and is likely to be reached (`strikes`).
3. In several factors the boundary is curved, so one row of parallel kinks is not enough. Draw up many more nodes than
   are allowed (`candidates`, `units`), pick the most useful one at a time, and adjust their kinks (`regression`).
4. Lay Gauss points between the kinks (`quadrature`), so that the squared error is integrated almost exactly.
5. Solve the weighted linear regression for the quantities (`regression`).

Cash is always one of the nodes, so the residuals average to zero, and the price is far more accurate than the fit.

`trainer` runs these steps. `one_factor` is a shorter way through them for a local network in one factor.
`any_payoff` takes the place of steps 2 to 4 for a contract whose kinks need not lie on the exercise boundary.
"""

from rlnn_core.training.least_squares.trainer import LeastSquares

__all__ = ["LeastSquares"]
