"""Trades and models that several test files share, and a price that owes nothing to the library's method."""

import numpy as np

import rlnn_core as rl

FLAT = rl.Curve.flat(0.03)
SLOPED = rl.Curve.from_zero_rates([0.5, 2, 5, 10], [0.054, 0.046, 0.04, 0.038])
PAR = np.expm1(0.03)
HULL_WHITE = rl.hull_white(FLAT, 0.01, 0.01)
G2 = rl.g2pp(FLAT, (0.07, 0.08), (0.015, 0.008), -0.6)
WIDE = rl.g2pp(FLAT, (0.03, 0.6), (0.011, 0.016), -0.75)
PIECEWISE = rl.GaussianModel(SLOPED, [-0.02, 0.5], [[0.012, 0.004], [0.007, 0.011]], -0.4, [1.5])


def bermudan(strike=PAR, side="receiver", exercise_times=None, notional=100, times=(1, 2, 3, 4, 5, 6)):
    return rl.Swaption(rl.Swap(times, strike, side, notional), exercise_times)


def grid_price(option, model, points=1501):
    """Backward induction by the trapezoid rule in one factor, with no regression: right to about 2e-5 per 100."""
    later = None
    for time, right in [*zip(option.exercise_times[::-1], option.rights[::-1], strict=True), (0.0, None)]:
        states = np.linspace(-8, 8, points if right else 1) * np.sqrt(model.covariance(time).item())
        values = np.zeros(len(states))
        if later:
            end, ends, payoffs = later
            decay, drift = model.forward_drift(time, end)
            kernel = np.exp(-0.5 * (ends - (states * decay + drift)[:, None]) ** 2 / model.covariance(end, time).item())
            values = model.bonds(time, end, states)[:, 0] * (kernel @ payoffs) / (kernel.sum(axis=1) + 1e-300)
        later = time, states, values if right is None else np.maximum(values, right.value(model, states))
    return later[2].item()


def exercised_at(times):
    """The Bermudan with exercise at these very times, even where that skips a period."""
    swap = bermudan().swap
    return rl.Swaption.from_rights(swap, [swap.entered_at(time) for time in times])
