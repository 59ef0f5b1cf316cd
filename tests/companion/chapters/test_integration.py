import pytest

import rlnn_core as rl
from rlnn_core.companion.chapters.integration import integrated_value
from rlnn_core.companion.claims import reference


@pytest.fixture(scope="module", params=["local", "full"])
def portfolio(request):
    return rl.replicate(*reference.trade("wide g2++ 1Yx5Y 100%"), network=request.param).portfolios[2]


def test_integration_agrees_with_the_closed_form_of_each_node(portfolio):
    for node in map(portfolio.unit, range(0, portfolio.nodes, 5)):
        assert integrated_value(node, 1.5, [0.01, -0.02]) == pytest.approx(node.value(1.5, [0.01, -0.02])[0], abs=1e-9)


def test_several_nodes_at_once_are_refused(portfolio):
    with pytest.raises(ValueError, match="give one"):
        integrated_value(portfolio, 0.0, [0.0, 0.0])
