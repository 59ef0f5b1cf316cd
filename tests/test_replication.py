import subprocess
import sys

import numpy as np
import pytest

import rlnn_core as rl
from rlnn_core.companion.claims import reference
from tests.cases import FLAT, G2, HULL_WHITE, WIDE, bermudan

ALLOWED = {"hull-white": 1e-5, "european": 1e-5, "g2++": 1e-4, "wide": 3e-4, "edge:": 1e-4}


@pytest.mark.parametrize("name", reference.cases())
def test_the_direct_estimate_is_the_reference_price(name):
    price = rl.replicate(*reference.trade(name)).price
    assert price == pytest.approx(reference.price(name), abs=ALLOWED[name.split()[0]])


def test_the_value_is_the_price_today_and_at_least_the_exercise_value_on_a_date():
    hedge, states = rl.replicate(bermudan(), HULL_WHITE), np.linspace(-0.04, 0.04, 9)
    assert hedge.value(0, [0.0]) == pytest.approx([hedge.price])
    assert (hedge.value(2, states) >= hedge.option.rights[1].value(HULL_WHITE, states)).all()
    assert hedge.value(2 - 1e-6, states) == pytest.approx(hedge.value(2, states), abs=1e-3)
    assert hedge.value(2 + 1e-6, states) == pytest.approx(hedge.target(1).hold(states), abs=1e-4)


def test_fit_errors_are_the_discounted_mean_absolute_errors_on_risk_neutral_paths():
    hedge, paths = rl.replicate(bermudan(), WIDE), rl.simulate(WIDE, [3], 50_000)
    misses = paths.discounts[0] * np.abs(hedge.portfolios[2].payoff(paths.states[0]) - hedge.value(3, paths.states[0]))
    assert hedge.fit_errors[2] == pytest.approx(misses.mean(), abs=4 * misses.std() * np.sqrt(1 / 50_000 + 1 / 20_000))


def test_measured_errors_are_within_the_theorems_margins():
    name = "hull-white 1Yx5Y 100%"
    hedge = rl.replicate(*reference.trade(name), nodes=10)
    found, margins, truth = rl.bounds(hedge), hedge.margins, reference.price(name)
    assert (margins.direct, margins.lower, margins.upper) == pytest.approx(
        np.array([5, 8, 20]) * hedge.fit_errors.max()
    )
    assert abs(hedge.price - truth) < margins.direct
    assert truth - found.lower.mean < margins.lower
    assert found.upper.mean - truth < margins.upper


@pytest.mark.parametrize(
    ("model", "settings"),
    [
        (HULL_WHITE, {"nodes": 1}),
        (HULL_WHITE, {"nodes": 4}),
        (G2, {"nodes": 3}),
        (WIDE, {"nodes": 2, "network": "local"}),
    ],
)
def test_too_few_nodes_bring_a_warning_that_names_the_setting(model, settings):
    with pytest.warns(rl.PoorFitWarning, match="raise nodes"):
        hedge = rl.replicate(bermudan(), model, **settings)
    assert max(portfolio.nodes for portfolio in hedge.portfolios) <= settings["nodes"]


def long_and_volatile(years, volatility):
    return rl.Swaption(rl.Swap(range(1, years + 1), 0.03)), rl.hull_white(FLAT, 0.0, volatility)


@pytest.mark.parametrize(("years", "volatility"), [(60, 0.02), (50, 0.025)])
def test_by_default_a_poor_fit_gets_more_nodes_until_its_price_is_right(years, volatility):
    option, model = long_and_volatile(years, volatility)
    with pytest.warns(rl.PoorFitWarning):
        rl.replicate(option, model, nodes=64)
    true = pytest.approx(rl.quadrature_price(option, model), abs=0.01)
    assert rl.replicate(option, model).price == true
    assert rl.NettingSet(model, [(option, 1)]).prices[0] == true


def test_a_price_that_does_not_settle_is_refused(monkeypatch):
    monkeypatch.setattr("rlnn_core._support.checks.MAX_NODES", 128)
    with pytest.raises(ValueError, match="pass nodes=128"):
        rl.replicate(*long_and_volatile(60, 0.02))


def test_too_little_training_brings_a_warning_that_names_the_setting():
    with pytest.warns(rl.PoorFitWarning, match="epochs"):
        rl.replicate(bermudan(), HULL_WHITE, trainer=rl.Adamax(epochs=1))


def test_under_a_higher_volatility_the_same_instruments_are_worth_more():
    hedge = rl.replicate(bermudan(exercise_times=[1]), HULL_WHITE)
    world = rl.hull_white(FLAT, 0.01, 0.012)
    assert hedge.under(world).price == pytest.approx(rl.jamshidian(hedge.option, world), abs=5e-3)
    assert hedge.under(world).price > hedge.price + 0.3


def test_pricing_bounding_and_loading_import_nothing_heavy(tmp_path):
    script = """
import sys, rlnn_core as rl
hedge = rl.replicate(rl.Swaption(rl.Swap([1, 2, 3], 0.03)), rl.g2pp(rl.Curve.flat(0.03)))
rl.Adamax(), rl.bounds(hedge), hedge.save("hedge.json"), rl.load("hedge.json")
print(*{"keras", "jax", "matplotlib", "pandas", "QuantLib", "numba"} & set(sys.modules))
"""
    done = subprocess.run([sys.executable, "-c", script], cwd=tmp_path, capture_output=True, text=True, check=True)
    assert done.stdout.strip() == ""
