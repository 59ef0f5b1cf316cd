"""With no settings, the Europeans are the market's swaptions, at the strike that the quotes allow."""

import numpy as np
import pandas as pd
import pytest
import QuantLib as ql

import rlnn_core as rl
from rlnn_core.closed_forms import bachelier
from rlnn_core.desk.positions import Pricer
from rlnn_core.market import example_files
from tests.dual_curve import dated_trade
from tests.market.calibration.quotes import CUBE, CURVE, GRID, price_bp
from tests.term_sheets import illustrative_pricer, terms

pytestmark = pytest.mark.filterwarnings("error")

PAR_RATES = pd.read_csv(example_files().curve, index_col=0).iloc[:, 0].rename("Par rate (%)")


@pytest.mark.parametrize(("exercise", "right"), [("european", 52_273), ("", 828_240)])
def test_a_dated_trade_far_from_the_money_feels_the_smile(exercise, right):
    trade = {"side": "payer", "notional": "50m", "fixed_rate": "5.35%", "start": "2026-03-23", "end": "2036-03-23"}
    pricer = Pricer(illustrative_pricer().market, CUBE, strike=None)
    assert pricer.value(terms(**trade, exercise=exercise, notice_days="")).price == pytest.approx(right, abs=1)


@pytest.mark.parametrize(("side", "offset"), [("payer", 0.02), ("receiver", -0.01)])
@pytest.mark.parametrize("mean_reversion", [0.03, (0.03, 0.6)])
def test_with_a_cube_a_european_is_worth_the_quote_at_its_own_strike(side, offset, mean_reversion):
    times = range(2, 8)
    swap = rl.Swap(times, rl.Swap(times, 0.0).par_rate(CURVE) + offset, side)
    european = rl.Swaption(swap, [2])
    fit = rl.calibrate(european, CURVE, CUBE, mean_reversion)
    quoted = swap.annuity(CURVE) * bachelier(-abs(offset), CUBE.loc[(2, 5), offset] * np.sqrt(2))
    assert fit.strike == "deal"
    assert rl.quadrature_price(european, fit.model) == pytest.approx(quoted, abs=1e-6)


@pytest.mark.parametrize(("volatilities", "strike"), [(GRID, None), (CUBE[[0.0]], None), (CUBE, "atm")])
def test_with_no_smile_or_on_request_the_europeans_are_at_the_money(volatilities, strike):
    fit = rl.calibrate(rl.Swaption(rl.Swap(range(2, 8), 0.05), [2]), CURVE, volatilities, strike=strike)
    assert fit.residuals["strike"][0] == pytest.approx(rl.Swap(range(2, 8), 0.0).par_rate(CURVE))
    assert fit.residuals["market_bp"][0] == pytest.approx(1e4 * GRID.loc[2, 5])


def test_on_a_curve_of_act_360_swaps_the_quotes_are_for_such_swaps():
    option = rl.Swaption(rl.Swap(range(1, 12), 0.034))
    same_curve = rl.read_curve(PAR_RATES * 360 / 365, day_count="ACT/360")
    assert price_bp(option, same_curve, GRID) == pytest.approx(468.2, abs=0.05)
    assert price_bp(option, same_curve.shifted(0.0), GRID) == pytest.approx(468.2, abs=0.05)
    assert price_bp(option, same_curve, GRID, convention=rl.SwapConvention()) == pytest.approx(461.4, abs=0.05)


def test_a_curve_file_that_names_its_index_settles_the_quoted_swaps(saved):
    curve = rl.read_curve(saved("Tenor,SOFR OIS (%)\n1Y,4.08\n2Y,3.85\n5Y,3.90\n10Y,4.10\n15Y,4.20\n"))
    option = rl.Swaption(rl.Swap(range(1, 12), 0.04))
    assert price_bp(option, curve, GRID) == price_bp(option, curve, GRID, convention="SOFR")


