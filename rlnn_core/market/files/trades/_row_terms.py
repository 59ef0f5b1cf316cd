"""One row's cells as a trade's terms, with the conventions of its index for those that it leaves out."""

import datetime as dt
import re
from collections.abc import Callable, Mapping
from functools import partial
from itertools import pairwise
from typing import Any

import pandas as pd

from rlnn_core.market.dated.indices import BONDS, Index, index_named
from rlnn_core.market.dated.terms import (
    BOND_TYPES,
    CANCELLABLE_SWAP,
    FREQUENCY_NAMES,
    SWAP,
    SWAPTION,
    Steps,
    TradeTerms,
)
from rlnn_core.market.files import cells
from rlnn_core.market.files.trades import values
from rlnn_core.market.files.trades.columns import REQUIRED, key
from rlnn_core.market.files.trades.keywords import keyword, meaning_of

LONGEST_TRADE_YEARS = 100
MOST_NOTICE_DAYS = 250
MOST_LAG_DAYS = 10

DATES = ("start", "end", "first_call", "last_call")
SCHEDULES = {
    "fixed_rate": "4% / 4.5% from 2027-03-20",
    "notional": "50m / 40m from 2027-03-20",
    "call_price": "102 / 101 from 2027-03-20",
}
"""The terms that may change with time, each with an example of the notation."""
_HOLDERS = {"callableswap": "payer", "puttableswap": "receiver", "putableswap": "receiver"}
"""The side that may cancel, as these names are usually meant."""
BLANK = ("", "-", "n/a")
ONLY_FOR = {
    "cancelled_by": (CANCELLABLE_SWAP,),
    "settlement": (SWAPTION,),
    "fee": (SWAPTION, CANCELLABLE_SWAP),
    **dict.fromkeys(("spread", "floating_frequency", "payment_lag"), (SWAP, SWAPTION, CANCELLABLE_SWAP)),
    **dict.fromkeys(
        ("exercise", "first_call", "last_call", "call_frequency"), (SWAPTION, CANCELLABLE_SWAP, *BOND_TYPES)
    ),
    **dict.fromkeys(("call_price", "redemption", "credit_spread", "settlement_days"), BOND_TYPES),
}


def _is_called_from_its_start(terms: TradeTerms) -> bool:
    """Whether the first call is an anniversary of the start, on another day of the month than the end."""
    first, start = terms.first_call, terms.start
    is_anniversary = first is not None and (first.month, first.day) == (start.month, start.day)
    return is_anniversary and start.day != terms.end.day and start.day < 28  # Later days may all be ends of months.


