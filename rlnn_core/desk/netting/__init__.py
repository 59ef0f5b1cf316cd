"""The counterparty risk of several trades together.

`_position` and `_contract_position` value one trade on given paths, and `_book` moves all of them along common paths.
`_margin` finds the quantile of the loss ahead of each path from `_shocks`, and `_netting_set` is what a user calls.
"""

from rlnn_core.desk.netting._netting_set import NettingSet

__all__ = ["NettingSet"]
