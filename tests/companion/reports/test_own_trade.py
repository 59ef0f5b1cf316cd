import csv
import re
import warnings
from html import unescape
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

import rlnn_core as rl
from rlnn_core.companion.chapters import trades
from rlnn_core.companion.claims import reference
from rlnn_core.companion.reports import own_trade
from rlnn_core.companion.reports.inputs import Inputs
from rlnn_core.companion.runner import sources
from rlnn_core.companion.runner.parameters import complete, declared
from rlnn_core.companion.runs import run
from rlnn_core.market import example_files
from rlnn_core.market.quantlib.opinions import SecondOpinion, second_opinion

CURVE = rl.Curve.flat(0.03)
TRADE = trades.swaption("1Yx5Y", CURVE)
LONG = rl.Swaption(trades.swap(1, 30, 0.03, frequency=4))


def test_the_notebook_prices_the_trade_and_model_that_it_is_given(tmp_path):
    given = {"expiry": 2, "tenor": 1.5, "frequency": 2, "strike": "0.01", "side": "payer", "notional": "1e6"}
    given |= {"rate": -0.005, "mean_reversion": "[0.05,0.4]", "volatility": "[0.012,0.006]", "correlation": 0.2}
    outcome = run("price_a_bermudan", given | {"nodes": 32, "paths": 4000}, out=tmp_path)
    assert outcome.error is None
    results = outcome.results
    option = rl.Swaption(rl.Swap([2, 2.5, 3, 3.5], 0.01, "payer", 1e6))
    model = rl.g2pp(rl.Curve.flat(-0.005), (0.05, 0.4), (0.012, 0.006), 0.2)

    assert results["price"] == pytest.approx(rl.replicate(option, model, 32).price, rel=1e-9)
    assert results["european"] < results["lower"] < rl.replicate(option, model, 128).price < results["upper"]
    assert results["quantlib"] == pytest.approx(results["price"], abs=1e6 * 5e-5)
    assert results["delta"] > 0 and results["gamma"] > 0 and results["warnings"] == ""
    with open(tmp_path / "files/term_sheet.csv") as sheet:
        assert sum(float(row["price"]) for row in csv.DictReader(sheet)) == pytest.approx(results["price"])
    page = (tmp_path / "price_a_bermudan.html").read_text(encoding="utf-8")
    assert f"{results['price']:,.2f}" in page and "[not computed]" not in page


def test_the_notebooks_warnings_reach_the_page_and_the_results_with_no_path(tmp_path):
    quotes = tmp_path / "quotes.csv"
    quotes.write_text("Expiry,1Y,10Y\n1Y,150,150\n2Y,40,40\n10Y,40,40\n")
    given = {"curve_file": example_files().curve, "volatility_file": quotes, "nodes": 2, "rate": 0.05}
    given |= {"volatility_kind": "normal", "max_error_bp": 100}
    outcome = run("price_a_bermudan", given | {"paths": 500, "plots": False, "greeks": "none"}, out=tmp_path / "out")
    html = (tmp_path / "out/price_a_bermudan.html").read_text(encoding="utf-8")
    html = unescape(html)
    page, _, listed = re.sub("<td [^>]*>", "<td>", html).partition('id="run"')
    for name, file in (("rate", "curve_file"), ("volatility", "volatility_file")):
        assert f"<td>{name}</td><td>Not used: {file} takes its place</td>" in listed
    assert "quotes were read as par rates" in page and "these 6 of the file's 6 quotes" in page
    for words in ("cannot be reached", "too poor to trust", "rate has no effect", "outside its interval"):
        assert words in outcome.results["warnings"] and words in page
    assert "Read the 4 warnings" in page and outcome.results["calibration_error_bp"] > 1
    for folder in (tmp_path, sources.PACKAGE, "ipykernel"):
        assert str(folder) not in page + outcome.results["warnings"]


