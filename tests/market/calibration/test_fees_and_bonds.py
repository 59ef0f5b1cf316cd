"""Fees and callable bonds are calibrated to the plain swaptions that the market quotes."""

import numpy as np
import pytest
import QuantLib as ql

import rlnn_core as rl
from rlnn_core.closed_forms import bachelier
from tests.bonds import BONDS
from tests.dated import DISCOUNT
from tests.dual_curve import dated_trade

pytestmark = pytest.mark.filterwarnings("error")


@pytest.mark.parametrize("dated", [False, True])
def test_a_fee_leaves_the_europeans_alone_and_moves_the_deals_strike(dated):
    free, curve, swaption = dated_trade(0.033, 4, 0.004)
    if dated:
        discount = ql.FlatForward(ql.Date(19, 3, 2124), 0.03, ql.Actual365Fixed())
        charged, convention = rl.Swaption.from_quantlib(swaption, discount, fees=0.5), rl.SwapConvention(1, "ACT/360")
    else:
        free = rl.Swaption(rl.Swap(range(1, 6), 0.033))
        charged, convention = rl.Swaption(free.swap, fees=0.5), None
    with_fee, without = (rl.calibrate(option, curve, 0.008).model for option in (charged, free))
    assert with_fee.volatility == pytest.approx(without.volatility, rel=1e-12)

    strike = rl.calibrate(charged, curve, 0.008, strike="deal", convention=convention).residuals["strike"][0]
    running_fee = 0.5 * curve.discount(free.exercise_times[0]) / free.swap.annuity(curve)
    assert strike == pytest.approx(0.033 - running_fee)


@pytest.mark.parametrize("name", ["new, at par", "falling call prices", "between coupons", "puttable", "zero"])
def test_a_bonds_first_call_has_nearly_the_bachelier_price_of_its_swap(name):
    option, curve = rl.callable_bond(BONDS[name](), DISCOUNT).option, rl.Curve.from_quantlib(DISCOUNT)
    fit = rl.calibrate(option, curve, 0.009, strike="deal")
    first, annuity = option.europeans()[0], option.swap.annuity(curve)
    in_the_money = first.rights[0].present_value(curve) / annuity
    price = annuity * bachelier(in_the_money, 0.009 * np.sqrt(first.exercise_times[0]))
    # The notional is not constant, and a zero-coupon bond's grows by half. That shifts weight between the rates.
    assert rl.jamshidian(first, fit.model) == pytest.approx(price, rel=0.02)
    assert not fit.residuals["unreachable"].any()
