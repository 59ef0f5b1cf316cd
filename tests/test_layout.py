"""The contributor's page describes the code truly, and the manual's examples run."""

import ast
import re
from pathlib import Path

import pytest

import rlnn_core as rl

ROOT = Path(__file__).parents[1]
CONTRIBUTING = (ROOT / "book" / "contributing.md").read_text(encoding="utf-8")
PACKAGE = ROOT / "rlnn_core"
CONVENIENCES = {("curve", "market"), ("contracts", "market"), ("replication", "desk")}


def levels(folder):
    """Each part's row in the page's table of that folder."""
    table = CONTRIBUTING.partition(f"| In `{folder.name}/`")[2].partition("\n\n")[0]
    rows = [re.findall(r"`(\w+)/?`", line.split("|")[1]) for line in table.splitlines()[2:]]
    return {name: level for level, row in enumerate(rows) for name in row}


def imports(folder=PACKAGE):
    """Each (part of the folder, name that it imports)."""
    for path in folder.rglob("*.py"):
        part = path.relative_to(folder).parts[0].removesuffix(".py")
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import):
                yield from ((part, alias.name) for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                yield from ((part, f"{node.module}.{alias.name}") for alias in node.names)


@pytest.mark.parametrize(("folder", "exceptions"), [(PACKAGE, CONVENIENCES), (PACKAGE / "companion", set())])
def test_the_map_names_every_part_and_imports_run_one_way(folder, exceptions):
    level = levels(folder)
    parts = {path.relative_to(folder).parts[0].removesuffix(".py") for path in folder.rglob("*.py")}
    assert set(level) == {part for part in parts if not part.startswith("_")}
    prefix = ".".join(folder.relative_to(ROOT).parts) + "."
    inner = {
        (part, name.removeprefix(prefix).split(".")[0]) for part, name in imports(folder) if name.startswith(prefix)
    }
    upward = {(part, other) for part, other in inner if {part, other} <= set(level) and level[other] > level[part]}
    assert upward == exceptions


@pytest.mark.parametrize(
    ("package", "users"),
    [("jax", {"training"}), ("matplotlib", {"companion"}), ("QuantLib", {"benchmarks", "market", "companion"})],
)
def test_heavy_packages_stay_in_their_own_parts(package, users):
    assert {part for part, name in imports() if name.split(".")[0] == package} <= users


def test_every_public_name_loads_and_is_in_the_api_reference():
    assert all(getattr(rl, name) for name in rl.__all__)
    listed = re.findall(r"\.\. auto\w+:: (\w+)", (ROOT / "book" / "api.md").read_text(encoding="utf-8"))
    assert sorted([*listed, "__version__"]) == rl.__all__


@pytest.mark.parametrize("page", ["README.md", "book/index.md"])
def test_the_last_example_on_a_page_prices_its_trade(page):
    names = {}
    exec(re.findall(r"```python\n(.*?)```", (ROOT / page).read_text(encoding="utf-8"), re.DOTALL)[-1], names)
    hedge = names["hedge"]
    assert hedge.price == pytest.approx(rl.quantlib_price(hedge.option, hedge.model), abs=1e-3)
