"""What a trade from QuantLib brings to a netting set: its kind of coupon, settlement, currency and curve."""

import numpy as np
import pytest
import QuantLib as ql
from scipy.stats.qmc import MultivariateNormalQMC

import rlnn_core as rl
from rlnn_core.benchmarks.quadrature import dynamics
from tests import bonds, dated, nested
from tests.dated import DISCOUNT, MODEL, TODAY

WIDE = rl.g2pp(MODEL.curve, (0.03, 0.6), (0.011, 0.016), -0.75)
SPAN = 10 / 250


@pytest.fixture(autouse=True)
def _today():
    ql.Settings.instance().evaluationDate = TODAY
    yield
    ql.Settings.instance().resetEvaluationDate()
    ql.IndexManager.instance().clearHistories()


def changes_in_value(swap, model, start):
    """A receiver's gain over ten days from `start`, on paths that compound each step's rate into the coupons."""
    time = DISCOUNT.timeFromReference
    coupons = [ql.as_floating_rate_coupon(cash) for cash in swap.floatingLeg()]
    periods = np.array([[time(each.accrualStartDate()), time(each.accrualEndDate())] for each in coupons])
    steps = np.union1d(np.append(np.linspace(0, start, 5), start + np.linspace(0, SPAN, 11)), periods)
    steps = steps[steps <= start + SPAN]
    normals = MultivariateNormalQMC(np.zeros(len(steps) * model.factors), seed=1).random(2**16)

    def value(now, states, growth):
        def bond(date):
            return dynamics.bonds(model, now, max(date, now), states)[:, 0]

        total = 0
        for fixed, coupon, (begin, end), grown in zip(swap.fixedLeg(), coupons, periods, growth, strict=True):
            spread = coupon.spread() * coupon.accrualPeriod()
            interest = coupon.nominal() * (grown * bond(begin) / bond(end) - 1 + spread)
            total += (fixed.amount() - interest) * bond(time(coupon.date())) * (time(coupon.date()) > start)
        return total

    states, growth = np.zeros((len(normals), model.factors)), np.ones((len(coupons), len(normals)))
    for now, later, shocks in zip(steps, steps[1:], np.split(normals, len(steps), axis=1), strict=False):
        if now == start:
            before = value(now, states, growth)
        running = (periods[:, 0] <= now) & (now < periods[:, 1])
        growth[running] /= dynamics.bonds(model, now, later, states)[:, 0]
        states = nested.step(model, now, later, states, shocks)
    return value(steps[-1], states, growth) - before


@pytest.mark.parametrize(
    ("model", "lag", "start"),
    [(MODEL, 0, 0.1), (MODEL, 0, 1.1), (MODEL, 0, 0.99), (MODEL, 2, 1.5), (MODEL, 2, 0.98), (WIDE, 0, 1.5)],
    ids=["first coupon", "last coupon", "a payment", "a lag", "a lagged payment", "two factors"],
)
def test_an_overnight_swaps_margin_and_collateralised_exposure_are_those_of_daily_compounding(model, lag, start):
    swap = dated.overnight(lag, years=2, start=TODAY + 2)
    changes = changes_in_value(swap, model, start)
    trades = rl.NettingSet(model, [(rl.plain_swap(swap, DISCOUNT), 1)])
    margin = trades.initial_margin([start], 1000)["expected"].item()
    exposure = trades.exposure([start + SPAN], 200_000, margin_days=10)["expected"].item()
    assert margin == pytest.approx(np.quantile(-changes, 0.99), rel=0.02)
    assert exposure == pytest.approx(changes.clip(0).mean(), rel=0.02)


def test_an_overnight_coupon_keeps_its_risk_after_an_exercise_where_an_ibor_coupon_has_none():
    def margin(swap):
        option = dated.convert(ql.Swaption(swap, ql.EuropeanExercise(dated.START - 2)), fees=-50)  # Sure to be taken.
        return rl.NettingSet(MODEL, [(option, 1)]).initial_margin([1.6], 500)["expected"].item()

    swap = dated.overnight(years=1)
    assert margin(swap) == pytest.approx(np.quantile(-changes_in_value(swap, MODEL, 1.6), 0.99), rel=0.02)
    assert margin(dated.vanilla(years=1)) < 0.05 * margin(swap)


