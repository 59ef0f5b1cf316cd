"""The rows that the chapters judged: gathered, checked, and written as CSV and for the pages."""

from collections.abc import Iterator, Mapping
from dataclasses import asdict, dataclass
from html import escape

from rlnn_core.companion.chapters import many_seeds
from rlnn_core.companion.claims import paper, study
from rlnn_core.companion.claims.summary import FROM, Claim, claims, counts
from rlnn_core.companion.claims.verdicts import AGREES, FAILED, NOT_JUDGED, Row
from rlnn_core.companion.page import markup, tables
from rlnn_core.companion.page.chapter import MARK
from rlnn_core.companion.runner.output import csv_text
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
    rows, runs = _by_key(entries), study.table()
    judged = []
    for claim in claims():
        verdict, evidence = claim.assess(rows, runs)
        rests_on = claim.studied or "; ".join(dict.fromkeys(claim.as_printed + claim.corrected))
        held = runs.loc[runs["key"] == claim.studied, "held"]
        line = {"claim": claim.says, "verdict": verdict, "evidence": evidence, "link": _address(claim)}
        counted = {"runs": len(held), "held": int(held.sum())} if claim.studied else {"runs": None, "held": None}
        judged.append(line | {"rests_on": rests_on} | counted)
    every_row = ({**asdict(entry.row), "notebook": entry.notebook} for entry in entries)
    return {"claims.csv": csv_text(judged), "scorecard.csv": csv_text(every_row, COLUMNS)}


def run_files() -> dict[str, str]:
    """For each claim that the study judges, one line per run that says whether it held, by path in the site."""
    runs = study.table()
    studied = [claim for claim in claims() if claim.studied]
    return {_runs_file(claim): tables.as_csv(runs[runs["key"] == claim.studied]) for claim in studied}


def summary(entries: list[Entry]) -> str:
    """The main claims as a list, each with its verdict, a line of evidence and a link to what lies behind it."""
    rows, runs = _by_key(entries), study.table()
    items = [
        many_seeds.claim_item(claim.says, *claim.assess(rows, runs), f"../book/scorecard.html#claim-{claim.name}")
        for claim in claims()
        if claim.main
    ]
    return f'<ol class="rlnn-claims">{"".join(items)}</ol>'


def all_claims(entries: list[Entry]) -> str:
    """Every claim, with the study's runs or the build's findings that gave its verdict."""
    rows, runs = _by_key(entries), study.table()
    items = []
    for claim in claims():
        if claim.studied:
            table = tables.render(counts(claim.studied, runs), "g", None, False)
            links = f'<a download href="../{_runs_file(claim)}">Each run, as CSV</a>. '
        else:
            keys = dict.fromkeys(claim.as_printed + claim.corrected)
            table, links = markup.verdict_tables([rows[key] for key in keys if key in rows]), ""
        links += f'<a href="../{_address(claim)}">Read the chapter</a>.'
        behind = f"{table}<p>{links}</p>"
        items.append(many_seeds.claim_item(claim.says, *claim.assess(rows, runs), anchor=claim.name, behind=behind))
    return f'<ol class="rlnn-claims">{"".join(items)}</ol>'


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
    """A line for each table of the paper with its verdicts, which unfolds into its numbers."""
    groups: dict[str, list[Entry]] = {}
    for entry in entries:
        if entry.row.key in paper.numbers():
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


def findings(entries: list[Entry]) -> str:
    """Every finding of the text: its test, how often it held in the study, and what this build's one run saw."""
    rows, runs = _by_key(entries), study.table()
    lines = []
    for key, finding in paper.findings().items():
        settings = study.by_setting(key, runs).drop_duplicates("start", keep="last")
        held = [f"{row.held} of {row.runs} {FROM[row.start]}" for row in settings.itertuples()]
        notes = [f"In the study it held in {', '.join(held)}."] if held else []
        if row := rows.get(key):
            outcome = "holds" if row.verdict == AGREES else "does not hold"
            notes.append(f"In this build's run it {outcome}: {str(row.ours).rstrip('.')}. {row.note}")
        said = f"<strong>{paper.item_of(key)}.</strong> {escape(finding.says)}."
        lines.append([said, f"{escape(finding.test)}.", "<br>".join(map(markup.inline, notes))])
    return f'<div class="rlnn-findings">{markup.table(["The paper finds", "It holds if", "We find"], lines)}</div>'


def _by_key(entries: list[Entry]) -> dict[str, Row]:
    return {entry.row.key: entry.row for entry in entries if entry.row.verdict != NOT_JUDGED}


def _address(claim: Claim) -> str:
    page, mark, anchor = claim.link.partition("#")
    return f"{page}.html{mark}{anchor}"


def _runs_file(claim: Claim) -> str:
    return f"files/claims/{claim.name}.csv"
