import numpy as np
import pytest
import QuantLib as ql

import rlnn_core as rl
from rlnn_core.benchmarks.quantlib import NoQuantLibEngine, quantlib_benchmark, quantlib_price

FLAT = rl.Curve.flat(0.03)
SLOPED = rl.Curve.from_zero_rates([1, 3, 10], [-0.005, 0.01, 0.025])
HULL_WHITE = rl.hull_white(SLOPED, 0.03, 0.01)
PIECEWISE = rl.GaussianModel(SLOPED, [0.03], [0.012, 0.007], volatility_times=[0.75])
YEARS = [1, 2, 3, 4, 5, 6]
PAR = 0.030454533953516855
BERMUDAN = rl.Swaption(rl.Swap(YEARS, PAR, "payer"))


@pytest.mark.parametrize(
    ("engine", "grid", "error"), [("fd", 400, 5e-5), ("gaussian1d", 256, 1e-4), ("tree", 200, 5e-3)]
)
def test_each_engine_gives_the_quadrature_price_of_a_bermudan(engine, grid, error):
    assert quantlib_price(BERMUDAN, rl.hull_white(FLAT), engine, grid) == pytest.approx(2.56762295, abs=error)


def test_two_factors_with_one_mean_reversion_price_as_one_factor():
    volatility = np.sqrt(0.015**2 + 0.008**2 - 2 * 0.6 * 0.015 * 0.008)
    one = quantlib_price(BERMUDAN, rl.hull_white(FLAT, 0.07, volatility))
    assert quantlib_price(BERMUDAN, rl.g2pp(FLAT, (0.07, 0.07)), grid=40) == pytest.approx(one, abs=1e-2)


@pytest.mark.parametrize(
    ("times", "expiry", "days_per_year", "error"),
    [
        ([1.25, 1.5, 2, 3, 4.75], 1 + 1 / 12, 360, 1e-6),
        (np.array([367, 731, 1099, 1461]) / 365, 357 / 365, 365, 1e-6),
        (np.array([8, 15, 22]) / 7, 1, 364, 1e-6),
        ([2**0.5, 2.1, np.pi, 5.77], 1.2345678, None, 2e-4),
    ],
)
def test_times_that_are_not_whole_years_keep_their_price(times, expiry, days_per_year, error):
    european = rl.Swaption(rl.Swap(times, 0.02), [expiry])
    benchmark = quantlib_benchmark(european, HULL_WHITE, "jamshidian")
    assert days_per_year in (None, benchmark.days_per_year)
    assert benchmark.price() == pytest.approx(rl.jamshidian(european, HULL_WHITE), abs=error)


@pytest.mark.parametrize(
    ("swap", "model"),
    [
        (rl.Swap([1, 1.5, 3, 4], 0.02, notional=[100, 60, 20]), HULL_WHITE),
        (rl.Swap([1, 2, 3, 4], [0.01, 0.02, 0.03], "payer", accruals=1.01), HULL_WHITE),
        (rl.Swap(YEARS, 0.02), PIECEWISE),
        (rl.Swap(YEARS, 0.02), rl.hull_white(SLOPED, 0.0)),
        (rl.Swap(YEARS, -0.001, "payer"), rl.hull_white(SLOPED, -0.02)),
    ],
)
def test_the_default_engine_takes_what_finite_differences_cannot(swap, model):
    european = rl.Swaption(swap, [1])
    benchmark = quantlib_benchmark(european, model)
    assert benchmark.label == "Gaussian1d 256 points"
    assert benchmark.price() == pytest.approx(rl.jamshidian(european, model), abs=1e-4)


@pytest.mark.parametrize("rate", [0.0, 0.09])
def test_exercise_today_is_the_larger_of_exercising_and_holding(rate):
    swap = rl.Swap([0, 1, 2], rate)
    holding = rl.jamshidian(rl.Swaption(swap, [1]), HULL_WHITE)
    price = quantlib_price(rl.Swaption(swap), HULL_WHITE, "jamshidian")
    assert price == pytest.approx(max(holding, swap.value(SLOPED)), abs=1e-6)


