"""Which runs of a chapter may judge the paper."""

import json

import nbformat
import papermill
import pytest

from rlnn_core.companion.page import _edits
from rlnn_core.companion.runner.execution import execute
from rlnn_core.companion.site import build, rendering, scorecard
from rlnn_core.companion.site.chapter_runs import Run

JUDGE = "chapter.judge.number('Table 2/1Yx5Y/100%/direct', price)\nchapter.verdicts()"
PROSE = "<!-- paper-only -->\nThe paper is right.\n<!-- end paper-only -->"
SET, OPEN, FIT, SHOW = "paths: int = 100", "chapter = Chapter()", "price = fit(paths)", "show(price)"


@pytest.fixture
def shipped(project):
    path = project.notebook("one_factor", "price = 2.54", JUDGE, "rate = 1\nchapter.record(rate=rate)", prose=PROSE)
    edit(path, "paths: int = 100  # Paths", "paths: int = 100  # Paths\\nseed: int = 0  # Seed")
    (project.root / _edits.LOCK).write_text(json.dumps({"one_factor": _edits.saved(path)._asdict()}))
    return path


def edit(path, old, new):
    """As Jupyter does when the reader saves."""
    assert old in path.read_text()
    path.write_text(path.read_text().replace(old, new))


def judged(notebook):
    entries = scorecard.gather({"": Run("", notebook, 0)})
    stored = any(entry.row.verdict != "not judged" for entry in entries)
    shown = json.dumps([cell.get("outputs") for cell in notebook.cells])
    assert stored == ("Verdicts on" in shown) == ("claims no verdict" not in shown)
    return stored


@pytest.mark.parametrize(
    ("old", "new", "expected"),
    [
        ("price = 2.54", "# My note\\nprice = 2.54", True),
        ("seed: int = 0", "seed: int = 3", True),
        ("paths: int = 100", "paths: int = 50", False),
        ("price = 2.54", "price = 2.55", False),
        ("rate = 1", "rate = 2", False),  # This comes after the verdict, which is then withdrawn.
    ],
)
def test_an_edit_that_is_saved_into_the_shipped_file_ends_its_verdicts(shipped, old, new, expected):
    edit(shipped, old, new)
    notebook = execute(shipped, {}).notebook
    assert judged(notebook) == expected == ("The paper is right" in notebook.cells[0].source)


@pytest.mark.parametrize(("parameters", "expected"), [({"seed": 3}, True), ({"paths": 5}, False)])
def test_plain_papermill_says_that_the_text_is_of_another_run(shipped, tmp_path, parameters, expected):
    papermill.execute_notebook(shipped, tmp_path / "out.ipynb", parameters, progress_bar=False)
    notebook = nbformat.read(tmp_path / "out.ipynb", 4)
    assert judged(notebook) == expected and "may not hold here" in json.dumps(notebook.cells[3].outputs)


def test_a_contributors_build_judges_the_edited_code(project, shipped, monkeypatch):
    monkeypatch.setattr(rendering, "render", lambda staged, preview: {})
    monkeypatch.setattr(scorecard, "problems", lambda entries, owed_by: [])
    (project.root / "book/index.md").write_text("# A front page that quotes no result")
    edit(shipped, "price = 2.54", "price = 2.55")
    build("paper", project.out, only=["one_factor"])
    assert judged(nbformat.read(project.out / "notebooks/one_factor.ipynb", 4))


@pytest.mark.parametrize(
    ("before", "after", "departs"),
    [
        ([SET], [FIT, SHOW], False),
        ([SET, "paths = 7"], [FIT, FIT, SHOW, FIT], False),
        ([SET], [FIT, "price", "get_ipython().run_line_magic('pinfo', 'fit')", "oops(", SET, SHOW], False),
        ([SET, OPEN, FIT, SHOW, "paths: int = 7"], [FIT, SHOW], False),
        ([SET], [SHOW], True),
        ([SET], [FIT, "price = 3", SHOW], True),
        ([SET], [FIT, "prices.clear()", SHOW], True),
        ([SET], ["paths: int = 7", FIT], True),
        ([SET, OPEN, FIT], [SHOW], True),
        (["rl.Adamax = mine", SET], [FIT], True),
    ],
)
def test_what_a_reader_may_do_in_jupyter(before, after, departs):
    expected = [_edits._digest(cell) for cell in (OPEN, FIT, SHOW)]
    history = ["", *before, OPEN]
    assert _edits.departs([*history, *after], expected, ["paths"], len(history)) == departs
