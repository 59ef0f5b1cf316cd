"""Every rule can pass, and can fail: each is shown a result like the paper's, and then a plausible wrong one."""

from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from rlnn_core.companion._released import hedge_findings
from rlnn_core.companion._released.pricing import findings, tuning
from rlnn_core.companion._released.pricing.measurements import Case, Convergence, Priced

from rlnn_core.companion.claims import paper, reference, rules, verdicts
from rlnn_core.companion.claims.settings import best_optimiser, normalising_helps
from rlnn_core.companion.page.judging import Measured

NORMALS = np.random.default_rng(0).standard_normal(10_000)
EDGE, CENTRE = np.abs(NORMALS).argmax(), np.abs(NORMALS).argmin()
FITS = np.array([0.01, 0.008, 0.005, 0.003, 0.0002])


def row(network="local", factors=1, index=0, **changes):
    """A row of Table 2 or 4 with errors of the paper's size, per 100."""
    true = 2.5
    given = SimpleNamespace(
        **{"direct": 0.004, "lower": -0.002, "upper": 0.002, "lsm": -0.003, "spread": 0.002, "margin": 0.2}
        | {"lower_noise": 0.002, "upper_noise": 0.0002, "fits": FITS}
        | changes
    )
    hedge = SimpleNamespace(
        price=true + given.direct,
        model=SimpleNamespace(factors=factors),
        fit_errors=np.array(given.fits),
        margins=SimpleNamespace(lower=given.margin / 2, upper=given.margin / 2),
    )
    lower, upper = Measured(true + given.lower, given.lower_noise), Measured(true + given.upper, given.upper_noise)
    controlled = SimpleNamespace(lower=Measured(true, 0), upper=Measured(true + given.spread, 0))
    case = Case(f"trade {index}", 1.0, False, true, true, Measured(true + given.lsm, 0.002))
    return Priced(case, network, hedge, SimpleNamespace(lower=lower, upper=upper), controlled)


def one_factor(**changes):
    rows = [row(**changes)]
    return findings.prices(rows) | findings.one_factor_fits(rows)


def two_factors(full_spreads=(0.001, 0.003), full_fits=1.5 * FITS, full_upper=0.002, **changes):
    rows = [row("local", 2, index, **changes) for index in range(2)]
    for index, spread in enumerate(full_spreads):
        rows.append(row("full", 2, index, **changes | {"spread": spread, "fits": full_fits, "upper": full_upper}))
    return findings.prices(rows) | findings.networks(rows) | findings.two_factor_fits(rows)


def convergence(few=0.003, many=0.001):
    fits = {8: SimpleNamespace(price=2 + few), 64: SimpleNamespace(price=2 + many)}
    exact = {nodes: SimpleNamespace(price=2.0) for nodes in fits}
    return findings.convergence(Convergence({"local": exact, "full": fits}, Measured(1.999, 0.001), 2.0), enough=8)


def errors(deviation, outlier=0.0, path=EDGE):
    sample = deviation * NORMALS
    sample[path] += outlier
    return dict.fromkeys(paper.MONEYNESS, sample)


def european(static=0.03, outlier=3.0, path=EDGE, delta_gap=0.001, wider=1.0):
    hedged, delta = errors(static, outlier, path), errors(10)
    outcomes = hedge_findings.european(hedged, delta, delta_gap)
    outcomes |= hedge_findings.european_outliers(hedged, delta, NORMALS)
    return outcomes | hedge_findings.wider_training([hedged[1.0]] * 2, [NORMALS / 100, errors(0, wider)[1.0]], "option")


def bermudan(local=0.4, full=0.5, alive=0.4, alive_full=0.5, outlier=20.0):
    printed = {"local": errors(local), "full": errors(full)}
    living = {"local": errors(alive, outlier), "full": errors(alive_full)}
    return hedge_findings.bermudan(living, printed) | hedge_findings.bermudan_outliers(living)


