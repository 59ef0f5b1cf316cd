"""The contributor's page describes the code truly, and the manual's examples run."""

import ast
import re
from pathlib import Path

import pytest

import rlnn_core as rl

ROOT = Path(__file__).parents[1]
CONTRIBUTING = (ROOT / "book" / "contributing.md").read_text(encoding="utf-8")
ROWS = [re.findall(r"`(\w+)/?`", line.split("|")[1]) for line in CONTRIBUTING.splitlines() if line.startswith("| `")]
LAYERS = {"_version": -1} | {name: layer for layer, row in enumerate(ROWS) for name in row}
CONVENIENCES = {("curve", "market"), ("contracts", "market"), ("replication", "storage")}


def imports():
    """Each (top-level part of the library, module that it imports)."""
    for path in (ROOT / "rlnn_core").rglob("*.py"):
        part = path.relative_to(ROOT / "rlnn_core").parts[0].removesuffix(".py")
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import):
                yield from ((part, alias.name) for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                yield from ((part, f"{node.module}.{alias.name}") for alias in node.names)


def test_imports_run_one_way():
    inner = {(part, name.split(".")[1]) for part, name in imports() if name.startswith("rlnn_core.")}
    upward = {(part, other) for part, other in inner if part != "__init__" and LAYERS.get(other, 99) > LAYERS[part]}
    assert {pair for pair in upward if pair[0] != "companion"} == CONVENIENCES


@pytest.mark.parametrize(
    ("package", "users"),
    [("jax", {"training"}), ("matplotlib", {"companion"}), ("QuantLib", {"benchmarks", "market", "companion"})],
)
def test_heavy_packages_stay_in_their_own_parts(package, users):
    assert {part for part, name in imports() if name.split(".")[0] == package} <= users


def test_every_public_name_loads():
    assert all(getattr(rl, name) for name in rl.__all__)


@pytest.mark.parametrize("page", ["README.md", "book/contributing.md"])
def test_the_last_example_on_a_page_prices_its_trade(page):
    names = {}
    exec(re.findall(r"```python\n(.*?)```", (ROOT / page).read_text(encoding="utf-8"), re.DOTALL)[-1], names)
    hedge = names["hedge"]
    assert hedge.price == pytest.approx(rl.quantlib_price(hedge.option, hedge.model), abs=1e-3)
