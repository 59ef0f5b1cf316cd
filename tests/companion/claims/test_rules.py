"""Every rule can pass, and can fail: each is shown a result like the paper's, and then a plausible wrong one."""

from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

from rlnn_core.companion.claims import hedges, paper, prices, reference, rules, settings, verdicts
from rlnn_core.companion.page.judging import Measured

NORMALS = np.random.default_rng(0).standard_normal(10_000)
EDGE, CENTRE = np.abs(NORMALS).argmax(), np.abs(NORMALS).argmin()
FITS = np.array([0.01, 0.008, 0.005, 0.003, 0.0002])


def row(network="local", index=0, **changes):
    """A row of Table 2 or 4 with errors of the paper's size, per 100."""
    true = 2.5
    given = SimpleNamespace(
        **{"direct": 0.004, "lower": -0.002, "upper": 0.002, "lsm": -0.003, "spread": 0.002, "margin": 0.2}
        | {"lower_noise": 0.002, "upper_noise": 0.0002, "fits": FITS}
        | changes
    )
    return {
        "trade": f"trade {index}",
        "network": network,
        "true": true,
        "direct": true + given.direct,
        "lower": Measured(true + given.lower, given.lower_noise),
        "upper": Measured(true + given.upper, given.upper_noise),
        "lsm": Measured(true + given.lsm, 0.002),
        "controlled_spread": given.spread,
        "margin": given.margin,
        "fit_errors": given.fits,
    }


def one_factor(**changes):
    table = pd.DataFrame([row(**changes)])
    return prices.estimates(table, "Table 2") | prices.one_factor_fits(table)


def two_factors(full_spreads=(0.001, 0.003), full_fits=1.5 * FITS, full_upper=0.002, **changes):
    rows = [row("local", index, **changes) for index in range(2)]
    for index, spread in enumerate(full_spreads):
        rows.append(row("full", index, **changes | {"spread": spread, "fits": full_fits, "upper": full_upper}))
    table = pd.DataFrame(rows)
    return prices.estimates(table, "Table 4") | prices.networks(table) | prices.two_factor_fits(table)


def convergence(few=0.003, many=0.001, lsm=1.999, from_above=False):
    fits = pd.DataFrame({"nodes": [8, 64], "direct": [2 + few, 2 + many], "true": 2, "lsm": [Measured(lsm, 0.001)] * 2})
    return prices.convergence(fits, 8, from_above=from_above)


def errors(deviation, outlier=0.0, path=EDGE):
    sample = deviation * NORMALS
    sample[path] += outlier
    return sample


def at_each_strike(**columns):
    return pd.concat([pd.DataFrame(columns).assign(moneyness=k) for k in paper.MONEYNESS], ignore_index=True)


def european(static=0.03, outlier=3.0, path=EDGE, delta_gap=0.001, wider=1.0):
    paths = at_each_strike(static=errors(static, outlier, path), delta=errors(10), score=NORMALS)
    pairs = pd.DataFrame({"usual": [3.0, 3.0], "wider": [0.04, wider]})
    return hedges.european(paths, delta_gap) | hedges.european_outliers(paths) | hedges.wider_training(pairs)


def bermudan(local=0.4, full=0.5, alive=0.4, alive_full=0.5, outlier=20.0):
    first = at_each_strike(network="local", printed=errors(local), alive=errors(alive, outlier))
    paths = pd.concat([first, at_each_strike(network="full", printed=errors(full), alive=errors(alive_full))])
    return hedges.bermudan(paths) | hedges.bermudan_outliers(paths)


def training(adam=1.1, raw=3.0, doubled=1.2):
    def fits(errors):
        return pd.DataFrame({"network": "local", "value": list(errors), "fit_error": errors.values()})

    return {
        "optimiser": settings.best_optimiser(fits({"adamax": 1.0, "adam": adam, "rmsprop": 2.0})),
        "normalising": settings.normalising_helps(fits({"normalised": 1.0, "raw": raw})),
        "batch_size": settings.hardly_matters(fits({32: 1.0, 64: doubled}), 32),
    }


