"""The Greeks and the exposure of a `CallableContract`, against trades and formulas that owe nothing to its code."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.special import ndtr

import rlnn_core as rl
from rlnn_core.benchmarks.quadrature import dynamics
from tests.cases import FLAT, HULL_WHITE, WIDE
from tests.contracts import paying

BP = 1e-4
CURVE = rl.Curve([1, 2, 5, 20], [0.025, 0.028, 0.03, 0.033])
THREE = rl.GaussianModel(FLAT, [0.02, 0.3, 1.5], [0.008, 0.006, 0.005])
any_factors = pytest.mark.parametrize("model", [HULL_WHITE, WIDE, THREE], ids=["one", "two", "three"])

CANCELLABLE = paying(lambda rates: 0.03, range(4))
SWAP = rl.Swap(range(4), 0.03, "payer")
RIGHT_TO_CANCEL = rl.Swaption(rl.Swap(range(1, 4), 0.03))
CAP = rl.CallableContract([1, 2, 3], lambda rates: 100 * np.maximum(rates.floating - 0.03, 0), exercise_times=[])


def caplet(model, start):
    """A put on a bond, by Black's formula."""
    loading = dynamics.loadings(model, start, start + 1)[0]
    deviation = np.sqrt(loading @ dynamics.covariance(model, 0, start) @ loading)
    lent, repaid = model.curve.discount([start, start + 1]) * [100, 103]
    score = np.log(lent / repaid) / deviation + deviation / 2
    return lent * ndtr(score) - repaid * ndtr(score - deviation)


def assert_greeks_of(price, contract, model):
    def shifted(shifts):
        return price(replace(model, curve=model.curve.shifted(shifts)))

    def moved(move):
        return price(replace(model, volatility=model.volatility + move))

    true = {
        "delta": [(shifted(move) - shifted(-move)) / 2 for move in BP * np.eye(len(model.curve.pillars))],
        "vega": [(moved(move) - moved(-move)) / 2 for move in BP * np.eye(model.factors)],
        "gamma": [(shifted(10 * BP) - 2 * price(model) + shifted(-10 * BP)) / 100],
    }
    for greek, rows in rl.sensitivities(contract, model).groupby("greek"):
        assert rows["value"].tolist() == pytest.approx(true[greek], abs=0.01 * np.abs(true[greek]).max())


@pytest.mark.slow
@any_factors
def test_a_caps_greeks_are_those_of_blacks_formula(model):
    assert_greeks_of(lambda model: caplet(model, 1) + caplet(model, 2), CAP, model)


def test_a_cancellable_swap_has_the_greeks_of_its_swap_and_its_swaption():
    def price(model):
        return SWAP.value(model.curve) + rl.quadrature_price(RIGHT_TO_CANCEL, model)

    assert_greeks_of(price, CANCELLABLE, rl.hull_white(CURVE))


def test_a_coupon_that_reads_a_long_bond_has_a_delta_beyond_the_contracts_end():
    def price(model):  # The coupon is worth the bond to year 11, bought forward in year 1.
        return 100 * model.curve.discount(11)

    contract = rl.CallableContract([1, 2], lambda rates: 100 * rates.bond(10) / rates.bond(1), exercise_times=[])
    model = rl.hull_white(CURVE)
    deltas = rl.sensitivities(contract, model).query("greek == 'delta'")["value"]
    true = [price(replace(model, curve=CURVE.shifted(move))) - price(model) for move in BP * np.eye(4)]
    assert deltas.tolist() == pytest.approx(true, abs=0.01 * np.abs(true).max())


@any_factors
@pytest.mark.parametrize(("multiple", "days"), [(1, None), (-2, None), (1, 10)])
def test_a_cancellable_swap_has_the_exposure_of_its_swap_and_its_swaption(model, multiple, days):
    times, paths = [0, 0.5, 1, 1.02, 1.6, 2.5, 3, 3.02], 4000
    contract = rl.NettingSet(model, [(CANCELLABLE, multiple)], nodes=64)
    dated = rl.NettingSet(model, [(SWAP, multiple), (RIGHT_TO_CANCEL, multiple)], nodes=64)
    ours, theirs = (each.exposure(times, paths, margin_days=days) for each in (contract, dated))
    assert ours["expected"].tolist() == pytest.approx(theirs["expected"].tolist(), rel=0.01, abs=0.002)


@any_factors
def test_a_caps_discounted_exposure_is_the_price_of_the_caplets_that_are_still_to_be_paid(model):
    hedge, first, second = rl.replicate(CAP, model), caplet(model, 1), caplet(model, 2)
    profile = rl.exposure(hedge, [0.5, 1.5, 2, 2.5, 3], paths=40_000)
    errors = profile["discounted"] - [first + second, first + second, second, second, 0]
    assert (errors.abs() <= 4 * profile["discounted_std_error"] + 1e-9).all()
    found = rl.cva(hedge, 0.05)
    assert found.mean == pytest.approx(-0.6 * np.expm1([-0.1, -0.15]) @ [first, second], abs=4 * found.std_error)


def test_stopping_pays_cash_and_leaves_no_exposure():
    hedge = rl.replicate(rl.CallableContract([1, 2], exercise=lambda rates: 5.0), HULL_WHITE)
    assert rl.exposure(hedge, [1, 1.01], paths=10)["expected"].tolist() == pytest.approx([5, 0])


def test_only_the_dates_with_a_right_have_a_probability_of_exercise():
    ours, theirs = (
        rl.exercise_probabilities(rl.replicate(each, HULL_WHITE)) for each in (CANCELLABLE, RIGHT_TO_CANCEL)
    )
    assert ours.index.tolist() == [1, 2]
    assert (abs(ours["probability"] - theirs["probability"]) < 4 * np.sqrt(2) * theirs["std_error"]).all()


@pytest.mark.parametrize(
    "call",
    [
        lambda hedge: rl.static_hedge(hedge.option, hedge.model),
        lambda hedge: rl.vega_hedge(hedge.option, hedge.model),
        lambda hedge: rl.market_sensitivities(hedge.option, FLAT, 0.01),
        rl.exercise_boundary,
        lambda hedge: rl.exposure(hedge, [1], "physical"),
        lambda hedge: rl.NettingSet(hedge.model, [(hedge, 1)]).initial_margin([1]),
        lambda hedge: rl.NettingSet(hedge.model, [(hedge, 1)]).mva(0.01),
    ],
)
def test_what_needs_dated_amounts_refuses_a_contract_by_name(call):
    with pytest.raises(ValueError, match="CallableContract"):
        call(rl.replicate(CANCELLABLE, HULL_WHITE))
