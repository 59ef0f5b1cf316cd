"""The rule that turns many runs into a verdict, and the stored study that the book applies it to."""

from dataclasses import replace
from pathlib import Path

import pandas as pd
import pytest

from rlnn_core.companion.charts import study_charts
from rlnn_core.companion.claims import paper, readings, study
from rlnn_core.companion.claims.summary import Claim, claims
from rlnn_core.companion.runner import parameters, sources
from rlnn_core.companion.site import many_seeds

KEY = "Table 4/accuracy"
SAMPLE = Path(__file__).parents[1] / "samples" / "study_v1.json"


def assessed(*settings):
    """The verdict on runs at each (epochs, rate, how many of eight held)."""
    rows = [
        {"key": KEY, "epochs": epochs, "learning_rate": rate, "seed": seed, "held": seed < held}
        for epochs, rate, held in settings
        for seed in range(8)
    ]
    runs = pd.DataFrame(rows).assign(value=0.5, paper=0.24)
    return Claim("", "", as_printed=[KEY], evidence=[KEY]).assess({}, runs)


@pytest.mark.parametrize(
    ("held", "verdict"),
    [(8, "reproduced"), (6, "reproduced"), (5, "inconclusive"), (3, "inconclusive"), (2, "not reproduced")],
)
def test_a_claim_needs_three_quarters_of_the_runs_either_way(held, verdict):
    found = assessed((450, 0.0002, held))
    assert (found.verdict, found.runs, found.held) == (verdict, 8, held)
    assert f"held in {held} of 8 runs of 450 epochs at a learning rate of 0.0002" in found.evidence
    assert ("turns on the random seed" in found.evidence) == (verdict == "inconclusive")


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ([(450, 0.0001, 8), (450, 0.0002, 8), (450, 0.0005, 2)], "the learning rate"),
        ([(450, 0.0001, 6), (450, 0.0002, 0), (450, 0.0005, 0)], "the learning rate"),
        ([(450, 0.0002, 0), (4500, 0.0002, 8)], "the length of training"),
    ],
)
def test_an_answer_that_turns_on_an_open_setting_is_inconclusive_whatever_the_total(settings, cause):
    found = assessed(*settings)
    assert found.verdict == "inconclusive"
    assert f"turns on {cause}" in found.evidence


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
        if "visits" in given:
            epochs = given["visits"] / given["rate_points"]
        else:
            epochs = given.get("european_epochs") or given["epochs"] * given.get("printed_length", 1)
        assert epochs == setting.epochs, setting


def test_every_claim_that_depends_on_training_is_counted_and_drawn():
    runs = study.table()
    trained = {setting.notebook for setting in study.settings()}
    for claim in claims():
        for key in claim.evidence:
            if paper.finding(key).notebook in trained:
                assert (runs["key"] == key).sum() >= 8 and paper.finding(key).label, key


def test_a_stored_run_is_on_the_side_of_its_limit_that_its_outcome_says():
    for run in study.table().dropna(subset="limit").itertuples():
        if run.held and run.value != run.limit:
            assert (run.value > run.limit) == paper.finding(run.key).at_least, run


def test_a_run_far_from_the_stored_ones_is_pointed_out():
    stored = study.table().query("key == @KEY and own")

    def caption(value):
        own = {KEY: readings.Entry(False, value, stored["limit"].iloc[0])}
        return study_charts.caption(study_charts.points(own, "two_factor"))

    assert "in line" in caption(stored["value"].median())
    assert "far outside" in caption(100 * stored["value"].max())
    assert "far outside" in caption(stored["value"].min() / 100)


def test_version_1_opens():
    runs = study.table(SAMPLE).set_index("key")
    assert runs.loc[KEY, ["held", "value", "epochs", "seed"]].tolist() == [False, 0.6, 450, 1000]
    assert runs.loc["Figure 6/enough_nodes", "epochs"] == 1350


def test_the_study_resumes_and_replaces_only_its_own_notebooks(tmp_path):
    small = {"trades": ["1Yx2Y"], "moneyness": [1.0], "nodes": 4, "points": 100, "epochs": 1}
    setting = study.Setting("european", 1, 0.0002, small, keeps=["Figure 3/close"])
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
