import pytest

import rlnn_core as rl
from rlnn_core.companion.chapters import sketches, trades


def marked(name, label):
    """The times of each row of markers with this label."""
    figure = sketches.timeline(trades.swaption(name, rl.Curve.flat(0.03)))
    return [list(line.get_xdata()) for line in figure.axes[0].lines if line.get_label() == label]


def test_each_swap_on_the_timeline_pays_only_after_its_exercise():
    assert marked("2Yx3Y", "The holder enters the swap") == [[2], [3], [4]]
    assert marked("2Yx3Y", "Interest is exchanged") == [[3, 4, 5], [4, 5], [5]]


@pytest.mark.parametrize(("name", "times"), [("2Yx3Y", [0, 2, 3, 4]), ("0Yx2Y", [0, 1])])
def test_the_hedge_is_traded_today_and_on_each_exercise_date(name, times):
    assert marked(name, "The hedge is traded") == [times]


def test_a_long_trade_shows_a_few_swaps_from_the_first_to_the_last():
    shown = marked("1Yx30Y", "The holder enters the swap")
    assert (len(shown), shown[0], shown[-1]) == (sketches.MOST_SWAPS, [1], [30])
