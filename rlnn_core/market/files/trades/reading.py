"""Each row of a trade file as a trade's terms. A bad row keeps its place, with the reason."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace

from rlnn_core.market.dated.terms import BOND_TYPES, TradeTerms
from rlnn_core.market.files import cells
from rlnn_core.market.files.dating import as_date, read_dates
from rlnn_core.market.files.reporting import reading_file
from rlnn_core.market.files.rows import Source
from rlnn_core.market.files.trades import _unread, values
from rlnn_core.market.files.trades._layout import Layout, Pairs
from rlnn_core.market.files.trades._row_terms import BLANK, DATES, ONLY_FOR, SCHEDULES, RowCells
from rlnn_core.market.files.trades.columns import REQUIRED
from rlnn_core.market.files.trades.keywords import meaning_of, refuse_floating
from rlnn_core.market.files.trades.table import Entry, Table, read_table

LONGEST_ID = 100

_NUMBERS = ("notional", "fixed_rate", "fee", "call_price", "spread", "credit_spread")


@dataclass(frozen=True)
class TradeRow:
    """A trade's `line` in its file and its `id`, with either its `terms` or the `error` in its row.

    `counterparty` is None if the file names none, and is empty if this row's is blank or cannot be told.
    """

    line: int
    id: str
    terms: TradeTerms | None
    error: str = ""
    counterparty: str | None = None


def read_trades(
    path: Source,
    *,
    sheet: str | None = None,
    day_first: bool | None = None,
    rate_unit: str | None = None,
    ignore_columns: Collection[str] = (),
    columns: Pairs = None,
    defaults: Pairs = None,
) -> list[TradeRow]:
    """One `TradeRow` for each trade in a CSV or xlsx file, or in a pandas frame.

    A fault in a row is that row's `error`. A fault in the whole file, such as a missing column, raises ValueError.
    `rate_unit` is "percent", "decimal" or "bp", for fixed rates whose unit the file does not give. The columns in
    `ignore_columns` are not read.

    `columns` gives the file's own headings their terms, as in "CUSIP=id,Par=notional". `defaults` fills the columns
    that the file lacks and its blank cells, as in "type=callable bond,index=SOFR". Either may be a dictionary.
    """
    as_date(None, day_first)
    layout = Layout.of(columns, defaults, ignore_columns, rate_unit)
    with reading_file(path):
        table = read_table(path, sheet, layout)
        entries = [_with_defaults(entry, layout.defaults) for entry in table.entries]
        _check_defaults(layout.defaults, entries, table.units)
        whole = [entry for entry in entries if not entry.error]
        written = [(text, entry.line) for entry in whole for text in _written_dates(entry.cells)]
        dates = read_dates([(text, line) for text, line in written if cells.is_date(text)], day_first)
    numbers = [entry.cells[name] for entry in whole for name in _NUMBERS if name in entry.cells]
    mark = values.decimal_mark(value for text in numbers for value, _ in values.steps(text))

    units = table.units | {"fixed_rate": table.units["fixed_rate"] or rate_unit or ""}
    rows = []
    first_lines: dict[str, int] = {}
    for entry in entries:
        trade_id, party = entry.cells["id"], entry.cells.get("counterparty")
        if party is not None and (entry.error or party.lower() in BLANK):
            party = ""
        try:
            _check_entry(entry, first_lines.setdefault(trade_id, entry.line), table)
            terms = RowCells(entry.cells, units, dates, mark).terms()
            _unread.check_cells(entry.line, terms, table.unread, layout, table.guesses)
            rows.append(TradeRow(entry.line, trade_id, terms, "", party))
        except ValueError as error:
            rows.append(TradeRow(entry.line, trade_id[:LONGEST_ID], None, str(error), party))
    return rows


def _with_defaults(entry: Entry, defaults: Mapping[str, str]) -> Entry:
    """The entry with its blanks filled in. A default is left out where the trade could not have that term."""
    filled = {name: text for name, text in defaults.items() if entry.cells.get(name, "").lower() in BLANK}
    wanted = {name: text for name, text in filled.items() if _can_have(entry.cells | filled, name)}
    return replace(entry, cells=entry.cells | wanted)


def _can_have(texts: Mapping[str, str], name: str) -> bool:
    kind = meaning_of("type", texts["type"])
    if name == "side":
        return kind not in BOND_TYPES
    if name == "call_frequency" and meaning_of("exercise", texts.get("exercise", "")) == "american":
        return False
    return kind is None or kind in ONLY_FOR.get(name, (kind,))


def _check_defaults(defaults: Mapping[str, str], entries: list[Entry], units: Mapping[str, str]) -> None:
    """Refuse a default that no trade can have, and a plain number that may or may not be in its column's unit."""
    for name, text in defaults.items():
        if not any(_can_have(entry.cells, name) for entry in entries):
            raise ValueError(f"defaults has {name}, which no trade in the file can have; leave it out")
        has_unit = values.scale_in(f"({units[name]})") or values.has_rate_unit("1", units[name])
        if (
            has_unit
            and name not in ("call_price", "redemption")
            and any(values.is_bare(value) for value, _ in values.steps(text))
        ):
            raise ValueError(
                f"defaults has {name}={text!r:.60}, which may or may not be in the column's unit, {units[name]!r}; "
                "write its own after it, as in 50m or 3.85%"
            )


def _written_dates(texts: Mapping[str, str]) -> list[str]:
    in_schedules = [date for name in SCHEDULES for _, date in values.steps(texts.get(name, "")) if date]
    return [texts[name] for name in DATES if name in texts] + in_schedules


def _check_entry(entry: Entry, first_line: int, table: Table) -> None:
    if entry.error:
        raise ValueError(entry.error)
    for name in "type", "fixed_rate":
        refuse_floating(name, entry.cells[name])
    if meaning_of("type", entry.cells["type"]) in BOND_TYPES:
        _unread.refuse_floaters(entry.line, table.unread)
    if blank := [name for name in REQUIRED if not entry.cells[name]]:
        raise ValueError(f"the row has no {' or '.join(blank)}; complete it, or start it with '# ' if it is a note")
    if len(entry.cells["id"]) > LONGEST_ID:
        raise ValueError(f"id has {len(entry.cells['id']):,} characters; give at most {LONGEST_ID}")
    if first_line != entry.line:
        raise ValueError(f"line {first_line} has the same id; give each trade its own, or remove the repeat")
