"""A position's Greeks are the changes in its price when the quote files are changed and read again."""

import pandas as pd
import pytest

import rlnn_core as rl
from rlnn_core.desk.positions import Pricer
from rlnn_core.market.dated.curves import build_market
from rlnn_core.market.dated.indices import INDICES
from tests.term_sheets import BOND, CANCELLABLE, ESTR_RATES, RATES, TODAY, VOLATILITIES, pricer, terms

TRADES = {
    "swaption": {"fee": "3000"},
    "cancellable": CANCELLABLE | {"position": "short"},
    "bond": BOND | {"credit_spread": "80bp"},
    "dual swaption": {"index": "Euribor 6M", "spread": "10bp"},
    "dual cancellable": CANCELLABLE | {"index": "Euribor 3M"},
    "dual bond": BOND | {"index": "Euribor 6M"},
    "dual quarterly leg": {"index": "Euribor 3M", "frequency": "quarterly", "end": "2029-03-23", "fee": "1000"},
}


def price_from_files(folder, trade, bumped, labels, bps):
    """The price from quote files in which the `labels` of the file `bumped` are higher by `bps`."""
    for name, quotes, size in ("rates", RATES, 0.01), ("estr", ESTR_RATES, 0.01), ("volatilities", VOLATILITIES, 1):
        moved = {label: quote + bps * size * (name == bumped and label in labels) for label, quote in quotes.items()}
        pd.Series(moved, name="Quote").rename_axis("Name").to_csv(folder / f"{name}.csv")
    discount = rl.read_curve_quotes(folder / "estr.csv") if trade.index.months else None
    market = build_market(TODAY, trade.index, rl.read_curve_quotes(folder / "rates.csv"), discount)
    return Pricer(market, rl.read_volatilities(folder / "volatilities.csv"), strike="deal").value(trade).price


@pytest.mark.parametrize("name", TRADES)
def test_delta_and_vega_are_those_of_bumped_quote_files(tmp_path, name):
    trade = terms(**TRADES[name])
    valuer = pricer(trade.index.name, "dual" in name, strike="deal")
    found = valuer.value(trade)
    deltas = dict(zip(valuer.market.buckets, found.deltas, strict=True))
    own = sum(delta for (index, _), delta in deltas.items() if index == trade.index.name)
    cases = [("rates", RATES, own), ("rates", ["5Y"], deltas[trade.index.name, "5Y"])]
    if "dual" in name:
        cases += [("estr", ESTR_RATES, found.delta - own), ("estr", ["4Y"], deltas["ESTR", "4Y"])]
    cases += [("volatilities", VOLATILITIES, found.vega), ("volatilities", ["5Yx1Y"], found.vegas[5, 1, 0])]
    for file, labels, greek in cases:
        up, down = (price_from_files(tmp_path, trade, file, labels, bps) for bps in (0.5, -0.5))
        # The fit's error, about 0.001 bp of the notional, does not cancel in the difference.
        assert greek == pytest.approx(up - down, abs=0.1), (file, labels)


@pytest.mark.parametrize("changes", [{}, CANCELLABLE, BOND], ids=["swaption", "cancellable", "bond"])
def test_a_short_position_is_the_opposite_of_the_long_one(changes):
    long, short = (pricer().value(terms(**changes, position=position)) for position in ("long", "short"))
    assert (short.price, short.delta, short.vega) == (-long.price, -long.delta, -long.vega)
    assert short.clean_price == long.clean_price
    assert (long.vega > 0) == (long.option_value > 0) == (changes is not BOND)


def test_the_two_parties_to_a_cancellable_swap_have_opposite_values():
    mine = pricer().value(terms(**CANCELLABLE))
    theirs = pricer().value(terms(**CANCELLABLE | {"side": "receiver", "cancelled_by": "counterparty"}))
    assert (theirs.price, theirs.delta) == pytest.approx((-mine.price, -mine.delta))


def test_a_swap_at_its_quoted_rate_is_worth_nothing_and_has_delta_to_that_quote_alone():
    never_cancelled = CANCELLABLE | {"fixed_rate": "4.05%", "start": "2024-03-21", "end": "2029-03-21", "fee": "20%"}
    valuer = pricer("Euribor 6M", dual=True)
    found = valuer.value(terms(**never_cancelled, index="Euribor 6M"))
    deltas = dict(zip(valuer.market.buckets, found.deltas, strict=True))
    assert deltas.pop(("Euribor 6M", "5Y")) == pytest.approx(450, rel=0.02)  # Its annuity is about 4.5 years.
    assert [found.price - found.option_value, *deltas.values()] == pytest.approx([0] * (len(deltas) + 1), abs=0.05)


@pytest.mark.parametrize(("side", "exercised"), [("payer", True), ("receiver", False)])
def test_a_swaption_that_expires_today_has_its_intrinsic_value(side, exercised):
    dates = {"start": "2024-03-21", "end": "2029-03-21", "notice_days": "2", "exercise": "european"}
    found = pricer().value(terms(**dates, side=side))
    annuity = found.delta * 1e4  # Nearly, since the swap is only 20 bp from par.
    assert found.price == pytest.approx((0.0405 - 0.0385) * annuity, rel=0.01)
    assert (found.price > 0, found.vega) == (exercised, 0)


def test_an_estr_trade_is_priced_on_the_discount_curve_of_a_euribor_run():
    alone = build_market(TODAY, INDICES["ESTR"], rl.read_curve_quotes(pd.Series(ESTR_RATES)))
    beside = pricer("Euribor 6M", dual=True)
    first, second = (each.value(terms(index="ESTR")) for each in (Pricer(alone, beside.volatilities), beside))
    assert (first.price, first.delta) == pytest.approx((second.price, second.delta))


@pytest.mark.parametrize(
    ("changes", "doubt"),
    [
        ({"start": "2031-03-23", "end": "2035-03-23"}, "outlasts the last SOFR quote"),
        ({"fixed_rate": "0.0385%"}, "check its unit"),
    ],
)
def test_a_trade_that_the_quotes_do_not_cover_is_warned_of(changes, doubt):
    with pytest.warns(rl.LikelyMistakeWarning) as caught:
        pricer().value(terms(**changes))
    assert any(doubt in str(warning.message) for warning in caught)
