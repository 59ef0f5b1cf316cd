"""The built book, as a browser with no network sees it. RLNN_BOOK_HTML names a folder other than _build/html."""

import os
import re
import shutil
from functools import cache
from html.parser import HTMLParser
from pathlib import Path
from urllib.parse import unquote, urlsplit

import nbformat
import pytest

pytestmark = pytest.mark.slow

BOOK = Path(os.environ.get("RLNN_BOOK_HTML") or Path(__file__).parents[3] / "_build" / "html").resolve()
DESKTOP, PHONE = {"width": 1280, "height": 900}, {"width": 390, "height": 700}
NOISE = re.compile(
    r"\w+Warning: |\b(WARNING|INFO|ERROR)\b| at 0x[0-9a-f]+>|^<(Axes|Figure)\b|^Row\(item=|/home/|/Users/|/tmp/|"
    + re.escape(str(Path(__file__).parents[3]))
)

CONTENT_FAULTS = """async () => {
    document.querySelectorAll("article details").forEach(fold => fold.open = true);
    await window.MathJax?.startup?.promise;
    await document.fonts.ready;
    const each = (selector, wrong, label) => [...document.querySelectorAll(selector)].filter(wrong)
        .map(node => `${label}: ${node.getAttribute("src") || node.textContent.slice(0, 80)}`);
    const prose = document.querySelector("article")?.cloneNode(true);
    prose?.querySelectorAll("pre, code, .math, script").forEach(node => node.remove());
    const markup = prose?.textContent.match(/\\{(glue|cite|ref|doc|eq)\\b.{0,30}|(\\$\\$|\\{\\{).{0,30}/g) ?? [];
    return [
        ...each(".math", node => !node.querySelector("mjx-container"), "mathematics not typeset"),
        ...each('mjx-merror, [mathcolor="red"]', () => true, "bad mathematics"),
        ...each("img", node => !node.naturalWidth, "broken image"),
        ...each("article img", node => !node.alt, "no alternative text"),
        ...markup.map(text => `raw markup: ${text}`),
    ];
}"""

# The theme clips the page, so its scroll width proves little: look for whatever crosses the article's edge.
OVERFLOWS = """() => {
    const article = document.querySelector("article") ?? document.body;
    const edge = Math.min(article.getBoundingClientRect().right, innerWidth) + 1;
    const wide = [];
    const visit = node => {
        const style = getComputedStyle(node), box = node.getBoundingClientRect();
        if (node.matches("mjx-assistive-mml, .headerlink, .margin, .sidebar")) return;
        const spills = style.overflowX == "visible" && style.display != "inline" && !node.children.length;
        if (box.width && Math.max(box.right, spills ? box.left + node.scrollWidth : 0) > edge)
            wide.push(`${node.tagName} overflows: ${node.textContent.slice(0, 60)}`);
        else if (!["auto", "scroll"].includes(style.overflowX)) [...node.children].forEach(visit);
    };
    [...article.children].forEach(visit);
    return document.documentElement.scrollWidth > innerWidth ? ["the page overflows", ...wide] : wide;
}"""

# What needs scrolling sideways to be seen whole. Folded plumbing may; a folded solution is there to be read.
CLIPPED = """selector => [...document.querySelectorAll(selector)]
    .filter(node => !node.closest(".tag_hide-input .cell_input"))
    .filter(node => node.scrollWidth > node.clientWidth + 1)
    .map(node => `clipped by ${node.scrollWidth - node.clientWidth} px: ${node.textContent.trim().slice(0, 70)}`)"""
WRAPPED = """() => [...document.querySelectorAll("article .highlight pre")]
    .filter(node => getComputedStyle(node).whiteSpace != "pre")
    .map(node => `may wrap: ${node.textContent.slice(0, 60)}`)"""
EQUATIONS = "div.math mjx-container"
TABLES_AND_CODE = ".rlnn-scroll, .pst-scrollable-table-container, table.table, article .highlight pre"


