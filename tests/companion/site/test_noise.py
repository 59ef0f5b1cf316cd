from pathlib import Path

import pytest
from nbformat.v4 import new_code_cell, new_notebook, new_output

from rlnn_core.companion.site.chapter_runs import Run
from rlnn_core.companion.site.noise import problems


def found(output):
    return list(problems(Run("setting", new_notebook(cells=[new_code_cell(outputs=[output])]), 1.0)))


@pytest.mark.parametrize(
    ("stream", "text", "complaint"),
    [
        ("stderr", "anything", "writes to stderr"),
        ("stdout", "RuntimeWarning: overflow", "logs"),
        ("stdout", "2026-01-02 10:00:00,123 INFO started", "logs"),
        ("stdout", f"saved to {Path.cwd() / 'a.csv'}", "shows a local path"),
        ("stdout", "[<matplotlib.lines.Line2D at 0x7f00>]", "shows a stray object"),
    ],
)
def test_noise_is_named_with_its_notebook_and_cell(stream, text, complaint):
    assert found(new_output("stream", name=stream, text=text))[0].startswith(f"setting, cell 1 {complaint}")


def test_prose_and_pictures_are_not_noise():
    html = '<p>Error, K/S and a/tmp/b</p><img src="data:image/png;base64,AA+/home/AA==">'
    assert found(new_output("display_data", {"text/html": html})) == []
