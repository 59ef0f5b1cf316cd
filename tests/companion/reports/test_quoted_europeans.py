"""QuantLib's own standard swaptions are worth their quotes in the calibrated model, and in no other."""

from dataclasses import replace
from unittest.mock import Mock

import pytest

import rlnn_core as rl
from rlnn_core.companion.reports.inputs import Inputs
from rlnn_core.companion.reports.trade_file import report
from rlnn_core.market.dated.indices import INDICES
from rlnn_core.market.dated.instruments import instrument
from rlnn_core.market.dated.second_opinion import priced_twice
from tests.term_sheets import BOND, pricer, terms

UNUSUAL = {"frequency": "quarterly", "call_frequency": "annual", "day_count": "ACT/365", "spread": "60bp"}
BLACK = {"volatilities": 0.25, "kind": "lognormal", "shift": 0.01, "strike": "deal"}


@pytest.mark.parametrize("index", INDICES)
@pytest.mark.parametrize(("changes", "settings"), [(UNUSUAL, {}), (UNUSUAL, BLACK), (BOND, {})])
def test_each_quoted_european_is_worth_its_quote(index, changes, settings):
    trade, valuer = terms(index=index, **changes), replace(pricer(index, "Euribor" in index), **settings)
    converted = instrument(trade, valuer.market)
    prices = priced_twice(trade, converted, valuer.calibrate(converted.option, trade.index), valuer.market)
    assert len(prices) == len(converted.option.rights) and prices["quote"].min() > 40
    assert prices["model"].tolist() == pytest.approx(prices["quote"].tolist(), abs=0.2)  # In bp, as for any trade.


@pytest.mark.parametrize(("convention", "warnings"), [("SOFR", 0), (rl.SwapConvention(4, "ACT/365"), 1)])
def test_the_report_warns_of_a_model_that_was_fitted_to_other_swaps(convention, warnings):
    trade, valuer = terms(frequency="quarterly", call_frequency="annual"), pricer()
    converted = instrument(trade, valuer.market)
    fit = rl.calibrate(converted.option, valuer.market.discount.curve, valuer.volatilities, convention=convention)
    run = Mock(inputs=Inputs({"quantlib_grid": None}))
    report._calibration(run, trade, converted, fit, valuer)
    assert ["quoted European mispriced" in message for message in run.inputs.warnings] == [True] * warnings
