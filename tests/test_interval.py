"""The interval on trades whose errors lie where the paths seldom go."""

import warnings

import numpy as np
import pytest

import rlnn_core as rl
from rlnn_core.companion.chapters.trades import swaption
from rlnn_core.companion.claims import reference
from tests.cases import FLAT, HULL_WHITE, bermudan

pytestmark = pytest.mark.filterwarnings("ignore::rlnn_core.PoorFitWarning")


def european(name, strike, side="receiver"):
    return swaption(name, FLAT, strike=strike, side=side, european=True)


HARD = {
    "no path exercises": (european("1Yx5Y", -0.01), HULL_WHITE, {"trainer": rl.Adamax(epochs=20)}),
    "a wild bank account": (european("50Yx20Y", 0.03, "payer"), rl.hull_white(FLAT, 0.0, 0.03), {}),
    "a poor fit in the tail": (european("30Yx20Y", 0.03), rl.hull_white(FLAT, 0.0, 0.02), {"nodes": 4}),
}


@pytest.mark.filterwarnings("ignore::rlnn_core.SamplingWarning")
@pytest.mark.parametrize("name", HARD)
def test_the_interval_covers_where_the_sample_alone_would_not(name):
    option, model, settings = HARD[name]
    hedge, true = rl.replicate(option, model, **settings), rl.jamshidian(option, model)
    intervals = [rl.bounds(hedge, seed=seed, measure="risk_neutral").interval for seed in range(100)]
    assert sum(not low <= true <= high for low, high in intervals) <= 6  # At 99%, more has odds of 1e-4.


@pytest.mark.parametrize(
    ("name", "fit"), [("no path exercises", {"trainer": rl.LeastSquares()}), ("a wild bank account", {})]
)
def test_paths_that_miss_the_errors_are_warned_of_and_the_advice_works(name, fit):
    option, model, settings = HARD[name]
    with pytest.warns(rl.SamplingWarning, match="saw only"):
        rl.bounds(rl.replicate(option, model, **settings), 2000, measure="risk_neutral")
    with warnings.catch_warnings(action="error"):
        low, high = rl.bounds(rl.replicate(option, model, **settings | fit)).interval
    assert low < rl.jamshidian(option, model) < high


@pytest.mark.parametrize("name", [name for name in reference.cases() if name.endswith("100%") or "edge" in name])
def test_an_ordinary_trade_raises_no_warning(name):
    with warnings.catch_warnings(action="error", category=rl.SamplingWarning):
        low, high = rl.bounds(rl.replicate(*reference.trade(name)), 2000).interval
    assert low < reference.price(name) < high


WILD = {
    "a European payer": HARD["a wild bank account"][:2],
    "a European receiver": (european("50Yx20Y", 0.03), rl.hull_white(FLAT, 0.0, 0.03)),
    "a Bermudan": (bermudan(0.03, times=range(30, 51)), rl.hull_white(FLAT, 0.0, 0.02)),
    "two factors": (bermudan(0.03, times=range(40, 49, 2)), rl.g2pp(FLAT, (0, 0.3), (0.025, 0.02), -0.5)),
}


@pytest.mark.filterwarnings("error::rlnn_core.SamplingWarning")
@pytest.mark.parametrize("name", WILD)
def test_by_default_the_estimates_of_a_long_volatile_trade_are_within_their_errors(name):
    option, model = WILD[name]
    found, true = rl.bounds(rl.replicate(option, model)), rl.quadrature_price(option, model)
    assert found.lower.mean - 5 * found.lower.std_error < true < found.upper.mean + 5 * found.upper.std_error
    assert np.diff(found.interval) < 0.02 * true


def test_lsm_prices_a_long_volatile_european_and_nested_simulation_refuses_it():
    option, model = WILD["a European receiver"]
    found = rl.lsm(option, model, 50_000)
    assert found.mean == pytest.approx(rl.jamshidian(option, model), abs=min(5 * found.std_error, 1))
    with pytest.raises(ValueError, match=r"too long or volatile.*bounds\(replicate"):
        rl.nested_bounds(option, model)
