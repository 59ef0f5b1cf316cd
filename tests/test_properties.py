"""Facts that hold for any curve, model and schedule, tried on random ones. Each seed is one case."""

import numpy as np
import pytest

import rlnn_core as rl
from tests.cases import grid_price

ONE_FACTOR, TWO_FACTORS = [(seed, 1) for seed in range(24)], [(seed, 2) for seed in range(8)]
CASES = pytest.mark.parametrize(("seed", "factors"), ONE_FACTOR + TWO_FACTORS)
ACCURACY = {1: 1e-4, 2: 5e-4}


def random_trade(seed, factors):
    draw = np.random.default_rng([seed, factors])
    curve = rl.Curve.from_zero_rates([1, 3, 7], draw.uniform(-0.01, 0.06) + draw.normal(0, 0.004, 3))
    speeds = [draw.uniform(-0.04, 0.2), draw.uniform(0.2, 1.0)][:factors]
    correlation = draw.uniform(-0.95, 0.5) if factors == 2 else None
    model = rl.GaussianModel(curve, speeds, draw.uniform(0.003, 0.015, (2, factors)), correlation, [draw.uniform(1, 4)])
    periods = draw.integers(2, 9)
    times = draw.uniform(0.3, 4) + np.cumsum([0, *draw.choice([0.25, 0.5, 1.0], periods)])
    notional = 100 * draw.choice([np.ones(periods), np.linspace(1, 0.1, periods), draw.uniform(0.2, 1, periods)])
    strike = rl.Swap(times, 0).par_rate(curve) + draw.normal(0, 0.01) + draw.choice([0, 0.002]) * np.arange(periods)
    swap = rl.Swap(times, strike, str(draw.choice(["payer", "receiver"])), notional)
    return rl.Swaption(swap, times[:-1] - draw.choice([0, 0.08])), model


@CASES
def test_a_bermudan_is_worth_at_least_each_of_its_europeans_and_at_most_their_sum(seed, factors):
    option, model = random_trade(seed, factors)
    price = rl.jamshidian if factors == 1 else lambda *trade: rl.replicate(*trade).price
    europeans = [price(european, model) for european in option.europeans()]
    assert max(europeans) - ACCURACY[factors] <= rl.replicate(option, model).price <= sum(europeans) + ACCURACY[factors]


@CASES
def test_more_exercise_dates_never_lower_the_price(seed, factors):
    option, model = random_trade(seed, factors)
    fewer = rl.Swaption(option.swap, option.exercise_times[seed % 2 :: 2])
    assert rl.replicate(option, model).price >= rl.replicate(fewer, model).price - ACCURACY[factors]


@CASES
def test_price_scales_with_notional(seed, factors):
    option, model = random_trade(seed, factors)
    swap, scale = option.swap, 10.0 ** (seed % 4 * 4 - 4.5)
    scaled = rl.Swaption(rl.Swap(swap.times, swap.fixed_rate, swap.side, scale * swap.notional), option.exercise_times)
    assert rl.replicate(scaled, model).price / scale == pytest.approx(rl.replicate(option, model).price, abs=1e-7)


@CASES
def test_the_bounds_bracket_an_independent_price(seed, factors):
    option, model = random_trade(seed, factors)
    hedge = rl.replicate(option, model)
    low, high = rl.bounds(hedge, 8000, confidence=0.999).interval
    if factors == 1:
        independent, error = grid_price(option, model), 2e-5
        assert hedge.price == pytest.approx(independent, abs=ACCURACY[1])
    else:
        plain = rl.lsm(option, model, 100_000)
        independent, error = plain.mean, 4 * plain.std_error
    assert low - error <= independent <= high + error


@CASES
def test_a_saved_hedge_reloads_to_identical_values(seed, factors, tmp_path):
    option, model = random_trade(seed, factors)
    hedge = rl.replicate(option, model, network=["local", "full"][seed % 2])
    hedge.save(tmp_path / "hedge.json")
    loaded, time = rl.load(tmp_path / "hedge.json"), option.exercise_times[-1] / 2
    states = rl.simulate(model, [time], 50).states[0]
    assert loaded.price == hedge.price
    assert (loaded.value(time, states) == hedge.value(time, states)).all()
    assert rl.bounds(loaded, 100) == rl.bounds(hedge, 100)
