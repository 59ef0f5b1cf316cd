import csv
import json

import pytest

from rlnn_core.companion.runs import read_run
from rlnn_core.companion.runs.execution import execute
from rlnn_core.companion.site import build, rendering
from rlnn_core.companion.site.staging import QUICK_NOTICE

pytestmark = pytest.mark.slow

EUROPEAN = """
chapter.judge.finding("Figure 3/close", False, "Far off")
chapter.say(f"On {paths * 10} paths.")
chapter.record(paths=paths)
chapter.table("Table 1", [{"Name": "<b>```", "a": 0.01}], "With $a$.")
chapter.verdicts()
"""
IDEA = """
from rlnn_core.companion.page.movable import Axis, Frame, Movable, Panel, Series, Slider
panel = Panel("Title", Axis("x", 0, 1), Axis("y", 0, 1), [Series([0, 1], [0, 1], "black", "Line")])
figure = Movable([Slider("Step", ["one"])], lambda step: Frame("</script>", (panel,) * 3))
chapter.movable("front", figure, "The idea.", alt="Three lines")
"""


@pytest.fixture
def without_sphinx(monkeypatch):
    """The site is the staged sources, which keeps these tests quick."""
    monkeypatch.setattr(rendering, "render", lambda staged, preview: dict(staged))


def verdicts(project):
    with (project.out / "scorecard.csv").open() as file:
        return [(row["item"], row["verdict"]) for row in csv.DictReader(file)]


def test_a_whole_book_is_built_from_a_wheels_layout(project):
    project.notebook("european", EUROPEAN, prose="See [it](#table-1).", quick={"paths": 7})
    project.notebook("algorithm", IDEA)
    files = ["notebooks/algorithm", "notebooks/european", "book/provenance", "book/bibliography"]
    toc = {"format": "jb-book", "root": "book/index", "parts": [{"chapters": [{"file": name} for name in files]}]}
    (project.root / "_toc.yml").write_text(json.dumps(toc))
    front = "# Front\n\n{{ idea }}\n\n{{ verdicts_by_item }}\n"
    (project.root / "book" / "index.md").write_text(front)

    html = build("quick", project.out).parent

    pages = {
        path.stem: path.read_text(encoding="utf-8") for path in html.rglob("*.html") if "_static" not in path.parts
    }
    assert all(QUICK_NOTICE in page and str(project.out.parent) not in page for page in pages.values())
    for expected in ("On 70 paths", 'id="table-1"', "&lt;b&gt;```", "Table 1, Figure 3", "tex-chtml"):
        assert expected in pages["european"]
    assert 'src="files/algorithm/algorithm-front.png' in pages["index"]
    assert 'src="files/_movable/movable.js' in pages["index"] and r"\u003c/script>" in pages["index"]
    assert "bokeh" not in pages["european"] and (html / "files" / "_movable" / "bokeh.min.js").is_file()
    assert 'href="notebooks/european.html"' in pages["index"]
    assert "outside a git checkout" in pages["provenance"]
    assert {path.name for path in (html / "files" / "european").iterdir()} == {"table-1.csv"}
    assert 'href="files/algorithm/front.pdf"' in pages["index"] and (html / "files/algorithm/front.pdf").is_file()
    assert read_run(project.out / "results" / "european").results == {"paths": 7}


def test_a_preview_tolerates_absent_pages_but_no_other_warning(project):
    (project.root / "book" / "limits.md").write_text("# Limits\n\n[Notation](notation.md) {nosuchrole}`x`\n")
    with pytest.raises(RuntimeError, match=r"1 warning.*limits.md.*nosuchrole"):
        build("quick", project.out, only=["limits"])


def test_both_profiles_are_kept_and_new_prose_runs_nothing(project, without_sphinx, capsys):
    project.notebook("european", EUROPEAN, quick={"paths": 7})
    build("paper", project.out, only=["european"])
    build("quick", project.out, only=["european"])
    capsys.readouterr()
    project.notebook("european", EUROPEAN, prose="New words.", quick={"paths": 7})
    build("paper", project.out, only=["european"])
    assert "0 notebooks to run, 1 reused" in capsys.readouterr().err
    assert "New words." in (project.out / "notebooks" / "european.ipynb").read_text()
    assert verdicts(project) == [("Figure 3", "differs")]
    (project.package / "curve.py").write_text((project.package / "curve.py").read_text() + "# Edited")
    build("paper", project.out, only=["european"])
    assert "1 notebooks to run" in capsys.readouterr().err


def test_a_failing_cell_names_its_notebook_and_the_build_resumes(project, without_sphinx, capsys):
    project.notebook("setting")
    project.notebook("greeks", "1 / 0")
    with pytest.raises(RuntimeError, match="greeks, cell 4: ZeroDivisionError"):
        build("paper", project.out, jobs=1, only=["setting", "greeks"])
    project.notebook("greeks")
    build("paper", project.out, only=["setting", "greeks"])
    assert "1 notebooks to run, 1 reused" in capsys.readouterr().err


def test_a_reported_failure_fails_the_build(project, without_sphinx):
    code = "from rlnn_core.companion.runner.reporting import report_failures; report_failures(['line 3 is bad'])"
    project.notebook("setting", code)
    with pytest.raises(RuntimeError, match="setting: line 3 is bad"):
        build("quick", project.out, only=["setting"])


def test_a_missed_reference_fails_a_full_build_and_a_quick_one_only_if_it_holds_at_any_size(project, without_sphinx):
    project.notebook("setting", "chapter.judge.check('Price', 1.0, 2.0, 0.5);")
    build("quick", project.out, only=["setting"])
    with pytest.raises(RuntimeError, match=r"setting: .*Price is 1.0, .* reference 2.0"):
        build("paper", project.out, only=["setting"])
    project.notebook("setting", "chapter.judge.check('Price', 1.0, 2.0, 0.5, any_size=True);")
    with pytest.raises(RuntimeError, match=r"setting: .*Price is 1.0"):
        build("quick", project.out, only=["setting"])


def test_stale_pages_go_and_a_readers_files_stay(project, without_sphinx):
    build("quick", project.out, only=["provenance"])
    mine = project.out / "html" / "book" / "mine.txt"
    mine.write_text("mine")
    build("quick", project.out, only=["scorecard"])
    assert not mine.with_name("provenance.md").exists() and mine.read_text() == "mine"
    (project.out / "scorecard.csv").write_text("edited")
    with pytest.raises(ValueError, match=r"scorecard\.csv is in the way"):
        build("quick", project.out, only=["scorecard"])
    assert (project.out / "scorecard.csv").read_text() == "edited"


@pytest.mark.parametrize(
    ("arguments", "message"),
    [({"profile": "fast"}, "paper or quick"), ({"only": ["hedgin"]}, "did you mean 'hedging'"), ({}, "not found")],
)
def test_a_mistake_is_refused_before_anything_is_written(project, arguments, message):
    with pytest.raises(ValueError, match=message):
        build(**{"profile": "quick", "out": project.out, **arguments})
    assert not project.out.exists()


def test_small_applies_the_quick_sizes_but_a_given_value_wins(project):
    notebook = project.notebook("european", "chapter.record(ran=[paths, nodes])", quick={"paths": 7, "nodes": 8})
    run = execute(notebook, {"small": True, "nodes": 64})
    assert run.results["ran"] == [run.parameters["paths"], run.parameters["nodes"]] == [7, 64]
    assert "`paths = 7`, `nodes = 64`" in json.dumps(run.notebook)
