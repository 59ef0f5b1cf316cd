"""With default arguments, a file is read as it says, or it is refused with the argument that settles the matter."""

import datetime as dt
import math

import numpy as np
import pytest

import rlnn_core as rl
from rlnn_core.market.bootstrap import par_swaps, quotes_of
from rlnn_core.market.files.fixings import read_fixings

pytestmark = pytest.mark.filterwarnings("error")

ROWS = "1Y,4.08\n2Y,3.85\n5Y,3.90\n10Y,4.10\n15Y,4.20\n"
BLACK = "Expiry,5Y,10Y\n1Y,38.1,36.3\n5Y,35.5,34.0\n"
CUBE = "Expiry,Tenor,-100bp,ATM,+100bp\n2Y,5Y,{},{},{}\n"


@pytest.fixture
def text(samples):
    """The text of the sample with this name, or else the text itself."""
    return lambda name: (samples / name).read_text() if name.endswith(".csv") else name


@pytest.mark.parametrize(
    ("content", "payments", "accrual"),
    [
        ("sofr.csv", 1, 365 / 360),
        ("\u20acSTR swaps\nTenor,Rate\n" + ROWS, 1, 365 / 360),
        ("USD OIS,Rate\n" + ROWS, 1, 365 / 360),
        ("Tenor,SONIA\n" + ROWS, 1, 1),
        ("Tenor,Euribor 6M\n" + ROWS, 1, 1),
        ("US Treasury yields\nTenor,Rate\n" + ROWS, 2, 1),
        ("Tenor,SOFR semiannual 30/360\n" + ROWS, 2, 1),
        ("act360.csv", 1, 365 / 360),
        ("# Day count,Actual/360\nTenor,Rate\n" + ROWS, 1, 365 / 360),
        ("Tenor,Rate,Basis\n" + ROWS.replace("\n", ",A360\n"), 1, 365 / 360),
        ("semi.csv", 2, 1),
        ("Tenor,Rate,Frequency\n" + ROWS.replace("\n", ",2\n"), 2, 1),
        ("Swaps paid quarterly on ACT/360\nTenor,Rate\n" + ROWS, 4, 365 / 360),
        ("Tenor,Swap (S/A money market basis)\n" + ROWS, 2, 365 / 360),
        ("Par yields, quarterly\nTenor,Rate\n" + ROWS, 4, 1),
        ("Monthly average rates\nTenor,Rate\n" + ROWS, 1, 1),
        ("Treasury curve\nTenor,Annual yield\n" + ROWS, 2, 1),
        ("Tenor,Semi-annual yield\n" + ROWS, 2, 1),
        ("Group Treasury: semi-annual report\nTenor,Rate\n" + ROWS, 1, 1),
    ],
)
def test_the_ten_year_swap_that_the_file_describes_is_at_par(saved, text, content, payments, accrual):
    curve = rl.read_curve(saved(text(content)))
    discounts = curve.discount(np.arange(1, 10 * payments + 1) / payments)
    assert 0.041 * accrual / payments * discounts.sum() + discounts[-1] == pytest.approx(1, abs=1e-12)
    assert (par_swaps(curve).frequency, par_swaps(curve).accrual) == (payments, accrual)


@pytest.mark.parametrize(
    ("content", "discount"),
    [
        ("zero_annual.csv", 1.041**-10),
        ("Zero rates, compounded quarterly\nTenor,Rate\n" + ROWS, (1 + 0.041 / 4) ** -40),
        ("Tenor,Spot rate (semi-annual)\n" + ROWS, (1 + 0.041 / 2) ** -20),
        ("Zero rates (annual)\nTenor,Rate\n" + ROWS, 1.041**-10),
        ("Tenor,SOFR zero rate\n" + ROWS, math.exp(-0.41)),
        ("Tenor,Zero rate (bp)\n10Y,410\n", math.exp(-0.41)),
        ("Tenor,Zero rate (decimal)\n10Y,0.041\n", math.exp(-0.41)),
        ("Tenor,DF\n1Y,0.96\n10Y,0.668\n", 0.668),
    ],
)
def test_the_files_kind_unit_and_compounding_are_followed(saved, text, content, discount):
    assert rl.read_curve(saved(text(content))).discount(10) == pytest.approx(discount)


