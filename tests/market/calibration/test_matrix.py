"""One model is fitted to a whole matrix, and says how far the quotes determine it."""

import numpy as np
import pandas as pd
import pytest

import rlnn_core as rl
from rlnn_core.market.calibration import matrix
from rlnn_core.market.dated._standard_swaps import StandardSwap
from tests.market.calibration.quotes import CUBE, CURVE, GRID, changed
from tests.term_sheets import market

pytestmark = pytest.mark.filterwarnings("error")

YEARS = [1, 2, 3, 5, 7, 10]
BERMUDAN = rl.Swaption(rl.Swap(range(1, 12), 0.034))
HUMPED = rl.g2pp(CURVE, (0.02, 0.8), (0.009, 0.016), -0.9)
REAL = {
    "SOFR": ("usd_sofr_swaps.csv", "percent", "usd_sofr_normal_vols.csv", "bp"),
    "ESTR": ("eur_estr_swaps.csv", "decimal", "eur_normal_vols.csv", "decimal"),
}


def quotes_from(model, expiries=(1, 2, 5, 10), tenors=(1, 3, 10)):
    """At-the-money normal volatilities, from prices that owe nothing to the calibration's own."""

    def quote(expiry, tenor):
        times = range(expiry, expiry + tenor + 1)
        swap = rl.Swap(times, rl.Swap(times, 0.0).par_rate(model.curve))
        price = rl.quadrature_price(rl.Swaption(swap, [expiry]), model)
        return price / swap.annuity(model.curve) / np.sqrt(expiry / 2 / np.pi)

    return pd.DataFrame([[quote(expiry, tenor) for tenor in tenors] for expiry in expiries], expiries, tenors)


def real(folder, index):
    curve, curve_unit, grid, grid_unit = REAL[index]
    return rl.read_curve(folder / curve, unit=curve_unit), rl.read_volatilities(folder / grid, grid_unit)


@pytest.mark.parametrize(
    "known",
    [
        rl.hull_white(CURVE, -0.02),
        rl.g2pp(CURVE),
        HUMPED,
        rl.g2pp(CURVE, (0.77, 0.08), (0.022, 0.01), -0.7),
        rl.g2pp(CURVE, (0.01, 0.5), (0.01, 0.012), -1),
        rl.GaussianModel(CURVE, (0.0, 0.3), np.outer([1, 1.3, 0.8], [0.006, 0.008]), 0.4, [2, 5]),
    ],
    ids=["one factor", "the paper's", "humped", "fast factor first", "perfect correlation", "pieces"],
)
def test_the_model_that_made_the_quotes_is_found_again_to_a_tenth_of_a_basis_point(known):
    quotes = quotes_from(known)
    fit = rl.calibrate_to_matrix(CURVE, quotes, known.factors)
    assert fit.rms_error_bp < 0.01
    assert rl.replicate(BERMUDAN, fit.model).price == pytest.approx(rl.replicate(BERMUDAN, known).price, abs=1e-3)
    assert (np.diff(fit.model.mean_reversion) >= 0).all()


@pytest.mark.parametrize("factors", [1, 2])
def test_the_residuals_are_from_exact_prices(factors):
    fit = rl.calibrate_to_matrix(CURVE, GRID.loc[[1, 2, 5, 10], [1, 3, 10]], factors)
    assert fit.residuals["model_bp"].tolist() == pytest.approx(1e4 * quotes_from(fit.model).values.ravel(), abs=1e-4)
    assert fit.residuals.loc[7, ["expiry", "tenor", "market_bp"]].tolist() == pytest.approx([5, 3, 86.9])


@pytest.mark.parametrize(
    ("index", "factors", "most"), [("SOFR", 1, 1.0), ("SOFR", 2, 0.5), ("ESTR", 1, 5.0), ("ESTR", 2, 1.5)]
)
def test_real_markets_are_fitted_closely(market_files, index, factors, most):
    curve, grid = real(market_files, index)
    fit = rl.calibrate_to_matrix(curve, grid.loc[YEARS, YEARS], factors, convention=index)
    assert len(fit.residuals) == 36
    assert fit.rms_error_bp <= most
    assert not rl.calibrate(BERMUDAN, curve, grid, like=fit.model, convention=index).residuals["unreachable"].any()


@pytest.mark.parametrize("index", REAL)
def test_other_starts_reach_the_same_fit_and_the_same_starts_the_same_bits(market_files, index, monkeypatch):
    curve, grid = real(market_files, index)
    first, again = (rl.calibrate_to_matrix(curve, grid.loc[YEARS, YEARS], 2) for _ in range(2))
    assert first.parameters.equals(again.parameters)
    monkeypatch.setattr(matrix, "STARTS", np.array([(0.3, -0.05, 0, 0.2), (0.1, 4, -0.3, 8), (1, 0, 0.9, 1)]))
    other = rl.calibrate_to_matrix(curve, grid.loc[YEARS, YEARS], 2)
    assert other.residuals["model_bp"].tolist() == pytest.approx(first.residuals["model_bp"].tolist(), abs=0.01)


