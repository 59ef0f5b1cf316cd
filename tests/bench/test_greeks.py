import pytest

import rlnn_core as rl
from tests.bench.greeks import bumped_differences
from tests.cases import SLOPED, bermudan


def test_the_bumping_that_is_timed_gives_the_same_greeks_as_the_ladder():
    option, model = bermudan(0.036), rl.hull_white(SLOPED)
    bumped = bumped_differences(lambda model: rl.replicate(option, model).price, model, option.maturity)
    assert bumped == pytest.approx(rl.sensitivities(option, model)["value"].tolist(), rel=0.002, abs=1e-9)
