"""The paper's trainer (Section 3.3 and Appendix B): normalised data, Keras's Adamax and a warm start."""

import math
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from dataclasses import KW_ONLY, dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rlnn_core._numerics.sampling import stream
from rlnn_core._support import checks
from rlnn_core._support.checks import Array
from rlnn_core.callable_contract import Contract
from rlnn_core.contracts import Swaption
from rlnn_core.model import GaussianModel
from rlnn_core.paths import SCHEMES
from rlnn_core.portfolio import Portfolio, network_inputs
from rlnn_core.training.fast_target import FastTarget
from rlnn_core.training.keras_network import BLOCK, Weights, build, mean_weights, train
from rlnn_core.training.samples import SAMPLINGS, Sample, gauss_hermite, monte_carlo
from rlnn_core.training.target import Fit, Target, bond_maturities, bond_shares

Rows = NDArray[np.intp]

VALIDATION_POINTS = 1000


@dataclass(frozen=True)
class Adamax:
    """Stochastic training by the paper's recipe. Keras is imported when it is first needed.

    Parameters
    ----------
    points
        Training states on each date.
    epochs
        Passes over them on each date, rounded up to a multiple of 625 updates. The paper gives no figure.
    learning_rate
        The default is the top of the paper's range, 0.0001 to 0.0005.
    batch_size
        States in each update.
    averaging
        The last share of each date's training over which the weights are averaged. The paper does not say where it
        stops; at 0 the last update is kept, and its jitter goes straight into the price.
    sampling
        "monte_carlo", or "gauss_hermite" for a weighted grid, repeated until an epoch has `points` states.
    scheme
        How Monte Carlo states are drawn: "exact", or "euler" for the paper's weekly steps.
    signs
        "opposite" starts a receiver's nodes as calls on the bond and a payer's as puts, so that they pay where the
        swaption does. "paper" exchanges the two, as Section 3.3 prints them, and "puts" starts every node as a put.
    strikes
        "both_sides" starts half of the strikes on each side of the bond's mean. With "one_side", as the paper prints,
        every node starts out of the money, so the other half of the states has no strike to bend at.
    bonds
        The maturities of the network's inputs, as shares of the time from each exercise date to the end of the swap:
        one per factor. The paper does not give them. By default they are evenly spaced, so (0.5, 1) in two factors.
    clip
        Whether each input weight is held to its starting sign, so that a put can never become a call.
    callback
        A function to watch the training with. On each date it is called with the number of epochs completed and the
        network as a `Portfolio`: before the first update, and after every 625, which is one epoch at the default sizes.
        It sees the weights before any averaging.
    optimizer
        The name of a Keras optimiser, such as "adam", or a Keras optimiser, which brings its own learning rate.
    loss
        The name of a Keras loss, such as "mae", a Keras loss, or a function of the targets and the predictions.
    normalise
        Whether the inputs and the targets are rescaled before training, as in Appendix B.
    """

    _: KW_ONLY
    points: int = 20_000
    epochs: int = 200
    learning_rate: float = 5e-4
    batch_size: int = 32
    averaging: float = 0.1
    sampling: str = "monte_carlo"
    scheme: str = "exact"
    signs: str = "opposite"
    strikes: str = "both_sides"
    bonds: Sequence[float] | None = None
    clip: bool = False
    callback: Callable[[float, Portfolio], object] | None = field(default=None, repr=False, compare=False)
    optimizer: Any = "adamax"
    loss: Any = "mse"
    normalise: bool = True

    def __post_init__(self) -> None:
        if callable(self.learning_rate):
            raise ValueError(
                "learning_rate is a function or a schedule; give a number, or put one of keras.optimizers.schedules "
                "in an optimiser, as in optimizer=keras.optimizers.Adamax(schedule)"
            )
        if not 0 < checks.number("learning_rate", self.learning_rate) <= 1:
            raise ValueError(f"learning_rate is {self.learning_rate}; give one above 0 and up to 1, such as 0.0002")
        if not 0 <= checks.number("averaging", self.averaging) <= 1:
            raise ValueError(f"averaging is {self.averaging}; give a share from 0 to 1, so 10% is 0.1")
        checks.choice("sampling", self.sampling, SAMPLINGS)
        checks.choice("scheme", self.scheme, SCHEMES)
        checks.choice("signs", self.signs, ("opposite", "paper", "puts"))
        checks.choice("strikes", self.strikes, ("both_sides", "one_side"))
        for name in ("clip", "normalise"):
            checks.flag(name, getattr(self, name))
        if (self.optimizer, self.loss) != ("adamax", "mse"):
            self._check_with_keras()
        if self.callback is not None and not callable(self.callback):
            raise ValueError(f"callback is {self.callback!r:.80}; give a function of the epoch and the portfolio")
        checks.freeze(
            self,
            points=checks.count("points", self.points, 5_000_000, least=2),
            epochs=checks.count("epochs", self.epochs, 1_000_000),
            batch_size=checks.count("batch_size", self.batch_size, 4096),
            bonds=bond_shares(self.bonds),
        )

    def _check_with_keras(self) -> None:
        network = build(np.ones((1, 1)), 0, self.optimizer, self.loss)
        if not isinstance(self.loss, str):
            checks.freeze(self, loss=network.loss)
        if not isinstance(self.optimizer, str):
            checks.freeze(self, optimizer=network.optimizer)
            own_rate = float(network.optimizer.learning_rate)
            if self.learning_rate != Adamax.learning_rate and not math.isclose(
                self.learning_rate, own_rate, rel_tol=1e-6
            ):
                raise ValueError(
                    f"learning_rate is {self.learning_rate:g}, but the optimizer has its own of {own_rate:g}; "
                    "give both the same rate, or leave learning_rate out"
                )

    @property
    def advice(self) -> str:
        """What to change when a fit is poor."""
        return "raise nodes, or Adamax's epochs and points, or use the default trainer, LeastSquares"

    def start(
        self, option: Contract, model: GaussianModel, nodes: int, network: str, seed: int
    ) -> Callable[[Target], Fit]:
        """A function that trains one date's network, starting from the weights of the date after."""
        side = option.swap.side if isinstance(option, Swaption) else "receiver"
        return _Training(self, side, model, nodes, network, seed).fit

    def initial_weights(self, side: str, connections: Array, seed: int) -> Weights:
        """The uniform draws of Section 3.3, for the last date."""
        starts_as_calls = (side, self.signs) in (("payer", "paper"), ("receiver", "opposite"))
        sign = 1 if starts_as_calls else -1
        nodes = connections.shape[1]
        generator = stream(seed, "initial weights")
        input_weights = sign * generator.random(connections.shape) * connections
        biases = -sign * generator.random(nodes)
        if self.strikes == "both_sides":
            biases[1::2] *= -1
        output_weights = generator.uniform(-1, 1, (nodes, 1))
        return input_weights, biases, output_weights


