from dataclasses import replace

import numpy as np
import pytest

import rlnn_core as rl
from tests.cases import FLAT, HULL_WHITE, PAR, SLOPED, bermudan, exercised_at


def test_the_papers_par_rate_is_the_annual_equivalent_of_three_percent():
    assert bermudan().swap.par_rate(FLAT) == pytest.approx(np.exp(0.03) - 1, rel=1e-12)


def test_an_amortising_swap_at_its_par_rate_is_worth_nothing():
    terms = {"times": [1, 1.5, 3, 4], "side": "payer", "notional": [100, 60, 10]}
    rate = rl.Swap(fixed_rate=0, **terms).par_rate(SLOPED)
    assert rl.Swap(fixed_rate=rate, **terms).value(SLOPED) == pytest.approx(0, abs=1e-12)


def test_the_exercise_value_is_the_annuity_times_the_rate_difference():
    states = np.array([-0.02, 0.0, 0.03])
    bonds = HULL_WHITE.bonds(2, [3, 4, 5, 6], states)
    annuity = bonds.sum(axis=1)
    expected = 100 * annuity * ((1 - bonds[:, -1]) / annuity - PAR)
    assert bermudan(side="payer").rights[1].value(HULL_WHITE, states) == pytest.approx(expected)


@pytest.mark.parametrize(("delay", "first_date"), [(-1 / 12, 2), (1e-12, 2), (1 / 365, 3)])
def test_a_period_is_skipped_a_day_after_its_start_but_never_by_rounding(delay, first_date):
    dates, _ = exercised_at([2 + delay]).rights[0].netted
    assert dates[0] == pytest.approx(first_date)


FEES = [0.8, 0.6, 0.0, -0.1, 0.2]


def with_fees(fees, exercise_times=None):
    return rl.Swaption(bermudan().swap, exercise_times, fees=fees)


def test_a_fee_lowers_the_exercise_value_in_every_state_and_can_be_taken_out():
    option, states = with_fees(FEES), np.array([-0.02, 0.0, 0.03])
    assert option.fees.tolist() == FEES
    assert bermudan().fees.tolist() == [0] * 5
    for right, plain, fee in zip(option.rights, bermudan().rights, FEES, strict=True):
        assert right.value(HULL_WHITE, states) == pytest.approx(plain.value(HULL_WHITE, states) - fee)
        assert right.with_fee(0).amounts.tolist() == plain.amounts.tolist()


@pytest.mark.parametrize(("fees", "notice"), [(0.5, 0), (FEES, 1 / 12)])
def test_a_bermudan_with_fees_has_quantlibs_price_with_rebates(fees, notice):
    option = with_fees(fees, np.arange(1, 6) - notice)
    assert rl.replicate(option, HULL_WHITE).price == pytest.approx(rl.quantlib_price(option, HULL_WHITE), abs=1e-4)


def test_fees_stay_with_a_saved_hedge_and_with_the_europeans(tmp_path):
    hedge = rl.replicate(with_fees(FEES), HULL_WHITE)
    hedge.save(tmp_path / "hedge.json")
    loaded = rl.load(tmp_path / "hedge.json").option
    assert loaded.fees.tolist() == [european.fees.item() for european in loaded.europeans()] == FEES
    assert rl.replicate(loaded, HULL_WHITE).price == hedge.price


def test_replacing_a_term_keeps_the_fees():
    assert replace(with_fees(FEES), swap=bermudan(0.04).swap).fees.tolist() == FEES
    assert replace(bermudan(), exercise_times=[2]).fees.tolist() == [0]


@pytest.mark.parametrize(("fees", "message"), [([1, 2], "2 entries for 5 exercise dates"), (np.nan, "fees holds nan")])
def test_bad_fees_are_named(fees, message):
    with pytest.raises(ValueError, match=message):
        with_fees(fees)
