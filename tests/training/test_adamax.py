import os
import subprocess
import sys

import numpy as np
import pytest
from numpy.testing import assert_allclose

import rlnn_core as rl
from rlnn_core.companion.claims import reference
from rlnn_core.paths import risk_neutral_mean
from rlnn_core.training import keras_network, samples
from tests.cases import FLAT, HULL_WHITE, PIECEWISE, bermudan

QUICK = rl.Adamax(epochs=60)


@pytest.mark.parametrize("connections", [np.ones((2, 6)), np.eye(2).repeat(3, axis=1)], ids=["full", "local"])
def test_the_compiled_loop_gives_the_weights_of_model_fit(connections):
    generator = np.random.default_rng(0)
    start = QUICK.initial_weights("payer", connections, seed=0)
    inputs = generator.normal(size=(200, 2))
    data = inputs, np.maximum(inputs @ [1, 0.5], 0), generator.uniform(0.5, 1.5, 200)
    blocks = generator.integers(200, size=(2, 40, 32))
    looped, fitted = (
        list(keras_network.train(start, connections, *data, blocks, 2e-3, how))[-1] for how in (True, False)
    )
    for ours, theirs in zip([*looped[0], *looped[1]], [*fitted[0], *fitted[1]], strict=True):
        assert_allclose(ours, theirs, atol=1e-5)
    assert np.abs(looped[0][0] - start[0]).max() > 0.05
    assert (np.asarray(looped[0][0])[connections == 0] == 0).all()


def test_another_backend_is_trained_by_model_fit(monkeypatch):
    keras, calls = keras_network.import_keras(), []
    monkeypatch.setattr(keras_network, "_on_jax", lambda: False)
    fit = keras.Model.fit
    monkeypatch.setattr(
        keras.Model, "fit", lambda *args, **kwargs: calls.append(kwargs["batch_size"]) or fit(*args, **kwargs)
    )
    with pytest.warns(rl.PoorFitWarning):
        rl.replicate(bermudan(exercise_times=[1]), HULL_WHITE, nodes=4, trainer=rl.Adamax(points=64, epochs=1))
    assert calls == [32]


@pytest.mark.parametrize(
    ("name", "network", "settings"),
    [
        ("hull-white 1Yx5Y 100%", "local", {}),
        ("edge: payer", "local", {"sampling": "gauss_hermite"}),
        ("g2++ 1Yx5Y 80%", "local", {"scheme": "euler"}),
        ("g2++ 1Yx5Y 120%", "full", {}),
    ],
)
def test_the_papers_trainer_prices_within_half_its_worst_error(name, network, settings):
    hedge = rl.replicate(*reference.trade(name), network=network, trainer=rl.Adamax(epochs=100, **settings))
    low, high = rl.bounds(hedge).interval
    assert hedge.price == pytest.approx(reference.price(name), abs=0.005)
    assert low < reference.price(name) < high


def test_the_default_start_learns_a_payer_that_is_out_of_the_money():
    option = bermudan(0.04, "payer", exercise_times=[1])
    assert rl.replicate(option, HULL_WHITE, trainer=QUICK).price == pytest.approx(
        rl.jamshidian(option, HULL_WHITE), abs=0.005
    )


def test_a_seed_fixes_the_fit():
    european = bermudan(exercise_times=[1])
    first, again, other = (rl.replicate(european, HULL_WHITE, trainer=QUICK, seed=seed).price for seed in (1, 1, 2))
    assert first == again != other


@pytest.mark.filterwarnings("ignore::rlnn_core.PoorFitWarning")
@pytest.mark.parametrize(
    ("strike", "model"),
    [(-0.3, HULL_WHITE), (0.3, HULL_WHITE), (0.03, rl.g2pp(FLAT, (0.05, 0.05), (0.01, 0.0), 1.0))],
    ids=["all zero", "linear", "one factor in two"],
)
@pytest.mark.filterwarnings("ignore:the swap's fixed rate")
def test_a_degenerate_target_is_fitted(strike, model):
    option = bermudan(strike, exercise_times=[0, 1, 2])
    expected = rl.replicate(option, model).price
    assert rl.replicate(option, model, network="local", trainer=QUICK).price == pytest.approx(expected, rel=1e-3)


