"""A Sphinx extension for the search: glossary terms and the paper's items are entries, and folded code is left out.

`book/_static/search.js` ranks the entries first.
"""

from collections.abc import Iterator
from html import escape
from typing import Any

from docutils import nodes
from sphinx.application import Sphinx
from sphinx.domains import Domain

from rlnn_core.companion.claims import paper
from rlnn_core.companion.page.markup import slug

_IMPORTANT = 0  # Sphinx's highest priority in a search.


def setup(sphinx: Sphinx) -> dict[str, Any]:
    sphinx.add_domain(_Entries)
    sphinx.add_node(_Unindexed, html=(_write_unindexed, None))
    sphinx.connect("doctree-resolved", _hide_folded_code)
    return {}


class _Entries(Domain):
    """The search shows an object's type beside its name, so each entry gives its explanation as its type."""

    name = "rlnn"

    def process_doc(self, env: Any, docname: str, document: nodes.document) -> None:
        entries = self.data[docname] = []
        anchors = list(env.metadata[docname]["myst_slugs"])
        for item in paper.items().values():
            if docname == f"notebooks/{item.notebook}":
                own = [anchor for anchor in anchors if f"{anchor}-".startswith(f"{slug(item.name)}-")]
                entries.append((item.name, item.subject, (own or anchors)[0]))
        for section in document.findall(nodes.section):
            if section[0].astext() == "Glossary":
                for row in section.next_node(nodes.tbody).findall(nodes.row):
                    term, meaning = (cell.astext() for cell in row.children)
                    row["ids"].append(f"term-{slug(term)}")
                    entries.append((term, meaning.removesuffix("."), f"term-{slug(term)}"))

    def get_objects(self) -> Iterator[tuple[str, str, str, str, str, int]]:
        for docname in self.env.found_docs:
            for name, explanation, anchor in self.data.get(docname, []):
                yield name, name, escape(explanation), docname, anchor, _IMPORTANT

    def resolve_any_xref(self, *link: Any, **options: Any) -> list:
        """No link leads to an entry."""
        return []


class _Unindexed(nodes.Element):
    """Holds its content as an attribute, where the search's indexer does not look."""


def _write_unindexed(writer: nodes.NodeVisitor, node: _Unindexed) -> None:
    node["content"].walkabout(writer)
    raise nodes.SkipNode


def _hide_folded_code(sphinx: Sphinx, document: nodes.document, name: str) -> None:
    for cell in list(document.findall(nodes.container)):
        if {"tag_hide-input", "tag_hide-cell"} & set(cell["classes"]):
            for code in list(cell.findall(nodes.literal_block)):
                code.parent.replace(code, _Unindexed(content=code))
