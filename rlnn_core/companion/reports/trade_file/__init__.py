"""The page of the notebook `price_trades`."""

from rlnn_core.companion.reports.trade_file.credit import show_credit
from rlnn_core.companion.reports.trade_file.market_page import show_market
from rlnn_core.companion.reports.trade_file.reading import read
from rlnn_core.companion.reports.trade_file.report import show_report
from rlnn_core.companion.reports.trade_file.summary import conclude, price, show_prices

__all__ = ["conclude", "price", "read", "show_credit", "show_market", "show_prices", "show_report"]
