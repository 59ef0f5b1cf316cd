"""Checks of the notebook's parameters and files that are made before any trade is priced."""

import datetime as dt
from collections.abc import Sequence
from difflib import get_close_matches
from pathlib import Path

import pandas as pd

from rlnn_core._support import checks
from rlnn_core._support._names import called
from rlnn_core.companion.reports.own_trade import Notices
from rlnn_core.curve import Curve
from rlnn_core.market.dated import matching
from rlnn_core.market.dated.curves import Market, build_market
from rlnn_core.market.dated.indices import ESTR
from rlnn_core.market.examples import EXAMPLE_DATE, example_files
from rlnn_core.market.files.curves import CurveQuotes
from rlnn_core.market.files.trades import TradeRow

EARLIEST, LATEST = dt.date(1970, 1, 1), dt.date(2090, 12, 31)
"""The valuation dates that leave room for a long trade in QuantLib's calendar."""
HIGH_MEAN_REVERSION = 0.5
"""Desks use far less, so this much is probably a percentage."""


def files(notices: Notices, trades: Path | None, curve: Path | None, volatilities: Path | None) -> dict[str, Path]:
    """The files by parameter, with an illustrative one for any that is missing. A mixture of the two is warned of."""
    examples = example_files()
    given = {"trades": trades, "curve_file": curve, "volatility_file": volatilities}
    missing = [name for name, path in given.items() if path is None]
    if 0 < len(missing) < len(given):
        notices.add(
            f"Illustrative data stands in for {' and '.join(missing)}, so these are not the prices of real trades in "
            "a real market"
        )
    paths = trades or examples.trades, curve or examples.curve, volatilities or examples.volatilities
    return dict(zip(given, paths, strict=True))


def check_settings(paths: int, seed: int, strike: str, quantlib_grid: int | None) -> None:
    checks.count("paths", paths, 500_000, least=2)  # The exposure keeps every path on every date.
    checks.count("seed", seed, 2**128, least=0)
    checks.choice("calibration_strike", strike, ("atm", "deal"))
    if quantlib_grid:
        checks.count("quantlib_grid", quantlib_grid, 4096, least=8)


def check_model(volatilities: pd.DataFrame, speed: float, kind: str | None, shift: float) -> None:
    """Refuse once the settings that the calibration of every trade would refuse."""
    from rlnn_core.market.calibration.quoting import Quoting
    from rlnn_core.market.interpolation import VolatilityQuotes
    from rlnn_core.model import hull_white

    hull_white(Curve.flat(0.0), speed)
    if speed >= HIGH_MEAN_REVERSION:
        checks.warn(
            f"mean_reversion is {speed:g}, which is very fast; it is a decimal, so {speed:g}% is {speed / 100:g}"
        )
    Quoting.of(VolatilityQuotes(volatilities), kind, shift)


def valuation_date(given: dt.date | None, quotes: CurveQuotes, *, illustrative: bool) -> dt.date:
    """The date that was given, or else that of the quotes. The computer's clock is never used."""
    day = given or quotes.date or (EXAMPLE_DATE if illustrative else None)
    if day is None:
        raise ValueError("valuation_date is missing, and the curve file does not give it; add one, such as 2024-03-19")
    if not EARLIEST <= day <= LATEST:
        raise ValueError(f"valuation_date is {day}; give a date from {EARLIEST.year} to {LATEST.year}")
    return day


def reported_row(rows: Sequence[TradeRow], wanted: str | None, *, illustrative: bool) -> int | None:
    """The place of the trade that gets a full report: the `wanted` id, the only trade, or the first example."""
    ids = [row.id for row in rows]
    if wanted is None:
        return 0 if len(rows) == 1 or illustrative else None
    if wanted not in ids:
        nearest = (get_close_matches(wanted, ids, 1) or ids)[0]
        raise ValueError(f"report is {wanted!r:.100}, but no trade has that id; give one such as {nearest!r}")
    return ids.index(wanted)


def market(
    day: dt.date,
    rows: Sequence[TradeRow],
    quotes: CurveQuotes,
    discount_quotes: CurveQuotes | None,
    fixings: dict[dt.date, float],
    paths: dict[str, Path],
    *,
    curve_index: str | None,
    compounding: str,
) -> Market | None:
    """The market for these trades, with a warning for each file that looks like another market's.

    `paths` has the files by parameter. There is no market if no row could be read.
    """
    traded = {row.terms.index for row in rows if row.terms}
    if not traded:
        return None
    names = {parameter: path.name for parameter, path in paths.items() if path}
    index = matching.choose_index(traded, quotes, names["curve_file"], curve_index, dual=discount_quotes is not None)
    matching.check_curve(index, quotes, names["curve_file"])
    matching.check_currency(index, names["volatility_file"])
    if discount_quotes is not None:
        matching.check_curve(ESTR, discount_quotes, names["discount_file"])
    elif index.months:
        checks.warn(
            f"The {index.name} curve both projects and discounts. Collateralised trades are discounted on ESTR; for "
            "that, give its quotes as discount_file"
        )
    if fixings:
        matching.check_currency(index, names["fixings_file"])
        matching.check_fixings(fixings, quotes, day, names["fixings_file"])
    if compounding != "continuous" and quotes.kind != "zero":
        raise ValueError(f"{called('compounding')} is {compounding!r:.60}, but only zero rates take one; leave it out")
    return build_market(day, index, quotes, discount_quotes, compounding=compounding, fixings=fixings)
