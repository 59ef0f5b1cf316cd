"""Many trades give the same results on any number of processes."""

import os

from rlnn_core.desk.positions import batch, price_rows
from tests.term_sheets import BOND, pricer, row

ROWS = [row(), row(notional="many"), row(index="SONIA"), row(start="2031-03-23", end="2035-03-23"), row(**BOND)]


def outcomes(**options):
    found = price_rows(ROWS, pricer(), **options)
    return [(each.valuation and each.valuation.price, each.error[:14], len(each.warnings)) for each in found]


def test_a_bad_row_spares_the_others_on_any_number_of_processes():
    alone = outcomes()
    assert [error for _, error, _ in alone] == ["", "notional is 'm", "index is SONIA", "", ""]
    assert [warnings for *_, warnings in alone] == [0, 0, 0, 1, 0]
    assert outcomes(processes=2) == alone


def test_a_run_that_is_given_one_thread_starts_no_process(monkeypatch):
    monkeypatch.setenv("RLNN_THREADS", "1")
    monkeypatch.setattr(batch, "TRADES_PER_PROCESS", 1)
    monkeypatch.setattr(batch, "_price", lambda pricer, row: os.getpid())
    assert set(price_rows(ROWS, pricer(), processes=None)) == {os.getpid()}
