"""The trades and models that the chapters share."""

import numpy as np

import rlnn_core as rl
from rlnn_core._support import checks


def many_factors(curve: rl.Curve, factors: int) -> rl.GaussianModel:
    """Independent factors, each with a volatility of 70 bp, whose mean reversions run geometrically from 0.02 to 2."""
    return rl.GaussianModel(curve, np.geomspace(0.02, 2, factors), [0.007] * factors)


def swap(
    expiry: float,
    tenor: float,
    fixed_rate: float,
    side: str = "receiver",
    *,
    frequency: int = 1,
    notional: float = 100.0,
) -> rl.Swap:
    """The swap that starts in `expiry` years and runs for `tenor` more, paying `frequency` times a year."""
    expiry, tenor = checks.number("expiry", expiry), checks.number("tenor", tenor)
    frequency = checks.count("frequency", frequency, 12)
    if expiry < 0 or expiry + tenor > checks.MAX_YEARS:
        raise ValueError(
            f"expiry is {expiry:g} and tenor {tenor:g}; give years from today, ending by {checks.MAX_YEARS:g}"
        )
    periods = round(tenor * frequency)
    if periods < 1 or abs(periods - tenor * frequency) > 1e-6:
        raise ValueError(f"tenor is {tenor:g}; give years that make a whole number of periods, {frequency} a year")
    return rl.Swap(expiry + np.arange(periods + 1) / frequency, fixed_rate, side, notional)


def swaption(
    name: str,
    curve: rl.Curve,
    moneyness: float = 1.0,
    *,
    strike: float | None = None,
    side: str = "receiver",
    european: bool = False,
) -> rl.Swaption:
    """The paper's annual trade of that `name`, such as "1Yx5Y": expiry by tenor, on a notional of 100.

    It is struck at `strike` or, without one, at `moneyness` times the par rate (the tables' K/S).
    """
    try:
        expiry, tenor = (float(part.strip().removesuffix("y")) for part in name.lower().split("x"))
    except ValueError:
        raise ValueError(f"trade is {name!r:.80}; give expiry by tenor in years, such as 1Yx5Y") from None
    if strike is None:
        if not 0 <= checks.number("moneyness", moneyness) <= 10:
            raise ValueError(f"moneyness is {moneyness:g}; give strike over par rate as a decimal, so 80% is 0.8")
        strike = moneyness * swap(expiry, tenor, 0.0).par_rate(curve)
    return rl.Swaption(swap(expiry, tenor, strike, side), [expiry] if european else None)
