"""The folder that Jupyter Book builds: the pages, with what the runs produced filled in.

A line ``<!-- rlnn: NAME -->`` in a Markdown page stands for one of the parts named in ``_parts``. Anywhere in a
line, ``<!-- rlnn: NOTEBOOK.RESULT FORMAT -->`` stands for a result that a notebook recorded. What lies between
``<!-- jupyter-only -->`` and ``<!-- end jupyter-only -->`` is for those who read the file itself, and is left out.
"""

import posixpath
import re
from collections.abc import Mapping
from dataclasses import dataclass

import nbformat
import yaml

from rlnn_core.companion.claims import paper
from rlnn_core.companion.page import markup
from rlnn_core.companion.runner import sources
from rlnn_core.companion.runner.results import harvest
from rlnn_core.companion.runs import _myst
from rlnn_core.companion.site import _download, chapter_page, provenance, scorecard
from rlnn_core.companion.site.chapter_page import Page, raw
from rlnn_core.companion.site.chapter_runs import Run
from rlnn_core.companion.site.contents import FRONT, Contents

QUICK_NOTICE = "Quick build: small sizes, to test the code. This is not the reproduction."
PREVIEW_NOTICE = "Preview: only some of the book's pages."

_PLACEHOLDER = re.compile(r"^<!-- rlnn: ([\w-]+) -->$", re.MULTILINE)
_RESULT = re.compile(r"<!-- rlnn: (\w+)\.(\w+)(?: (\S+))? -->")
_JUPYTER_ONLY = re.compile(r"<!-- jupyter-only -->.*?<!-- end jupyter-only -->", re.DOTALL)
_RELATIVE_LINK = re.compile(r"\]\((?=[\w./-]+\.(?:md|ipynb)[#)])(?!/)([^#)]+)")


@dataclass(frozen=True)
class Stage:
    """``sources`` are for Sphinx; ``files`` go into the site as they are. Both are contents by relative path."""

    sources: dict[str, str | bytes]
    files: dict[str, str | bytes]


def stage(contents: Contents, runs: Mapping[str, Run], entries: list[scorecard.Entry], profile: str) -> Stage:
    pages = {name: chapter_page.make(run, profile) for name, run in runs.items()}
    staged = _assets()
    staged["_toc.yml"] = yaml.safe_dump(contents.toc)
    staged["_config.yml"] = _config(profile, contents.preview)
    parts = _parts(contents, runs, pages, entries, profile)
    for document, path in contents.pages.items():
        if path.suffix == ".ipynb":
            for cell in pages[path.stem].notebook.cells:
                if cell.cell_type == "markdown":
                    cell.source = _from_the_top(cell.source, "notebooks")
            staged[f"{document}.ipynb"] = nbformat.writes(pages[path.stem].notebook)
        else:
            text = _myst.from_markdown(_JUPYTER_ONLY.sub("", path.read_text(encoding="utf-8")))
            text = _quote_results(_from_the_top(text, "book"), runs, contents.preview)
            staged[f"{document}.md"] = _fill(text, parts, document)
    files: dict[str, str | bytes] = {path: data for page in pages.values() for path, data in page.files.items()}
    return Stage(staged, {**files, **scorecard.csv_files(entries), _download.ARCHIVE: _download.archive(runs)})


def _assets() -> dict[str, str | bytes]:
    """All of book/ but its pages. The style sheets go to the top, where Jupyter Book looks for them."""
    root = sources.root()
    return {
        path.relative_to(root).as_posix().replace("book/_static/", "_static/"): path.read_bytes()
        for path in sources.files(root / "book")
        if path.suffix != ".md"
    }


def _config(profile: str, preview: bool) -> str:
    config = yaml.safe_load((sources.root() / "_config.yml").read_text(encoding="utf-8"))
    notices = [QUICK_NOTICE] * (profile == "quick") + [PREVIEW_NOTICE] * preview
    theme = config["sphinx"]["config"]["html_theme_options"]
    theme["announcement"] = " ".join(notices)
    if address := provenance.repository():
        theme["icon_links"] = [{"name": "The repository", "url": address, "icon": "fa-solid fa-code-branch"}]
        theme["extra_footer"] += f' The source is in <a href="{address}">the repository</a>.'
    return yaml.safe_dump(config)


def _parts(
    contents: Contents, runs: Mapping[str, Run], pages: dict[str, Page], entries: list[scorecard.Entry], profile: str
) -> dict[str, str]:
    anchors = {f"{name}#{anchor}" for name, page in pages.items() for anchor in page.blocks}
    idea = pages["algorithm"].blocks.get("algorithm-front") if "algorithm" in pages else ""
    if idea is None and not contents.preview:
        raise ValueError("algorithm must show a figure named 'front', for the front page")
    return {
        "bibliography": "```{bibliography}\n```",
        "idea": raw(idea) if idea else "",
        "claims": raw(scorecard.summary(entries)),
        "many-seeds": raw(scorecard.spread(runs, profile)),
        "study": raw(scorecard.study_provenance()),
        "verdicts-by-item": raw(scorecard.by_item(entries, anchors)),
        "differences": raw(scorecard.differences(entries)),
        "finding-tests": raw(scorecard.finding_tests()),
        "build": raw(provenance.build_table(profile)),
        "runs": raw(provenance.runs_table(runs)),
        "paper-index": _paper_index(anchors),
    }


def _from_the_top(text: str, folder: str) -> str:
    """Make each link to a page start at the top of the site, since the front page is not staged where it is written."""

    def absolute(link: re.Match[str]) -> str:
        path = posixpath.normpath(f"/{folder}/{link[1]}")
        return "](" + (f"/{FRONT}.md" if path == f"/book/{FRONT}.md" else path)

    return _RELATIVE_LINK.sub(absolute, text)


def _quote_results(text: str, runs: Mapping[str, Run], preview: bool) -> str:
    def result(match: re.Match[str]) -> str:
        notebook, name, spec = match.groups()
        if preview and notebook not in runs:
            return "[not in this preview]"
        results = harvest(paper.look_up(runs, notebook, "notebook of the book").notebook).results
        value = paper.look_up(results, name, f"result that {notebook} records")
        return markup.number(value, spec or markup.DEFAULT_FORMAT)

    return _RESULT.sub(result, text)


def _fill(text: str, parts: dict[str, str], document: str) -> str:
    def part(match: re.Match[str]) -> str:
        filled = paper.look_up(parts, match[1], f"part that {document} can hold")
        # Parts are written for a page one folder down, as all but the front page are.
        return filled.replace('="../', '="') if document == FRONT else filled

    return _PLACEHOLDER.sub(part, text)


def _paper_index(anchors: set[str]) -> str:
    lines = ["| In the paper | Subject | Notebook | Functions |", "|---|---|---|---|"]
    for item in paper.items().values():
        anchor = item.name.lower().replace(" ", "-")
        name = f"{{ref}}`{item.name} <{anchor}>`" if f"{item.notebook}#{anchor}" in anchors else item.name
        functions = ", ".join(f"{{py:obj}}`~rlnn_core.{function}`" for function in item.functions)
        notebook = f"{{doc}}`{item.notebook} </notebooks/{item.notebook}>`"
        lines.append(f"| {name} | {item.subject} | {notebook} | {functions} |")
    return "\n".join(lines)
