"""Each refusal or warning names the cause, and following its advice gives the right quotes with no further warning.

A case is a file, the arguments of the first call, a pattern for the message, and the edit that the message asks for.
Any argument that the message recommends inside the pattern's match is taken from the message itself.
"""

import pandas as pd
import pytest

import rlnn_core as rl
from rlnn_core.market.bootstrap import quotes_of
from rlnn_core.market.files.reporting import naming

pytestmark = pytest.mark.filterwarnings("error")


ROWS = "1Y,3\n10Y,4\n"
CURVE = "Tenor,Rate\n" + ROWS


@pytest.mark.parametrize(
    ("content", "arguments", "pattern", "edits"),
    [
        # Units.
        ("Tenor,Rate\n1Y,0.03\n10Y,0.04\n", {}, r"means 4%, pass unit='\w+'", {}),
        ("Tenor,Rate\n1Y,300\n10Y,400\n", {}, r"means 4%, pass unit='\w+'", {}),
        (CURVE, {"unit": "decimal"}, r"means 4%, pass unit='\w+'", {}),
        ("Tenor,Rate\n1Y,3%\n10Y,4%\n", {"unit": "bp"}, r"has '3%' on line 2; pass .*", {}),
        ("# In bp\nTenor,Rate\n1Y,300\n10Y,400\n", {"unit": "percent"}, "'bp'; pass unit='bp'", {}),
        ("# Errors are in bp\n" + CURVE, {}, "pass unit='percent', and remove the file's own", {" in bp": ""}),
        ("# Errors are in bp\n" + CURVE, {"unit": "percent"}, r"add \(percent\)", {"Rate": "Rate (percent)"}),
        ("Tenor,Rate,Unit\n1Y,300,bp\n10Y,400,bp\n", {"unit": "decimal"}, "'Unit' says 'bp'; pass unit='bp'", {}),
        ("Tenor,Rate,Unit\n1Y,3,%\n10Y,400,bp\n", {}, "different lines; .* of one unit", {"400,bp": "4,%"}),
        ("Tenor,Rate\n1Y,3%\n10Y,400bp\n", {}, "in one unit", {"400bp": "4%"}),
        ("Tenor,Rate\n1Y,300\n10Y,400\nAll in bp\n", {"unit": "percent"}, r"means 4%, pass unit='\w+'", {}),
        ("Multiplier: 0.1\nTenor,Rate\n1Y,30\n10Y,40\n", {}, "multiply", {"Multiplier: 0.1": "", "30": "3", "40": "4"}),
        # Kinds.
        ("Tenor,Spot Rate\n" + ROWS, {"kind": "par"}, "pass kind='zero'", {}),
        ("Tenor,ParRate\n" + ROWS, {"kind": "zero"}, "pass kind='par'", {}),
        ("Zero-coupon yields\n" + CURVE, {"kind": "par"}, "title says 'zero-coupon'.* pass kind='zero'", {}),
        ("# For the zero curve\n" + CURVE, {}, "or kind='par'", {}),
        ("Forward curve\n" + CURVE, {}, r"forward rates.* add \(par\)", {"Rate": "Rate (par)"}),
        ("Forward curve\nTenor,Swap\n" + ROWS, {}, r"forward rates.* add \(par\)", {"Swap": "Swap (par)"}),
        ("Tenor,Rate,Type\n1Y,3,swap\n2Y,9,FRA\n10Y,4,swap\n", {}, "column 'Type' says 'fra'", {"2Y,9,FRA": ""}),
        ("Tenor,Rate,Type\n1Y,3,par\n2Y,9,zero\n10Y,4,par\n", {}, "lines of one kind", {"2Y,9,zero": ""}),
        ("Tenor,Rate\n1Y,3\nFutures\n2Y,9\n10Y,4\n", {}, "says 'futures'", {"Futures\n2Y,9": ""}),
        ("Start,Tenor,Rate\n2D,1Y,3\n1Y,2Y,9\n2D,10Y,4\n", {}, "'1Y' in the column 'Start'", {"1Y,2Y,9": ""}),
        ("Start,End,Rate\n2024-03-19,2025-03-19,3\n2025-03-19,2026-03-19,9\n2024-03-19,2034-03-17,4\n",
         {"date": "2024-03-19"}, "line 3 .* start today", {"2025-03-19,2026-03-19,9": ""}),
        ("Tenor,Rate,Desk\n1Y,3,Futures\n10Y,4,Futures\n", {}, "remove that column", {",Desk": "", ",Futures": ""}),
        (CURVE + "1Y1Y,9\n", {}, "forward period that starts in 1Y", {"1Y1Y,9": ""}),
        (CURVE, {"kind": "discount"}, "for rates pass kind='par'", {}),
        # Conventions.
        ("Tenor,Rate,Basis\n1Y,3,A360\n10Y,4,A360\n", {"day_count": "30/360"}, "pass day_count='ACT/360'", {}),
        ("Fixed leg Actual/365\n" + CURVE, {"day_count": "ACT/360"}, "pass day_count='ACT/365'", {}),
        ("Tenor,Rate,Freq\n1Y,3,2\n10Y,4,2\n", {"frequency": 1}, "pass frequency='semiannual'", {}),
        ("Annually compounded\n" + CURVE, {"kind": "zero", "compounding": "simple"}, "pass compounding='annual'", {}),
        # Columns.
        ("Tenor,Bid Rate,Ask\n1Y,3,3.2\n10Y,4,4.2\n", {"column": "ask rate"}, r"one of \['Bid Rate', 'Ask'\]", {
            "Bid Rate,Ask": "Ask rate,Other"}),
        ("Tenor,Bid,Ask\n1Y,2.9,3.1\n10Y,3.9,4.1\n", {}, "pass column='mid'", {}),
        ("Tenor,Bid,Ask\n1Y,2.9,\n10Y,3.9,4.1\n", {"column": "mid"}, "fill in or clear both", {"2.9,": "2.9,3.1"}),
        ("Tenor,Bid\n" + ROWS, {}, "header says 'bid', so these may not be mid", {"Bid": "Mid"}),
        ("Tenor,X,X\n1Y,3,5\n10Y,4,6\n", {"column": "X"}, "rename the others", {"X,X": "X,Y"}),
        ("1Y,3,5\n10Y,4,6\n", {}, "calls one column Quote", {"1Y,3": "Tenor,Quote,Other\n1Y,3"}),
        ("Tenor,Rate\n1Y,3,0\n10Y,4,0\n", {}, "with semicolons", {"Y,": "Y;", "r,": "r;"}),
        ("Date,1Y,10Y\n2024-03-19,3,4\n", {"column": "1Y"}, "without column='1Y'", {}),
        ("Tenor,Side,Rate\n1Y,mid,3\n1Y,ask,5\n10Y,mid,4\n", {}, "'mid' and 'ask' in the column 'Side'; keep only", {
            "1Y,ask,5": ""}),
        (CURVE + "12M,5\n", {}, "remove one", {"12M,5": ""}),
        (CURVE, {"sheet": "rates"}, "without sheet='rates'", {}),
        # Tenors and cells.
        ("Date,12,120\n2024-03-19,3,4\n", {}, "look like months or days; pass tenor_unit='months'", {}),
        ("Tenor,Rate\n12,3\n120,4\n", {}, "look like months.* with its unit", {"12,": "12M,", "120,": "120M,"}),
        ("Days,Rate\n365,3\n3650,4\n", {"tenor_unit": "years"}, "pass tenor_unit='days'", {}),
        ("Tenor,Rate\n365,3\n3650,4\n", {}, "365 years, outside .* with its unit", {"5,": "5D,", "0,": "0D,"}),
        ("Date,CM12,CM120\n2024-03-19,3,4\n", {}, "look like months or days; pass tenor_unit='months'", {}),
        ("Date,SW6M,SW1,SW1F,SW10\n2024-03-19,,3,,4\n2024-03-18,1,1,1,1\n", {}, "'SW1F' .* rename", {"1F": "18M"}),
        ("Term,Unit,Rate\n12,MO,3\n10,ANS,4\n", {}, "'10 ANS' for a tenor", {"ANS": "YR"}),
        (CURVE + "30Y,about 5\n", {}, "leave the cell blank", {"about 5": ""}),
        ("Tenor;Rate\n1Y;300\n10Y;4,000e-1\n30Y;1,050\n", {"unit": "bp"}, "without it", {
            "4,000e-1": "400", "30Y;1,050": ""}),
        # Dates.
        (CURVE, {"date": "2024-03-19"}, r"without date=\d+", {}),
        ("Date,1Y,10Y\n01/02/2024,3,4\n02/01/2024,1,2\n", {}, "pass day_first=True", {}),
        ("Date,1Y,10Y\n03/19/2024,3,4\n", {"day_first": True}, "pass day_first=False", {}),
        ("Date,1Y,10Y\n19 Marzo 2024,3,4\n", {}, "year-month-day", {"19 Marzo 2024": "2024-03-19"}),
        ("Date,Rate\n2025-03-19,3\n2034-03-17,4\n", {"date": "2024-03-19"}, "column Maturity", {"Date": "Maturity"}),
        ("Maturity,Rate\n02/01/2026,3\n12/31/2034,4\n", {"date": "2027-01-01"}, "line 2 matures on 2026-02-01", {
            "02/01/2026": "01/01/2028", "12/31/2034": "12/29/2036"}),
        ("Tenor,Date,Rate\n1Y,2024-03-18,3\n1Y,2024-03-17,3\n10Y,2024-03-19,4\n20Y,2024-03-18,-\n", {},
         "only 1 of 3 tenors .* remove that column", {
            ",Date": "", ",2024-03-17": "", ",2024-03-18": "", ",2024-03-19": "", ",-": ","}),
    ],
)  # fmt: skip
def test_advice_on_a_curve_leads_to_its_quotes(follow, content, arguments, pattern, edits):
    curve = follow(rl.read_curve, content, arguments, pattern, edits)
    assert curve.times == pytest.approx([1, 10])
    assert quotes_of(curve).values == pytest.approx([0.03, 0.04])