def test_a_seasoned_swap_has_quantlibs_value_and_its_opposite_cancels_it():
    dated.EURIBOR.addFixing(ql.Date(11, 1, 2024), 0.027)
    swap = dated.vanilla(start=ql.Date(15, 1, 2022))
    swap.setPricingEngine(ql.DiscountingSwapEngine(DISCOUNT))
    opposite = dated.vanilla(side=ql.Swap.Receiver, start=ql.Date(15, 1, 2022))
    trades = rl.NettingSet(MODEL, [(rl.plain_swap(each, DISCOUNT), 2) for each in (swap, opposite)])
    assert trades.prices == pytest.approx([2 * swap.NPV(), -2 * swap.NPV()], abs=1e-7)
    assert trades.cva(0.02, paths=100).mean == pytest.approx(0, abs=1e-12)


def for_cash(exercise):
    swaption = ql.Swaption(dated.vanilla(), exercise, ql.Settlement.Cash, ql.Settlement.CollateralizedCashPrice)
    return dated.convert(swaption)


def test_a_cash_settled_european_has_no_risk_after_it_expires():
    option = for_cash(ql.EuropeanExercise(dated.START - 2))
    trades, hedge = rl.NettingSet(MODEL, [(option, 1)]), rl.replicate(option, MODEL)
    for frame in trades.exposure([3], 100), trades.initial_margin([3], 100), rl.exposure(hedge, [3], paths=100):
        assert not frame.to_numpy().any()
    found, chance = trades.cva(0.02), -np.expm1(-0.02 * option.exercise_times[0])
    assert found.mean == pytest.approx(0.6 * chance * rl.jamshidian(option, MODEL), abs=4 * found.std_error)
    assert rl.exposure(hedge, [3], "physical", 100)["expected"].item() > 0


def test_a_cash_settled_bermudan_has_no_risk_after_its_last_date():
    trades = rl.NettingSet(MODEL, [(for_cash(ql.BermudanExercise(dated.starts(dated.vanilla())[:2])), -1)])
    assert not trades.initial_margin([2.1], 100).to_numpy().any()
    assert not trades.exposure([2.1], 100, margin_days=10).to_numpy().any()


def test_cash_that_is_paid_within_the_margin_period_no_longer_moves():
    swap = rl.Swap([0.1, 1, 2, 3], 0.08)  # Sure to be taken, a quarter of the way through the ten days.
    sets = [rl.NettingSet(MODEL, [(rl.Swaption(swap, [0.01], settlement=kind), 1)]) for kind in ("cash", "physical")]
    cash, physical = (each.initial_margin([0], 2)["expected"].item() for each in sets)
    carry = sets[0].price * 0.025 * np.array([0.01, SPAN])
    assert cash + carry[0] == pytest.approx((physical + carry[1]) / 2, rel=0.01)
    at_expiry, later = sets[0].exposure([0.01, SPAN], 100, margin_days=10)["expected"]
    assert later == pytest.approx(at_expiry)


def test_two_currencies_are_refused_even_on_one_curve():
    euro, dollar = (dated.overnight(index=index(DISCOUNT)) for index in (ql.Estr, ql.Sofr))
    option = dated.convert(dated.callable_swap(dollar))
    for trade in option, rl.replicate(option, MODEL), rl.plain_swap(dollar, DISCOUNT):
        with pytest.raises(ValueError, match=r"^trades\[1\] is in USD, and an earlier trade is in EUR"):
            rl.NettingSet(MODEL, [(rl.plain_swap(euro, DISCOUNT), 1), (trade, -1)])


@pytest.mark.parametrize(
    "convert",
    [
        lambda curve: rl.Swaption.from_quantlib(dated.callable_swap(dated.overnight()), curve),
        lambda curve: rl.plain_swap(dated.vanilla(), curve),
        lambda curve: rl.callable_bond(bonds.fixed(bonds.rights(bonds.after(2), 6, [100] * 4), [0.04]), curve),
    ],
    ids=["swaption", "swap", "bond"],
)
def test_another_discount_curve_is_refused_and_a_scenario_is_not(convert):
    with pytest.raises(ValueError, match=r"^trades\[0\] was converted on a discount curve that is not the model's"):
        rl.NettingSet(MODEL, [(convert(dated.curve(0.026, 0.031, 0.035)), 1)])
    scenario = rl.hull_white(MODEL.curve.shifted(0.001), dated.SPEED, dated.VOLATILITY)
    base, shifted = (rl.NettingSet(model, [(convert(DISCOUNT), 1)]).price for model in (MODEL, scenario))
    assert 0.05 < abs(shifted - base) < 1
