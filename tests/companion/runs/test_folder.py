import csv
import io

import pytest

from rlnn_core.companion.runner.output import csv_text
from rlnn_core.companion.runs.folder import LEDGER, OutputFolder


def test_csv_text_stays_text_and_numbers_stay_numbers():
    values = ["=1+1", " @x", "-a", "\tb", 'two\n"lines",', -0.1, "-1e-4", [1, 2], None]
    header, *rows = csv.reader(io.StringIO(csv_text([{"=name": value} for value in values]), newline=""))
    assert header == ["'=name"]
    assert [row[0] for row in rows] == ["'=1+1", "' @x", "'-a", "'\tb", 'two\n"lines",', "-0.1", "-1e-4", "[1, 2]", ""]


def test_a_later_command_may_replace_what_an_earlier_one_wrote(tmp_path):
    for text in ("first", "second"):
        with OutputFolder(tmp_path) as folder:
            folder.write("sub/a.txt", text)
    assert (tmp_path / "sub/a.txt").read_text() == "second"


@pytest.mark.parametrize("edited", [False, True])
def test_a_foreign_or_edited_file_is_neither_replaced_nor_deleted(tmp_path, edited):
    with OutputFolder(tmp_path) as folder:
        if edited:
            folder.write("a.txt", "ours")
        (tmp_path / "a.txt").write_text("mine")
        with pytest.raises(ValueError, match="in the way"):
            folder.write("a.txt", "ours")
        folder.remove("a.txt")
    assert (tmp_path / "a.txt").read_text() == "mine"


def test_replacing_a_folder_drops_our_stale_files_only(tmp_path):
    with OutputFolder(tmp_path) as folder:
        folder.replace_folder("html", {"old.html": "1", "kept.html": "1"})
        (tmp_path / "html/CNAME").write_text("mine")
        folder.replace_folder("html", {"kept.html": "2"})
    assert {path.name: path.read_text() for path in (tmp_path / "html").iterdir()} == {
        "CNAME": "mine",
        "kept.html": "2",
    }


def test_a_ledger_cut_off_by_a_kill_still_serves(tmp_path):
    with OutputFolder(tmp_path) as folder:
        folder.write("a", "1")
    with (tmp_path / LEDGER).open("a") as ledger:
        ledger.write('\n["b", "12')
    with OutputFolder(tmp_path) as folder:
        folder.write("b", "2")
    with OutputFolder(tmp_path) as folder:
        assert folder.owns("a") and folder.owns("b")


def test_a_ledger_from_a_later_release_is_refused(tmp_path):
    (tmp_path / LEDGER).write_text('{"format": "rlnn-ledger", "format_version": 2}')
    with pytest.raises(ValueError, match="upgrade"), OutputFolder(tmp_path):
        pass


def test_a_file_is_no_output_folder(tmp_path):
    (tmp_path / "a").touch()
    with pytest.raises(ValueError, match="choose another --out"), OutputFolder(tmp_path / "a"):
        pass
