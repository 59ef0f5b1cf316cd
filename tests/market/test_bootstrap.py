import numpy as np
import pytest
import QuantLib as ql

import rlnn_core as rl
from rlnn_core.market.bootstrap import Conventions, quotes_of

TIMES = np.array([1 / 365, 0.25, 1, 1.5, 2, 5, 10, 30, 50])
QUOTES = np.array([-0.006, -0.005, -0.002, 0.0, 0.004, 0.011, 0.02, 0.018, 0.012])


@pytest.mark.parametrize("frequency", [1, 2, 4, 12])
@pytest.mark.parametrize(("day_count", "accrual"), [("30/360", 1), ("Actual/360", 365 / 360)])
def test_a_curve_reprices_its_par_quotes(frequency, day_count, accrual):
    curve = Conventions("par", frequency, day_count, "continuous").curve(TIMES, QUOTES)
    for maturity, quote in zip(TIMES, QUOTES, strict=True):
        times = np.append(0, np.arange(maturity, 1e-9, -1 / frequency)[::-1])
        assert rl.Swap(times, 0.0, accruals=accrual * np.diff(times)).par_rate(curve) == pytest.approx(quote, abs=1e-12)


@pytest.mark.parametrize(
    ("compounding", "rule", "frequency"),
    [
        ("continuous", ql.Continuous, ql.Annual),
        ("simple", ql.Simple, ql.Annual),
        ("annual", ql.Compounded, ql.Annual),
        ("semiannual", ql.Compounded, ql.Semiannual),
        ("monthly", ql.Compounded, ql.Monthly),
    ],
)
def test_zero_rates_compound_as_in_quantlib(compounding, rule, frequency):
    curve = Conventions("zero", 1, "ACT/360", compounding).curve(TIMES, QUOTES)
    rates = [ql.InterestRate(quote, ql.Actual360(), rule, frequency) for quote in QUOTES]
    expected = [rate.discountFactor(time * 365 / 360) for rate, time in zip(rates, TIMES, strict=True)]
    assert curve.discount(TIMES) == pytest.approx(expected, rel=1e-13)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("zero", 2, "30/360", "continuous"), "pass compounding="),
        (("par", 1, "30/360", "semiannual"), "pass frequency="),
        (("par", 0.5, "30/360", "continuous"), "frequency is 0.5"),
        (("par", 1, "BUS/252", "continuous"), "day_count is 'BUS/252'"),
    ],
)
def test_a_convention_that_would_be_ignored_or_is_unknown_is_refused(arguments, message):
    with pytest.raises(ValueError, match=message):
        Conventions(*arguments)


def test_a_curve_remembers_its_quotes_until_it_is_shifted():
    conventions = Conventions("par", 2, "ACT/360", "continuous")
    curve = conventions.curve(np.array([1.0, 5.0]), np.array([0.03, 0.04]))
    assert (quotes_of(curve).values.tolist(), quotes_of(curve).conventions) == ([0.03, 0.04], conventions)
    assert quotes_of(curve.shifted(1e-4)) is None
