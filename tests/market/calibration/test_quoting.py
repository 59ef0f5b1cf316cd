"""A volatility of one kind is never silently used as the other, and the advice leads to the right price."""

import numpy as np
import pandas as pd
import pytest

import rlnn_core as rl

pytestmark = pytest.mark.filterwarnings("error")

CURVE = rl.Curve.flat(0.05)
OPTION = rl.Swaption(rl.Swap(range(1, 7), np.expm1(0.05)))


def grid(volatility, kind=None, **attrs):
    frame = pd.DataFrame(volatility, index=[1.0, 5.0], columns=[1.0, 5.0])
    frame.attrs.update(attrs, kind=kind)
    return frame


def price(volatilities, curve=CURVE, **settings):
    return rl.replicate(OPTION, rl.calibrate(OPTION, curve, volatilities, **settings).model).price


@pytest.mark.parametrize("volatilities", [0.1148, grid(0.1148)], ids=["number", "frame"])
def test_a_black_volatility_taken_for_a_normal_one_is_refused(volatilities):
    with pytest.raises(ValueError, match=r'about 11.48%.*lognormal \(Black\).*kind="lognormal"'):
        rl.calibrate(OPTION, CURVE, volatilities)
    # At the money, a normal volatility is the lognormal one times the rate, to within volatility^2 expiry / 24.
    assert price(volatilities, kind="lognormal") == pytest.approx(price(0.1148 * np.expm1(0.05)), rel=0.003)


def test_a_normal_volatility_taken_for_a_black_one_is_warned_of():
    with pytest.warns(rl.LikelyMistakeWarning, match='need kind="normal"'):
        rl.calibrate(OPTION, CURVE, 0.009, kind="lognormal")


@pytest.mark.parametrize("volatility", [0.003, 0.06])
def test_naming_the_kind_confirms_an_unusual_normal_volatility(volatility):
    fit = rl.calibrate(OPTION, CURVE, volatility, kind="normal")
    assert fit.residuals["model_bp"].tolist() == pytest.approx([volatility * 1e4] * 5)


@pytest.mark.parametrize(
    ("rate", "volatility"), [(-0.005, 0.002), (0.001, 0.0012), (0.01, 0.0025), (0.053, 0.0062), (0.12, 0.02)]
)
def test_the_normal_volatilities_of_calm_and_wild_markets_pass(rate, volatility):
    assert not rl.calibrate(OPTION, rl.Curve.flat(rate), volatility).residuals["unreachable"].any()


def test_a_frame_that_says_it_is_lognormal_is_used_as_such():
    assert price(grid(0.2, "lognormal")) == price(0.2, kind="lognormal")


@pytest.mark.parametrize(("read", "given"), [(0.03, None), (0.03, 0.03), (np.nan, 0.03)])
def test_the_shift_is_the_frames_own_unless_that_has_no_size(read, given):
    assert price(grid(0.15, "lognormal", shift=read), shift=given) == price(0.15, kind="lognormal", shift=0.03)


@pytest.mark.parametrize(
    ("volatilities", "settings", "message"),
    [
        (grid(0.2, "lognormal", shift=0.03), {"shift": 0.02}, "theirs is 0.03; leave it out"),
        (grid(0.2, "lognormal", shift=0.03), {"shift": 0.0}, "theirs is 0.03; leave it out"),
        (grid(0.2, "lognormal", shift=np.nan), {}, "do not say by how much.*shift=0.03"),
        (grid(0.2, "lognormal"), {"kind": "normal"}, "were read as lognormal"),
        (grid(0.003, "normal"), {"kind": "lognormal"}, 'read them again with kind="lognormal"'),
        (0.3, {}, 'add kind="lognormal"'),
        (20, {"kind": "lognormal"}, "20% is 0.2"),
        (0.0, {}, "above 0"),
        (grid(np.inf), {"kind": "lognormal"}, "holds inf"),
        (0.2, {"kind": "black"}, "kind is 'black'"),
        (0.01, {"shift": 0.02}, "normal volatilities have none"),
        (0.2, {"kind": "lognormal", "shift": 2}, "2% is 0.02"),
        (0.2, {"kind": "lognormal", "curve": rl.Curve.flat(-0.005)}, "give the shift that the quotes were made with"),
        (0.01, {"strike": 0.03}, "choose one of 'atm', 'deal'"),
    ],
)
def test_a_contradiction_is_refused(volatilities, settings, message):
    with pytest.raises(ValueError, match=message):
        price(volatilities, **settings)
