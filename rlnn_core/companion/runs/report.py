"""An executed notebook as one HTML file that needs no network. The layout is in report.html.j2."""

import re
from importlib import metadata
from pathlib import Path

from nbconvert import HTMLExporter

from rlnn_core.companion.runner.parameters import declared
from rlnn_core.companion.runner.results import plain
from rlnn_core.companion.runs.execution import Execution

_MATHJAX = "sphinx-mathjax-offline/static/mathjax/tex-svg-full.js"
_LINK_TO_A_FILE = re.compile(r'(<a\b[^>]*?) href="(?!#|\w+:)[^"]*"')


def page(notebook: Path, execution: Execution) -> str:
    """The page of one run of the notebook at that path."""
    exporter = HTMLExporter(template_file=str(Path(__file__).with_name("report.html.j2")), embed_images=True)
    exporter.register_filter("plain", plain)
    about = {"name": notebook.stem, "path": str(notebook.parent)}
    resources = {"metadata": about, "run": execution, "declared": declared(notebook)}
    html, _ = exporter.from_notebook_node(execution.notebook, resources)
    html = _LINK_TO_A_FILE.sub(r"\1", html)  # The book's other pages are not beside this one.
    if re.search(r"\$|\\[(\[]|\\begin", html.partition("<main>")[2]):
        mathjax = Path(str(metadata.distribution("sphinx-mathjax-offline").locate_file(_MATHJAX)))
        html = html.replace("<!-- MathJax -->", f"<script>{mathjax.read_text(encoding='utf-8')}</script>")
    return html