@pytest.mark.parametrize(
    ("option", "model", "engine", "reason"),
    [
        (BERMUDAN, rl.GaussianModel(FLAT, [0.1, 0.2, 0.3], [0.01] * 3), None, "3 factors"),
        (BERMUDAN, rl.g2pp(FLAT, (0.0, 0.1)), None, "mean reversion"),
        (BERMUDAN, rl.g2pp(FLAT), "tree", "2 factor"),
        (BERMUDAN, PIECEWISE, "fd", "constant volatility"),
        (BERMUDAN, HULL_WHITE, "jamshidian", "Europeans"),
        (rl.Swaption(BERMUDAN.swap, fees=0.5), HULL_WHITE, "fd", "no fees; use engine='gaussian1d'"),
        (BERMUDAN, rl.hull_white(FLAT, 0.01, 0.0), None, "above zero"),
        (BERMUDAN, rl.hull_white(FLAT, 5e-5), "gaussian1d", "as zero"),
        (rl.Swaption(BERMUDAN.swap, [1 - 2 / 360]), HULL_WHITE, "tree", "within a week"),
        (rl.Swaption(rl.Swap([1, 2, 3], 0.03, notional=[100, 50])), rl.g2pp(FLAT), None, "one notional"),
        (rl.Swaption(rl.Swap([0, 1], 0.03)), HULL_WHITE, None, "only today"),
        (rl.Swaption.from_rights(BERMUDAN.swap, [rl.ExerciseRight(1, [2], [1])]), HULL_WHITE, None, "dated amounts"),
    ],
)
def test_what_quantlib_cannot_price_is_refused_with_the_reason(option, model, engine, reason):
    with pytest.raises(NoQuantLibEngine, match=reason):
        quantlib_price(option, model, engine)


def test_a_bad_engine_or_grid_is_named():
    with pytest.raises(ValueError, match="engine is 'lattice'"):
        quantlib_price(BERMUDAN, HULL_WHITE, "lattice")
    with pytest.raises(ValueError, match="grid is 1,000,000"):
        quantlib_price(BERMUDAN, HULL_WHITE, grid=10**6)


def test_quantlib_settings_change_no_price_and_are_left_as_found():
    option = rl.Swaption(rl.Swap([1, 1.5, 3], 0.02))
    expected = quantlib_price(option, HULL_WHITE, grid=50)
    settings = ql.Settings.instance()
    settings.evaluationDate = ql.Date(29, 2, 2000)
    ql.IborCoupon.createIndexedCoupons()
    try:
        assert quantlib_price(option, HULL_WHITE, grid=50) == pytest.approx(expected, abs=1e-10)
        assert settings.evaluationDate == ql.Date(29, 2, 2000)
        assert not ql.IborCoupon.usingAtParCoupons()
    finally:
        settings.resetEvaluationDate()
        ql.IborCoupon.createAtParCoupons()


LONG = rl.Swaption(rl.Swap(range(20, 41), 0.03)), rl.hull_white(FLAT, 0.01, 0.015)
FAST_G2 = (
    rl.Swaption(rl.Swap(YEARS, 0.06, "payer")),
    rl.g2pp(rl.Curve.flat(0.04876), (1.138, 1.138), (0.0139, 0.0139), -0.64),
)


@pytest.mark.parametrize(
    ("times", "volatility"), [(range(10, 41), 0.015), (range(20, 31), 0.015), (range(15, 31), 0.012)]
)
def test_the_default_grid_is_refined_until_it_has_converged(times, volatility):
    trade = rl.Swaption(rl.Swap(times, 0.03)), rl.hull_white(FLAT, 0.01, volatility)
    right = rl.quadrature_price(*trade)
    assert quantlib_price(*trade, grid=800) > right + 1e-3
    assert quantlib_price(*trade) == pytest.approx(right, rel=1e-4)


@pytest.mark.slow
def test_a_price_that_does_not_settle_is_refused():
    with pytest.raises(NoQuantLibEngine, match=r"has not converged.*quadrature_price"):
        quantlib_price(*FAST_G2)
    assert rl.quadrature_price(*FAST_G2) == pytest.approx(0.0030, abs=1e-4)


def test_an_ordinary_trade_and_a_grid_that_was_chosen_are_not_refined():
    assert quantlib_price(BERMUDAN, rl.hull_white(FLAT)) == pytest.approx(2.56762295, abs=1e-5)
    assert quantlib_price(*LONG, grid=50) > 19
