import re
import shutil

import pytest
from nbformat.v4 import new_code_cell, new_markdown_cell

from rlnn_core.companion.runs import run
from rlnn_core.companion.runs.execution import execute
from rlnn_core.companion.runs.report import page
from tests.companion.run_page import missing_from

SHOWS = """\
import warnings
import matplotlib.pyplot as plt
from IPython.display import HTML, Markdown
display(Markdown("A **sentence** with [a link](../book/running.md)."))
display(HTML("<table><tr><td>A table</td></tr></table>"))
warnings.warn("a warning")
plt.plot([1, 2]);"""


def test_all_that_follows_a_sentence_in_a_cell_is_on_the_page(make_notebook):
    notebook = make_notebook("n: int = 1\nrate: float = 0.03", SHOWS)
    execution = execute(notebook, {"n": 2})
    html = page(notebook, execution)
    assert missing_from(html, execution.notebook) == []
    assert len(missing_from("<main></main>", execution.notebook)) == 4
    assert "<strong>n = 2</strong>" in html and "<span>rate = 0.03</span>" in html
    assert re.findall('href="([^#][^"]*)"', html) == []


@pytest.mark.slow
def test_the_page_shows_values_mathematics_and_figures_with_no_network(make_notebook, tmp_path):
    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    if chromium is None:
        pytest.skip("Chromium is not on the PATH")
    playwright = pytest.importorskip("playwright.sync_api")
    label = "<script>document.title = 'ran'</script> $x$"
    notebook = make_notebook(
        "label: str = ''  # A name",
        "record(echo=label)\nprint(label)",
        new_markdown_cell("It costs \\\\$1 or \\\\$2, with $\\sigma^2$.\n\n$$\\int_0^T r\\,dt$$"),
        "import matplotlib.pyplot as plt\nplt.plot([1, 2]);",
        new_code_cell("print('kept' + 'out')", metadata={"tags": ["remove-cell"]}),
    )
    run(notebook, {"label": label}, out=tmp_path / "out")
    with playwright.sync_playwright() as driver:
        tab = driver.chromium.launch(executable_path=chromium).new_page(offline=True)
        requests = []
        tab.on("request", lambda request: requests.append(request.url))
        tab.goto((tmp_path / "out/toy.html").as_uri())
        tab.wait_for_selector("mjx-container svg")
        text = tab.inner_text("main")
        assert tab.locator("mjx-container").count() == 2
        assert tab.evaluate("document.images[0].naturalWidth") > 0
        assert tab.title() == "toy"
    assert "It costs $1 or $2" in text and text.count(label) == 4
    assert "keptout" not in text and "rlnn-record" not in text
    assert requests == [(tmp_path / "out/toy.html").as_uri()]
