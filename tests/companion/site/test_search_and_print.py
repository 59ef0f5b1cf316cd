"""The built book's search and its printed pages, opened from disk in a browser with no network."""

import re
import shutil
import subprocess
from urllib.parse import quote

import pytest

from rlnn_core.companion.claims import paper
from rlnn_core.companion.runner import sources
from tests.companion.site import test_site
from tests.companion.site.test_movable_in_browser import opened

BOOK, pages, tab = test_site.BOOK, test_site.pages, test_site.tab
pytestmark = [pytest.mark.usefixtures("pages"), pytest.mark.slow]


def search(page, words):
    """The addresses of the results, in order."""
    page.goto(f"{BOOK.as_uri()}/search.html?q={quote(words)}")
    page.get_by_text(re.compile("Search finished|did not match")).wait_for()
    return page.locator("#search-results li a").evaluate_all("links => links.map(link => link.getAttribute('href'))")


def test_every_term_of_the_glossary_is_among_the_first_three_results(tab):
    with opened(tab, "book/notation.html") as page:
        rows = page.locator("#glossary tbody tr").all()
        terms = {row.locator("td").first.inner_text(): row.get_attribute("id") for row in rows}
        assert "Hull-White" in terms
        asked = [(words, anchor) for term, anchor in terms.items() for words in term.split(", ")]
        assert [words for words, anchor in asked if f"book/notation.html#{anchor}" not in search(page, words)[:3]] == []


def test_every_table_and_figure_of_the_paper_is_among_the_first_three_results(tab):
    items = [item for item in paper.items().values() if item.name.startswith(("Table", "Figure"))]
    with opened(tab, "search.html") as page:
        for item in items:
            first = search(page, item.name)[:3]
            assert any(address.startswith(f"notebooks/{item.notebook}.html#") for address in first), item.name


def test_the_words_are_highlighted_on_arrival(tab):
    with opened(tab, "search.html") as page:
        search(page, "Hull-White")
        page.evaluate("localStorage.clear()")  # As in a browser that keeps files apart.
        page.locator("#search-results li a").first.click()
        page.locator("tr:target .highlighted").first.wait_for()


def test_folded_code_is_not_searched_but_visible_code_is(tab):
    cells = sources.read_cells(sources.notebook("algorithm"))
    visible = "".join(cell["source"] for cell in cells if not cell["tags"])
    assert "globals()" not in visible and "hstack" in visible
    with opened(tab, "search.html") as page:
        assert "notebooks/algorithm.html" not in search(page, "globals")
        assert "notebooks/algorithm.html" in search(page, "hstack")


def letters(text):
    return re.sub("[^a-z]", "", text.lower())


@pytest.mark.skipif(not shutil.which("pdftotext"), reason="reading a PDF needs Poppler's pdftotext")
@pytest.mark.parametrize("theme", ["light", "dark"])
def test_a_printed_chapter_has_its_proofs_in_dark_ink(tab, theme):
    with opened(tab, "notebooks/error_margins.html", color_scheme=theme) as page:
        proofs = page.locator("details.sd-dropdown:not([open])", has_text="Proof")
        passages = proofs.locator(".sd-card-body > p").evaluate_all(
            "all => all.flatMap(node => [...node.childNodes]).filter(node => node.data).map(node => node.data)"
        )
        assert len("".join(passages)) > 300
        page.evaluate("onbeforeprint = () => { window.printedIn = document.documentElement.dataset.theme }")
        read = subprocess.run(["pdftotext", "-raw", "-", "-"], input=page.pdf(), capture_output=True, check=True)
        printed = letters(read.stdout.decode())
        assert [text for text in passages if letters(text)[:20] not in printed] == []
        assert page.evaluate("printedIn") == "light"
        assert proofs.count() > 0 and page.locator("html").get_attribute("data-theme") == theme


def test_printed_code_and_tables_fit_the_sheet(tab):
    with opened(tab, "notebooks/one_factor.html", width=680) as page:
        page.emulate_media(media="print")
        page.evaluate("document.querySelectorAll('details').forEach(fold => fold.open = true)")
        cut = "all => all.filter(node => node.scrollWidth > node.clientWidth + 1).map(node => node.textContent)"
        assert page.locator("article pre, .rlnn-scroll").evaluate_all(cut) == []
