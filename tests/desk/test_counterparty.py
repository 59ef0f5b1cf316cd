import numpy as np
import pytest
from scipy.integrate import quad

import rlnn_core as rl
from rlnn_core.interval import ARITHMETIC
from tests import bonds, dated

CURVE = rl.Curve.from_zero_rates([1, 3, 10], [0.02, 0.028, 0.034])
MODEL = rl.hull_white(CURVE, 0.03, 0.01)
STILL = rl.hull_white(CURVE, 0.03, 0.0)
MODELS = {
    "one factor": MODEL,
    "no mean reversion": rl.hull_white(CURVE, 0.0, 0.01),
    "negative mean reversion": rl.hull_white(CURVE, -0.05, 0.01),
    "two factors": rl.g2pp(CURVE),
}
every_model = pytest.mark.parametrize("model", MODELS.values(), ids=MODELS)


def hedged(model=MODEL, rate=0.033, side="receiver", start=1, exercise_times=None):
    return rl.replicate(rl.Swaption(rl.Swap(start + np.arange(5), rate, side), exercise_times), model)


def assert_near(profile, column, expected, other_error=0.0):
    allowed = 4 * np.hypot(profile[f"{column}_std_error"], other_error) + 100 * ARITHMETIC
    assert (np.abs(profile[column] - expected) <= allowed).all(), profile[column] - expected


@every_model
@pytest.mark.parametrize("settlement", ["physical", "cash"])
def test_discounted_exposure_is_the_price_until_the_first_exercise(model, settlement):
    hedge = hedged(model, start=3)
    profile = rl.exposure(hedge, [0, 0.1, 1.7, 2.99, 3], settlement, paths=50_000)
    assert_near(profile, "discounted", hedge.price)
    assert profile["discounted_std_error"].max() < 0.01 * hedge.price


@every_model
@pytest.mark.parametrize(("side", "sign"), [("receiver", 1), ("payer", -1)])
def test_physical_exposure_is_that_of_the_swap_entered_with_its_running_coupon_fixed(model, side, sign):
    hedge, paths, times = hedged(model, side=side), 40_000, [1, 1.5, 2, 2.9, 3, 4, 4.75]
    simulated = rl.simulate(model, times, paths, seed=11)
    entered, values = np.zeros(paths, bool), []
    for slot, time in enumerate(times):
        states = simulated.states[slot]
        bonds = model.bonds(time, np.arange(int(time) + 1, 6), states)
        if time == int(time):
            coupon = 1 / bonds[:, 0]  # One plus the floating rate, until the next whole year.
        swap = sign * 100 * (0.033 * bonds.sum(axis=1) + bonds[:, -1] - coupon * bonds[:, 0])
        hold = hedge.portfolios[int(time)].value(time, states) if time < 4 else 0.0
        if time == int(time):
            entered |= swap > np.maximum(hold, 0)
        values.append(np.maximum(np.where(entered, swap, hold), 0))

    profile = rl.exposure(hedge, times, paths=paths, quantile=0.9)
    for column, sample in (("expected", np.array(values)), ("discounted", values * simulated.discounts)):
        assert_near(profile, column, sample.mean(axis=1), sample.std(axis=1) / np.sqrt(paths))
    assert_near(profile, "pfe", np.quantile(values, 0.9, axis=1), profile["pfe_std_error"])


@every_model
def test_a_fixed_coupon_leaves_a_one_period_option_worth_its_price_until_it_is_paid(model):
    """Its payment is known, and positive, from the exercise on. Unfixed, the swap could turn into a debt."""
    hedge = rl.replicate(rl.Swaption(rl.Swap([2, 4], 0.033)), model)
    profile = rl.exposure(hedge, [2.5, 3.99, 4, 5], paths=50_000)
    assert_near(profile, "discounted", [hedge.price, hedge.price, 0, 0])


def test_exposure_to_a_swap_on_a_payment_date_is_the_price_of_a_european():
    hedge = hedged(rate=0.033, start=0, exercise_times=[0], side="receiver")
    assert hedge.price > 0
    europeans = [rl.jamshidian(rl.Swaption(hedge.option.swap, [time]), MODEL) for time in (1, 2, 3)]
    assert_near(rl.exposure(hedge, [0, 1, 2, 3], paths=50_000), "discounted", [hedge.price, *europeans])


def test_during_a_notice_period_the_exposure_is_to_the_forward_swap():
    hedge = hedged(STILL, rate=0.05, exercise_times=[0.9])
    assert_near(rl.exposure(hedge, [0.95, 1, 1.5], paths=2), "discounted", hedge.option.swap.value(CURVE))


def test_cash_exposure_falls_by_what_was_exercised():
    hedge, paths = hedged(), 50_000
    simulated = rl.simulate(MODEL, [1], paths, seed=11)
    states, target = simulated.states[0], hedge.target(0)
    taken = simulated.discounts[0] * target.exercise(states) * (target.exercise(states) > target.hold(states))
    cash, physical = (rl.exposure(hedge, [1.01, 1.6, 2, 4.01], kind, paths) for kind in ("cash", "physical"))
    assert_near(cash.iloc[:3], "discounted", hedge.price - taken.mean(), taken.std() / np.sqrt(paths))
    assert (cash.iloc[3] == 0).all()
    assert (cash["expected"] < physical["expected"]).all()


