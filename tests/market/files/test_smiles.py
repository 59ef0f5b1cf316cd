import re
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.stats import norm

import rlnn_core as rl
from rlnn_core.market import example_files

pytestmark = pytest.mark.filterwarnings("error")

CUBE = pd.DataFrame(
    [[0.0094, 0.009, 0.0092], [np.nan, 0.0085, 0.0087]],
    index=pd.MultiIndex.from_tuples([(0.5, 5.0), (2.0, 10.0)], names=["expiry", "tenor"]),
    columns=pd.Index([-0.005, 0.0, 0.005], name="offset"),
)
ROWS = "2Y,10Y,,85,87\n6M,5Y,94,90,92\n"
LONG = "6M,5Y,{0},94\n6M,5Y,{1},90\n6M,5Y,{2},92\n2Y,10Y,{2},87\n2Y,10Y,{1},85\n"


@pytest.mark.parametrize(
    "content",
    [
        "Expiry,Tenor,-50bps,ATM,+50bps\n" + ROWS,
        "Expiry,Tenor,-50,0,50\n" + ROWS,
        "Expiry,Tenor,ATM-50,ATM,ATM + 50bp\n" + ROWS,
        "Option tenor,Swap tenor,-0.5%,0%,0.5%\n" + ROWS,
        "Normal vols in bp; strike offsets in %\nExpiry,Tenor,-0.5,0,0.5\n" + ROWS,
        "Expiry,Tenor,-0.005,0,0.005\n" + ROWS,
        "Expiry,Tenor,ATM strike,-50bp,ATM,50bp\n2Y,10Y,3.1,,85,87\n6M,5Y,3.2,94,90,92\n",
        "Swaption,-50bp,ATM,50bp\n2Yx10Y,,85,87\n6M x 5Y,94,90,92\n",
        "Expiry,Tenor,Offset,Volatility\n" + LONG.format(-50, 0, 50),
        "Expiry,Tenor,Strike spread (%),Vol (bp)\n" + LONG.format(-0.5, 0, 0.5),
        "expiry,tenor,strike,vol\n" + LONG.format("-50bp", "ATM", "+50bp"),
        "Offset (bp),Expiry,5Y,10Y\n-50,6M,94,\n0,6M,90,\n50,6M,92,\n0,2Y,,85\n50,2Y,,87\n",
    ],
)
def test_a_cube_reads_the_same_in_every_layout(saved, content):
    cube = rl.read_smiles(saved(content))
    pd.testing.assert_frame_equal(cube, CUBE)
    assert cube.attrs == {"kind": "normal"}
    assert rl.read_volatilities(saved(content)).stack().dropna().tolist() == pytest.approx([0.009, 0.0085])


@pytest.mark.parametrize("source", [CUBE, CUBE.stack(), CUBE.reset_index(), CUBE.stack().rename("vol").reset_index()])
def test_a_cube_reads_back_from_pandas(source):
    pd.testing.assert_frame_equal(rl.read_smiles(source, "decimal"), CUBE)


def test_the_at_the_money_column_of_a_cube_is_a_grid(samples):
    quotes = rl.read_volatilities(samples / "cube_wide.csv").stack().dropna() * 1e4
    assert quotes.to_dict() == pytest.approx({(1, 5): 90, (1, 10): 86, (5, 5): 85})
    assert rl.read_smiles(samples / "cube_wide.csv").columns.tolist() == [-0.01, -0.005, 0, 0.005, 0.01]


def test_a_lognormal_cube_is_in_percent_whatever_unit_its_offsets_have(saved):
    cube = rl.read_smiles(saved("Black vols\nExpiry,Tenor,-50bp,ATM,+50bp\n1Y,5Y,33,30,29\n"), kind="lognormal")
    assert cube.loc[(1, 5)].tolist() == pytest.approx([0.33, 0.3, 0.29])
    assert cube.attrs == {"kind": "lognormal"}


def test_the_illustrative_cube_agrees_with_the_grid_and_has_no_butterfly_arbitrage():
    _, volatilities = files = example_files()
    cube = rl.read_smiles(files.smiles)
    pd.testing.assert_frame_equal(cube[0.0].unstack(), rl.read_volatilities(volatilities))
    offsets = cube.columns.to_numpy()
    deviations = cube.to_numpy() * np.sqrt(cube.index.get_level_values("expiry").to_numpy())[:, None]
    calls = deviations * norm.pdf(offsets / deviations) - offsets * norm.cdf(-offsets / deviations)
    assert (np.diff(np.diff(calls) / np.diff(offsets)) > 0).all()


def test_the_examples_in_the_manual_run():
    page = (Path(__file__).parents[3] / "book" / "quote_files.md").read_text(encoding="utf-8")
    names = {}
    with warnings.catch_warnings():
        exec("\n".join(re.findall(r"```python\n(.*?)```", page, re.DOTALL)), names)
    assert names["smiles"].loc[(1, 5), 0.0] == names["volatilities"].loc[1, 5]
    assert names["grid"].loc[5, 5] == pytest.approx(0.0085)


@pytest.mark.parametrize(
    "banner", ["Strike (ATM +/- bp)", "ATM ± bps", "Offset from the forward, in basis points", "bp from ATM"]
)
def test_a_banner_about_strikes_says_nothing_of_the_volatilities_unit(saved, banner):
    header = f',,"{banner}"\nExpiry,Tenor,-50bp,ATM,+50bp\n'
    normal = saved(header + "1Y,5Y,0.97,0.95,0.99\n")
    with pytest.raises(ValueError, match=r"If it means 0\.95%, pass unit='percent'"):
        rl.read_smiles(normal)
    assert rl.read_smiles(normal, unit="percent").iloc[0].tolist() == pytest.approx([0.0097, 0.0095, 0.0099])
    black = saved("Black volatilities\n" + header + "1Y,5Y,31.2,28.0,26.5\n")
    assert rl.read_smiles(black).iloc[0].tolist() == pytest.approx([0.312, 0.28, 0.265])


def test_the_volatilities_own_unit_still_counts_beside_such_a_banner(saved):
    title = "Strike (ATM +/- bp),,Normal volatility in %\n"
    cube = rl.read_smiles(saved(title + "Expiry,Tenor,-50bp,ATM,+50bp\n1Y,5Y,0.97,0.95,0.99\n"))
    assert cube.iloc[0].tolist() == pytest.approx([0.0097, 0.0095, 0.0099])
