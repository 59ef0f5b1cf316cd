"""The report on one trade, in the order in which a validator would check it."""

from dataclasses import dataclass

import pandas as pd

import rlnn_core as rl
from rlnn_core._support.checks import SAME_TIME
from rlnn_core.companion.page.chapter import Chapter
from rlnn_core.companion.page.markup import number
from rlnn_core.companion.reports import own_quotes, own_trade
from rlnn_core.companion.reports._prices import SecondOpinion, show_prices
from rlnn_core.companion.reports.trade_file import risks, term_sheet
from rlnn_core.companion.reports.trade_file._quoted_europeans import priced_twice
from rlnn_core.companion.reports.trade_file.second_opinion import quantlib_price
from rlnn_core.desk.positions import PricedRow, Pricer, Valuation
from rlnn_core.market.dated.indices import Index
from rlnn_core.market.dated.instruments import Instrument, instrument
from rlnn_core.market.dated.terms import TradeTerms

QUANTLIB_TOLERANCE_BP = 0.2
"""A gap to QuantLib is warned of if it is over this plus twice QuantLib's own change from half its grid."""
EUROPEAN_TOLERANCE_BP = 0.5
"""The same for a quoted European. Rolled another way, a 30/360 leg can accrue a day more, worth about this much."""
MOST_HEDGE_DATES = risks.MOST_HEDGE_DATES
RESULTS = ("trade_price", "lower", "upper", "quantlib")