def test_with_no_volatility_exposure_is_the_value_of_the_payments_left():
    hedge, ends = hedged(STILL, rate=0.06), np.arange(2, 6)
    payments = 100 * (1.06 * CURVE.discount(ends) - CURVE.discount(ends - 1))
    times = np.array([0, 0.5, 1, 1.5, 2, 3.25, 4.999, 5])
    left = np.array([payments[ends > time].sum() for time in times])
    profile = rl.exposure(hedge, times, paths=2)
    assert profile["discounted"].to_numpy() == pytest.approx(left, abs=1e-10)
    assert profile["pfe"].to_numpy() == pytest.approx(left / CURVE.discount(times), abs=1e-10)
    # Each payment is lost if the seller defaults before it.
    assert rl.cva(hedge, 0.1, 0.25, paths=2).mean == pytest.approx(0.75 * payments @ -np.expm1(-0.1 * ends))


def test_an_option_exercised_today_for_cash_leaves_no_exposure():
    hedge = hedged(rate=0.1, start=0)
    assert rl.exposure(hedge, [0, 0.01, 1], "cash", 100)["expected"].tolist() == pytest.approx([hedge.price, 0, 0])
    assert rl.cva(hedge, 0.05, settlement="cash", paths=100).mean == 0


@every_model
def test_a_cash_europeans_cva_is_its_price_times_the_expected_loss(model):
    hedge = hedged(model, start=2.3, exercise_times=[2.3])
    found = rl.cva(hedge, 0.08, 0.3, "cash")
    assert found.mean == pytest.approx(0.7 * -np.expm1(-0.08 * 2.3) * hedge.price, abs=4 * found.std_error)


def test_cva_is_the_discounted_profile_weighted_by_the_chance_of_default():
    hedge, middles = hedged(), np.arange(0.1, 5, 0.2)
    profile = rl.exposure(hedge, middles, paths=20_000, seed=8)
    chances = [quad(lambda t: 0.1 * np.exp(-0.1 * t), middle - 0.1, middle + 0.1)[0] for middle in middles]
    found = rl.cva(hedge, 0.1, paths=20_000)
    assert found.mean == pytest.approx(0.6 * profile["discounted"] @ chances, abs=4 * np.sqrt(2) * found.std_error)


def test_there_is_no_cva_without_default_or_without_loss():
    assert rl.cva(hedged(), 0.0, paths=100).mean == rl.cva(hedged(), 0.1, recovery=1, paths=100).mean == 0


def test_the_quantiles_standard_error_is_its_spread_over_seeds():
    hedge = hedged()
    runs = [rl.exposure(hedge, [0.5], paths=2000, seed=seed).iloc[0] for seed in range(60)]
    spread = np.std([run["pfe"] for run in runs], ddof=1)
    assert np.mean([run["pfe_std_error"] for run in runs]) == pytest.approx(spread, rel=4 / np.sqrt(2 * 59))


@pytest.mark.parametrize(("coupon", "kind"), [(0.1, bonds.CALL), (0.0, bonds.PUT)], ids=["called", "put"])
@pytest.mark.parametrize("notice_days", [0, 20])
def test_a_bond_that_is_sure_to_be_redeemed_early_is_worth_its_price_then_and_nothing_after(coupon, kind, notice_days):
    source = bonds.fixed(bonds.rights(bonds.after(2), 6, [100] * 16, kind), [coupon])
    bond = rl.callable_bond(source, dated.DISCOUNT, notice_days=notice_days)
    hedge = rl.replicate(bond.option, rl.hull_white(dated.MODEL.curve, 0.03, 0.002))
    redeemed = bond.option.swap.times[0]
    times = redeemed + np.array([-1e-4, 0.01, 0.3, 4.2, 7.9])
    profile = rl.exposure(hedge, times, paths=200, straight=bond.straight, option_sign=bond.option_sign)
    assert profile["expected"].tolist() == pytest.approx([100 + 50 * coupon, 0, 0, 0, 0], abs=1e-3)


def test_a_profile_does_not_depend_on_the_number_of_threads(monkeypatch):
    profiles = []
    for threads in "13":
        monkeypatch.setenv("RLNN_THREADS", threads)
        profiles.append(rl.exposure(hedged(), [0.5, 2.5], paths=20_000))
    assert profiles[0].equals(profiles[1])


@pytest.mark.parametrize(
    ("call", "named"),
    [
        (lambda hedge: rl.exposure(hedge.option, [1]), "hedge"),
        (lambda hedge: rl.exposure(hedge, [-1]), "times"),
        (lambda hedge: rl.exposure(hedge, [2, 1]), "times"),
        (lambda hedge: rl.exposure(hedge, []), "times"),
        (lambda hedge: rl.exposure(hedge, [1], "netted"), "settlement"),
        (lambda hedge: rl.exposure(hedge, [1], quantile=95), "quantile"),
        (lambda hedge: rl.exposure(hedge, [1], paths=1), "paths"),
        (lambda hedge: rl.exposure(hedge, [1, 2], paths=10**8), "times and paths"),
        (lambda hedge: rl.cva(hedge.option, 0.02), "hedge"),
        (lambda hedge: rl.cva(hedge, -0.01), "hazard_rate"),
        (lambda hedge: rl.cva(hedge, 2), "hazard_rate"),
        (lambda hedge: rl.cva(hedge, 0.02, recovery=40), "recovery"),
    ],
)
def test_bad_input_is_refused_by_name(call, named):
    with pytest.raises(ValueError, match=f"^{named} "):
        call(hedged())
