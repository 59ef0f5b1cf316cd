import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import rlnn_core as rl
from rlnn_core._numerics.sampling import Moments, stream
from tests.cases import FLAT, HULL_WHITE, PIECEWISE


@pytest.mark.parametrize("measure", ["risk_neutral", "terminal"])
@pytest.mark.parametrize(("scheme", "paths"), [("exact", 200_000), ("euler", 20_000)])
@pytest.mark.parametrize("model", [rl.hull_white(FLAT, 0.0, 0.03), PIECEWISE])
def test_discounted_bonds_have_todays_prices_as_their_means(model, measure, scheme, paths):
    found = rl.simulate(model, [0, 1, 2.3, 6], paths, measure=measure, scheme=scheme, horizon=8)
    for time, states, discounts in zip(found.times, found.states, found.discounts, strict=True):
        values = discounts[:, None] * model.bonds(time, [time, 11], states)
        misses = values.mean(axis=0) - model.curve.discount([time, 11])
        assert (np.abs(misses) <= 4 * values.std(axis=0) / np.sqrt(paths) + 1e-11).all()


def test_exact_states_have_the_models_covariance():
    states = rl.simulate(PIECEWISE, [1, 4], 200_000).states[1]
    expected = PIECEWISE.covariance(4)
    assert_allclose(np.cov(states.T), expected, atol=4 * np.sqrt(2 / 200_000) * expected.max())


def test_paths_do_not_depend_on_the_number_of_threads(monkeypatch):
    found = []
    for threads in "13":
        monkeypatch.setenv("RLNN_THREADS", threads)
        found.append(rl.simulate(HULL_WHITE, [1, 2], 30_000, seed=5).discounts)
    assert_array_equal(*found)


def test_one_seed_gives_each_purpose_its_own_numbers():
    assert stream(1, "training").random() == stream(1, "training").random() != stream(1, "bounds").random()


def test_moments_in_chunks_are_those_of_the_whole():
    values, moments = 1e6 + np.random.default_rng(0).normal(size=1000), Moments()
    for chunk in np.split(values, [1, 400]):
        moments.add(chunk)
    assert moments.estimate().mean == pytest.approx(values.mean(), rel=1e-15)
    assert moments.estimate().std_error == pytest.approx(values.std(ddof=1) / np.sqrt(1000), rel=1e-8)
