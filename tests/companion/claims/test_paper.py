import json
import re
from pathlib import Path

import pytest

from rlnn_core.companion.claims import paper, reference

SHARED = Path(__file__).parents[4] / "shared"


def shared(name):
    if not (SHARED / name).is_file():
        pytest.skip(f"../shared/{name} is not present")
    return (SHARED / name).read_text(encoding="utf-8")


def printed(table):
    """The decimal numbers of one of the paper's tables, in reading order."""
    body = re.findall(r"\\begin\{tabular\}(.*?)\\end\{tabular\}", shared("paper/paper.tex"), re.DOTALL)[table - 1]
    found = re.findall(r"(-?\d+\.\d+)(?:\\times ?10\^\{(-\d)\})?", body)
    return [float(f"{digits}e{power or 0}") for digits, power in found]


def price_row(block, trade, moneyness):
    own = [paper.number(block, trade, moneyness, kind) for kind in ("direct", "lower", "upper", "spread")]
    lsm = [paper.number(paper.item_of(block), trade, moneyness, kind) for kind in ("lsm", "lsm_low", "lsm_high")]
    for number in own + lsm:
        yield number.value
        if number.kind in ("lower", "upper", "lsm"):
            yield number.std_error


@pytest.mark.parametrize("table", [1, 3])
def test_model_parameters_are_as_printed(table):
    assert [entry.value for key, entry in paper.numbers().items() if key.startswith(f"Table {table}/")] == printed(
        table
    )


@pytest.mark.parametrize(("table", "blocks"), [(2, ["Table 2"]), (4, ["Table 4/local", "Table 4/full"])])
def test_prices_are_as_printed(table, blocks):
    rows = [(block, trade, moneyness) for block in blocks for trade in paper.TRADES for moneyness in paper.MONEYNESS]
    assert [value for row in rows for value in price_row(*row)] == printed(table)


@pytest.mark.parametrize(("table", "columns"), [(5, ["static", "delta"]), (6, ["local", "full"])])
def test_hedge_errors_are_as_printed(table, columns):
    typed = [
        paper.number(f"Table {table}", column, moneyness, kind).value
        for kind in ("mean", "std", "p95")
        for moneyness in paper.MONEYNESS
        for column in columns
    ]
    assert typed == printed(table)


def test_reference_prices_are_those_that_other_code_gave():
    supplied = json.loads(shared("reference/prices.json"))
    expected = [case | {"price": pytest.approx(case["price"], abs=2e-8)} for case in supplied]
    assert list(reference.cases().values()) == expected


def test_every_table_and_every_figure_of_results_is_judged_by_some_notebook():
    judged = {paper.item_of(key) for key in [*paper.numbers(), *paper.findings()]}
    assert judged >= {*(f"Table {n}" for n in range(1, 7)), *(f"Figure {n}" for n in range(3, 10))}
    assert judged <= set(paper.items())


def test_a_misspelt_name_is_refused_with_the_right_one():
    with pytest.raises(ValueError, match="nearest are 'Table 2/1Yx5Y/80%/lower'"):
        paper.number("Table 2", "1Yx5Y", 0.8, "lowr")
    with pytest.raises(ValueError, match="nearest are 'hull-white 1Yx5Y 80%'"):
        reference.price("hull white 1Yx5Y 80%")
