import numpy as np
import pytest

import rlnn_core as rl
from rlnn_core.companion.chapters.rival_hedges import SLOWER, Rivals, matched
from tests.cases import FLAT, HULL_WHITE, WIDE, bermudan

OPTION = bermudan(times=[1, 2, 3])
PATHS = 4000


@pytest.fixture(scope="module")
def rivals():
    static, rolled, vega = (make(OPTION, HULL_WHITE) for make in (rl.static_hedge, rl.replicate, rl.vega_hedge))
    return Rivals(static, rolled, rebalances=50, vega=vega)


@pytest.mark.parametrize("market", [rl.hull_white(FLAT, 0.01, 0.012), WIDE])
def test_every_hedge_gains_the_premium_minus_the_true_value_on_average(rivals, market):
    mispricing = rivals.rolled.price - rl.quadrature_price(OPTION, market)
    for outcome in rivals.run(market, PATHS, seed=0).values():
        assert outcome.gains.mean() == pytest.approx(mispricing, abs=4 * outcome.gains.std() / np.sqrt(PATHS))


def test_in_the_right_model_the_errors_are_the_librarys_and_the_delta_hedge_obeys_the_square_root_law(rivals):
    outcomes = rivals.run(HULL_WHITE, PATHS, seed=0)
    errors = {name: outcome.gains.std() for name, outcome in outcomes.items()}
    assert errors["static"] == pytest.approx(rivals.static.errors().std(), rel=0.15)
    assert errors["rolled"] < errors["static"] < errors["vega"] < errors["delta"] < errors["vega alone"]
    assert errors["slow delta"] / errors["delta"] == pytest.approx(np.sqrt(SLOWER), rel=0.15)
    assert outcomes["slow delta"].traded.mean() < outcomes["delta"].traded.mean()


def test_an_option_at_the_money_trades_its_own_price_in_vega():
    european = bermudan(exercise_times=[1])  # Its price is proportional to the volatility.
    rivals = Rivals(rl.static_hedge(european, HULL_WHITE), rl.replicate(european, HULL_WHITE), rebalances=1)
    outcomes = rivals.run(HULL_WHITE, 10, seed=0)
    for name in "static", "rolled":
        assert outcomes[name].traded == pytest.approx(rivals.static.price, rel=0.02)


def test_a_matched_market_prices_the_europeans_as_the_model_does():
    market = matched(WIDE, HULL_WHITE, OPTION)
    ours, theirs = (
        sum(rl.quadrature_price(one, model) for one in OPTION.europeans()) for model in (HULL_WHITE, market)
    )
    assert theirs == pytest.approx(ours, abs=1e-6)
