"""The backward loop: each date's swaptions pay what the Bermudan is worth beyond the later ones."""

import numpy as np

from rlnn_core._numerics.sampling import single_threaded_blas
from rlnn_core._support import checks
from rlnn_core.contracts import Swaption
from rlnn_core.desk.static.hedge import StaticHedge, bermudan_values, check_market
from rlnn_core.desk.static.instruments import Menu, check_spanned
from rlnn_core.desk.static.selection import NEGLIGIBLE, choose
from rlnn_core.desk.static.states import Sample, samples
from rlnn_core.model import GaussianModel

MAX_PER_DATE = 32

GROSS_LIMIT = 10.0
"""The gross notional, as a multiple of the trade's, that the hedge tries to stay under."""

CHARGES = (40, 100, 250)
"""Charges on gross notional for a hedge that is over the limit, tried in turn. They are in units of the hedge's squared
error per unit of gross notional, times the share by which it is over. Finer steps would need more fits."""

MOST_SAVED = 2.0
"""A charge cannot lower the gross notional by more than this factor, so none is tried if that would be too little."""

MOST_ERROR_ADDED = 2.0
"""The factor by which the error may grow for the sake of the limit."""


def static_hedge(option: Swaption, model: GaussianModel, per_date: int = 4) -> StaticHedge:
    """Hedge `option` with at most `per_date` European swaptions for each exercise date, all traded today.

    The hedge is held unchanged until the option is exercised. The swaptions that expire then pay, the later ones are
    sold, and together they cover the exercise value. In one factor the swaptions end when the trade does, and in two
    they may end at any time of its schedule. No random numbers are used.

    The fit keeps the hedge's cost at the price from `replicate`, so the cost is no evidence of its quality: use
    `errors`. The gross notional is kept under ten times the trade's if that does not double the error. A trade with
    many exercise dates may need more: over about twenty dates in one factor, or ten in two.

    A model of three or more factors is refused, and so is a trade that plain swaptions cannot span: one that pays
    beyond the end of its swap or, in two factors, one that receives fixed in some periods and pays it in others.
    """
    check_market(option, model)
    per_date = checks.count("per_date", per_date, MAX_PER_DATE)
    check_spanned(option, model)

    with single_threaded_blas():
        dates = list(samples(option, bermudan_values(option, model)))
        closest, least_error = _fit_backwards(option, model, dates, per_date, charge=0.0)
        gross = closest.gross_notional / option.notional
        if GROSS_LIMIT <= gross < MOST_SAVED * GROSS_LIMIT:
            unit = least_error**2 / gross * (gross / GROSS_LIMIT - 1)
            for charge in CHARGES:
                hedge, error = _fit_backwards(option, model, dates, per_date, charge * unit)
                if error > MOST_ERROR_ADDED * least_error:
                    break
                if hedge.gross_notional < GROSS_LIMIT * option.notional:
                    return hedge
    return closest


def _fit_backwards(
    option: Swaption, model: GaussianModel, dates: list[Sample], per_date: int, charge: float
) -> tuple[StaticHedge, float]:
    """The hedge, and the root of the sum of its dates' squared fit errors as a share of the notional."""
    hedge = StaticHedge(option, model, (), ())
    squared_error = 0.0
    for sample in reversed(dates):
        target = (sample.values - hedge.resale_value(sample.right.time, sample.states)) / option.notional
        if target**2 @ sample.weights <= NEGLIGIBLE**2:
            continue
        menu = Menu(option, model, sample)
        choice = choose(menu, target, per_date, charge)
        squared_error += choice.squared_error

        tenors, signs, strikes = choice.terms
        notionals = choice.notionals * option.notional
        rows = [row for row in np.lexsort((strikes, -signs, -tenors)) if notionals[row]]
        swaptions = [menu.swaption(tenors[row], signs[row], strikes[row], abs(notionals[row])) for row in rows]
        positions = [1 if notionals[row] > 0 else -1 for row in rows]
        hedge = StaticHedge(option, model, (*swaptions, *hedge.swaptions), (*positions, *hedge.positions))
    return hedge, float(np.sqrt(squared_error))