@pytest.mark.parametrize(
    ("curve", "frequency"),
    [(rl.read_curve(PAR_RATES, frequency=2), 2), (rl.Curve.flat(0.04), 1), (CURVE, 1)],
    ids=["semiannual quotes", "no quotes", "annual quotes"],
)
def test_the_trades_own_leg_is_never_taken_for_the_quoted_one(curve, frequency):
    quarterly = rl.Swaption(rl.Swap(np.arange(1, 6.1, 0.25), 0.03, accruals=0.25 * 365 / 360), [1])
    model = rl.calibrate(quarterly, curve, 0.009).model
    times = np.arange(1, 6.1, 1 / frequency)
    quoted = rl.Swap(times, rl.Swap(times, 0.0).par_rate(curve))
    right = quoted.annuity(curve) * bachelier(0.0, 0.009)
    assert rl.jamshidian(rl.Swaption(quoted, [1]), model) == pytest.approx(right, abs=1e-7)


@pytest.mark.parametrize("clock", [ql.Actual365Fixed(), ql.Actual360()], ids=str)
@pytest.mark.parametrize(
    ("index_on", "day_count"),
    [
        (ql.Sofr, ql.Actual360()),
        (ql.FedFunds, ql.Actual360()),
        (ql.Sonia, ql.Actual365Fixed()),
        (ql.Euribor3M, ql.Thirty360(ql.Thirty360.BondBasis)),
    ],
)
def test_a_converted_trade_is_calibrated_to_the_standard_swap_of_its_index(index_on, day_count, clock):
    today, start, end = ql.Date(19, 3, 2124), ql.Date(21, 3, 2126), ql.Date(21, 3, 2134)
    discount, forward = (ql.YieldTermStructureHandle(ql.FlatForward(today, rate, clock)) for rate in (0.04, 0.042))
    index = index_on(forward)
    exercise = ql.EuropeanExercise(index.fixingCalendar().advance(start, -2, ql.Days))

    def swaption(period, count, rate):
        fixed, floating = (
            ql.MakeSchedule(start, end, ql.Period(each), calendar=index.fixingCalendar()) for each in (period, "3M")
        )
        if isinstance(index, ql.OvernightIndex):
            swap = ql.OvernightIndexedSwap(ql.Swap.Receiver, 100.0, fixed, rate, count, index)
        else:
            swap = ql.VanillaSwap(ql.Swap.Receiver, 100.0, fixed, rate, count, floating, index, 0.0, ql.Actual360())
        swap.setPricingEngine(ql.DiscountingSwapEngine(discount))
        return ql.Swaption(swap, exercise)

    odd = rl.Swaption.from_quantlib(swaption("6M", ql.ActualActual(ql.ActualActual.ISDA), 0.05), discount)
    model = rl.calibrate(odd, rl.Curve.from_quantlib(discount), 0.01).model
    standard = swaption("1Y", day_count, swaption("1Y", day_count, 0.04).underlying().fairRate())
    years = (exercise.lastDate() - today) / 365
    quoted = 1e4 * standard.underlying().fixedLegBPS() * bachelier(0.0, 0.01 * np.sqrt(years))
    # With no calendar, 30/360 accrues 366/365 in a leap year, which is up to one part in a thousand overall.
    tolerance = 1e-3 if "30" in day_count.name() else 1e-6
    assert rl.jamshidian(rl.Swaption.from_quantlib(standard, discount), model) == pytest.approx(quoted, rel=tolerance)


def test_a_floating_spread_is_no_part_of_the_rate_that_black_quotes_are_for():
    with_spread, plain = (dated_trade(0.045, spread=spread)[:2] for spread in (0.01, 0.0))
    models = [rl.calibrate(*trade, 0.2, kind="lognormal").model for trade in (with_spread, plain)]
    assert models[0].volatility == pytest.approx(models[1].volatility, rel=1e-9)