@pytest.mark.parametrize("rates", [(49, 35, 26), (-0.06, 0.01, 0.05), (0.01, 0.04, 0.12)])
def test_lira_and_yen_rates_are_read_as_typed(saved, follow, rates):
    content = "Tenor,Rate\n1Y,{}\n5Y,{}\n10Y,{}\n".format(*rates)
    with pytest.warns(rl.LikelyMistakeWarning, match="unlikely") as caught:
        warned = rl.read_curve(saved(content), "zero", unit="percent")
    assert caught[0].filename == __file__
    quiet = follow(rl.read_curve, content, {"kind": "zero"}, r"add \(percent\)", {"Rate": "Rate (percent)"})
    assert warned.zero_rates * 100 == pytest.approx(rates)
    assert quiet.zero_rates * 100 == pytest.approx(rates)


@pytest.mark.parametrize("header", ["Tenor,Value", "Zero curve\nTenor,Value"])
def test_discount_factors_are_not_taken_for_rates(follow, header):
    curve = follow(rl.read_curve, f"{header}\n1Y,0.97\n2Y,0.94\n5Y,0.85\n", {}, "pass kind='discount'", {})
    assert curve.discount(5) == pytest.approx(0.85)


@pytest.mark.parametrize(
    ("content", "pattern"),
    [
        ("Tenor,Last,Rate change\n1Y,3,0.2\n", "choose one with column="),
        ("Tenor,Bid rate,Ask\n1Y,3,3.2\n", "choose one with column="),
        ("Tenor,Swap,Forward rate\n1Y,3,3.2\n", "choose one with column="),
        ("Tenor,Bid 19 Mar 2024,Ask 19 Mar 2024\n1Y,3,3.2\n", "choose one with column="),
        ("Date,1Y fwd,2Y fwd\n2024-03-19,3,4\n", "forward rates"),
        ("Key,Value\nIF_1Y,3\nIF_2Y,4\n", "forward rates"),
        ("Start,End,Rate\n0,1,3\n1,2,4\n", "forward rates"),
        ("USD 2Y,USD 10Y\n4.4,4.1\n", "no table of quotes"),
        ("Rate,Length\n3,1\n4,10\n", "no table of quotes"),
        ("Name,Rate\nFRA 3x6M,3\nFRA 6x9M,4\n", "forward rates"),
        ("Date,1Y,2Y\nR6.1.10,3,4\n", "'R6.1.10' for a date"),
        ("x,y\nspot,3\n1,3\n2,3\n", "'spot' for a tenor"),
        ("Maturity,Rate\n01/02/2025,3\n01/02/2026,4\n", "pass day_first=True"),
    ],
)
def test_what_could_be_misread_is_refused(saved, content, pattern):
    with pytest.raises(ValueError, match=pattern):
        rl.read_curve(saved(content))


