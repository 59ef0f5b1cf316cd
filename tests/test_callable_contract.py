"""Contracts with any coupon or exercise value: their prices, bounds and hedges, and what is refused."""

import math
from dataclasses import replace
from functools import cache

import numpy as np
import pytest

import rlnn_core as rl
from rlnn_core.callable_contract import Rates
from tests.cases import FLAT, G2, HULL_WHITE, PIECEWISE, SLOPED, WIDE, bermudan
from tests.contracts import CONTRACTS, PRICES, paying
from tests.float_float import LEGS, quantlib_value, uncancellable

BP = 0.01
MODELS = (HULL_WHITE, WIDE)
ALMOST_SURELY = 1 - 1e-6
in_both_models = pytest.mark.parametrize(
    "model", [0, pytest.param(1, marks=pytest.mark.slow)], ids=["one factor", "wide"]
)


@cache
def hedge_of(name, model):
    return rl.replicate(CONTRACTS[name], MODELS[model])


def allowed(factors, jumps):
    return BP * ([0.05, 0.3] if jumps else [0.01, 0.05])[factors - 1]


@in_both_models
@pytest.mark.parametrize("name", CONTRACTS)
def test_the_direct_estimate_and_its_interval_have_the_reference_price(name, model):
    hedge, true = hedge_of(name, model), PRICES[name][model]
    assert hedge.price == pytest.approx(true, abs=allowed(model + 1, "digital" in name))
    low, high = rl.bounds(hedge, confidence=ALMOST_SURELY).interval
    assert low < true < high < low + (10 if "digital" in name else 1) * BP


@in_both_models
@pytest.mark.parametrize("name", CONTRACTS)
def test_quadrature_has_the_reference_price(name, model):
    error = [1e-4, 1e-3][model] if "digital" in name else [1e-6, 4e-5][model]  # The digital's has fewer digits.
    assert rl.quadrature_price(CONTRACTS[name], MODELS[model]) == pytest.approx(PRICES[name][model], abs=error)


@pytest.mark.slow
@pytest.mark.parametrize("name", LEGS)
def test_quantlibs_float_float_engine_gives_the_same_right_to_cancel(name):
    right = hedge_of(name, 0).price - rl.replicate(uncancellable(name), HULL_WHITE).price
    assert right == pytest.approx(quantlib_value(name, 512), abs=0.01 * BP)


def straddle(rates):
    return 100 * np.abs(rates.swap_rate(5) - 0.04) * rates.annuity(5)


def note_coupon(rates):
    return 100 * np.maximum(0.09 - 1.5 * rates.floating, 0.005) + (100 if rates.time == 5 else 0)


OTHERS = {
    "a collar, twice a year": paying(lambda rates: np.clip(1.5 * rates.floating - 0.02, 0.02, 0.05), np.arange(9) / 2),
    "a straddle": rl.CallableContract(range(1, 5), exercise=straddle, exercise_times=[1, 3]),
    "a puttable note": rl.CallableContract(range(7), note_coupon, lambda rates: 99, [0, 2, 4]),
}


@pytest.mark.slow
@pytest.mark.parametrize("model", [rl.hull_white(SLOPED, -0.02, 0.012), PIECEWISE], ids=["one factor", "two"])
@pytest.mark.parametrize("name", OTHERS)
def test_other_contracts_on_a_sloped_curve_have_the_price_by_quadrature(name, model):
    true = rl.quadrature_price(OTHERS[name], model)
    assert rl.replicate(OTHERS[name], model).price == pytest.approx(true, abs=allowed(model.factors, False))


@in_both_models
def test_a_cancellable_swap_is_the_swap_and_a_bermudan_on_its_opposite(model):
    swap = rl.Swap(range(11), 0.03, "payer")
    dated = swap.value(FLAT) + rl.quadrature_price(bermudan(0.03, times=range(1, 11)), MODELS[model])
    assert hedge_of("cancellable payer", model).price == pytest.approx(dated, abs=allowed(model + 1, False))


def test_a_cap_with_no_right_is_the_sum_of_its_caplets():
    cap = rl.CallableContract(range(1, 6), lambda rates: 100 * np.maximum(rates.floating - 0.035, 0), exercise_times=[])
    caplets = sum(rl.jamshidian(bermudan(0.035, "payer", times=(t, t + 1)), HULL_WHITE) for t in range(1, 5))
    assert [rl.replicate(cap, HULL_WHITE).price, rl.quadrature_price(cap, HULL_WHITE)] == pytest.approx(
        [caplets] * 2, abs=0.01 * BP
    )


@pytest.mark.parametrize(
    "model",
    [
        rl.hull_white(SLOPED, 0.01, 0.0),
        rl.g2pp(FLAT, (0.05, 0.05)),
        rl.GaussianModel(FLAT, [0.03], [0, 0.01, 0, 0.01], volatility_times=[1, 2, 3]),
    ],
    ids=["no volatility", "one factor in two", "pauses"],
)
def test_a_degenerate_model_has_the_price_by_quadrature(model):
    trade = paying(lambda rates: np.minimum(rates.floating + 0.002, 0.035), range(6))
    assert rl.replicate(trade, model).price == pytest.approx(rl.quadrature_price(trade, model), abs=0.01 * BP)


@pytest.mark.parametrize(("model", "network"), [(0, "full"), (1, "local")])
def test_the_other_network_prices_an_inverse_floater(model, network):
    hedge = rl.replicate(CONTRACTS["inverse floater"], MODELS[model], network=network)
    assert hedge.price == pytest.approx(PRICES["inverse floater"][model], abs=0.1 * BP)


