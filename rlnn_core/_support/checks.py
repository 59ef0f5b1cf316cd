"""Argument checks and size limits. Every refusal names the argument, the value and how to fix it."""

import inspect
import math
import re
import warnings
from collections.abc import Sequence, Sized
from numbers import Real
from typing import Any, ClassVar, Self, TypeVar

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
T = TypeVar("T")

MAX_YEARS = 200.0
MAX_FACTORS = 12
MAX_NODES = 1024
MAX_DATES = 2_000
MAX_PILLARS = 100_000
MAX_PATHS = 1_000_000_000
MAX_STORED = 100_000_000
"""The most numbers that a call may return or hold at once: 800 MB."""

SAME_TIME = 1e-8
"""Times closer than this, a third of a second, differ by rounding alone."""


class LikelyMistakeWarning(UserWarning):
    """An input is legal, and is used as given, but is almost never what was meant."""


def warn(message: str) -> None:
    """Give a `LikelyMistakeWarning`, attributed to the line outside this package that led to it."""
    frame, level = inspect.currentframe(), 1
    while frame and frame.f_back and frame.f_globals.get("__name__", "").startswith("rlnn_core."):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, LikelyMistakeWarning, stacklevel=level)


def numbers(name: str, values: Any, *, limit: int = MAX_STORED) -> Array:
    """A read-only copy of `values` as finite floats."""
    if isinstance(values, Sized) and getattr(values, "shape", None) != () and len(values) > limit:
        raise ValueError(f"{name} has {len(values):,} entries; the limit is {limit:,}")
    try:
        raw = np.asarray(values)
        if raw.dtype.kind not in "iufO" or values is None:
            raise TypeError
        array = np.array(raw, dtype=float, order="C")
    except (TypeError, ValueError, OverflowError):
        raise ValueError(f"{name} is {values!r:.80}; {_advice_on_numbers(values)}") from None
    if not np.isfinite(array).all():
        raise ValueError(f"{name} holds {array[~np.isfinite(array)][0]}; give finite numbers, with none missing")
    array.flags.writeable = False
    return array


def _advice_on_numbers(values: Any) -> str:
    """What to give instead of `values`, which are not numbers. Dates and tenors get advice of their own."""
    try:
        first = np.asarray(values).flat[0]
    except (TypeError, ValueError, OverflowError, IndexError):
        first = None
    kind, text = type(first).__name__, first if isinstance(first, str) else ""
    if kind in ("date", "datetime", "datetime64", "Timestamp", "Date") or re.match(r"\d+[-/.]\w+[-/.]\d+", text):
        return (
            "give numbers, not dates. Times are years from today: (date - today).days / 365 for Python's dates, or "
            "discount_curve.timeFromReference(date) for QuantLib's. For a trade with holidays and day counts, use "
            "Swaption.from_quantlib"
        )
    if kind in ("timedelta", "timedelta64", "Timedelta", "Period") or re.fullmatch(r"(?i)(\d+ ?[dwmy])+", text):
        return "give numbers, not tenors. Times are years from today, so 18 months is 1.5"
    return "give numbers, in rows of equal length if there are several"


def number(name: str, value: Any) -> float:
    if isinstance(value, float) and math.isfinite(value):
        return float(value)
    array = numbers(name, value)
    if array.ndim:
        raise ValueError(f"{name} is {value!r:.80}; give one number")
    return float(array)


def vector(name: str, values: Any, *, limit: int = MAX_STORED) -> Array:
    array = np.atleast_1d(numbers(name, values, limit=limit))
    if array.ndim != 1 or not array.size:
        raise ValueError(f"{name} has shape {array.shape}; give a flat list of at least one number")
    return array


def times(name: str, values: Any, *, limit: int = MAX_DATES) -> Array:
    """Strictly increasing years from today."""
    array = vector(name, values, limit=limit)
    if array.min() < 0:
        raise ValueError(f"{name} holds {array.min():g}, which is in the past; times are years from today")
    if array.max() > MAX_YEARS:
        raise ValueError(f"{name} holds {array.max():g}; times are years from today, at most {MAX_YEARS:g}")
    out_of_order = np.flatnonzero(np.diff(array) <= SAME_TIME)
    if out_of_order.size:
        earlier, later = array[out_of_order[0] : out_of_order[0] + 2]
        raise ValueError(f"{name} must increase, but {later:g} follows {earlier:g}; sort them and drop any repeats")
    return array


