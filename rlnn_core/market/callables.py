"""Trades that can end early. Each is a straight trade plus or minus a swaption, so the engine needs nothing new."""

from dataclasses import dataclass, field, replace
from functools import cache

from rlnn_core._support import checks, traps
from rlnn_core.contracts import ExerciseRight, Swaption
from rlnn_core.model import GaussianModel
from rlnn_core.replication import replicate

BUMP = 1e-3
"""The move in rates for duration and convexity. A smaller one would magnify the fit's error; a larger one blurs."""

SPREAD_LIMITS = (0.01, 0.04, 0.16, 0.64)
"""The search for a spread widens through these sizes, so that an ordinary bond needs few prices."""


@dataclass(frozen=True, eq=False)
class _TradeWithOption(checks.Sealed):
    straight: ExerciseRight
    """The dated amounts that the owner receives if the option is never exercised."""
    option: Swaption | None
    """The embedded option, as its holder sees it, in currency. It is None if no exercise date is left."""
    option_sign: int
    """1 if the trade's owner holds the option, and -1 if the other party does."""
    _basis: traps.Basis | None = field(default=None, kw_only=True)  # The curves and the currency of its conversion.
    _overridable = ("dirty_price", "clean_price", "oas", "effective_duration", "effective_convexity")

    def value(self, model: GaussianModel, *, nodes: int | None = None) -> float:
        """Today's value to the owner, in currency: that of the straight trade, plus or minus the option's."""
        straight = self.straight.present_value(_checked(model).curve)
        if self.option is None:
            return straight
        return straight + self.option_sign * replicate(self.option, model, nodes).price


@dataclass(frozen=True, eq=False, repr=False)
class CancellableSwap(_TradeWithOption):
    """A swap that one party may cancel, made by `cancellable_swap`. That of `plain_swap` has no option.

    `straight` holds the swap's dated amounts, and `option` is the right to enter the opposite swap, or None if no date
    is left. `value(model)` is today's value in currency: that of `straight`, plus `option_sign` times the option's.
    """


@dataclass(frozen=True, eq=False, repr=False)
class CallableBond(_TradeWithOption):
    """A bond that its issuer may call or its owner may put, made by `callable_bond`.

    `straight` holds the bond's dated amounts, and `option` is the call or put as a `Swaption`, or None if no date is
    left. `value(model)` is today's value in currency: that of `straight`, plus `option_sign` times the option's.

    Prices are per 100 of face amount, for payment on the settlement date. A `spread` is a continuously compounded
    decimal that is added to every rate of the model's curve. `nodes` is passed to `replicate`.
    """

    face_amount: float
    settlement_time: float
    """The settlement date, in years from today."""
    accrued: float
    """The interest accrued on the settlement date, per 100."""

    def dirty_price(self, model: GaussianModel, spread: float = 0.0, *, nodes: int | None = None) -> float:
        """What a buyer pays, accrued interest included."""
        return self._dirty_price(model, traps.checked_rate("spread", spread), nodes)

    def clean_price(self, model: GaussianModel, spread: float = 0.0, *, nodes: int | None = None) -> float:
        """The price as it is quoted: the dirty price minus accrued interest."""
        return self.dirty_price(model, spread, nodes=nodes) - self.accrued

    def oas(self, model: GaussianModel, clean_price: float, *, nodes: int | None = None) -> float:
        """The option-adjusted spread: the `spread` at which the model gives `clean_price`."""
        from scipy.optimize import brentq  # Slow to import.

        clean_price = checks.number("clean_price", clean_price)
        traps.check_bond_price("clean_price", clean_price)

        @cache
        def excess(spread: float) -> float:
            return self._dirty_price(model, spread, nodes) - self.accrued - clean_price

        direction = 1 if excess(0.0) > 0 else -1  # The price falls as the spread rises.
        near = 0.0
        for limit in SPREAD_LIMITS:
            far = direction * limit
            if excess(near) * excess(far) <= 0:
                return float(brentq(excess, near, far, xtol=1e-9))
            near = far
        raise ValueError(
            f"clean_price is {clean_price:g}, and even a spread of {far:.0%} gives {clean_price + excess(far):.4g}; "
            "give the price per 100 of face amount, such as 98.5"
        )

    def effective_duration(self, model: GaussianModel, spread: float = 0.0, *, nodes: int | None = None) -> float:
        """-P'/P in years, where P is the dirty price and the whole curve moves, by 10 bp each way."""
        down, price, up = self._bumped_prices(model, spread, nodes)
        return (down - up) / (2 * BUMP * price)

    def effective_convexity(self, model: GaussianModel, spread: float = 0.0, *, nodes: int | None = None) -> float:
        """P''/P in years squared, from the same prices as `effective_duration`."""
        down, price, up = self._bumped_prices(model, spread, nodes)
        return (down - 2 * price + up) / (BUMP**2 * price)

    def _bumped_prices(self, model: GaussianModel, spread: float, nodes: int | None) -> list[float]:
        spread = traps.checked_rate("spread", spread)
        return [self._dirty_price(model, spread + move, nodes) for move in (-BUMP, 0.0, BUMP)]

    def _dirty_price(self, model: GaussianModel, spread: float, nodes: int | None) -> float:
        if spread:
            model = replace(model, curve=_checked(model).curve.shifted(spread))
        at_settlement = self.value(model, nodes=nodes) / float(model.curve.discount(self.settlement_time))
        return 100 * at_settlement / self.face_amount


def _checked(model: GaussianModel) -> GaussianModel:
    return checks.instance("model", model, GaussianModel, "make one with hull_white, g2pp or calibrate(...).model")
