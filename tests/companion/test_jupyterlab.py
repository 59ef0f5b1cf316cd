"""Chapters as a reader meets them: in JupyterLab, on this machine's loopback address, before and after Run All."""

import json
import os
import re
import secrets
import shutil
import subprocess
import sys
import time

import nbformat
import pytest

from rlnn_core.companion.claims import paper
from rlnn_core.companion.runner import sources
from rlnn_core.companion.runs.execution import execute
from tests.companion.site import test_site
from tests.companion.site.test_movable_in_browser import drawn, eventually, redrawn

tab = test_site.tab
pytestmark = pytest.mark.slow

SETTINGS = {
    "notebook-extension/tracker": {"windowingMode": "none"},  # So that every cell is on the page at once.
    "apputils-extension/notification": {"fetchNews": "false", "checkForUpdates": False},
}
FAULTS = r"""() => {
    const notebook = jupyterapp.shell.currentWidget.node, all = selector => [...notebook.querySelectorAll(selector)];
    const raw = all(".jp-RenderedMarkdown, .jp-RenderedHTML").flatMap(node => {
        const prose = node.cloneNode(true);
        prose.querySelectorAll("pre, code, script, style, mjx-container").forEach(part => part.remove());
        return prose.textContent.match(/(\{[a-z:]+\}|:::|\$|\\[a-zA-Z(]|\]\(|\(eq-).{0,30}/g) ?? [];
    });
    return [
        ...raw.map(text => `raw markup: ${text}`),
        ...all('mjx-merror, mjx-assistive-mml [mathcolor="red"]').map(node => `bad mathematics: ${node.textContent}`),
        ...all('[data-mime-type$="stderr"], [data-mime-type$="error"]').map(node => `error: ${node.textContent}`),
    ];
}"""


class Lab:
    def __init__(self, page, root, address):
        self.page, self.root, self.address = page, root, address

    def open(self, name, notebook):
        nbformat.write(notebook, self.root / "notebooks" / f"{name}.ipynb")
        self.page.goto(self.address.format(path=f"notebooks/{name}.ipynb"))
        kernel = "jupyterapp.shell.currentWidget?.sessionContext?.session?.kernel"
        self.page.wait_for_function(f"window.jupyterapp && {kernel}?.connectionStatus == 'connected'")
        self.page.evaluate(f"async () => {{ await jupyterapp.restored; await {kernel}.info }}")
        self.page.wait_for_selector(".jp-RenderedMarkdown h1")

    def run_all(self):
        self.page.evaluate("async () => { await jupyterapp.commands.execute('notebook:run-all-cells') }")

    def edit(self, old, new):
        """Change the code as a reader would, and save the notebook."""
        script = """async ([old, replacement]) => {
            const panel = jupyterapp.shell.currentWidget;
            const cell = [...panel.model.cells].find(
                cell => cell.type == "code" && cell.sharedModel.getSource().includes(old)
            );
            cell.sharedModel.setSource(cell.sharedModel.getSource().replace(old, replacement));
            await panel.context.save();
        }"""
        self.page.evaluate(script, [old, new])

    def faults(self):
        """Mathematics is typeset a moment after its cell is shown."""
        eventually(lambda: not self.page.evaluate(FAULTS), seconds=10)
        return self.page.evaluate(FAULTS)

    def text(self):
        return self.page.inner_text(".jp-Notebook")


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    """A server with settings of its own, on a copy of the sources."""
    pytest.importorskip("jupyterlab", reason="JupyterLab is not installed")
    home, token = tmp_path_factory.mktemp("lab"), secrets.token_hex(16)
    for folder in ("book", "notebooks"):
        shutil.copytree(sources.root() / folder, home / "root" / folder)
    for name, values in SETTINGS.items():
        path = home / "JUPYTERLAB_SETTINGS_DIR/@jupyterlab" / f"{name}.jupyterlab-settings"
        path.parent.mkdir(parents=True)
        path.write_text(json.dumps(values))
    folders = ["JUPYTER_CONFIG_DIR", "JUPYTER_DATA_DIR", "JUPYTER_RUNTIME_DIR", "IPYTHONDIR"]
    folders += ["JUPYTERLAB_SETTINGS_DIR", "JUPYTERLAB_WORKSPACES_DIR"]
    environment = {**os.environ, "JUPYTER_TOKEN": token, **{name: str(home / name) for name in folders}}
    options = ["--no-browser", "--allow-root", "--ip=127.0.0.1", "--port=0", "--expose-app-in-browser"]
    command = [sys.executable, "-m", "jupyterlab", *options, "--LabApp.extension_manager=readonly"]
    with subprocess.Popen(command, cwd=home / "root", env=environment) as process:
        try:
            while not (found := [path for path in home.glob("*/jpserver-*.json") if path.stat().st_size]):
                assert process.poll() is None, "JupyterLab did not start"
                time.sleep(0.1)
            yield home / "root", f"http://127.0.0.1:{json.loads(found[0].read_text())['port']}", token
        finally:
            process.terminate()


