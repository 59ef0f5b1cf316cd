"""The paper's numbers stand beside a result only if its model and its trade are the paper's."""

import pytest

import rlnn_core as rl
from rlnn_core.companion.chapters.trades import swaption
from rlnn_core.companion.claims import reference

CURVE = rl.Curve.flat(0.03)


def test_the_papers_trades_are_known_by_their_terms():
    assert reference.place(swaption("3Yx7Y", CURVE, 0.8), rl.hull_white(CURVE)) == ("Table 2", "3Yx7Y", 0.8)
    european = swaption("1Yx5Y", CURVE, european=True)
    assert reference.place(european, rl.g2pp(CURVE), european=True) == ("Table 4", "1Yx5Y", 1.0)


@pytest.mark.parametrize(
    ("option", "model"),
    [
        (swaption("1Yx5Y", CURVE, side="payer"), rl.hull_white(CURVE)),
        (swaption("1Yx5Y", CURVE, 0.9), rl.hull_white(CURVE)),
        (swaption("1Yx5Y", CURVE, european=True), rl.hull_white(CURVE)),
        (swaption("1Yx5Y", CURVE), rl.hull_white(CURVE, volatility=0.011)),
        (swaption("1Yx5Y", CURVE), rl.hull_white(rl.Curve.flat(0.031))),
        (swaption("1Yx5Y", CURVE), rl.g2pp(CURVE, correlation=0)),
    ],
)
def test_another_trade_or_model_has_no_place_in_the_paper(option, model):
    assert reference.place(option, model) is None
