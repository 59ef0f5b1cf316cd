"""What is legal but almost never meant is refused, or is used as given with a warning."""

from pathlib import Path

import numpy as np
import pytest

import rlnn_core as rl
from tests.cases import FLAT, HULL_WHITE, bermudan

pytestmark = pytest.mark.filterwarnings("error::rlnn_core.LikelyMistakeWarning")


def price(option, model=HULL_WHITE):
    return rl.replicate(option, model).price


def test_exercise_just_after_a_start_is_refused_and_either_advice_gives_its_price():
    swap, late = bermudan(side="payer").swap, [1.003, 2.003, 3.003, 4.003]
    with pytest.raises(ValueError, match=r"1\.003, just after the period that starts at 1,.*its start.*from_rights"):
        rl.Swaption(swap, late)
    assert price(rl.Swaption(swap, [1, 2, 3, 4])) == pytest.approx(2.535, abs=5e-4)
    assert price(rl.Swaption.from_rights(swap, [swap.entered_at(time) for time in late])) == pytest.approx(
        1.878, abs=5e-4
    )


@pytest.mark.parametrize("exercise_times", [[1, 2 + 7 / 365], [0.5, 1 + 1e-6], [1, 5.001]])
def test_any_exercise_within_a_week_after_a_start_is_refused(exercise_times):
    with pytest.raises(ValueError, match="would skip that whole period"):
        bermudan(exercise_times=exercise_times)


ORDINARY = {
    "notice": lambda: bermudan(exercise_times=np.arange(1, 6) - 2 / 365),
    "eight days late": lambda: bermudan(exercise_times=[1 + 8 / 365]),
    "rounding": lambda: bermudan(exercise_times=[1 + 1e-12]),
    "weekly periods": lambda: bermudan(times=1 + np.arange(6) / 52),
    "daily exercise": lambda: bermudan(exercise_times=2 + np.arange(-3, 4) / 365),
    "one long period": lambda: bermudan(times=[1, 2, 7]),
    "high strike": lambda: bermudan(0.12),
}


@pytest.mark.parametrize("name", ORDINARY)
def test_an_ordinary_trade_raises_no_warning(name):
    assert price(ORDINARY[name](), rl.hull_white(FLAT, 0.0, 0.03)) > 0


@pytest.mark.parametrize(
    ("slip", "message"),
    [
        (lambda: bermudan(times=[12, 15, 18, 21]), "years, not months"),
        (lambda: bermudan(times=[1, 6]), r"list every payment.*\[1, 2, 3, 4, 5, 6\]"),
        (lambda: rl.Swaption(bermudan(notional=5e7).swap, fees=0.5), r"fee of 0\.5% is 250,000"),
        (lambda: rl.Curve.flat(0.5), r"0\.5% is 0\.005"),
        (lambda: rl.Curve.from_zero_rates([1, 5], [-0.4, 0.1]), r"-0\.4% is -0\.004"),
        (lambda: price(bermudan(0.5)), r"fixed rate is 50\.00%.*3\.05%"),
        (lambda: price(bermudan(), rl.hull_white(FLAT, 0.01, 0.2)), r"bp a year.*Black volatility"),
    ],
)
def test_a_slip_of_units_is_named(slip, message):
    with pytest.warns(rl.LikelyMistakeWarning, match=message) as caught:
        slip()
    assert caught[0].filename.startswith(str(Path(__file__).parents[1]))  # The line of the caller, not our own.


def test_large_factor_volatilities_that_offset_each_other_raise_no_warning():
    offsetting = rl.g2pp(FLAT, (0.01, 0.01), (0.1, 0.09), -1.0)
    assert price(bermudan(), offsetting) == pytest.approx(price(bermudan()), abs=1e-4)
