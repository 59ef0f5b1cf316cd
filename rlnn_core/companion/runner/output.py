"""Writing that loses nothing: whole files or none, text that stays text, and other people's files left alone."""

import csv
import hashlib
import io
import json
import os
import re
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any, Self

from rlnn_core._support.writing import as_bytes, check_not_open, write_atomically

LEDGER = ".rlnn-ledger"
LEDGER_FORMAT = "rlnn-ledger"
LOCK = ".rlnn-lock"
MAX_STORED_BYTES = 100_000_000

_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?%?")


def digest(content: str | bytes | Path) -> str:
    """The SHA-256 of some content, or of the file at a `Path`."""
    if isinstance(content, Path):
        with content.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()
    return hashlib.sha256(as_bytes(content)).hexdigest()


def csv_text(rows: Iterable[Mapping[str, Any]], columns: Sequence[str] | None = None) -> str:
    """Rows as CSV, with the columns in order of first appearance unless given.

    Text that a spreadsheet would run as a formula gets a leading apostrophe. Lists and mappings are written as JSON.
    """
    rows = list(rows)
    if columns is None:
        columns = list(dict.fromkeys(name for row in rows for name in row))
    buffer = io.StringIO()
    writer = csv.writer(buffer)
    writer.writerow(map(_csv_cell, columns))
    writer.writerows([_csv_cell(row.get(name)) for name in columns] for row in rows)
    return buffer.getvalue()


def stored_text(kind: str, version: int, fields: Mapping[str, Any]) -> str:
    """A JSON document that names its format and that format's version."""
    return json.dumps({"format": kind, "format_version": version, **fields}, indent=1, allow_nan=False) + "\n"


def read_stored(path: Path, kind: str, version: int, fields: Mapping[str, type | tuple[type, ...]]) -> dict[str, Any]:
    """Read what `stored_text` wrote, refusing a later version, or a document without these fields and types.

    Whatever we wrote is read, however large. A large file that does not start as ours do is refused unread.
    """
    if not path.is_file():
        raise ValueError(f"there is no file {path}; give the folder that --out named")
    if path.stat().st_size > MAX_STORED_BYTES and not _starts_as(kind, path):
        raise ValueError(f"{path} is larger than {MAX_STORED_BYTES:,} bytes and is not an {kind} file; check the path")
    document = _parse_stored(path.read_bytes(), path, kind, version)
    for name, types in fields.items():
        if name not in document or not isinstance(document[name], types):
            raise ValueError(f"{path} has been edited: {name!r} is missing or of the wrong kind; make it again")
    return document


class OutputFolder:
    """A folder in which we replace or delete only files that we wrote and nobody has changed since.

    Use it in a `with` block, which also keeps a second command out. Names are relative, with forward slashes.
    A ledger in the folder gets each file's name and digest before the file appears, so a kill cannot disown one.
    """

    def __init__(self, path: str | Path) -> None:
        from filelock import FileLock

        self.path = Path(path).expanduser()
        self._lock = FileLock(self.path / LOCK, timeout=0)
        self._written: set[tuple[str, str]] = set()

    def __enter__(self) -> Self:
        try:
            self.path.mkdir(parents=True, exist_ok=True)
            self._lock.acquire()
        except TimeoutError:
            raise ValueError(f"another rlnn command is writing to {self.path}; wait, or choose another --out") from None
        except OSError as error:
            raise ValueError(
                f"cannot write to the folder {self.path} ({error.strerror}); choose another --out"
            ) from None
        try:
            self._read_ledger()
        except BaseException:
            self._lock.release()
            raise
        return self

    def __exit__(self, *exception: object) -> None:
        self._lock.release()

    def owns(self, name: str) -> bool:
        """Whether the file is there, and is as we wrote it."""
        path = self.path / name
        return path.is_file() and not path.is_symlink() and (name, digest(path)) in self._written

    def owned(self, folder: str) -> list[str]:
        """The names of our files under a sub-folder."""
        found = (path.relative_to(self.path).as_posix() for path in (self.path / folder).rglob("*"))
        return sorted(name for name in found if self.owns(name))

    def check(self, *names: str) -> None:
        """Refuse if writing any of these would destroy something; call it before long work."""
        for name in names:
            if Path(name).is_absolute() or ".." in Path(name).parts:
                raise ValueError(f"the file name {name!r} leads out of {self.path}; use a plain name")
            path = self.path / name
            blocked = [self.path / parent for parent in Path(name).parents if (self.path / parent).is_file()]
            if os.path.lexists(path) and not self.owns(name):
                blocked.append(path)
            if blocked:
                raise ValueError(
                    f"{blocked[0]} is in the way: rlnn did not write it, or it has been changed since; "
                    "move it, or choose another --out"
                )

    def check_not_open(self, *names: str) -> None:
        """Refuse if another program, such as Excel on Windows, keeps us from replacing any of these."""
        for name in names:
            check_not_open(self.path / name)

    def write(self, name: str, content: str | bytes) -> Path:
        """Write one file atomically."""
        self.check(name)
        entry = (name, digest(content))
        if entry not in self._written:
            with (self.path / LEDGER).open("a", encoding="utf-8") as ledger:
                ledger.write("\n" + json.dumps(entry))
            self._written.add(entry)
        path = self.path / name
        path.parent.mkdir(parents=True, exist_ok=True)
        write_atomically(path, content)
        return path

    def remove(self, name: str) -> None:
        """Delete a file if it is ours; anything else stays."""
        if self.owns(name):
            check_not_open(self.path / name)
            (self.path / name).unlink()

    def replace_folder(self, folder: str, contents: Mapping[str, str | bytes]) -> None:
        """Make `contents` our only files under a sub-folder. Nothing is written if anything is in the way."""
        named = {f"{folder}/{name}": content for name, content in contents.items()}
        self.check(*named)
        for name in set(self.owned(folder)) - set(named):
            self.remove(name)
        for name, content in named.items():
            self.write(name, content)

    def _read_ledger(self) -> None:
        path = self.path / LEDGER
        if not os.path.lexists(path):
            write_atomically(path, json.dumps({"format": LEDGER_FORMAT, "format_version": 1}))
        header, _, entries = path.read_bytes().partition(b"\n")
        _parse_stored(header, path, LEDGER_FORMAT, 1)
        for line in entries.splitlines():
            try:
                name, written = json.loads(line)
                self._written.add((name, written))
            except (ValueError, TypeError):
                continue  # Cut off by a kill, so its file was never written.


def _starts_as(kind: str, path: Path) -> bool:
    with path.open("rb") as file:
        return b"".join(file.read(100).split()).startswith(f'{{"format":"{kind}"'.encode())


def _parse_stored(content: bytes, path: Path, kind: str, version: int) -> dict[str, Any]:
    try:
        document = json.loads(content)
    except (ValueError, RecursionError):
        raise ValueError(f"{path} is cut off or is not an {kind} file; move it and make it again") from None
    found = document.get("format_version") if isinstance(document, dict) and document.get("format") == kind else None
    if not isinstance(found, int) or found < 1:
        raise ValueError(f"{path} is not an {kind} file; check the path")
    if found > version:
        raise ValueError(
            f"{path} has format version {found}, and this release reads up to {version}; upgrade rlnn-core"
        )
    return document


def _csv_cell(value: Any) -> Any:
    if isinstance(value, list | tuple | dict):
        return json.dumps(value)
    if isinstance(value, str) and not _NUMBER.fullmatch(value):
        live = value.startswith(("\t", "\r")) or value.lstrip().startswith(("=", "+", "-", "@"))
        return "'" + value if live else value
    return value
