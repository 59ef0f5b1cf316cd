from rlnn_core.companion.claims import paper
from rlnn_core.companion.claims.verdicts import Row
from rlnn_core.companion.site.scorecard import Entry, problems


def complaints(owed_by=frozenset(), **fields):
    return list(problems([Entry("european", Row("Figure 3", "close", key="Figure 3/close", **fields))], owed_by))


def test_a_difference_from_the_paper_does_not_stop_the_build():
    assert complaints(verdict="differs") == []


def test_no_explanation_excuses_a_difference_from_the_reference():
    assert "independent reference" in complaints(verdict="agrees", reference_check="failed", note="Because.")[0]


def test_every_result_and_finding_is_owed_a_verdict():
    everyone = {item.notebook for item in [*paper.items().values(), *paper.findings().values()]}
    owed = sum(number.is_result for number in paper.numbers().values()) + len(paper.findings())
    assert len(complaints(everyone, verdict="agrees")) == owed - 1
    assert len(complaints(everyone, verdict="not judged")) == owed
