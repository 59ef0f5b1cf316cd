import numpy as np
import pandas as pd
import pytest

from rlnn_core import read_volatilities
from rlnn_core.market.interpolation import interpolate

GRID = "Expiry,1Y,5Y,10Y\n6M,90,,70\n2Y,100,95.5,80\n"
FRAME = pd.DataFrame([[0.009, np.nan, 0.007], [0.01, 0.00955, 0.008]], index=[0.5, 2.0], columns=[1.0, 5.0, 10.0])


@pytest.mark.parametrize(
    ("content", "unit"),
    [
        (GRID, "bp"),
        ("Expiry (months),1,5,10\n6,90,,70\n24,100,95.5,80\n", "bp"),
        ("Normal volatilities, 2024-03-19\n\n" + GRID.replace(",", ";").replace(".", ","), "bp"),
        (",1,5,10\n0.5,0.009,,0.007\n2,0.01,0.00955,0.008\n", "decimal"),
        ("10Y,5Y,1Y,\n0.8%,0.955%,1%,2Y\n0.7%,,0.9%,6M\n", "percent"),
        ("Tenor\\Expiry,6M,2Y\n1Y,90,100\n5Y,,95.5\n10Y,70,80\n", "bp"),
        ("Option tenor,Swap tenor,Vol (bp)\n6M,1Y,90\n6M,10Y,70\n2Y,1Y,100\n2Y,5Y,95.5\n2Y,10Y,80\n", "bp"),
        (FRAME.rename_axis(index="expiry").to_csv(), "decimal"),
        ("Expiry (years)/Tenor (months),12,60,120\n0.5,90,,70\n2,100,95.5,80\n", "bp"),
        ("Tenor (years)/Expiry (months),6,24\n1,90,100\n5,,95.5\n10,70,80\n", "bp"),
        ("# Expiries in months\nExpiry,1,5,10\n6,90,,70\n24,100,95.5,80\n", "bp"),
        ("# Normal, not lognormal; strike: ATM\n" + GRID, "bp"),
        ("Name,Vol\n6Mx1Y,90\n6Mx10Y,70\n2Y1Y,100\n2Y5Y,95.5\n2Y10Y,80\n", "bp"),
        ("Expiry,Expiry years,1Y,5Y,10Y\n6M,0.5,90,,70\n2Y,2,100,95.5,80\n", "bp"),
    ],
)
@pytest.mark.filterwarnings("error")
def test_a_grid_reads_the_same_in_every_layout(saved, content, unit):
    pd.testing.assert_frame_equal(read_volatilities(saved(content), unit), FRAME, check_names=False)


NAMED = FRAME.rename_axis(index="expiry", columns="tenor")


@pytest.mark.parametrize("source", [FRAME, NAMED, NAMED.T, NAMED.stack(), NAMED.stack().rename("vol").reset_index()])
def test_a_frame_or_series_reads_like_a_file(source):
    grid = read_volatilities(source, "decimal")
    pd.testing.assert_frame_equal(grid, NAMED)
    assert grid.attrs == {"kind": "normal"}


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(("name", "first"), [("corner_tenor", 1 / 12), ("corner_maturity_numeric", 0.25)])
def test_the_caller_can_say_what_the_rows_are(samples, name, first):
    grid = read_volatilities(samples / f"{name}.csv", rows="expiry")
    assert (grid.index.tolist(), grid.columns.tolist()) == ([first, 1, 5], [1, 5, 10])
    assert grid.iloc[0].tolist() == pytest.approx([0.008, 0.0075, 0.007])
    assert read_volatilities(samples / f"{name}.csv", rows="tenor").to_numpy().tolist() == grid.T.to_numpy().tolist()


