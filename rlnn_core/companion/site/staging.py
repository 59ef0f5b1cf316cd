"""The folder that Jupyter Book builds: the pages, with what the runs produced filled in."""

import posixpath
import re
from collections.abc import Mapping
from typing import Any

import nbformat
import yaml

from rlnn_core.companion.runner import sources
from rlnn_core.companion.site import chapter_page, provenance
from rlnn_core.companion.site._myst import from_markdown, raw
from rlnn_core.companion.site.chapter_page import Page
from rlnn_core.companion.site.contents import FRONT, Contents

QUICK_NOTICE = "Quick build: small sizes, to test the code. This is not the reproduction."
PREVIEW_NOTICE = "Preview: only some of the book's pages."

_RELATIVE_LINK = re.compile(r"\]\((?=[\w./-]+\.(?:md|ipynb)[#)])(?!/)([^#)]+)")
_EVERY_NAME = "\n## Every name\n\n```{eval-rst}\n.. automodule:: rlnn_core\n```\n"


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
            text = _with_parts(from_markdown(path.read_text(encoding="utf-8")), parts)
            text += _EVERY_NAME if path.stem == "api" else ""
        text = text.replace('="../', '="') if document == FRONT else text
        staged[document + path.suffix] = _from_the_top(text, path.parent.name)
    return staged


def _with_parts(text: str, parts: Mapping[str, Any]) -> str:
    """The page under front matter that holds the substitutions which it uses."""
    used = {name: part for name, part in parts.items() if f"{{{{ {name}" in text}
    blocks = {name: raw(part) for name, part in used.items() if str(part).startswith("<")}
    matter = yaml.safe_dump({"myst": {"substitutions": used | blocks}}, default_style="|", allow_unicode=True)
    return f"---\n{matter}---\n{text}" if used else text


def _config(profile: str, preview: bool) -> str:
    config = yaml.safe_load((sources.root() / "_config.yml").read_text(encoding="utf-8"))
    theme = config["sphinx"]["config"]["html_theme_options"]
    theme["announcement"] = " ".join([QUICK_NOTICE] * (profile == "quick") + [PREVIEW_NOTICE] * preview)
    if address := provenance.repository():
        theme["icon_links"] = [{"name": "The repository", "url": address, "icon": "fa-solid fa-code-branch"}]
        theme["extra_footer"] += f' The source is in <a href="{address}">the repository</a>.'
    return yaml.safe_dump(config)


def _from_the_top(text: str, folder: str) -> str:
    """Make each link to a page start at the top of the site, since the front page is not staged where it is written."""

    def absolute(link: re.Match[str]) -> str:
        path = posixpath.normpath(f"/{folder}/{link[1]}")
        return "](" + (f"/{FRONT}.md" if path == f"/book/{FRONT}.md" else path)

    return _RELATIVE_LINK.sub(absolute, text)
