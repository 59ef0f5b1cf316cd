import numpy as np
import pytest
from numpy.testing import assert_allclose

import rlnn_core as rl
from tests.cases import FLAT, SLOPED


def test_a_flat_curve_compounds_continuously_at_any_time():
    times = np.array([0, 0.3, 1, 150])
    assert_allclose(FLAT.discount(times), np.exp(-0.03 * times), rtol=1e-13)


def test_discount_factors_hit_their_pillars_and_are_log_linear_between():
    assert_allclose(SLOPED.discount(SLOPED.times), np.exp(-SLOPED.times * SLOPED.zero_rates))
    assert SLOPED.discount(3.5) == pytest.approx(np.sqrt(SLOPED.discount(2) * SLOPED.discount(5)))


def test_the_last_forward_rate_continues_beyond_the_curve():
    forward = (10 * 0.038 - 5 * 0.04) / 5
    assert SLOPED.discount(40) == pytest.approx(SLOPED.discount(10) * np.exp(-30 * forward), rel=1e-12)


def test_shifts_of_single_pillars_add_up_to_the_parallel_shift():
    dense = rl.Curve(np.arange(1, 121) / 10, np.linspace(0.02, 0.04, 120), pillars=[1.05, 5, 10])
    times = np.linspace(0, 20, 77)
    moves = [np.log(dense.shifted(bump).discount(times) / dense.discount(times)) for bump in 1e-4 * np.eye(3)]
    assert_allclose(sum(moves), -1e-4 * times, atol=1e-13)


def test_a_curve_keeps_its_own_copy_of_the_rates():
    rates = np.array([0.01, 0.02])
    curve = rl.Curve.from_zero_rates([1, 2], rates)
    rates[:] = 0
    assert curve.discount(2) == pytest.approx(np.exp(-0.04))


@pytest.mark.parametrize(("last_quote", "served", "refused"), [(1, 2, 3), (5, 6, 7), (10, 12, 13)])
def test_a_trade_that_ends_well_beyond_the_last_quote_is_refused(last_quote, served, refused):
    def price(curve, end):
        return rl.replicate(rl.Swaption(rl.Swap(range(1, end + 1), 0.03)), rl.hull_white(curve)).price

    quoted = rl.Curve([last_quote], [0.03], last_quote=last_quote)
    assert price(quoted, served) == pytest.approx(price(rl.Curve.flat(0.03), served))
    for curve in (quoted, quoted.shifted(0.001)):
        with pytest.raises(ValueError, match=f"ends in {refused} years, but the curve's quotes end at {last_quote};"):
            price(curve, refused)
