"""Which of the library's files some code can reach, found by reading it. In doubt, a file counts.

Every import counts, even inside a function, with two exceptions. A package that loads its names on demand lists them
under `TYPE_CHECKING`, and only those that are used count. The imports of a method in `_CONVENIENCES` count only if
some code names that method. A data file counts with the modules that name it, or else with its whole package.
"""

import ast
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from functools import cache, lru_cache
from pathlib import Path

from IPython.core.inputtransformer2 import TransformerManager

from rlnn_core.companion.runner import sources

_TOP = "rlnn_core"
_FORWARDED = ()
_CONVENIENCES = ("from_quantlib", "save")


@dataclass
class _Reading:
    """The dotted names that some code imports and uses, and what else in it leads to a file."""

    imports: set[str] = field(default_factory=set)
    used: set[str] = field(default_factory=set)
    deferred: set[tuple[str, str]] = field(default_factory=set)  # A convenience, and a name that it imports.
    lazy: dict[str, str] = field(default_factory=dict)
    attributes: set[str] = field(default_factory=set)
    texts: set[str] = field(default_factory=set)
    opaque: bool = False  # Some of it cannot be followed.


def files(cells: Iterable[str]) -> set[Path]:
    """The modules and data files on which a notebook's code cells depend."""
    _module.cache_clear()  # A file may have been edited since the last call.
    library = set(sources.files(sources.PACKAGE))
    code = "\n".join(map(TransformerManager().transform_cell, cells))
    own = _read(code)
    if "get_ipython()" in code:  # A magic holds its code as text.
        return library
    found: set[Path] = set()
    followed: set[str] = set()
    while True:
        readings = [own, *map(_module, found)]
        attributes = set().union(*(each.attributes | each.texts for each in readings))
        imports = {name for each in readings for name in each.imports}
        imports |= {name for each in readings for method, name in each.deferred if method in attributes}
        used = {name for each in readings for name in each.used}
        if any(each.opaque for each in readings) or any(map(_is_forwarded, imports)):
            return library
        reached = {path for name in (imports | used) - followed for path in _loads(name, whole=name in used)}
        followed |= used  # A name that is only imported may yet turn out to be used whole.
        if reached <= found:
            data = [path for path in library if path.suffix != ".py"]
            return found | {path for path in data if path.name in own.texts or found & _readers(path, library)}
        found |= reached


def _loads(name: str, whole: bool) -> Iterator[Path]:
    """The modules that a dotted name loads. A lazy package that is used `whole`, as by getattr, loads all its names."""
    folder = sources.PACKAGE.parent
    lazy: dict[str, str] = {}
    for part in name.split("."):
        if part in lazy:
            yield from _loads(lazy[part], whole=False)
        if (folder / part / "__init__.py").is_file():
            folder /= part
            yield folder / "__init__.py"
            lazy = _module(folder / "__init__.py").lazy
        else:
            yield from filter(Path.is_file, [folder / f"{part}.py"])
            if part != "*":
                return
            whole = True
    for home in lazy.values() if whole else ():
        yield from _loads(home, whole=False)


def _is_forwarded(name: str) -> bool:
    return f"{name}.".startswith(_FORWARDED)


def _readers(data: Path, library: set[Path]) -> set[Path]:
    home = next(folder for folder in data.parents if (folder / "__init__.py").is_file())
    modules = {path for path in library if path.suffix == ".py"}
    by_name = {path for path in modules if data.name in _module(path).texts}
    by_stem = {path for path in modules if path.parent == home and data.stem in _module(path).texts}
    return (by_name | by_stem) or {home / "__init__.py"}


@cache
def _module(path: Path) -> _Reading:
    return _read(path.read_text(encoding="utf-8"))


def _dotted(node: ast.AST) -> str:
    """Such as "rl.Curve.flat"; empty for any other kind of expression."""
    if isinstance(node, ast.Attribute):
        return (owner := _dotted(node.value)) and f"{owner}.{node.attr}"
    return node.id if isinstance(node, ast.Name) else ""


@lru_cache(maxsize=1024)
def _read(code: str) -> _Reading:
    reading = _Reading()
    try:
        tree = ast.parse(code)
    except SyntaxError:
        return _Reading(opaque=True)
    aliases: dict[str, set[str]] = {}
    chains: set[str] = set()

    def visit(node: ast.AST, within: str) -> None:
        if isinstance(node, ast.Import | ast.ImportFrom):
            reading.opaque |= bool(getattr(node, "level", 0))
            for alias in node.names:
                name = ".".join(filter(None, [getattr(node, "module", None), alias.name]))
                bound = alias.asname or alias.name.partition(".")[0]
                if name.partition(".")[0] != _TOP:
                    continue
                if within == "TYPE_CHECKING":
                    reading.lazy[bound] = name
                elif within:
                    reading.deferred.add((within, name))
                else:
                    reading.imports.add(name)
                    aliases.setdefault(bound, set()).add(_TOP if bound == _TOP else name)
        elif chain := _dotted(node):
            chains.add(chain)
            reading.attributes.update(chain.split(".")[1:])
        elif isinstance(node, ast.Constant) and isinstance(node.value, str):
            reading.texts.add(node.value.rpartition("/")[2])
            reading.opaque |= f"import {_TOP}" in node.value or f"from {_TOP}" in node.value  # For a subprocess.
            if node.value.startswith(f"{_TOP}.") and node.value.replace(".", "").isidentifier():
                reading.imports.add(node.value)
        elif isinstance(node, ast.If) and _dotted(node.test) == "TYPE_CHECKING" and not node.orelse:
            for statement in node.body:
                visit(statement, "TYPE_CHECKING")
        elif not (isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant)):  # A docstring does nothing.
            if isinstance(node, ast.Attribute):
                reading.attributes.add(node.attr)
            is_convenience = isinstance(node, ast.FunctionDef) and node.name in _CONVENIENCES
            for child in ast.iter_child_nodes(node):
                visit(child, getattr(node, "name", "") if is_convenience else within)

    visit(tree, "")
    for chain in chains:
        first, dot, rest = chain.partition(".")
        reading.used |= {name + dot + rest for name in aliases.get(first, ())}
    return reading
