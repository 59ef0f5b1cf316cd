import numpy as np
import pytest

import rlnn_core as rl
from rlnn_core.companion.chapters import differences, where_it_gets_hard
from rlnn_core.companion.claims import reference

CURVE = rl.Curve.flat(0.03)


def test_equal_mean_reversions_leave_one_principal_component():
    shares = where_it_gets_hard.variance_shares(rl.g2pp(CURVE, mean_reversion=(0.07, 0.07)))
    assert shares == pytest.approx([1, 0], abs=1e-12)


def test_merged_steps_have_the_variance_of_the_euler_recursion():
    speed, volatility, paths = 10.0, 0.01, 100_000
    simulator = differences.MergedEuler(rl.hull_white(CURVE, speed, volatility), [1.0])
    states = simulator.draw(np.random.default_rng(0), paths).states[0]
    expected = volatility**2 / 52 * ((1 - speed / 52) ** (2 * np.arange(52))).sum()  # A tenth above the exact one.
    assert states.var() == pytest.approx(expected, rel=4 * np.sqrt(2 / paths))


def test_euler_steps_raise_a_price_by_half_a_step_of_mean_reversion():
    swap = rl.Swap([1, 2], np.expm1(0.03), "receiver", 100)
    hedge = rl.replicate(rl.Swaption(swap), rl.hull_white(CURVE, 0.5, 0.01))
    # At the money the price is in proportion to the state's deviation.
    euler = ((1 - 0.5 / 52) ** (2 * np.arange(52))).sum() / 52
    expected = hedge.price * (np.sqrt(euler / -np.expm1(-1.0)) - 1)
    assert differences.euler_bias(hedge, 20_000, 0).mean == pytest.approx(expected, rel=0.06)


def test_a_wrong_hedge_costs_the_true_price_on_average():
    option, model = reference.trade("hull-white 1Yx5Y 100%")
    wrong, informed = rl.replicate(option, rl.hull_white(CURVE, 0.01, 0.006)), rl.replicate(option, model)
    left, _ = where_it_gets_hard.writer_flows(wrong, informed, 10_000, 0)
    cost = wrong.under(model).price - left.mean()
    assert cost == pytest.approx(reference.price("hull-white 1Yx5Y 100%"), abs=4 * left.std() / 100)
    assert where_it_gets_hard.writer_flows(informed, informed, 10_000, 0)[0].std() < left.std() / 100


def test_a_last_payoff_needs_the_bond_that_it_is_written_on():
    target = rl.replicate(*reference.trade("wide g2++ 1Yx5Y 100%"), nodes=32).target(-1)
    assert (
        where_it_gets_hard.additive_error(target, [6.0], 64, 2048)
        < where_it_gets_hard.additive_error(target, [5.1], 64, 2048) / 20
    )
