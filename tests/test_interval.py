"""The interval on trades whose errors lie where the paths seldom go."""

import warnings

import numpy as np
import pytest

import rlnn_core as rl
from rlnn_core.companion.chapters.trades import swaption
from rlnn_core.companion.claims import reference
from tests.cases import FLAT, HULL_WHITE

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
    intervals = [rl.bounds(hedge, seed=seed).interval for seed in range(100)]
    assert sum(not low <= true <= high for low, high in intervals) <= 6  # At 99%, more has odds of 1e-4.


@pytest.mark.parametrize(
    ("name", "fit", "simulation"),
    [("no path exercises", {"trainer": rl.LeastSquares()}, {}), ("a wild bank account", {}, {"measure": "terminal"})],
)
def test_paths_that_miss_the_errors_are_warned_of_and_the_advice_works(name, fit, simulation):
    option, model, settings = HARD[name]
    with pytest.warns(rl.SamplingWarning, match="saw only"):
        rl.bounds(rl.replicate(option, model, **settings), 2000)
    with warnings.catch_warnings(action="error"):
        low, high = rl.bounds(rl.replicate(option, model, **settings | fit), **simulation).interval
    assert low < rl.jamshidian(option, model) < high


@pytest.mark.parametrize("name", [name for name in reference.cases() if name.endswith("100%") or "edge" in name])
@pytest.mark.filterwarnings("ignore:exercise_times holds")
def test_an_ordinary_trade_raises_no_warning(name):
    with warnings.catch_warnings(action="error", category=rl.SamplingWarning):
        low, high = rl.bounds(rl.replicate(*reference.trade(name)), 2000).interval
    assert low < reference.price(name) < high


@pytest.mark.filterwarnings("ignore::rlnn_core.SamplingWarning")
def test_the_hard_case_of_the_manual():
    option, model, _ = HARD["a wild bank account"]
    hedge, true = rl.replicate(option, model), rl.jamshidian(option, model)

    def share_covered_by_the_usual_interval(measure):
        runs = [rl.bounds(hedge, 20_000, seed, measure=measure) for seed in range(20)]
        assert all(run.interval[0] <= true <= run.interval[1] for run in runs)
        lows = np.array([run.lower.mean - 2.58 * run.lower.std_error for run in runs])
        highs = np.array([run.upper.mean + 2.58 * run.upper.std_error for run in runs])
        return np.mean((lows <= true) & (true <= highs))

    # The true shares are about 0.15 and 0.99, so twenty runs pass these limits in all but one trial in 10,000.
    assert share_covered_by_the_usual_interval("risk_neutral") < 0.6
    assert share_covered_by_the_usual_interval("terminal") >= 0.8
