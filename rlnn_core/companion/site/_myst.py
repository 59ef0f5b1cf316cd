"""From the Markdown that Jupyter renders to the MyST that Sphinx does: folds, boxes, and what is only for Jupyter."""

import re
from textwrap import dedent

_CODE = r"^ *(?P<fence>`{3,})[^`]*?\n.*?^ *(?P=fence) *$|`[^`\n]+`"
_MARKUP = re.compile(
    rf"{_CODE}"
    r"|^(?P<box>> ?\*\*[^\n]*\n?(?:>[^\n]*\n?)*)"
    r"|^(?P<indent> *)<details(?P<open> open)?>\s*<summary>(?P<summary>.*?)</summary>(?P<fold>.*?)</details>"
    r"|(?P<unwanted><!-- jupyter-only -->.*?<!-- end jupyter-only -->)",
    re.MULTILINE | re.DOTALL,
)


def from_markdown(text: str) -> str:
    """Make a drop-down of each `<details>`, and a box of each block quote that opens in bold. Code is left alone.

    What lies between ``<!-- jupyter-only -->`` and ``<!-- end jupyter-only -->`` is for those who read the file itself.
    """
    return _MARKUP.sub(_converted, text)


def raw(html: str) -> str:
    """HTML as a block of MyST."""
    # Sphinx loads MathJax only for a page on which it has parsed some mathematics itself.
    mathematics = "\n```{div} rlnn-hidden\n${}$\n```\n" if 'class="math' in html else ""
    return f"````{{raw}} html\n{html}\n````\n{mathematics}"


def _converted(match: re.Match[str]) -> str:
    if match["box"]:
        return _directive("{div} rlnn-box", re.sub("^> ?", "", match["box"], flags=re.MULTILINE)) + "\n"
    if match["summary"]:
        heading = "{dropdown} " + " ".join(match["summary"].split()) + "\n:open:" * bool(match["open"])
        lines = _directive(heading, dedent(match["fold"])).splitlines(keepends=True)
        return "\n" + "".join(match["indent"] + line for line in lines)
    return "" if match["unwanted"] else match[0]


def _directive(heading: str, body: str) -> str:
    body = from_markdown(body).strip()
    fence = ":" + max(re.findall(":{3,}", body), key=len, default="::")
    return f"{fence}{heading}\n\n{body}\n{fence}\n"
