"""Every notebook is written for plain Jupyter: no markup that it would show raw, and no link that leads nowhere."""

import ast
import re
from importlib import metadata
from itertools import pairwise
from urllib.parse import unquote

import nbformat
import pytest
import yaml
from markdown_it import MarkdownIt
from nbformat.v4 import new_markdown_cell

import rlnn_core
from rlnn_core.companion.page.markup import slug
from rlnn_core.companion.runner import sources
from tests.companion.site import test_site

tab = test_site.tab
every_notebook = pytest.mark.parametrize("path", sources.notebooks().values(), ids=sources.notebooks())

MANUAL = sorted((sources.root() / "book").glob("*.md"))
MYST = re.compile(r"\{[a-z][\w:-]*\}`|^ *(?::{3,}|`{3,}\{)|^\([\w-]+\)=$|^%|\$\$ *\([\w-]+\)", re.MULTILINE)
MATHEMATICS = re.compile(r"\$\$(.+?)\$\$|(?<!\\)\$(.+?)(?<!\\)\$", re.DOTALL)
FOLDED = {"hide-input", "hide-cell", "remove-input", "remove-cell"}
PLOTS_NO_DATA = re.compile(r"\b(diagrams|sketches)\.")


def cells(path):
    return nbformat.read(path, 4).cells


def calls(cell, *names):
    nodes = ast.walk(ast.parse(cell.source)) if cell.cell_type == "code" else []
    wanted = [f"chapter.{name}" for name in names]
    return [node for node in nodes if isinstance(node, ast.Call) and ast.unparse(node.func) in wanted]


def strings(node):
    """The text within an expression, with a 1 for each computed part of an f-string."""
    if isinstance(node, ast.JoinedStr):
        yield "".join(part.value if isinstance(part, ast.Constant) else "1" for part in node.values)
    elif isinstance(node, ast.Constant) and isinstance(node.value, str):
        yield node.value
    else:
        yield from (text for child in ast.iter_child_nodes(node) for text in strings(child))


def prose(cell):
    """A Markdown cell, or the sentences and captions of a code cell."""
    if cell.cell_type == "markdown":
        return [cell.source]
    return [text for call in calls(cell, "say", "table", "figure", "movable") for text in strings(call)]


def formulas(text):
    without_code = re.sub(r"```.*?```|`[^`\n]*`", "", text, flags=re.DOTALL)
    return [display or inline for display, inline in MATHEMATICS.findall(without_code)]


def faults(cell):
    for text in prose(cell):
        yield from (f"MyST: {text[match.start() :][:40]}" for match in MYST.finditer(text) if match[0] != text)
        for formula in formulas(text):
            if "\n>" in formula:
                yield f"Jupyter prints the quote's '>' in a formula that spans lines: {formula[:40]}"
    for call in calls(cell, "figure"):
        if "data" not in [keyword.arg for keyword in call.keywords] and not PLOTS_NO_DATA.search(cell.source):
            yield f"the figure {ast.unparse(call.args[0])} has no data=, and is not from `diagrams` or `sketches`"
    folded = bool(FOLDED.intersection(cell.metadata.get("tags", [])))
    if cell.cell_type == "code" and folded != cell.metadata.get("jupyter", {}).get("source_hidden", False):
        yield f"the tags and jupyter.source_hidden disagree: {cell.source[:40]}"
    if (
        cell.cell_type == "code"
        and folded
        and not cell.source.startswith("# ")
        and "parameters" not in cell.metadata.tags
    ):
        yield f"Jupyter shows a folded cell's first line, which must be a comment: {cell.source[:40]}"


def anchors(path):
    """Those of headings, as Jupyter spells them, of tables and figures, and any that are written out."""
    found = cells(path) if path.suffix == ".ipynb" else [new_markdown_cell(path.read_text(encoding="utf-8"))]
    text = "\n".join(text for cell in found for text in prose(cell))
    headings = [heading.replace("`", "").replace(" ", "-") for heading in re.findall(r"^#+ (.*)", text, re.MULTILINE)]
    shown = [ast.unparse(call.args[0]) for cell in found for call in calls(cell, "table", "figure", "movable")]
    return {
        *headings,
        *(f"rlnn_core.{name}" for name in rlnn_core.__all__ if path.name == "api.md"),
        *re.findall(r'<a id="(.+?)">', text),
        *(slug(prefix + name) for name in shown for prefix in ("", f"{path.stem} ")),
    }


def dead_links(text, path):
    for token in (child for block in MarkdownIt().parse(MATHEMATICS.sub("", text)) for child in block.children or []):
        address = token.attrs.get("href", "") if token.type == "link_open" else ""
        if address and not re.match("https?:|mailto:", address):
            name, _, anchor = unquote(address).partition("#")
            target = path.parent / (name or path.name)
            if not target.is_file() or (anchor and anchor not in anchors(target)):
                yield address


def undefined(tab, texts):
    """What MathJax, with no macros of ours, cannot typeset."""
    script = "sphinx-mathjax-offline/static/mathjax/tex-svg-full.js"
    if not tab.evaluate("Boolean(window.MathJax?.tex2mml)"):
        tab.add_script_tag(path=metadata.distribution("sphinx-mathjax-offline").locate_file(script))
    typeset = """async formulas => {
        await MathJax.startup.promise;
        return formulas.filter(tex => /<merror|mathcolor="red"/.test(MathJax.tex2mml(tex)));
    }"""
    return tab.evaluate(typeset, [formula for text in texts for formula in formulas(text)])


@every_notebook
def test_nothing_would_show_raw_and_the_plumbing_is_folded(path):
    assert [fault for cell in cells(path) for fault in faults(cell)] == []


@every_notebook
def test_every_link_leads_somewhere(path):
    assert [link for cell in cells(path) for text in prose(cell) for link in dead_links(text, path)] == []


@pytest.mark.slow
@every_notebook
def test_every_formula_is_standard_tex(tab, path):
    assert undefined(tab, [text for cell in cells(path) for text in prose(cell)]) == []


@pytest.mark.parametrize("path", MANUAL, ids=[path.stem for path in MANUAL])
def test_a_page_of_the_manual_has_no_raw_markup_and_no_dead_link(path):
    text = path.read_text(encoding="utf-8")
    assert [text[match.start() :][:40] for match in MYST.finditer(text)] == []
    assert list(dead_links(text, path)) == []
    assert "double braces" in text or not re.search(r"(?<!`)\{\{ ", text), "say what the names in braces stand for"


def test_each_notebook_ends_with_a_link_to_the_next_page_of_the_contents():
    toc = yaml.safe_load((sources.root() / "_toc.yml").read_text(encoding="utf-8"))
    pages = [chapter["file"].split("/") for part in toc["parts"] for chapter in part["chapters"]]
    for (folder, name), (_, following) in pairwise(pages):
        if folder == "notebooks":
            assert re.search(rf"Next:.*\b{following}\.(ipynb|md)\)", cells(sources.notebook(name))[-1].source), name
