import re

import numpy as np
import pytest

from rlnn_core.companion.runner.parameters import Parameter
from rlnn_core.companion.runs import sweep
from rlnn_core.companion.runs.parameter_grid import combinations, read_grid

TEXTS = {name: Parameter(name, "str", "") for name in [*"abcdefghijkl", "mean_reversion", "nodes", "label", "rate"]}


def points(tmp_path, content):
    (tmp_path / "grid.yml").write_bytes(content if isinstance(content, bytes) else content.encode())
    return combinations(read_grid(tmp_path / "grid.yml"), TEXTS)


def test_a_grid_is_every_combination_with_values_as_written(tmp_path):
    assert points(tmp_path, "a: [010, no]\nb:\n  - [1e-4, 2]\n  - null\nc: 3") == [
        {"a": a, "b": b, "c": "3"} for a in ("010", "no") for b in (["1e-4", "2"], "null")
    ]


def test_a_grid_in_python_takes_ranges_and_arrays():
    assert combinations({"a": range(2), "b": np.array([0.5])}, TEXTS) == [{"a": 0, "b": 0.5}, {"a": 1, "b": 0.5}]


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("- 1", "one list for each name"),
        ("a: [1]\na: [2]", "one list for each name"),
        ("a: [1]\nb: ]", "line 2"),
        (b"a: [\xff\x00]", "cannot read the grid"),
        ("{}", "has 0 runs"),
        ("a: []", "gives a no list"),
        ("a: [1]\nb:", "gives b no list"),
        ("a: {from: 1, to: 2}", "gives a no list"),
        ("a: &x [1]\nb: [*x, *x]", "alias"),
        ("".join(f"{name}: {list(range(10))}\n" for name in "abcdefghijkl"), "1,000,000,000,000 runs"),
    ],
)
def test_a_bad_or_huge_grid_is_refused(tmp_path, content, words):
    with pytest.raises(ValueError, match=words):
        points(tmp_path, content)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_grid_reads_the_same_however_it_was_saved(tmp_path, encoding):
    text = "# Not [1,000] \u20ac\r\na: [1,  # nor 1,000\r\n  2]\r\n"
    assert points(tmp_path, text.encode(encoding)) == [{"a": "1"}, {"a": "2"}]
    with pytest.raises(ValueError, match="thousands separators"):
        points(tmp_path, (text + "b: [50,000]").encode(encoding))


@pytest.mark.parametrize(
    "text",
    [
        "notional: [50,000,000]",
        "notional: 50,000,000",
        "notional: 1,500",
        "notional: [1,500, 2,500]",
        "notional: [[50,000, 25,000]]",
        "notional:\n  - [50,000]",
        "mean_reversion: [0,01, 0,03]",
        "strike: [null, 0,03]",
    ],
)
def test_a_number_split_at_its_commas_is_refused_before_any_run(tmp_path, text):
    (tmp_path / "grid.yml").write_text(text)
    with pytest.raises(ValueError, match="thousands separators or decimal comma"):
        sweep("price_a_bermudan", tmp_path / "grid.yml", out=tmp_path / "out")
    assert not (tmp_path / "out").exists()


def test_values_without_brackets_are_refused_and_the_advice_gives_what_it_says(tmp_path):
    (tmp_path / "grid.yml").write_text("mean_reversion: 0.01, 0.03")
    with pytest.raises(ValueError, match="without brackets") as refusal:
        sweep("price_a_bermudan", tmp_path / "grid.yml")
    two_runs, one_run = re.findall("`(.*?)`", str(refusal.value))
    assert points(tmp_path, two_runs) == [{"mean_reversion": "0.01"}, {"mean_reversion": "0.03"}]
    assert points(tmp_path, one_run) == [{"mean_reversion": ["0.01", "0.03"]}]


def test_tight_lists_and_quoted_text_keep_their_commas(tmp_path):
    assert len(points(tmp_path, "nodes: [64,128,256]\nlabel: ['1','001']\nrate: [0,0.03]")) == 12
