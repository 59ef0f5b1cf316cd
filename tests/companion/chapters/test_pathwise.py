"""The trace against the library's bounds, and the identity on which the book's proofs rest."""

import numpy as np
import pytest

import rlnn_core as rl
from rlnn_core.companion.chapters.pathwise import average, largest_residual, paths_of_bounds, trace, value_margin
from rlnn_core.companion.claims import reference


@pytest.fixture(scope="module")
def hedge():
    return rl.replicate(*reference.trade("hull-white 1Yx5Y 100%"), nodes=8)


@pytest.mark.parametrize("measure", ["risk_neutral", "terminal"])
def test_the_trace_adds_up_to_both_bounds(hedge, measure):
    book, found = trace(hedge, 9000, 3, measure), rl.bounds(hedge, 9000, 3, False, measure=measure)
    assert average((book.exercise * book.stops).sum(axis=0)).mean == pytest.approx(found.lower.mean)
    assert average(book.dual()).mean == pytest.approx(found.upper.mean)
    assert average(book.dual()).std_error == pytest.approx(found.upper.std_error)


def test_the_martingale_is_the_estimate_plus_the_residuals_plus_what_holding_gave_up(hedge):
    book = trace(hedge, 500, 0)
    estimate = np.maximum(book.exercise, book.hold)
    given_up = np.cumsum(estimate - book.hold, axis=0) - (estimate - book.hold)
    assert book.martingale == pytest.approx(estimate + book.residuals.cumsum(axis=0) + given_up, abs=1e-12)


def test_without_the_floor_a_europeans_dual_is_the_swap(hedge):
    european = rl.replicate(hedge.option.europeans()[0], hedge.model)
    unfloored = average(trace(european, 20_000, 0).dual(floor=False))
    assert abs(unfloored.mean - hedge.option.swap.value(hedge.model.curve)) < 4 * unfloored.std_error < european.price


def test_the_paths_of_the_bounds_give_the_same_amounts_as_the_trace(hedge):
    world, book = paths_of_bounds(hedge, 9000, 3), trace(hedge, 9000, 3)
    payoffs = [portfolio.payoff(states) for portfolio, states in zip(hedge.portfolios, world.states, strict=True)]
    assert np.abs(world.discounts * payoffs - book.payoff).max() < 1e-8
    assert largest_residual(hedge, 9000, 3) == pytest.approx(np.abs(book.residuals / world.discounts).max())


@pytest.mark.parametrize("time", [0.0, 1.0, 2.5, 5.0])
def test_a_constant_residual_on_a_worthless_option_uses_the_whole_margin_on_the_value(time):
    model, times = rl.hull_white(rl.Curve.flat(0.03), volatility=0.0), np.arange(1.0, 6.0)
    worthless = rl.Swaption(rl.Swap(np.arange(1, 7), fixed_rate=-0.2, side="receiver"))
    amounts = [0.01 * np.exp(-0.03 * (times[m:] - times[m])).sum() for m in range(5)]
    cash = tuple(rl.Portfolio.cash(model, t, "local", amount) for t, amount in zip(times, amounts, strict=True))
    wasteful, state = rl.Replication(worthless, model, cash), np.zeros((1, 1))
    residual = largest_residual(wasteful, 100, 0)
    assert residual == pytest.approx(0.01)
    assert wasteful.value(time, state) == pytest.approx(value_margin(wasteful, residual, time, state))
