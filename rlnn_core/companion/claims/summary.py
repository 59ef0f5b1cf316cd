"""The paper's claims, each with a verdict that follows from the findings it rests on."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import pandas as pd

from rlnn_core.companion.claims import paper, study, verdicts
from rlnn_core.companion.claims.rules import span
from rlnn_core.companion.claims.settings import written
from rlnn_core.companion.claims.verdicts import AGREES, Row

MOST, FEW = 3 / 4, 1 / 4

_VERDICTS = {"printed": verdicts.REPRODUCED, "exchanged": verdicts.CORRECTED, "both_sides": verdicts.CHANGED}
FROM = {"printed": "from the printed start", "exchanged": "with the signs exchanged", "both_sides": "from our start"}


@dataclass(frozen=True)
class Claim:
    """One entry of `data/claims.toml`, which explains the fields."""

    name: str
    says: str
    link: str
    main: bool = False
    studied: str = ""
    as_printed: list[str] = field(default_factory=list)
    corrected: list[str] = field(default_factory=list)
    evidence: str = ""
    caveat: str = ""

    def assess(self, rows: Mapping[str, Row], runs: pd.DataFrame) -> tuple[str, str]:
        """The verdict and a line of evidence, from the study's `runs` or else from the build's `rows` by key."""
        verdict, evidence = self._over_runs(runs) if self.studied else self._in_one_run(rows)
        return verdict, f"{evidence} {self.caveat}".strip()

    def _in_one_run(self, rows: Mapping[str, Row]) -> tuple[str, str]:
        if not {*self.as_printed, *self.corrected} <= set(rows):
            return verdicts.UNCHECKED, "This build did not run the experiment at the paper's size."
        for keys, verdict in ((self.as_printed, verdicts.REPRODUCED), (self.corrected, verdicts.CORRECTED)):
            if keys and all(rows[key].verdict == AGREES for key in keys):
                return verdict, _sentence(rows[self.evidence])
        failed = [key for key in self.corrected or self.as_printed if rows[key].verdict != AGREES]
        return verdicts.NOT_REPRODUCED, _sentence(rows[failed[0]])

    def _over_runs(self, runs: pd.DataFrame) -> tuple[str, str]:
        """The start that is nearest the paper's, among those from which it holds at some setting, gives the verdict."""
        settings = study.by_setting(self.studied, runs)
        if settings.empty:
            return verdicts.UNCHECKED, "The stored study has no runs of this experiment."
        # Of equally good settings, the one with the longest training is quoted.
        best = settings.sort_values("share", kind="stable").drop_duplicates("start", keep="last")
        best = best.sort_index().set_index("start")
        passing = best.index[best["share"] >= MOST]
        start = passing[0] if len(passing) else best["share"].idxmax()
        if len(passing):
            verdict = _VERDICTS[start]
        else:
            verdict = verdicts.INCONCLUSIVE if best["share"].max() > FEW else verdicts.NOT_REPRODUCED
        chosen = best.loc[start]
        measure = paper.finding(self.studied).measure.format(ours=span(chosen["values"]), paper=span(chosen["paper"]))
        evidence = f"It held in {chosen['held']} of {chosen['runs']} runs {FROM[start]}"
        if (settings["start"] == start).sum() > 1:
            evidence += f" ({chosen['epochs']:,} epochs at a rate of {written(chosen['learning_rate'])})"
        evidence += f", where {measure[0].lower()}{measure[1:]}"
        tallies = [f"{row.held} of {row.runs} {FROM[name]}" for name, row in best.drop(start).iterrows()]
        return verdict, evidence + (f" It held in {', and in '.join(tallies)}." if tallies else "")


def _sentence(row: Row) -> str:
    return str(row.ours).removesuffix(".") + "."


def claims() -> list[Claim]:
    """The claims, with the most important first."""
    return [Claim(name, **fields) for name, fields in paper.read("claims").items()]


def counts(key: str, runs: pd.DataFrame) -> pd.DataFrame:
    """How often a finding held at each setting of the study, as a table for a page."""
    settings = study.by_setting(key, runs)
    columns = {
        "Start": settings["start"].map({"printed": "Printed", "exchanged": "Signs exchanged", "both_sides": "Ours"}),
        "Held in": [f"{row.held} of {row.runs}" for row in settings.itertuples()],
        "Epochs": settings["epochs"],
        "Rate": settings["learning_rate"].map(written),
        "Result": settings["values"].map(span),
    }
    return pd.DataFrame(columns)
