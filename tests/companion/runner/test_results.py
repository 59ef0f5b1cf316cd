import datetime

import numpy as np
import pytest
from myst_nb.ext.glue import extract_glue_data_cell

from rlnn_core.companion.runner.results import attach, plain, record
from rlnn_core.companion.runs.execution import execute


def test_values_become_strict_json():
    given = {"a": np.float64(0.1), "b": np.array([[1, 2]]), "c": (np.nan, np.True_), 4: datetime.date(2024, 1, 2)}
    assert repr(plain(given)) == "{'a': 0.1, 'b': [[1, 2]], 'c': [None, True], '4': '2024-01-02'}"


def test_a_value_that_cannot_be_stored_is_named():
    with pytest.raises(ValueError, match="hedge is a set"):
        record(hedge={1})


@pytest.mark.parametrize("name", ["../a.csv", "a/b.csv", ".hidden", ""])
def test_an_attachment_has_a_plain_name(name):
    with pytest.raises(ValueError, match="no folder"):
        attach(name, "text")


def test_all_that_a_cell_stores_comes_back_from_one_output_that_the_book_hides(make_notebook):
    code = "for a in range(100):\n    record(a=a / 7)\nattach('t.csv', 'x\\n')\nattach('f.pdf', bytes([255, 0]))"
    execution = execute(make_notebook("n: int = 1", code), {})
    assert (execution.results, execution.files) == ({"a": 99 / 7}, {"t.csv": "x\n", "f.pdf": b"\xff\x00"})
    cell = execution.notebook.cells[-1]
    assert len(dict(extract_glue_data_cell(cell))) == 1 and cell.outputs == []