def settings(low=4.0, chosen=1.2, high=1.0):
    fits = {1: low, 2: chosen, 3: high}
    sweep = {"local": {value: SimpleNamespace(fit_errors=np.array([error])) for value, error in fits.items()}}
    sound, in_range = tuning.sound_size(sweep, 2), tuning.near_best(sweep, [2, 3])
    upper_two = {"local": {value: sweep["local"][value] for value in (2, 3)}}
    return {
        "nodes": sound,
        "points": sound,
        "learning_rate": in_range,
        "batch_size": tuning.hardly_matters(upper_two, 2),
    }


def training(adam=1.1, raw=3.0):
    fits = {"adamax": 1.0, "adam": adam, "rmsprop": 2.0}, {"normalised": 1.0, "raw": raw}
    optimisers, scaling = (pd.DataFrame({"network": "local", "value": list(f), "fit_error": f.values()}) for f in fits)
    return {"optimiser": best_optimiser(optimisers), "normalising": normalising_helps(scaling)}


def single(rule, **right):
    """A rule that gives one outcome, whatever the finding's name."""
    names = [key.split("/")[1] for key in paper.findings()]
    return lambda **changes: dict.fromkeys(names, rules.Outcome(rule(**right | changes), ""))


upper_bound = single(rules.is_upper_bound, estimate=Measured(2.499, 0.001), true=2.5)
margins = single(rules.within_margins, errors=[0.01, -0.021], margins=[0.02, 0.02], std_errors=[0, 0.001])
closed_form = single(rules.matches_integration, formulas=1.5 + 1e-12, integrals=1.5)
jamshidian = single(rules.close_to_jamshidian, relative_errors=[[3, -5, 20]])
normalised = single(rules.is_normalised, inputs=NORMALS / NORMALS.std())

TABLES = {
    "accuracy": {"direct": 0.015},
    "brackets": {"lower": 0.012},
    "spreads": {"upper": 0.02},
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
    ("Table 2/upper_stable", one_factor, {"upper_noise": 1e-5}),  # A ratio of 40,000 is not about a hundred.
    ("Table 2/direct_less_accurate", one_factor, {"direct": 0.05}),
    ("Table 2/brackets", one_factor, {"upper": -0.002}),
    ("Figure 5/size", one_factor, {"fits": FITS / 10}),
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
    ("Figure 8/outlier_size", european, {"outlier": 0.4}),
    *((f"Figure {number}/wider_training", european, {"wider": 7}) for number in (8, 9)),
    ("Table 6/size_as_printed", bermudan, {"full": 1.0}),
    ("Table 6/size_while_alive", bermudan, {"alive": 0.9}),
    ("Table 6/same_order", bermudan, {"alive_full": 2.0}),
    ("Table 6/local_better", bermudan, {"alive": 0.6}),
    ("Figure 9/outliers", bermudan, {"outlier": 3}),
    ("Figure 9/outliers", bermudan, {"outlier": 300}),
    ("Section 3.3/optimiser", training, {"adam": 0.9}),
    ("Section 3.3/normalising", training, {"raw": 1.5}),
    ("Figure 10/nodes", settings, {"chosen": 2.5}),
    ("Figure 11/points", settings, {"low": 1.1}),
    ("Figure 12/learning_rate", settings, {"chosen": 2.5}),  # One good rate does not make the range sound.
    ("Appendix C/batch_size", settings, {"chosen": 1.6}),
    *((f"Section 4/{name}", upper_bound, {"estimate": Measured(2.49, 0.001)}) for name in ("as_printed", "corrected")),
    *((key, margins, {"errors": [0.021, 0]}) for key in paper.findings() if key.startswith("Theorem")),
    *((key, closed_form, {"formulas": -1.5}) for key in paper.findings() if key.startswith("Appendix A")),
    ("Appendix B/as_printed", normalised, {"inputs": 0.04 * NORMALS / 0.04**2}),
    ("Figure 3/close", jamshidian, {"relative_errors": [[3, -5, -10_000]]}),
    ("Figure 3/corrected", jamshidian, {"relative_errors": [[30, -50, 20]]}),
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
        study = Convergence({"local": {64: SimpleNamespace(price=price)}}, Measured(2.0, 0.001), 2.0)
        return findings.convergence(study, enough=16)["converges"].holds

    assert [settles(price) for price in (1.995, 1.999, 2.005, 2.02)] == [False, True, True, False]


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
