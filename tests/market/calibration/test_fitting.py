import numpy as np
import pandas as pd
import pytest

import rlnn_core as rl
from rlnn_core import UnreachableQuoteWarning, calibrate, read_curve, read_volatilities
from rlnn_core.market import example_files

pytestmark = pytest.mark.filterwarnings("error")

CURVE, GRID = read_curve(example_files().curve), read_volatilities(example_files().volatilities)
NEGATIVE = rl.Curve.from_zero_rates([1, 10], [-0.008, -0.003])
SWAP = rl.Swap(np.arange(1, 11), 0.03)


def normal_volatilities(fit, pricer=rl.jamshidian, end=10):
    """In bp, from prices that owe nothing to the calibration's own."""
    found = []
    for expiry, tenor in zip(fit.residuals["expiry"], fit.residuals["tenor"], strict=True):
        times, curve = np.arange(end - tenor, end + 1), fit.model.curve
        swap = rl.Swap(times, rl.Swap(times, 0.0).par_rate(curve), "payer")
        price = pricer(rl.Swaption(swap, [expiry]), fit.model)
        found.append(1e4 * price / swap.annuity(curve) / np.sqrt(expiry / 2 / np.pi))
    return np.array(found)


def by_expiry(*quotes):
    return pd.DataFrame({10.0: np.array(quotes) / 1e4}, index=np.arange(1, len(quotes) + 1))


@pytest.mark.parametrize("curve", [CURVE, NEGATIVE, rl.Curve.flat(0.0)])
@pytest.mark.parametrize("mean_reversion", [0.03, 0.0, 1e-8, -0.02, 0.5])
def test_hull_white_reprices_every_coterminal(curve, mean_reversion):
    fit = calibrate(rl.Swaption(SWAP), curve, GRID, mean_reversion)
    assert fit.residuals["market_bp"][4] == pytest.approx(1e4 * GRID.loc[5, 5])
    assert normal_volatilities(fit) == pytest.approx(fit.residuals["market_bp"], abs=1e-5)
    assert fit.model.volatility_times.tolist() == list(range(1, 9))


@pytest.mark.parametrize(
    ("option", "expiries", "end"),
    [
        (rl.Swaption(SWAP, np.arange(1, 10) - 1 / 12), np.arange(1, 10) - 1 / 12, 10),
        (rl.Swaption(rl.Swap(np.arange(11), 0.03)), np.arange(1, 10), 10),
        (rl.Swaption(SWAP, [1.5, 2, 9.5]), [1.5, 2], 10),
        (rl.Swaption(rl.Swap([1, 2, 3, 4], 0.03, notional=[100, 50, 0])), [1, 2], 3),
    ],
    ids=["notice", "exercise today", "two dates enter one swap", "notional runs out"],
)
def test_each_exercise_time_that_matters_gets_its_european(option, expiries, end):
    fit = calibrate(option, CURVE, GRID)
    assert fit.residuals["expiry"].tolist() == pytest.approx(expiries)
    assert normal_volatilities(fit, end=end) == pytest.approx(fit.residuals["market_bp"], abs=1e-5)


def integrated_price(european, model):
    """The payoff summed over a fine grid of both factors, under the expiry's forward measure."""
    right, axis = european.rights[0], np.linspace(-7, 7, 401)
    points = np.stack(np.meshgrid(axis, axis), axis=-1).reshape(-1, 2)
    weights = np.exp(-(points**2).sum(axis=1) / 2)
    payoff = right.value(model, points @ np.linalg.cholesky(model.covariance(right.time)).T).clip(0)
    return model.curve.discount(right.time) * (payoff @ weights) / weights.sum()


@pytest.mark.parametrize(("curve", "mean_reversion"), [(CURVE, (0.03, 0.6)), (NEGATIVE, (0.0, 0.3))])
def test_g2pp_reprices_every_coterminal(curve, mean_reversion):
    option = rl.Swaption(SWAP, [1, 4, 9])
    fit = calibrate(option, curve, GRID, mean_reversion, correlation=-0.75, volatility_ratio=1.5)
    assert normal_volatilities(fit, integrated_price) == pytest.approx(fit.residuals["market_bp"], abs=0.01)
    assert fit.model.volatility[:, 1] / fit.model.volatility[:, 0] == pytest.approx(1.5)
    assert fit.model.correlation[0, 1] == -0.75


@pytest.mark.parametrize(
    ("like", "shape"),
    [
        (rl.hull_white(NEGATIVE, -0.02), {"mean_reversion": -0.02}),
        (rl.g2pp(NEGATIVE), {"mean_reversion": (0.07, 0.08)}),
        (
            rl.GaussianModel(CURVE, (0.02, 0.9), [[0, 0], [0.01, 0.03], [0.005, 0.015]], -0.9, [1, 2]),
            {"mean_reversion": (0.02, 0.9), "correlation": -0.9, "volatility_ratio": 3},
        ),
    ],
)
def test_like_takes_the_shape_of_a_model_and_not_its_curve_or_level(like, shape):
    found, typed = (calibrate(rl.Swaption(SWAP), CURVE, GRID, **each).model for each in ({"like": like}, shape))
    assert found.curve is CURVE
    assert found.covariance(9.0) == pytest.approx(typed.covariance(9.0), rel=1e-9)


