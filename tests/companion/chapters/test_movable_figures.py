from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

import rlnn_core as rl
from rlnn_core.companion.chapters import movable_fits, movable_paths
from rlnn_core.companion.chapters.pathwise import Trace
from rlnn_core.companion.claims import reference

OPTION, MODEL = reference.trade("hull-white 1Yx5Y 100%")


def area(series):
    """Of a filled polygon, by the shoelace formula."""
    x, y = np.array(series.x), np.array(series.y)
    return abs(x @ np.roll(y, 1) - y @ np.roll(x, 1)) / 2


@pytest.mark.parametrize("nodes", [6, 16])
def test_the_wedges_fill_the_payoff_and_the_residual_is_what_they_miss(nodes):
    hedge, true = rl.replicate(OPTION, MODEL, nodes), rl.quadrature_price(OPTION, MODEL)
    frame = movable_fits.stacked_options([hedge], true).frame(0, 2)
    (line, *wedges, value), (residual,), (_, chosen) = (panel.series for panel in frame.panels)
    options = hedge.portfolios[2].to_frame().query("instrument in ('call', 'put')")
    low, high = value.x[[0, -1]]
    assert sorted(x for wedge in wedges for x in wedge.x[1::4]) == pytest.approx(
        sorted(options["strike"].clip(low, high))
    )

    stacked = np.trapezoid(line.y[1:3], [low, high]) + sum(map(area, wedges))
    missed = np.trapezoid(np.interp(value.x, residual.x, residual.y), value.x) / 100
    assert stacked - np.trapezoid(value.y, value.x) == pytest.approx(missed, abs=1e-4 * stacked)
    assert 10 ** chosen.y[0] == pytest.approx(100 * abs(hedge.price - true))
    assert f"{hedge.price:.5f}" in frame.text


def test_every_residual_is_drawn_on_one_scale_that_holds_it():
    figure = movable_fits.stacked_options([rl.replicate(OPTION, MODEL, nodes) for nodes in (6, 8, 32)], 2.5)
    panels = [figure.frame(size, date).panels[1] for size in range(3) for date in range(5)]
    (axis,) = {panel.y for panel in panels}
    assert 0.9 * axis.high < max(np.abs(panel.series[0].y).max() for panel in panels) < axis.high


def test_the_trainings_scale_leaves_out_the_start_so_that_later_residuals_show():
    hedge = rl.replicate(OPTION, MODEL, 8)
    history = [
        (epoch, replace(portfolio, quantities=share * portfolio.quantities))
        for portfolio in reversed(hedge.portfolios)
        for epoch, share in enumerate([0, 0.9, 1])
    ]
    figure = movable_fits.training(hedge, history)
    for date in range(5):
        panels = [figure.frame(epoch, date).panels[0] for epoch in range(3)]
        (axis,) = {panel.y for panel in panels}
        start, early, late = (np.abs(panel.series[0].y).max() for panel in panels)
        assert late < 0.9 * axis.high < early < axis.high < start


def test_a_node_dies_when_its_strike_leaves_the_likely_prices():
    def two_calls(strike):
        return rl.Portfolio(MODEL, 5.0, "local", [6.0], [[1.0], [1.0]], [-0.97, -strike], [103.0, 5.0])

    history = [(0, two_calls(0.98)), (1, two_calls(1.5))]
    figure = movable_fits.training(rl.replicate(OPTION, MODEL, 8), history)
    for epoch, alive in enumerate([[0.97, 0.98], [0.97]]):
        frame = figure.frame(epoch, 0)
        markers = {series.label: list(series.y) for series in frame.panels[1].series}
        assert markers["Alive"] == alive and len(markers["Dead"]) == epoch
        assert f"Year 5, epoch {epoch}: {len(alive)} of the 2 nodes" in frame.text


def test_a_fit_in_two_factors_is_refused():
    with pytest.raises(ValueError, match="2 factors"):
        movable_fits.alive_nodes(rl.replicate(*reference.trade("g2++ 1Yx5Y 100%")), 0)


@pytest.mark.parametrize("case", ["hull-white 1Yx5Y 100%", "g2++ 1Yx5Y 100%"])
def test_the_account_is_the_dual_martingale_and_each_path_ends_at_exercise(case):
    hedge = rl.replicate(*reference.trade(case), nodes=16)
    along = movable_paths.journeys(hedge, paths=30, seed=0)
    states, discounts = along.paths.states[along.steps], along.paths.discounts[along.steps]
    payoffs = discounts * [portfolio.payoff(x) for portfolio, x in zip(hedge.portfolios, states, strict=True)]
    martingale = Trace(hedge.price, along.exercise, along.holding[along.steps], payoffs, along.stops).martingale
    assert_allclose(along.account[0], hedge.price)

    figure, endings = movable_paths.hedge_paths(hedge, paths=30, seed=0), set()
    for path in range(30):
        frame = figure.frame(path)
        account, _, hold, exercise = frame.panels[0].series
        last, exercised = len(hold.y) - 1, "never" not in frame.text
        assert account.y[-1] == pytest.approx(martingale[last, path])
        assert (exercise.y[:-1] < np.maximum(hold.y[:-1], 1e-12)).all()
        assert exercised == (exercise.y[-1] > max(hold.y[-1], 0))
        owed = exercise.y[-1] if exercised else 0
        assert frame.panels[2].series[-1].y[0] == pytest.approx(100 * (account.y[-1] - owed), abs=1e-9)
        endings.add(exercised)
    assert endings == {True, False}