@pytest.mark.parametrize(
    ("arguments", "pattern"),
    [
        ({"date": "2024-03-19"}, r"curve_date is 2024-03-19, .* without curve_date=2024-03-19$"),
        ({"column": "a date=1"}, r"curve_column is 'a date=1', which names 0 columns"),
    ],
)
def test_a_notebook_can_put_its_own_parameters_into_the_advice(saved, arguments, pattern):
    with pytest.raises(ValueError, match=pattern), naming({"date": "curve_date", "column": "curve_column"}):
        rl.read_curve(saved(CURVE), **arguments)


GRID = "Expiry,5Y,10Y\n1Y,90,80\n"
BLACK = "Expiry,5Y,10Y\n1Y,30,25\n"
NORMAL, LOGNORMAL = [0.009, 0.008], [0.3, 0.25]


@pytest.mark.parametrize(
    ("content", "arguments", "pattern", "edits", "expected"),
    [
        ("# Black vols\n" + BLACK, {"kind": "normal"}, "comment says 'black'.* pass kind='lognormal'", {}, LOGNORMAL),
        ("Normal, from Black vols\n" + GRID, {}, "or kind='normal'", {}, NORMAL),
        (GRID, {"rows": "tenor"}, "pass rows='expiry'", {}, NORMAL),
        ("Expiry,1Y\n5Y,90\n10Y,80\n", {"rows": "tenor"}, "as in Tenor/Expiry", {"Expiry": "Tenor/Expiry"}, NORMAL),
        (BLACK + "Quotes are log-normal\n", {}, "footnote .* pass kind='lognormal'", {}, LOGNORMAL),
        ("Expiry,5Y,10Y\n1Y,30%,25%\n", {}, "pass kind='lognormal' and unit='percent'", {}, LOGNORMAL),
        ("Expiry,5Y,10Y\n1Y,0.3,0.25\n", {}, "pass kind='lognormal' and unit='decimal'", {}, LOGNORMAL),
        ("Expiry,5Y,10Y\n1Y,0.3,0.25\n", {"kind": "lognormal"}, r"means 30%, pass unit=\S+", {}, LOGNORMAL),
        (BLACK, {"unit": "percent"}, "pass kind='lognormal' and unit='percent'", {}, LOGNORMAL),
        ("Black vols (bp)\nExpiry,5Y,10Y\n1Y,3000,2500\n", {"kind": "lognormal"}, "give them in percent", {
            "bp": "%", "00": ""}, LOGNORMAL),
        ("Bachelier\n" + GRID, {"kind": "lognormal"}, "pass kind='normal'", {}, NORMAL),
        ("In bp\n" + GRID, {"kind": "lognormal"}, "pass kind='normal'", {}, NORMAL),
        ("Expiry,5Y,10Y\n1Y,0.9%,0.8%\n", {"kind": "lognormal"}, "pass kind='normal' and unit='percent'", {}, NORMAL),
        ("From Black Hill Partners\n" + GRID, {}, "or kind='normal'", {}, NORMAL),
        ("Expiry,5Y,10Y\n1Y,0.009,0.008\n", {}, r"means 0.9%, pass unit=\S+", {}, NORMAL),
        ("Expiry,5Y,10Y\n1Y,0.9,0.8\n", {}, r"means 0.9%, pass unit=\S+", {}, NORMAL),
        ("bp/day\nExpiry,5Y,10Y\n1Y,5.625,5\n", {}, "per year", {"/day": "", "5.625,5": "90,80"}, NORMAL),
        ("Straddle premiums\n" + GRID, {}, r"add \(volatility\)", {"Expiry": "Expiry (volatility)"}, NORMAL),
        ("From the cap desk\n" + GRID, {}, r"add \(swaption\)", {"Expiry": "Expiry (swaption)"}, NORMAL),
        ("Strike 3%\n" + GRID, {}, r"add \(ATM\)", {"Expiry": "Expiry (ATM)"}, NORMAL),
        ("Tenor,5Y,10Y\n1Y,90,80\n", {}, "pass rows='expiry'", {}, NORMAL),
        ("Maturity,5,10\n1,90,80\n", {}, "pass rows='expiry'", {}, NORMAL),
        ("Tenor,1Y\n5Y,90\n10Y,80\n", {}, "or rows='tenor'", {}, NORMAL),
        ("Expiry,60,120\n1,90,80\n", {}, "look like months", {"60,120": "60M,120M"}, NORMAL),
        ("Expiry,2.5,5,10\n1,,90,80\n", {}, "write them as 2.5Y", {"2.5,5,10": "2.5Y,5Y,10Y"}, NORMAL),
        ("Expiry,Tenor,Bid,Ask\n1Y,5Y,89,91\n1Y,10Y,79,81\n", {}, "pass column='mid'", {}, NORMAL),
        ("Expiry,Tenor,Vol\n1Y,5Y,90\n1Y,10Y,80\n", {"rows": "tenor"}, "without rows='tenor'", {}, NORMAL),
        (GRID, {"column": "mid"}, "without column='mid'", {}, NORMAL),
        ("Expiry,Tenor,Vol,Strike\n1Y,5Y,90,3.1\n1Y,10Y,80,3.1\n", {}, "remove the strikes", {
            ",Strike": "", ",3.1": ""}, NORMAL),
        ("Strike,5Y,10Y\n3,90,80\n", {}, "the rows are strikes", {"Strike": "Expiry", "3,": "1Y,"}, NORMAL),
        (GRID + "2Y,0,\n", {}, "Leave the cell blank", {"2Y,0": "2Y,"}, NORMAL),
    ],
)  # fmt: skip
def test_advice_on_a_grid_leads_to_its_quotes(follow, content, arguments, pattern, edits, expected):
    grid = follow(rl.read_volatilities, content, arguments, pattern, edits)
    assert grid.stack().to_dict() == pytest.approx({(1, 5): expected[0], (1, 10): expected[1]})


