"""The site's download: the executed notebooks, with all that they link to and the library that they need.

Each table's and figure's files are in it as files, so the links to them hold in a notebook that Jupyter does not trust.
"""

import io
import re
import zipfile
from collections.abc import Mapping
from importlib import resources
from typing import Any

import jinja2
import nbformat

from rlnn_core.companion.runner import sources
from rlnn_core.companion.site.chapter_page import Page

_PART = re.compile(r"(?<!`)\{\{ [\w.]+ \}\}")
_UNBUILT_NOTE = re.compile(r"<!-- jupyter-only -->[^<]*double braces.*?<!-- end jupyter-only -->", re.DOTALL)
_SITE_LINK = re.compile(r'(href="\.\./(notebooks|book)/\w+)\.html')


def archive(pages: Mapping[str, Page], parts: Mapping[str, Any], linked: Mapping[str, str | bytes]) -> bytes:
    """`linked` has the files to which pages link. A notebook that was not run, as in a preview, has no outputs."""
    root = sources.root()
    paths = [*(root / name for name in sources.TOP_FILES), *sources.files(root / "book"), *sources.notebooks().values()]
    files: dict[str, str | bytes] = {path.relative_to(root).as_posix(): path.read_bytes() for path in paths}
    for path in sources.files(sources.PACKAGE):
        files[path.relative_to(sources.PACKAGE.parent).as_posix()] = path.read_bytes()
    files |= {f"notebooks/{name}.ipynb": nbformat.writes(page.notebook) for name, page in pages.items()}
    files |= {f"book/{path.name}": _filled(path.read_text("utf-8"), parts) for path in (root / "book").glob("*.md")}
    files["README.md"] = (resources.files(__package__) / "download_readme.md").read_bytes()
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as zipped:
        for name, content in sorted({**files, **linked}.items()):
            entry = zipfile.ZipInfo(f"rlnn-notebooks/{name}")  # With no date, so that equal builds give equal files.
            entry.external_attr = 0o644 << 16
            zipped.writestr(entry, content, zipfile.ZIP_DEFLATED)
    return packed.getvalue()


def _filled(text: str, parts: Mapping[str, Any]) -> str:
    """A page with its parts in place, and with links to the notebooks where the site links to their pages."""
    text = _UNBUILT_NOTE.sub("", text)
    text = _PART.sub(lambda part: jinja2.Template(part[0], undefined=jinja2.ChainableUndefined).render(parts), text)
    return _SITE_LINK.sub(lambda link: link[1] + (".md" if link[2] == "book" else ".ipynb"), text)
