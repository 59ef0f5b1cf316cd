"""Where the book's pages and notebooks are: in the checkout, or in the copy that the wheel carries."""

import json
from collections.abc import Iterable, Iterator
from difflib import get_close_matches
from pathlib import Path
from typing import Any

PACKAGE = Path(__file__).resolve().parents[2]
TOP_FILES = ("_config.yml", "_toc.yml", "requirements.lock", "pyproject.toml", "README.md", "LICENSE", "CITATION.cff")


def root() -> Path:
    """The folder that holds book/, notebooks/ and `TOP_FILES`."""
    packaged = PACKAGE / "_sources"
    return packaged if packaged.is_dir() else PACKAGE.parent


def files(folder: Path) -> Iterator[Path]:
    """Those in a folder and below it, less hidden files, compiled code and the wheel's copy of the sources."""
    for path in sorted(folder.rglob("*")):
        parts = path.relative_to(folder).parts
        if path.is_file() and not any(part.startswith(".") or part in ("__pycache__", "_sources") for part in parts):
            yield path


def notebooks() -> dict[str, Path]:
    """The shipped notebooks by name, in alphabetical order."""
    return {path.stem: path for path in sorted((root() / "notebooks").glob("*.ipynb"))}


def notebook(name_or_path: str | Path) -> Path:
    """The absolute path of a notebook: a file ending in .ipynb if there is one, else a shipped notebook's name."""
    path = Path(name_or_path).expanduser()
    if path.suffix == ".ipynb" and path.is_file():
        return path.absolute()
    if shipped := notebooks().get(str(name_or_path).removesuffix(".ipynb")):
        return shipped
    advice = suggestion(path.stem, notebooks()) or "give a name from `rlnn list`, or the path of an .ipynb file"
    raise ValueError(f"there is no notebook {str(name_or_path)!r}; {advice}")


def read_cells(path: Path) -> list[dict[str, Any]]:
    """A notebook's cells, each `source` one string; much quicker than importing nbformat."""
    try:
        return [
            {"type": cell["cell_type"], "source": "".join(cell["source"]), "tags": cell["metadata"].get("tags", [])}
            for cell in json.loads(path.read_bytes())["cells"]
        ]
    except (ValueError, KeyError, TypeError, AttributeError, RecursionError):
        raise ValueError(f"{path} is cut off or is not a Jupyter notebook; save it again from Jupyter") from None


def build_settings(notebook: Path) -> dict[str, Any]:
    """A notebook's ``rlnn`` metadata: its ``quick`` parameters, and its rough cost in ``seconds`` at full size."""
    metadata = json.loads(notebook.read_bytes()).get("metadata", {})
    return {"quick": {}, "seconds": 0, **metadata.get("rlnn", {})}


def title(path: Path) -> str:
    """The first top-level heading of a notebook or a Markdown page; its name if it has none."""
    if path.suffix == ".ipynb":
        texts = [cell["source"] for cell in read_cells(path) if cell["type"] == "markdown"]
    else:
        texts = [path.read_text(encoding="utf-8")]
    return next((line[2:] for text in texts for line in text.splitlines() if line.startswith("# ")), path.stem)


def suggestion(name: str, known: Iterable[str]) -> str:
    """A question that offers the known name nearest to a misspelt one; empty if none is near."""
    nearest = get_close_matches(name.lower(), list(known), n=1)
    return f"did you mean {nearest[0]!r}?" if nearest else ""
