from dataclasses import replace

import numpy as np
import pytest

import rlnn_core as rl
from tests.cases import FLAT, HULL_WHITE, PIECEWISE, SLOPED, WIDE, bermudan

STEPPED = rl.GaussianModel(SLOPED, 0.05, [0.012, 0.005, 0.009], volatility_times=[0.4, 2.7])
AMORTISING = rl.Swaption(rl.Swap([1, 2, 3, 4], 0.04, "payer", [100, 70, 40]), [0.9, 1.9, 2.9], fees=0.2)
SHORT = bermudan(0.035, times=[1, 2, 3, 4])


def scaled(model, start, end, factor):
    """`model` with its volatility multiplied by `factor` between two times."""
    changes = np.union1d(model.volatility_times, [time for time in (start, end) if time])
    starts = np.append(0, changes)
    rows = model.volatility[model.volatility_times.searchsorted(starts, side="right")]
    factors = np.where((starts >= start) & (starts < end), factor, 1)
    return replace(model, volatility=rows * factors[:, None], volatility_times=changes)


@pytest.mark.parametrize(
    ("option", "model"),
    [
        (bermudan(), HULL_WHITE),
        (bermudan(0.04, "payer"), STEPPED),
        (AMORTISING, STEPPED),
        (SHORT, WIDE),
        (SHORT, PIECEWISE),
    ],
)
def test_each_intervals_vega_is_that_of_quadrature(option, model):
    hedge, times = rl.vega_hedge(option, model), option.exercise_times
    for start, end in zip([0, *times], times, strict=False):
        up, down = (scaled(model, start, end, factor) for factor in (1.01, 0.99))
        true = rl.quadrature_price(option, up) - rl.quadrature_price(option, down)
        assert hedge.under(up).price - hedge.under(down).price == pytest.approx(true, rel=0.005)


def test_it_holds_one_coterminal_european_per_date_at_the_trades_strike():
    sheet = rl.vega_hedge(bermudan(0.03), HULL_WHITE).to_frame()
    assert sheet["expiry"].tolist() == sheet["start"].tolist() == [1, 2, 3, 4, 5]
    assert (sheet["end"] == 6).all() and (sheet["strike"] == 0.03).all() and (sheet["side"] == "receiver").all()
    assert sheet["notional"].between(0, 100).all()


@pytest.mark.parametrize("model", [HULL_WHITE, WIDE])
def test_a_european_is_its_own_hedge(model):
    assert rl.vega_hedge(bermudan(exercise_times=[2]), model).gross_notional == pytest.approx(100, rel=1e-3)


@pytest.mark.parametrize(
    ("model", "strike", "side", "other"),
    [
        (rl.hull_white(FLAT, 0.03, 0.008), 0.06, "receiver", "payer"),
        (rl.hull_white(FLAT, 0.03, 0.008), 0.005, "payer", "receiver"),
        (WIDE, 0.05, "receiver", "payer"),
    ],
)
def test_deep_in_the_money_the_other_side_has_the_same_vega_at_little_cost(model, strike, side, other):
    option = bermudan(strike, side, times=range(1, 12 if model.factors == 1 else 6))
    hedge = rl.vega_hedge(option, model)
    up, down = (scaled(model, 0, 20, factor) for factor in (1.001, 0.999))
    true = rl.quadrature_price(option, up) - rl.quadrature_price(option, down)
    assert set(hedge.to_frame()["side"]) == {other}
    assert hedge.under(up).price - hedge.under(down).price == pytest.approx(true, rel=0.02)
    assert 0 < hedge.price < 0.02 * rl.quadrature_price(option, model)


def test_a_date_with_no_vega_gets_no_european():
    late = rl.GaussianModel(FLAT, 0.01, [0.0, 0.01], volatility_times=[1.5])
    assert rl.vega_hedge(bermudan(), late).to_frame()["expiry"].tolist() == [2, 3, 4, 5]
    assert rl.vega_hedge(bermudan(times=[0, 1, 2, 3]), HULL_WHITE).to_frame()["expiry"].tolist() == [1, 2]
    assert rl.vega_hedge(bermudan(0.06), rl.hull_white(FLAT, 0.01, 0.002)).swaptions == ()


def test_a_hundred_and_twenty_dates_keep_the_total_vega():
    option = bermudan(times=1 + np.arange(121) / 12)
    hedge = rl.vega_hedge(option, HULL_WHITE)
    up, down = (rl.hull_white(FLAT, 0.01, volatility) for volatility in (0.0102, 0.0098))
    true = rl.quadrature_price(option, up) - rl.quadrature_price(option, down)
    assert len(hedge.swaptions) == 120
    assert hedge.under(up).price - hedge.under(down).price == pytest.approx(true, rel=0.005)


def test_what_it_cannot_hedge_is_refused():
    with pytest.raises(ValueError, match=r"^model has 3 factors"):
        rl.vega_hedge(bermudan(), rl.GaussianModel(FLAT, [0.01, 0.1, 1], [0.005] * 3))
    with pytest.raises(ValueError, match=r"^option is of type Swap"):
        rl.vega_hedge(bermudan().swap, HULL_WHITE)
    # The first coupon is nearly fair, so waiting is tempting, although the whole swap is far in the money.
    step_up = rl.Swaption(rl.Swap([1, 2, 3], [0.03, 0.25]))
    with pytest.raises(ValueError, match="use static_hedge"):
        rl.vega_hedge(step_up, HULL_WHITE)
    assert rl.static_hedge(step_up, HULL_WHITE).errors().std() < 0.01
