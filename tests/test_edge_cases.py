"""Inputs of the kinds on which other pricers have failed their users."""

import numpy as np
import pytest

import rlnn_core as rl
from tests.cases import FLAT, G2, HULL_WHITE, SLOPED, WIDE, bermudan, exercised_at, grid_price

NETWORKS = pytest.mark.parametrize("network", ["local", "full"])


def everything(model):
    option, european = bermudan(times=(1, 2, 3, 4)), bermudan(exercise_times=[1])
    hedge = rl.replicate(option, model)
    found = [hedge.price, rl.lsm(option, model, 2000).mean, rl.cva(hedge, 0.02, paths=500).mean]
    found += [rl.bounds(hedge, 2000, measure=measure).upper.mean for measure in ("risk_neutral", "terminal")]
    found += [*rl.sensitivities(option, model).value, *rl.exposure(hedge, [0.5, 2.5], paths=500).expected]
    found += [*rl.exercise_boundary(hedge).swap_rate, rl.hedge_errors(hedge, 500).std(), *hedge.fit_errors]
    found += [*rl.simulate(model, [1], 3, scheme="euler").discounts[0]]
    if model.factors == 1:
        found += [rl.jamshidian(european, model), *rl.delta_hedge_errors(european, model, 10, 3)]
    return found


@pytest.mark.parametrize(
    "model", [lambda a: rl.hull_white(FLAT, a), lambda a: rl.g2pp(FLAT, (0.3, a))], ids=["one", "two"]
)
def test_every_result_is_continuous_through_zero_mean_reversion(model):
    at_zero = everything(model(0.0))
    for speed in (1e-8, -1e-8):
        assert everything(model(speed)) == pytest.approx(at_zero, abs=1e-5)


@NETWORKS
@pytest.mark.parametrize(
    ("speeds", "volatilities", "correlation", "speed", "volatility"),
    [
        ((0.05, 0.05), (0.015, 0.008), -0.6, 0.05, np.sqrt(0.015**2 + 0.008**2 - 1.2 * 0.015 * 0.008)),
        ((0.05, 0.05 + 1e-9), (0.006, 0.008), 0, 0.05, 0.01),
        ((0.0, 0.0), (0.006, 0.004), 1, 0.0, 0.01),
        ((0.05, 0.05), (0.015, 0.005), -1, 0.05, 0.01),
        ((0.05, 0.05), (0.01, 0.01), -1, 0.05, 0.0),
        ((0.05, 0.6), (0.01, 0.0), 0.3, 0.05, 0.01),
        ((0.05, 0.6), (0.0, 0.01), -1, 0.6, 0.01),
    ],
)
def test_two_factors_that_are_really_one_give_its_price(network, speeds, volatilities, correlation, speed, volatility):
    hedge = rl.replicate(bermudan(0.032), rl.g2pp(FLAT, speeds, volatilities, correlation), network=network)
    expected = rl.replicate(bermudan(0.032), rl.hull_white(FLAT, speed, volatility)).price
    low, high = rl.bounds(hedge, 4000).interval
    assert hedge.price == pytest.approx(expected, abs=2e-5)
    assert low - 1e-6 < expected < high + 1e-6


@NETWORKS
@pytest.mark.parametrize("correlation", [-1, 1])
def test_perfect_correlation_with_different_mean_reversions_is_priced(network, correlation):
    hedge = rl.replicate(bermudan(), rl.g2pp(FLAT, (0.03, 0.6), (0.011, 0.016), correlation), network=network)
    low, high = rl.bounds(hedge).interval
    assert low - 5e-4 < hedge.price < high + 5e-4
    assert high - low < 2e-3


@pytest.mark.parametrize("trainer", [rl.LeastSquares(), rl.Adamax()])
@pytest.mark.parametrize("model", [rl.hull_white(SLOPED, 0.01, 0), rl.g2pp(SLOPED, volatility=(0, 0))])
@pytest.mark.parametrize("strike", [0.01, 0.038])
def test_without_volatility_the_price_is_the_best_discounted_intrinsic_value(model, trainer, strike):
    option = bermudan(strike)
    best = max(0, *(right.present_value(SLOPED) for right in option.rights))
    hedge = rl.replicate(option, model, trainer=trainer)
    found = rl.bounds(hedge, 100)
    assert [hedge.price, found.lower.mean, found.upper.mean, rl.lsm(option, model, 100).mean] == pytest.approx(
        [best] * 4
    )


