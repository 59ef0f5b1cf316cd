"""What every notebook in notebooks/ promises to a reader who reruns it."""

import ast

import nbformat
import papermill
import pytest
from IPython.core.inputtransformer2 import TransformerManager

from rlnn_core.companion.runner import sources
from rlnn_core.companion.runner.parameters import complete, declared
from rlnn_core.companion.runs.execution import execute
from tests.companion.run_page import missing_from_page
from tests.companion.site.test_site import BOOK

every_notebook = pytest.mark.parametrize("path", sources.notebooks().values(), ids=sources.notebooks())

READ_BY_THEIR_REPORTS = {"price_a_bermudan", "price_trades"}  # These hand on `chapter.parameters` whole.
ECHOES = {"print", "display", "record", "Markdown"}
SCOPES = (ast.FunctionDef, ast.Lambda, ast.ListComp, ast.SetComp, ast.DictComp, ast.GeneratorExp)


def code_cells(path):
    return [cell for cell in nbformat.read(path, 4).cells if cell.cell_type == "code"]


def statements(code):
    return ast.parse(TransformerManager().transform_cell(code)).body


def binds(node, name):
    """Whether this node gives the name a value."""
    if isinstance(node, ast.Name):
        return node.id == name and not isinstance(node.ctx, ast.Load)
    return name in (
        getattr(node, "asname", None) or getattr(node, "name", None),
        isinstance(node, ast.arg) and node.arg,
    )


def rebinds(node, name):
    """Whether the name is bound here, in this scope and not in one within it."""
    inner = () if isinstance(node, SCOPES) else ast.iter_child_nodes(node)
    return binds(node, name) or any(rebinds(child, name) for child in inner)


def reads(node, name, echoed=False):
    """Whether the global of this name feeds a computation here: not shadowed, and not merely shown."""
    if isinstance(node, ast.Name):
        return node.id == name and isinstance(node.ctx, ast.Load) and not echoed
    children = list(ast.iter_child_nodes(node))
    if isinstance(node, SCOPES) and any(rebinds(child, name) for child in children):
        children = [node.generators[0].iter] if hasattr(node, "generators") else node.args.defaults
    if isinstance(node, ast.Call):
        echoed = ast.unparse(node.func).rpartition(".")[2] in ECHOES
    elif not isinstance(node, ast.JoinedStr | ast.FormattedValue | ast.keyword | ast.Tuple | ast.List | ast.Dict):
        echoed = isinstance(node, ast.Expr)
    return any(reads(child, name, echoed) for child in children)


def misuse(name, code):
    """Why a value given for this parameter would be lost on the code; None if it is used."""
    body = statements(code)
    if any(rebinds(statement, name) and not reads(statement, name) for statement in body):
        return "overwritten"
    return None if any(reads(statement, name) for statement in body) else "never used"


@every_notebook
def test_a_notebook_is_stored_valid_with_its_kernelspec_and_without_outputs(path):
    notebook = nbformat.read(path, 4)
    nbformat.validate(notebook)
    assert (notebook.metadata.kernelspec.name, notebook.metadata.kernelspec.language) == ("python3", "python")
    assert "papermill" not in notebook.metadata
    assert not any(cell.outputs or cell.execution_count for cell in code_cells(path))


@every_notebook
def test_papermill_shows_every_parameter_with_its_type_and_help(path):
    parameters = declared(path)
    assert parameters and all(parameter.help for parameter in parameters.values())
    shown = {
        name: (line["inferred_type_name"], line["help"]) for name, line in papermill.inspect_notebook(path).items()
    }
    expected = {name: (parameter.type, parameter.help) for name, parameter in parameters.items()}
    assert shown == expected, (
        "papermill drops a line with a second '=', or with '|' in its type: write `x: float = None`"
    )


@every_notebook
def test_the_first_step_settles_the_parameters(path):
    cells = code_cells(path)
    assert [index for index, cell in enumerate(cells) if "parameters" in cell.metadata.get("tags", [])] == [0]
    first = next(step for step in statements(cells[1].source) if not isinstance(step, ast.Import | ast.ImportFrom))
    calls = [ast.unparse(node) for node in ast.walk(first) if isinstance(node, ast.Call)]
    assert any(call == "settle(globals())" or call.startswith(f"Chapter({path.stem!r}, globals()") for call in calls)


@every_notebook
def test_the_quick_profile_gives_real_parameters_valid_values(path):
    quick = nbformat.read(path, 4).metadata.rlnn.quick
    assert {*quick, "small"} <= set(complete(quick, declared(path)))


@pytest.mark.parametrize("name", sorted(set(sources.notebooks()) - READ_BY_THEIR_REPORTS))
def test_every_parameter_is_used(name):
    path = sources.notebook(name)
    code = "\n".join(cell.source for cell in code_cells(path)[1:])
    assert {name: fault for name in set(declared(path)) - {"small"} if (fault := misuse(name, code))} == {}


@pytest.mark.slow
@every_notebook
def test_each_table_figure_and_warning_is_on_the_page_of_its_run(path):
    built = BOOK.parent / "notebooks" / path.name  # If the book has run it, that saves running it again.
    executed = nbformat.read(built, 4) if built.is_file() else execute(path, {"small": True}).notebook
    outputs = [output for cell in executed.cells for output in cell.get("outputs", [])]
    assert not any(output.output_type == "error" for output in outputs)
    assert any("<table" in output.get("data", {}).get("text/html", "") for output in outputs)
    assert missing_from_page(path, executed) == []
