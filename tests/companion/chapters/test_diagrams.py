import numpy as np
import pytest

import rlnn_core as rl
from rlnn_core.companion.chapters import diagrams
from rlnn_core.companion.claims import reference
from rlnn_core.companion.page import figures


@pytest.mark.parametrize("case", ["hull-white 1Yx5Y 100%", "edge: payer"])
def test_the_stacked_calls_end_at_the_payoff(case):
    option, model = reference.trade(case)
    portfolio, states = rl.replicate(option, model, nodes=12).portfolios[0], np.linspace(-0.05, 0.05, 41)
    bonds = model.bonds(portfolio.expiry, portfolio.maturities, states)[:, 0]
    assert diagrams.call_layers(portfolio, bonds)[-1] == pytest.approx(portfolio.payoff(states), abs=1e-10)


def test_a_basket_network_cannot_be_stacked():
    portfolio = rl.replicate(*reference.trade("g2++ 1Yx5Y 100%")).portfolios[0]
    with pytest.raises(ValueError, match="one bond"):
        diagrams.call_layers(portfolio, np.ones(3))


def test_a_local_networks_nodes_are_wired_to_their_own_bonds_only():
    _, axes = figures.subplots()
    diagrams.draw_network(axes, np.eye(2)[:, [0, 0, 1]], ["a", "b"], figures.INK)
    names = {text.get_position(): text.get_text() for text in axes.texts}
    starts = [tuple(line.get_xydata()[0]) for line in axes.lines]
    assert [names[start] for start in starts if start in names] == ["a", "a", "b"]


def test_the_idea_shows_the_hedges_own_price():
    hedge = rl.replicate(*reference.trade("hull-white 1Yx10Y 100%"), nodes=12)
    assert f"{hedge.price:.4f}" in [text.get_text() for axes in diagrams.idea(hedge).axes for text in axes.texts]