@pytest.mark.parametrize("volatility", [1e-12, 1e-9, 1e-7])
@pytest.mark.parametrize("factors", [1, 2])
def test_a_vanishing_volatility_tends_to_that_value(volatility, factors):
    option, model = bermudan(0.038), rl.GaussianModel(SLOPED, [0.01, 0.5][:factors], [volatility] * factors)
    best = max(right.present_value(SLOPED) for right in option.rights)
    assert rl.replicate(option, model).price == pytest.approx(best, abs=1e-6)


@NETWORKS
@pytest.mark.parametrize("rows", [[[0.0], [0.01]], [[0.01], [0.0]]], ids=["starts late", "stops"])
def test_a_volatility_that_is_zero_for_a_while_is_priced(network, rows):
    hedge = rl.replicate(bermudan(), rl.GaussianModel(FLAT, [0.02], rows, volatility_times=[2.5]), network=network)
    found = rl.bounds(hedge)
    assert [found.lower.mean, found.upper.mean] == pytest.approx([hedge.price] * 2, abs=2e-4)
    plain = rl.lsm(hedge.option, hedge.model)
    assert hedge.price == pytest.approx(plain.mean, abs=4 * plain.std_error)


@NETWORKS
@pytest.mark.parametrize("model", [HULL_WHITE, G2, WIDE])
@pytest.mark.parametrize("strike", [-0.9, 0.9])
@pytest.mark.filterwarnings("ignore:the swap's fixed rate")
def test_far_from_the_money_the_option_is_the_swap_or_nothing(model, network, strike):
    option = bermudan(strike)
    expected = max(option.swap.value(FLAT), 0)
    assert rl.replicate(option, model, network=network).price == pytest.approx(expected, abs=1e-5)


@pytest.mark.parametrize("model", [HULL_WHITE, WIDE])
@pytest.mark.parametrize("strike", [0.03, 0.08])
def test_exercise_today_is_worth_the_larger_of_exercising_and_holding(model, strike):
    option = bermudan(strike, times=range(6))
    holding = rl.replicate(rl.Swaption(option.swap, [1, 2, 3, 4]), model).price
    hedge = rl.replicate(option, model)
    low, high = rl.bounds(hedge).interval
    assert hedge.price == pytest.approx(max(option.swap.value(FLAT), holding), abs=1e-4)
    assert low < hedge.price < high


def test_exercise_a_rounding_error_late_changes_nothing_and_a_day_late_skips_the_period():
    price = rl.replicate(bermudan(), HULL_WHITE).price
    assert rl.replicate(bermudan(exercise_times=np.arange(1, 6) + 1e-12), HULL_WHITE).price == pytest.approx(price)
    late = exercised_at(np.arange(1, 6) + 1 / 365)  # Its last date enters nothing.
    assert rl.replicate(late, HULL_WHITE).price == pytest.approx(grid_price(late, HULL_WHITE), abs=1e-4)


@NETWORKS
@pytest.mark.parametrize("model", [HULL_WHITE, WIDE])
def test_a_notional_that_ends_early_is_the_shorter_trade(model, network):
    early = rl.replicate(bermudan(notional=[100, 60, 30, 0, 0]), model, network=network)
    short = rl.replicate(bermudan(notional=[100, 60, 30], times=(1, 2, 3, 4)), model, network=network)
    assert early.price == pytest.approx(short.price, abs=1e-6)
    assert rl.bounds(early).lower.mean == pytest.approx(short.price, abs=5e-4)


def test_a_trade_longer_than_the_curve_sees_its_last_forward_rate():
    written_out = rl.Curve.from_zero_rates([1, 2, 30], [0.02, 0.025, (0.05 + 28 * 0.03) / 30])
    short = rl.Curve.from_zero_rates([1, 2], [0.02, 0.025])
    first, second = (rl.replicate(bermudan(), rl.hull_white(curve)).price for curve in (short, written_out))
    assert first == pytest.approx(second)


@pytest.mark.parametrize(("speed", "volatility"), [(-0.03, 0.015), (5.0, 0.05), (50.0, 0.1)])
def test_a_long_trade_at_extreme_parameters_is_priced_given_more_nodes(speed, volatility):
    option, model = bermudan(np.expm1(0.06) / 2, times=range(2, 42, 2)), rl.hull_white(FLAT, speed, volatility)
    assert rl.replicate(option, model, nodes=256).price == pytest.approx(grid_price(option, model), rel=1e-4)
