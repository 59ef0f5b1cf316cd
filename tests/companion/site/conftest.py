import os
import shutil

import nbformat
import pytest
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook

from rlnn_core.companion.runner import sources
from rlnn_core.companion.runs import digests

PARAMETERS = "paths: int = 100  # Paths\nnodes: int = 64  # Nodes\nsmall: bool = False  # Run small"


class Project:
    """A copy of the library and of the book's frame, laid out as in a wheel, with notebooks of the test's own."""

    def __init__(self, folder):
        self.package = folder / "rlnn_core"
        self.root = self.package / "_sources"
        self.out = folder / "out"
        shutil.copytree(sources.PACKAGE, self.package, ignore=shutil.ignore_patterns("_sources"))
        shutil.copytree(sources.root() / "book", self.root / "book")
        for name in sources.TOP_FILES:
            shutil.copy(sources.root() / name, self.root)
        (self.root / "notebooks").mkdir()

    def activate(self, patch):
        patch.setattr(sources, "PACKAGE", self.package)
        patch.setattr(digests, "PACKAGE", self.package)
        patch.setenv("PYTHONPATH", str(self.package.parent), prepend=os.pathsep)
        patch.chdir(self.root)
        return self

    def notebook(self, name, *code, prose="", quick=None):
        cells = [
            new_markdown_cell(f"# About {name}\n\n{prose}"),
            new_code_cell(PARAMETERS, metadata={"tags": ["parameters"]}),
            new_code_cell(f"from rlnn_core.companion import Chapter\nchapter = Chapter({name!r}, globals())"),
            *map(new_code_cell, code),
        ]
        kernel = {"name": "python3", "display_name": "Python 3", "language": "python"}
        path = self.root / "notebooks" / f"{name}.ipynb"
        nbformat.write(new_notebook(cells=cells, metadata={"kernelspec": kernel, "rlnn": {"quick": quick or {}}}), path)
        return path


@pytest.fixture
def project(tmp_path, monkeypatch):
    return Project(tmp_path).activate(monkeypatch)
