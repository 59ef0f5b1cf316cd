"""Where a curve's tenors are: across the header or down a column, as labels, numbers, codes or dates."""

import re
from dataclasses import dataclass, field, replace
from itertools import takewhile

from rlnn_core.market.files import cells
from rlnn_core.market.files.headers import TENOR_WORDS
from rlnn_core.market.files.rows import Row
from rlnn_core.market.files.series import Series, series_over
from rlnn_core.market.files.tables import Table, text_of
from rlnn_core.market.files.tenors import Code, split_code, split_codes, tenors_in

QUOTE_WORDS = ("mid", "rate", "rates", "quote", "yield", "value", "discount")
MATURITY_WORDS = ("maturity", "end", "pillar")


@dataclass(frozen=True)
class Shape:
    """The tenors are in the column `key`, or else `across` has the tenor of each column in any of the `series`."""

    table: Table
    key: int | None = None
    across: dict[int, str] = field(default_factory=dict)
    series: list[Series] = field(default_factory=list)
    has_codes: bool = False
    has_maturities: bool = False


def find_shape(table: Table, kind: str | None) -> Shape | None:
    """The shapes are tried in turn, from the least to the most open to doubt."""
    labels = [len({cells.labelled_tenor(cell) for cell in table.top(j)} - {None}) for j in table.columns]
    key = max(table.columns, key=lambda j: (labels[j], _naming(table, j), -j))
    if labels[key] > 1:
        return Shape(table, key)
    if across := _tenors_across(table) or _codes_across(table):
        return across
    named = max(table.columns, key=lambda j: _naming(table, j))
    if _naming(table, named) and _could_be_tenors(table, named):
        return Shape(table, named)
    if labels[key]:
        return Shape(table, key)
    first = _first_column(table)
    if first and not first.table.counts_rows(first.key or 0):
        return first
    return _codes_down(table) or _maturities_down(table, kind, first) or first  # An unnamed 1, 2, 3 comes last.


def days_per_year(table: Table, rows: list[Row], key: int, column: int) -> float:
    """How far a column's dates move for each year of tenor: about 365 if they are maturities, and 0 if they repeat."""
    if not 1 < len(rows) == len({row[column] for row in rows}) == len({row[key] for row in rows}):
        return 0.0
    days = [day.toordinal() for row in rows for day in cells.dates(row[column]) if day] or [0]
    years = [tenor for row in rows if (tenor := cells.tenor(row[key], table.headings[key])) is not None] or [0.0]
    return (max(days) - min(days)) / max(max(years) - min(years), 1 / 365)


def _naming(table: Table, column: int) -> int:
    """How tellingly a column of tenors is named as one, or 0 if it is not, or holds no tenors."""
    words = cells.words(table.headings[column])
    if cells.terms(table.names[column]) or not any(map(_is_tenor, table.top(column)[:3])):
        return 0
    return max((len(TENOR_WORDS) - TENOR_WORDS.index(word) for word in words if word in TENOR_WORDS), default=0)


def _is_tenor(cell: str) -> bool:
    """Whether a cell is a tenor or a plain number. A serial number such as 45370 is taken for a date."""
    return cells.tenor(cell) is not None and not (cells.is_date(cell) and (cells.tenor(cell) or 0) > 36_600)


def _could_be_tenors(table: Table, column: int) -> bool:
    """Whether the column is not plainly one of quotes, as it is under "Rate" or "1-month Term SOFR"."""
    words = set(cells.words(table.headings[column]))
    if words & {*QUOTE_WORDS, "df", "zero", "bid", "ask"} and not words & set(TENOR_WORDS):
        return False
    if not tenors_in(table.headings[column]):
        return True
    # The heading has a tenor of its own, which may be that of an index, or of the quotes below it.
    first = cells.number(table.body[0][column])
    is_in_series = any(column in columns for columns in _group(split_codes(table.names.cells)).values())
    return not (is_in_series or (first and (first[1] or table.holds_dates(0))))


def _first_column(table: Table) -> Shape | None:
    """Plain tenors that are known only by coming first, or by lying under a block of settings such as `alpha,0.1`.

    A single such row is more likely a quote with a mistyped tenor, and so is one whose label has a digit.
    """
    first = table.body[0]
    for key in (j for j, cell in enumerate(first.cells) if cell and not cells.is_key(cell) and table.names[j]):
        labels = list(takewhile(lambda cell: not cells.number(cell), table.top(key)))
        below = table.body[len(labels) :]
        if (
            len(labels) > 1
            and not re.search(r"\d", "".join(labels))
            and sum(cells.is_key(row[key]) for row in below) > 1
        ):
            return Shape(replace(table, header=table.header + table.body[: len(labels)], body=below), key)
    key = first.cells.index(first.filled[0])
    has_numbers = any(cells.number(cell) and not cells.is_date(cell) for cell in table.top(key)[:2])
    return Shape(table, key) if has_numbers and _could_be_tenors(table, key) else None


