"""Writing a file whole or not at all."""

import errno
import os
import time
import uuid
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path

# On Windows, a virus scanner or an indexer holds a new file for a moment. Longer pauses only delay a true refusal.
_PAUSES_IN_SECONDS = (0.02, 0.1, 0.3)
_IS_OPEN = "The file is open in another program, such as Excel, or is protected; close it and try again"


def write_atomically(path: Path, content: str | bytes) -> None:
    """Replace `path` in one step, so that neither a reader nor a crash ever meets half a file.

    The folder must exist. An error names `path`, and leaves any file that was there as it was.
    """
    write_together({path: content})


def write_together(contents: Mapping[Path, str | bytes]) -> None:
    """Write every file under another name before replacing any, so that a full disk leaves them all as they were."""
    drafts = {path: path.with_name(f".rlnn-{uuid.uuid4().hex}.partial") for path in contents}
    try:
        for path, draft in drafts.items():
            draft.write_bytes(as_bytes(contents[path]))
        for path, draft in drafts.items():
            _replace(draft, path)
    except OSError as error:
        raise type(error)(error.errno, error.strerror, str(path)) from None
    finally:
        for draft in drafts.values():
            draft.unlink(missing_ok=True)


def check_not_open(path: Path) -> None:
    """Raise PermissionError if another program holds the file. On Windows it could not then be replaced or deleted."""
    if path.is_file() and os.access(path, os.W_OK):
        try:
            path.open("r+b").close()
        except PermissionError:
            raise PermissionError(errno.EACCES, _IS_OPEN, str(path)) from None


def _replace(draft: Path, path: Path) -> None:
    for pause in _PAUSES_IN_SECONDS:
        with suppress(PermissionError):
            return os.replace(draft, path)
        time.sleep(pause)
    try:
        os.replace(draft, path)
    except PermissionError:
        raise PermissionError(errno.EACCES, _IS_OPEN) from None


def as_bytes(content: str | bytes) -> bytes:
    """Text as UTF-8. A character that has no encoding, as in some file names, is written as an escape."""
    return content.encode("utf-8", "backslashreplace") if isinstance(content, str) else content
