"""The parts of the sources that are made from other parts. `make generated` writes them, and a test holds them true.

The site has its own bibliography and API entries. These lists are where the same links lead in Jupyter.
"""

import inspect
import json
import re
from pathlib import Path

from pybtex.database import parse_file
from pybtex.style.formatting.plain import Style

import rlnn_core
from rlnn_core.companion.page import _edits
from rlnn_core.companion.runner import sources
from rlnn_core.companion.runs._myst import EQUATION_ANCHOR

_BLOCK = re.compile(r"(?<=<!-- jupyter-only -->\n).*?(?=<!-- end jupyter-only -->)", re.DOTALL)
_EQUATION = re.compile(r"^([ >]*)\$\$.*?\$\$", re.MULTILINE | re.DOTALL)
_NOTICE = "<!-- `make generated` writes this part. -->\n\n"


def files() -> dict[Path, str]:
    """What each file should hold."""
    root = sources.root()
    found = {}
    for path, text in {root / "book/bibliography.md": _bibliography(), root / "book/api.md": _api()}.items():
        before, after = _BLOCK.split(path.read_text(encoding="utf-8"))
        found[path] = before + _NOTICE + text + after
    lock = {name: _edits.saved(path)._asdict() for name, path in sources.notebooks().items()}
    found[root / _edits.LOCK] = json.dumps(lock, indent=1) + "\n"
    return found | {path: _with_anchors(path) for path in sources.notebooks().values()}


def _with_anchors(path: Path) -> str:
    """A notebook with an anchor above each numbered equation, since Jupyter makes none from the tag."""
    stored = path.read_text(encoding="utf-8")
    notebook = json.loads(stored)
    for cell in notebook["cells"]:
        if cell["cell_type"] == "markdown":
            text = _EQUATION.sub(_anchored, EQUATION_ANCHOR.sub("", "".join(cell["source"])))
            cell["source"] = text.splitlines(keepends=True)
    return stored if notebook == json.loads(stored) else json.dumps(notebook, indent=1, ensure_ascii=False) + "\n"


def _anchored(equation: re.Match[str]) -> str:
    anchors = "".join(f'<a id="equation-{tag}"></a>' for tag in re.findall(r"\\tag\{([\w.]+)\}", equation[0]))
    return (anchors and f"{equation[1]}{anchors}\n{equation[1].rstrip()}\n") + equation[0]


def _bibliography() -> str:
    entries = Style().format_bibliography(parse_file(sources.root() / "book/references.bib"))
    by_key = {entry.key: re.sub(r"\\([.()-])", r"\1", entry.text.render_as("markdown")) for entry in entries}
    return "".join(f"### {key}\n\n{' '.join(by_key[key].split())}\n\n" for key in sorted(by_key))


def _api() -> str:
    text = "## Each name in brief\n\n"
    for name in rlnn_core.__all__:
        if not name.startswith("_"):
            thing = getattr(rlnn_core, name)
            summary = " ".join((inspect.getdoc(thing) or "").partition("\n\n")[0].split())
            path = Path(inspect.getfile(inspect.unwrap(thing))).resolve().relative_to(sources.PACKAGE.parent).as_posix()
            text += f"### rlnn_core.{name}\n\n{summary} Run `rl.{name}?` for more, or read [the source](../{path}).\n\n"
    return text


if __name__ == "__main__":
    for file, content in files().items():
        if file.read_text(encoding="utf-8") != content:
            file.write_text(content, encoding="utf-8")
            print(f"Wrote {file.name}")
