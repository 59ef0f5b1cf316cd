import warnings

import pytest

from rlnn_core.companion.runner.conversion import NUMERIC, convert
from rlnn_core.companion.runner.parameters import declared

NEVER_LISTS = ["50,000,000", "0,03", "-0,5", "1,000.50", "50, 000", "50,00,000", "[50,000,000]", "[0,01, 0,03]"]
NEVER_LISTS += ["[1,500, 2,500]", "0,5, 1,5", "1.000,05"]
AMBIGUOUS = ["1,500", "12,345,678", "12,345.67", "12.345,67", "2500000,50", "0,5", "2,5e6"]


@pytest.mark.parametrize("kind", NUMERIC)
def test_thousands_separators_and_decimal_commas_are_refused_by_name(kind):
    for text in [*NEVER_LISTS, "50.000.000", "50 000 000", "50'000'000", "0,01;0,03"]:
        with pytest.raises(ValueError, match=r"^x is .*thousands separators or decimal comma"):
            convert("x", text, kind)


def test_a_whole_number_with_a_point_for_its_thousands_is_refused():
    with pytest.raises(ValueError, match="no thousands separators"):
        convert("paths", "20.000", "int")


@pytest.mark.parametrize("text", AMBIGUOUS)
@pytest.mark.parametrize("kind", ["ArrayLike", "list[float]"])
def test_what_could_be_one_number_or_a_list_needs_brackets(text, kind):
    with pytest.raises(ValueError, match="a comma could be part of a number"):
        convert("x", text, kind)
    assert convert("x", f"[{text.replace(',', ', ')}]", kind) == [float(item) for item in text.split(",")]


@pytest.mark.parametrize("text", ["2,4", "0,0.03", "0,1,2", "100,50", "100, 200, 300", "[64,128]", "[0.1,0.2, 0.3]"])
@pytest.mark.parametrize("kind", ["ArrayLike", "list[float]"])
def test_an_ordinary_list_is_a_list_with_no_warning(kind, text):
    with warnings.catch_warnings(action="error"):
        assert convert("x", text, kind) == [float(item) for item in text.strip("[]").split(",")]


def test_separators_typed_into_the_parameters_cell_are_refused(make_notebook):
    with pytest.raises(ValueError, match="thousands separators"):
        declared(make_notebook("notional: ArrayLike = 50,000,000"))
