"""The rule that turns many runs into a verdict, and the stored study that the book applies it to."""

from dataclasses import replace
from pathlib import Path

import pandas as pd
import pytest

from rlnn_core.companion.claims import study
from rlnn_core.companion.claims.summary import Claim, claims
from rlnn_core.companion.runner import parameters, sources
from rlnn_core.companion.site import many_seeds

KEY = "Table 4/accuracy"
SAMPLE = Path(__file__).parents[1] / "samples" / "study_v1.json"


def assessed(*settings):
    """The verdict and its evidence, on runs at each (start, epochs, how many of eight held)."""
    rows = [
        {"key": KEY, "start": start, "epochs": epochs, "seed": seed, "held": seed < held}
        for start, epochs, held in settings
        for seed in range(8)
    ]
    runs = pd.DataFrame(rows).assign(learning_rate=0.0002, value=0.5, paper=0.24)
    return Claim("name", "", "", studied=KEY).assess({}, runs)


@pytest.mark.parametrize(
    ("held", "verdict"),
    [(8, "reproduced"), (6, "reproduced"), (5, "inconclusive"), (3, "inconclusive"), (2, "not reproduced")],
)
def test_a_claim_needs_three_quarters_of_the_runs_either_way(held, verdict):
    found, evidence = assessed(("printed", 450, held))
    assert found == verdict
    assert f"held in {held} of 8 runs from the printed start" in evidence


@pytest.mark.parametrize(
    ("printed", "exchanged", "ours", "verdict"),
    [
        (6, 8, 8, "reproduced"),
        (7, 0, 0, "reproduced"),
        (5, 6, 8, "reproduced after a correction"),
        (0, 5, 6, "reproduced with our change"),
        (0, 0, 4, "inconclusive"),
    ],
)
def test_the_start_nearest_the_papers_gives_the_verdict_and_the_evidence_has_all(printed, exchanged, ours, verdict):
    found, evidence = assessed(("both_sides", 450, ours), ("printed", 450, printed), ("exchanged", 450, exchanged))
    assert found == verdict
    assert evidence.count(" of 8") == 3


def test_one_setting_that_the_paper_permits_is_enough_and_is_named():
    found, evidence = assessed(("printed", 450, 0), ("printed", 4500, 8))
    assert found == "reproduced"
    assert "4,500 epochs" in evidence


def test_the_stored_study_is_the_plan_run_whole():
    # How a notebook is asked for a setting may change, so the parameters are kept only as a record.
    stored = [(study.Setting(**run["setting"] | {"parameters": {}}), run["seed"]) for run in study.read()["runs"]]
    planned = [(replace(setting, parameters={}), seed) for setting in study.settings() for seed in study.seeds()]
    assert len(stored) == len(planned) and all(run in stored for run in planned)
    assert len(study.seeds()) >= 8


def test_the_plan_says_truly_how_each_setting_trains():
    for setting in study.settings():
        given = parameters.complete(setting.parameters, parameters.declared(sources.notebook(setting.notebook)))
        assert given.get("learning_rate", 0.0002) == setting.learning_rate
        epochs = given["visits"] / given["rate_points"] if "visits" in given else given["epochs"]
        assert epochs == setting.epochs, setting


def test_every_claim_that_the_study_judges_was_tried_from_the_printed_start_and_from_ours():
    for claim in claims():
        if claim.studied:
            settings = study.by_setting(claim.studied, study.table())
            assert {"printed", "both_sides"} <= set(settings["start"]) and set(settings["runs"]) == {8}, claim.name


def test_version_1_opens():
    runs = study.table(SAMPLE).set_index("key")
    assert runs.loc[KEY, ["held", "value", "epochs", "start"]].tolist() == [False, 0.6, 450, "printed"]
    assert runs.loc["Figure 6/enough_nodes", "epochs"] == 1350


def test_the_study_resumes_and_replaces_only_its_own_notebooks(tmp_path):
    small = {"trades": ["1Yx2Y"], "moneyness": [1.0], "nodes": 4, "points": 100, "epochs": 1, "with_printed": False}
    setting = study.Setting("european", 1, 0.0002, small)
    runs = list(many_seeds.run_setting(setting, [7], tmp_path, jobs=1))
    (executed,) = tmp_path.rglob("*.ipynb")
    written = executed.stat().st_mtime_ns
    assert list(many_seeds.run_setting(setting, [7], tmp_path, jobs=1)) == runs
    assert executed.stat().st_mtime_ns == written

    table = tmp_path / "study.json"
    table.write_text(SAMPLE.read_text())
    many_seeds.store(runs, table)
    many_seeds.store(runs, table)
    found = study.table(table)
    assert found["notebook"].tolist() == ["two_factor", "two_factor", "european"]
    assert found.iloc[-1][["key", "seed", "held"]].tolist() == ["Figure 3/close", 7, False]
