"""What a chapter shows, as papermill stores it."""

import pytest

from rlnn_core.companion.runs.execution import execute

pytestmark = pytest.mark.slow

OPENING = """\
from rlnn_core.companion import Chapter, figures, progress
chapter = Chapter("toy", globals())"""


def shown(cell):
    return [output for output in cell.outputs if "rlnn" in output.get("metadata", {})]


def test_slots_hold_what_later_cells_put_there_and_a_loop_leaves_nothing(make_notebook):
    notebook = make_notebook(
        "n: int = 3",
        OPENING,
        "words, picture, table = chapter.reserve(), chapter.reserve(), chapter.reserve()",
        "squares = [x * x for x in progress(iter(range(n)))]",
        "chapter.say(f'The sum is **{sum(squares)}**.', at=words)\n"
        "chapter.figure('plot', figures.subplots()[0], 'Up.', alt='A line', data={'y': squares}, at=picture)\n"
        "chapter.table('list', {'y': squares}, 'Squares.', at=table)",
    )
    run = execute(notebook, {})
    assert run.error is None
    reserved, loop, filling = run.notebook.cells[-3:]
    words, picture, table = shown(reserved)
    assert words.data["text/markdown"] == "The sum is **5**."
    assert 'download="plot.csv"' in picture.data["text/html"] and "image/png" in picture.data
    assert table.metadata.rlnn == {"kind": "block", "anchor": "toy-list", "files": ["list.csv"]}
    assert run.files["plot.csv"].split() == ["y", "0", "1", "4"]
    assert run.files["plot.pdf"].startswith(b"%PDF") and b"/Subtype /Image" not in run.files["plot.pdf"]
    assert not loop.outputs and not shown(filling)


def test_any_number_of_verdicts_and_results_hide_no_later_output(make_notebook):
    loop = "for n in range(60):\n    chapter.judge.check(f'Check {n}', 1, 1, 0)\n    chapter.record(n=n)"
    outputs = execute(make_notebook("n: int = 3", OPENING, loop), {}).notebook.cells[-1].outputs
    assert len(outputs) <= 2
    assert len(outputs[0].metadata.rlnn.rows) == 60
