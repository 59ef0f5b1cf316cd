import csv
import io

import pandas as pd
import pytest

from rlnn_core.companion.page import markup, tables
from rlnn_core.companion.page.judging import Measured


def render(data, formats=".3f", rows=None, math=False):
    return tables.render(data, formats, rows, math), list(csv.DictReader(io.StringIO(tables.as_csv(data))))


def test_the_page_rounds_and_the_csv_does_not():
    html, rows = render([{"Lower": Measured(1.23456, 0.00123), "Nodes": 1024, "Gap": None}])
    assert "1.235 (0.001)" in html and "1,024" in html
    assert rows == [{"Lower": "1.23456", "Lower s.e.": "0.00123", "Nodes": "1024", "Gap": ""}]


def test_text_stays_text():
    html, rows = render([{"<b>": "<script>$x$</script>", "Book": "=1+1"}])
    assert "<script>" not in html and "<b>" not in html and 'class="math"' not in html
    assert rows[0]["Book"] == "'=1+1"


def test_a_long_table_is_cut_on_the_page_only():
    html, rows = render({"Strike": [0.5, 1.5, 2.5]}, rows=2)
    assert "2.500" not in html and "first 2 of 3 rows" in html
    assert len(rows) == 3


def test_an_index_with_labels_becomes_a_column():
    assert render(pd.DataFrame({"Delta": [1.0]}, index=pd.Index([5], name="Pillar")))[1][0]["Pillar"] == "5"
    assert "5Y" in render(pd.DataFrame({"Delta": [1.0]}, index=["5Y"]))[0]


def test_a_format_for_an_absent_column_is_refused():
    with pytest.raises(ValueError, match="nearest are 'Price'"):
        render({"Price": [1.0]}, {"price": ".2f"})


@pytest.mark.parametrize(
    ("value", "spec", "shown"), [(-1e-9, ".3f", "0.000"), (-0.1, ".1f", "-0.1"), (123456.7, ".4g", "123,457")]
)
def test_numbers_read_as_people_write_them(value, spec, shown):
    assert markup.number(value, spec) == shown


def test_a_caption_has_mathematics_only_where_its_author_put_it():
    html = markup.inline("$a<b$ from <i>.csv")
    assert html == r'<span class="math mathjax_process">\(a&lt;b\)</span> from &lt;i&gt;.csv'
