import pytest

from rlnn_core.companion.claims import paper
from rlnn_core.companion.claims.summary import Claim, claims
from rlnn_core.companion.claims.verdicts import Row

CLAIM = Claim("name", "It works", "page", as_printed=["printed", "both"], corrected=["fixed", "both"], evidence="fixed")


def judged(**verdicts):
    rows = {key: Row("", "", ours=f"Saw {key}", verdict=verdict) for key, verdict in verdicts.items() if verdict}
    return CLAIM.assess(rows, None)


@pytest.mark.parametrize(
    ("printed", "fixed", "both", "verdict"),
    [
        ("agrees", "differs", "agrees", "reproduced"),
        ("differs", "agrees", "agrees", "reproduced after a correction"),
        ("differs", "differs", "agrees", "not reproduced"),
        ("agrees", "agrees", "differs", "not reproduced"),
        (None, "agrees", "agrees", "could not be checked"),
    ],
)
def test_a_verdict_follows_from_the_findings(printed, fixed, both, verdict):
    assert judged(printed=printed, fixed=fixed, both=both)[0] == verdict


def test_the_evidence_names_whatever_failed():
    assert judged(printed="agrees", fixed="agrees", both="differs")[1] == "Saw both."


def test_every_claim_rests_on_real_findings_and_the_front_page_has_at_most_ten():
    for claim in claims():
        assert {claim.studied or claim.evidence, *claim.as_printed, *claim.corrected} <= set(paper.findings())
    assert sum(claim.main for claim in claims()) <= 10
