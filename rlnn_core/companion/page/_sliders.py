"""What turns a still picture into a movable figure in a browser: its frames, our script, and Bokeh's."""

from importlib import metadata, resources
from pathlib import Path


def files() -> dict[str, bytes]:
    """The scripts, in the order in which they must run, and the style sheet, by name."""
    bokeh = Path(str(metadata.distribution("bokeh").locate_file("bokeh/server/static/js")))
    found = {name: (bokeh / name).read_bytes() for name in ("bokeh.min.js", "bokeh-api.min.js")}
    return found | {name: (resources.files(__package__) / name).read_bytes() for name in ("movable.js", "movable.css")}


def with_frames(still: str, frames: str) -> str:
    """The HTML of a still figure with its frames, from ``Movable.to_json``."""
    data = frames.replace("<", r"\u003c")  # So that no label can end the script element.
    return f'<div class="rlnn-movable">{still}<script type="application/json">{data}</script></div>'


def embedded() -> str:
    """Those files as HTML, so that a notebook needs no network. Jupyter drops it from one that it does not trust."""
    *bokeh, script, style = (content.decode() for content in files().values())
    once = "if (!window.Bokeh?.Plotting) {\n" + "\n".join(bokeh) + "\n}"
    return f"<style>{style}</style><script>{once}\n{script}</script>"