def test_parameters_that_the_quotes_fix_get_no_note():
    fit = rl.calibrate_to_matrix(CURVE, quotes_from(HUMPED), 2)
    assert fit.parameters["value"].tolist() == pytest.approx([0.02, 0.8, -0.9, 16 / 9], rel=1e-3)
    assert not fit.notes


def test_a_second_factor_that_the_quotes_do_not_need_is_hardly_determined():
    fit = rl.calibrate_to_matrix(CURVE, quotes_from(rl.hull_white(CURVE, 0.05)), 2)
    assert fit.parameters.loc["correlation", "hardly_determined"]
    assert "The correlation is" in repr(fit)


@pytest.mark.parametrize(
    ("known", "name"),
    [
        (rl.hull_white(CURVE, -0.13, 0.002), "mean reversion"),
        (rl.g2pp(CURVE, (0, 0.5), (0.01, 0.01), -1), "correlation"),
    ],
)
def test_a_parameter_at_its_limit_is_named(known, name):
    fit = rl.calibrate_to_matrix(CURVE, quotes_from(known), known.factors)
    assert fit.parameters.query("at_limit").index.tolist() == [name]
    assert f"The {name} is at the limit" in repr(fit)


def test_a_piece_with_no_volatility_is_named():
    falling = pd.DataFrame([[140, 135, 130], [80, 77, 74], [80, 77, 74]], [1, 2, 5], [1, 3, 5]) / 1e4
    assert "up to the 2Y expiry is at its limit, zero" in rl.calibrate_to_matrix(CURVE, falling).notes[-1]


def test_a_quote_that_the_model_misses_by_far_is_named():
    assert "misses 5Y x 5Y by" in rl.calibrate_to_matrix(CURVE, changed(GRID, (5, 5), 1.5)).notes[0]


def test_a_cube_is_fitted_at_the_money_and_a_gap_is_left_out():
    from_cube, from_grid = (rl.calibrate_to_matrix(CURVE, quotes) for quotes in (CUBE, GRID))
    assert from_cube.model.volatility == pytest.approx(from_grid.model.volatility)
    assert len(rl.calibrate_to_matrix(CURVE, changed(GRID, (5, 5), np.nan)).residuals) == GRID.size - 1


def test_black_quotes_give_the_model_of_the_normal_quotes_that_they_equal():
    quotes = pd.DataFrame(15 * GRID.loc[YEARS, YEARS].to_numpy(), YEARS, YEARS)
    black = rl.calibrate_to_matrix(CURVE, quotes, kind="lognormal", shift=0.03)
    normal = black.residuals.pivot(index="expiry", columns="tenor", values="market_bp") / 1e4
    assert rl.calibrate_to_matrix(CURVE, normal).model.volatility == pytest.approx(black.model.volatility, rel=1e-6)


def test_a_fit_on_two_curves_prices_a_dated_european_near_its_quote():
    two_curves = market("Euribor 6M", dual=True)
    curve, projection = two_curves.discount.curve, two_curves.projection
    settings = {"convention": StandardSwap(projection.index, two_curves.date, projection.curve)}
    fit = rl.calibrate_to_matrix(curve, GRID.loc[:5, :5], **settings)
    european = rl.Swaption(rl.Swap([2, 3, 4, 5], 0.04), [2])
    exact = rl.calibrate(european, curve, GRID, like=fit.model, **settings).model
    error = fit.residuals.query("expiry == 2 and tenor == 3").iloc[0]
    ratio = np.sqrt(fit.model.covariance(2.0) / exact.covariance(2.0)).item()
    assert ratio == pytest.approx(error["model_bp"] / error["market_bp"], abs=1e-5)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"factors": 3}, "factors is 3; the limit is 2"),
        ({"volatilities": 0.01}, "give a matrix with several tenors"),
        ({"volatilities": GRID[[10]]}, "11 quote.*need at least 12"),
        ({"volatilities": GRID.loc[[1, 5], [1, 5]], "factors": 2}, "4 quote.*need at least 6"),
        ({"volatilities": changed(GRID, (7, 7), 10)}, "7Y x 7Y is 788 bp"),
        ({"volatilities": GRID * 30}, 'kind="lognormal"'),
        ({"curve": 0.03}, "curve is of type float"),
    ],
)
def test_quotes_that_cannot_be_fitted_are_refused(changes, message):
    with pytest.raises(ValueError, match=message):
        rl.calibrate_to_matrix(**{"curve": CURVE, "volatilities": GRID, **changes})
