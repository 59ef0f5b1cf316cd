"""The paper's network as Keras layers, and the two ways of running Keras's optimiser over given batches."""

import os
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import lru_cache
from types import ModuleType
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rlnn_core._support.checks import Array

Weights = tuple[Any, ...]
"""Input weights (inputs, nodes), biases (nodes,) and output weights (nodes, 1), on normalised data."""

BLOCK = 625
"""Batches handed to Keras at a time: an epoch at the paper's size. One fixed length means one compilation."""


def import_keras() -> ModuleType:
    """Keras, on JAX unless the user has imported it already or has set KERAS_BACKEND."""
    os.environ.setdefault("KERAS_BACKEND", "jax")
    import keras

    return keras


@contextmanager
def _single_precision() -> Iterator[None]:
    """Keras at its own default precision, whatever the user has set it to, until the block ends."""
    config = import_keras().config
    floatx, policy = config.floatx(), config.dtype_policy()
    config.set_floatx("float32")
    config.set_dtype_policy("float32")
    try:
        yield
    finally:
        config.set_floatx(floatx)
        config.set_dtype_policy(policy)


@_single_precision()
def build(connections: Array, sign: int = 0, optimizer: Any = "adamax", loss: Any = "mse") -> Any:
    """Figures 1 and 2 as a compiled Keras model.

    An input weight stays zero where `connections` is. If `sign` is 1 or -1, no input weight takes the other sign.
    """
    keras = import_keras()

    class Wiring(keras.constraints.Constraint):  # type: ignore[name-defined]
        def __call__(self, kernel: Any) -> Any:
            if sign:
                kernel = sign * keras.ops.relu(sign * kernel)
            return kernel * keras.ops.convert_to_tensor(connections, "float32")

    inputs, nodes = connections.shape
    wiring = None if connections.all() and not sign else Wiring()
    hidden = keras.layers.Dense(nodes, "relu", kernel_initializer="zeros", kernel_constraint=wiring)
    output = keras.layers.Dense(1, use_bias=False, kernel_initializer="zeros")
    network = keras.Sequential([keras.Input((inputs,)), hidden, output])
    network.compile(optimizer=_fresh_optimizer(optimizer), loss=_weighted_loss(loss))
    return network


def _fresh_optimizer(optimizer: Any) -> Any:
    """A copy with no memory of any updates, so that the user's own object is left as it is."""
    optimizers = import_keras().optimizers
    try:
        given = optimizers.get(optimizer)
        found = isinstance(given, optimizers.Optimizer) and not isinstance(given, optimizers.LossScaleOptimizer)
    except (ValueError, TypeError):
        found = False
    if not found:
        advice = "give the name of a Keras optimiser, such as 'adam', or one such as keras.optimizers.Adam(0.0002)"
        raise ValueError(f"optimizer is {optimizer!r:.80}; {advice}")
    name = type(given).__name__
    if given.use_ema:
        raise ValueError(
            f"optimizer is {name} with use_ema=True, but the trainer averages the weights itself; leave use_ema out, "
            "and set the trainer's averaging"
        )
    try:
        fresh, twin = (type(given).from_config(given.get_config()) for _ in range(2))
    except (ValueError, TypeError, NotImplementedError) as error:
        raise ValueError(
            f"optimizer is {name}, and Keras cannot make a copy of it for each date; give its learning rate as a "
            "number, or as one of keras.optimizers.schedules"
        ) from error
    if given.built:
        twin.build([import_keras().Variable(np.zeros((1, 1), np.float32))])
    if vars(given).keys() - vars(twin).keys():
        raise ValueError(
            f"optimizer is {name} with a setting that was added after it was made, as by exclude_from_weight_decay, "
            "and each date's copy would lose that; give every setting to its constructor"
        )
    return fresh


def _weighted_loss(loss: Any) -> Any:
    """The loss as an object that weights the states and averages over them, which a plain function does not."""
    losses = import_keras().losses
    found: Any = None
    with suppress(ValueError, TypeError):
        found = losses.get(loss)
    if not callable(found):
        advice = "give one loss: a name from Keras, such as 'mae', or a function of the targets and the predictions"
        raise ValueError(f"loss is {loss!r:.80}; {advice}")

    class Weighted(losses.Loss):  # type: ignore[name-defined]
        def call(self, targets: Any, predictions: Any) -> Any:
            return found(targets, predictions)

    weighted = found if isinstance(found, losses.Loss) else Weighted()
    if weighted.reduction in (None, "none"):
        raise ValueError("loss has reduction=None, but training needs one number for a batch; leave reduction out")
    return weighted


