"""The dates in a file. One order of day and month holds for a whole column."""

import datetime as dt
from collections.abc import Iterable
from typing import Any

from rlnn_core.market.files import cells

Written = Iterable[tuple[str, int]]
"""Cells, each with the number of its line."""


def as_date(date: Any, day_first: bool | None) -> dt.date | None:
    """The `date` argument: None, text, or a date of Python, NumPy, pandas or QuantLib."""
    if day_first not in (None, True, False):
        raise ValueError(f"day_first is {day_first!r:.80}; give True, False or None")
    if date is None:
        return None
    readings = cells.dates(str(date).strip())
    found = {readings[order] for order in _orders(day_first)} - {None}
    if len(found) != 1:
        trouble = "may be day first or month first" if found else "is not a date"
        raise ValueError(f"date is {date!r:.80}, which {trouble}; write it as year-month-day, such as '2024-03-19'")
    return found.pop()


def read_dates(written: Written, day_first: bool | None) -> dict[str, dt.date]:
    """The date that each cell means. If both orders of day and month fit, they must give the same dates."""
    lines = dict(written)
    calendars = _calendars(lines, day_first)
    for text, line in lines.items():
        if calendars[0][text] != calendars[-1][text]:
            raise _open_order(text, line)
    return calendars[0]


def choose_day(date: dt.date | None, written: Written, day_first: bool | None) -> tuple[set[str], dt.date | None]:
    """The cells that mean `date`, or else the latest date, and that date.

    If both orders of day and month fit, they must choose the same cells. The date is then None if they differ on it.
    """
    lines = dict(written)
    calendars = _calendars(lines, day_first)
    choices = []
    for calendar in calendars:
        wanted = date or max(calendar.values())
        if chosen := {text for text, day in calendar.items() if day == wanted}:
            choices.append((chosen, wanted))
    if not choices:
        days = sorted(calendars[0].values())
        nearest = min(days, key=lambda day: abs(day - (date or day)))
        raise ValueError(
            f"date is {date}, which has no quotes; they run from {days[0]} to {days[-1]}, so try {nearest}"
        )
    (chosen, day), (other_chosen, other_day) = choices[0], choices[-1]
    if chosen != other_chosen:
        raise _open_order(min(chosen), lines[min(chosen)])
    return chosen, day if day == other_day else None


def _calendars(lines: dict[str, int], day_first: bool | None) -> list[dict[str, dt.date]]:
    """The dates under each order of day and month that fits every cell."""
    readings = {text: cells.dates(text) for text in lines}
    for text, pair in readings.items():
        if not any(pair):
            raise ValueError(
                f"line {lines[text]} has {text!r:.40} for a date; write it as year-month-day, or remove the line"
            )
        if day_first is not None and not pair[int(day_first)]:
            raise ValueError(
                f"day_first is {day_first}, but line {lines[text]} has {text!r:.40} for a date; "
                f"pass day_first={not day_first}"
            )
    calendars = [{text: day for text, pair in readings.items() if (day := pair[order])} for order in _orders(day_first)]
    calendars = [calendar for calendar in calendars if len(calendar) == len(lines)]
    if not calendars:
        raise ValueError("some dates are day first and others month first; write them all as year-month-day")
    return calendars


def _open_order(text: str, line: int) -> ValueError:
    return ValueError(
        f"the date {text!r} on line {line} may be day first or month first, and that changes the result; "
        "pass day_first=True or day_first=False"
    )


def _orders(day_first: bool | None) -> tuple[int, ...]:
    return (0, 1) if day_first is None else (int(day_first),)
