import numpy as np
from numpy.testing import assert_allclose

import rlnn_core as rl
from rlnn_core.companion.chapters import hedge_sums
from tests.cases import HULL_WHITE, bermudan


def test_the_sum_while_alive_is_the_librarys_hedge_error_in_basis_points():
    hedge = rl.replicate(bermudan(), HULL_WHITE, nodes=12)
    assert_allclose(hedge_sums.both_readings(hedge, 500, 2).alive, 100 * rl.hedge_errors(hedge, 500, 2), atol=1e-9)


def test_the_printed_sum_of_a_european_counts_only_the_paths_that_exercise():
    hedge = rl.replicate(bermudan(exercise_times=[1]), HULL_WHITE, nodes=6)
    alive, printed = hedge_sums.both_readings(hedge, 500, 2)
    exercised = hedge.target(0).exercise(hedge_sums.first_states(hedge, 500, 2)) > 0
    assert 0 < exercised.mean() < 1
    assert_allclose(printed, np.where(exercised, alive, 0))
