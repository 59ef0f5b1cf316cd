"""One trade's terms and schedule as they were understood."""

from collections.abc import Callable
from typing import Any

import QuantLib as ql

from rlnn_core.companion import Chapter
from rlnn_core.market.dated._bonds import accruing_coupons, quantlib_bond
from rlnn_core.market.dated.curves import Market
from rlnn_core.market.dated.instruments import Instrument, quantlib_swap
from rlnn_core.market.dated.terms import (
    CALLABLE_BOND,
    CANCELLABLE_SWAP,
    FREQUENCY_NAMES,
    SWAP,
    SWAPTION,
    Steps,
    TradeTerms,
)

MOST_ROWS = 24  # A longer table buries the rest of the report, and its CSV has every row anyway.


def short_name(terms: TradeTerms) -> str:
    """Such as "Long receiver swaption"."""
    name = f"cancellable {terms.side}" if terms.type == CANCELLABLE_SWAP else f"{terms.side} {terms.type}"
    return f"{terms.position.capitalize()} {terms.type if terms.is_bond else name}"


def describe(terms: TradeTerms) -> str:
    """Who pays what, and who decides, in plain words."""
    you_receive = _you_receive_fixed(terms)
    rate = f"{terms.fixed_rate * 100:.6g}%"
    rate += " at first" if terms.fixed_rate_steps else ""
    swap = f"{'receive' if you_receive else 'pay'} {rate} against {terms.index.name}"
    you_decide = (terms.type != CALLABLE_BOND and terms.cancelled_by == "owner") == (terms.sign > 0)
    if terms.type == SWAP:
        return f"You {swap}."
    if terms.type == SWAPTION:
        action = "start" if terms.settlement == "physical" else "take in cash the value of"
        return f"{'You' if you_decide else 'The counterparty'} may {action} a swap in which you {swap}."
    if terms.type == CANCELLABLE_SWAP:
        return f"You {swap}, and {'you' if you_decide else 'the counterparty'} may cancel the swap."
    role, other = ("own", "the issuer") if you_receive else ("owe", "its owner")
    action = "redeem it" if terms.type == CALLABLE_BOND else "have it redeemed"
    bond = f"a bond that pays {rate}" if terms.fixed_rate_steps else f"a {rate} bond"
    return f"You {role} {bond}, and {'you' if you_decide else other} may {action} early."


def show_terms(chapter: Chapter, terms: TradeTerms) -> None:
    styles = {"european": "one date", "american": "any business day, for which the dates below stand"}
    calls = styles.get(terms.exercise, FREQUENCY_NAMES[terms.call_frequency])
    calls += f", until {terms.last_call}" if terms.last_call else ""
    rates = _schedule(terms.fixed_rate, terms.fixed_rate_steps, lambda rate: f"{rate * 100:.10g}%")
    notionals = _schedule(terms.notional, terms.notional_steps, lambda amount: f"{amount:,.15g}")
    stub = ", with any short period last" if terms.stub == "back" else ""
    fixed = f"{rates}, {FREQUENCY_NAMES[terms.frequency]}, {terms.day_count}"
    rows = {
        "Trade": short_name(terms),
        "Notional": f"{terms.index.currency} {notionals}",
        "Start and end": f"{terms.start} to {terms.end}{stub}",
        "Coupon" if terms.is_bond else "Fixed leg": fixed,
        "Exercise": f"{terms.exercise.capitalize()}, {calls}, with {_days(terms.notice_days)} of notice",
        "Business days": f"{' and '.join(terms.calendar)} calendar, {terms.roll}",
    }
    if terms.is_bond:
        rows["Redemption"] = f"{terms.redemption:.10g} per 100, at maturity"
        rows["Settlement"] = f"After {_days(terms.settlement_days)}"
        rows["Credit spread"] = f"{terms.credit_spread * 1e4:.10g} bp, continuously compounded"
    else:
        index = terms.index.name if terms.index.months else f"Compounded {terms.index.name}"
        floating = FREQUENCY_NAMES[terms.floating_frequency], terms.index.floating_day_count
        rows["Floating leg"] = f"{index} {'plus' if terms.spread >= 0 else 'minus'} {abs(terms.spread) * 1e4:.10g} bp, "
        rows["Floating leg"] += ", ".join(floating)
        rows["Payment lag"] = _days(terms.payment_lag)
        rows["Fee on exercise"] = (
            f"{terms.index.currency} {terms.fee:,.15g}, paid on the notice date" if terms.fee else "None"
        )
    if terms.type == SWAP:
        del rows["Exercise"], rows["Fee on exercise"]
    caption = "The terms. Those that the file does not give are the market's conventions."
    chapter.table("terms", {"Term": list(rows), "Value": list(rows.values())}, caption)


