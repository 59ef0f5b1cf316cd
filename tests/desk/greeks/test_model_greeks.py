from dataclasses import replace

import numpy as np
import pytest
import QuantLib as ql

import rlnn_core as rl
from rlnn_core.desk.greeks.bumping import bumped_greeks
from rlnn_core.desk.greeks.ladder import cash_flow_ladder
from rlnn_core.desk.greeks.sampled import sampled_ladder
from tests import nested

BP = 1e-4
CURVE = rl.Curve.from_zero_rates([0.25, 0.5, 2, 3.5, 5, 10, 20], [0.02, 0.022, 0.027, 0.03, 0.031, 0.034, 0.035])
MODEL = rl.hull_white(CURVE, 0.03, 0.01)
PIECEWISE = rl.GaussianModel(CURVE, [0.03], [0.012, 0.009, 0.011, 0.008], volatility_times=[1, 2.5, 4.5])


def bermudan(rate=0.032, side="receiver", start=1, exercise_times=None):
    return rl.Swaption(rl.Swap(start + np.arange(5), rate, side), exercise_times)


def greek(frame, name):
    return frame[frame["greek"] == name]["value"].to_numpy()


def slope(price, size):
    """For one basis point, from a move of `size` of them each way: QuantLib's grids are noisy on a smaller one."""
    return (price(size * BP) - price(-size * BP)) / (2 * size)


def assert_within_one_percent_of_the_largest(ours, theirs):
    assert ours == pytest.approx(theirs, abs=0.01 * np.abs(theirs).max())


def moved(model, shifts):
    return replace(model, curve=model.curve.shifted(shifts))


@pytest.mark.parametrize("side", ["receiver", "payer"])
def test_deltas_by_pillar_are_quantlibs_bumped_prices(side):
    option = bermudan(side=side)

    def price(shifts):
        curve = rl.Curve.from_zero_rates(CURVE.times, CURVE.zero_rates + shifts)
        return rl.quantlib_price(option, replace(MODEL, curve=curve), grid=200)

    theirs = [slope(lambda move, row=row: price(move * row), 3) for row in np.eye(len(CURVE.times))]
    risk = rl.sensitivities(option, MODEL)
    assert_within_one_percent_of_the_largest(greek(risk, "delta"), theirs)
    assert risk["bucket"].tolist()[:3] == ["0.25Y", "0.5Y", "2Y"]


def test_vegas_by_piece_are_quantlibs_bumped_prices():
    def price(moves):
        model = replace(PIECEWISE, volatility=PIECEWISE.volatility + moves[:, None])
        return rl.quantlib_price(bermudan(), model, grid=128)

    theirs = [slope(lambda move, row=row: price(move * row), 5) for row in np.eye(4)]
    ours = greek(rl.sensitivities(bermudan(), PIECEWISE), "vega")
    assert_within_one_percent_of_the_largest(ours, theirs)
    assert ours[-1] == 0  # That piece starts after the last exercise.


def test_each_factors_vega_is_quantlibs_bumped_price():
    option, model = bermudan(exercise_times=[1, 3]), rl.g2pp(rl.Curve.flat(0.03))

    def price(moves):
        return rl.quantlib_price(option, replace(model, volatility=model.volatility + moves), grid=60)

    theirs = [slope(lambda move, row=row: price(move * row), 5) for row in np.eye(2)]
    assert_within_one_percent_of_the_largest(greek(rl.sensitivities(option, model), "vega"), theirs)


@pytest.fixture
def today():
    ql.Settings.instance().evaluationDate = day = ql.Date(19, 3, 2024)
    yield day
    ql.Settings.instance().resetEvaluationDate()


