"""The report on one trade, in the order in which a validator would check it."""

from collections.abc import Sequence

import pandas as pd

import rlnn_core as rl
from rlnn_core._support.checks import SAME_TIME
from rlnn_core.companion import number
from rlnn_core.companion.reports import own_quotes, own_trade
from rlnn_core.companion.reports.trade_file import risks, term_sheet
from rlnn_core.companion.reports.trade_file.reading import Run
from rlnn_core.desk.positions import PricedRow, Pricer, Valuation
from rlnn_core.desk.positions.exposure import exposures
from rlnn_core.market.dated.indices import Index
from rlnn_core.market.dated.instruments import Instrument, instrument
from rlnn_core.market.dated.second_opinion import priced_twice, quantlib_price
from rlnn_core.market.dated.terms import TradeTerms
from rlnn_core.market.quantlib.opinions import SecondOpinion

QUANTLIB_TOLERANCE_BP = 0.2
"""A gap to QuantLib is warned of if it is over this plus twice QuantLib's own change from half its grid."""
EUROPEAN_TOLERANCE_BP = 0.5
"""The same for a quoted European. Rolled another way, a 30/360 leg can accrue a day more, worth about this much."""


def show_report(run: Run, priced: Sequence[PricedRow]) -> None:
    """Show the report on the run's chosen trade, if there is one, and record its price and the checks of it."""
    run.chapter.record(trade_price=None, lower=None, upper=None, quantlib=None)
    if run.reported is None:
        run.chapter.paragraph("For a full report on one of these trades, set the parameter report to its id.")
        return
    row, valuation = priced[run.reported].row, priced[run.reported].valuation
    if valuation is None or row.terms is None or run.pricer is None:
        run.chapter.paragraph(f"There is no report, because line {row.line} could not be priced.")
        return
    run.chapter.paragraph(f"This is trade {row.id}, on line {row.line} of the file. {term_sheet.describe(row.terms)}")
    with run.inputs.watching(grid="quantlib_grid"):
        _sections(run, row.terms, valuation, run.pricer)


def _sections(run: Run, terms: TradeTerms, valuation: Valuation, pricer: Pricer) -> None:
    chapter, market, money = run.chapter, pricer.market, risks.money_format(terms.notional)
    trade = instrument(terms, market)
    chapter.heading("The terms and the schedule")
    term_sheet.show_terms(chapter, terms)
    term_sheet.show_schedule(chapter, terms, trade, market, money)
    if trade.option is None or trade.option.exercise_times[-1] <= SAME_TIME:
        chapter.heading("The price and the Greeks")
        clean = "" if valuation.clean_price is None else f" Its clean price is {valuation.clean_price:.4f} per 100."
        chapter.paragraph(
            "The trade has no exercise date after today, so it needs no model and has no option to hedge. It is "
            f"worth {number(valuation.price, money)}.{clean}"
        )
        risks.show_greeks(chapter, "trade", valuation, market, money)
        chapter.record(trade_price=valuation.price)
        return

    fit = pricer.calibrate(trade.option, terms.index)
    hedge = rl.replicate(trade.option, fit.model)
    _calibration(run, terms, trade, fit, pricer)
    _price(run, terms, trade, valuation, hedge, pricer)
    chapter.heading("The Greeks")
    risks.show_greeks(chapter, "trade", valuation, market, money)
    sign, whole = terms.sign * trade.option_sign, not len(trade.straight.dates)
    risks.show_hedges(chapter, hedge, sign, market, whole=whole)
    chapter.heading("The exposure")
    chapter.paragraph(
        "Your exposure is the whole position's value on a future date if that is positive, and theirs is the same "
        "for the other party. It includes any swap that exercising starts, and assumes no collateral. The figures "
        f"are estimates from {run.inputs['paths']:,} risk-neutral paths, so they move a little with the seed."
    )
    profile = exposures(terms, trade, hedge, run.inputs["paths"], run.inputs["seed"])
    risks.show_exposure(chapter, profile, market, money)


