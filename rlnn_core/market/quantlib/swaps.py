"""A QuantLib swap as dated amounts."""

from typing import Any

import QuantLib as ql

from rlnn_core.market.callables import CancellableSwap
from rlnn_core.market.quantlib.curves import checked_curve, refusing
from rlnn_core.market.quantlib.legs import Legs


def plain_swap(ql_swap: Any, discount_curve: Any) -> CancellableSwap:
    """A `VanillaSwap`, `OvernightIndexedSwap` or `NonstandardSwap` of QuantLib, new or seasoned, for a `NettingSet`.

    Time runs on the reference date and day count of `discount_curve`. A running coupon needs its past fixings.
    """
    curve = checked_curve("discount_curve", discount_curve)
    with refusing("ql_swap"):
        legs = Legs(checked_swap(ql_swap), curve, curve.referenceDate(), all_unpaid=True)
        return CancellableSwap(legs.whole(), None, 1, _basis=legs.basis())


def checked_swap(ql_swap: Any) -> Any:
    if not isinstance(ql_swap, ql.FixedVsFloatingSwap | ql.NonstandardSwap):
        raise ValueError(
            f"ql_swap is of type {type(ql_swap).__name__}; give QuantLib's VanillaSwap, OvernightIndexedSwap or "
            "NonstandardSwap"
        )
    return ql_swap
