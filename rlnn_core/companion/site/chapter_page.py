"""An executed notebook made into a page: a line on what it covers, and its tables and figures as files."""

import base64
import copy
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import nbformat
from nbformat.v4 import new_code_cell, new_markdown_cell

from rlnn_core.companion.claims import paper
from rlnn_core.companion.page import _sliders, markup
from rlnn_core.companion.page._outputs import MARK
from rlnn_core.companion.runner.results import harvest
from rlnn_core.companion.site._myst import from_markdown, raw
from rlnn_core.companion.site.chapter_runs import Run

ARCHIVE = "files/rlnn-notebooks.zip"
SLIDERS = "files/_movable"  # Not in _static, since Jupyter Book would load a script found there on every page.


@dataclass
class Page:
    """``notebook`` is the run's, with links to ``files`` in place of embedded copies. Those are by path in the site.

    ``blocks`` holds each table's and figure's HTML by anchor, so that another page can show it.
    """

    run: Run
    notebook: nbformat.NotebookNode
    blocks: dict[str, str] = field(default_factory=dict)
    files: dict[str, str | bytes] = field(default_factory=dict)


def make(run: Run) -> Page:
    page, attached = Page(run, copy.deepcopy(run.notebook)), harvest(run.notebook).files
    for output in (output for cell in page.notebook.cells for output in cell.get("outputs", [])):
        mark = mark_of(output)
        if mark.get("kind") == "slot":
            raise ValueError(f"{run.name} reserves a place that no later cell fills")
        if anchor := mark.get("anchor"):
            if anchor in page.blocks:
                raise ValueError(f"{run.name} shows two tables or figures named {anchor}; give each its own name")
            files = {name: attached[name] for name in mark["files"]}
            if png := output.data.pop("image/png", None):
                files[f"{anchor}.png"] = base64.b64decode(png)
            page.files |= {f"files/{run.name}/{name}": content for name, content in files.items()}
            addresses = {f"../files/{run.name}/{name}": content for name, content in files.items()}
            output.data["text/html"] = markup.linked(output.data["text/html"], addresses)
            page.blocks[anchor] = output.data["text/html"] + (_slider_scripts() if mark.get("movable") else "")
    return page


def mark_of(output: nbformat.NotebookNode) -> dict[str, Any]:
    """What a chapter said of this output; empty if it is not a chapter's."""
    return output.get("metadata", {}).get(MARK, {})


def for_sphinx(page: Page, profile: str) -> nbformat.NotebookNode:
    """The notebook in MyST, with what the chapter showed as prose between its cells."""
    notebook = copy.deepcopy(page.notebook)
    title, _, opening = notebook.cells[0].source.partition("\n")
    notebook.cells[0].source = f"{title}\n\n{raw(_header(page.run, profile))}\n{opening}"
    notebook.cells = _tidy_folds([part for cell in notebook.cells for part in _split(cell, page)])
    return notebook


def _split(cell: nbformat.NotebookNode, page: Page) -> Iterator[nbformat.NotebookNode]:
    if cell.cell_type == "markdown":
        yield new_markdown_cell(from_markdown(cell.source))
        return
    outputs, cell.outputs = cell.outputs, []
    yield cell
    if {"remove-cell", "remove-output"} & set(cell.metadata.get("tags", [])):
        return
    holder = cell
    for output in outputs:
        mark = mark_of(output)
        if mark.get("kind") == "prose":
            yield (holder := new_markdown_cell(from_markdown(output.data["text/markdown"])))
        elif mark.get("kind") == "block":
            yield (holder := new_markdown_cell(raw(page.blocks.get(mark.get("anchor", ""), output.data["text/html"]))))
        elif not mark and "scrapbook" not in output.get("metadata", {}):
            if holder.cell_type != "code":
                yield (holder := new_code_cell(metadata={"tags": ["remove-input"]}))
            holder.outputs.append(output)


def _tidy_folds(cells: list[nbformat.NotebookNode]) -> list[nbformat.NotebookNode]:
    """Join neighbouring cells of folded code into one fold, and say what is in a fold where that is known."""
    tidied: list[nbformat.NotebookNode] = []
    in_exercises = False
    for cell in cells:
        tags = cell.metadata.get("tags", [])
        if cell.cell_type == "markdown" and (headings := re.findall(r"^## (.*)", cell.source, re.MULTILINE)):
            in_exercises = headings[-1].startswith("Exercise")
        if "hide-input" in tags and "hide-input" in tidied[-1].metadata.get("tags", []):
            tidied[-1].source += f"\n\n{cell.source}"
            tidied[-1].outputs += cell.outputs
            continue
        if "parameters" in tags or ("hide-cell" in tags and in_exercises):
            contents = "the parameters and the set-up" if "parameters" in tags else "the solution"
            prompts = {"code_prompt_show": f"Show {contents}", "code_prompt_hide": f"Hide {contents}"}
            cell.metadata.setdefault("mystnb", prompts)
        tidied.append(cell)
    return tidied


def _header(run: Run, profile: str) -> str:
    covers = ", ".join(item.name for item in paper.items().values() if item.notebook == run.name)
    size = "full size" if profile == "paper" else "small sizes, for a preview"
    facts = {"In the paper": covers, "Run at": size, "Run time": f"{run.seconds:.0f} s"}
    shown = " ".join(f"<span><strong>{label}</strong> {fact}</span>" for label, fact in facts.items() if fact)
    return f'<p class="rlnn-header">{shown} <a download href="../{ARCHIVE}">Download the notebooks</a></p>'


def _slider_scripts() -> str:
    *scripts, style = (f"../{SLIDERS}/{name}" for name in _sliders.files())
    loads = "".join(f'<script defer src="{address}"></script>' for address in scripts)
    return f'<link rel="stylesheet" href="{style}">{loads}'
