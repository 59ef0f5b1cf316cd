import pandas as pd
import pytest

import rlnn_core as rl
from tests.cases import SLOPED, bermudan

pytestmark = pytest.mark.filterwarnings("error")

OPTION = bermudan(0.036)


@pytest.mark.parametrize(
    ("speed", "volatility", "settings"),
    [(-0.045, 0.009, {}), (0.03, 0.009, {}), (0.15, 0.2, {"strike": "deal", "kind": "lognormal", "shift": 0.01})],
)
def test_the_mean_reversion_that_made_a_price_is_found_again(speed, volatility, settings):
    price = rl.replicate(OPTION, rl.calibrate(OPTION, SLOPED, volatility, speed, **settings).model).price
    assert rl.implied_mean_reversion(OPTION, SLOPED, volatility, price, **settings) == pytest.approx(speed, abs=1e-5)


@pytest.mark.parametrize(
    ("option", "price", "message"),
    [
        (OPTION, 0.02, "at -10%, where the search ends"),
        (OPTION, 200.0, "at 50%, where the search ends"),
        (OPTION.europeans()[0], 1.5, "hardly depends on the mean reversion"),
        (bermudan(0.12), 35.0, "hardly depends on the mean reversion"),
        (OPTION, "2.5", "price is '2.5'"),
    ],
)
def test_a_price_that_implies_no_mean_reversion_is_refused(option, price, message):
    with pytest.raises(ValueError, match=message):
        rl.implied_mean_reversion(option, SLOPED, 0.009, price)


def test_a_doubtful_quote_is_warned_of_once_and_not_at_each_step_of_the_search():
    with pytest.warns(rl.LikelyMistakeWarning):
        price = rl.replicate(OPTION, rl.calibrate(OPTION, SLOPED, 0.04, 0.05, kind="lognormal").model).price
    with pytest.warns(rl.LikelyMistakeWarning) as caught:
        rl.implied_mean_reversion(OPTION, SLOPED, 0.04, price, kind="lognormal")
    assert len(caught) == 1


def test_the_search_may_pass_mean_reversions_that_miss_the_quotes_but_may_not_end_at_one():
    option = rl.Swaption(rl.Swap(range(1, 5), 0.03))
    falling = pd.DataFrame({10.0: [0.014, 0.009, 0.007]}, index=[1, 2, 3])
    with pytest.warns(rl.UnreachableQuoteWarning):
        missed = rl.calibrate(option, SLOPED, falling, 0.05, max_error_bp=50)
    with pytest.raises(ValueError, match="cannot be reached"):
        rl.calibrate(option, SLOPED, falling, 0.03)
    price = rl.replicate(option, rl.calibrate(option, SLOPED, falling, 0.45).model).price
    assert rl.implied_mean_reversion(option, SLOPED, falling, price) == pytest.approx(0.45, abs=1e-4)
    with pytest.raises(ValueError, match="cannot be reached"):
        rl.implied_mean_reversion(option, SLOPED, falling, rl.replicate(option, missed.model).price)
