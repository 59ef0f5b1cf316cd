"""The paper's trainer (Section 3.3 and Appendix B): normalised data, Keras's Adamax, a warm start from the next date."""

from collections.abc import Callable, Iterator
from dataclasses import KW_ONLY, dataclass

import numpy as np
from numpy.typing import NDArray

from rlnn_core import checks
from rlnn_core.checks import Array
from rlnn_core.contracts import Swaption
from rlnn_core.model import GaussianModel
from rlnn_core.paths import SCHEMES
from rlnn_core.portfolio import Portfolio, network_inputs
from rlnn_core.sampling import stream
from rlnn_core.training.keras_network import BLOCK, Weights, train
from rlnn_core.training.samples import SAMPLINGS, gauss_hermite, monte_carlo
from rlnn_core.training.target import Fit, Target


@dataclass(frozen=True)
class Adamax:
    """Stochastic training by the paper's recipe. Keras is imported at the first fit.

    Parameters
    ----------
    points
        Training states on each date.
    epochs
        Passes over them on each date. The paper gives no figure.
    learning_rate
        One rate, or the first and the last of a geometric decay over each date's training. The default crosses the
        paper's range.
    batch_size
        States in each update.
    sampling
        "monte_carlo", or "gauss_hermite" for a weighted grid, repeated until an epoch has `points` states.
    scheme
        How Monte Carlo states are drawn: "exact", or "euler" for the paper's weekly steps.
    signs
        "paper" starts a payer with positive input weights and negative biases, and a receiver the other way about;
        "opposite" exchanges the two.
    """

    _: KW_ONLY
    points: int = 20_000
    epochs: int = 200
    learning_rate: float | tuple[float, float] = (5e-4, 1e-4)
    batch_size: int = 32
    sampling: str = "monte_carlo"
    scheme: str = "exact"
    signs: str = "paper"

    def __post_init__(self) -> None:
        rates = checks.vector("learning_rate", self.learning_rate, limit=2)
        if rates.min() <= 0 or rates.max() > 1:
            raise ValueError(f"learning_rate is {self.learning_rate}; give one above 0 and up to 1, such as 0.0002")
        checks.choice("sampling", self.sampling, SAMPLINGS)
        checks.choice("scheme", self.scheme, SCHEMES)
        checks.choice("signs", self.signs, ("paper", "opposite"))
        checks.freeze(
            self,
            points=checks.count("points", self.points, 5_000_000, least=2),
            epochs=checks.count("epochs", self.epochs, 1_000_000),
            batch_size=checks.count("batch_size", self.batch_size, 4096),
            learning_rate=float(rates[0]) if len(rates) == 1 else tuple(rates.tolist()),
        )

    @property
    def advice(self) -> str:
        return "raise nodes, or Adamax's epochs and points, or use the default trainer, LeastSquares"

    def start(
        self, option: Swaption, model: GaussianModel, nodes: int, network: str, seed: int
    ) -> Callable[[Target], Fit]:
        d = model.factors
        # A local network's nodes are shared evenly among its d bonds.
        connections = np.ones((d, nodes)) if network == "full" else np.eye(d)[:, np.arange(nodes) * d // nodes]
        weights = self.initial_weights(option.swap.side, connections, seed)
        drawing, shuffling, testing = (stream(seed, purpose) for purpose in ("training", "shuffling", "validation"))

        def fit(target: Target) -> Fit:
            nonlocal weights
            expiry = target.expiry
            if self.sampling == "monte_carlo":
                sample = monte_carlo(model, expiry, self.points, drawing, self.scheme)
            else:
                sample = gauss_hermite(model, expiry, self.points)
            maturities = np.linspace(expiry, target.horizon, d + 1)[1:]
            inputs, values = network_inputs(model, expiry, network, maturities, sample.states), target(sample.states)
            (centre, spread), (_, scale) = sample.mean_and_deviation(inputs), sample.mean_and_deviation(values)
            if values.any():
                data = (inputs - centre) / spread, values / scale, sample.weights * len(values)
                weights = train(weights, connections, *data, self._blocks(len(values), shuffling))
                kernel, biases, quantities = weights
                layers = kernel.T / spread, biases - (centre / spread) @ kernel, quantities * scale
                portfolio = Portfolio(model, expiry, network, maturities, *layers)
            else:  # Training would only leave its own noise where the answer is plainly nothing.
                portfolio = Portfolio.cash(model, expiry, network, 0.0)
            fresh = monte_carlo(model, expiry, 1000, testing).states
            return Fit(portfolio, float(np.abs(portfolio.payoff(fresh) - target(fresh)).mean()))

        return fit

    def initial_weights(self, side: str, connections: Array, seed: int) -> Weights:
        """The uniform draws of Section 3.3, for the last date."""
        generator, nodes = stream(seed, "initial weights"), connections.shape[1]
        sign = 1 if (side == "payer") == (self.signs == "paper") else -1
        kernel = sign * generator.random(connections.shape) * connections
        return kernel, -sign * generator.random(nodes), generator.uniform(-1, 1, nodes)

    def _blocks(self, rows: int, generator: np.random.Generator) -> Iterator[tuple[NDArray[np.intp], float]]:
        """Batches of row numbers, shape (BLOCK, batch_size), with their learning rate: each epoch newly shuffled."""
        size = BLOCK * self.batch_size
        rates = np.atleast_1d(self.learning_rate)
        blocks = -(-self.epochs * self.points // size)
        order = np.empty(0, np.intp)
        for block in range(blocks):
            passes = -(-(size - len(order)) // rows)
            order = np.concatenate([order, *(generator.permutation(rows) for _ in range(passes))])
            rate = rates[0] * (rates[-1] / rates[0]) ** (block / max(1, blocks - 1))
            yield order[:size].reshape(BLOCK, self.batch_size), float(rate)
            order = order[size:]
