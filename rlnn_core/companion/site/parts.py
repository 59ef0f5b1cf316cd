"""What the build fills into the pages of book/, where each stands as a MyST substitution.

``{{ claims }}`` is one of the parts named here, and ``{{ one_factor.worst_plain_bp }}`` a result that a notebook
recorded, to two significant digits. Links in a part are written for a page one folder down.
"""

from collections.abc import Mapping
from typing import Any

from rlnn_core.companion.claims import paper
from rlnn_core.companion.page import markup
from rlnn_core.companion.runner.results import harvest
from rlnn_core.companion.site import provenance, scorecard
from rlnn_core.companion.site.chapter_page import Page


def gather(pages: Mapping[str, Page], entries: list[scorecard.Entry], profile: str) -> dict[str, Any]:
    """Each part as HTML or Markdown, and each notebook's results by name."""
    runs = {name: page.run for name, page in pages.items()}
    anchors = {f"{name}#{anchor}" for name, page in pages.items() for anchor in page.blocks}
    parts: dict[str, Any] = {
        "claims": scorecard.summary(entries),
        "every_claim": scorecard.all_claims(entries),
        "study": scorecard.study_provenance(),
        "verdicts_by_item": scorecard.by_item(entries, anchors),
        "findings": scorecard.findings(entries),
        "build": provenance.build_table(profile),
        "runs": provenance.runs_table(runs),
        "paper_index": _paper_index(anchors),
    }
    if "algorithm" in pages:
        parts["idea"] = paper.look_up(pages["algorithm"].blocks, "algorithm-front", "figure for the front page")
    for name, run in runs.items():
        parts[name] = {key: markup.number(value, "sig2") for key, value in harvest(run.notebook).results.items()}
    return parts


def _paper_index(anchors: set[str]) -> str:
    lines = ["| In the paper | Subject | Notebook | Functions |", "|---|---|---|---|"]
    for item in paper.items().values():
        notebook, anchor = f"../notebooks/{item.notebook}.ipynb", markup.slug(item.name)
        name = f"[{item.name}]({notebook}#{anchor})" if f"{item.notebook}#{anchor}" in anchors else item.name
        functions = ", ".join(f"[`{function}`](api.md#rlnn_core.{function})" for function in item.functions)
        lines.append(f"| {name} | {item.subject} | [{item.notebook}]({notebook}) | {functions} |")
    return "\n".join(lines)
