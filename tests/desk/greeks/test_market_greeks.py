"""The reference is what a user would do: change one quote in the file, read it again, calibrate and price."""

import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import fsolve

import rlnn_core as rl
from rlnn_core.desk.greeks import market_gradient, market_greeks
from tests.dual_curve import dated_trade

BP = 1e-4
PAR_RATES = pd.Series([3.0, 2.9, 3.05, 3.2, 3.3, 3.4], index=["6M", "1Y", "2Y", "4Y", "5Y", "30Y"], name="Rate (%)")
GRID = pd.DataFrame([[95, 90], [92, np.nan], [88, 84]], index=[1.0, 2.0, 5.0], columns=[1.0, 5.0]) * BP
CUBE = pd.DataFrame(
    np.array([[99, 95, 102], [91, 90, 96], [np.nan, 88, np.nan], [83, 84, 90]]) * BP,
    index=pd.MultiIndex.from_product([[1.0, 5.0], [1.0, 5.0]], names=["expiry", "tenor"]),
    columns=[-0.01, 0.0, 0.01],
)
HUMP = pd.DataFrame({1.0: [100 * BP, 110 * BP, 60 * BP, 100 * BP]}, index=[1.0, 2.0, 3.0, 4.0])
RECEIVER = rl.Swaption(rl.Swap([1, 2, 3, 4, 5], 0.029))
PAYER = rl.Swaption(rl.Swap([1.5, 2.5, 3.5, 4.5], [0.035, 0.04, 0.04], "payer", [100, 70, 40]), [1.4, 2.4, 3.4])
SHORT_PAYER = rl.Swaption(PAYER.swap, [1.4, 2.4])
LENIENT = {"max_error_bp": np.inf, "extrapolate": True}
TWO_FACTORS = {"mean_reversion": (0.03, 0.4), "correlation": -0.5, "volatility_ratio": 0.8}


@pytest.fixture
def read(tmp_path):
    def read(rates, **conventions):
        rates.rename_axis("Tenor").to_csv(tmp_path / "rates.csv")
        return rl.read_curve(tmp_path / "rates.csv", **conventions)

    return read


def price(option, curve, volatilities, **settings):
    return rl.replicate(option, rl.calibrate(option, curve, volatilities, **settings).model, nodes=96).price


def assert_close(risk, name, theirs):
    ours = risk[risk["greek"] == name]["value"].to_numpy()
    assert ours == pytest.approx(theirs, abs=0.002 * np.abs(theirs).max())


@pytest.mark.parametrize(
    ("option", "volatilities", "settings", "conventions"),
    [
        (RECEIVER, GRID, {}, {}),
        (PAYER, GRID, {"mean_reversion": -0.02}, {"frequency": 2, "day_count": "ACT/360"}),
        (RECEIVER, CUBE, {"strike": "deal"}, {}),
        (PAYER, CUBE * 20, {"strike": "deal", "kind": "lognormal", "shift": 0.01}, {}),
        (RECEIVER, GRID * 30, {"kind": "lognormal"}, {}),
        (SHORT_PAYER, GRID.iloc[:2], {"strike": "deal", **TWO_FACTORS}, {}),
        (dated_trade(0.036, years=3, basis=0.005)[0], CUBE, {"strike": "deal"}, {}),
        (RECEIVER, HUMP, LENIENT, {}),
        (PAYER, CUBE, {"strike": "deal", "convention": rl.SwapConvention(2, "ACT/360")}, {}),
        (dated_trade(0.036, 3, 0.005, 0.01)[0], GRID * 30, {"kind": "lognormal", "convention": "Euribor 6M"}, {}),
    ],
    ids=[
        *("plain", "conventions", "smile", "shifted smile", "lognormal", "two factors", "dual-curve", "unreachable"),
        *("quoted convention", "quoted index"),
    ],
)
@pytest.mark.filterwarnings("ignore::rlnn_core.UnreachableQuoteWarning")
def test_each_greek_is_that_of_a_bumped_quote(read, option, volatilities, settings, conventions):
    curve = read(PAR_RATES, **conventions)
    risk = rl.market_sensitivities(option, curve, volatilities, **settings)

    def delta(bump):
        up, down = (read(PAR_RATES + sign * bump / 100, **conventions) for sign in (1, -1))
        return (price(option, up, volatilities, **settings) - price(option, down, volatilities, **settings)) / 2

    def vega(place):
        bump = np.zeros(volatilities.shape)
        bump[place] = BP
        up, down = (price(option, curve, volatilities + sign * bump, **settings) for sign in (1, -1))
        return (up - down) / 2

    assert_close(risk, "delta", [delta(bump) for bump in np.eye(len(PAR_RATES))])
    assert_close(risk, "vega", [vega(tuple(place)) for place in np.argwhere(volatilities.notna().to_numpy())])


