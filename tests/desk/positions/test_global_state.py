"""QuantLib's settings are global, but prices depend neither on them nor on the threads and processes that are used."""

import sys
from concurrent.futures import ThreadPoolExecutor

import QuantLib as ql

from rlnn_core.desk.positions import Pricer, price_rows
from rlnn_core.market.dated.curves import build_market
from rlnn_core.market.dated.indices import INDICES
from tests.term_sheets import BOND, CANCELLABLE, RATES, TODAY, pricer, quotes, row, terms


def test_a_holiday_that_the_user_adds_or_removes_counts_in_every_process():
    rows = [row(), row(start="2026-12-25", end="2031-12-25")]

    def prices(processes):
        return [each.valuation.price for each in price_rows(rows, pricer(), processes=processes)]

    usual, calendar = prices(1), ql.UnitedStates(ql.UnitedStates.SOFR)
    try:
        calendar.addHoliday(ql.Date(23, 3, 2026))
        calendar.removeHoliday(ql.Date(25, 12, 2026))
        changed = prices(1)
        assert prices(2) == changed and changed[0] != usual[0] and changed[1] != usual[1]
    finally:
        calendar.resetAddedAndRemovedHolidays()


def test_the_users_rules_for_coupons_and_fixings_change_no_price_and_are_kept():
    def price():
        market = build_market(TODAY, INDICES["Euribor 6M"], quotes(RATES | {"6M": 5.0}), single_curve=True)
        spot = CANCELLABLE | {"index": "Euribor 6M", "start": "2024-03-21", "end": "2029-03-21"}
        return Pricer(market, 0.01).value(terms(**spot)).price

    usual, settings = price(), ql.Settings.instance()
    try:
        ql.IborCoupon.createIndexedCoupons()
        settings.enforcesTodaysHistoricFixings = True
        assert price() == usual
        assert settings.enforcesTodaysHistoricFixings and not ql.IborCoupon.usingAtParCoupons()
    finally:
        ql.IborCoupon.createAtParCoupons()
        settings.enforcesTodaysHistoricFixings = False


def test_threads_get_the_prices_of_one_and_leave_quantlibs_date_alone():
    trades = [terms(), terms(**BOND), terms(**CANCELLABLE | {"start": "2024-03-21", "end": "2029-03-21"})]
    valuer, date, interval = pricer(), ql.Settings.instance().evaluationDate, sys.getswitchinterval()
    alone = [valuer.value(trade).price for trade in trades]
    sys.setswitchinterval(1e-5)  # So that the threads take turns within each conversion.
    try:
        with ThreadPoolExecutor(4) as pool:
            assert [found.price for found in pool.map(valuer.value, trades * 8)] == alone * 8
    finally:
        sys.setswitchinterval(interval)
    assert ql.Settings.instance().evaluationDate == date