def test_a_dated_dual_curve_trade_has_quantlibs_deltas_and_vegas(today):
    days, changes = np.array([0, 365, 730, 1300, 2200]), [400, 900]
    zero_rates, levels = np.array([0, 0.025, 0.028, 0.03, 0.032]), np.array([0.011, 0.008, 0.01])
    calendar, roll, start = ql.TARGET(), ql.ModifiedFollowing, ql.Date(21, 3, 2025)
    fixed, floating = (
        ql.Schedule(start, start + ql.Period("4Y"), ql.Period(period), calendar, roll, roll, 1, False)
        for period in ("1Y", "6M")
    )

    def trade(zero_rates):
        discounts = np.exp(-zero_rates * days / 365).tolist()
        curve = ql.DiscountCurve([today + int(day) for day in days], discounts, ql.Actual365Fixed())
        forward = ql.ZeroSpreadedTermStructure(ql.YieldTermStructureHandle(curve), ql.makeQuoteHandle(0.003))
        index, count = ql.Euribor6M(ql.YieldTermStructureHandle(forward)), ql.Actual360()
        swap = ql.VanillaSwap(ql.Swap.Payer, 100, fixed, 0.035, count, floating, index, 0.0, count)
        notices = [calendar.advance(day, -10, ql.Days) for day in list(fixed)[:-1]]
        return ql.Swaption(swap, ql.BermudanExercise(notices)), curve

    def price(zero_rates, levels):
        swaption, curve = trade(zero_rates)
        quotes, speed = [ql.makeQuoteHandle(level) for level in levels], [ql.makeQuoteHandle(0.03)]
        gsr = ql.Gsr(ql.YieldTermStructureHandle(curve), [today + day for day in changes], quotes, speed, 5.5)
        swaption.setPricingEngine(ql.Gaussian1dSwaptionEngine(gsr, 128))
        return swaption.NPV()

    swaption, curve = trade(zero_rates)
    model = rl.GaussianModel(rl.Curve.from_quantlib(curve), [0.03], levels, volatility_times=np.divide(changes, 365))
    risk = rl.sensitivities(rl.Swaption.from_quantlib(swaption, curve), model)
    deltas = [slope(lambda move, row=row: price(zero_rates + move * row, levels), 3) for row in np.eye(5)[1:]]
    vegas = [slope(lambda move, row=row: price(zero_rates, levels + move * row), 5) for row in np.eye(3)]
    assert_within_one_percent_of_the_largest(greek(risk, "delta"), deltas)
    assert_within_one_percent_of_the_largest(greek(risk, "vega"), vegas)


@pytest.mark.parametrize("model", [PIECEWISE, rl.g2pp(CURVE)], ids=["one factor", "two factors"])
def test_buckets_sum_to_the_parallel_greeks(model):
    bucketed, parallel = (rl.sensitivities(bermudan(), model, buckets=buckets) for buckets in (True, False))
    assert len(parallel) == 2 + model.factors
    for name in ("delta", "vega", "gamma"):
        assert greek(bucketed, name).sum() == pytest.approx(greek(parallel, name).sum(), rel=2e-3)


@pytest.mark.parametrize("speed", [0.03, 0.0, -0.05])
@pytest.mark.parametrize("start", [1, 25], ids=["within the curve", "beyond it"])
def test_a_europeans_greeks_are_the_derivatives_of_jamshidians_price(speed, start):
    option, model = bermudan(start=start, exercise_times=[start]), rl.hull_white(CURVE, speed, 0.01)
    risk = rl.sensitivities(option, model)
    down, base, up = (rl.jamshidian(option, moved(model, move)) for move in (-BP, 0, BP))
    vega = slope(lambda move: rl.jamshidian(option, rl.hull_white(CURVE, speed, 0.01 + move)), 1)
    assert greek(risk, "delta").sum() == pytest.approx((up - down) / 2, rel=1e-3)
    assert greek(risk, "vega") == pytest.approx([vega], rel=1e-3)
    assert greek(risk, "gamma") == pytest.approx([up - 2 * base + down], rel=0.01)


def test_a_bermudans_gamma_is_quantlibs_second_difference():
    down, base, up = (rl.quantlib_price(bermudan(), moved(MODEL, move * BP)) for move in (-20, 0, 20))
    gamma = greek(rl.sensitivities(bermudan(), MODEL, buckets=False), "gamma")
    assert gamma == pytest.approx([(up - 2 * base + down) / 20**2], rel=0.01)


@pytest.mark.parametrize(
    ("model", "start"), [(rl.hull_white(CURVE, 0.03, 0.0), 1), (MODEL, 0)], ids=["no volatility", "exercise today"]
)
def test_an_option_sure_to_be_exercised_at_once_has_the_risk_of_its_swap(model, start):
    option = bermudan(0.15, start=start)
    risk = rl.sensitivities(option, model)
    swap_delta = slope(lambda move: option.swap.value(CURVE.shifted(move)), 1)
    assert greek(risk, "delta").sum() == pytest.approx(swap_delta, rel=1e-6)
    assert greek(risk, "vega") == pytest.approx([0], abs=1e-6)


WIDE = rl.g2pp(CURVE, (0.03, 0.6), (0.011, 0.016), -0.75)
LONG = rl.Swaption(rl.Swap(np.arange(2, 43), 0.033), np.arange(2, 42, 4))
REFITS = {
    "receiver": (bermudan(), PIECEWISE),
    "quarterly payer": (rl.Swaption(rl.Swap(np.arange(4, 17) / 4, 0.032, "payer")), MODEL),
    "far out of the money": (bermudan(-0.01), MODEL),
    "amortising, with notice": (rl.Swaption(rl.Swap([1, 2, 3, 4], 0.03, notional=[90, 60, 30]), [0.9, 1.9]), MODEL),
    "dates that enter the same swap": (bermudan(exercise_times=[0.5, 1, 1.5, 2]), MODEL),
    "a choice today": (bermudan(start=0), MODEL),
    "volatility that pauses": (bermudan(), rl.GaussianModel(CURVE, [0.03], [0.01, 0, 0.01], volatility_times=[2, 3])),
    "forty years at a negative mean reversion": (LONG, rl.hull_white(CURVE, -0.03, 0.015)),
    "the paper's two factors": (bermudan(), rl.g2pp(CURVE)),
    "wide two factors": (bermudan(side="payer", exercise_times=[1, 2, 3]), WIDE),
    "a second factor without volatility": (bermudan(), rl.g2pp(CURVE, (0.03, 0.6), (0.01, 0.0))),
    "two factors that are one": (bermudan(), rl.g2pp(CURVE, (0.05, 0.05), (0.015, 0.005), -1)),
}


