"""The paper's network as Keras layers. Keras is slow to import, so that waits until it is first needed."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from types import ModuleType
from typing import Any


def import_keras() -> ModuleType:
    """Keras, on JAX unless the user has imported it already or has set KERAS_BACKEND."""
    os.environ.setdefault("KERAS_BACKEND", "jax")
    import keras

    return keras


@contextmanager
def single_precision() -> Iterator[None]:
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


@single_precision()
def relu_network(inputs: int, nodes: int, constraint: Any = None) -> Any:
    """Figures 1 and 2: a hidden layer of ReLU nodes and their weighted sum, with every weight zero."""
    keras = import_keras()
    hidden = keras.layers.Dense(nodes, "relu", kernel_initializer="zeros", kernel_constraint=constraint)
    output = keras.layers.Dense(1, use_bias=False, kernel_initializer="zeros")
    return keras.Sequential([keras.Input((inputs,)), hidden, output])
