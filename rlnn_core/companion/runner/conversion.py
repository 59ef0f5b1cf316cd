"""From what a command line, YAML or papermill hands over to the type that a parameter declares."""

import csv
import datetime
import math
import re
from collections.abc import Callable
from pathlib import Path
from typing import Any

NUMERIC = ("int", "float", "ArrayLike", "list[int]", "list[float]")

_TRUTH = {"true": True, "yes": True, "on": True, "1": True, "false": False, "no": False, "off": False, "0": False}
_PLAINLY = "with no thousands separators or decimal comma"
_THOUSANDS = r"[1-9]\d{0,2}(,\d{3})+(\.\d*)?"  # 1,500 or 12,345.67
_DECIMAL_COMMA = r"(0|\d{1,3}(\.\d{3})+),\d+|\d{4,},\d\d?|\d,\d+[eE][+-]?\d+"  # 0,5 or 1.234,5 or 1234,5 or 2,5e6


def check_commas(name: str, text: str) -> None:
    """A comma separates the items of a list. Refuse one that could as well belong to a number, as in 1,500 or 0,03.

    Brackets say that a list is meant, unless an item starts with a needless zero or only some commas have a space.
    """
    groups = re.split(r",\s+", text.strip("[]() "))
    one_number = f"{_THOUSANDS}|{_DECIMAL_COMMA}" + (r"|\d+,\d+" if len(groups) > 1 else "")
    is_plainly_a_list = len(groups) == 1 and text.lstrip().startswith(("[", "("))
    in_doubt = not is_plainly_a_list and any(re.fullmatch(one_number, group.lstrip("+-")) for group in groups)
    if in_doubt or re.search(r"\d, ?0\d", text):
        advice = f"write a number {_PLAINLY}, such as 0.03 or 50e6, and a list like '[1, 500]'"
        raise ValueError(f"{name} is {text!r:.80}, where a comma could be part of a number; {advice}")


def _to_float(value: Any) -> float:
    if isinstance(value, bool) or not math.isfinite(float(value)):
        raise ValueError
    return float(value)


def _to_floats(value: Any) -> float | list[float]:
    """A lone number stays plain, so that a sweep over numbers has numbers in its table."""
    first, *others = map(_to_float, _items(value))
    return [first, *others] if others else first


def _to_int(value: Any) -> int:
    if re.fullmatch(r"\s*[+-]?\d+\s*", str(value)):
        return int(value)  # Not through a float, which would round a long seed.
    number = _to_float(value)
    has_point_for_thousands = re.fullmatch(r"\s*[1-9]\d{0,2}\.000\s*", str(value))
    if has_point_for_thousands or not number.is_integer() or abs(number) > 2**53:
        raise ValueError
    return int(number)


def _to_str(value: Any) -> str:
    if not isinstance(value, str):  # By the time papermill has made 7 of "007", the text cannot be recovered.
        raise TypeError
    return value


def _to_date(value: Any) -> datetime.date:
    return datetime.date.fromisoformat(str(value).strip().removesuffix(" 00:00:00"))


_SCALARS: dict[str, tuple[Callable[[Any], Any], str]] = {
    "int": (_to_int, f"a whole number, such as 64 or 2e4, {_PLAINLY}"),
    "float": (_to_float, f"a finite number, such as 0.03 or 1e-4, {_PLAINLY}"),
    "ArrayLike": (_to_floats, f"a finite number, such as 0.03, or a list, such as [0.07, 0.08], {_PLAINLY}"),
    "bool": (lambda value: _TRUTH[str(value).strip().lower()], "true or false"),
    "str": (_to_str, "text (quote it in YAML; with papermill, use -r)"),
    "date": (_to_date, "a date, such as 2024-06-28"),
    "Path": (lambda value: Path(value).expanduser(), "the path of a file"),
}
_LISTS = {"list[int]": "int", "list[float]": "float", "list[str]": "str"}
KINDS = (*_SCALARS, *_LISTS)


def convert(name: str, value: Any, kind: str, optional: bool = False) -> Any:
    """`value` as one of `KINDS`, or a ValueError that says what to give. Converting twice changes nothing."""
    value = value.tolist() if hasattr(value, "tolist") else value
    if optional and str(value).strip().lower() in ("", "none", "null", "~"):
        return None
    if kind in NUMERIC and isinstance(value, str):
        check_commas(name, value)
    to_scalar, wanted = _SCALARS[_LISTS.get(kind, kind)]
    try:
        return [to_scalar(item) for item in _items(value)] if kind in _LISTS else to_scalar(value)
    except (ValueError, TypeError, KeyError, OverflowError, RuntimeError, csv.Error):
        wanted = f"a list in brackets, each item {wanted}" if kind in _LISTS else wanted
        raise ValueError(f"{name} is {value!r:.80}; give {wanted}{', or None' * optional}") from None


def _items(value: Any) -> list[Any]:
    """The items of a list, of text such as "[2, 4]" or "2,4", or of a lone value."""
    if not isinstance(value, str):
        return list(value) if isinstance(value, list | tuple | range) else [value]
    text = value.strip()
    text = text[1:-1].strip() if text[:1] + text[-1:] in ("[]", "()") else text
    quote = "'" if "'" in text and '"' not in text else '"'
    return [item.strip() for item in next(csv.reader([text.removesuffix(",")], quotechar=quote, skipinitialspace=True))]
