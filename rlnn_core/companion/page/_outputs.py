"""A chapter's outputs, each marked with its kind so that the book and a run's page know what to make of it.

The kinds are "prose" (Markdown), "block" (HTML), "scripts" (what the sliders need), "hint" (only for Jupyter),
"slot" (reserved, and not yet filled) and "verdicts" (unseen).
"""

from typing import Any

from IPython.display import DisplayHandle, display

MARK = "rlnn"  # The key in an output's metadata.

Slot = DisplayHandle
"""A place among the outputs, which a later cell can fill."""


def publish(kind: str, data: dict[str, Any], at: Slot | None = None, **details: Any) -> Slot:
    """Add an output to the running cell, or replace what the slot `at` holds. `data` is by MIME type."""
    metadata = {MARK: {"kind": kind, **details}}
    if at is None:
        return display(data, metadata=metadata, raw=True, display_id=True)
    if not isinstance(at, Slot):
        raise ValueError(f"at is {at!r}; give what chapter.reserve() returned")
    at.update(data, metadata=metadata, raw=True)
    return at
