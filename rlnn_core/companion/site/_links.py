"""Links that lead nowhere, among the site's own files. Sphinx checks its own, but not those in raw HTML."""

import posixpath
import re
from collections.abc import Iterator, Mapping
from html import unescape
from urllib.parse import unquote, urlsplit

_ADDRESS = re.compile(r'<(?:a|img|script|link)\b[^>]*? (?:href|src)="([^"]+)"')
_ANCHOR = re.compile(r' id="([^"]+)"')


def broken(site: Mapping[str, str | bytes]) -> Iterator[str]:
    """One line for each link to a file or an anchor that the site lacks."""
    pages = {
        name: content.decode() if isinstance(content, bytes) else content
        for name, content in site.items()
        if name.endswith(".html") and not name.startswith("_static/")
    }
    anchors = {name: set(_ANCHOR.findall(html)) for name, html in pages.items()}
    for name, html in pages.items():
        for address in sorted(set(_ADDRESS.findall(html))):
            parts = urlsplit(unescape(address))
            path, anchor = unquote(parts.path), unquote(parts.fragment)
            target = posixpath.normpath(posixpath.join(posixpath.dirname(name), path)) if path else name
            if not parts.scheme and (target not in site or (anchor and anchor not in anchors.get(target, ()))):
                yield f"{name} links to {address}, which is not in the book"