class _Training:
    """One backward pass. `weights` are those of the date last trained, on normalised data."""

    def __init__(self, settings: Adamax, side: str, model: GaussianModel, nodes: int, network: str, seed: int) -> None:
        self.settings, self.model, self.network = settings, model, network
        self.connections = _connections(model.factors, nodes, network)
        self.weights = settings.initial_weights(side, self.connections, seed)
        self.held_sign = int(np.sign(self.weights[0].sum())) if settings.clip else 0
        self.bonds = np.array(settings.bonds or np.arange(1, model.factors + 1) / model.factors)
        if len(self.bonds) != model.factors:
            raise ValueError(f"bonds has {len(self.bonds)} entries; give one for each of {model.factors} factor(s)")
        self.drawing = stream(seed, "training")
        self.shuffling = stream(seed, "shuffling")
        self.testing = stream(seed, "validation")

    def fit(self, target: Target) -> Fit:
        """Steps 1 to 3 of Algorithm 3.1 on one date: sample, value and fit."""
        model, expiry = self.model, target.expiry
        sample = self._sample(expiry)
        maturities = bond_maturities(target, self.bonds)
        value_of = FastTarget(target, self.settings.points)
        values = value_of(sample.states)
        if values.any():
            portfolio = self._trained_portfolio(expiry, maturities, sample, values)
        else:  # Training would only leave its own noise where the answer is plainly nothing.
            portfolio = Portfolio.cash(model, expiry, self.network, 0.0)

        fresh = monte_carlo(model, expiry, VALIDATION_POINTS, self.testing).states
        residuals = portfolio.payoff(fresh) - value_of(fresh)
        return Fit(portfolio, float(np.abs(residuals).mean()))

    def _sample(self, expiry: float) -> Sample:
        if self.settings.sampling == "gauss_hermite":
            return gauss_hermite(self.model, expiry, self.settings.points)
        return monte_carlo(self.model, expiry, self.settings.points, self.drawing, self.settings.scheme)

    def _trained_portfolio(self, expiry: float, maturities: Array, sample: Sample, values: Array) -> Portfolio:
        """Appendix B: normalise the data, train on them, and fold the normalisation back into the weights."""
        inputs = network_inputs(self.model, expiry, self.network, maturities)(sample.states)
        input_mean, input_deviation = sample.mean_and_deviation(inputs)
        _, value_deviation = sample.mean_and_deviation(values)
        if not self.settings.normalise:
            input_mean, input_deviation = np.zeros_like(input_mean), np.ones_like(input_deviation)
            value_deviation = np.ones_like(value_deviation)

        def as_portfolio(trained: Weights) -> Portfolio:
            input_weights, biases, output_weights = (np.asarray(layer, float) for layer in trained)
            if not np.isfinite(output_weights).all():
                raise ValueError(
                    f"the training diverged on the date {expiry:g}; lower the learning rate, or check that the loss "
                    "and its gradient are finite"
                )
            weights = input_weights.T / input_deviation
            biases = biases - (input_mean / input_deviation) @ input_weights
            quantities = output_weights[:, 0] * value_deviation
            return Portfolio(self.model, expiry, self.network, maturities, weights, biases, quantities)

        normalised = (inputs - input_mean) / input_deviation, values / value_deviation
        self.weights = self._train(*normalised, sample.weights, as_portfolio)
        return as_portfolio(self.weights)

    def _train(
        self, inputs: Array, values: Array, probabilities: Array, as_portfolio: Callable[[Weights], Portfolio]
    ) -> Weights:
        """Section 3.3: Adamax on shuffled batches, from the weights of the date after."""
        settings = self.settings
        states_per_block = BLOCK * settings.batch_size
        block_count = math.ceil(settings.epochs * settings.points / states_per_block)
        blocks = _shuffled_blocks(len(values), block_count, settings.batch_size, self.shuffling)
        importance = probabilities * len(values)
        data = inputs, values, importance
        method = {"sign": self.held_sign, "optimizer": settings.optimizer, "loss": settings.loss}
        steps = train(self.weights, self.connections, *data, blocks, settings.learning_rate, **method)

        last_blocks: deque[Weights] = deque(maxlen=max(1, round(settings.averaging * block_count)))
        if settings.callback is not None:
            settings.callback(0.0, as_portfolio(self.weights))
        for blocks_done, (last_update, block_mean) in enumerate(steps, start=1):
            last_blocks.append(block_mean if settings.averaging else last_update)
            if settings.callback is not None:
                settings.callback(blocks_done * states_per_block / settings.points, as_portfolio(last_update))
        return mean_weights(last_blocks)


def _connections(bonds: int, nodes: int, network: str) -> Array:
    """Figure 2: 1 where a bond feeds a node, shape (bonds, nodes). A local network shares its nodes out evenly."""
    if network == "full":
        return np.ones((bonds, nodes))
    bond_of_node = np.arange(nodes) * bonds // nodes
    return np.eye(bonds)[:, bond_of_node]


def _shuffled_blocks(rows: int, count: int, batch_size: int, generator: np.random.Generator) -> Iterator[Rows]:
    """`count` blocks of row numbers, each of shape (BLOCK, batch_size). Every epoch is newly shuffled."""
    size = BLOCK * batch_size
    order = np.empty(0, np.intp)
    for _ in range(count):
        epochs_needed = math.ceil((size - len(order)) / rows)
        if epochs_needed > 0:
            order = np.concatenate([order, *(generator.permutation(rows) for _ in range(epochs_needed))])
        yield order[:size].reshape(BLOCK, batch_size)
        order = order[size:]