@pytest.mark.parametrize(
    ("content", "name", "contrary", "stated"),
    [
        ("sofr.csv", "day_count", "30/360", "ACT/360"),
        ("sofr.csv", "frequency", 2, "annual"),
        ("act360.csv", "day_count", "act/365", "ACT/360"),
        ("semi.csv", "frequency", 1, "semiannual"),
        ("semi.csv", "frequency", 3, "semiannual"),
        ("zero_annual.csv", "compounding", "continuous", "annual"),
        ("zero_annual.csv", "kind", "par", "zero"),
    ],
)
def test_an_argument_that_contradicts_the_file_is_refused(follow, samples, text, content, name, contrary, stated):
    curve = follow(rl.read_curve, text(content), {name: contrary}, f"pass {name}='{stated}'")
    assert curve.zero_rates == pytest.approx(rl.read_curve(samples / content).zero_rates, abs=1e-15)


def test_an_argument_that_agrees_with_the_file_is_accepted_in_any_spelling(samples, saved):
    assert par_swaps(rl.read_curve(samples / "act360.csv", day_count="Actual/360")).accrual == 365 / 360
    assert par_swaps(rl.read_curve(samples / "semi.csv", frequency=2)).frequency == 2
    assert par_swaps(rl.read_curve(saved("Tenor,SONIA\n" + ROWS), day_count="30/360")).accrual == 1


def test_a_heading_can_overrule_the_conventions_of_its_index(follow, text):
    edits = {"OIS": "OIS (30/360)"}
    curve = follow(rl.read_curve, text("sofr.csv"), {"day_count": "30/360"}, r"add \(30/360\)", edits)
    assert par_swaps(curve).accrual == 1


@pytest.mark.parametrize(
    "content",
    [
        "Fixed 30/360, floating ACT/360\nTenor,Rate\n" + ROWS,
        "Floating leg ACT/360\nTenor,Rate\n" + ROWS,
        "EUR swaps, discounted on ESTR\nTenor,Rate\n" + ROWS,
        "Tenor,Rate\n" + ROWS + "Deposits accrue ACT/360\n",
    ],
)
def test_a_convention_that_may_be_about_something_else_needs_its_argument(follow, content):
    assert par_swaps(follow(rl.read_curve, content, {}, "or day_count='30/360'")).accrual == 1


def test_lines_with_different_conventions_are_not_read_alike(saved):
    path = saved("Tenor,Rate,Basis\n6M,3,ACT/360\n2Y,4,30/360\n")
    with pytest.raises(ValueError, match="on different lines; keep only the lines of one day count"):
        rl.read_curve(path, day_count="30/360")
    assert rl.read_curve_quotes(path).values == pytest.approx([0.03, 0.04])


@pytest.mark.parametrize(
    ("content", "advice", "years", "last"),
    [
        ("df.csv", "pass kind='discount'", 15, 0.537),
        ("Tenor,Value\n1Y,1.005\n5Y,1.012\n10Y,0.98\n", "pass kind='discount'", 10, 0.98),
        ("Tenor,Value\n5Y,0.826\n10Y,0.668\n", "pass kind='discount'", 10, 0.668),
        ("Tenor,Value\n1Y,0.99\n2Y,0.98\n5Y,0.95\n", "or else kind='par'", 5, 0.0095),
        ("months2.csv", "pass tenor_unit='months'", 5, 0.039),
        ("Tenor,Rate\n1,4.3\n3,4.2\n6,4.1\n", "pass tenor_unit='months'", 0.5, 0.041),
        ("Date,3,6,9,12,15,18,21\n2024-03-19,4,4,4,4,4,4,3.9\n", "pass tenor_unit='months'", 1.75, 0.039),
        ("1,4\n2,4\n3,4\n4,4\n5,4\n6,4\n12,3.9\n", "pass tenor_unit='months'", 1, 0.039),
        ("Tenor,Rate\n1,4\n7,4\n14,4\n73,3.9\n", "pass tenor_unit='months', tenor_unit='days'", 0.2, 0.039),
        ("decimal_short.csv", "pass unit='decimal'", 3, 0.0386),
        ("Tenor,Rate\n1M,-0.0057\n1Y,-0.005\n", "pass unit='decimal'", 1, -0.005),
        ("Tenor,Rate\n1Y,49\n5Y,35\n", "pass unit='bp'", 5, 0.0035),
        ("Tenor,Date,Rate\n1Y,2024-03-18,3\n2Y,2024-03-18,3\n9Y,2024-03-19,4\n5Y,2024-03-18,3\n", "date='.*'", 9, 0.04),
    ],
)
def test_a_curve_with_two_plausible_readings_is_refused_until_one_is_chosen(follow, text, content, advice, years, last):
    curve = follow(rl.read_curve, text(content), {}, advice)
    assert (curve.times[-1], quotes_of(curve).values[-1]) == pytest.approx((years, last))


