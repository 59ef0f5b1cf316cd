"""A Sphinx extension that understands the links and equation numbers of a page written for Jupyter.

A link may name a heading as Jupyter does, an equation by its tag, a name in the library, or any element with an id.
"""

import re
from typing import Any

from docutils import nodes
from sphinx.application import Sphinx
from sphinx.transforms import SphinxTransform

_TAG = re.compile(r"\s*\\tag\{([\w.]+)\}")
_ID = re.compile(r'<(?:a|figure) id="([\w.-]+)"')
_ONLY_FOR_JUPYTER = re.compile(r' id="(equation-|rlnn_core\.)[\w.]+"')  # Sphinx gives these ids itself.


def setup(sphinx: Sphinx) -> dict[str, Any]:
    sphinx.add_transform(_Targets)
    return {"parallel_read_safe": True}


class _Targets(SphinxTransform):
    default_priority = 870  # Just before MyST resolves the links within a page.

    def apply(self, **options: Any) -> None:
        self._number_equations()
        ids = [name for node in self.document.findall(nodes.Element) for name in node["ids"]]
        for html in self.document.findall(nodes.raw):
            html[:] = [nodes.Text(_ONLY_FOR_JUPYTER.sub("", html.astext()))]
            ids += _ID.findall(html.astext())
        slugs = {name: (0, name, name) for name in ids}
        for section in self.document.findall(nodes.section):
            title = section[0].astext().replace("\u2019", "'")  # Sphinx has curled the apostrophes.
            slugs.setdefault(title.replace(" ", "-").replace("%", "%25"), (0, section["ids"][0], title))
        slugs |= getattr(self.document, "myst_slugs", {})
        self.document.myst_slugs = self.env.metadata[self.env.docname]["myst_slugs"] = slugs

    def _number_equations(self) -> None:
        for equation in self.document.findall(nodes.math_block):
            tags = _TAG.findall(equation.astext())
            equation["ids"] += [f"equation-{tag}" for tag in tags]
            if len(tags) == 1:  # The number then stands beside the equation, and links to it.
                equation[:] = [nodes.Text(_TAG.sub("", equation.rawsource))]
                equation["number"] = tags[0]