class Links(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.addresses, self.anchors = set(), {""}
        self.feed(path.read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attributes):
        self.addresses |= {value for name, value in attributes if name in ("href", "src") and value}
        self.anchors |= {value for name, value in attributes if name == "id"}


def broken_links(pages):
    links = cache(Links)
    for page in pages:
        for address in links(page).addresses:
            parts = urlsplit(address)
            target = (page.parent / unquote(parts.path)).resolve() if parts.path else page
            if not parts.scheme and not (
                target.is_file() and (not parts.fragment or unquote(parts.fragment) in links(target).anchors)
            ):
                yield f"{page.name}: {address}"


def faults(tab, page, folder):
    found = []

    def requested(request):
        if not request.url.startswith((folder.as_uri() + "/", "data:")):
            found.append(f"a request leaves the book: {request.url}")

    listeners = {
        "request": requested,
        "requestfailed": lambda request: found.append(f"not loaded: {request.url}"),
        "pageerror": lambda error: found.append(f"script error: {error}"),
    }
    for event, listener in listeners.items():
        tab.on(event, listener)
    tab.set_viewport_size(DESKTOP)
    tab.goto(page.as_uri())
    tab.add_style_tag(content="* { transition: none !important }")
    found += tab.evaluate(CONTENT_FAULTS) + tab.evaluate(OVERFLOWS)
    if "_modules" not in page.parts:  # The listings of the source keep its line length.
        found += tab.evaluate(CLIPPED, f"{TABLES_AND_CODE}, {EQUATIONS}") + tab.evaluate(WRAPPED)
    tab.set_viewport_size(PHONE)
    found += [f"on a phone, {fault}" for fault in tab.evaluate(OVERFLOWS) + tab.evaluate(CLIPPED, EQUATIONS)]
    for event, listener in listeners.items():
        tab.remove_listener(event, listener)
    return [f"{page.name}: {fault}" for fault in found]


@pytest.fixture(scope="module")
def pages():
    if not (BOOK / "index.html").is_file():
        pytest.skip("there is no built book; run `make book`, or set RLNN_BOOK_HTML")
    return sorted(path for path in BOOK.rglob("*.html") if "_static" not in path.relative_to(BOOK).parts)


@pytest.fixture(scope="module")
def tab():
    api = pytest.importorskip("playwright.sync_api", reason="playwright is not installed")
    with api.sync_playwright() as playwright:
        names = ("chromium", "chromium-browser", "google-chrome", playwright.chromium.executable_path)
        program = next(filter(None, map(shutil.which, names)), None)
        if program is None:
            pytest.skip("there is no Chromium; install it, or run `playwright install chromium`")
        yield playwright.chromium.launch(executable_path=program).new_page(offline=True)


def test_every_link_and_anchor_in_the_book_exists(pages):
    found = list(broken_links(pages))
    assert not found, "\n".join(found)


def test_every_page_shows_whole_without_a_network(pages, tab):
    found = [fault for page in pages for fault in faults(tab, page, BOOK)]
    assert not found, "\n".join(found)


def test_no_output_is_a_warning_a_stray_object_or_a_path_of_this_machine(pages):
    found = []
    for path in (BOOK.parent / "notebooks").glob("*.ipynb"):
        for output in (output for cell in nbformat.read(path, 4).cells for output in cell.get("outputs", [])):
            text = output.get("text", "") + output.get("data", {}).get("text/plain", "")
            if output.get("name") == "stderr" or NOISE.search(text):
                found.append(f"{path.stem}: {text[:200]}")
    assert not found, "\n".join(found)


def test_jupyterlab_has_room_for_every_output_of_each_cell(pages):
    notebooks = {path.stem: nbformat.read(path, 4) for path in (BOOK.parent / "notebooks").glob("*.ipynb")}
    most = {name: max(len(cell.get("outputs", [])) for cell in notebook.cells) for name, notebook in notebooks.items()}
    assert max(most.values()) <= 50, most  # It hides the rest.
