"""Quotes that end too soon, or hold a slip, are refused, and the advice leads to the right price."""

import re

import numpy as np
import pandas as pd
import pytest

import rlnn_core as rl
from tests.market.calibration.quotes import CUBE, CURVE, GRID, changed, price_bp

pytestmark = pytest.mark.filterwarnings("error")

ONE_BY_NINE = rl.Swaption(rl.Swap(range(1, 11), 0.033))
ONE_BY_29 = rl.Swaption(rl.Swap(range(1, 31), 0.034))


def test_a_long_trade_on_short_quotes_needs_longer_ones_or_leave_to_extrapolate():
    short = GRID.loc[:2, :5]
    with pytest.raises(ValueError, match=r"1Y x 29Y swaption, which is well beyond.*extrapolate=True"):
        price_bp(ONE_BY_29, CURVE, short)
    assert price_bp(ONE_BY_29, CURVE, GRID) == pytest.approx(1328.0, abs=0.05)
    assert price_bp(ONE_BY_29, CURVE, short, extrapolate=True) == pytest.approx(1720.0, abs=0.05)


@pytest.mark.parametrize(
    "quotes",
    [GRID.loc[:10], CUBE.loc[:, :10, :], GRID.where(np.add.outer(GRID.index.values, GRID.columns.values) <= 21)],
    ids=["expiries end", "tenors end", "triangle"],
)
def test_quotes_can_fall_short_in_any_direction(quotes):
    with pytest.raises(ValueError, match="well beyond the quotes"):
        rl.calibrate(ONE_BY_29, CURVE, quotes)
    assert not rl.calibrate(ONE_BY_NINE, CURVE, quotes).residuals["unreachable"].any()


def test_a_list_of_coterminals_serves_its_own_trade_but_not_a_longer_one():
    market = rl.calibrate(ONE_BY_NINE, CURVE, GRID).residuals
    listed = market.pivot(index="expiry", columns="tenor", values="market_bp") / 1e4
    assert price_bp(ONE_BY_NINE, CURVE, listed) == pytest.approx(382.4, abs=0.05)
    with pytest.raises(ValueError, match="5Y x 9Y swaption, which is well beyond"):
        rl.calibrate(rl.Swaption(rl.Swap(range(5, 15), 0.033)), CURVE, listed)


def test_a_curve_that_ends_too_soon_is_refused_where_it_matters():
    short = rl.read_curve(pd.Series({"1Y": 3.0, "2Y": 3.1, "5Y": 3.2}, name="Par rate (%)"))
    with pytest.raises(ValueError, match="the curve's quotes end at 5"):
        rl.calibrate(ONE_BY_29, short, GRID)
    black = pd.DataFrame(30 * GRID.to_numpy(), GRID.index, GRID.columns)
    with pytest.raises(ValueError, match="the curve's quotes end at 5"):
        rl.calibrate_to_matrix(short, black, kind="lognormal")
    # With normal quotes, the missing rates move a trade that the curve does cover by under a tenth of a basis point.
    covered = rl.Swaption(rl.Swap(range(1, 6), 0.032))
    on_short, on_whole = (rl.calibrate_to_matrix(curve, GRID).model for curve in (short, CURVE))
    prices = [price_bp(covered, short, GRID, like=model) for model in (on_short, on_whole)]
    assert prices[0] == pytest.approx(prices[1], abs=0.1)


def test_a_trade_just_beyond_the_quotes_is_priced_and_flagged():
    fit = rl.calibrate(rl.Swaption(rl.Swap(range(1, 13), 0.033)), CURVE, GRID.loc[:10, :10])
    assert fit.residuals.query("extrapolated")["expiry"].tolist() == [1, 11]


@pytest.mark.parametrize(
    ("quotes", "place", "factor", "named"),
    [
        (GRID, (5, 5), 10, "5Y x 5Y is 845 bp"),
        (GRID, (10, 1), 10, "10Y x 1Y is 804 bp"),  # A model fits these two exactly, so no residual shows them.
        (GRID, (1, 10), 0.1, "1Y x 10Y is 8.45 bp"),
        (CUBE, ((5, 5), -0.0025), 10, "5Y x 5Y, -25 bp from the money, is"),
    ],
)
def test_a_misplaced_decimal_point_is_named(quotes, place, factor, named):
    with pytest.raises(ValueError, match=f"{named}.*leave it blank"):
        price_bp(ONE_BY_NINE, CURVE, changed(quotes, place, factor))
    blank = changed(quotes, place, np.nan)
    assert price_bp(ONE_BY_NINE, CURVE, blank) == pytest.approx(price_bp(ONE_BY_NINE, CURVE, quotes), rel=0.002)


def test_a_slip_in_a_quote_that_the_trade_does_not_use_changes_nothing():
    assert price_bp(ONE_BY_NINE, CURVE, changed(GRID, (30, 30), 10)) == pytest.approx(382.4, abs=0.05)


def test_the_steep_quotes_of_rates_near_zero_are_no_slip():
    steep = pd.DataFrame([[9, 14, 35, 60], [16, 23, 44, 63], [55, 58, 63, 66]], [0.25, 1, 5], [1, 2, 5, 10]) / 1e4
    fit = rl.calibrate(rl.Swaption(rl.Swap([0.25, 1.25], 0.002)), rl.Curve.flat(0.002), steep)
    assert fit.residuals["model_bp"][0] == pytest.approx(9)


@pytest.mark.parametrize(("place", "quote"), [((5, 5), 184.5), ((5, 5), 48.5), ((2, 7), 187.8)])
def test_a_large_residual_is_refused_until_it_is_allowed(place, quote):
    quotes = changed(GRID, place, quote / 1e4 / GRID.loc[place])
    with pytest.raises(ValueError, match=f"cannot be reached.*{place[0]}Y x") as refusal:
        rl.calibrate(ONE_BY_NINE, CURVE, quotes)
    allowed = float(re.search(r"max_error_bp=(\d+)", str(refusal.value))[1])
    with pytest.warns(rl.UnreachableQuoteWarning):
        fit = rl.calibrate(ONE_BY_NINE, CURVE, quotes, max_error_bp=allowed)
    assert allowed - 1 < fit.residuals["error_bp"].abs().max() <= allowed


def test_a_residual_of_a_basis_point_or_two_is_only_warned_of():
    # With no mean reversion, 100 bp for one year leaves at least 100 / sqrt(2) = 70.7 bp over two.
    quotes = pd.DataFrame({10.0: [0.01, 0.0069]}, index=[1, 2])
    with pytest.warns(rl.UnreachableQuoteWarning, match="2Y x 1Y is quoted at 69.00 bp and fitted at 70.7"):
        rl.calibrate(rl.Swaption(rl.Swap([1, 2, 3], 0.0)), rl.Curve.flat(0.0), quotes, 0.0)
