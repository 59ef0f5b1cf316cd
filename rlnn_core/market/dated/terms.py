"""One trade's terms, with every convention filled in."""

import datetime as dt
from dataclasses import dataclass, field

from rlnn_core.market.dated.indices import Index

SWAP, SWAPTION, CANCELLABLE_SWAP = "swap", "swaption", "cancellable swap"
CALLABLE_BOND, PUTTABLE_BOND = "callable bond", "puttable bond"
BOND_TYPES = (CALLABLE_BOND, PUTTABLE_BOND)
FREQUENCY_NAMES = {1: "monthly", 3: "quarterly", 6: "semiannual", 12: "annual"}
"""By the number of months in a period."""

Steps = tuple[tuple[dt.date, float], ...]
"""The later values of a term, each after the date from which it applies. The dates increase."""


@dataclass(frozen=True)
class TradeTerms:
    """The fields are the columns of a trade file, which the manual describes. Rates are decimals.

    Frequencies are the months in a period. The terms describe the long position, and a short one is its opposite.
    A field that does not apply to the `type` has a value with no effect. Where the file gives `fixed_rate`,
    `notional` or `call_price` a schedule, that field has the first value, and its `_steps` field has the others.
    `stub` is empty if the file does not give it, and `rate_is_bare` says that the rate's cell had no unit of its own.
    """

    type: str
    index: Index
    side: str
    position: str
    notional: float
    fixed_rate: float
    start: dt.date
    end: dt.date
    exercise: str
    first_call: dt.date | None
    call_frequency: int
    notice_days: int
    cancelled_by: str
    fee: float
    call_price: tuple[float, ...]
    spread: float
    credit_spread: float
    frequency: int
    floating_frequency: int
    day_count: str
    calendar: tuple[str, ...]
    roll: str
    payment_lag: int
    settlement_days: int
    last_call: dt.date | None = None
    redemption: float = 100.0
    stub: str = ""
    settlement: str = "physical"
    fixed_rate_steps: Steps = ()
    notional_steps: Steps = ()
    call_price_steps: Steps = ()
    rate_is_bare: bool = field(default=False, compare=False)

    @property
    def is_bond(self) -> bool:
        return self.type in BOND_TYPES

    @property
    def sign(self) -> int:
        """1 for a long position, and -1 for a short one."""
        return 1 if self.position == "long" else -1
