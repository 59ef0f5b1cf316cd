import numpy as np
import pytest

import rlnn_core as rl
from rlnn_core.benchmarks import andersen_broadie
from tests.cases import FLAT, G2, HULL_WHITE, PIECEWISE, WIDE, bermudan

ALMOST_SURELY = 1 - 1e-6

TRADES = {
    "one factor": (bermudan(), HULL_WHITE),
    "two factors": (bermudan(side="payer"), G2),
    "a second factor that matters": (bermudan(times=range(1, 12)), WIDE),
    "piecewise volatility": (bermudan(0.04), PIECEWISE),
    "exercise today": (bermudan(0.035, times=range(6)), HULL_WHITE),
    "a European": (bermudan(exercise_times=[1]), WIDE),
}


@pytest.mark.parametrize("name", TRADES)
def test_the_interval_holds_the_true_price_and_is_a_few_basis_points_wide(name):
    option, model = TRADES[name]
    low, high = rl.nested_bounds(option, model, 1000, confidence=ALMOST_SURELY).interval
    assert low < rl.quadrature_price(option, model) < high < low + 0.05


def test_in_ten_factors_the_interval_holds_the_direct_estimate():
    model = rl.GaussianModel(FLAT, np.geomspace(0.01, 1, 10), np.full(10, 0.004))
    low, high = rl.nested_bounds(bermudan(), model, 500, confidence=ALMOST_SURELY).interval
    assert low < rl.replicate(bermudan(), model).price < high < low + 0.05


def test_the_duality_gap_makes_up_what_a_poor_rule_loses(monkeypatch):
    monkeypatch.setattr(andersen_broadie.RegressionRule, "stops", lambda self, date, states, exercise, coupon: exercise > 0)
    found = rl.nested_bounds(bermudan(), HULL_WHITE, confidence=ALMOST_SURELY)
    assert found.lower.mean + 0.2 < rl.quadrature_price(bermudan(), HULL_WHITE) < found.interval[1]


def test_the_controls_remove_most_of_the_variance_of_plain_simulation():
    controlled = rl.nested_bounds(bermudan(), HULL_WHITE, 500).lower
    assert controlled.std_error < rl.lsm(bermudan(), HULL_WHITE, controlled.paths).std_error / 4


@pytest.mark.parametrize("argument", [{"paths": 1}, {"inner": 0}, {"inner": 2.5}, {"confidence": 99}, {"seed": -1}])
def test_a_bad_argument_is_named(argument):
    with pytest.raises(ValueError, match=f"^{next(iter(argument))} is"):
        rl.nested_bounds(bermudan(), HULL_WHITE, **argument)
