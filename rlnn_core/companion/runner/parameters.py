"""A notebook's parameters: declared in one cell as `name: type = default  # help`, and converted before any is used."""

import ast
import datetime
import threading
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from rlnn_core.companion.runner import reporting, results
from rlnn_core.companion.runner.conversion import KINDS, NUMERIC, check_commas, convert
from rlnn_core.companion.runner.sources import read_cells, suggestion

_PARSING = threading.Lock()  # In Python 3.11, `ast.parse` can fail if two threads are in it at once.


@dataclass(frozen=True)
class Parameter:
    """One line of a parameters cell. `type` is one of `conversion.KINDS`, and a default of None makes it optional."""

    name: str
    type: str
    default: Any
    help: str = ""
    optional: bool = False


def declared(path: str | Path) -> dict[str, Parameter]:
    """The parameters of the notebook at `path`, by name and in order; empty if no cell is tagged `parameters`."""
    sources = [cell["source"] for cell in read_cells(Path(path)) if "parameters" in cell["tags"]]
    try:
        with _PARSING:
            return _parse(sources[0]) if sources else {}
    except (SyntaxError, ValueError) as error:
        raise ValueError(f"in the parameters cell of {Path(path).name}: {error}") from None


def check_names(names: Iterable[str], parameters: Mapping[str, Parameter]) -> None:
    """Refuse a name that is not a parameter, and suggest the one meant."""
    for name in names:
        if name not in parameters:
            advice = suggestion(str(name), parameters) or f"the notebook takes {', '.join(parameters) or 'none'}"
            raise ValueError(f"there is no parameter {name!r}; {advice}")


def complete(given: Mapping[str, Any], parameters: Mapping[str, Parameter]) -> dict[str, Any]:
    """Every parameter's value: the given ones converted, the rest their defaults. A `Path` must name a file."""
    check_names(given, parameters)
    values = {}
    for name, parameter in parameters.items():
        value = values[name] = convert(name, given.get(name, parameter.default), parameter.type, parameter.optional)
        if isinstance(value, Path) and not value.is_file():
            raise ValueError(f"{name} is {str(value)!r}, which is not a file; a relative path starts from {Path.cwd()}")
    return values


def settle(namespace: dict[str, Any], small_sizes: Mapping[str, Any] | None = None) -> dict[str, Any]:
    """Convert a running notebook's parameters in place, record them, and return them. Call it with `globals()`.

    A kernel is not told which file it runs, so the declarations come from its input history: the latest cell of
    nothing but imports and assignments, some annotated. The cell that papermill injects follows that one.
    If the parameter `small` is true, `small_sizes` replace the defaults, but no value that papermill injected.
    """
    if "In" not in namespace:
        raise ValueError("settle reads a notebook's input history; call settle(globals()) in Jupyter or in papermill")
    reporting.shorten_mistakes()
    parameters: dict[str, Parameter] = {}
    injected: list[str] = []
    for source in reversed(namespace["In"]):
        assignments = _assignments(source)
        if any(isinstance(statement, ast.AnnAssign) for statement in assignments):
            parameters = _parse(source)
            break
        if source.startswith("# Parameters\n"):
            injected += map(_target, assignments)
    # A parameter whose name has since been misspelt must not keep the value of an earlier run.
    for name in set(namespace.get(reporting.SETTLED, ())) - set(parameters):
        namespace.pop(name, None)
    namespace[reporting.SETTLED] = list(parameters)
    values = complete({name: namespace[name] for name in [*parameters, *injected]}, parameters)
    if small_sizes and values.get("small"):
        untouched = [name for name, each in parameters.items() if values[name] == each.default and name not in injected]
        values = complete(values | {name: small_sizes[name] for name in untouched if name in small_sizes}, parameters)
    namespace.update(values)
    results.store("parameters", values)
    return values


def _assignments(source: str) -> list[ast.Assign | ast.AnnAssign]:
    """The assignments of a cell that holds nothing else but imports."""
    try:
        body = [node for node in ast.parse(source).body if not isinstance(node, ast.Import | ast.ImportFrom)]
    except SyntaxError:
        return []
    assignments = [node for node in body if isinstance(node, ast.Assign | ast.AnnAssign)]
    return assignments if assignments == body else []


def _target(statement: ast.Assign | ast.AnnAssign) -> str:
    return ast.unparse(statement.targets[0] if isinstance(statement, ast.Assign) else statement.target)


def _parse(source: str) -> dict[str, Parameter]:
    parameters: dict[str, Parameter] = {}
    for statement in ast.parse(source).body:
        if isinstance(statement, ast.Import | ast.ImportFrom):
            continue
        if not isinstance(statement, ast.Assign | ast.AnnAssign) or not _target(statement).isidentifier():
            raise ValueError(f"line {statement.lineno} is not a parameter; write `name: type = default  # help`")
        name = _target(statement)
        if isinstance(statement, ast.Assign) and name not in parameters and (advice := suggestion(name, parameters)):
            raise ValueError(f"{name} is new and has no type; {advice} If not, write `{name}: type = default`")
        default = _default(name, statement.value)
        written = ast.unparse(statement.annotation) if isinstance(statement, ast.AnnAssign) else type(default).__name__
        kinds = [part.strip().rpartition(".")[2] for part in written.strip("'").split("|")]
        optional = default is None or "None" in kinds
        kind = "|".join(part for part in kinds if part != "None")
        if kind not in KINDS:
            raise ValueError(f"{name} has the type {written}; declare it as one of {', '.join(KINDS)}")
        if kind in NUMERIC and isinstance(statement.value, ast.Tuple | ast.List):  # As Python reads 50,000,000.
            check_commas(name, ast.get_source_segment(source, statement.value) or "")
        last_line = source.encode().splitlines()[(statement.end_lineno or 1) - 1]  # ast counts columns in bytes.
        comment = last_line[statement.end_col_offset :].decode().partition("#")[2].strip()
        parameters[name] = Parameter(name, kind, convert(name, default, kind, optional), comment, optional)
    return parameters


def _default(name: str, node: ast.expr | None) -> Any:
    try:
        if isinstance(node, ast.Call) and not node.keywords:
            make = {"date": datetime.date, "Path": Path}[ast.unparse(node.func).rpartition(".")[2]]
            return make(*map(ast.literal_eval, node.args))
        return ast.literal_eval(node or "")
    except (ValueError, KeyError, TypeError, SyntaxError):
        raise ValueError(f"{name} needs a default written out in full, such as 64, [2, 4] or '2024-06-28'") from None
