import pytest

from rlnn_core.companion.site.fingerprint import fingerprint

STUDY = "from rlnn_core.companion.claims import trial"


@pytest.mark.parametrize(
    ("code", "edited", "reruns"),
    [
        ("", "companion/claims/verdicts.py", True),
        ("", "companion/page/tables.py", True),
        ("", "companion/page/movable.js", True),
        ("", "companion/claims/data/paper.toml", True),
        ("", "_sources/requirements.lock", True),
        ("", "_sources/notebooks/quotes.csv", True),
        ("", "companion/cli.py", False),
        ("", "companion/site/staging.py", False),
        ("", "companion/page/figures.py", False),
        ("", "_sources/book/index.md", False),
        ("rl.replicate(option, rl.hull_white(rl.Curve.flat(0.03)))", "model.py", True),
        ("rl.replicate(option, rl.hull_white(rl.Curve.flat(0.03)))", "market/files/cells.py", False),
        ("rl.replicate(option, model)", "desk/storage.py", False),
        ("rl.replicate(option, model).save('hedge.json')", "desk/storage.py", True),
        ("rl.Curve.from_quantlib(curve)", "market/quantlib/curves.py", True),
        ("rl.read_curve('quotes.csv')", "market/files/cells.py", True),
        ("from rlnn_core import read_curve", "market/files/cells.py", True),
        ("from rlnn_core import *", "market/files/cells.py", True),
        ("getattr(rl, name)", "market/files/cells.py", True),
        ("%time rl.read_curve('quotes.csv')", "market/files/cells.py", True),
        ("from rlnn_core.sampling import Estimate", "numerics/sampling.py", True),
        ("run([python, '-c', 'import rlnn_core'])", "market/files/cells.py", True),
        ("from rlnn_core.market import example_files", "market/data/illustrative_trades.csv", True),
        ("rl.read_curve('quotes.csv')", "market/data/illustrative_trades.csv", False),
        (STUDY, "companion/claims/data/trial.csv", True),
        ("", "companion/claims/data/trial.csv", False),
        ("", "companion/claims/data/named_by_nothing.csv", True),
    ],
)
def test_an_edit_reruns_only_what_it_can_affect(project, code, edited, reruns):
    (project.package / "companion/claims/trial.py").write_text("TABLE = folder / 'data' / 'trial.csv'")
    path = project.notebook("setting", "import rlnn_core as rl", code)
    before = fingerprint(path, {})
    with (project.package / edited).open("a") as file:
        file.write("\n# edited\n")
    assert (fingerprint(path, {}) != before) == reruns


def test_code_and_parameters_count_and_prose_does_not(project):
    before = fingerprint(project.notebook("setting", "1"), {})
    assert fingerprint(project.notebook("setting", "1", prose="More."), {}) == before
    assert fingerprint(project.notebook("setting", "1"), {"paths": 2}) != before
    assert fingerprint(project.notebook("setting", "2"), {}) != before


def test_a_notebook_depends_on_those_that_it_runs(project):
    path = project.notebook("sweeping", "from rlnn_core.companion.runs import run\nrun('priced', out='runs')")
    project.notebook("priced", "1")
    before = fingerprint(path, {})
    project.notebook("priced", "2")
    assert fingerprint(path, {}) != before
