import ast
from pathlib import Path

import numpy as np
import pytest

import rlnn_core as rl
from rlnn_core.benchmarks import quadrature
from rlnn_core.companion.claims import reference
from tests.cases import FLAT, HULL_WHITE, PIECEWISE, SLOPED, WIDE, bermudan, grid_price

BUTTERFLY = [rl.ExerciseRight(time, [time, time + 5, time + 10], [740, -1721, 1000]) for time in (1, 2, 3)]


@pytest.mark.parametrize("name", reference.cases())
def test_every_stored_price_is_recomputed(name):
    assert rl.quadrature_price(*reference.trade(name)) == pytest.approx(reference.price(name), abs=2e-8)


@pytest.mark.parametrize("side", ["payer", "receiver"])
def test_a_european_has_jamshidians_price(side):
    option, model = bermudan(0.04, side, [3]), rl.hull_white(SLOPED, 0.05, 0.02)
    assert rl.quadrature_price(option, model) == pytest.approx(rl.jamshidian(option, model), abs=2e-8)


def test_two_exercise_boundaries_in_one_factor():
    option = rl.Swaption.from_rights(bermudan().swap, BUTTERFLY)
    first = option.europeans()[2]
    assert rl.quadrature_price(first, HULL_WHITE) == pytest.approx(rl.jamshidian(first, HULL_WHITE), abs=2e-8)
    assert rl.quadrature_price(option, HULL_WHITE) == pytest.approx(grid_price(option, HULL_WHITE), abs=2e-5)


def test_two_exercise_boundaries_in_two_factors_that_are_really_one():
    option = rl.Swaption.from_rights(bermudan().swap, BUTTERFLY)
    twins = rl.g2pp(FLAT, (0.01, 0.01), (0.006, 0.008), 0.0)
    assert rl.quadrature_price(option, twins) == pytest.approx(rl.quadrature_price(option, HULL_WHITE), abs=1e-7)


@pytest.mark.parametrize("model", [WIDE, PIECEWISE])
def test_a_two_factor_price_has_converged_and_lies_between_the_bounds(model):
    option = bermudan(0.035, "payer", [0, 0.9, 2, 4], [100, 90, 70, 40, 20])
    price = rl.quadrature_price(option, model)
    low, high = rl.bounds(rl.replicate(option, model)).interval
    assert low < price < high
    assert price == pytest.approx(rl.quadrature_price(option, model, resolution=1.5), abs=1e-7)


@pytest.mark.parametrize(
    "model",
    [rl.g2pp(FLAT, (0.01, 0.5), (0.01, 0.0), 0.3), rl.g2pp(FLAT, (0.01, 0.01), (0.015, 0.005), -1.0)],
    ids=["one is still", "they move as one"],
)
def test_two_factors_that_move_in_one_direction_give_the_one_factor_price(model):
    assert rl.quadrature_price(bermudan(), model) == pytest.approx(
        rl.quadrature_price(bermudan(), HULL_WHITE), abs=1e-8
    )


def test_with_no_volatility_the_price_is_the_best_intrinsic_value():
    option = bermudan(0.04)
    best = max(right.present_value(SLOPED) for right in option.rights)
    assert rl.quadrature_price(option, rl.hull_white(SLOPED, 0.01, 0.0)) == pytest.approx(best, abs=1e-12)


def test_a_stretch_with_no_volatility_is_the_limit_of_one_with_little():
    still, calm = (rl.GaussianModel(FLAT, [0.02], [0.01, level, 0.01], None, [2, 4]) for level in (0.0, 2e-5))
    assert rl.quadrature_price(bermudan(), still) == pytest.approx(rl.quadrature_price(bermudan(), calm), abs=1e-5)


@pytest.mark.parametrize(
    ("exercise_times", "model", "cause"),
    [
        (None, rl.GaussianModel(FLAT, [0.1, 0.2, 0.3], [0.01] * 3), "3 factors"),
        ([2, 2.0001], WIDE, "barely moves"),
        (None, rl.GaussianModel(FLAT, [0.03, 0.6], [[0.01, 0.01], [0.01, 0]], 0.0, [2]), "only one factor moves"),
    ],
)
def test_what_cannot_be_integrated_is_refused_and_the_advice_works(exercise_times, model, cause):
    option = bermudan(exercise_times=exercise_times)
    with pytest.raises(ValueError, match=f"{cause}.*bounds"):
        rl.quadrature_price(option, model)
    assert 0 < np.diff(rl.bounds(rl.replicate(option, model), 2000).interval) < 0.01


def test_it_imports_nothing_of_the_trainers_or_their_formulas():
    trees = [ast.parse(path.read_text()) for path in Path(quadrature.__file__).parent.glob("*.py")]
    modules = {node.module for tree in trees for node in ast.walk(tree) if isinstance(node, ast.ImportFrom)}
    parts = {module.split(".")[1] for module in modules if module.startswith("rlnn_core")}
    assert parts == {"benchmarks", "contracts", "model", "support"}
