"""The folder that Jupyter Book builds: the pages, with what the runs produced filled in."""

import json
import re
from collections.abc import Mapping
from typing import Any

import nbformat
import yaml

import rlnn_core
from rlnn_core.companion.runner import sources
from rlnn_core.companion.site import chapter_page, provenance
from rlnn_core.companion.site._myst import from_markdown, raw
from rlnn_core.companion.site.chapter_page import Page
from rlnn_core.companion.site.contents import FRONT, Contents

QUICK_NOTICE = "Quick build: small sizes, to test the code. This is not the reproduction."
PREVIEW_NOTICE = "Preview: only some of the book's pages."

_LINK_TO_FRONT = re.compile(r"\]\((\.\./book/)?index\.md")
_LINK_IN_BOOK = re.compile(r"\]\((?=\w+\.md)")


def stage(book: Contents, pages: Mapping[str, Page], parts: Mapping[str, Any], profile: str) -> dict[str, str | bytes]:
    """The files for Sphinx, by relative path. The style sheets go to the top, where Jupyter Book looks for them."""
    folder = sources.root() / "book"
    staged: dict[str, str | bytes] = {
        path.relative_to(folder).as_posix(): path.read_bytes() for path in sources.files(folder / "_static")
    }
    staged |= {"_toc.yml": yaml.safe_dump(book.toc), "_config.yml": _config(profile, book.preview)}
    for document, path in book.pages.items():
        if path.suffix == ".ipynb":
            text = nbformat.writes(chapter_page.for_sphinx(pages[path.stem], profile))
        else:
            text = _page(document, from_markdown(path.read_text(encoding="utf-8")), parts)
        staged[document + path.suffix] = _LINK_TO_FRONT.sub(f"](/{FRONT}.md", text)
    return staged


def _page(document: str, text: str, parts: Mapping[str, Any]) -> str:
    """A page of book/ under front matter that holds the substitutions which it uses."""
    used = {name: part for name, part in parts.items() if "{{ " + name in text}
    blocks = {name: raw(part) for name, part in used.items() if str(part).startswith("<")}
    if document == FRONT:
        text = _moved_up(text)
        blocks = {name: _moved_up(block) for name, block in blocks.items()}
    matter = json.dumps({"myst": {"substitutions": used | blocks}}, ensure_ascii=False)
    return f"---\n{matter}\n---\n{text}" + (_every_name() if document == "book/api" else "")


def _every_name() -> str:
    """The end of the API reference: a link to each public name, and then their docstrings."""
    links = ", ".join(f"[`{name}`](#rlnn_core.{name})" for name in dir(rlnn_core) if not name.startswith("_"))
    return f"\n## Every name\n\n{links}\n\n```{{eval-rst}}\n.. automodule:: rlnn_core\n```\n"


def _moved_up(text: str) -> str:
    """The front page is written in book/ and staged above it, so its links change."""
    return _LINK_IN_BOOK.sub("](book/", text).replace("](../", "](").replace('="../', '="')


def _config(profile: str, preview: bool) -> str:
    config = yaml.safe_load((sources.root() / "_config.yml").read_text(encoding="utf-8"))
    theme = config["sphinx"]["config"]["html_theme_options"]
    theme["announcement"] = " ".join([QUICK_NOTICE] * (profile == "quick") + [PREVIEW_NOTICE] * preview)
    if address := provenance.repository():
        theme["icon_links"] = [{"name": "The repository", "url": address, "icon": "fa-solid fa-code-branch"}]
        theme["extra_footer"] += f' The source is in <a href="{address}">the repository</a>.'
    return yaml.safe_dump(config)