@pytest.mark.parametrize(
    ("side", "signs", "sign"),
    [("payer", "paper", 1), ("receiver", "paper", -1), ("payer", "opposite", -1), ("payer", "puts", -1)],
)
def test_the_first_weights_have_the_signs_of_section_3_3(side, signs, sign):
    kernel, biases, quantities = rl.Adamax(signs=signs, strikes="one_side").initial_weights(side, np.ones((1, 64)), 0)
    assert ((sign * kernel > 0) & (sign * kernel < 1) & (sign * biases < 0) & (sign * biases > -1)).all()
    assert -1 < quantities.min() < 0 < quantities.max() < 1


@pytest.mark.parametrize(("side", "sign"), [("receiver", 1), ("payer", -1)])
def test_by_default_the_nodes_pay_where_the_swaption_does_and_half_the_strikes_are_on_each_side(side, sign):
    kernel, biases, _ = rl.Adamax().initial_weights(side, np.ones((1, 64)), seed=0)
    assert (sign * kernel > 0).all()
    assert np.sum(-biases / kernel > 0) == 32


def test_a_gauss_hermite_sample_has_the_risk_neutral_moments():
    sample = samples.gauss_hermite(PIECEWISE, 3.0, 400)
    mean, deviation = sample.mean_and_deviation(sample.states)
    assert_allclose(mean, risk_neutral_mean(PIECEWISE, 3.0), rtol=1e-6)
    assert_allclose(deviation**2, np.diag(PIECEWISE.covariance(3.0)), rtol=1e-6)


@pytest.mark.parametrize(("chosen", "expected"), [({}, "jax"), ({"KERAS_BACKEND": "torch"}, "torch")])
def test_keras_runs_on_jax_unless_the_user_chooses_another_backend(tmp_path, chosen, expected):
    (tmp_path / "keras.py").write_text("import os; print(os.environ['KERAS_BACKEND'])")  # Keras is slow to import.
    script = "from rlnn_core.training.keras_network import import_keras; import_keras()"
    environment = {name: value for name, value in os.environ.items() if name != "KERAS_BACKEND"} | chosen
    done = subprocess.run([sys.executable, "-c", script], cwd=tmp_path, env=environment, capture_output=True, text=True)
    assert done.stdout.strip() == expected, done.stderr


@pytest.mark.parametrize("compiled", [True, False])
@pytest.mark.parametrize(("floatx", "policy"), [("float32", "mixed_float16"), ("float16", "float16")])
def test_the_users_precision_changes_nothing_and_is_left_as_it_was(floatx, policy, compiled):
    config, connections = keras_network.import_keras().config, np.ones((1, 4))
    inputs = np.linspace(-2, 2, 64)[:, None]
    data = inputs, np.maximum(inputs[:, 0], 0), np.ones(64), np.arange(64).reshape(1, 2, 32)

    def trained():
        keras_network._compiled_loop.cache_clear()
        start = QUICK.initial_weights("payer", connections, seed=0)
        ((weights, _),) = keras_network.train(start, connections, *data, 0.05, compiled)
        return np.concatenate([np.ravel(layer) for layer in weights]).tolist()

    expected = trained()
    config.set_floatx(floatx)
    config.set_dtype_policy(policy)
    try:
        assert trained() == expected
        assert (config.floatx(), config.dtype_policy().name) == (floatx, policy)
    finally:
        config.set_floatx("float32")
        config.set_dtype_policy("float32")


