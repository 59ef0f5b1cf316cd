"""Swaption volatilities from a file: a grid at the money, or a cube of smiles."""

import pandas as pd

from rlnn_core.market.files.reporting import reading_file
from rlnn_core.market.files.rows import Source
from rlnn_core.market.files.volatility_quotes import check_arguments, read_points


def read_volatilities(
    path: Source,
    unit: str = "bp",
    *,
    kind: str = "normal",
    rows: str | None = None,
    column: str | None = None,
    sheet: str | None = None,
) -> pd.DataFrame:
    """At-the-money volatilities in decimals, expiry by tenor in years. Gaps are NaN, and `attrs["kind"]` is `kind`.

    `path` is a CSV or xlsx file, or a pandas frame or series. It holds a grid of expiries and tenors, one row per
    quote under the headings expiry, tenor and volatility, or a cube, of which the at-the-money quotes are read.

    `kind` is "normal" or "lognormal". `unit` is "bp", "percent" or "decimal". Lognormal volatilities are never quoted
    in bp, so for them the default stands for "percent".

    The other arguments are needed only where the file is ambiguous, and a refusal then says so. `rows` is "expiry" or
    "tenor", for what a grid has down its side. `column` names the column of quotes, or is "mid" for the average of bid
    and ask.
    """
    check_arguments(unit, kind, rows)
    with reading_file(path):
        points = read_points(path, unit, kind, rows, column, sheet, smiles=False)
    grid = pd.Series({point[:2]: value for point, value in points.items()}).unstack()
    return _labelled(grid.rename_axis(index="expiry", columns="tenor"), kind)


def read_smiles(
    path: Source,
    unit: str = "bp",
    *,
    kind: str = "normal",
    spreads: bool = False,
    rows: str | None = None,
    column: str | None = None,
    sheet: str | None = None,
) -> pd.DataFrame:
    """A volatility cube in decimals, with one row per (expiry, tenor) in years and one column per strike offset.

    An offset is the strike minus the forward swap rate, as a decimal, so the column 0.0 is at the money. Gaps are NaN,
    and `attrs["kind"]` is `kind`.

    The file has the columns expiry and tenor, and then either one column per offset or the columns offset and
    volatility. If its quotes away from the money are spreads to the at-the-money volatility, pass `spreads=True`; the
    result always holds whole volatilities. The other arguments are those of `read_volatilities`.
    """
    check_arguments(unit, kind, rows)
    if spreads not in (True, False):
        raise ValueError(f"spreads is {spreads!r:.80}; give True or False")
    with reading_file(path):
        points = read_points(path, unit, kind, rows, column, sheet, smiles=True, spreads=spreads)
    cube = pd.Series(points).unstack()
    return _labelled(cube.rename_axis(index=["expiry", "tenor"], columns="offset"), kind)


def _labelled(frame: pd.DataFrame, kind: str) -> pd.DataFrame:
    frame = frame.sort_index().sort_index(axis="columns")
    frame.attrs["kind"] = kind
    return frame
