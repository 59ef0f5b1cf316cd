import numpy as np
import pytest
import QuantLib as ql
from numpy.testing import assert_allclose
from scipy.integrate import quad_vec

import rlnn_core as rl
from rlnn_core.paths import risk_neutral_mean
from tests.cases import FLAT, G2, HULL_WHITE, PIECEWISE

HANDLE = ql.YieldTermStructureHandle(ql.FlatForward(ql.Date(1, 1, 2030), 0.03, ql.Actual365Fixed()))


def test_hull_white_bonds_are_quantlibs_and_the_state_is_the_short_rate_less_the_forward():
    expected = ql.HullWhite(HANDLE, 0.01, 0.01).discountBond(2.0, 9.0, 0.03 + 0.012)
    assert HULL_WHITE.bonds(2, [9], [0.012]).item() == pytest.approx(expected, rel=1e-9)


def test_g2_bonds_are_quantlibs_once_the_state_is_shifted_to_the_papers():
    papers = np.array([0.01, -0.004])
    expected = ql.G2(HANDLE, 0.07, 0.015, 0.08, 0.008, -0.6).discountBond(3.0, 8.0, ql.Array(papers.tolist()))
    assert G2.bonds(3, [8], papers + risk_neutral_mean(G2, 3)).item() == pytest.approx(expected, rel=1e-10)


def test_covariance_is_the_integral_over_the_volatility_pieces():
    def integrand(time):
        loading = PIECEWISE.volatility[int(time > 1.5)] * np.exp(-PIECEWISE.mean_reversion * (4 - time))
        return np.outer(loading, loading) * PIECEWISE.correlation

    assert_allclose(PIECEWISE.covariance(4, since=1), quad_vec(integrand, 1, 4, points=[1.5])[0], rtol=1e-10)


@pytest.mark.parametrize("speed", [0, 1e-8, -1e-8])
def test_no_mean_reversion_is_the_ho_lee_model(speed):
    model = rl.hull_white(FLAT, speed, 0.01)
    assert model.bond_loadings(1, [6]).item() == pytest.approx(5, rel=1e-7)
    assert model.covariance(3).item() == pytest.approx(3e-4, rel=1e-7)