@pytest.mark.parametrize(
    "content",
    ["1,0.1\n2,0.3\n5,0.6\n10,1.0\n30,2.2\n", "1,3\n2,3\n3,3\n4,3\n6,3\n", "2,3\n5,3\n15,3\n30,3\n", "1,1.2\n2,1.1\n"],
)
def test_ordinary_years_and_low_rates_raise_no_question(saved, content):
    years, rates = np.array([line.split(",") for line in content.split()], dtype=float).T
    curve = rl.read_curve(saved(content))
    assert (curve.times, quotes_of(curve).values) == (pytest.approx(years), pytest.approx(rates / 100))


@pytest.mark.parametrize(
    ("content", "advice", "kind", "first"),
    [
        ("black45.csv", "pass kind='lognormal'", "lognormal", 0.381),
        ("black.csv", "pass kind='lognormal'", "lognormal", 0.241),
        (BLACK, "or kind='normal'", "normal", 0.00381),
        ("Expiry,Tenor,Vol\n1Y,5Y,49\n", "pass kind='lognormal'", "lognormal", 0.49),
        ("Steps in bp\n" + CUBE.format(33, 30, 29), "pass kind='lognormal'", "lognormal", 0.3),
        ("Expiry (shift 1%),5Y\n1Y,55\n", "pass kind='lognormal'", "lognormal", 0.55),
        ("cube_banner.csv", "pass unit='percent'", "normal", 0.0098),
        ("Distance to the money in bp\n" + CUBE.format(1.02, 0.98, 1.04), "pass unit='percent'", "normal", 0.0098),
        (CUBE.replace("\n", "\n,,bp,bp,bp\n", 1).format(1, 0.98, 1), "pass unit='percent'", "normal", 0.0098),
        ("Normal vols in bp\nExpiry,5Y\n1Y,0.0098\n", "pass unit='decimal'", "normal", 0.0098),
        ("Black vols in %\nExpiry,5Y\n1Y,0.3\n", "pass unit='decimal'", "lognormal", 0.3),
    ],
)
def test_volatilities_of_a_doubtful_size_are_refused_until_it_is_explained(follow, text, content, advice, kind, first):
    """Where the file itself states the wrong unit, the advice is also to remove that."""
    edits = {wrong: "" for wrong in (",,bp,bp,bp", "vols in bp", "in %") if wrong in content}
    grid = follow(rl.read_volatilities, text(content), {}, advice, edits)
    assert (grid.attrs["kind"], grid.iloc[0, 0]) == (kind, pytest.approx(first))


@pytest.mark.parametrize(
    ("title", "kind", "first"),
    [("Black vols", "lognormal", 0.381), ("Normal", "normal", 0.00381), ("In bp", "normal", 0.00381)],
)
def test_a_word_in_the_file_settles_small_volatilities(saved, title, kind, first):
    grid = rl.read_volatilities(saved(f"{title}\n{BLACK}"))
    assert (grid.attrs, grid.loc[1, 5]) == ({"kind": kind}, pytest.approx(first))


@pytest.mark.parametrize(
    ("content", "shift"),
    [
        ("shifted.csv", 0.03),
        ("Black vols with a 200bp shift\n" + BLACK, 0.02),
        ("Lognormal\nDisplacement,0.015\n" + BLACK, 0.015),
        ("Expiry,Tenor,Black vol,Shift (%)\n1Y,5Y,15,2\n1Y,10Y,14,2\n", 0.02),
        ("Shifted lognormal, 19 March 2024\n" + BLACK, math.nan),
    ],
)
def test_the_frame_keeps_the_files_shift(saved, text, content, shift):
    grid = rl.read_volatilities(saved(text(content)))
    for frame in grid, rl.read_smiles(saved(text(content))), rl.read_volatilities(grid, "decimal"):
        assert frame.attrs == {"kind": "lognormal", "shift": pytest.approx(shift, nan_ok=True)}


