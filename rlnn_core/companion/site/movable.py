"""The scripts of the movable figures, as files that the site's pages share.

They stay out of ``_static``, since Jupyter Book would load a script found there on every page.
"""

from rlnn_core.companion.page import _sliders
from rlnn_core.companion.runner.output import digest

FOLDER = "files/_movable"


def files() -> dict[str, bytes]:
    """The scripts, in the order in which they must run, and the style sheet, by path in the site."""
    return {f"{FOLDER}/{name}": content for name, content in _sliders.files().items()}


def includes() -> str:
    """The HTML that loads those files."""
    html = ""
    for path, content in files().items():
        address = f"../{path}?v={digest(content)[:8]}"
        if path.endswith(".css"):
            html += f'<link rel="stylesheet" href="{address}">'
        else:
            html += f'<script defer src="{address}"></script>'
    return html


def wrap(still: str, frames: str) -> str:
    """The HTML of a still figure, with its frames (``Movable.to_json``) and all that is needed to show them."""
    return _sliders.with_frames(still, frames) + includes()
