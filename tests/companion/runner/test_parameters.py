import datetime
import subprocess
import sys
from pathlib import Path

import nbformat
import pytest
from nbformat.v4 import new_code_cell

from rlnn_core.companion.runner.parameters import Parameter, complete, declared, settle
from rlnn_core.companion.runner.results import harvest
from rlnn_core.companion.runs.execution import execute

CELL = """\
from datetime import date
paths: int = 100  # Paths to draw
exact: bool = True  # Exact steps
nodes: list[int] = [8]  # Sizes
shift: float = 0.0  # Bump
today: date = date(2024, 1, 2)  # Valuation date
label: str = "#1"  # A name"""


def session(*cells):
    """The namespace of a kernel that has run these cells."""
    namespace = {"In": ["", *cells, "settle(globals())"]}
    for cell in cells:
        exec(cell, namespace)
    return namespace


def papermill(notebook, *arguments):
    output = notebook.with_name("executed.ipynb")
    command = [sys.executable, "-m", "papermill", notebook, output, *arguments]
    return subprocess.run(command, capture_output=True, text=True, cwd=notebook.parent), output


def test_a_parameters_cell_declares_type_default_and_help(make_notebook):
    found = declared(make_notebook(CELL + "\nstrike: float = None\ncap: float | None = 0.1\nbare = 3"))
    assert found["today"] == Parameter("today", "date", datetime.date(2024, 1, 2), "Valuation date")
    assert found["label"] == Parameter("label", "str", "#1", "A name")
    assert found["strike"] == Parameter("strike", "float", None, optional=True)
    assert found["cap"] == Parameter("cap", "float", 0.1, optional=True)
    assert found["bare"] == Parameter("bare", "int", 3)


@pytest.mark.parametrize("cell", ["n: dict = {}", "n: int = 2 + m", "n: int", "n: int = 2.5", "print(1)", "n = = 1"])
def test_a_declaration_that_cannot_be_checked_is_refused(make_notebook, cell):
    with pytest.raises(ValueError, match=r"parameters cell of toy\.ipynb"):
        declared(make_notebook(cell))


def test_a_file_that_is_no_notebook_is_refused(tmp_path):
    (tmp_path / "cut.ipynb").write_text('{"cells": [')
    with pytest.raises(ValueError, match="cut off"):
        declared(tmp_path / "cut.ipynb")


def test_an_input_file_must_exist(toy):
    with pytest.raises(ValueError, match=r"quotes is 'gone\.csv', which is not a file"):
        complete({"quotes": "gone.csv"}, declared(toy))


def test_settle_follows_the_latest_edit_in_jupyter():
    namespace = session("n: int = 1", "print('between')", "n: float = 2\nfolder: str = 'a'")
    assert repr(settle(namespace)) == "{'n': 2.0, 'folder': 'a'}"


def test_settle_can_be_repeated():
    namespace = session(f"from pathlib import Path\nfile: Path = {__file__!r}")
    assert settle(namespace) == settle(namespace) == {"file": Path(__file__)}


def test_settle_refuses_a_bad_injected_value():
    with pytest.raises(ValueError, match=r"paths is 2\.5"):
        settle(session(CELL, "# Parameters\npaths = 2.5\n"))


@pytest.mark.parametrize("text", ["50,000,000", "0,03"])
def test_settle_refuses_commas_that_papermill_passes_on_as_text(text):
    with pytest.raises(ValueError, match="thousands separators or decimal comma"):
        settle(session("from numpy.typing import ArrayLike\nx: ArrayLike = 1", f"# Parameters\nx = {text!r}\n"))


@pytest.mark.slow
def test_plain_papermill_gets_converted_values(make_notebook):
    notebook = make_notebook(CELL, "record(types=[type(v).__name__ for v in (paths, exact, nodes, shift, today)])")
    given = ["-p", "paths", "2e4", "-p", "exact", "false", "-p", "nodes", "[2,4]"]
    process, output = papermill(notebook, *given, "-y", "{shift: 1e-4, today: 2025-03-04}")
    assert process.returncode == 0, process.stderr
    found = harvest(nbformat.read(output, 4))
    assert found.results["types"] == ["int", "bool", "list", "float", "date"]
    assert list(found.parameters.values()) == [20_000, False, [2, 4], 1e-4, "2025-03-04", "#1"]


@pytest.mark.slow
def test_plain_papermill_fails_on_a_misspelt_name(make_notebook):
    process, _ = papermill(make_notebook(CELL), "-p", "pahts", "5")
    assert process.returncode != 0
    assert "there is no parameter 'pahts'; did you mean 'paths'?" in process.stderr


def test_a_misspelt_line_beside_the_true_one_is_refused():
    with pytest.raises(ValueError, match="did you mean 'paths'"):
        settle(session(CELL + "\npahts = 5"))
    assert settle(session(CELL + "\npaths = 5"))["paths"] == 5


@pytest.mark.parametrize(
    ("injected", "expected"),
    [("small = False", (100, [8])), ("small = True", (5, [2])), ("small = True\npaths = 100", (100, [2]))],
)
def test_small_sizes_replace_only_what_was_not_given(injected, expected):
    namespace = session(CELL + "\nsmall: bool = False", f"# Parameters\n{injected}\n")
    settle(namespace, {"paths": 5, "nodes": [2]})
    assert (namespace["paths"], namespace["nodes"]) == expected


def test_in_a_used_kernel_a_mistake_is_a_short_message_until_it_is_corrected(make_notebook):
    def attempt(cell, use):
        mistakes = {"tags": ["raises-exception"]}
        return [new_code_cell(code, metadata=mistakes) for code in (cell, "used = settle(globals())", use)]

    cells = attempt("strik: float = 0.04", "record(misspelt=strike)")
    cells += attempt("strike: float = 3.5%", "used['strike']")
    cells += attempt("strike: float = 0.05", "import rlnn_core as rl\nrl.Swap([2, 1], strike)")
    execution = execute(make_notebook("strike: float = 0.03", *cells, "record(corrected=strike)", "int('x')"), {})
    assert execution.results == {"corrected": 0.05}
    errors = [output for cell in execution.notebook.cells[1:] for output in cell.outputs if "ename" in output]
    misspelt, _, looked_up, refused, own_bug = ("".join(error.traceback) for error in errors)
    assert "is 'strik', in the parameters cell, a misspelling" in misspelt and looked_up == misspelt
    assert "Traceback" not in misspelt + refused and "ValueError" in refused and "Traceback" in own_bug