class RowCells:
    """One row's cells, with what the whole file says of its `units`, its `dates` and its decimal `mark`."""

    def __init__(
        self, texts: Mapping[str, str], units: Mapping[str, str], dates: Mapping[str, dt.date], mark: str | None
    ) -> None:
        self.texts = {name: text for name, text in texts.items() if name in REQUIRED or text.lower() not in BLANK}
        self.units, self.dates, self.mark = units, dates, mark

    def terms(self) -> TradeTerms:
        kind, index = self._word("type"), index_named("index", self.texts["index"])
        is_bond, bond = kind in BOND_TYPES, BONDS[index.currency]
        self._check_columns(kind, index)
        side, position = self._side_and_position(is_bond)
        start, end, first_call, last_call = self._dates()
        notional, notional_steps = self._schedule("notional", lambda text: self._notional(text, index), start, end)
        if notional_steps and is_bond:
            raise ValueError("notional has a schedule, but a bond with a sinking fund cannot be priced; remove the row")
        self._check_scales(notional, notional_steps)
        fixed_rate, fixed_rate_steps = self._schedule("fixed_rate", self._fixed_rate, start, end)
        call_price, call_price_steps = self._call_prices(first_call or start, end)
        exercise = self._exercise(is_bond)
        frequency, floating_frequency, call_frequency = self._frequencies(index, is_bond, exercise)
        day_count = self._word("day_count", bond.day_count if is_bond else index.fixed_day_count)
        if day_count == "30/360 ISDA" and not is_bond:
            day_count = "30/360"
        if day_count == "ACT/ACT":
            day_count += " ICMA" if is_bond else " ISDA"
        places = re.split(r"[+&,/]", self.texts.get("calendar", index.calendar))
        terms = TradeTerms(
            type=kind,
            index=index,
            side=side,
            position=position,
            notional=notional,
            fixed_rate=fixed_rate,
            start=start,
            end=end,
            exercise=exercise,
            first_call=first_call,
            call_frequency=call_frequency,
            notice_days=self._days("notice_days", 0 if is_bond else index.spot_days, MOST_NOTICE_DAYS),
            cancelled_by=self._word("cancelled_by", "owner"),
            fee=self._fee(notional, index),
            call_price=call_price,
            spread=self._rate("spread"),
            credit_spread=self._rate("credit_spread"),
            frequency=frequency,
            floating_frequency=floating_frequency,
            day_count=day_count,
            calendar=tuple(keyword("calendar", place) for place in places),
            roll=self._word("roll", "following" if is_bond else "modified following"),
            payment_lag=self._days("payment_lag", 0 if is_bond else index.payment_lag, MOST_LAG_DAYS),
            settlement_days=self._days("settlement_days", bond.settlement_days if is_bond else 0, MOST_LAG_DAYS),
            last_call=last_call,
            redemption=values.bond_price("redemption", self.texts.get("redemption", "100")),
            stub=self._word("stub", ""),
            settlement=self._word("settlement", "physical"),
            fixed_rate_steps=fixed_rate_steps,
            notional_steps=notional_steps,
            call_price_steps=call_price_steps,
            rate_is_bare=values.is_bare(values.steps(self.texts["fixed_rate"])[0][0]),
        )
        self._refuse_doubts(terms)
        return terms

    def _refuse_doubts(self, terms: TradeTerms) -> None:
        """Refuse a row that may well mean something other than the `terms` that it is read as."""
        prices = [*terms.call_price, *(price for _, price in terms.call_price_steps)]
        has_coupon = terms.fixed_rate or terms.fixed_rate_steps
        if max(prices) > 100 and (prices[-1] > prices[0] or not has_coupon) and "redemption" not in self.texts:
            raise ValueError(
                "the call prices suggest that the bond accretes; put the amount that is repaid at maturity, per 100, "
                "under redemption"
            )
        if terms.is_bond and not terms.stub and _is_called_from_its_start(terms):
            raise ValueError(
                "first_call is an anniversary of the start, but not of the end, so coupon dates may be counted from "
                "either; put back under stub if the short period is the last, or front if it is the first"
            )
        holder = _HOLDERS.get(key(self.texts["type"]), terms.side)
        if holder != terms.side and "cancelled_by" not in self.texts:
            raise ValueError(
                f"in a {self.texts['type'].lower()} the {holder} usually holds the option, but side is {terms.side}; "
                f"put counterparty under cancelled_by if the {holder} does, or else owner"
            )

    def _schedule(
        self, name: str, read: Callable[[str], float], first_use: dt.date, end: dt.date
    ) -> tuple[float, Steps]:
        """A term's first value and its later steps. The first may have a date too, if no use of it comes before."""
        (first, first_date), *later = values.steps(self.texts[name])
        steps = tuple((self._date(name, date), read(value)) for value, date in later)
        if first_date and self._date(name, first_date) > first_use:
            raise ValueError(
                f"{name} has no value before {first_date}; start with one that has no date, as in {SCHEDULES[name]}"
            )
        days = [self._date(name, date) for date in (first_date, *(date for _, date in later)) if date] + [end]
        if any(day >= after for day, after in pairwise(days)):
            raise ValueError(f"{name} is {self.texts[name]!r:.100}; give dates that increase, before the end, {end}")
        return read(first), steps

    def _call_prices(self, first_call: dt.date, end: dt.date) -> tuple[tuple[float, ...], Steps]:
        text = self.texts.get("call_price", "100")
        read = partial(values.bond_price, "call_price")
        if not any(date for _, date in values.steps(text)):
            return tuple(map(read, re.split("[/;]", text))), ()
        first, steps = self._schedule("call_price", read, first_call, end)
        return (first,), steps

    def _notional(self, text: str, index: Index) -> float:
        notional = values.amount("notional", text, self.units["notional"], index.currency, self.mark)
        if not 0 < notional <= 1e18:
            raise ValueError(
                f"notional is {notional:g}; give a positive amount, and put 'short' under position if sold"
            )
        return notional

    def _check_scales(self, first: float, steps: Steps) -> None:
        """Refuse a schedule such as "50m / 30 from ...", whose scale may be meant for every amount."""
        amounts = [first, *(amount for _, amount in steps)]
        is_mixed = len({values.is_bare(value) for value, _ in values.steps(self.texts["notional"])}) > 1
        if is_mixed and max(amounts) > 100 * min(amounts):
            raise ValueError(
                f"notional is {self.texts['notional']!r:.100}; write each amount's scale, as in {SCHEDULES['notional']}"
            )

    def _fixed_rate(self, text: str) -> float:
        return values.rate("fixed_rate", text, self.units["fixed_rate"], ", or give rate_unit")

    def _check_columns(self, kind: str, index: Index) -> None:
        """Refuse a term that the trade cannot have. Many systems write a zero for none, and physical for any swap."""
        given = {name for name, text in self.texts.items() if (cells.number(text) or (1,))[0]}
        if meaning_of("settlement", self.texts.get("settlement", "")) == "physical":
            given.discard("settlement")
        for name, kinds in ONLY_FOR.items():
            if name in given and kind not in kinds:
                raise ValueError(f"{name} is {self.texts[name]!r:.60}, but a {kind} has none; leave it blank")
            if kind not in kinds:
                self.texts.pop(name, None)
        if "payment_lag" in given and index.months:
            raise ValueError(f"payment_lag is only for overnight indices, not for {index.name}; leave it blank")
        if self.texts.get("currency", index.currency).upper() != index.currency:
            raise ValueError(
                f"currency is {self.texts['currency']!r:.60}, but {index.name} is in {index.currency}; correct one"
            )

    def _side_and_position(self, is_bond: bool) -> tuple[str, str]:
        side = self.texts.get("side", "")
        if not is_bond:
            if not side:
                raise ValueError("the row has no side; give receiver or payer, of the fixed rate")
            return self._word("side"), self._word("position", "long")
        stated = meaning_of("position", side)
        position = self._word("position", stated or "long")
        if side and stated != position and meaning_of("side", side) != "receiver":
            raise ValueError(
                f"side is {side!r:.60}, but a bond has none; leave it blank, and put long (the investor) or short "
                "(the issuer) under position"
            )
        return "receiver", position

    def _exercise(self, is_bond: bool) -> str:
        named = meaning_of("exercise", key(self.texts["type"]).removesuffix("swaption"))
        exercise = self._word("exercise", named or "bermudan")
        if named not in (None, exercise):
            raise ValueError(f"type is {self.texts['type']!r:.60}, but exercise is {exercise}; correct one of them")
        if exercise == "american" and not is_bond:
            raise ValueError("exercise is american, but a swap can be entered or cancelled only when a period starts")
        return str(exercise)

    def _date(self, name: str, text: str) -> dt.date:
        if text in self.dates:
            return self.dates[text]
        if name in SCHEDULES:
            raise ValueError(f"{name} has {text!r:.60} for a date; write a schedule like {SCHEDULES[name]}")
        raise ValueError(f"{name} is {text!r:.60}, which is not a date; write it like 2026-03-23")

    def _dates(self) -> tuple[dt.date, dt.date, dt.date | None, dt.date | None]:
        given: dict[str, dt.date] = {}
        for name in (name for name in DATES if name in self.texts):
            # A non-call period such as 5Y runs from the start. A swaption's might as well run from today.
            period = re.fullmatch(r"(?:nc)? ?(\d\d?) ?([ym])", self.texts[name].lower())
            if period and name == "first_call" and self._word("type") != SWAPTION:
                months = int(period[1]) * (12 if period[2] == "y" else 1)
                given[name] = (pd.Timestamp(given["start"]) + pd.DateOffset(months=months)).date()
            else:
                given[name] = self._date(name, self.texts[name])
        start, end = given["start"], given["end"]
        first_call, last_call = given.get("first_call"), given.get("last_call")
        if not start < end or end.year - start.year > LONGEST_TRADE_YEARS:
            raise ValueError(
                f"start is {start} and end is {end}; give an end after the start, by at most {LONGEST_TRADE_YEARS} "
                "years, and write years in full"
            )
        if first_call and first_call >= end:
            raise ValueError(f"first_call is {first_call}; give a date before the end, {end}")
        if first_call and first_call < start and self._word("type") in BOND_TYPES:
            raise ValueError(f"first_call is {first_call}, before the bond's start, {start}; correct one of them")
        if last_call and last_call > end:
            raise ValueError(f"last_call is {last_call}; give a date no later than the end, {end}")
        return start, end, first_call, last_call

    def _frequencies(self, index: Index, is_bond: bool, exercise: str) -> tuple[int, int, int]:
        """The months between fixed payments, between floating payments and between calls."""
        fixed = self._word("frequency", BONDS[index.currency].months if is_bond else 12)
        if exercise == "american":
            if meaning_of("call_frequency", self.texts.get("call_frequency", "monthly")) not in (1, None):
                raise ValueError(
                    "exercise is american, which means any day; leave call_frequency blank, or write bermudan"
                )
            return fixed, fixed, 1
        if is_bond:
            return fixed, fixed, self._word("call_frequency", fixed)
        floating = self._word("floating_frequency", index.months or fixed)
        if index.months not in (0, floating):
            raise ValueError(f"{index.name} is paid every {index.months} months; leave floating_frequency blank")
        longer = max(fixed, floating)
        if (calls := self._word("call_frequency", longer)) < longer:
            raise ValueError(
                f"call_frequency is {FREQUENCY_NAMES[calls]}, but one leg is {FREQUENCY_NAMES[longer]}, and a swap can "
                "be called only when a period of both legs starts; check frequency"
            )
        return fixed, floating, calls

    def _fee(self, notional: float, index: Index) -> float:
        if "fee" not in self.texts:
            return 0.0
        if values.has_rate_unit(self.texts["fee"], self.units["fee"]):
            if self._rate("fee") and len(values.steps(self.texts["notional"])) > 1:
                raise ValueError("fee is a share of a notional that changes; give it as an amount")
            return self._rate("fee") * notional
        return values.amount("fee", self.texts["fee"], self.units["fee"], index.currency, self.mark)

    def _word(self, name: str, default: Any = None) -> Any:
        return keyword(name, self.texts[name]) if name in self.texts else default

    def _rate(self, name: str) -> float:
        return values.rate(name, self.texts[name], self.units[name]) if name in self.texts else 0.0

    def _days(self, name: str, default: int, most: int) -> int:
        return values.business_days(name, self.texts[name], self.units[name], most) if name in self.texts else default
