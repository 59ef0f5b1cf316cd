import numpy as np
import pytest
from scipy.special import ndtri

import rlnn_core as rl
from rlnn_core.desk.netting._book import Batch, Book
from rlnn_core.desk.netting._margin import margins
from tests import nested
from tests.cases import FLAT, HULL_WHITE, WIDE, bermudan

both_models = pytest.mark.parametrize("model", [HULL_WHITE, WIDE], ids=["one factor", "two factors"])


def european(expiry, side="receiver"):
    return bermudan(0.03, side, [expiry], times=expiry + np.arange(4))


def starting(time, side="receiver"):
    return bermudan(0.03, side, times=time + np.arange(4))


TODAY = {
    "a swap that fixes half way": [(rl.Swap([0.02, 1.02], 0.03), 1)],
    "a sold straddle, which loses both ways": [(starting(1), -1), (starting(1, "payer"), -1)],
    "a European that expires half way, and may turn into a loss": [(european(0.02), 1)],
    "a European that expires at the end": [(european(0.04), 1)],
    "a European that expires a day after the end": [(european(0.044), 1)],
    "two exercises and a hedge": [(starting(0.02), -1), (starting(0.03, "payer"), 0.3), (starting(0.02).swap, 0.5)],
    "two dates of one trade, and a payment": [(bermudan(0.03, times=[0.01, 0.03, 1, 2]), -1)],
}


@both_models
@pytest.mark.parametrize("name", TODAY)
def test_todays_margin_is_within_one_percent_of_a_nested_simulation(model, name):
    trades = TODAY[name]
    true = nested.margins(trades, model, nested.outer_paths(trades, model, 0.0, 1, 0), 2**17)
    assert rl.NettingSet(model, trades).initial_margin([0], 2)["expected"].item() == pytest.approx(true[0], rel=0.01)


@both_models
@pytest.mark.parametrize("time", [0.5, 0.98, 1.98, 2.5])
@pytest.mark.parametrize(
    "trades",
    [[(starting(1), 1)], [(starting(1), -1), (starting(1.01, "payer"), 1), (rl.Swap([0, 1, 2, 3], 0.03), 0.8)]],
    ids=["alone", "netted"],
)
def test_the_expected_margin_is_within_one_percent_of_a_nested_simulation_from_the_same_paths(model, time, trades):
    ours, true = from_the_same_paths(trades, model, time)
    assert ours == pytest.approx(true, rel=0.01)


def from_the_same_paths(trades, model, time):
    batch = Batch(Book(rl.NettingSet(model, trades)._positions, np.array([time]), 64, seed=0), 0)
    path = {}
    while batch.slot < batch.book.slot(time):
        batch.step()
        path[batch.now.time] = batch.now.states
    return margins(batch, 0.99, 0.04)[0].mean(), nested.margins(trades, model, path, 2**12).mean()


def many(factors):
    speeds, volatilities = [0.02, 0.3, 1, 0.1, 2][:factors], [0.009, 0.008, 0.007, 0.005, 0.006][:factors]
    return rl.GaussianModel(FLAT, speeds, volatilities, np.where(np.eye(factors), 1, -0.15))


def floorlet(expiry, years=1):
    return rl.Swaption(rl.Swap([expiry, expiry + years], 0.03))


@pytest.mark.parametrize("factors", [3, 5])
def test_an_option_that_expires_a_day_after_the_margin_period_can_lose_just_its_premium(factors):
    trades = rl.NettingSet(many(factors), [(bermudan(exercise_times=[0.044], times=0.044 + np.arange(6)), 1)])
    assert trades.initial_margin([0], 2)["expected"].item() == pytest.approx(trades.price, rel=0.002)


@pytest.mark.parametrize("factors", [3, 5])
@pytest.mark.parametrize("time", [0, 0.5, 0.85, 0.95, 0.98])
@pytest.mark.parametrize(
    "trades",
    [[(floorlet(1), 1)], [(floorlet(1), -2), (floorlet(1.05, 2), 0.5), (rl.Swap([1, 2], 0.03), 0.5)]],
    ids=["alone", "netted"],
)
def test_in_many_factors_the_margin_is_within_two_percent_of_a_nested_simulation(factors, time, trades):
    ours, true = from_the_same_paths(trades, many(factors), time)
    assert ours == pytest.approx(true, rel=0.02)


@pytest.mark.parametrize("factors", [3, 5])
@pytest.mark.parametrize("trades", [[(starting(0.05), 1)], [(starting(0.13), -1), (starting(0.5, "payer"), -1)]])
def test_bermudans_in_many_factors_have_the_margin_of_the_two_factors_that_those_add_up_to(factors, trades):
    two = rl.g2pp(FLAT, (0.03, 0.6), (0.011, 0.016), 0)
    true = nested.margins(trades, two, nested.outer_paths(trades, two, 0.0, 1, 0), 2**16)
    found = rl.NettingSet(nested.split(two, factors), trades).initial_margin([0], 2)
    assert found["expected"].item() == pytest.approx(true[0], rel=0.02)


@pytest.mark.parametrize("factors", [1, 3, 5])
@pytest.mark.parametrize(("quantile", "days"), [(0.99, 10), (0.95, 1), (0.999, 2)])
def test_a_short_swaps_margin_is_a_normal_quantile_in_any_number_of_factors(factors, quantile, days):
    model = rl.GaussianModel(FLAT, np.geomspace(0.02, 1, factors), [0.003] * factors)
    swap = rl.Swap([1, 2], np.expm1(0.03))
    dates, amounts = swap.entered_at(0).netted
    slopes = (amounts * FLAT.discount(dates)) @ model.bond_loadings(0, dates)
    normal = ndtri(quantile) * np.sqrt(slopes @ model.covariance(days / 250) @ slopes)
    found = rl.NettingSet(model, [(swap, 1)]).initial_margin([0], 2, quantile=quantile, days=days)
    assert found["expected"].item() == pytest.approx(normal, rel=0.01)


def test_a_payment_is_no_loss_and_nothing_is_posted_without_risk():
    swap = rl.Swap([0, 1, 2], 0.1)
    assert not rl.NettingSet(rl.hull_white(FLAT, 0.01, 0), [(swap, 1)]).initial_margin([0.98], 2).to_numpy().any()
    assert not rl.NettingSet(HULL_WHITE, [(swap, 1)]).initial_margin([2, 3], 10).to_numpy().any()


def test_one_large_trade_among_many_small_ones_keeps_its_own_dates():
    large = (rl.Swaption(starting(0.3).swap, [0.3], settlement="cash"), 1e4)
    small = [(rl.Swap(start + np.arange(11), 0.03), 1e-3) for start in np.linspace(0.01, 0.99, 15)]
    alone, among = (rl.NettingSet(HULL_WHITE, trades).mva(0.01, 4000) for trades in ([large], [large, *small]))
    assert among.mean == pytest.approx(alone.mean, abs=4 * np.hypot(alone.std_error, among.std_error))


def test_mva_is_the_spread_on_the_discounted_margin():
    trades, middles = rl.NettingSet(HULL_WHITE, [(starting(1), -1)]), np.arange(0.05, 4, 0.1)
    profile, found = trades.initial_margin(middles, 1000, seed=8), trades.mva(0.005, 1000)
    assert found.mean == pytest.approx(0.005 * 0.1 * profile["discounted"].sum(), abs=4 * np.sqrt(2) * found.std_error)
