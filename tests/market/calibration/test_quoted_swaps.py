"""A quote is for the market's standard swap, whatever legs the trade has."""

import numpy as np
import pandas as pd
import pytest

import rlnn_core as rl
from rlnn_core.closed_forms import bachelier
from rlnn_core.desk.positions import Pricer
from rlnn_core.market.dated.curves import build_market
from rlnn_core.market.dated.indices import INDICES
from tests.dual_curve import dated_trade, quoted_price
from tests.term_sheets import TODAY, terms

pytestmark = pytest.mark.filterwarnings("error")

CURVE = rl.Curve.from_zero_rates([1, 10], [0.025, 0.035])
TEN_YEARS = {"notional": "100000000", "start": "2025-03-21", "end": "2034-03-21", "notice_days": ""}
THIRTY_YEARS = TEN_YEARS | {"start": "2029-03-21", "end": "2054-03-21"}
QUARTERLY = {"frequency": "quarterly", "call_frequency": "annual"}
CANCELLABLE = TEN_YEARS | {"type": "cancellable swap", "side": "payer", "fixed_rate": "4.9%"}
CANCELLABLE |= {"start": "2024-03-21", "end": "2054-03-21", "first_call": "2025-03-21"}


@pytest.fixture
def sofr(market_files):
    return build_market(TODAY, INDICES["SOFR"], rl.read_curve_quotes(market_files / "usd_sofr_swaps.csv"))


@pytest.mark.parametrize(
    ("changes", "right"),
    [
        (TEN_YEARS | {"fixed_rate": "3.6%"}, 4_693_270),
        (TEN_YEARS | {"fixed_rate": "3.65%", "day_count": "ACT/365"}, 4_693_270),
        (THIRTY_YEARS | {"fixed_rate": "3.65%", "day_count": "ACT/365"}, 13_571_450),
        (TEN_YEARS | QUARTERLY | {"fixed_rate": "3.9%"}, 5_757_688),
        (CANCELLABLE | QUARTERLY, 27_106_632),
    ],
)
def test_on_real_quotes_a_fixed_leg_of_its_own_leaves_the_model_alone(sofr, market_files, changes, right):
    volatilities = rl.read_volatilities(market_files / "usd_sofr_normal_vols.csv")
    found = Pricer(sofr, volatilities).value(terms(**changes))
    assert found.option_value == pytest.approx(right, abs=100)  # A hundredth of a basis point.


@pytest.mark.parametrize(("fixed_rate", "spread"), [("3.6%", ""), ("3.86161%", "26.161bp"), ("4.6%", "100bp")])
def test_on_a_real_curve_black_quotes_are_for_swaps_with_no_spread(sofr, fixed_rate, spread):
    quotes = pd.DataFrame([[33, 30, 28], [29, 27, 25], [24, 22, 21]], [1, 5, 10], [1, 5, 10]) / 100
    trade = terms(**TEN_YEARS, fixed_rate=fixed_rate, spread=spread)
    assert Pricer(sofr, quotes, kind="lognormal").value(trade).price == pytest.approx(4_634_006, abs=1)


@pytest.mark.parametrize("mean_reversion", [0.03, (0.03, 0.6)])
@pytest.mark.parametrize(
    ("convention", "periods", "accrual"),
    [("SOFR", 1, 365 / 360), ("Euribor 6M", 1, 1), (rl.SwapConvention("semiannual", "ACT/360"), 2, 365 / 360)],
)
def test_the_model_reprices_the_quoted_swaptions_and_not_the_trades_own(mean_reversion, convention, periods, accrual):
    quarterly = rl.Swaption(rl.Swap(np.arange(1, 6.1, 0.25), 0.03), [1, 2.25, 4])
    model = rl.calibrate(quarterly, CURVE, 0.009, mean_reversion, convention=convention).model
    for expiry in quarterly.exercise_times:
        times = np.append(expiry, np.arange(6, expiry, -1 / periods)[::-1])
        accruals = accrual * np.diff(times)
        quoted = rl.Swap(times, rl.Swap(times, 0.0, accruals=accruals).par_rate(CURVE), accruals=accruals)
        price = quoted.annuity(CURVE) * bachelier(0.0, 0.009 * np.sqrt(expiry))
        assert rl.quadrature_price(rl.Swaption(quoted, [expiry]), model) == pytest.approx(price, abs=1e-6)


@pytest.mark.parametrize("strike", ["atm", "deal"])
def test_a_converted_trade_keeps_its_basis_and_loses_its_spread(strike):
    settings = {"kind": "lognormal", "strike": strike, "convention": rl.SwapConvention(1, "ACT/360")}
    with_spread, curve, _ = dated_trade(0.045, basis=0.005, spread=0.01, first_only=True)
    fit = rl.calibrate(with_spread, curve, 0.2, **settings)
    quoted, _, swaption = dated_trade(fit.residuals["strike"][0], basis=0.005, first_only=True)
    assert rl.jamshidian(quoted, fit.model) == pytest.approx(quoted_price(swaption, 0.2, 0.0), abs=1e-7)


def test_the_implied_mean_reversion_uses_the_convention():
    option = rl.Swaption(rl.Swap([1, 2, 3, 4], 0.03))
    price = rl.replicate(option, rl.calibrate(option, CURVE, 0.009, 0.05, convention="SOFR").model).price
    assert rl.implied_mean_reversion(option, CURVE, 0.009, price, convention="SOFR") == pytest.approx(0.05, abs=1e-5)


@pytest.mark.parametrize(("convention", "advice"), [("LIBOR", "choose one of SOFR"), ((2, "30/360"), "SwapConvention")])
def test_an_unknown_convention_is_refused(convention, advice):
    with pytest.raises(ValueError, match=f"convention is .*{advice}"):
        rl.calibrate(rl.Swaption(rl.Swap([1, 2], 0.03)), CURVE, 0.009, convention=convention)
