"""The plain swaptions that may hedge one exercise date, and what they pay.

They expire on that date. Each enters a swap with one notional and one fixed rate, on the periods and year fractions of
the trade's own fixed leg, against the floating rate of the discount curve. A trade's basis, spreads, fees and changing
notional are not copied into them: those move the target of the fit, and so the strikes and notionals.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rlnn_core._support.checks import SAME_TIME, Array
from rlnn_core.contracts import ExerciseRight, Swap, Swaption
from rlnn_core.desk.static.states import Sample
from rlnn_core.model import GaussianModel

MOST_TENORS = 6
"""Swap lengths on offer in two factors. The search takes longer with more, and neighbouring ones are nearly alike."""

STRIKE_SCORES = np.concatenate(([-5, -4], np.linspace(-3, 3, 37), [4, 5]))
"""The strikes that the search starts from, in standard deviations of the swap rate from its mean. The outermost make a
swaption that is nearly a swap. A finer ladder takes longer, and gains little because the strikes are then refined."""

MAX_STRIKE = 0.99

LAG = 15 / 365
"""Dates closer than this differ by a payment lag or a holiday, and not by a period."""

STRAY_RISK = 0.1
"""The share of a right's rate risk that may be unlike a swap's. Fees and payment lags come to far less."""


class Terms(NamedTuple):
    """Swaptions on one date: each one's place in `Menu.tenors`, its sign (1 receives fixed, -1 pays) and its strike."""

    tenors: NDArray[np.intp]
    signs: Array
    strikes: Array

    def take(self, rows: NDArray[np.intp]) -> "Terms":
        return Terms(self.tenors[rows], self.signs[rows], self.strikes[rows])

    def joined(self, other: "Terms") -> "Terms":
        tenors = np.append(self.tenors, other.tenors)
        return Terms(tenors, np.append(self.signs, other.signs), np.append(self.strikes, other.strikes))


class Menu:
    """The swaps that can be entered on a sample's date, with their `annuities` and `rates`, shape (tenors, states).

    `tenors` holds their numbers of periods, the longest last. One factor needs only the longest, the co-terminal swap.
    `deviations` holds the standard deviation of each rate.
    """

    def __init__(self, option: Swaption, model: GaussianModel, sample: Sample) -> None:
        self.option, self.model, self.sample = option, model, sample
        self.times, self.accruals = _schedule(option, sample.right)
        periods = len(self.accruals)
        self.tenors = _spread_out(periods, 1 if model.factors == 1 else min(periods, MOST_TENORS))
        bonds = model.bonds(sample.right.time, self.times, sample.states).T
        self.annuities = np.cumsum(self.accruals[:, None] * bonds[1:], axis=0)[self.tenors - 1]
        self.rates = (bonds[0] - bonds[self.tenors]) / self.annuities
        self.means = self.rates @ sample.weights
        self.deviations = np.sqrt((self.rates - self.means[:, None]) ** 2 @ sample.weights)

    def payoffs(self, terms: Terms) -> Array:
        """What each swaption pays on a notional of one, shape (swaptions, states)."""
        gaps = terms.strikes[:, None] - self.rates[terms.tenors]
        return self.annuities[terms.tenors] * np.maximum(terms.signs[:, None] * gaps, 0)

    def candidates(self) -> Terms:
        """Receivers and payers on a ladder of strikes for each tenor, and last the one most like the right itself."""
        grids = np.meshgrid(np.arange(len(self.tenors)), [1.0, -1.0], STRIKE_SCORES, indexing="ij")
        tenors, signs, scores = (grid.ravel() for grid in grids)
        strikes = self.means[tenors] + self.deviations[tenors] * scores
        sign, strike = self.nearest_to_the_right()
        strikes = np.clip(np.append(strikes, strike), -MAX_STRIKE, MAX_STRIKE)
        return Terms(np.append(tenors, len(self.tenors) - 1), np.append(signs, sign), strikes)

    def nearest_to_the_right(self) -> tuple[float, float]:
        """The sign and strike of the co-terminal swap that best matches the exercise value: a plain trade's own.

        Per unit of annuity a swap is worth a straight line in its rate, which crosses zero at the strike.
        """
        sample, mean = self.sample, self.means[-1]
        per_annuity = sample.right.value(self.model, sample.states) / self.annuities[-1]
        level = per_annuity @ sample.weights
        covariance = ((per_annuity - level) * (self.rates[-1] - mean)) @ sample.weights
        if covariance:
            slope = covariance / self.deviations[-1] ** 2
        else:  # With a single state any line will do, so take the trade's own side and notional.
            slope = self.option.notional * (1 if self.option.swap.side == "payer" else -1)
        return -np.sign(slope), mean - level / slope

    def swaption(self, tenor: int, sign: float, strike: float, notional: float) -> Swaption:
        periods = self.tenors[tenor]
        side = "receiver" if sign > 0 else "payer"
        swap = Swap(self.times[: periods + 1], strike, side, notional, accruals=self.accruals[:periods])
        return Swaption.from_rights(swap, [swap.entered_at(self.sample.right.time)])


