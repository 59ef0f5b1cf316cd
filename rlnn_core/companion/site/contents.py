"""The table of contents: which pages a build holds, and where each is staged."""

from dataclasses import dataclass
from pathlib import Path, PurePosixPath
from typing import Any

import yaml

from rlnn_core.companion.runner import sources

FRONT = "index"  # The front page is staged at the top, so that html/index.html is the page and no redirect.


@dataclass(frozen=True)
class Contents:
    """``pages`` maps each document name to its source file, in reading order; ``toc`` is the staged ``_toc.yml``."""

    pages: dict[str, Path]
    toc: dict[str, Any]
    preview: bool


def read(only: list[str] | None) -> Contents:
    """The whole book, or a preview of the named pages with the front page."""
    root = sources.root()
    toc = yaml.safe_load((root / "_toc.yml").read_text(encoding="utf-8"))
    listed = [chapter["file"] for part in toc["parts"] for chapter in part["chapters"]]
    if only:
        by_name = {PurePosixPath(document).name: document for document in [toc["root"], *listed]}
        names = {Path(name).stem for name in only}
        for name in sorted(names - set(by_name)):
            advice = sources.suggestion(name, by_name) or f"choose from {', '.join(by_name)}"
            raise ValueError(f"only names {name!r}, which is not in _toc.yml; {advice}")
        listed = [document for document in listed if PurePosixPath(document).name in names]
    elif unlisted := [name for name in sources.notebooks() if f"notebooks/{name}" not in listed]:
        raise ValueError(f"_toc.yml does not list the notebooks {', '.join(unlisted)}; add them, or move them away")
    pages = {FRONT: root / f"{toc['root']}.md"}
    pages |= {name: root / (name + (".ipynb" if name.startswith("notebooks/") else ".md")) for name in listed}
    if missing := [path.relative_to(root).as_posix() for path in pages.values() if not path.is_file()]:
        raise ValueError(f"_toc.yml lists {', '.join(missing)}, not found; add them, or preview the rest with --only")
    parts = [
        {**part, "chapters": [entry for entry in part["chapters"] if entry["file"] in pages]} for part in toc["parts"]
    ]
    return Contents(pages, {**toc, "root": FRONT, "parts": [part for part in parts if part["chapters"]]}, bool(only))
