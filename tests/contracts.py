"""Contracts with coupons, and their prices by backward induction on a fine grid with Fourier convolutions."""

import numpy as np

import rlnn_core as rl


def paying(rate, times=range(11)):
    """The holder receives the floating rate and pays `rate(rates)`, and may cancel after the first period."""

    def coupon(rates):
        return 100 * rates.accrual * (rates.floating - rate(rates))

    return rl.CallableContract(times, coupon, exercise_times=times[1:-1])


def capped_swap(rates):
    years = 6 - rates.time
    return np.minimum(100 * (0.03 - rates.swap_rate(years)) * rates.annuity(years), 4)


CONTRACTS = {
    "cancellable payer": paying(lambda rates: 0.03),
    "capped floater": paying(lambda rates: np.minimum(rates.floating + 0.004, 0.05)),
    "inverse floater": paying(lambda rates: np.maximum(0.06 - rates.floating, 0)),
    "steepener": paying(lambda rates: np.clip(0.025 + 4 * (rates.swap_rate(10) - rates.swap_rate(2)), 0, 0.06)),
    "digital range": paying(lambda rates: 0.045 * ((rates.floating > 0.01) & (rates.floating < 0.045))),
    "capped Bermudan": rl.CallableContract(range(1, 7), exercise=capped_swap),
}

PRICES = {
    "cancellable payer": (5.375700, 4.543371),
    "capped floater": (0.336643, -0.063591),
    "inverse floater": (9.995881, 8.651142),
    "steepener": (6.546262, 6.76969),
    "digital range": (4.9847, 3.075),
    "capped Bermudan": (1.812326, 1.581097),
}
"""Under `HULL_WHITE` and `WIDE`. A finer grid changes at most the last digit."""
