import datetime
from pathlib import Path

import numpy as np
import pytest

from rlnn_core.companion.runner.conversion import convert


@pytest.mark.parametrize(
    ("kind", "given", "expected"),
    [
        ("int", "2e4", 20_000),
        ("int", 2e4, 20_000),
        ("int", "20_000", 20_000),
        ("int", "010", 10),
        ("int", "9007199254740993", 2**53 + 1),
        ("int", np.int64(3), 3),
        ("float", "1e-4", 1e-4),
        ("float", 3, 3.0),
        ("ArrayLike", "[0.05]", 0.05),
        ("ArrayLike", "0.07,0.08", [0.07, 0.08]),
        ("bool", "false", False),
        ("bool", "Yes", True),
        ("bool", 0, False),
        ("str", "007", "007"),
        ("str", "None", "None"),
        ("date", "2024-06-28", datetime.date(2024, 6, 28)),
        ("date", 20240628, datetime.date(2024, 6, 28)),
        ("Path", "a b.csv", Path("a b.csv")),
        ("list[int]", "[2,4]", [2, 4]),
        ("list[int]", "(2, 1e3,)", [2, 1000]),
        ("list[int]", 2, [2]),
        ("list[int]", "[]", []),
        ("list[float]", np.array([1, 2]), [1.0, 2.0]),
        ("list[str]", "[payer, receiver]", ["payer", "receiver"]),
        ("list[str]", "['a,b', 'c']", ["a,b", "c"]),
    ],
)
def test_a_value_takes_its_declared_type_and_keeps_it(kind, given, expected):
    value = convert("x", given, kind)
    assert repr(value) == repr(expected)
    assert convert("x", value, kind) == expected


@pytest.mark.parametrize(
    ("kind", "given"),
    [
        ("int", 2.5),
        ("int", True),
        ("int", "1e30"),
        ("int", None),
        ("float", "3%"),
        ("float", "nan"),
        ("float", float("inf")),
        ("float", [1.0]),
        ("bool", "maybe"),
        ("bool", 2),
        ("str", 7),
        ("date", "28/06/2024"),
        ("date", "2024-02-30"),
        ("Path", 3),
        ("list[int]", "[2, x]"),
        ("list[int]", "[2,4"),
        ("list[int]", "[2,,4]"),
        ("list[int]", [[2]]),
    ],
)
def test_a_value_that_would_be_guessed_at_is_refused(kind, given):
    with pytest.raises(ValueError, match=r"^paths is .*; give "):
        convert("paths", given, kind)


@pytest.mark.parametrize("given", [None, "None", "null", "~", ""])
def test_an_optional_value_can_be_left_out(given):
    assert convert("strike", given, "float", optional=True) is None