WIDE = "Expiry,Tenor,-50bp,ATM,+50bp\n1Y,5Y,"


@pytest.mark.parametrize(
    ("content", "arguments", "pattern", "edits"),
    [
        (WIDE + "4,90,-1\n", {}, "pass spreads=True", {}),
        ("Vol spreads to ATM\n" + WIDE + "4,90,-1\n", {"spreads": False}, "pass spreads=True", {}),
        (WIDE + "94,90,89\n", {"column": "+50bp"}, "without column='[^']*'", {}),
        (WIDE + "94,90,89\n", {"spreads": True}, "pass spreads=False", {}),
        (WIDE + "4,0,-1\n", {}, "offset 0, and .* spreads=True", {",0,": ",90,"}),
        (WIDE + "4,90,-1\n2Y,5Y,3,,\n", {"spreads": True}, "remove the spread", {"2Y,5Y,3": "2Y,5Y,"}),
        ("Expiry,Tenor,-50bp,+50bp\n1Y,5Y,94,89\n", {}, "at the offset 0", {"p\n": "p,0\n", "89": "89,90"}),
        ("Expiry,Tenor,2.5,3,3.5\n1Y,5Y,94,90,89\n", {}, "subtract the forward", {"2.5,3,3.5": "-50bp,ATM,+50bp"}),
        ("Expiry,Tenor,90%,100%,110%\n1Y,5Y,94,90,89\n", {}, "subtract the", {"90%,100%,110%": "-50bp,ATM,+50bp"}),
        ("Expiry,Tenor,-8,0,8\n1Y,5Y,94,90,89\n", {}, "unit of the strike offset", {"-8,0,8": "-50bp,0,0.5%"}),
        ("Expiry,Tenor,-50bq,ATM,+50bp\n1Y,5Y,94,90,89\n", {}, "'-50bq' for a strike offset", {"bq": "bp"}),
        ("Expiry,-50bp,0bp,50bp\n1Y,94,90,89\n", {}, "strikes, not tenors", {"y,": "y,Tenor,", "1Y": "1Y,5Y"}),
        ("Expiry,-50bp,ATM,50bp\n1Y,94,90,89\n", {}, "strikes, not tenors", {"y,": "y,Tenor,", "1Y": "1Y,5Y"}),
        ("ATM+50bp\nExpiry,5Y\n1Y,89\n", {}, "column called Offset", {
            "ATM+50bp": "", "5Y": "5Y,Offset", "89": "89,50bp\n1Y,90,0\n1Y,94,-50bp"}),
    ],
)  # fmt: skip
def test_advice_on_a_cube_leads_to_its_quotes(follow, content, arguments, pattern, edits):
    cube = follow(rl.read_smiles, content, arguments, pattern, edits)
    assert cube.stack().to_dict() == pytest.approx({(1, 5, -0.005): 0.0094, (1, 5, 0): 0.009, (1, 5, 0.005): 0.0089})