@pytest.mark.parametrize("correlation", [-1, -0.6, 1])
def test_equal_mean_reversions_calibrate_to_the_one_factor_model(correlation):
    one = calibrate(rl.Swaption(SWAP), CURVE, GRID, 0.05).model
    two = calibrate(rl.Swaption(SWAP), CURVE, GRID, (0.05, 0.05), correlation=correlation).model
    assert two.covariance(6.5).sum() == pytest.approx(one.covariance(6.5).sum(), rel=1e-8)


@pytest.mark.parametrize("mean_reversion", [0.03, (0.03, 0.6)])
@pytest.mark.parametrize(("quotes", "culprit"), [((100, 100, 40, 100, 100), 3), ((100, 220, 100, 100, 100), 2)])
def test_an_unreachable_quote_is_named_and_those_away_from_it_still_fit(quotes, culprit, mean_reversion):
    option = rl.Swaption(SWAP, [1, 2, 3, 4, 5])
    with pytest.warns(
        UnreachableQuoteWarning, match=f"{culprit}Y x {10 - culprit}Y is quoted at {quotes[culprit - 1]}"
    ):
        fit = calibrate(option, CURVE, by_expiry(*quotes), mean_reversion, max_error_bp=np.inf)
    missed = fit.residuals.query("unreachable").set_index("expiry")["error_bp"].abs()
    assert missed.idxmax() == culprit
    assert set(missed.index) <= {culprit, culprit + 1}
    if mean_reversion == 0.03:
        assert normal_volatilities(fit) == pytest.approx(fit.residuals["model_bp"], abs=1e-5)


def test_a_quote_above_any_allowed_volatility_is_flagged():
    with pytest.warns(UnreachableQuoteWarning):
        fit = calibrate(rl.Swaption(SWAP, [1]), CURVE, 0.02, mean_reversion=5, max_error_bp=200)
    assert fit.model.volatility.max() == 0.25
    assert fit.residuals["error_bp"][0] < 0


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"volatilities": GRID * 1e4}, "100 bp is 0.01"),
        ({"volatilities": GRID * np.nan}, "only NaN"),
        ({"volatilities": "quotes.csv"}, "read_volatilities"),
        ({"mean_reversion": np.nan}, "mean_reversion holds nan"),
        ({"mean_reversion": [0.1, 0.2, 0.3]}, "3 entries"),
        ({"correlation": -0.5}, "give two mean reversions"),
        ({"mean_reversion": (0.1, 0.1), "correlation": -1, "volatility_ratio": 1}, "move the correlation"),
        ({"option": rl.Swaption(rl.Swap([0, 1], 0.03))}, "no exercise time after today"),
        ({"like": rl.g2pp(CURVE), "mean_reversion": 0.03}, "leave those out"),
        ({"like": rl.g2pp(CURVE), "correlation": 0.0}, "leave those out"),
        ({"like": 0.03}, r"calibrate_to_matrix\(...\).model"),
        ({"like": rl.GaussianModel(CURVE, [0.1, 0.2, 0.3], [0.01] * 3)}, "give one factor, or two"),
        ({"like": rl.GaussianModel(CURVE, [0.1, 0.2], [[0.01, 0.01], [0.01, 0.02]], 0, [1])}, "move in proportion"),
        ({"max_error_bp": "5bp"}, "max_error_bp is '5bp'"),
        ({"extrapolate": "no"}, "extrapolate is 'no'"),
        ({"option": SWAP}, "wrap a swap"),
    ],
)
def test_bad_input_is_refused_with_the_fix(changes, message):
    with pytest.raises(ValueError, match=message):
        calibrate(**{"option": rl.Swaption(SWAP), "curve": CURVE, "volatilities": GRID, **changes})


def test_a_callable_contract_is_refused_by_name_and_either_advice_gives_its_price():
    def receiver_swap(rates):
        return 100 * (0.03 - rates.swap_rate(10 - round(rates.time))) * rates.annuity(10 - round(rates.time))

    contract = rl.CallableContract(range(1, 11), exercise=receiver_swap)
    with pytest.raises(ValueError, match=r"of type CallableContract.*calibrate_to_matrix.*same dates"):
        calibrate(contract, CURVE, GRID)
    with pytest.raises(ValueError, match="of type CallableContract"):
        rl.implied_mean_reversion(contract, CURVE, GRID, 3.0)
    same_dates = calibrate(rl.Swaption(SWAP), CURVE, GRID).model
    right = rl.replicate(rl.Swaption(SWAP), same_dates).price
    assert rl.replicate(contract, same_dates).price == pytest.approx(right, abs=1e-3)
    # The matrix is fitted to a third of a basis point in 85, and a price is about proportional to volatility.
    whole = rl.calibrate_to_matrix(CURVE, GRID.loc[1:10, :10]).model
    assert rl.replicate(contract, whole).price == pytest.approx(right, rel=0.01)


@pytest.mark.parametrize(
    ("curve", "grid", "units"),
    [
        ("usd_sofr_swaps.csv", "usd_sofr_normal_vols.csv", ("percent", "bp")),
        ("eur_estr_swaps.csv", "eur_normal_vols.csv", ("decimal", "decimal")),
    ],
)
def test_published_quotes_are_reached(market_files, curve, grid, units):
    curve, grid = read_curve(market_files / curve, unit=units[0]), read_volatilities(market_files / grid, units[1])
    fit = calibrate(rl.Swaption(SWAP), curve, grid)
    assert normal_volatilities(fit) == pytest.approx([1e4 * grid.loc[n, 10 - n] for n in range(1, 10)], abs=1e-5)
