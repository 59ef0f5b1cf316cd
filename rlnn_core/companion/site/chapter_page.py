"""An executed notebook made into a page: a line on what it covers, and its tables and figures as files."""

import base64
import copy
import re
from dataclasses import dataclass, field
from typing import Any

import nbformat
from nbformat.v4 import new_code_cell, new_markdown_cell

from rlnn_core.companion.claims import paper
from rlnn_core.companion.page.chapter import MARK
from rlnn_core.companion.runner.output import digest
from rlnn_core.companion.runs import _myst
from rlnn_core.companion.site import _download, movable
from rlnn_core.companion.site.chapter_runs import Run

_IMAGE = re.compile(r'(<img [^>]*src=")data:image/png;base64,([^"]*)">')


@dataclass
class Page:
    """``blocks`` holds each table's and figure's HTML by anchor; ``files`` what they link to, by path in the site.

    A movable figure is in ``blocks`` even if its cell is removed from the page, so that another page can show it.
    """

    notebook: nbformat.NotebookNode
    blocks: dict[str, str] = field(default_factory=dict)
    files: dict[str, bytes] = field(default_factory=dict)


def raw(html: str) -> str:
    """HTML as a MyST block. On one line, nothing inside it can close the fence."""
    line = "&#10;".join(html.splitlines())
    # Sphinx loads MathJax only for a page on which it has parsed some mathematics itself.
    mathematics = "\n```{div} rlnn-hidden\n${}$\n```\n" if 'class="math' in html else ""
    return f"```{{raw}} html\n{line}\n```\n{mathematics}"


def make(run: Run, profile: str) -> Page:
    source = copy.deepcopy(run.notebook)
    page = Page(nbformat.v4.new_notebook(metadata=source.metadata))
    first = source.cells[0] if source.cells else new_code_cell()
    title, _, opening = first.source.partition("\n")
    if first.cell_type != "markdown" or not title.startswith("# "):
        raise ValueError(f"{run.name} must open with a Markdown cell whose first line is '# Its title'")
    first.source = f"{title}\n\n{raw(_header(run, profile))}\n{opening}"
    for cell in source.cells:
        for part in _myst.with_prose(cell):
            page.notebook.cells += _split(part, run.name, page) if part.cell_type == "code" else [part]
    page.notebook.cells = _tidy_folds([cell for cell in page.notebook.cells if cell.source or cell.get("outputs")])
    return page


def _tidy_folds(cells: list[nbformat.NotebookNode]) -> list[nbformat.NotebookNode]:
    """Join neighbouring cells of folded code into one fold, and say what is in a fold where that is known."""
    tidied: list[nbformat.NotebookNode] = []
    in_exercises = False
    for cell in cells:
        tags = cell.metadata.get("tags", [])
        if cell.cell_type == "markdown" and (headings := re.findall(r"^## (.*)", cell.source, re.MULTILINE)):
            in_exercises = headings[-1].startswith("Exercise")
        if "hide-input" in tags and tidied and "hide-input" in tidied[-1].metadata.get("tags", []):
            tidied[-1].source += f"\n\n{cell.source}"
            tidied[-1].outputs += cell.outputs
            continue
        if "parameters" in tags:
            _label_fold(cell, "the parameters and the set-up")
        elif "hide-cell" in tags and in_exercises:
            _label_fold(cell, "the solution")
        tidied.append(cell)
    return tidied


def _label_fold(cell: nbformat.NotebookNode, contents: str) -> None:
    cell.metadata.setdefault("mystnb", {"code_prompt_show": f"Show {contents}", "code_prompt_hide": f"Hide {contents}"})


def _header(run: Run, profile: str) -> str:
    covers = [item.name for item in paper.items().values() if item.notebook == run.name]
    facts = [f"<span><strong>In the paper</strong> {_grouped(covers)}</span>"] * bool(covers)
    facts += [
        f"<span><strong>Run at</strong> {'full size' if profile == 'paper' else 'small sizes, for a preview'}</span>",
        f"<span><strong>Run time</strong> {run.seconds:.0f} s</span>",
        f'<a download href="../{_download.ARCHIVE}">Download the notebooks</a>',
    ]
    return f'<p class="rlnn-header">{" ".join(facts)}</p>'


def _grouped(items: list[str]) -> str:
    """Such as "Section 6.2; Figures 4, 5; Table 2"."""
    numbers: dict[str, list[str]] = {}
    for kind, number in map(str.split, items):
        numbers.setdefault(kind, []).append(number)
    plural = {kind: f"{kind}s".replace("ixs", "ices") for kind in numbers}
    return "; ".join(f"{plural[kind] if found[1:] else kind} {', '.join(found)}" for kind, found in numbers.items())


def _split(cell: nbformat.NotebookNode, name: str, page: Page) -> list[nbformat.NotebookNode]:
    """The cell, then its tables and figures as prose, so that they can be linked to; other outputs keep their order."""
    outputs, cell.outputs = cell.outputs, []
    cells = [cell]
    tags = cell.metadata.get("tags", [])
    if "injected-parameters" in tags:
        cell.source = cell.source.replace("# Parameters", "# The quick profile replaces these", 1)
        tags.append("hide-input")
    removed = {"remove-cell", "remove-output"}.intersection(tags)
    for output in outputs:
        mark = output.get("metadata", {}).get(MARK)
        if mark is None and "scrapbook" in output.get("metadata", {}):
            cell.outputs.append(output)
        elif mark is None:
            if cells[-1].cell_type != "code":
                cells.append(new_code_cell(metadata={"tags": ["remove-input"]}))
            cells[-1].outputs.append(output)
        elif mark["kind"] == "block" and (not removed or mark.get("movable")):
            html = output.data["text/html"]
            if mark.get("movable"):
                html += movable.includes()
                page.files |= movable.files()
            block = _block(html, mark, name, page)
            if not removed:
                cells.append(new_markdown_cell(block))
    return cells


def _block(html: str, mark: dict[str, Any], name: str, page: Page) -> str:
    anchor = mark.get("anchor")
    if anchor is None:
        return raw(html)
    if anchor in page.blocks:
        raise ValueError(f"{name} shows two tables or figures named {anchor}; give each its own name")

    def image(match: re.Match[str]) -> str:
        png = base64.b64decode(match[2])
        path = f"files/{name}/{anchor}.png"
        page.files[path] = png
        address = f"../{path}?v={digest(png)[:8]}"
        return f'<a href="{address}">{match[1]}{address}"></a>'

    def csv(match: re.Match[str]) -> str:
        page.files[f"files/{name}/{match[1]}"] = base64.b64decode(match[2])
        return f'download href="../files/{name}/{match[1]}"'

    html = _download.CSV_LINK.sub(csv, _IMAGE.sub(image, html)).replace(f' id="{anchor}"', "", 1)
    page.blocks[anchor] = html
    return f"({anchor})=\n````{{div}} rlnn-block\n{raw(html)}````"