def test_a_warning_is_kept_once_and_a_refusal_names_the_notebooks_parameter():
    inputs = Inputs({})
    with inputs.watching(unit="curve_unit"):
        for _ in range(2):
            warnings.warn("unit is odd", stacklevel=1)
    assert inputs.warnings == ["curve_unit is odd."]
    with pytest.raises(ValueError, match=r"^strike is 3,"), inputs.watching(fixed_rate="strike"):
        own_trade.fixed_leg(1, 5, 3.0, "payer", 100, 1, "30/360", CURVE)


def test_a_users_own_words_in_a_refusal_are_left_as_they_are():
    quotes = pd.Series({"1Y": "unit=1", "5Y": "3"})
    with pytest.raises(ValueError, match="has 'unit=1' for a quote"), Inputs({}).watching(unit="curve_unit"):
        rl.read_curve(quotes)
    with pytest.raises(ValueError, match=": unit is 'pips'"):
        rl.read_curve(example_files().curve, unit="pips")


def checked(**given):
    parameters = complete(given, declared(sources.notebook("price_a_bermudan")))
    return own_trade.checked_inputs(SimpleNamespace(parameters=parameters))


def test_a_files_convention_without_the_file_is_pointed_out():
    assert (
        checked().warnings
        == checked(**dict(zip(("curve_file", "volatility_file"), example_files(), strict=True))).warnings
        == []
    )
    assert checked(curve_unit="bp", rate=0.04).warnings == [
        "curve_unit has no effect, because curve_file was not given."
    ]


def test_a_notional_that_yaml_has_split_at_its_separators_is_refused():
    with pytest.raises(ValueError, match="without commas"):
        checked(notional=[50, 0, 0])


@pytest.mark.parametrize(("change", "blamed"), [(0.05, True), (0.0006, False)])
def test_quantlibs_grid_is_blamed_for_a_gap_only_if_it_can_explain_it(change, blamed):
    text = own_trade.compare(SecondOpinion("", 100.039, change), 100.0, 1e4, ".3f")
    assert ("its grid can explain" in text) == blamed


def test_a_spot_swap_on_the_files_day_count_is_struck_at_the_files_quote():
    curve = rl.read_curve(example_files().curve, day_count="ACT/360")
    assert own_trade.fixed_leg(0, 5, None, "payer", 100, 1, "ACT/360", curve).fixed_rate == pytest.approx([0.03207] * 5)


def test_two_factors_share_a_lone_volatility_and_default_to_the_papers_correlation():
    model = own_trade.constant_model(CURVE, [0.07, 0.08], 0.01, None)
    assert (model.volatility.tolist(), model.correlation[0, 1]) == ([[0.01, 0.01]], rl.g2pp(CURVE).correlation[0, 1])


@pytest.mark.parametrize(
    ("arguments", "named"),
    [(([0.1] * 3, 0.01, None), "mean_reversion"), ((0.1, [0.01] * 2, None), "volatility"), ((0.1, 0.01, 0), "correl")],
)
def test_parameters_that_disagree_on_the_factors_are_refused(arguments, named):
    with pytest.raises(ValueError, match=f"^{named}"):
        own_trade.constant_model(CURVE, *arguments)


def test_quantlibs_change_from_half_the_grid_covers_its_error():
    opinion = second_opinion(TRADE, rl.hull_white(CURVE))
    assert abs(opinion.price - reference.price("hull-white 1Yx5Y 100%")) < abs(opinion.change) < 5e-4


@pytest.mark.parametrize(
    ("option", "volatility", "grid", "reason"),
    [(LONG, 0.01, None, "would be slow"), (TRADE, 0.0, None, "volatility above zero"), (TRADE, 0.01, 0, "not asked")],
)
def test_where_quantlib_gives_no_price_there_is_a_reason(option, volatility, grid, reason):
    opinion = second_opinion(option, rl.g2pp(CURVE, volatility=np.full(2, volatility)), grid)
    assert opinion.price is None and reason in opinion.note


def test_only_a_trade_with_very_many_dates_is_spared_its_buckets():
    curve = rl.read_curve(example_files().curve)
    daily = rl.Swaption(rl.Swap(np.arange(1, 500) / 365, 0.03))
    assert own_trade.buckets_are_quick(LONG, rl.hull_white(curve))
    assert not own_trade.buckets_are_quick(daily, rl.hull_white(curve))
