"""An optimiser or a loss trains as it would under `model.fit`, or is refused with the cause."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import rlnn_core as rl
from rlnn_core.training import keras_network
from tests.cases import HULL_WHITE, bermudan


@pytest.fixture(scope="module")
def keras():
    return keras_network.import_keras()


def without_decay_of_biases(optimizer):
    optimizer.exclude_from_weight_decay(var_names=["bias"])
    return optimizer


def used(optimizer, keras):
    optimizer.build([keras.Variable(np.ones(3, np.float32))])
    return optimizer


HONOURED = {
    "weight decay": lambda k: {"optimizer": k.optimizers.AdamW(0.002, weight_decay=0.5)},
    "a schedule": lambda k: {"optimizer": k.optimizers.Adam(k.optimizers.schedules.ExponentialDecay(0.01, 10, 0.5))},
    "a scaled loss": lambda k: {"optimizer": k.optimizers.SGD(0.01, loss_scale_factor=64.0)},
    "a used optimiser and a sum": lambda k: {
        "optimizer": used(k.optimizers.SGD(1e-4), k),
        "loss": k.losses.Huber(reduction="sum"),
    },
}


@pytest.mark.parametrize("name", HONOURED)
def test_a_setting_gives_the_weights_of_model_fit(keras, name):
    generator, connections = np.random.default_rng(0), np.ones((1, 4))
    start = generator.normal(size=(1, 4)), generator.normal(size=4), generator.normal(size=(4, 1))
    inputs = generator.normal(size=(640, 1))
    data = inputs, np.abs(inputs[:, 0]), np.ones(640), np.arange(640).reshape(1, 20, 32)
    ours, theirs = (
        next(keras_network.train(start, connections, *data, 0.0, compiled, **HONOURED[name](keras)))[0]
        for compiled in (True, False)
    )
    assert_allclose(np.hstack(list(map(np.ravel, ours))), np.hstack(list(map(np.ravel, theirs))), atol=1e-5)
    assert np.abs(ours[1] - start[1]).max() > 0.01


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        (lambda k: {"optimizer": k.optimizers.Adam(use_ema=True)}, "use_ema.*averaging"),
        (lambda k: {"optimizer": k.optimizers.SGD(use_ema=True, ema_overwrite_frequency=9)}, "use_ema.*averaging"),
        (lambda k: {"optimizer": without_decay_of_biases(k.optimizers.AdamW())}, "exclude_from_weight_decay"),
        (lambda k: {"optimizer": used(without_decay_of_biases(k.optimizers.Lion()), k)}, "exclude_from_weight_decay"),
        (lambda k: {"optimizer": k.optimizers.Adam(lambda: 0.001)}, "learning rate as a number.*schedules"),
        (lambda k: {"optimizer": k.optimizers.LossScaleOptimizer(k.optimizers.Adam())}, "^optimizer is"),
        (lambda k: {"learning_rate": lambda: 0.001}, "^learning_rate is.*schedules"),
        (lambda k: {"loss": ["mse"]}, "^loss is.*one loss"),
        (lambda k: {"loss": {"output": "mse"}}, "^loss is.*one loss"),
        (lambda k: {"loss": k.losses.MeanSquaredError(reduction=None)}, "leave reduction out"),
        (lambda k: {"loss": k.losses.Huber(reduction="none")}, "leave reduction out"),
    ],
)
@pytest.mark.filterwarnings("ignore:The object being serialized")
def test_a_setting_that_would_not_take_effect_is_refused(keras, settings, cause):
    with pytest.raises(ValueError, match=cause):
        rl.Adamax(**settings(keras))


@pytest.mark.filterwarnings("ignore:invalid value")
@pytest.mark.parametrize(
    "settings",
    [lambda k: {"optimizer": "sgd", "learning_rate": 1.0}, lambda k: {"loss": lambda y, fit: k.ops.sqrt(y - fit)}],
)
def test_training_that_diverges_says_so(keras, settings):
    with pytest.raises(ValueError, match=r"diverged.*lower the learning rate"):
        rl.replicate(bermudan(exercise_times=[1]), HULL_WHITE, trainer=rl.Adamax(epochs=1, **settings(keras)))
