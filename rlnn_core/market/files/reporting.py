"""The one place where a refusal or a warning gets its file's name, and the caller's names for its arguments."""

import os
import re
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

from rlnn_core._support.checks import LikelyMistakeWarning

USE_PANDAS = "You can also load the file with pandas, and pass a frame or series of its quotes in place of the path"

_ARGUMENT = re.compile(r"""(?<!\w)(?:'[^']*'|"[^"]*")|(?:^|(?<=[:;.] ))\w+(?= is | has )|(?<!\S)\w+(?==)""")
"""A name that starts a clause, as in "unit is", or that is being set, as in "unit=". Quoted text is passed over."""
_warnings: ContextVar[list[str]] = ContextVar("warnings")


class QuoteFileError(ValueError):
    """A quote file that cannot be read, or that can be read in more than one way."""


class MissingQuoteFile(QuoteFileError, FileNotFoundError):
    """No file has that path."""


@contextmanager
def reading_file(path: Any) -> Iterator[None]:
    """Put the file's name in front of any refusal. If there is none, issue the block's warnings, likewise."""
    if hasattr(path, "to_csv"):
        name = f"the pandas {type(path).__name__}"
    elif isinstance(path, str | os.PathLike):
        name = os.fspath(path)
    else:
        raise ValueError(f"path is {path!r:.80}; give the path of a CSV or xlsx file, or a pandas frame or series")
    messages: list[str] = []
    token = _warnings.set(messages)
    try:
        yield
    except FileNotFoundError:
        raise MissingQuoteFile(f"path is {name!r}, and there is no such file; check its folder") from None
    except OSError as error:
        raise QuoteFileError(f"path is {name!r}: {error.strerror}; give a CSV or xlsx file") from None
    except ValueError as error:
        raise QuoteFileError(f"{name}: {error}") from None
    finally:
        _warnings.reset(token)
    for message in dict.fromkeys(messages):
        warnings.warn(f"{name}: {message}", LikelyMistakeWarning, stacklevel=4)  # The line that called the reader.


def warn_of_file(message: str) -> None:
    """Warn, from within `reading_file`, of something that is read as it stands but deserves a look."""
    _warnings.get().append(message)


def renamed(message: str, names: Mapping[str, str]) -> str:
    """The message for a caller that has its own `names` for some arguments, such as curve_unit for unit."""
    return _ARGUMENT.sub(lambda match: names.get(match[0], match[0]), message)


@contextmanager
def naming(names: Mapping[str, str]) -> Iterator[None]:
    """Put these `names` into any refusal that the block raises."""
    try:
        yield
    except ValueError as error:
        error.args = (renamed(str(error), names),)
        raise
