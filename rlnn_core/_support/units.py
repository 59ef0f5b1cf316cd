"""Units that several parts share."""

BP = 1e-4
"""One basis point, as a decimal. A basis point of a trade's price is `BP * option.notional`."""