def train(
    weights: Weights,
    connections: Array,
    inputs: Array,
    targets: Array,
    importance: Array,
    blocks: Iterable[NDArray[np.intp]],
    rate: float,
    compiled: bool = True,
    sign: int = 0,
    optimizer: Any = "adamax",
    loss: Any = "mse",
) -> Iterator[tuple[Weights, Weights]]:
    """Run a fresh optimiser from `weights` over `blocks`: row numbers, shape (batches, batch size).

    `rate` is the learning rate of an `optimizer` that is given by name; an object has its own.

    Yields the weights after each block and their mean over its updates, as the backend's own arrays.

    On JAX the updates run in one compiled loop, about a hundred times faster than `model.fit` at this size. On
    another backend, or with `compiled` off, `model.fit` takes the same batches.
    """
    start = [np.asarray(array, np.float32) for array in weights]
    data = np.column_stack([inputs, targets, importance]).astype(np.float32)
    if compiled and _on_jax():
        trained, state = start, None
        wiring = connections.astype(bool).tobytes()
        for rows in blocks:
            batches = data.take(rows, axis=0)
            loop, fresh = _compiled_loop(wiring, len(connections), batches.shape, sign, optimizer, loss)
            trained, state, mean = loop(trained, state or fresh, batches, np.float32(rate))
            yield tuple(trained), tuple(mean)
    else:
        network = build(connections, sign, optimizer, loss)
        network.set_weights(start)
        if isinstance(optimizer, str):
            network.optimizer.learning_rate = rate
        visited: list[list[Array]] = []
        note: Any = import_keras().callbacks.LambdaCallback(
            on_train_batch_end=lambda *_, **__: visited.append(note.model.get_weights())
        )
        for rows in blocks:
            x, y, w = _columns(data[rows.ravel()])
            with _single_precision():
                network.fit(x, y, sample_weight=w, batch_size=len(rows[0]), shuffle=False, verbose=0, callbacks=[note])
            yield tuple(network.get_weights()), mean_weights(visited)
            visited.clear()


def mean_weights(several: Iterable[Sequence[Any]]) -> Weights:
    return tuple(np.mean(layer, axis=0, dtype=float) for layer in zip(*several, strict=True))


def _on_jax() -> bool:
    return import_keras().backend.backend() == "jax"


def _columns(data: Any) -> tuple[Any, Any, Any]:
    return data[:, :-2], data[:, -2:-1], data[:, -1]


@lru_cache(maxsize=32)
@_single_precision()
def _compiled_loop(
    connections: bytes, inputs: int, shape: tuple[int, ...], sign: int, method: Any, objective: Any
) -> tuple[Any, list[Any]]:
    """A JAX function that makes one Keras update for each batch, and the optimiser's fresh state."""
    import jax

    network = build(np.frombuffer(connections, bool).reshape(inputs, -1), sign, method, objective)
    optimizer = network.optimizer
    optimizer.build(network.trainable_variables)
    takes_rate = [isinstance(method, str) and variable is optimizer.learning_rate for variable in optimizer.variables]

    def loss(weights: list[Any], batch: Any) -> Any:
        x, y, w = _columns(batch)
        predictions, _ = network.stateless_call(weights, [], x)
        return optimizer.scale_loss(network.loss(y, predictions, sample_weight=w))

    def loop(first: list[Any], state: list[Any], batches: Any, rate: Any) -> Any:
        def update(carried: Any, batch: Any) -> tuple[Any, None]:
            weights, state, moves = carried
            weights, state = optimizer.stateless_apply(state, jax.grad(loss)(weights, batch), weights)
            # Summing moves rather than weights keeps the mean's digits in single precision.
            moves = jax.tree.map(lambda total, new, old: total + (new - old), moves, weights, first)
            return (weights, state, moves), None

        state = [rate if is_rate else value for value, is_rate in zip(state, takes_rate, strict=True)]
        no_moves = jax.tree.map(jax.numpy.zeros_like, first)
        (weights, state, moves), _ = jax.lax.scan(update, (first, state, no_moves), batches)
        return weights, state, jax.tree.map(lambda old, total: old + total / len(batches), first, moves)

    def as_one_kernel(*arguments: Any) -> Any:
        """XLA would dispatch each tiny operation apart, at several times its cost; this has it emit one function."""
        from jax.experimental.xla_metadata import set_xla_metadata

        return set_xla_metadata(jax.jit(loop)(*arguments), xla_cpu_small_call="true", inlineable="false")

    fresh = [variable.value for variable in optimizer.variables]
    example = network.get_weights(), fresh, np.zeros(shape, np.float32), np.float32(0)
    try:
        options: dict[str, str | bool] = {
            "xla_cpu_multi_thread_eigen": False,
            "xla_cpu_experimental_ynn_fusion_type": "",
        }
        return jax.jit(as_one_kernel).lower(*example).compile(options), fresh
    except (ImportError, jax.errors.JaxRuntimeError):  # The hints are experimental, and only a matter of speed.
        return jax.jit(loop), fresh
