import numpy as np
import pytest

from rlnn_core.companion.claims import reference
from rlnn_core.companion.page.judging import Judge, Measured, hedge_statistics

TRUE = reference.price("g2++ 1Yx5Y 100%")


def poor_prices():
    """A direct estimate far off, and a lower bound above the true price."""
    judge = Judge(list)
    ours = {"direct": TRUE + 0.1, "lower": Measured(TRUE + 0.1, 0.002), "upper": Measured(TRUE + 0.003, 0.0)}
    return [judge.number(f"Table 4/full/1Yx5Y/100%/{kind}", value, why="Because.") for kind, value in ours.items()]


def test_the_explanation_is_kept_only_where_the_verdict_differs():
    assert {(row.verdict, row.note) for row in poor_prices()} == {("differs", "Because."), ("agrees", "")}


def test_a_bound_on_the_wrong_side_of_the_true_price_fails_its_check():
    assert [row.reference_check for row in poor_prices()] == ["", "failed", "passed"]


@pytest.mark.parametrize("ours", [1.0, np.nan])
def test_a_check_fails_outside_its_allowance(ours):
    assert Judge(list).check("price", ours, 2.0, 0.1).reference_check == "failed"


def test_an_echoed_input_is_not_entered():
    judge = Judge(list)
    judge.number("Table 2/swap rate", 0.0305)
    assert judge.rows == {}


@pytest.mark.parametrize("kind", ["mean", "std", "p95"])
def test_standard_errors_of_hedge_statistics_match_their_spread_over_samples(kind):
    found = np.array([hedge_statistics(sample)[kind] for sample in np.random.default_rng(0).laplace(size=(400, 4000))])
    assert found[:, 1].mean() == pytest.approx(found[:, 0].std(), rel=4 / np.sqrt(2 * 400))