def jamshidian(relative=(3, -5, 20)):
    table = pd.DataFrame({"trade": "5Yx10Y", "exact": 1.0, "ours": 1 + np.array(relative) / 1e4})
    return {"close": prices.europeans(table, "ours")}


def more_options(errors=(1.0, 0.25, 0.06)):
    return {"converges": rules.converges(pd.DataFrame({"model": errors}, index=[8, 16, 32]))}


def nested(seconds=0.05, width=0.5):
    runs = pd.DataFrame({"method": ["Nested", "Adamax"], "seconds": [1.0, seconds], "width": [1.0, width]})
    return {"cheap": rules.cheaper_than_nested(runs.assign(factors=1))}


def more_factors(network=(192, 256, 448), lsm=(3, 6, 21)):
    counts = pd.DataFrame({"factors": [1, 2, 5], "Adamax, full": network, "LSM": lsm})
    return {"growth": prices.growth(counts.melt("factors", var_name="method", value_name="parameters"))}


def single(rule, **right):
    """A rule that gives one outcome, whatever the finding's name."""
    names = [key.split("/")[1] for key in paper.findings()]
    return lambda **changes: dict.fromkeys(names, rules.Reading(rule(**right | changes), ""))


upper_bound = single(rules.is_upper_bound, estimate=Measured(2.499, 0.001), true=2.5)
margins = single(rules.within_margins, errors=[0.01, -0.021], margins=[0.02, 0.02], std_errors=[0, 0.001])
closed_form = single(rules.matches_integration, formulas=1.5 + 1e-12, integrals=1.5)
normalised = single(rules.is_normalised, inputs=NORMALS / NORMALS.std())

TABLES = {
    "accuracy": {"direct": 0.015},
    "brackets": {"lower": 0.012},
    "spreads": {"spread": 0.02},
    "lower_near_lsm": {"lsm": -0.02},
    "errors_alike": {"lower_noise": 1e-5},
    "upper_stable": {"upper_noise": 0.001},
    "direct_less_accurate": {"direct": 0.0},
}
FIT_FIGURES = {"size": {"fits": 5 * FITS}, "last_zero": {"fits": FITS + 0.002}, "margins": {"margin": 0.005}}
WRONG = [
    *((f"Table 2/{name}", one_factor, changes) for name, changes in TABLES.items()),
    *((f"Table 4/{name}", two_factors, changes) for name, changes in TABLES.items()),
    *((f"Figure 5/{name}", one_factor, changes) for name, changes in FIT_FIGURES.items()),
    *((f"Figure 7/{name}", two_factors, changes) for name, changes in FIT_FIGURES.items()),
    ("Table 2/direct_less_accurate", one_factor, {"direct": 0.05}),
    ("Table 2/brackets", one_factor, {"upper": -0.002}),
    ("Figure 5/grows", one_factor, {"fits": FITS[::-1]}),
    ("Figure 5/below_sum", one_factor, {"spread": 0.02}),
    ("Table 4/networks_agree", two_factors, {"full_upper": 0.005}),
    ("Figure 7/local_better", two_factors, {"full_fits": 0.9 * FITS}),
    ("Figure 7/full_last", two_factors, {"full_fits": FITS * [2, 2, 2, 2, 0.5]}),
    ("Figure 7/bounds_no_tighter", two_factors, {"full_spreads": (0.0021, 0.0022)}),
    ("Figure 7/below_sum", two_factors, {"spread": 0.03}),
    *((f"Figure {number}/converges", convergence, {"many": 0.02}) for number in (4, 6)),
    *((f"Figure {number}/enough_nodes", convergence, {"few": 0.006}) for number in (4, 6)),
    ("Table 5/static_wins", european, {"static": 11}),
    ("Table 5/size", european, {"static": 0.1}),
    ("Table 5/delta_checked", european, {"delta_gap": 0.03}),
    ("Figure 8/outliers", european, {"outlier": 0}),
    ("Figure 8/outliers_at_edge", european, {"path": CENTRE}),
    ("Figure 8/outlier_size", european, {"outlier": 200}),
    *((f"Figure {number}/wider_training", european, {"wider": 7}) for number in (8, 9)),
    ("Table 6/size_as_printed", bermudan, {"full": 1.0}),
    ("Table 6/size_while_alive", bermudan, {"alive": 0.9}),
    ("Table 6/same_order", bermudan, {"alive_full": 2.0}),
    ("Table 6/local_better", bermudan, {"alive": 0.6}),
    ("Figure 9/outliers", bermudan, {"outlier": 300}),
    ("Section 3.3/optimiser", training, {"adam": 0.9}),
    ("Section 3.3/normalising", training, {"raw": 1.5}),
    ("Appendix C/batch_size", training, {"doubled": 1.6}),
    *((f"Section 4/{name}", upper_bound, {"estimate": Measured(2.49, 0.001)}) for name in ("as_printed", "corrected")),
    *((key, margins, {"errors": [0.021, 0]}) for key in paper.findings() if key.startswith(("Theorem", "Section 2"))),
    *((key, closed_form, {"formulas": -1.5}) for key in paper.findings() if key.startswith("Appendix A")),
    ("Appendix B/as_printed", normalised, {"inputs": 0.04 * NORMALS / 0.04**2}),
    ("Figure 3/close", jamshidian, {"relative": [3, -5, -10_000]}),
    ("Figure 3/close", jamshidian, {"relative": [30, -50, 20]}),
    ("Section 5/converges", more_options, {"errors": [1.0, 0.1, 0.11]}),
    ("Section 5/converges", more_options, {"errors": [1.0, 0.8, 0.7]}),
    ("Section 4/cheap", nested, {"seconds": 0.5}),
    ("Section 4/cheap", nested, {"width": 2.0}),
    ("Section 6.3/growth", more_factors, {"network": (192, 256, 900)}),
    ("Section 6.3/growth", more_factors, {"lsm": (3, 6, 15)}),
]


