"""A callable bond's value on Hull and White's trinomial tree, with one step for each day."""

import numpy as np


def tree_value(curve, speed, volatility, payments, prices, puttable=False):
    """`payments` and the dirty call `prices` are by the number of days from today. A payment on a call's day is kept."""
    step, days = 1 / 365, max(payments)
    spacing = volatility * np.sqrt(3 * step)
    width = int(6 * np.sqrt(min(days * step, 0.5 / speed) / (3 * step)))
    nodes = np.arange(-width, width + 1)
    drift = -speed * nodes * step
    up, down = (1 / 6 + (drift**2 + sign * drift) / 2 for sign in (1, -1))
    stay, growth = 1 - up - down, np.exp(-nodes * spacing * step)

    # Each day's discounting is scaled so that the tree reprices the curve.
    state_prices, scales = (nodes == 0) * 1.0, []
    for discount in curve.discount(np.arange(1, days + 1) * step):
        scales.append(discount / (state_prices @ growth))
        moving = state_prices * growth * scales[-1]
        state_prices = stay * moving + np.roll(up * moving, 1) + np.roll(down * moving, -1)

    values, better = np.zeros(len(nodes)), np.maximum if puttable else np.minimum
    for day in range(days, 0, -1):
        values = (better(values, prices[day]) if day in prices else values) + payments.get(day, 0.0)
        values = scales[day - 1] * growth * (stay * values + up * np.roll(values, -1) + down * np.roll(values, 1))
    return values[width]
