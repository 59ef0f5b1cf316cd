"""The rows that the chapters judged: gathered, checked, and written as CSV and for the pages."""

from collections.abc import Iterator, Mapping
from dataclasses import asdict, dataclass
from html import escape
from typing import Any

from rlnn_core.companion.charts import study_charts
from rlnn_core.companion.claims import paper, readings, study
from rlnn_core.companion.claims.summary import claims
from rlnn_core.companion.claims.verdicts import DIFFERS, FAILED, NOT_JUDGED, Row
from rlnn_core.companion.page import markup, tables
from rlnn_core.companion.page.chapter import MARK
from rlnn_core.companion.runner.output import csv_text
from rlnn_core.companion.runner.results import harvest
from rlnn_core.companion.site.chapter_runs import Run

COLUMNS = (*Row.__dataclass_fields__, "notebook")


@dataclass(frozen=True)
class Entry:
    notebook: str
    row: Row


def gather(runs: Mapping[str, Run]) -> list[Entry]:
    """Every row, in the paper's order of items. Within a notebook, a row judged twice keeps its later verdict."""
    entries = {}
    for run in runs.values():
        for cell in run.notebook.cells:
            for output in cell.get("outputs", []):
                for fields in output.get("metadata", {}).get(MARK, {}).get("rows", []):
                    row = Row(**fields)
                    entries[run.name, row.identity] = Entry(run.name, row)
    items = {name: place for place, name in enumerate(paper.items())}
    keys = {name: place for place, name in enumerate([*paper.numbers(), *paper.findings()])}
    return sorted(
        entries.values(), key=lambda entry: (items.get(entry.row.item, len(items)), keys.get(entry.row.key, len(keys)))
    )


def problems(entries: list[Entry], owed_by: set[str]) -> Iterator[str]:
    """Why the build must fail. The notebooks in ``owed_by`` must judge every result and finding that is theirs."""
    for entry in entries:
        row = entry.row
        if row.reference_check == FAILED:
            where = f"{entry.notebook}: {row.identity}"
            yield f"{where} is {row.ours}, which disagrees with the independent reference {row.reference}"
    results = [key for key, number in paper.numbers().items() if number.is_result]
    owed = {key: paper.items()[paper.item_of(key)].notebook for key in results}
    owed |= {key: finding.notebook for key, finding in paper.findings().items()}
    judged = {(entry.notebook, entry.row.key) for entry in entries if entry.row.verdict != NOT_JUDGED}
    for key, notebook in owed.items():
        if notebook in owed_by and (notebook, key) not in judged:
            yield f"{notebook}: {key} has no verdict"


def csv_files(entries: list[Entry]) -> dict[str, str]:
    """The claims, and the rows that are their evidence, by file name."""
    return {"claims.csv": csv_text(_judged_claims(entries)), "scorecard.csv": as_csv(entries)}


def as_csv(entries: list[Entry]) -> str:
    return csv_text(({**asdict(entry.row), "notebook": entry.notebook} for entry in entries), COLUMNS)


def summary(entries: list[Entry]) -> str:
    """The claims as a list, each with its verdict, its evidence and a link."""
    lines = [
        study_charts.claim_item(claim["claim"], claim["verdict"], claim["evidence"], f"../{claim['link']}")
        for claim in _judged_claims(entries)
    ]
    return f'<ol class="rlnn-claims">{"".join(lines)}</ol>'


def spread(runs: Mapping[str, Run], profile: str) -> str:
    """The figure of the stored study, with this build's own run if that was at full size."""
    own: dict[str, readings.Entry] = {}
    for run in runs.values() if profile == "paper" else ():
        own |= readings.from_text(harvest(run.notebook).files.get(readings.FILE, ""))
    marks = study_charts.points(own)
    picture = markup.picture(study_charts.spread(marks), study_charts.ALT)
    csv = "many_seeds.csv", tables.as_csv(marks)
    return markup.captioned("many-seeds", "", study_charts.caption(marks), picture, csv, below=True)


def study_provenance() -> str:
    """When, where and from what code each chapter's stored runs were made."""
    stored = study.read()
    rows = []
    for notebook, made in stored["provenance"].items():
        count = sum(run["setting"]["notebook"] == notebook for run in stored["runs"])
        packages = ", ".join(f"{name} {made['versions'][name]}" for name in ("keras", "jax"))
        rows.append([notebook, str(count), made["date"], made["commit"], f"{made['machine']}; {packages}"])
    return markup.table(["Chapter", "Runs", "Date", "Commit", "Made on"], [list(map(escape, row)) for row in rows])


def by_item(entries: list[Entry], anchors: set[str]) -> str:
    """A line for each item of the paper with its verdicts, which unfolds into its rows."""
    groups: dict[str, list[Entry]] = {}
    for entry in entries:
        if entry.row.key:
            groups.setdefault(entry.row.item, []).append(entry)
    folds = []
    for item, group in groups.items():
        rows, notebook = [entry.row for entry in group], group[0].notebook
        anchor = item.lower().replace(" ", "-")
        address = f"../notebooks/{notebook}.html" + (f"#{anchor}" if f"{notebook}#{anchor}" in anchors else "")
        subject = f'<span class="rlnn-subject">{escape(paper.items()[item].subject)}</span>'
        heading = f"<strong>{escape(item)}</strong> {subject} <span>{markup.tally(rows)}</span>"
        link = f'<p><a href="{address}">Read the chapter</a></p>'
        folds.append(markup.folded(heading, markup.verdict_tables(rows) + link))
    return f'<div class="rlnn-items">{"".join(folds)}</div>'


def differences(entries: list[Entry]) -> str:
    """The findings of the text that do not hold, each with what is known of the cause."""
    rows = [entry.row for entry in entries if entry.row.verdict == DIFFERS and isinstance(entry.row.ours, str)]
    if not rows:
        return "<p>No finding of this build has the verdict <em>differs</em>.</p>"
    texts = [(row.item, row.paper, row.rule, f"{row.ours}. {row.note}") for row in rows]
    cells = [[markup.inline(str(text)) for text in line] for line in texts]
    table = markup.table(["Item", "The paper finds", "It holds if", "We find"], cells)
    return f'<div class="rlnn-findings">{table}</div>'


def finding_tests() -> str:
    """The test that each finding must meet."""
    rows = [[paper.item_of(key), escape(found.says), escape(found.test)] for key, found in paper.findings().items()]
    table = markup.table(["Item", "The paper finds", "It holds if"], rows)
    return markup.folded("<strong>Every finding and its test</strong>", table)


def _judged_claims(entries: list[Entry]) -> Iterator[dict[str, Any]]:
    rows = {entry.row.key: entry.row for entry in entries}
    stored = study.table()
    for claim in claims():
        verdict, evidence, runs, held = claim.assess(rows, stored)
        page, mark, anchor = claim.link.partition("#")
        rests_on = "; ".join(dict.fromkeys(claim.as_printed + claim.corrected))
        link = f"{page}.html{mark}{anchor}"
        judged = {"claim": claim.says, "verdict": verdict, "evidence": evidence, "link": link, "rests_on": rests_on}
        yield judged | {"runs": runs, "held": held}
