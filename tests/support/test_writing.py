import os

import pytest

from rlnn_core._support.writing import write_atomically


def test_a_write_that_fails_leaves_the_old_file_and_no_litter(tmp_path, monkeypatch):
    write_atomically(tmp_path / "a.txt", "old")

    def full(*paths):
        raise OSError(28, "disk full")

    monkeypatch.setattr(os, "replace", full)
    with pytest.raises(OSError, match=r"disk full.*a\.txt"):
        write_atomically(tmp_path / "a.txt", "new")
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {"a.txt": "old"}


def test_a_file_held_for_a_moment_is_still_replaced(tmp_path, monkeypatch):
    replace = os.replace

    def held_once(*paths):
        monkeypatch.setattr(os, "replace", replace)
        raise PermissionError(13, "Access is denied")

    monkeypatch.setattr(os, "replace", held_once)
    write_atomically(tmp_path / "a.txt", "new")
    assert (tmp_path / "a.txt").read_text() == "new"