def check_spanned(option: Swaption, model: GaussianModel) -> None:
    """Refuse a trade whose rate risk is not that of a swap on its own schedule.

    A right's risk to the forward rate at a time is the value of its amounts after that time. A plain swap's has one
    sign, and ends with the swap. In one factor all rates move together, so a mixture of signs does no harm.
    """
    end = option.swap.times[-1]
    for right in option.rights:
        dates, amounts = right.netted
        outstanding = np.cumsum((amounts * model.curve.discount(dates))[::-1])[::-1]
        risks = outstanding * np.diff(dates, prepend=right.time)
        allowed = STRAY_RISK * np.abs(risks).sum()
        time_beyond = np.diff(np.maximum(dates, end + LAG), prepend=end + LAG)
        if np.abs(outstanding) @ time_beyond > allowed:
            raise ValueError(
                f"option's right at {right.time:g} pays until {right.maturity:g}, but its swap ends at {end:g}, so "
                "plain swaptions on that schedule cannot span it; give from_rights a swap that covers every payment"
            )
        mixed = min(risks[risks > 0].sum(), -risks[risks < 0].sum()) > allowed
        # A very negative strike mixes the risks of a plain swap too, but its amounts change sign only once.
        if model.factors > 1 and mixed and np.count_nonzero(np.diff(amounts > 0)) > 1:
            raise ValueError(
                f"option's right at {right.time:g} receives fixed in some periods and pays it in others, so it is an "
                "option on the curve's slope, which plain swaptions cannot span in two factors; hedge it with replicate"
            )


def _spread_out(periods: int, choices: int) -> NDArray[np.intp]:
    """`choices` distinct lengths up to `periods`, closer together at the short end, where rates differ most."""
    lengths = np.rint(np.geomspace(periods, 1, choices)[::-1])
    return np.maximum(lengths, np.arange(1, choices + 1)).astype(np.intp)


def _schedule(option: Swaption, right: ExerciseRight) -> tuple[Array, Array]:
    """The times and year fractions of the longest swap on offer: the trade's periods from the expiry on.

    If the expiry falls within a period whose remainder belongs to the right, as when a bond is called between
    coupons, the swap starts at the expiry with a short first period.
    """
    times, lengths = option.swap.times, np.diff(option.swap.times)
    if right.time >= times[-1] - SAME_TIME:
        raise ValueError(
            f"option is worth exercising at {right.time:g}, when its swap has ended, so plain swaptions on that "
            "schedule cannot span it; hedge it with replicate"
        )
    accruals = np.where(option.swap.accruals > 0, option.swap.accruals, lengths)
    first = int(np.searchsorted(times, right.time - SAME_TIME))

    dates, amounts = right.netted
    principal_dates = dates[np.abs(amounts) > np.abs(amounts).max(initial=0) / 4]
    starts_early = first > 0 and (principal_dates < times[first] - LAG).any()
    if starts_early or first == len(lengths):
        stub = accruals[first - 1] * (times[first] - right.time) / lengths[first - 1]
        times, accruals = np.append(right.time, times[first:]), np.append(stub, accruals[first:])
    else:
        times, accruals = times[first:], accruals[first:]

    # The notional may reach zero early, and later rights then have no amounts.
    last_payment = max(each.maturity for each in option.rights if each.netted[0].size)
    periods = max(1, int(np.searchsorted(times, last_payment - LAG)))
    return times[: periods + 1], accruals[:periods]