@pytest.fixture
def lab(server, tab):
    root, origin, token = server
    page = tab.context.browser.new_page(viewport={"width": 1200, "height": 1000})
    page.set_default_timeout(240_000)
    outside = []
    elsewhere = re.compile(f"^(?!{re.escape(origin)}/)http")
    page.route(elsewhere, lambda route: (outside.append(route.request.url), route.abort()))
    yield Lab(page, root, f"{origin}/lab/workspaces/{secrets.token_hex(4)}/tree/{{path}}?token={token}")
    page.close()
    assert outside == []


def small(name):
    """A chapter whose reader has asked for it small in the first code cell."""
    notebook = nbformat.read(sources.notebook(name), 4)
    cell = next(cell for cell in notebook.cells if "parameters" in cell.metadata.get("tags", []))
    cell.source = cell.source.replace("small: bool = False", "small: bool = True")
    return notebook


@pytest.mark.parametrize("name", ["networks", "hedging"], ids=["method", "experiment"])
def test_a_chapter_reads_before_and_after_it_runs_and_its_slider_moves(lab, name):
    lab.open(name, small(name))
    assert lab.faults() == []
    assert lab.page.locator(".jp-InputPlaceholder").count() > 0
    lab.run_all()
    figure = lab.page.locator(".rlnn-movable[data-state=ready]").first
    figure.scroll_into_view_if_needed()
    assert lab.faults() == []
    assert "This run is small" in lab.text() and "fills this in" not in lab.text()
    assert "step/s" not in lab.text()

    assert redrawn(figure, [""] * 3)
    slider, sentence = figure.get_by_role("slider").first, figure.get_by_role("status")
    picture, text = drawn(figure), sentence.inner_text()
    slider.click(position={"x": 0.7 * slider.bounding_box()["width"], "y": 10})
    assert sentence.inner_text() != text and eventually(lambda: drawn(figure)[0] not in ("", picture[0]))
    position = int(slider.input_value())
    lab.page.keyboard.press("ArrowLeft")
    assert int(slider.input_value()) == position - 1

    with lab.page.expect_download() as download:
        lab.page.locator(".rlnn-csv").first.click()
    assert download.value.path().read_text(encoding="utf-8").count("\n") > 1


@pytest.mark.parametrize(
    ("link", "words"), [("api.md#rlnn_core.cva", "counterparty's default"), ("bibliography.md#rogers2002", "Rogers")]
)
def test_a_link_to_the_manual_opens_at_its_entry(lab, link, words):
    lab.open("links", toy(f"[Follow me](../book/{link})"))
    lab.page.wait_for_selector('a[href*="/files/book/"]')  # JupyterLab has now resolved the link.
    lab.page.get_by_role("link", name="Follow me").click()
    entry = lab.page.locator(".jp-MarkdownViewer").get_by_text(words)
    assert eventually(lambda: -5 < entry.bounding_box()["y"] < 1000)


def test_another_optimiser_is_named_beside_the_papers_price_and_a_syntax_error_leaves_no_trace(lab):
    notebook = small("one_factor")
    table_shown = next(index for index, cell in enumerate(notebook.cells) if "direct_estimates(" in cell.source)
    del notebook.cells[table_shown + 1 :]
    lab.open("one_factor", notebook)
    table = lab.page.locator(".rlnn-table", has_text="Table 2.")

    def first_row():
        table.wait_for()
        headings, cells = table.locator("th"), table.locator("tbody tr:first-child td")
        return dict(zip(headings.all_inner_texts(), cells.all_inner_texts(), strict=True))

    lab.edit('optimizer="adamax"', 'optimizer="adam"')
    lab.run_all()
    row = first_row()
    assert float(row["Paper"]) == paper.number("Table 2/1Yx5Y/100%/direct").value
    assert float(row["Adam"]) == pytest.approx(float(row["True"]), rel=0.5)
    assert "(Adam, 40 epochs" in table.inner_text() and "Adamax" not in table.inner_text()

    lab.edit("strike: float = 0.03", "strike: float = 3.5%")
    lab.run_all()
    lab.page.get_by_text("SyntaxError").wait_for(state="attached")
    lab.edit("3.5%", "0.035")
    # JupyterLab may still run a later cell after an error, so only another heading shows that a table is new.
    lab.edit('optimizer="adam"', 'optimizer="adamax"')
    lab.run_all()
    table.locator("th", has_text="Adamax").wait_for()
    assert float(first_row()["Adamax"]) > 0 and lab.faults() == []


def test_an_output_of_papermill_has_no_dead_link_before_it_is_trusted(lab, make_notebook):
    code = "from rlnn_core.companion import Chapter\nChapter('toy', globals()).table('squares', {'y': [1, 4]}, 'Two.')"
    lab.open("output", execute(make_notebook("n: int = 1", code), {}).notebook)
    link, note = lab.page.locator(".rlnn-csv"), lab.page.get_by_text("trust the notebook")
    note.wait_for()
    assert not link.is_visible()
    lab.run_all()
    with lab.page.expect_download() as download:
        link.click()
    assert download.value.path().read_text(encoding="utf-8").split() == ["y", "1", "4"] and not note.is_visible()


def toy(text):
    kernel = {"name": "python3", "display_name": "Python 3", "language": "python"}
    cells = [nbformat.v4.new_markdown_cell(f"# A toy\n\n{text}")]
    return nbformat.v4.new_notebook(cells=cells, metadata={"kernelspec": kernel})
