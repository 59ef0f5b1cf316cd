import tracemalloc

import numpy as np
import pytest
import QuantLib as ql

import rlnn_core as rl
from rlnn_core.benchmarks.quadrature import holding_value
from rlnn_core.model import covariance_root
from tests import bonds, dated, nested
from tests.cases import FLAT, G2, HULL_WHITE, WIDE, bermudan

THREE = rl.GaussianModel(FLAT, [0.02, 0.3, 1.5], [0.008, 0.006, 0.005])
SWAP = rl.Swap([0, 1, 2, 3, 4], 0.032)
MIXED = [(bermudan(times=[1, 2, 3, 4]), 1), (bermudan(0.028, "payer", times=[1.3, 2.3, 3.3]), -2), (SWAP, -0.5)]
TIMES = [0, 0.5, 1, 1.02, 1.98, 2.31, 3.5]


def assert_near(profile, column, expected, other_error=0.0):
    allowed = 4 * np.hypot(profile[f"{column}_std_error"], other_error) + 1e-4
    assert (np.abs(profile[column] - expected) <= allowed).all(), profile[column] - expected


@pytest.mark.parametrize("model", [HULL_WHITE, WIDE, THREE])
def test_offsetting_trades_leave_no_exposure_delta_or_margin(model):
    opposite = rl.Swap(SWAP.times, 0.032, "payer", 50)
    trades = rl.NettingSet(model, [(bermudan(), 2), (SWAP, 1), (bermudan(), -2), (opposite, 2)], nodes=64)
    frames = [trades.exposure(TIMES, 64), trades.exposure(TIMES, 64, margin_days=10), trades.deltas(TIMES, 64)]
    for frame in [*frames, trades.initial_margin(TIMES, 64)]:
        assert np.abs(frame.to_numpy()).max() < 1e-6
    assert trades.price == pytest.approx(0, abs=1e-12)


@pytest.mark.parametrize("model", [HULL_WHITE, WIDE])
@pytest.mark.parametrize(("multiple", "side"), [(1, "receiver"), (-2, "payer")])
def test_a_swaps_discounted_exposure_on_its_reset_dates_is_the_price_of_the_options_on_it(model, multiple, side):
    options = [rl.Swaption(rl.Swap(SWAP.times, 0.032, side), [time]) for time in (1, 2, 3)]
    profile = rl.NettingSet(model, [(SWAP, multiple)]).exposure([1, 2, 3], 200_000)
    assert_near(profile, "discounted", [abs(multiple) * rl.quadrature_price(option, model) for option in options])


def test_an_option_and_its_hedge_have_the_same_exposure():
    hedge = rl.replicate(bermudan(), HULL_WHITE)
    for trade in hedge, hedge.option:
        trades = rl.NettingSet(HULL_WHITE, [(trade, 1)])
        assert trades.exposure(TIMES, 500).equals(rl.exposure(hedge, TIMES, paths=500))
        assert trades.cva(0.02, paths=500) == rl.cva(hedge, 0.02, paths=500)


@pytest.mark.parametrize(("model", "years"), [(HULL_WHITE, 10), (G2, 5)])
@pytest.mark.parametrize("time", [0.5, 0.95, 3.5])
def test_future_values_are_within_a_hundredth_of_a_basis_point_of_quadrature(model, years, time):
    option = bermudan(times=1 + np.arange(years + 1))
    normals = np.random.default_rng(0).standard_normal((200, model.factors))
    states = normals[np.linalg.norm(normals, axis=1) < 2.33] @ covariance_root(model.covariance(time))
    hedge = rl.replicate(option, model, 64 * model.factors)
    assert rl.NettingSet(model, [(option, 1)]).price == hedge.price
    assert hedge.value(time, states) == pytest.approx(holding_value(option, model, time)(states), abs=1e-4)


@pytest.mark.parametrize("time", [0.5, 1.02, 2.01, 2.8, 4.01])
@pytest.mark.parametrize("days", [None, 10])
def test_exposure_is_that_of_quadrature_on_other_paths(time, days):
    paths, since = 20_000, time - (days or 0) / 250
    path = nested.outer_paths(MIXED, HULL_WHITE, time, paths, 1, also=since)
    claims = sum(multiple * nested.worth(trade, HULL_WHITE, path, time, since) for trade, multiple in MIXED)
    if days:
        claims -= sum(multiple * nested.worth(trade, HULL_WHITE, path, since, since) for trade, multiple in MIXED)
    profile = rl.NettingSet(HULL_WHITE, MIXED).exposure([time], paths, margin_days=days)
    assert_near(profile, "expected", claims.clip(0).mean(), claims.clip(0).std() / np.sqrt(paths))
    assert_near(profile, "pfe", np.quantile(claims.clip(0), 0.95), profile["pfe_std_error"])


def test_instant_collateral_leaves_nothing_and_ten_days_leave_root_two_times_what_five_do():
    trades = rl.NettingSet(HULL_WHITE, [(SWAP, 1)])
    assert not trades.exposure([0, 0.5, 1], 100, margin_days=0).to_numpy().any()
    five, ten = (trades.cva(0.02, paths=4000, margin_days=days).mean for days in (5, 10))
    assert ten / five == pytest.approx(np.sqrt(2), rel=0.02)