@pytest.mark.filterwarnings("ignore::rlnn_core.PoorFitWarning")
def test_the_inputs_are_the_bonds_asked_for_and_clipping_keeps_every_node_a_put():
    def first_portfolio(**settings):
        trainer = rl.Adamax(epochs=5, learning_rate=0.01, **settings)
        return rl.replicate(bermudan(exercise_times=[1]), PIECEWISE, 64, "local", trainer).portfolios[0]

    free, clipped = first_portfolio(), first_portfolio(bonds=(0.2, 1), clip=True)
    assert (free.maturities.tolist(), clipped.maturities.tolist()) == ([3.5, 6], [2, 6])
    assert clipped.weights.max() <= 0 < free.weights.max()


@pytest.mark.parametrize(("bonds", "cause"), [((2, 6), "shares above 0 and up to 1"), ((1,), "each of 2 factor")])
def test_bonds_that_do_not_suit_the_model_are_refused(bonds, cause):
    with pytest.raises(ValueError, match=cause):
        rl.replicate(bermudan(), PIECEWISE, trainer=rl.Adamax(bonds=bonds))


def test_a_callback_sees_every_epoch_and_changes_nothing():
    option, seen = rl.Swaption(rl.Swap([1, 2, 3], 0.03)), []
    settings = {"epochs": 12, "averaging": 0, "learning_rate": 0.002}
    watched = rl.replicate(option, HULL_WHITE, trainer=rl.Adamax(**settings, callback=lambda *pair: seen.append(pair)))
    assert [(network.expiry, epoch) for epoch, network in seen] == [(t, epoch) for t in (2, 1) for epoch in range(13)]
    assert seen[-1][1].price == watched.price == rl.replicate(option, HULL_WHITE, trainer=rl.Adamax(**settings)).price
    with pytest.raises(ValueError, match="callback is 3"):
        rl.Adamax(callback=3)


def short_fit(**settings):
    model = rl.hull_white(rl.Curve.flat(0.03))
    european = rl.Swaption(rl.Swap([1, 2, 3], 0.03), [1])
    return rl.replicate(european, model, 32, trainer=rl.Adamax(epochs=60, **settings)).price


def test_another_optimiser_or_loss_trains_to_the_same_price_by_another_road():
    keras = keras_network.import_keras()
    usual, adam, absolute = short_fit(), short_fit(optimizer="adam"), short_fit(loss="mae")
    assert len({usual, adam, absolute}) == 3
    assert [adam, absolute] == pytest.approx([usual] * 2, abs=0.01)  # The paper's own worst error
    assert short_fit(loss=keras.losses.MeanSquaredError()) == usual
    assert short_fit(loss=lambda y, fitted: keras.ops.mean(abs(y - fitted), axis=-1)) == absolute


def test_an_optimiser_object_brings_its_own_rate_and_is_left_untouched():
    own = keras_network.import_keras().optimizers.Adam(0.001)
    assert short_fit(optimizer=own) == short_fit(optimizer="adam", learning_rate=0.001)
    assert not own.built
    with pytest.raises(ValueError, match=r"has its own of 0\.001"):
        rl.Adamax(optimizer=own, learning_rate=0.0002)


@pytest.mark.parametrize("name", ["optimizer", "loss", "normalise"])
@pytest.mark.parametrize("value", ["nonesuch", None, 3])
def test_a_setting_that_keras_does_not_know_is_refused_by_name(name, value):
    with pytest.raises(ValueError, match=f"^{name} is"):
        rl.Adamax(**{name: value})


@pytest.mark.filterwarnings("ignore::rlnn_core.PoorFitWarning")
def test_without_normalising_the_network_starts_on_the_raw_bond_price():
    seen = []
    short_fit(normalise=False, callback=lambda _, portfolio: seen.append(portfolio))
    _, biases, quantities = rl.Adamax().initial_weights("receiver", np.ones((1, 32)), 0)
    assert (seen[0].biases, seen[0].quantities) == (pytest.approx(biases), pytest.approx(quantities[:, 0]))