@pytest.mark.slow
@pytest.mark.parametrize(("name", "model"), [("inverse floater", 0), ("steepener", 1)])
def test_the_papers_trainer_prices_within_its_worst_error(name, model):
    hedge = rl.replicate(CONTRACTS[name], MODELS[model], trainer=rl.Adamax())
    assert hedge.price == pytest.approx(PRICES[name][model], abs=BP)


@pytest.mark.slow
def test_in_four_factors_nested_simulation_encloses_the_direct_estimate():
    model = rl.GaussianModel(FLAT, [0.01, 0.1, 0.4, 1.5], [0.006] * 4)
    trade = paying(lambda rates: np.clip(0.03 + 2 * (rates.swap_rate(10) - rates.floating), 0, 0.05), range(5))
    low, high = rl.nested_bounds(trade, model, 1000, confidence=ALMOST_SURELY).interval
    assert low < rl.replicate(trade, model).price < high < low + 5 * BP


@pytest.mark.parametrize("name", ["inverse floater", "capped Bermudan"])
def test_every_simulation_counts_the_coupons(name):
    hedge, true = hedge_of(name, 0), PRICES[name][0]
    for plain in rl.lsm(hedge.option, HULL_WHITE), rl.bounds(hedge, 100_000, control_variate=False).lower:
        assert true - 5 * BP - 5 * plain.std_error < plain.mean < true + 5 * plain.std_error
    low, high = rl.nested_bounds(hedge.option, HULL_WHITE, 500, confidence=ALMOST_SURELY).interval
    assert low < true < high < low + 25 * BP
    assert np.abs(rl.hedge_errors(hedge)).mean() < 0.2 * BP


def test_a_period_with_no_right_is_held_whatever_it_is_worth():
    owing = rl.CallableContract([1, 2, 3], lambda rates: -5, exercise_times=[2])
    hedge = rl.replicate(owing, HULL_WHITE)
    assert hedge.price == pytest.approx(-5 * FLAT.discount(2))
    assert hedge.value(1, [0.01]) == pytest.approx(-5 * HULL_WHITE.bonds(1, [2], [0.01])[0], rel=1e-5)
    assert rl.replicate(replace(owing, exercise_times=None), G2).price == 0


def test_the_rates_are_those_of_the_curve():
    rates = Rates(0.0, 0.5, lambda maturities: SLOPED.discount(maturities)[None])
    assert rates.floating == pytest.approx(rl.Swap([0, 0.5], 0).par_rate(SLOPED))
    assert rates.swap_rate(3) == pytest.approx(rl.Swap(range(4), 0).par_rate(SLOPED))
    assert rates.annuity(2.25) == pytest.approx(rl.Swap([0, 0.25, 1.25, 2.25], 0, notional=1).annuity(SLOPED))
    assert (rates.bond(0), rates.annuity(0)) == (1, 0)


def test_a_rate_that_reaches_beyond_the_curves_quotes_is_refused():
    model = rl.hull_white(rl.Curve([10], [0.03], last_quote=10))
    with pytest.raises(ValueError, match="ends in 19 years, but the curve's quotes end at 10"):
        rl.replicate(CONTRACTS["steepener"], model)


SLIPS = {
    "raised ValueError: The truth value": lambda rates: max(rates.floating, 0),
    "raised TypeError": lambda rates: math.sqrt(rates.floating),
    "raised AttributeError.*libor": lambda rates: rates.libor,
    "raised ValueError: years is -1": lambda rates: rates.bond(-1),
    r"returned shape \(\)": lambda rates: np.max(rates.floating - 0.03, 0),
    r"returned shape \(\d+, 1\)": lambda rates: rates.floating[:, None],
    "returned None": lambda rates: None,
    "returned '3%'": lambda rates: "3%",
    "returned nan where the floating rate is -": lambda rates: np.where(rates.floating < 0.0, np.nan, 1),
    "returned inf": lambda rates: np.inf,
}


@pytest.mark.parametrize("price", [rl.replicate, rl.quadrature_price, rl.lsm, rl.nested_bounds])
@pytest.mark.parametrize("role", ["coupon", "exercise"])
@pytest.mark.parametrize("cause", SLIPS)
def test_a_function_that_fails_is_named_with_its_date(cause, role, price):
    def mine(rates):
        return SLIPS[cause](rates) if rates.time == 3 else 1.0

    with pytest.raises(ValueError, match=f"^at time 3, the {role} function mine {cause}"):
        price(rl.CallableContract([2, 3, 4], **{role: mine}), HULL_WHITE)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"times": [1]}, "times is.*each period's end"),
        ({"coupon": 0.03}, "coupon is 0.03; give a function"),
        ({"exercise_times": [1.003]}, r"holds 1\.003; give starts of periods, of which the nearest is 1$"),
        ({"exercise_times": [3]}, "holds 3; give starts"),
        ({"notional": -100}, "notional is -100"),
    ],
)
def test_a_bad_term_is_named(arguments, message):
    with pytest.raises(ValueError, match=message):
        rl.CallableContract(**{"times": range(4)} | arguments)


def test_what_needs_dated_amounts_refuses_a_contract_by_name(tmp_path):
    hedge = hedge_of("capped Bermudan", 0)
    for price in rl.jamshidian, rl.quantlib_price, rl.delta_hedge_errors:
        with pytest.raises(ValueError, match=r"of type CallableContract.*price it with replicate"):
            price(hedge.option, HULL_WHITE)
    with pytest.raises(ValueError, match=r"CallableContract cannot be saved.*replicate again"):
        hedge.save(tmp_path / "hedge.json")
    assert not list(tmp_path.iterdir())
