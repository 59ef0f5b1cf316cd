"""The price and Greeks of every trade in a trade file.

`valuation` calibrates and prices one trade, `batch` shares many among processes, and `netting` nets them.
"""

from rlnn_core.desk.positions.batch import PricedRow, price_rows
from rlnn_core.desk.positions.netting import Counterparty, counterparties
from rlnn_core.desk.positions.valuation import Pricer, Valuation

__all__ = ["Counterparty", "PricedRow", "Pricer", "Valuation", "counterparties", "price_rows"]
