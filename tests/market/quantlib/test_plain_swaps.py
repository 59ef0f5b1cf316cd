"""A plain swap, new or seasoned, has QuantLib's value, and a converted trade remembers its market."""

import pytest
import QuantLib as ql

import rlnn_core as rl
from tests.dated import DISCOUNT, MODEL, TODAY, amortising, callable_swap, convert, overnight, vanilla


def test_a_seasoned_swap_has_quantlibs_value_in_a_netting_set(settings):
    settings.evaluationDate = today = ql.Date(19, 3, 2025)
    curve = ql.FlatForward(today, 0.03, ql.Actual365Fixed())
    index = ql.Euribor6M(ql.YieldTermStructureHandle(curve))
    swap = ql.MakeVanillaSwap(ql.Period("7Y"), index, 0.025, effectiveDate=ql.Date(15, 1, 2023), nominal=10e6)
    with pytest.raises(ValueError, match="fixing of 2025-01-13"):
        rl.plain_swap(swap, curve)
    index.addFixing(ql.Date(13, 1, 2025), 0.027)
    book = rl.NettingSet(rl.hull_white(rl.Curve.from_quantlib(curve)), [(rl.plain_swap(swap, curve), 1)])
    assert book.price == pytest.approx(swap.NPV(), abs=1e-6) == pytest.approx(237_527.46, abs=0.005)


@pytest.mark.parametrize("make", [vanilla, overnight, amortising])
def test_a_new_swap_has_quantlibs_value_and_says_whether_its_coupons_compound(settings, make):
    settings.evaluationDate = TODAY
    swap = make()
    swap.setPricingEngine(ql.DiscountingSwapEngine(DISCOUNT))
    trade = rl.plain_swap(swap, DISCOUNT)
    assert trade.value(MODEL) == pytest.approx(swap.NPV(), abs=1e-9)
    rights = trade.straight, *convert(callable_swap(swap), fees=0.1).rights
    assert {right.overnight for right in rights} == {make is overnight}
    assert trade._basis.currency == "EUR"


def test_a_swaption_is_not_taken_for_a_swap():
    with pytest.raises(ValueError, match="ql_swap is of type Swaption"):
        rl.plain_swap(callable_swap(vanilla()), DISCOUNT)