def test_deltas_stay_those_to_the_quoted_par_rates_when_the_curve_is_shifted_or_saved(read, tmp_path):
    curve = read(PAR_RATES, frequency=2, day_count="ACT/360")
    rl.replicate(RECEIVER, rl.hull_white(curve.shifted(0))).save(tmp_path / "hedge.json")
    curves = curve, curve.shifted(0), rl.load(tmp_path / "hedge.json").model.curve
    quoted, *others = (rl.market_sensitivities(RECEIVER, each, GRID) for each in curves)
    for risk in others:
        assert risk["value"].tolist() == pytest.approx(quoted["value"].tolist(), abs=1e-9)
        assert risk.attrs["par_rates"] == {"frequency": 2, "day_count": "ACT/360"}
    unquoted = rl.market_sensitivities(RECEIVER, rl.Curve(curve.times, curve.zero_rates), GRID)
    assert unquoted.attrs["par_rates"] == {"frequency": 1, "day_count": "30/360"}


def test_greeks_whose_cash_flows_do_not_add_up_to_the_price_are_refused(read, monkeypatch):
    monkeypatch.setattr(market_greeks, "replicate", lambda option, model: rl.replicate(option.europeans()[0], model))
    with pytest.raises(ValueError, match="cash flows behind the Greeks add up to"):
        rl.market_sensitivities(RECEIVER, read(PAR_RATES), GRID)


def test_an_unreachable_quote_is_warned_of_and_has_no_vega(read):
    with pytest.warns(rl.UnreachableQuoteWarning, match="3Y x 2Y"):
        risk = rl.market_sensitivities(RECEIVER, read(PAR_RATES), HUMP, **LENIENT)
    vegas = risk[risk["greek"] == "vega"].set_index("bucket")["value"]
    assert vegas["3Y x 1Y"] == 0 and vegas["1Y x 1Y"] > 0


def test_a_model_at_its_volatility_limit_has_no_vega_to_any_quote():
    with pytest.warns(rl.UnreachableQuoteWarning):
        risk = rl.market_sensitivities(
            rl.Swaption(rl.Swap(range(1, 11), 0.03), [1]), rl.Curve.flat(0.03), 0.02, 5, **LENIENT
        )
    assert risk["value"].iloc[0] < 0 and risk["value"].iloc[1] == 0


def test_a_curve_without_quotes_has_deltas_to_annual_par_swaps_at_its_pillars():
    times, pillars = np.arange(1, 61) / 10, np.array([1.0, 3.0, 4.0])
    curve = rl.Curve(times, 0.03 + 0.004 * np.sin(times), pillars=pillars)

    def par_rates(shifts):
        return np.array([rl.Swap(np.arange(end + 1), 0.0).par_rate(curve.shifted(shifts)) for end in pillars])

    def bumped(bump):
        shifts = fsolve(lambda shifts: (par_rates(shifts * BP) - par_rates(0.0)) / BP - bump, bump)
        return price(RECEIVER, curve.shifted(shifts * BP), 0.009)

    risk = rl.market_sensitivities(RECEIVER, curve, 0.009)
    assert_close(risk, "delta", [(bumped(bump) - bumped(-bump)) / 2 for bump in np.eye(3)])
    assert risk["bucket"].tolist() == ["1Y", "3Y", "4Y", "parallel"]


def test_an_at_the_money_european_has_bacheliers_vega_to_its_own_quote(read):
    curve, times = read(PAR_RATES), np.arange(2, 4)
    swap = rl.Swap(times, rl.Swap(times, 0.0).par_rate(curve))
    risk = rl.market_sensitivities(rl.Swaption(swap), curve, GRID)
    vegas = risk[(risk["greek"] == "vega") & (risk["value"] != 0)]
    assert vegas[["bucket", "time"]].to_numpy().tolist() == [["2Y x 1Y", 2.0]]
    assert vegas["value"].item() == pytest.approx(BP * swap.annuity(curve) * np.sqrt(2 / (2 * np.pi)), rel=1e-3)
    assert risk.columns.tolist() == rl.sensitivities(RECEIVER, rl.hull_white(curve)).columns.tolist()


def test_the_gradient_gives_the_price_and_its_change_for_any_move_of_the_curve(read):
    curve = read(PAR_RATES)
    fit = rl.calibrate(RECEIVER, curve, CUBE, strike="deal")
    gradient = market_gradient(RECEIVER, fit)
    up, down = (curve.shifted(sign * BP * np.array([1, -1, 2, 0, 1, 0])) for sign in (1, -1))
    change = price(RECEIVER, up, CUBE, strike="deal") - price(RECEIVER, down, CUBE, strike="deal")
    moves = up.log_discount(gradient.dates) - down.log_discount(gradient.dates)
    assert gradient.by_log_discounts @ moves == pytest.approx(change, rel=0.002)
    assert gradient.price == rl.replicate(RECEIVER, fit.model).price
    assert [row[1] for row in gradient.vega_rows()[:3]] == ["1Y x 1Y, -100 bp", "1Y x 1Y", "1Y x 1Y, +100 bp"]


def test_the_manuals_examples_run_and_their_mean_reversion_gives_the_quoted_price():
    page, names = (Path(__file__).parents[3] / "book" / "market_data.md").read_text(encoding="utf-8"), {}
    exec("\n".join(re.findall(r"```python\n(.*?)```", page, re.DOTALL)), names)
    option, curve, smiles, speed = (names[name] for name in ("option", "curve", "smiles", "speed"))
    assert price(option, curve, smiles, mean_reversion=speed, strike="deal") == pytest.approx(3.0, abs=1e-4)