@pytest.mark.parametrize(
    ("reader", "name", "pattern"),
    [
        (rl.read_volatilities, "smile_by_strike", "may be strikes"),
        (rl.read_curve, "months_across", "tenor_unit='months'"),
        (rl.read_curve, "forward_column", "cannot be built from forward rates"),
        (rl.read_curve, "chatham_forward", "'1-month Term SOFR' by date.* forward rates.* pandas"),
    ],
)
def test_a_file_that_would_be_misread_is_named_for_what_it_is(samples, reader, name, pattern):
    with pytest.raises(ValueError, match=pattern):
        reader(samples / f"{name}.csv")


def test_era_dates_are_two_lines_of_pandas_away(samples):
    with pytest.raises(ValueError, match=r"'R6\.1\.4', a date counted from an era.* pandas"):
        rl.read_curve(samples / "jgb_japanese.csv")
    latest = pd.read_csv(samples / "jgb_japanese.csv", encoding="cp932", skiprows=1, index_col=0).iloc[-1]
    assert rl.read_curve_quotes(latest.set_axis([1, 5, 10])).values == pytest.approx([0.001, 0.004, 0.008])


def test_quote_keys_are_two_lines_of_pandas_away(samples):
    with pytest.raises(ValueError, match=r"quote key 'MM/RATE/USD/2D/6M.* pandas"):
        rl.read_curve(samples / "ore.txt")
    rates = pd.read_csv(samples / "ore.txt", sep=" ", comment="#", header=None, index_col=1)[2].filter(like="/RATE/")
    curve = rl.read_curve(rates.rename(lambda key: key.split("/")[-1]), unit="decimal")
    assert curve.times.tolist() == [0.5, 2, 10]
    assert quotes_of(curve).values == pytest.approx([0.05, 0.044, 0.039])


def test_tickers_are_two_lines_of_pandas_away(samples):
    with pytest.raises(ValueError, match=r"tickers such as 'USSN015 Curncy'.* pandas"):
        rl.read_volatilities(samples / "vol_ticker_history.csv")
    latest = pd.read_csv(samples / "vol_ticker_history.csv", index_col=0).iloc[-1]
    grid = rl.read_volatilities(latest.set_axis(["1Yx5Y", "1Yx10Y", "5Yx5Y"]))
    assert grid.stack().dropna().to_dict() == pytest.approx({(1, 5): 0.0091, (1, 10): 0.0087, (5, 5): 0.0085})
