"""Calibration reprices a trade's co-terminal Europeans, at the money or at the deal's strike."""

import numpy as np
import pandas as pd
import pytest

import rlnn_core as rl
from rlnn_core.closed_forms import bachelier
from tests.dual_curve import dated_trade, quoted_price

pytestmark = pytest.mark.filterwarnings("error")

CURVE = rl.Curve.from_zero_rates([1, 10], [0.025, 0.035])
SMILE = pd.DataFrame([[0.0095, 0.008, 0.009]], pd.MultiIndex.from_tuples([(10.0, 10.0)]), [-0.01, 0.0, 0.01])
ACT_360 = rl.SwapConvention(1, "ACT/360")


@pytest.mark.parametrize(
    ("terms", "tolerance"),
    [
        ({"basis": 0.005}, 1e-7),
        ({"basis": -0.01}, 1e-7),
        ({"basis": 0.002, "overnight": True}, 1e-3),  # A tenth of a basis point, for a payment lag that is not quoted.
    ],
)
@pytest.mark.parametrize(("fixed_rate", "strike"), [(None, "atm"), (0.025, "deal"), (0.045, "deal")])
def test_a_dual_curve_european_is_worth_its_bachelier_price(terms, tolerance, fixed_rate, strike):
    option, curve, swaption = dated_trade(fixed_rate, first_only=True, **terms)
    fit = rl.calibrate(option, curve, 0.008, strike=strike, convention=ACT_360)
    assert rl.jamshidian(option, fit.model) == pytest.approx(quoted_price(swaption, 0.008), abs=tolerance)
    assert fit.residuals["strike"][0] == pytest.approx(swaption.underlying().fixedRate(), abs=tolerance / 100)


@pytest.mark.parametrize("shift", [0.0, 0.02])
@pytest.mark.parametrize(("fixed_rate", "strike"), [(None, "atm"), (0.025, "deal"), (0.045, "deal")])
def test_a_european_calibrated_to_a_lognormal_quote_is_worth_its_black_price(shift, fixed_rate, strike):
    option, curve, swaption = dated_trade(fixed_rate, basis=0.005, first_only=True)
    fit = rl.calibrate(option, curve, 0.2, strike=strike, kind="lognormal", shift=shift, convention=ACT_360)
    assert rl.jamshidian(option, fit.model) == pytest.approx(quoted_price(swaption, 0.2, shift), abs=1e-7)


def test_a_dual_curve_trade_that_amortises_has_the_europeans_of_the_one_that_does_not():
    bullet, amortising = (
        rl.calibrate(*dated_trade(0.03, 4, 0.005, notional=notional)[:2], 0.008, strike="deal").model
        for notional in (None, [100.0, 80.0, 50.0, 10.0])
    )
    assert amortising.volatility == pytest.approx(bullet.volatility, rel=1e-9)


def test_a_geared_floating_leg_is_not_taken_for_the_quoted_one():
    geared, plain = (rl.calibrate(*dated_trade(0.03, 4, gearing=each)[:2], 0.008).model for each in (0.7, 1.0))
    assert geared.volatility == pytest.approx(plain.volatility, rel=1e-3)


@pytest.mark.parametrize("mean_reversion", [0.03, (0.03, 0.6)])
@pytest.mark.parametrize("side", ["payer", "receiver"])
def test_at_the_deals_strike_each_european_has_the_price_of_its_point_on_the_smile(mean_reversion, side):
    option = rl.Swaption(rl.Swap(range(1, 11), 0.037, side), [1, 4, 7])
    fit = rl.calibrate(option, CURVE, SMILE, mean_reversion, strike="deal")
    for european, expiry in zip(option.europeans(), option.exercise_times, strict=True):
        swap = rl.Swap(np.arange(expiry, 11), 0.037)
        offset = 0.037 - swap.par_rate(CURVE)
        deviation = np.interp(offset, SMILE.columns, SMILE.iloc[0]) * np.sqrt(expiry)
        price = swap.annuity(CURVE) * bachelier(offset if side == "receiver" else -offset, deviation)
        assert rl.quadrature_price(european, fit.model) == pytest.approx(price, abs=1e-6)
    assert fit.residuals["strike"].tolist() == pytest.approx([0.037] * 3)


@pytest.mark.parametrize("settings", [{"volatilities": 0.008}, {"volatilities": 0.2, "kind": "lognormal"}])
def test_a_strike_too_far_out_to_have_a_price_is_brought_in(settings):
    option = rl.Swaption(rl.Swap([0.01, 1.01, 2.01], 0.0001))
    fit = rl.calibrate(option, CURVE, strike="deal", **settings)
    forward = option.swap.par_rate(CURVE)
    six_deviations = forward * np.exp(-6 * 0.2 * 0.1) if "kind" in settings else forward - 6 * 0.008 * 0.1
    assert fit.residuals["strike"][0] == pytest.approx(six_deviations)
    assert not fit.residuals["unreachable"].any()
