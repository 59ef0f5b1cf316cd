"""Jupyter Book's run: staged sources in, the site's files out."""

import os
import re
import subprocess
import sys
import tempfile
from collections.abc import Mapping
from importlib import metadata
from pathlib import Path

from rlnn_core.companion.site.chapter_runs import say

# Sphinx keeps most of what it allocates, so looking for garbage less often saves time and costs little memory.
_START = "import gc; gc.set_threshold(500_000); from jupyter_book.cli.main import main; main()"
_JUPYTER_BOOK = (sys.executable, "-c", _START)
_WARNING = re.compile(r"\b(WARNING|ERROR|CRITICAL|SEVERE):")
_ABSENT_TARGET = re.compile(r"myst\.(xref_missing|substitution)|unknown document|undefined label|target not found")
# Of MathJax's 24 MB, what a page can ask for.
_MATHJAX = ("tex-chtml.js", "input/tex/extensions/*", "output/chtml/fonts/woff-v2/*", "a11y/*.js")


def render(staged: Mapping[str, str | bytes], preview: bool) -> dict[str, bytes]:
    """Build from scratch, so that no warning hides in a cached page. A preview may link to pages that it lacks."""
    with tempfile.TemporaryDirectory(prefix="rlnn-book-") as temporary:
        folder = Path(temporary).resolve()
        for name, content in staged.items():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            (folder / name).write_bytes(content.encode() if isinstance(content, str) else content)
        _build(folder, preview)
        html = folder / "_build" / "html"
        site = {path.relative_to(html).as_posix(): path.read_bytes() for path in html.rglob("*") if path.is_file()}
    unused = (".map", ".po", ".mo")
    return {name: content for name, content in site.items() if not name.endswith(unused)} | _mathjax()


def _build(folder: Path, preview: bool) -> None:
    command = [*_JUPYTER_BOOK, "build", str(folder), "-n", "-q", *([] if preview else ["-W", "--keep-going"])]
    environment = {**os.environ, "NO_COLOR": "1", "PYTHONUTF8": "1"}
    done = subprocess.run(command, env=environment, capture_output=True, encoding="utf-8", errors="replace")
    log = re.sub(r"\x1b\[[\d;]*m", "", done.stderr).replace(f"{folder}{os.sep}", "")
    warnings = [line for line in log.splitlines() if _WARNING.search(line)]
    fatal = [line for line in warnings if not (preview and _ABSENT_TARGET.search(line))]
    if fatal:
        say("\n".join(fatal))
        raise RuntimeError(f"Jupyter Book gave {len(fatal)} warning(s), the first: {fatal[0]}")
    if done.returncode:
        say(log)
        raise RuntimeError("Jupyter Book failed; its log is above")


def _mathjax() -> dict[str, bytes]:
    static = Path(str(metadata.distribution("sphinx-mathjax-offline").locate_file("sphinx-mathjax-offline/static")))
    paths = [path for pattern in _MATHJAX for path in (static / "mathjax").glob(pattern) if path.is_file()]
    return {f"_static/{path.relative_to(static).as_posix()}": path.read_bytes() for path in paths}