@pytest.mark.parametrize("case", REFITS)
def test_each_greek_is_within_a_fifth_of_a_percent_of_a_finely_bumped_refit(case):
    option, model = REFITS[case]
    risk = rl.sensitivities(option, model)
    refit = bumped_greeks(option, model, nodes=256 if model.factors == 1 else 96, gamma_bump=5)
    for name, theirs in zip(("delta", "vega", "gamma"), map(np.ravel, refit), strict=True):
        assert greek(risk, name) == pytest.approx(theirs, abs=0.002 * np.abs(theirs).max())


def test_in_three_factors_each_greek_is_within_half_a_percent_of_a_refit():
    option, model = bermudan(exercise_times=[1, 2, 3]), rl.GaussianModel(CURVE, [0.02, 0.3, 1.5], [0.007] * 3)
    risk = rl.sensitivities(option, model)
    for name, theirs in zip(("delta", "vega", "gamma"), map(np.ravel, bumped_greeks(option, model)), strict=True):
        assert greek(risk, name) == pytest.approx(theirs, abs=0.005 * np.abs(theirs).max())


@pytest.mark.parametrize("case", ["receiver", "quarterly payer", "amortising, with notice", "a choice today"])
def test_five_factors_have_the_ladder_of_the_two_that_they_add_up_to(case):
    option, two = REFITS[case][0], rl.g2pp(CURVE, (0.03, 0.6), (0.011, 0.016), 0)
    sampled = sampled_ladder(rl.replicate(option, nested.split(two, 5)))
    on_a_grid = cash_flow_ladder(option, two)
    assert sampled.values[-len(on_a_grid.dates) :] == pytest.approx(
        on_a_grid.values, abs=0.005 * np.abs(on_a_grid.values).max()
    )
    kinks = sampled.covariance_slopes[-len(on_a_grid.exercise_times) :, :2, :2]
    assert kinks == pytest.approx(on_a_grid.covariance_slopes, abs=0.01 * on_a_grid.covariance_slopes.max())


@pytest.mark.parametrize(
    ("model", "nodes"),
    [
        (rl.GaussianModel(CURVE, [0.02, 0.3, 1.5], [[0] * 3, [0.007] * 3], None, [1.5]), 16),
        (rl.GaussianModel(CURVE, [0.03], [0.0, 0.01], volatility_times=[1.5]), 64),
        (MODEL, 1),
    ],
    ids=["three factors that start late", "volatility that starts late", "a coarse fit"],
)
@pytest.mark.filterwarnings("ignore::rlnn_core.PoorFitWarning")
def test_where_no_ladder_matches_the_fit_the_greeks_are_those_of_its_own_price(model, nodes):
    option = bermudan(exercise_times=[1, 2])
    delta = slope(lambda move: rl.replicate(option, moved(model, move), nodes).price, 1)
    assert greek(rl.sensitivities(option, model, nodes=nodes, buckets=False), "delta") == pytest.approx([delta])


def test_thousands_of_pillars_share_out_the_same_parallel_delta():
    times = np.arange(1, 5001) / 500
    dense = replace(MODEL, curve=rl.Curve(times, -CURVE.log_discount(times) / times))
    deltas = greek(rl.sensitivities(bermudan(), dense), "delta")
    assert np.count_nonzero(deltas) == 5  # One for each date of the swap.
    assert deltas.sum() == pytest.approx(greek(rl.sensitivities(bermudan(), MODEL), "delta").sum())


def test_a_poor_fit_is_reported_once_and_not_for_every_bump():
    with pytest.warns(rl.PoorFitWarning) as caught:
        rl.sensitivities(bermudan(), MODEL, nodes=1)
    assert len(caught) == 1


@pytest.mark.parametrize(
    ("call", "named"),
    [
        (lambda hedge: rl.sensitivities(hedge, MODEL), "option"),
        (lambda hedge: rl.sensitivities(hedge.option, CURVE), "model"),
        (lambda hedge: rl.sensitivities(hedge.option, MODEL, nodes=0), "nodes"),
        (lambda hedge: rl.sensitivities(hedge.option, MODEL, buckets="no"), "buckets"),
    ],
)
def test_bad_input_is_refused_by_name(call, named):
    with pytest.raises(ValueError, match=f"^{named} is"):
        call(rl.replicate(bermudan(), MODEL))