def show_schedule(chapter: Chapter, terms: TradeTerms, trade: Instrument, market: Market, money: str) -> None:
    """The exercise dates, and each leg's coupons that are still to be paid."""
    calls = [call for call in trade.calls if call.notice >= market.date]
    if calls:
        rows = [
            {"Notice": str(call.notice), "Takes effect": str(call.date), "Price per 100": call.price} for call in calls
        ]
        rows = [{name: value for name, value in row.items() if value is not None} for row in rows]
        caption = "The exercise dates. The decision is made on the notice date."
        if passed := len(trade.calls) - len(calls):
            caption += f" The option is taken not to have been exercised on the {passed} that passed."
        chapter.table("exercise_dates", rows, caption, ".3f", rows=MOST_ROWS)

    with market.in_quantlib(terms.index) as (discount, index):
        today = discount.referenceDate()
        if terms.is_bond:
            legs = {"coupons": _bond_coupons(terms, today)}
        else:
            swap = quantlib_swap(terms, index)
            first = ql.Date.from_date(calls[0].date) if terms.type == SWAPTION else ql.Date()
            legs = {"fixed_leg": _coupons(swap.fixedLeg(), today, first)}
            legs["floating_leg"] = _coupons(swap.floatingLeg(), today, first)
    fixed, floating = ("receive", "pay") if _you_receive_fixed(terms) else ("pay", "receive")
    when = " once the swap is entered" if terms.type == SWAPTION else ""
    captions = {
        "coupons": f"The coupons that you {fixed} after the settlement date. The bond is redeemed with the last.",
        "fixed_leg": f"The fixed coupons that you {fixed}{when}. The accrual is the period's length in years.",
        "floating_leg": f"The floating coupons that you {floating}{when}, at today's forward rates.",
    }
    for name, coupons in legs.items():
        chapter.table(name, coupons, captions[name], {"Accrual": ".5f", "Rate": ".4%", "Amount": money}, rows=MOST_ROWS)


def _you_receive_fixed(terms: TradeTerms) -> bool:
    return (terms.side == "receiver") == (terms.sign > 0)


def _coupons(leg: Any, paid_after: Any, first_start: Any) -> list[dict[str, Any]]:
    return [
        {
            "Start": coupon.accrualStartDate().ISO(),
            "End": coupon.accrualEndDate().ISO(),
            "Paid": coupon.date().ISO(),
            "Accrual": coupon.accrualPeriod(),
            "Rate": coupon.rate(),
            "Amount": coupon.amount(),
        }
        for coupon in map(ql.as_coupon, leg)
        if coupon and coupon.date() > paid_after and coupon.accrualStartDate() >= first_start
    ]


def _bond_coupons(terms: TradeTerms, today: Any) -> list[dict[str, Any]]:
    """The coupons after settlement, each with its stated rate and the share of a year's interest that it pays."""
    bond = quantlib_bond(terms, today)[0]
    stated = {coupon.accrualStartDate().ISO(): coupon.rate() for coupon in accruing_coupons(terms)}
    rows = _coupons(bond.cashflows(), bond.settlementDate(), ql.Date())
    for row in rows:
        if rate := stated[row["Start"]]:
            row |= {"Rate": rate, "Accrual": row["Amount"] / (rate * terms.notional)}
    return rows


def _schedule(first: float, steps: Steps, written: Callable[[float], str]) -> str:
    return " / ".join([written(first), *(f"{written(value)} from {day}" for day, value in steps)])


def _days(count: int) -> str:
    return f"{count} business day{'s' * (count != 1)}"