def _tenors_across(table: Table) -> Shape | None:
    """Labels such as 6M across the header, or plain numbers above dates or above a single row of quotes."""
    across = {j: name for j, name in enumerate(table.names.cells) if _is_tenor(name)}
    others = [j for j in table.columns if j not in across]
    is_one_row = len(table.body) == 1 and len(across) > 1
    has_labels = sum(cells.terms(name) is not None for name in across.values()) > 1
    if across and (has_labels or is_one_row or any(map(table.holds_dates, others))):
        return Shape(table, across=across, series=[series_over(table, across)])
    return None


def _codes_across(table: Table) -> Shape | None:
    """One row per date, under names such as DGS10 or descriptions such as "Yield at 10-year maturity"."""
    in_header = (split_codes(row.cells) for row in table.header)
    codes = next((each for each in in_header if _group(each) and _has_one_row_per_date(table, each)), {})
    if not (groups := _group(codes)):
        return None
    # A line above the table that mentions a series, perhaps with XX in place of the tenor, describes that series alone.
    series, legends = [], [row for row in table.above if re.search(r"\wXX\b", text_of([row]))]
    for name, columns in groups.items():
        legend = [row for row in table.above if re.search(rf"\b{re.escape(name)}(XX+|xx+)?\b", text_of([row]))]
        series.append(Series(name, " ".join([text_of(legend), *(table.headings[j] for j in columns)]), tuple(columns)))
        legends += legend
    table = replace(table, above=[row for row in table.above if row not in legends])
    return Shape(table, across={j: codes[j].tenor for each in series for j in each.columns}, series=series)


def _group(codes: dict[int, Code]) -> dict[str, list[int]]:
    """The columns of each series that has several tenors. Numbers that start from 0 are not tenors."""
    groups: dict[str, list[int]] = {}
    for j, code in codes.items():
        groups.setdefault(code.series, []).append(j)
    several = {name: columns for name, columns in groups.items() if len(columns) > 1}
    return {name: columns for name, columns in several.items() if all(cells.tenor(codes[j].tenor) for j in columns)}


def _has_one_row_per_date(table: Table, codes: dict[int, Code]) -> bool:
    """Otherwise the codes name different curves, as in `Maturity,EUR 3M,EUR 6M`."""
    others = [j for j in table.columns if j not in codes]
    dated = [j for j in others if table.holds_dates(j)]
    if not dated or any(j in dated for j in table.columns_named(MATURITY_WORDS)):
        return False
    days = list(filter(cells.is_date, table.top(dated[0])))
    return 2 * len(set(days)) > len(days) and not any(_naming(table, j) for j in others)


def _codes_down(table: Table) -> Shape | None:
    """A column of names such as "USD swap 5Y", each of which holds one tenor."""
    for j in table.columns:
        names = {cell for cell, row in zip(table.top(j), table.body, strict=False) if any(map(cells.number, row.cells))}
        codes = [code for name in names if (code := split_code(name))]
        with_units = {code.series for code in codes if cells.terms(code.tenor) or cells.FRA.fullmatch(code.tenor)}
        # A plain number, as in DGS10, only counts in a series that also has a code such as DGS1MO.
        if len(codes) > max(len(names) / 2, 1) and all(code.series in with_units for code in codes):
            return Shape(table, j, has_codes=True)
    return None


def _maturities_down(table: Table, kind: str | None, numbered: Shape | None) -> Shape | None:
    """A column of maturity dates. It must be called that, except beside discount factors, which have no history."""
    dated = [j for j in table.columns if table.holds_dates(j)]
    named = [j for j in table.columns_named((*MATURITY_WORDS, "tenor", "term")) if j in dated]
    if (
        dated
        and not named
        and (kind == "discount" or (kind is None and table.columns_named(("df", "factor", "discount"))))
    ):
        named = [max(dated, key=lambda j: len({row[j] for row in table.body}))]
    if not named or (numbered and 300 < days_per_year(table, table.body, numbered.key or 0, named[0]) < 400):
        return None  # Numbers that keep step with the dates are years after all.
    return Shape(table, named[0], has_maturities=True)