def _calibration(run: Run, terms: TradeTerms, trade: Instrument, fit: rl.Calibration, pricer: Pricer) -> None:
    run.chapter.heading("The calibration")
    run.chapter.paragraph(
        "The model's volatility is constant between exercise dates. Each of these pieces is fitted to the quoted "
        "European swaption that runs from its date to the end of the trade. That is on the standard "
        f"{terms.index.name} swap, with an annual {terms.index.fixed_day_count} fixed leg and no spread. Expiries "
        "and tenors are in years."
    )
    own_trade.show_calibration(run.chapter, fit, rows=term_sheet.MOST_ROWS)
    own_quotes.show_volatilities(run.chapter, pricer.volatilities, fit)
    if run.inputs["quantlib_grid"] != 0:
        _check_calibration(run, priced_twice(terms, trade, fit, pricer.market), len(fit.residuals), terms.index)


def _check_calibration(run: Run, prices: pd.DataFrame, europeans: int, index: Index) -> None:
    """Show QuantLib's two prices for the quoted Europeans, and warn if its grid does not explain their gap."""
    if prices.empty:
        run.chapter.paragraph("QuantLib cannot price these Europeans, so the calibration has no second check.")
        return
    gaps = prices["model"] - prices["quote"]
    table = {"Expiry": prices["expiry"].map(str), "Start": prices["start"].map(str)}
    table |= {"At the quote": prices["quote"], "In the model": prices["model"], "Difference": gaps}
    caption = (
        f"As a check of the calibration, QuantLib lays out {len(prices)} of the {europeans} Europeans itself, and "
        "prices each from its quote and in our model. The prices are in bp of notional, and differ by at most "
        f"{number(gaps.abs().max(), 'sig2')} bp."
    )
    if index.payment_lag:
        caption += " Part of that is the convexity effect of the payment lag, which only QuantLib includes."
    run.chapter.table("quoted_europeans", table, caption, ".2f")
    allowed = EUROPEAN_TOLERANCE_BP + 2 * prices["change"].abs()
    unexplained = gaps.abs()[prices["reached"] & (gaps.abs() > allowed)]
    if len(unexplained):
        run.inputs.warn(f"QuantLib finds a quoted European mispriced by {unexplained.max():.2f} bp in the model")


def _price(
    run: Run, terms: TradeTerms, trade: Instrument, valuation: Valuation, hedge: rl.Replication, pricer: Pricer
) -> None:
    chapter, price, money = run.chapter, valuation.price, risks.money_format(terms.notional)
    straight, sign = price - valuation.option_value, terms.sign * trade.option_sign
    interval = rl.bounds(hedge, run.inputs["paths"], run.inputs["seed"]).interval
    lower, upper = sorted(straight + sign * max(end, 0.0) for end in interval)
    quantlib = quantlib_price(terms, trade, hedge.model, pricer.market, run.inputs["quantlib_grid"])

    text = (
        f"The position is worth {terms.index.currency} {number(price, money)}. The approximate 99% "
        f"interval for the model's true price runs from {number(lower, money)} to {number(upper, money)}."
    )
    if valuation.clean_price is not None:
        text += f" That value includes accrued interest. The clean price is {valuation.clean_price:.4f} per 100."
    chapter.heading("The price")
    chapter.paragraph(text)
    _compare(run, terms, price, quantlib, money)
    parts = [("Without the option", straight, "Discounting"), ("The option", valuation.option_value, "Replication")]
    others = parts if len(trade.straight.dates) else []
    own_trade.show_prices(chapter, price, (lower, upper), quantlib, others, money)
    chapter.record(trade_price=price, lower=lower, upper=upper, quantlib=quantlib.price)


def _compare(run: Run, terms: TradeTerms, price: float, quantlib: SecondOpinion, money: str) -> None:
    """Say how far QuantLib's price is from ours, and warn if its grid does not account for that."""
    text = own_trade.compare(quantlib, price, terms.notional, money)
    if quantlib.price is not None and terms.payment_lag:
        text += " QuantLib includes the convexity effect of the payment lag, and we leave it out."
    run.chapter.paragraph(text)
    if quantlib.price is not None and quantlib.change is not None:
        bp = terms.notional / 1e4
        gap = abs(quantlib.price - price) / bp
        if gap > QUANTLIB_TOLERANCE_BP + 2 * abs(quantlib.change) / bp:
            run.inputs.warn(f"QuantLib's price differs by {gap:.2f} bp, which is more than its grid explains")
