"""Whether the volatility quotes can support the Europeans that are read from them."""

import numpy as np

from rlnn_core._support.traps import well_beyond
from rlnn_core._support.units import BP
from rlnn_core.market.calibration.europeans import European
from rlnn_core.market.interpolation import VolatilityQuotes

OUT_OF_LINE = 5
"""The ratio to its neighbours from which a quote is a slip. A misplaced point makes 10, and rates near zero up to 3."""


def check_reach(quotes: VolatilityQuotes, europeans: list[European]) -> None:
    """Refuse a European unless some quote is about as long as it, or longer, in both expiry and tenor."""
    longest_tenors = dict(zip(quotes.expiries.tolist(), quotes.tenors.tolist(), strict=True))  # The quotes are sorted.
    for expiry, tenor, _ in (each.point for each in europeans):
        if all(well_beyond(expiry, row) or well_beyond(tenor, column) for row, column in longest_tenors.items()):
            raise ValueError(
                f"the trade needs the volatility of a {expiry:.3g}Y x {tenor:.3g}Y swaption, which is well beyond the "
                "quotes; add longer ones, or pass extrapolate=True to continue the last ones"
            )


def check_outliers(quotes: VolatilityQuotes, europeans: list[European]) -> None:
    """Refuse a quote that bears on a European and is far out of line. A model can often fit one with no residual."""
    values = quotes.values
    if values.max() < OUT_OF_LINE * values.min():
        return
    # On these scales, one step of a usual cube has about the same length along each axis.
    points = np.column_stack([np.sqrt(quotes.expiries), np.sqrt(quotes.tenors), 100 * quotes.offsets])
    around = {}
    for place in sorted({place for european in europeans for place in european.weights}):
        nearest = np.linalg.norm(points - points[place], axis=1).argsort(kind="stable")
        around[place] = np.median(values[nearest[1:5]])  # The four that come after the quote itself.
    ratios = {place: max(values[place] / usual, usual / values[place]) for place, usual in around.items()}
    worst = max(ratios, key=ratios.__getitem__)
    if ratios[worst] >= OUT_OF_LINE:
        strike = f", {quotes.offsets[worst] / BP:+g} bp from the money," if quotes.offsets[worst] else ""
        unit, size = ("%", 0.01) if europeans[0].quoting.kind == "lognormal" else (" bp", BP)
        raise ValueError(
            f"the volatility at {quotes.expiries[worst]:.3g}Y x {quotes.tenors[worst]:.3g}Y{strike} is "
            f"{values[worst] / size:.4g}{unit}, but those around it are about {around[worst] / size:.4g}{unit}; "
            "correct that quote, or leave it blank"
        )
