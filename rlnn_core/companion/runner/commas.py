"""Commas in typed numbers: telling a list such as 2,4 from one number such as 50,000,000 or 0,03."""

import re
import warnings

ADVICE = "write numbers with a decimal point and no thousands separators, such as 0.03, 50000000 or 50e6"

_ZERO_PADDED = re.compile(r"[+-]?0\d")
_ONE_NUMBER = re.compile(
    r"""[+-]?(
        [1-9]\d{0,2} (,\d{3})+ (\.\d*)?     # 1,500 or 12,345.67
        | [1-9]\d{0,2} (\.\d{3})+ ,\d+      # 12.345,67
        | \d{4,} ,\d{1,2}                   # 12345,67
        | 0 ,\d+ ([eE][+-]?\d+)?            # 0,5
        | [1-9] ,\d+ [eE][+-]?\d+           # 2,5e6
    )""",
    re.VERBOSE,
)
_PAIR = re.compile(r"[+-]?\d+,\d+")


def check_list(name: str, text: str) -> None:
    """Refuse a list of numbers whose commas show signs of being thousands separators or decimal commas."""
    inside = text.strip().strip("[]()").strip()
    first, *later = (item.strip() for item in inside.split(","))
    # Nobody pads just some items with zeros, or starts a list with minus zero.
    padded = any(map(_ZERO_PADDED.match, later)) and not _ZERO_PADDED.match(first)
    minus_zero = first == "-0" and bool(later)
    # In "1,500, 2,500" the commas with a space separate the items, so the others belong to the numbers.
    groups = re.split(r",\s+", inside)
    mixed = len(groups) > 1 and (any(map(_ONE_NUMBER.fullmatch, groups)) or all(map(_PAIR.fullmatch, groups)))
    if padded or minus_zero or mixed:
        raise ValueError(
            f"{name} is {text!r:.80}, which seems to hold thousands separators or a decimal comma; {ADVICE}"
        )


def check_ambiguous(name: str, text: str, *, takes_one_number: bool) -> None:
    """Refuse text such as 1,500, which is one number or two. If the parameter is always a list, only warn."""
    text = text.strip()
    if not _ONE_NUMBER.fullmatch(text):
        return
    bracketed = f"'[{text}]'"
    if takes_one_number:
        raise ValueError(
            f"{name} is {text!r}, which is either a list or one number with thousands separators or a decimal comma; "
            f"{ADVICE}, and put a list in brackets: {bracketed}"
        )
    from rlnn_core._support.checks import LikelyMistakeWarning  # It loads NumPy, which `rlnn list` can do without.

    warnings.warn(
        f"{name} is {text!r}, which is read as a list of {text.count(',') + 1} numbers. If that is right, write "
        f"{bracketed} to avoid this warning; otherwise, {ADVICE}",
        LikelyMistakeWarning,
        stacklevel=1,  # One place for every caller, so that Python shows the warning once.
    )
