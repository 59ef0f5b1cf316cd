"""Every fast way to a value, against the plain formula."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import rlnn_core as rl
from rlnn_core._numerics import sums
from rlnn_core.closed_forms import bachelier
from rlnn_core.training.fast_target import FastTarget, fast_value
from tests.cases import HULL_WHITE, WIDE, bermudan

CASES = [(HULL_WHITE, "local"), (HULL_WHITE, "full"), (WIDE, "local"), (WIDE, "full")]


@pytest.mark.parametrize(("model", "network"), CASES)
@pytest.mark.parametrize("uses", [100, 50_000, sums.COMPILE_FROM])
def test_tables_and_the_compiled_loop_agree_with_the_plain_formulas(model, network, uses):
    option = bermudan(times=range(1, 9), exercise_times=[1, 2, 3])
    hedge = rl.replicate(option, model, network=network)
    portfolio, right = hedge.portfolios[1], option.rights[0]
    states = 2.5 * rl.simulate(model, [1], 2000).states[0]  # Wide enough that some fall off the tables.
    for time in (1.0, 2.0):
        assert_allclose(fast_value(portfolio, time, uses)(states), portfolio.value(time, states), atol=3e-8, rtol=0)
    assert_allclose(right.pricer(model, uses)(states), right.value(model, states), atol=1e-9)
    assert_allclose(FastTarget(hedge.target(0), uses)(states), hedge.target(0)(states), atol=3e-8, rtol=0)


@pytest.mark.parametrize("factors", [1, 2, 5])
@pytest.mark.parametrize("uses", [100, sums.COMPILE_FROM])
def test_each_bachelier_value_is_within_1e_8_of_its_deviation(factors, uses):
    generator = np.random.default_rng(0)
    slopes, states = generator.normal(size=(3, factors)), 3 * generator.normal(size=(5000, factors))
    levels, quantities, deviations = np.array([-1.0, 0.0, 2.0]), np.array([1.0, -2.0, 0.5]), np.array([0.1, 1.0, 3.0])
    plain = bachelier(levels + states @ slopes.T, deviations) @ quantities
    fast = sums.bachelier_sum(slopes, levels, quantities, deviations, uses)(states)
    assert_allclose(fast, plain, atol=1e-8 * np.abs(quantities) @ deviations, rtol=0)
