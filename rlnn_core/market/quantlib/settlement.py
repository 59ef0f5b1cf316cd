"""How a QuantLib swaption settles. Only a settlement that is worth the swap itself can be priced."""

from typing import Any

import QuantLib as ql

from rlnn_core.market.quantlib.curves import UnsupportedTrade
from rlnn_core.market.quantlib.evaluation import evaluated_by

_ADVICE = "use Settlement.Physical with its default method, or Settlement.Cash with Settlement.CollateralizedCashPrice"


def settlement_of(swaption: Any, stated: str | None) -> str:
    """Physical or cash. Par-yield settlement is refused, and so is a method that leaves open whether it applies.

    A valid `NonstandardSwaption` does not reveal which of the two it has, so it is physical unless `stated` otherwise.
    """
    if isinstance(swaption, ql.NonstandardSwaption):
        complaint = _engine_complaint(swaption)
        par_yield, mismatched = "ParYieldCurve" in complaint, "invalid settlement method" in complaint
        cash = "for cash settlement" in complaint if mismatched else stated == "cash"
    else:
        method, cash = swaption.settlementMethod(), swaption.settlementType() == ql.Settlement.Cash
        par_yield = method == ql.Settlement.ParYieldCurve
        mismatched = cash and method != ql.Settlement.CollateralizedCashPrice
    if par_yield:
        raise UnsupportedTrade("par-yield cash settlement", _ADVICE)
    kind, other = ("cash", "physical") if cash else ("physical", "cash")
    if mismatched:
        raise UnsupportedTrade(f"{kind} settlement with a method meant for {other} settlement", _ADVICE)
    if stated not in (None, kind):
        raise ValueError(f"settlement is {stated!r:.60}, but ql_swaption has {kind} settlement; leave it out")
    return kind


def _engine_complaint(swaption: Any) -> str:
    """Python cannot see how a `NonstandardSwaption` settles, but its engine's error tells.

    An engine cannot be read back once it is replaced, so a swaption that has one is priced with its own.
    """
    last = swaption.exercise().lastDate()
    with evaluated_by(last - 1):  # An expired swaption never reaches its engine.
        complaint = _pricing_error(swaption)
        if "null pricing engine" not in complaint:
            return complaint
        # This model starts on the last exercise date, so the engine checks the settlement and has nothing to price.
        curve = ql.YieldTermStructureHandle(ql.FlatForward(last, 0.0, ql.Actual365Fixed()))
        model = ql.Gsr(curve, [], [ql.makeQuoteHandle(0.01)], [ql.makeQuoteHandle(0.0)])
        swaption.setPricingEngine(ql.Gaussian1dNonstandardSwaptionEngine(model))
        try:
            return _pricing_error(swaption)
        finally:
            swaption.setPricingEngine(None)


def _pricing_error(swaption: Any) -> str:
    try:
        swaption.NPV()
    except RuntimeError as error:
        return str(error)
    return ""
