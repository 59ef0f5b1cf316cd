import numpy as np
import pytest

import rlnn_core as rl
from rlnn_core.companion.claims import reference
from rlnn_core.desk.greeks import cash_flow_ladder
from rlnn_core.european import OneFactorEuropean
from tests.cases import FLAT, HULL_WHITE, WIDE, bermudan


@pytest.mark.parametrize("name", [name for name in reference.cases() if name.startswith(("edge", "wide g2++ 1Yx5Y"))])
def test_the_ladder_adds_up_to_the_true_price(name):
    option, model = reference.trade(name)
    assert cash_flow_ladder(option, model).price == pytest.approx(reference.price(name), abs=5e-6 * option.notional)


def test_a_europeans_ladder_is_each_amount_times_the_forward_probability_of_exercise():
    european = bermudan(exercise_times=[2])
    values, probabilities = OneFactorEuropean(european, HULL_WHITE).legs(0.0, np.zeros((1, 1)))
    found = cash_flow_ladder(european, HULL_WHITE)
    assert found.dates.tolist() == [2, 3, 4, 5, 6]
    assert found.values == pytest.approx((values * probabilities)[0], rel=1e-4)


def test_an_option_that_is_declined_today_and_has_no_other_date_has_no_risk():
    risk = rl.sensitivities(bermudan(0.01, times=(0, 1, 2), exercise_times=[0]), HULL_WHITE)
    assert risk["value"].tolist() == [0, 0, 0]


@pytest.mark.parametrize(
    ("option", "model", "cause"),
    [
        (bermudan(), rl.GaussianModel(FLAT, [0.02, 0.3, 1.5], [0.007] * 3), "3 factors"),
        (bermudan(), rl.hull_white(FLAT, 0.03, 0.0), "no volatility before 5 years"),
        (bermudan(times=10 + np.arange(100) / 365), WIDE, "99 exercise times"),
    ],
)
def test_states_that_fit_no_grid_are_refused(option, model, cause):
    with pytest.raises(ValueError, match=cause):
        cash_flow_ladder(option, model)
