import math

import pytest

from rlnn_core.companion.claims import paper, reference, verdicts

TRUE = reference.price("hull-white 1Yx10Y 80%")


def judged(kind, ours, std_error=None, row="Table 2/1Yx10Y/80%"):
    found = verdicts.judge_number(paper.number(row, kind), ours, std_error)
    return found.verdict, found.reference_check


def test_an_input_or_a_derived_number_gets_no_verdict():
    keys = ["Table 1/a", "Table 2/swap rate", "Table 2/1Yx5Y/80%/spread", "Table 2/1Yx5Y/80%/lsm_low"]
    assert {verdicts.judge_number(paper.number(key), paper.number(key).value).verdict for key in keys} == {"not judged"}


def test_the_true_price_is_a_direct_estimate_that_agrees_and_a_bound_on_its_own_side():
    for entry in paper.numbers().values():
        if entry.kind in ("direct", "lower", "upper", "lsm"):
            row = verdicts.judge_number(entry, reference.price(entry.reference), 0.0)
            assert row.verdict == "agrees" if entry.kind == "direct" else row.reference_check == "passed", entry.key


def test_the_papers_direct_errors_are_typically_under_a_basis_point():
    assert [round(verdicts.typical_direct_error(table), 4) for table in ("Table 2", "Table 4")] == [0.0056, 0.0024]


def test_a_direct_estimate_may_err_as_the_papers_do_and_never_stops_the_build():
    assert judged("direct", TRUE - 0.012) == ("agrees", "")
    assert judged("direct", TRUE + 0.02) == ("differs", "")


def test_a_loose_bound_differs_and_one_on_the_wrong_side_fails():
    assert judged("lower", TRUE - 0.05, 0.003) == ("differs", "passed")
    assert judged("lower", TRUE + 0.015, 0.003) == ("agrees", "failed")
    assert judged("upper", TRUE + 0.02, 1e-4) == ("differs", "passed")
    assert judged("upper", TRUE - 0.002, 1e-4)[1] == "failed"


def test_a_much_tighter_upper_bound_is_closer():
    assert judged("upper", TRUE + 1e-4, 1e-5) == ("closer", "passed")


@pytest.mark.parametrize(("ours", "verdict"), [(0.2, "closer"), (0.3, "agrees"), (0.8, "agrees"), (1.0, "differs")])
def test_a_trained_hedge_is_allowed_a_factor_of_two(ours, verdict):
    assert judged("std", ours, 0.01, row="Table 6/local/80%")[0] == verdict


def test_the_delta_hedge_is_allowed_sampling_error_only():
    assert [judged("std", ours, 0.1, row="Table 5/delta/80%")[0] for ours in (8.0, 9.5, 10.0)] == [
        "differs",
        "agrees",
        "differs",
    ]


@pytest.mark.parametrize(("ours", "std_error"), [(3.95, None), (math.nan, 0.001), (3.95, math.inf)])
def test_an_estimate_needs_finite_figures_and_a_standard_error(ours, std_error):
    with pytest.raises(ValueError, match="standard error"):
        judged("lower", ours, std_error)
