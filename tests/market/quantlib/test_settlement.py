import pytest
import QuantLib as ql

from rlnn_core.market import swaption_from_quantlib
from tests.dated import DISCOUNT, START, amortising, convert, our_price, vanilla

CASH, PHYSICAL = ql.Settlement.Cash, ql.Settlement.Physical
KINDS = [(ql.Swaption, vanilla), (ql.NonstandardSwaption, amortising)]


def european(kind, *settlement):
    swaption, swap = kind
    return swaption(swap(), ql.EuropeanExercise(START), *settlement)


def with_engine(swaption):
    model = ql.Gsr(DISCOUNT, [], [ql.makeQuoteHandle(0.01)], [ql.makeQuoteHandle(0.03)])
    swaption.setPricingEngine(ql.Gaussian1dNonstandardSwaptionEngine(model, 8))
    return swaption


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(
    ("settlement", "name"),
    [((CASH,), "cash settlement with a method meant for physical"), ((CASH, ql.Settlement.ParYieldCurve), "par-yield")],
)
def test_cash_settlement_is_refused_unless_it_is_at_the_swaps_value(kind, settlement, name):
    with pytest.raises(ValueError, match=f"{name}.*CollateralizedCashPrice"):
        convert(european(kind, *settlement))


@pytest.mark.parametrize("kind", KINDS)
def test_collateralised_cash_settlement_is_worth_the_same_as_physical(kind):
    cash = european(kind, CASH, ql.Settlement.CollateralizedCashPrice)
    assert our_price(cash) == our_price(european(kind, PHYSICAL))


@pytest.mark.parametrize("evaluation", [ql.Date(19, 3, 2024), ql.Date(1, 6, 2040)])
def test_par_yield_settlement_is_found_through_the_users_own_engine(settings, evaluation):
    settings.evaluationDate = evaluation
    with pytest.raises(ValueError, match="par-yield"):
        convert(with_engine(european(KINDS[1], CASH, ql.Settlement.ParYieldCurve)))


def test_a_swaption_keeps_its_engine_or_its_lack_of_one():
    bare, priced = european(KINDS[1]), with_engine(european(KINDS[1]))
    convert(bare)
    convert(priced)
    priced.recalculate()
    assert priced.NPV() == with_engine(european(KINDS[1])).NPV()
    with pytest.raises(RuntimeError, match="null pricing engine"):
        bare.NPV()


def test_a_swaption_and_its_europeans_keep_their_settlement():
    standard, hidden = (european(kind, CASH, ql.Settlement.CollateralizedCashPrice) for kind in KINDS)
    assert convert(standard).settlement == convert(standard).europeans()[0].settlement == "cash"
    assert [convert(european(kind)).settlement for kind in KINDS] == ["physical"] * 2
    assert swaption_from_quantlib(hidden, DISCOUNT, settlement="cash").settlement == "cash"
    with pytest.raises(ValueError, match="has cash settlement; leave it out"):
        swaption_from_quantlib(standard, DISCOUNT, settlement="physical")
