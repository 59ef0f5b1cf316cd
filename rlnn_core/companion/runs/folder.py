"""An output folder in which nobody else's file is ever replaced or deleted."""

import json
import os
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Self

from filelock import FileLock

from rlnn_core._support.writing import check_not_open, write_atomically, write_together
from rlnn_core.companion.runner.output import digest, parse_stored

LEDGER = ".rlnn-ledger"


class OutputFolder:
    """Use it in a `with` block, which keeps a second command out. Names are relative, with forward slashes.

    A ledger in the folder gets each file's name and digest before the file appears, so a kill cannot disown one.
    """

    def __init__(self, path: str | Path) -> None:
        self.path = Path(path).expanduser()
        self._lock = FileLock(self.path / ".rlnn-lock", timeout=0)
        self._written: set[tuple[str, ...]] = set()

    def __enter__(self) -> Self:
        ledger = self.path / LEDGER
        try:
            self.path.mkdir(parents=True, exist_ok=True)
            if not ledger.exists():
                write_atomically(ledger, json.dumps({"format": "rlnn-ledger", "format_version": 1}))
            header, *entries = ledger.read_bytes().split(b"\n")
            parse_stored(header, ledger, "rlnn-ledger", 1)
            self._lock.acquire()
        except OSError as error:
            cause = "another rlnn command is using it" if isinstance(error, TimeoutError) else error.strerror
            raise ValueError(f"cannot write to the folder {self.path} ({cause}); choose another --out") from None
        for entry in entries:
            with suppress(ValueError):  # A line that a kill cut off, so its file was never written.
                self._written.add(tuple(json.loads(entry)))
        return self

    def __exit__(self, *exception: object) -> None:
        self._lock.release()

    def owns(self, name: str) -> bool:
        """Whether the file is there, and is as we wrote it."""
        path = self.path / name
        return path.is_file() and not path.is_symlink() and (name, digest(path)) in self._written

    def written(self, folder: str) -> set[str]:
        """The names under a sub-folder that we have ever written."""
        return {name for name, _ in self._written if name.startswith(f"{folder}/")}

    def check(self, *names: str) -> None:
        """Refuse if writing any of these would destroy something, or would fail; call it before long work."""
        for name in names:
            path = self.path / name
            if os.path.lexists(path) and not self.owns(name):
                advice = "move it, or choose another --out"
                raise ValueError(f"{path} is in the way: rlnn did not write it, or it has been changed since; {advice}")
            check_not_open(path)

    def write(self, name: str, content: str | bytes) -> Path:
        """Write one file, whole or not at all."""
        self.write_all({name: content})
        return self.path / name

    def write_all(self, contents: Mapping[str, str | bytes], clear: str | None = None) -> None:
        """Write all these files or none of them, and then delete our other files under the sub-folder `clear`."""
        self.check(*contents)
        entries = {(name, digest(content)) for name, content in contents.items()} - self._written
        with (self.path / LEDGER).open("a", encoding="utf-8") as ledger:
            ledger.writelines("\n" + json.dumps(entry) for entry in sorted(entries))
        self._written |= entries
        for name in contents:
            (self.path / name).parent.mkdir(parents=True, exist_ok=True)
        write_together({self.path / name: content for name, content in contents.items()})
        if clear:
            self.remove(*self.written(clear) - set(contents))

    def replace_folder(self, folder: str, contents: Mapping[str, str | bytes]) -> None:
        """Make `contents` our only files under a sub-folder."""
        self.write_all({f"{folder}/{name}": content for name, content in contents.items()}, clear=folder)

    def remove(self, *names: str) -> None:
        """Delete those of these files that are ours."""
        for name in filter(self.owns, names):
            (self.path / name).unlink()
