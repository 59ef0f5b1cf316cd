import csv
import io
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

import rlnn_core as rl
from rlnn_core.companion.page import tables
from rlnn_core.companion.reports import own_quotes
from rlnn_core.market import example_files
from rlnn_core.market.bootstrap import Conventions


@pytest.mark.parametrize(
    ("kind", "quotes", "words"),
    [("par", [0.03, 0.04], "par rates"), ("zero", [0.03, 0.04], "zero rates"), ("discount", [0.97, 0.9], "discount")],
)
def test_a_curve_is_shown_with_the_quotes_that_it_was_built_from(kind, quotes, words):
    shown = {}
    chapter = SimpleNamespace(
        parameters={"plots": True},
        table=lambda name, data, caption, formats, rows: shown.update(caption=caption, text=tables.as_csv(data)),
        figure=lambda name, figure, caption, alt, data: shown.update(lines=figure.axes[0].lines, data=data),
    )
    own_quotes.show_curve(
        chapter, Conventions(kind, 1, "30/360", "continuous").curve(np.array([1.5, 3]), np.array(quotes))
    )
    rows = list(csv.DictReader(io.StringIO(shown["text"])))
    assert [(float(row["Years"]), float(row["Quote"])) for row in rows] == list(zip([1.5, 3], quotes, strict=True))
    assert f"read as {words}" in shown["caption"]
    assert shown["data"]["zero_rate"].iloc[-1] == pytest.approx(float(rows[-1]["Zero rate"]))
    assert [line.get_label() for line in shown["lines"]] == ["Zero rate", "Quote"][: 1 if kind == "discount" else 2]


def test_the_quotes_listed_as_used_are_exactly_those_that_move_the_calibration():
    grid = rl.read_volatilities(example_files().volatilities).iloc[2:7, 1:6].copy()
    grid.iloc[1, 2] = np.nan
    option = rl.Swaption(rl.Swap(np.arange(1.5, 9), 0.03))

    def residuals(quotes):
        return rl.calibrate(option, rl.Curve.flat(0.03), quotes).residuals

    base, moving = residuals(grid), []
    for (expiry, tenor), quote in grid.stack().dropna().items():
        bumped = pd.DataFrame(grid, copy=True)
        bumped.loc[expiry, tenor] += 1e-5
        if not residuals(bumped)["market_bp"].equals(base["market_bp"]):
            moving.append([expiry, tenor, quote])
    fit = rl.calibrate(option, rl.Curve.flat(0.03), grid)
    assert own_quotes.volatilities_used(fit).drop(columns="offset").to_numpy().tolist() == moving