def one_each(name: str, values: Any, size: int, item: str) -> Array:
    """One number for each of `size` items, from that many numbers or from a single one."""
    array = numbers(name, values, limit=max(size, MAX_DATES))
    if array.shape not in ((), (size,)):
        raise ValueError(f"{name} has {array.size} entries for {size} {item}s; give one number, or one per {item}")
    return np.broadcast_to(array, size)


def fees(values: Any, dates: int) -> Array:
    """One fee per exercise date. Zeros fit any number of dates, so that `dataclasses.replace` can change the dates."""
    array = numbers("fees", values)
    return one_each("fees", array if array.any() else 0.0, dates, "exercise date")


def rates(name: str, values: Array) -> Array:
    """Refuse a rate of 100% a year or more, which is nearly always a percentage typed for a decimal."""
    too_large = values[np.abs(values) >= 1]
    if too_large.size:
        rate = too_large[0]
        raise ValueError(
            f"{name} is {rate:g}, which is {rate:.0%} a year; rates are decimals, so {rate:g}% is {rate / 100:g}"
        )
    return values


def count(name: str, value: Any, most: int, least: int = 1) -> int:
    """A whole number within limits; 2e4 counts as one."""
    if isinstance(value, bool) or not isinstance(value, Real) or value % 1 != 0:
        raise ValueError(f"{name} is {value!r:.80}; give a whole number")
    whole = int(value)  # type: ignore[call-overload]
    if whole < least:
        raise ValueError(f"{name} is {whole}; give at least {least}")
    if whole > most:
        raise ValueError(f"{name} is {whole:,}; the limit is {most:,}, so give no more than that")
    return whole


def probability(name: str, value: Any) -> float:
    level = number(name, value)
    if not 0 < level < 1:
        raise ValueError(f"{name} is {level:g}; give a probability between 0 and 1, so 95% is 0.95")
    return level


def flag(name: str, value: Any) -> bool:
    if not isinstance(value, bool | np.bool_):
        raise ValueError(f"{name} is {value!r:.80}; give True or False")
    return bool(value)


def choice(name: str, value: Any, options: Sequence[str]) -> str:
    if not isinstance(value, str) or value not in options:
        raise ValueError(f"{name} is {value!r:.80}; choose one of {', '.join(map(repr, options))}")
    return value


def instance(name: str, value: Any, kind: type[T], advice: str) -> T:
    if not isinstance(value, kind):
        raise ValueError(f"{name} is of type {type(value).__name__}, not {kind.__name__}; {advice}")
    return value


class Sealed:
    """A trade that is priced from its dated amounts, so that most of its methods cannot usefully be overridden.

    A subclass that overrides any but those listed as `_overridable` is refused when an object of it is made.
    """

    _overridable: ClassVar[tuple[str, ...]] = ()

    def __new__(cls, *arguments: Any, **keywords: Any) -> Self:
        parent: Any = next(kind for kind in cls.__mro__ if kind.__module__.startswith("rlnn_core."))
        if parent is cls:
            return super().__new__(cls)
        for name in sorted({*dir(parent), *parent.__dataclass_fields__} - set(parent._overridable)):
            theirs = inspect.getattr_static(cls, name, None)
            is_new = theirs is not inspect.getattr_static(parent, name, None)
            is_code = callable(theirs) or hasattr(theirs, "__get__")
            if is_new and is_code and not name.startswith("_"):
                raise ValueError(
                    f"{cls.__name__} overrides {parent.__name__}.{name}, which would be ignored, because its price is "
                    "computed from dated amounts. Give other amounts with Swaption.from_rights, or write any other "
                    "payoff as a CallableContract"
                )
        return super().__new__(cls)


def fits_in_memory(name: str, size: float) -> None:
    """Refuse, before any memory is taken, a result of more than `MAX_STORED` numbers."""
    if size > MAX_STORED:
        raise ValueError(f"{name} would hold {size:,.0f} numbers at once; the limit is {MAX_STORED:,}, so use fewer")


def freeze(frozen: object, **fields: Any) -> None:
    """Store checked fields on a frozen dataclass, from its constructor."""
    for name, value in fields.items():
        object.__setattr__(frozen, name, value)
