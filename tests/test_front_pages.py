"""Every public name loads, and the examples of the two front pages run."""

import re
from pathlib import Path

import pytest

import rlnn_core as rl

ROOT = Path(__file__).parents[1]


def test_every_public_name_loads():
    assert all(getattr(rl, name) for name in rl.__all__)


@pytest.mark.parametrize("page", ["README.md", "book/index.md"])
def test_the_first_example_on_a_page_prices_its_trade(page):
    names = {}
    exec(re.findall(r"```python\n(.*?)```", (ROOT / page).read_text(encoding="utf-8"), re.DOTALL)[0], names)
    hedge = names["hedge"]
    assert hedge.price == pytest.approx(rl.quantlib_price(hedge.option, hedge.model), abs=1e-3)