def test_columns_that_only_sound_like_axes_are_passed_over(samples):
    quotes = read_volatilities(samples / "long_with_option_type.csv").stack().dropna()
    assert quotes.to_dict() == pytest.approx({(1, 9): 0.0095, (2, 8): 0.0093})


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "content",
    [
        "Expiry,Tenor,ATM strike,Vol\n1Y,5Y,3.1,90\n",
        "Expiry,Tenor,Strike,ATM vol\n1Y,5Y,3.1,90\n",
        "Expiry,Tenor,Forward,Strike,Vol\n1Y,5Y,3.1,3.1,90\n",
        "Expiry,Tenor,Swap rate,Index tenor,Black vol,Normal vol\n1Y,5Y,3.1,6M,29,90\n",
        "Expiry,Tenor,ATM\n1Y,5Y,90\n",
        "Maturity,Tenor,Vol\n1Y,5Y,90\n",
    ],
)
def test_at_the_money_quotes_are_found_among_other_columns(saved, content):
    assert read_volatilities(saved(content)).stack().to_dict() == pytest.approx({(1, 5): 0.009})


@pytest.mark.parametrize("name", ["lognormal_comment", "lognormal_unlabelled"])
def test_lognormal_volatilities_are_in_percent_by_default_and_keep_their_kind(samples, name):
    grid = read_volatilities(samples / f"{name}.csv", kind="lognormal")
    assert grid.loc[1, 1] == pytest.approx(0.315)
    assert grid.attrs == {"kind": "lognormal"}
    with pytest.raises(ValueError, match="pass kind='lognormal'"):
        read_volatilities(grid, "decimal", kind="normal")


@pytest.mark.parametrize("content", ["Expiry,5Y\n1Y,90\n2Y,80\n", "Expiry,5\n1,90\n2,80\n"])
def test_a_grid_may_have_one_tenor(saved, content):
    assert read_volatilities(saved(content))[5].tolist() == pytest.approx([0.009, 0.008])


@pytest.mark.parametrize(
    ("content", "unit", "message"),
    [
        (GRID, "percent", "pass unit='bp'"),
        (FRAME.to_csv(), "bp", "pass unit='decimal'"),
        ((FRAME * 100).to_csv(), "bp", "pass unit='percent'"),
        ("Expiry,1Y,2Y\n1Y,25,24\n", "percent", "kind='lognormal'"),
        ("Black volatilities\n" + GRID, "bp", "lognormal"),
        (GRID.replace("Expiry", "Expiry (bp)"), "decimal", "header says 'bp'"),
        (GRID.replace("Expiry", "Tenor"), "bp", "may name the rows or the columns"),
        (GRID.replace("90", "-90"), "bp", "'-90' on line 2"),
        (GRID.replace("90", "NaN"), "bp", "line 2 has 'NaN'"),
        (GRID + "24M,101,95.5,80\n", "bp", "for the same point"),
        ("Expiry,1,NaN,10\n1,90,80,70\n", "bp", "'NaN' for a tenor"),
        ("Tenor,Rate\n1Y,3\n2Y,3.1\n", "bp", "no table of quotes.* Expiry"),
    ],
)
def test_a_refusal_names_the_cause(saved, content, unit, message):
    with pytest.raises(ValueError, match=message):
        read_volatilities(saved(content), unit)


def test_interpolation_is_linear_across_gaps_and_flat_outside():
    values, outside = interpolate(FRAME.iloc[::-1, ::-1], np.array([2, 0.5, 1.25, 30]), np.array([5, 5.5, 1, 0.5]))
    assert values == pytest.approx([0.00955, 0.008, 0.0095, 0.01])
    assert outside.tolist() == [False, False, False, True]


@pytest.mark.parametrize(
    ("name", "unit", "shape", "quote"),
    [("usd_sofr_normal_vols.csv", "bp", (19, 14), 0.01054), ("eur_normal_vols.csv", "decimal", (30, 30), 0.0056)],
)
def test_published_grids_read_as_they_are(market_files, name, unit, shape, quote):
    frame = read_volatilities(market_files / name, unit)
    assert frame.shape == shape
    assert frame.index[0] in (1 / 12, 1)
    assert frame.loc[1, 10] == pytest.approx(quote)
