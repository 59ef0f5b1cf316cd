from functools import cache

import numpy as np
import pytest

import rlnn_core as rl
from rlnn_core.companion.claims import reference
from rlnn_core.desk.static import fitting
from tests.cases import FLAT, HULL_WHITE, PAR, WIDE, bermudan

BP = 0.01  # On a notional of 100.


@cache
def fitted(name, per_date):
    return rl.static_hedge(*reference.trade(name), per_date)


@pytest.mark.parametrize(
    ("name", "per_date", "error"),
    [
        ("hull-white 1Yx5Y 100%", 4, 0.9),
        ("hull-white 1Yx5Y 100%", 8, 0.25),
        ("hull-white 1Yx10Y 100%", 8, 0.7),
        ("g2++ 1Yx5Y 100%", 8, 0.3),
        ("wide g2++ 1Yx5Y 100%", 8, 2.5),
        ("edge: payer", 4, 0.9),
        ("edge: amortising", 4, 0.9),
        ("edge: negative rates and strike", 4, 0.9),
        ("edge: a month's notice", 4, 0.9),
    ],
)
def test_a_few_swaptions_of_modest_size_hedge_closely_at_the_true_price(name, per_date, error):
    hedge = fitted(name, per_date)
    assert hedge.errors().std() < error * BP
    assert hedge.price == pytest.approx(reference.price(name), abs=1e-3)
    assert hedge.gross_notional < 10 * hedge.option.notional
    assert hedge.to_frame().groupby("expiry").size().max() <= per_date


def test_the_cost_is_right_even_where_the_hedge_is_poor():
    hedge = fitted("hull-white 1Yx5Y 100%", 1)
    assert hedge.errors().std() > 3 * BP
    assert hedge.price == pytest.approx(reference.price("hull-white 1Yx5Y 100%"), abs=1e-4)


@pytest.mark.parametrize("model", [HULL_WHITE, WIDE])
@pytest.mark.parametrize(("strike", "side"), [(0.02, "receiver"), (0.041, "payer"), (0.15, "receiver")])
def test_a_european_is_hedged_by_itself(model, strike, side):
    (row,) = rl.static_hedge(bermudan(strike, side, [1], notional=5e7), model).to_frame().itertuples()
    assert (row.expiry, row.start, row.end, row.side) == (1, 1, 6, side)
    assert (row.strike, row.notional) == pytest.approx((strike, 5e7))


def test_an_option_that_is_exercised_today_is_hedged_by_its_swap():
    hedge = rl.static_hedge(bermudan(0.06, times=range(6)), HULL_WHITE)
    (row,) = hedge.to_frame().itertuples()
    assert (row.expiry, row.strike, row.notional) == pytest.approx((0, 0.06, 100))
    assert hedge.errors(10) == pytest.approx(0, abs=1e-10)


def test_a_right_to_exercise_today_that_is_not_used_needs_no_swaption():
    hedge = rl.static_hedge(bermudan(times=range(4)), HULL_WHITE)
    assert hedge.to_frame().expiry.min() == 1
    assert hedge.price == pytest.approx(rl.quadrature_price(hedge.option, HULL_WHITE), abs=1e-4)


@pytest.mark.parametrize("volatility", [0, 1e-9])
def test_with_no_volatility_one_swaption_pays_the_best_exercise(volatility):
    option = bermudan([0.01, 0.02, 0.04, 0.05, 0.04])
    hedge = rl.static_hedge(option, rl.hull_white(FLAT, 0.01, volatility))
    assert hedge.to_frame().expiry.tolist() == [3]
    assert hedge.price == pytest.approx(option.rights[2].present_value(FLAT))
    assert hedge.errors(10) == pytest.approx(0, abs=1e-5)


def test_a_worthless_option_has_an_empty_hedge():
    hedge = rl.static_hedge(bermudan(0.01), rl.hull_white(FLAT, 0.01, 0))
    assert (hedge.price, hedge.gross_notional, len(hedge.to_frame())) == (0, 0, 0)
    assert not hedge.errors(10).any()


def test_no_swaption_outlasts_the_notional():
    hedge = rl.static_hedge(bermudan(notional=[100, 60, 30, 0, 0]), HULL_WHITE)
    assert set(hedge.to_frame().end) == {4}


def test_the_gross_notional_is_brought_under_the_limit_unless_that_ruins_the_hedge(monkeypatch):
    option = bermudan(times=[1, 2, 3, 4])
    free = rl.static_hedge(option, WIDE)
    monkeypatch.setattr(fitting, "GROSS_LIMIT", 0.9 * free.gross_notional / 100)
    assert rl.static_hedge(option, WIDE).gross_notional < 0.9 * free.gross_notional
    monkeypatch.setattr(fitting, "GROSS_LIMIT", 0.51 * free.gross_notional / 100)
    assert rl.static_hedge(option, WIDE).gross_notional == free.gross_notional


def test_fees_are_hedged_with_plain_swaptions():
    option = rl.Swaption(bermudan().swap, fees=0.5)
    hedge = rl.static_hedge(option, HULL_WHITE)
    assert hedge.price == pytest.approx(rl.quadrature_price(option, HULL_WHITE), abs=1e-4)
    assert hedge.errors().std() < BP
    assert hedge.to_frame().strike.max() < PAR


def test_a_call_between_coupons_is_hedged_with_a_short_first_period():
    call = rl.ExerciseRight(1.5, [1.5, 2, 3], [-101.5, 3, 103])
    hedge = rl.static_hedge(rl.Swaption.from_rights(rl.Swap([1, 2, 3], 0.03), [call]), WIDE)
    assert {swaption.swap.times[0] for swaption in hedge.swaptions} == {1.5}
    assert {swaption.swap.accruals[0] for swaption in hedge.swaptions} == {0.5}
    assert hedge.errors().std() < 0.1 * BP


def given(time, dates, amounts):
    return rl.Swaption.from_rights(bermudan().swap, [rl.ExerciseRight(time, dates, amounts)])


STEEPENER = given(1, [1, 2, 6], [-400, 515, -115])


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((bermudan(), rl.GaussianModel(FLAT, [0.01, 0.1, 1], [0.01] * 3)), "model has 3 factors"),
        ((STEEPENER, WIDE), "option on the curve's slope"),
        ((given(1, [1, 20], [-100, 180]), HULL_WHITE), "pays until 20, but its swap ends at 6"),
        ((given(6, [6], [1]), HULL_WHITE), "when its swap has ended"),
        ((bermudan().swap, HULL_WHITE), "option is of type Swap"),
        ((bermudan(), HULL_WHITE, 0), "per_date is 0"),
        ((bermudan(), HULL_WHITE, 2.5), "per_date is 2.5"),
        ((bermudan(), HULL_WHITE, 1000), "per_date is 1,000"),
    ],
)
def test_what_cannot_be_hedged_is_refused_by_name(arguments, message):
    with pytest.raises(ValueError, match=message):
        rl.static_hedge(*arguments)


def test_in_one_factor_even_a_steepener_is_spanned():
    assert np.abs(rl.static_hedge(STEEPENER, HULL_WHITE).errors()).mean() < BP


def test_a_long_swap_with_a_very_negative_strike_is_not_taken_for_a_steepener():
    assert len(rl.static_hedge(bermudan(-0.1, "payer", [1], times=range(1, 27)), WIDE).swaptions) == 1