@pytest.mark.parametrize(("key", "outcomes", "changes"), WRONG, ids=[key for key, *_ in WRONG])
def test_a_finding_holds_of_a_result_like_the_papers_and_fails_of_a_wrong_one(key, outcomes, changes):
    name = key.split("/")[1]
    assert outcomes()[name].holds
    assert not outcomes(**changes)[name].holds


def test_every_finding_is_tried_so():
    assert {key for key, *_ in WRONG} == set(paper.findings())


def test_an_estimate_below_the_interval_of_lsm_is_not_in_or_just_above_it():
    def settles(price):
        return convergence(many=price - 2, lsm=2.0, from_above=True)["converges"].holds

    assert [settles(price) for price in (1.995, 1.999, 2.005, 2.02)] == [False, True, True, False]


def test_an_error_that_is_smaller_than_the_papers_is_no_failure():
    assert one_factor(upper_noise=1e-5)["upper_stable"].holds
    assert one_factor(fits=FITS / 10)["size"].holds
    assert european(outlier=0.4)["outlier_size"].holds
    assert bermudan(outlier=3)["outliers"].holds


def plausibly_wrong(number):
    """A price that is 4 bp too high, a hedge three times as loose, or a mean that is a standard deviation out."""
    if number.reference:
        return replace(number, value=reference.price(number.reference) + 0.04)
    deviation = paper.number(number.key.rsplit("/", 1)[0], "std").value
    return replace(number, value=number.value + 3 * deviation if number.kind == "mean" else 3 * number.value)


@pytest.mark.parametrize("item", ["Table 2", "Table 4", "Table 5", "Table 6"])
def test_every_printed_result_agrees_with_itself_and_differs_from_a_wrong_one(item):
    for number in paper.numbers().values():
        if number.is_result and paper.item_of(number.key) == item:
            assert verdicts.judge_number(number, number.value, 0.001).verdict == "agrees", number.key
            wrong = plausibly_wrong(number).value
            assert verdicts.judge_number(number, wrong, 0.001).verdict == "differs", number.key
