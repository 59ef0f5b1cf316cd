import tracemalloc

import numpy as np
import pytest
from scipy.stats import binom

import rlnn_core as rl
from rlnn_core.companion.claims import reference
from rlnn_core.policy import follow
from tests.cases import HULL_WHITE, WIDE, bermudan


@pytest.mark.parametrize(("model", "width"), [("hull-white", 1e-4), ("g2++", 3e-4), ("wide g2++", 2e-3)])
def test_the_interval_is_narrow_and_holds_the_true_price(model, width):
    name = f"{model} 1Yx10Y 100%"
    low, high = rl.bounds(rl.replicate(*reference.trade(name))).interval
    assert low < reference.price(name) < high < low + width


@pytest.mark.parametrize(("name", "confidence"), [("hull-white 1Yx5Y 80%", 0.99), ("wide g2++ 1Yx5Y 100%", 0.9)])
def test_over_200_seeds_the_interval_covers_as_often_as_it_claims(name, confidence):
    hedge = rl.replicate(*reference.trade(name))
    intervals = [rl.bounds(hedge, 1000, seed, confidence=confidence).interval for seed in range(200)]
    covered = sum(low <= reference.price(name) <= high for low, high in intervals)
    assert covered >= binom.ppf(1e-4, 200, confidence)


@pytest.mark.parametrize("measure", ["risk_neutral", "terminal"])
@pytest.mark.parametrize("model", [HULL_WHITE, WIDE])
def test_the_dual_martingale_starts_at_the_price_and_keeps_that_mean(model, measure):
    hedge = rl.replicate(bermudan(), model, nodes=24)

    def martingale(dates):
        paid, bought = np.array([[date.discount * date.payoff, date.discount * date.hold] for date in dates]).swapaxes(
            0, 1
        )
        return np.cumsum(paid - bought, axis=0) + bought

    values = np.hstack(list(follow(hedge, martingale, 100_000, 0, "test", measure)))
    assert (np.abs(values.mean(axis=1) - hedge.price) < 4 * values.std(axis=1) / np.sqrt(100_000)).all()


@pytest.mark.parametrize(
    ("measure", "scheme"), [("risk_neutral", "exact"), ("terminal", "exact"), ("terminal", "euler")]
)
def test_the_control_variate_keeps_the_mean_and_removes_the_noise(measure, scheme):
    hedge = rl.replicate(bermudan(), HULL_WHITE)
    plain, sharp = (rl.bounds(hedge, control_variate=on, measure=measure, scheme=scheme) for on in (False, True))
    assert plain.lower.mean == pytest.approx(sharp.lower.mean, abs=4 * plain.lower.std_error)
    assert sharp.lower.std_error < plain.lower.std_error / 1000
    assert plain.upper == sharp.upper


@pytest.mark.filterwarnings("ignore::rlnn_core.PoorFitWarning")
@pytest.mark.parametrize("nodes", [1, 2, 4])
def test_the_bounds_of_a_bad_hedge_are_still_bounds(nodes):
    name = "hull-white 3Yx7Y 100%"
    low, high = rl.bounds(rl.replicate(*reference.trade(name), nodes=nodes)).interval
    assert low < reference.price(name) < high


def test_an_exact_hedge_still_has_an_interval_that_holds_the_price():
    option = bermudan(exercise_times=[5])
    low, high = rl.bounds(rl.replicate(option, HULL_WHITE)).interval
    assert low < rl.jamshidian(option, HULL_WHITE) < high < low + 1e-7


def test_memory_does_not_grow_with_the_paths(monkeypatch):
    monkeypatch.setenv("RLNN_THREADS", "1")
    hedge, peaks = rl.replicate(bermudan(), HULL_WHITE, nodes=12), []
    for paths in (40_000, 400_000):
        tracemalloc.start()
        rl.bounds(hedge, paths)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[1] < 1.5 * peaks[0]