@dataclass(frozen=True)
class Report:
    """Writes reports to a `chapter`. The simulations use `paths` paths from `seed`."""

    chapter: Chapter
    notices: own_trade.Notices
    paths: int
    seed: int
    quantlib_grid: int | None
    plots: bool

    def show(self, priced: PricedRow | None, pricer: Pricer | None) -> dict[str, float | None]:
        """Show the report on a trade, if there is one, and return those of the `RESULTS` that it gives."""
        results: dict[str, float | None] = dict.fromkeys(RESULTS)
        if priced is None:
            self.chapter.paragraph("For a full report on one of these trades, set the parameter report to its id.")
        elif priced.valuation is None or priced.row.terms is None or pricer is None:
            self.chapter.paragraph(f"There is no report, because line {priced.row.line} could not be priced.")
        else:
            terms = priced.row.terms
            self.chapter.paragraph(
                f"This is trade {priced.row.id}, on line {priced.row.line} of the file. {term_sheet.describe(terms)}"
            )
            with self.notices.watching(grid="quantlib_grid"):
                results |= self._sections(terms, priced.valuation, pricer)
        return results

    def _sections(self, terms: TradeTerms, valuation: Valuation, pricer: Pricer) -> dict[str, float | None]:
        chapter, market, money = self.chapter, pricer.market, risks.money_format(terms.notional)
        trade = instrument(terms, market)
        chapter.heading("The terms and the schedule")
        term_sheet.show_terms(chapter, terms)
        term_sheet.show_schedule(chapter, terms, trade, market, money)
        if trade.option is None or trade.option.exercise_times[-1] <= SAME_TIME:
            chapter.heading("The price and the Greeks")
            clean = "" if valuation.clean_price is None else f" Its clean price is {valuation.clean_price:.4f} per 100."
            chapter.paragraph(
                "No exercise date is left after today, so the trade needs no model and has no option to hedge. It is "
                f"worth {number(valuation.price, money)}.{clean}"
            )
            risks.show_greeks(chapter, "trade", valuation, market, money, plots=self.plots)
            return {"trade_price": valuation.price}

        fit = pricer.calibrate(trade.option, terms.index)
        hedge = rl.replicate(trade.option, fit.model)
        self._calibration(terms, trade, fit, pricer)
        results = self._price(terms, trade, valuation, hedge, pricer)
        chapter.heading("The Greeks")
        risks.show_greeks(chapter, "trade", valuation, market, money, plots=self.plots)
        sign, whole = terms.sign * trade.option_sign, not len(trade.straight.dates)
        risks.show_hedges(chapter, hedge, sign, market, self.paths, self.seed, whole=whole)
        chapter.heading("The exposure")
        chapter.paragraph(
            "Your exposure is the whole position's value on a future date if that is positive, and theirs is the same "
            "for the other party. It includes any swap that exercising starts, and assumes no collateral. The figures "
            f"are estimates from {self.paths:,} risk-neutral paths, so they move a little with the seed."
        )
        profile = risks.exposures(terms, trade, hedge, self.paths, self.seed)
        risks.show_exposure(chapter, profile, market, money, plots=self.plots)
        return results

    def _calibration(self, terms: TradeTerms, trade: Instrument, fit: rl.Calibration, pricer: Pricer) -> None:
        self.chapter.heading("The calibration")
        self.chapter.paragraph(
            "The model's volatility is constant between exercise dates. Each of these pieces is fitted to the quoted "
            "European swaption that runs from its date to the end of the trade. That is on the standard "
            f"{terms.index.name} swap, with an annual {terms.index.fixed_day_count} fixed leg and no spread. Expiries "
            "and tenors are in years."
        )
        own_trade.show_calibration(self.chapter, fit, rows=term_sheet.MOST_ROWS)
        if pricer.strike == "atm":
            own_quotes.show_volatilities(
                self.chapter, pricer.volatilities, *fit.residuals[["expiry", "tenor"]].T.values
            )
        if self.quantlib_grid != 0:
            self._check_calibration(priced_twice(terms, trade, fit, pricer), len(fit.residuals), terms.index)

    def _check_calibration(self, prices: pd.DataFrame, europeans: int, index: Index) -> None:
        """Show QuantLib's two prices for the quoted Europeans, and warn if its grid does not explain their gap."""
        if prices.empty:
            self.chapter.paragraph("QuantLib cannot price these Europeans, so the calibration has no second check.")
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
        self.chapter.table("quoted_europeans", table, caption, ".2f")
        allowed = EUROPEAN_TOLERANCE_BP + 2 * prices["change"].abs()
        unexplained = gaps.abs()[prices["reached"] & (gaps.abs() > allowed)]
        if len(unexplained):
            self.notices.add(f"QuantLib finds a quoted European mispriced by {unexplained.max():.2f} bp in the model")

    def _price(
        self, terms: TradeTerms, trade: Instrument, valuation: Valuation, hedge: rl.Replication, pricer: Pricer
    ) -> dict[str, float | None]:
        chapter, price, money = self.chapter, valuation.price, risks.money_format(terms.notional)
        straight, sign = price - valuation.option_value, terms.sign * trade.option_sign
        interval = rl.bounds(hedge, self.paths, self.seed).interval
        lower, upper = sorted(straight + sign * max(end, 0.0) for end in interval)
        quantlib = quantlib_price(terms, trade, hedge.model, pricer.market, self.quantlib_grid)

        text = (
            f"The position is worth {terms.index.currency} {number(price, money)}. The approximate 99% "
            f"interval for the model's true price runs from {number(lower, money)} to {number(upper, money)}."
        )
        if valuation.clean_price is not None:
            text += f" That value includes accrued interest. The clean price is {valuation.clean_price:.4f} per 100."
        chapter.heading("The price")
        chapter.paragraph(text)
        self._compare(terms, price, quantlib, money)
        parts = [("Without the option", straight, "Discounting"), ("The option", valuation.option_value, "Replication")]
        others = parts if len(trade.straight.dates) else []
        caption = f"Today's values to you, in {terms.index.currency}."
        show_prices(chapter, price, (lower, upper), self.paths, quantlib, others, caption, money)
        return {"trade_price": price, "lower": lower, "upper": upper, "quantlib": quantlib.price}

    def _compare(self, terms: TradeTerms, price: float, quantlib: SecondOpinion, money: str) -> None:
        """Say how far QuantLib's price is from ours, and warn if its grid does not account for that."""
        text = quantlib.beside(price, terms.notional, money)
        if quantlib.price is not None and terms.payment_lag:
            text += " QuantLib also includes the small convexity effect of the payment lag, which we leave out."
        self.chapter.paragraph(text)
        if quantlib.price is not None and quantlib.change is not None:
            bp = terms.notional / 1e4
            gap = abs(quantlib.price - price) / bp
            if gap > QUANTLIB_TOLERANCE_BP + 2 * abs(quantlib.change) / bp:
                self.notices.add(
                    f"QuantLib's price differs by {gap:.2f} bp; raise quantlib_grid to see if its grid is the cause"
                )