def test_a_cancellable_swap_is_gone_once_it_is_cancelled():
    legs = dated.schedule(12), 0.09, dated.THIRTY, dated.schedule(6), dated.EURIBOR, 0.0, ql.Actual360()
    source = ql.VanillaSwap(ql.Swap.Payer, 100, *legs)
    swap = rl.cancellable_swap(source, dated.starts(source)[1:], dated.DISCOUNT)
    bond = rl.callable_bond(bonds.fixed(bonds.rights(bonds.after(2), 6, [100] * 16), [0.09]), dated.DISCOUNT)
    model = rl.hull_white(rl.Curve.from_quantlib(dated.DISCOUNT), 0.03, 0.005)
    for trade in swap, bond:
        ours, theirs = (rl.NettingSet(model, [(trade, sign)]) for sign in (1, -1))
        times = [0, trade.option.exercise_times[0] + 0.1]
        net, gross = (ours.exposure(times, 50) + sign * theirs.exposure(times, 50) for sign in (-1, 1))
        assert net["expected"].iloc[0] == pytest.approx(trade.value(model)) == ours.price
        assert gross["expected"].iloc[1] == pytest.approx(0, abs=1e-9)


@pytest.mark.parametrize("model", [HULL_WHITE, G2])
def test_deltas_are_the_slopes_of_quadrature(model):
    option, paths = bermudan(times=[1, 2, 3, 4]), 4000
    found = rl.NettingSet(model, [(option, -3)]).deltas([0, 0.6], paths)
    for time in 0, 0.6:
        value, states = holding_value(option, model, time), rl.simulate(model, [time], paths).states[0]
        for factor, bump in enumerate(1e-4 * np.eye(model.factors), 1):
            true, row = -3 * (value(states + bump) - value(states - bump)) / 2, found.loc[time, factor]
            assert row["mean"] == pytest.approx(true.mean(), abs=4 * np.sqrt(2) * row["mean_std_error"] + 2e-5)
            ends = np.quantile(true, [0.05, 0.5, 0.95])
            assert row[["low", "median", "high"]].tolist() == pytest.approx(ends, abs=0.15 * true.std() + 2e-5)


def test_with_dates_of_their_own_the_cva_of_sure_payments_is_still_their_expected_loss():
    still = rl.hull_white(FLAT, 0.01, 0.0)
    swaps = [rl.Swap(start + np.arange(3), 0.08) for start in np.linspace(0.01, 0.99, 60)]
    ends = np.array([swap.times[1:] for swap in swaps]).ravel()
    payments = 100 * (1.08 * FLAT.discount(ends) - FLAT.discount(ends - 1))
    found = rl.NettingSet(still, [(swap, 1) for swap in swaps]).cva(0.05, paths=2)
    assert found.mean == pytest.approx(0.6 * payments @ -np.expm1(-0.05 * ends), rel=1e-3)


def test_memory_does_not_grow_with_paths_times_trades(monkeypatch):
    monkeypatch.setenv("RLNN_THREADS", "1")

    def peak(count, paths):
        trades = rl.NettingSet(HULL_WHITE, [(SWAP, 1)] * count)
        tracemalloc.start()
        trades.exposure([0.5], paths)
        found = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return found

    assert peak(40, 200_000) - peak(1, 200_000) < 40 * 200_000 / 4  # Under a quarter of a byte for each.


@pytest.mark.parametrize(
    ("trades", "message"),
    [
        ([], "^trades is"),
        (SWAP, "^trades is"),
        ([SWAP], r"^trades\[0\] is of type Swap"),
        ([(SWAP, 1), (1, SWAP)], r"^trades\[1\] starts with"),
        ([(SWAP, "sold")], r"^trades\[0\]'s multiple"),
        ([(SWAP, np.nan)], r"^trades\[0\]'s multiple"),
        ([(rl.replicate(bermudan(), rl.hull_white(FLAT, 0.05)), 1)], r"^trades\[0\] was replicated under another"),
    ],
)
def test_bad_trades_are_refused_by_place(trades, message):
    with pytest.raises(ValueError, match=message):
        rl.NettingSet(HULL_WHITE, trades)


@pytest.mark.parametrize(
    ("call", "named"),
    [
        (lambda trades: rl.NettingSet(trades.trades, trades.model), "model"),
        (lambda trades: trades.exposure([2, 1]), "times"),
        (lambda trades: trades.exposure([1], margin_days=-1), "margin_days"),
        (lambda trades: trades.exposure([1], margin_days=10 / 250), "margin_days"),
        (lambda trades: trades.deltas([1], quantile=95), "quantile"),
        (lambda trades: trades.deltas([1], paths=1), "paths"),
        (lambda trades: trades.initial_margin([1], seed=-1), "seed"),
        (lambda trades: trades.initial_margin([1], quantile=0.01), "quantile"),
        (lambda trades: trades.initial_margin([1], days=400), "days"),
        (lambda trades: trades.initial_margin([1, 2], paths=10**8), "times and paths"),
        (lambda trades: trades.cva(2), "hazard_rate"),
        (lambda trades: trades.mva(50), "funding_spread"),
    ],
)
def test_bad_input_is_refused_by_name(call, named):
    with pytest.raises(ValueError, match=f"^{named} "):
        call(rl.NettingSet(HULL_WHITE, [(SWAP, 1)]))
