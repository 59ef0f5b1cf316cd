import numpy as np

from rlnn_core.companion.chapters import hedge_errors
from rlnn_core.companion.page import figures

ERRORS = np.append(np.linspace(-1, 1, 999), -250.0)


def test_a_histogram_leaves_out_no_path():
    _, axes = figures.subplots()
    hedge_errors.histogram(axes, ERRORS, "C0")
    heights = [bar.get_height() for bar in axes.patches]
    assert (sum(heights), heights[0]) == (1000, 1)
    assert axes.get_ylim()[0] < 1


def test_a_tail_ends_at_the_worst_path():
    _, axes = figures.subplots()
    hedge_errors.tail(axes, ERRORS)
    assert axes.lines[0].get_xydata()[-1].tolist() == [250, 0.001]