def test_quotes_with_different_shifts_are_refused(saved):
    with pytest.raises(ValueError, match=r"the shifts \[0.01, 0.02\]"):
        rl.read_volatilities(saved("Expiry,Tenor,Black vol,Shift\n1Y,5Y,15,2%\n1Y,10Y,14,1%\n"))


def test_a_title_can_say_that_a_cube_holds_spreads(saved):
    cube = rl.read_smiles(saved("Vol spreads to ATM\n" + CUBE.format(4, 90, -1)))
    assert cube.iloc[0].tolist() == pytest.approx([0.0094, 0.009, 0.0089])


@pytest.mark.parametrize(
    ("content", "advice", "rate"),
    [
        ("fixings_decimal.csv", "pass unit='decimal'", 0.031),
        ("2024-06-03,-0.00528\n", "pass unit='decimal'", -0.00528),
        ("Date,SOFR\n2024-06-03,0.05\n", "pass unit='percent'", 0.0005),
        ("Date,Rate\n2024-06-03,531\n", "pass unit='bp'", 0.0531),
    ],
)
def test_fixings_of_a_doubtful_size_need_their_unit(follow, text, content, advice, rate):
    assert follow(read_fixings, text(content), {}, advice)[dt.date(2024, 6, 3)] == pytest.approx(rate)


@pytest.mark.parametrize(
    ("content", "rate"),
    [
        ("Date,Rate (decimal)\n2024-06-03,0.031", 0.031),
        ("Fixings as decimals\nDate,Rate\n2024-06-03,0.031", 0.031),
        ("Date,Rate\n2024-06-03,0.01%", 0.0001),
        ("Date,Rate\n2024-06-03,-0.528", -0.00528),
    ],
)
def test_fixings_follow_the_files_unit(saved, content, rate):
    assert read_fixings(saved(content)) == pytest.approx({dt.date(2024, 6, 3): rate})


@pytest.mark.parametrize(
    "content",
    [
        "fra_ranges.csv",
        "Term,Rate\n6M,2.51\n3M to 9M,2.44\n1Y,2.43\n",
        "Term,Rate\n0M-6M,2.51\n3M - 9M,2.44\n12M,2.43\n",
    ],
)
def test_a_range_of_months_is_a_fra_or_a_deposit(saved, text, content):
    frame = rl.read_curve_quotes(saved(text(content))).to_frame()[:3]
    assert (frame["start"].tolist(), frame["years"].tolist()) == ([0, 3, 0], [0.5, 0.75, 1])
    assert frame["value"].tolist() == pytest.approx([0.0251, 0.0244, 0.0243])


@pytest.mark.parametrize("label", ["0d-6m", "3m-9m", "3x9"])
def test_a_bad_quote_beside_such_a_period_is_not_passed_over(saved, label):
    with pytest.raises(ValueError, match="line 2 has 'NaN' for a quote"):
        rl.read_curve_quotes(saved(f"Term,Rate\n{label},NaN\n1Y,2.4\n2Y,2.3\n"))


@pytest.mark.parametrize("label", ["3Mx9M", "3m/9m", "3/9"])
def test_advice_on_a_fra_does_not_turn_it_into_a_spot_quote(follow, label):
    quotes = follow(rl.read_curve_quotes, f"Term,Rate\n6M,2.5\n{label},2.4\n1Y,2.3\n", {}, "as 3x9", {label: "3x9"})
    assert [tenor.start for tenor in quotes.tenors] == [0, 3, 0]


@pytest.mark.parametrize(("content", "end"), [("1Y,4\n5Y,4\n", 30), ("Tenor,Zero\n10Y,4\n", 15), ("1Y,4\n2Y,4\n", 4)])
def test_a_trade_well_beyond_the_last_quote_needs_extrapolate(follow, content, end):
    def price(path, **arguments):
        model = rl.hull_white(rl.read_curve(path, **arguments), 0.01, 0.01)
        return rl.replicate(option, model).price

    option = rl.Swaption(rl.Swap(np.arange(1, end + 1), 0.04), [1])
    flat = rl.Curve.flat(0.04 if "Zero" in content else math.log(1.04))
    expected = rl.replicate(option, rl.hull_white(flat, 0.01, 0.01)).price
    assert follow(price, content, {}, "extrapolate=True") == pytest.approx(expected)
