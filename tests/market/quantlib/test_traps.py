"""Dated trades that are refused. Following the advice gives the price that was meant."""

import pytest
import QuantLib as ql

import rlnn_core as rl
from tests.dated import ACT_360, ACT_365, CALENDAR, THIRTY, TODAY, schedule, starts


def flat(rate, day_count=ACT_365, today=TODAY):
    return ql.YieldTermStructureHandle(ql.FlatForward(today, rate, day_count))


def price(option, curve):
    return rl.replicate(option, rl.hull_white(curve)).price


def dual_curve(forwarding):
    legs = schedule(12, years=9), 0.04, THIRTY, schedule(6, years=9), ql.Euribor6M(forwarding), 0.0, ACT_360
    swap = ql.VanillaSwap(ql.Swap.Payer, 100, *legs)
    return rl.Swaption.from_quantlib(ql.Swaption(swap, ql.BermudanExercise(starts(swap))), flat(0.02))


def test_a_model_on_the_forwarding_curve_is_refused_with_both_curves():
    option = dual_curve(flat(0.025))
    with pytest.raises(ValueError, match=r"forwarding curve of Euribor6M.*2\.50%.*discount.*2\.00%"):
        price(option, rl.Curve.from_quantlib(flat(0.025)))
    assert price(option, rl.Curve.from_quantlib(flat(0.02))) == pytest.approx(2.140, abs=5e-3)


@pytest.mark.parametrize("forwarding", [flat(0.0201), flat(0.021, ACT_360)])
def test_so_is_a_european_with_a_small_basis_or_another_day_count(forwarding):
    with pytest.raises(ValueError, match="count twice"):
        rl.jamshidian(dual_curve(forwarding).europeans()[2], rl.hull_white(rl.Curve.from_quantlib(forwarding)))


def test_moved_curves_are_accepted_even_where_they_meet_the_forwarding_curve():
    option, curve = dual_curve(flat(0.025)), rl.Curve.flat(0.02)
    prices = [price(option, each) for each in (curve, rl.Curve.flat(0.0201), curve.shifted(0.005), rl.Curve.flat(0.03))]
    assert prices == sorted(prices)
    assert price(dual_curve(flat(0.02)), rl.Curve.flat(0.025)) > 0


def test_an_exercise_date_just_after_a_floating_coupons_start_is_refused_unless_it_is_meant():
    today, start = ql.Date(29, 1, 2014), ql.Date(31, 1, 2015)  # A Saturday, so the floating leg starts the day before.
    curve = flat(0.03, today=today)
    fixed, floating = schedule(12, start, roll=ql.Unadjusted), schedule(6, start)
    swap = ql.VanillaSwap(ql.Swap.Receiver, 100, fixed, 0.035, THIRTY, floating, ql.Euribor6M(curve), 0.0, ACT_360)

    def converted(dates, **options):
        return rl.Swaption.from_quantlib(ql.Swaption(swap, ql.BermudanExercise(dates)), curve, **options)

    for convert in converted, lambda dates: rl.cancellable_swap(swap, dates, curve):
        with pytest.raises(
            ValueError, match=r"2015-01-31 is just after the floating .* 2015-01-30.*late_exercise=True"
        ):
            convert(starts(swap))
    late = converted(starts(swap), late_exercise=True)
    meant = converted([min(day, CALENDAR.adjust(day, ql.ModifiedFollowing)) for day in starts(swap)])
    ours = rl.Curve.flat(0.03)
    swap.setPricingEngine(ql.DiscountingSwapEngine(curve))
    ql.Settings.instance().evaluationDate = today
    dropped = swap.floatingLeg()[0]
    assert meant.rights[0].present_value(ours) == pytest.approx(swap.NPV(), abs=1e-9)
    assert late.rights[0].present_value(ours) == pytest.approx(
        swap.NPV() + dropped.amount() * curve.discount(dropped.date()), abs=1e-9
    )
    assert price(late, ours) > price(meant, ours) + 0.5
