"""The movable figures of the built book, opened from disk in a browser with no network."""

import io
import time
from contextlib import contextmanager

import numpy as np
import pytest
from PIL import Image

from tests.companion.site import test_site

BOOK, pages, tab = test_site.BOOK, test_site.pages, test_site.tab

SLIDERS = {
    "index.html": ["Nodes", "Date"],
    "notebooks/networks.html": ["Epoch", "Date"],
    "notebooks/hedging.html": ["Path"],
}
PHONE = 390
every_figure = pytest.mark.parametrize("name", SLIDERS)
pytestmark = [pytest.mark.usefixtures("pages"), pytest.mark.slow]


@contextmanager
def opened(tab, name, width=1280, **options):
    """The page in a tab of its own. A request outside the book, or a script's error, fails the test."""
    page = tab.context.browser.new_page(offline=True, viewport={"width": width, "height": 900}, **options)
    requests, faults = [], []
    page.on("request", lambda request: requests.append(request.url))
    if options.get("java_script_enabled", True):  # Otherwise the browser itself turns the scripts down.
        page.on("requestfailed", lambda request: faults.append(request.url))
    page.on("pageerror", lambda error: faults.append(str(error)))
    try:
        page.goto((BOOK / name).as_uri())
        yield page
    finally:
        page.close()
    assert faults + [url for url in requests if not url.startswith((BOOK.as_uri() + "/", "data:"))] == []


def ready(page):
    figure = page.locator(".rlnn-movable[data-state=ready]")
    figure.wait_for()
    page.evaluate("async () => { await window.MathJax?.startup?.promise; await document.fonts.ready }")
    return figure


def brightness(element):
    return np.asarray(Image.open(io.BytesIO(element.screenshot())).convert("L"), float)


def eventually(holds, seconds=20):
    """Bokeh paints a moment after it is given new data."""
    deadline = time.monotonic() + seconds
    while not holds():
        if time.monotonic() > deadline:
            return False
        time.sleep(0.05)
    return True


def drawn(figure):
    """The pixels of each plot's canvas, which are empty until it is painted."""
    script = """canvases => canvases.map(canvas => {
        const pixels = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height).data;
        return pixels.some(Boolean) ? canvas.toDataURL() : "";
    }).join("")"""
    return [plot.locator("canvas").evaluate_all(script) for plot in figure.locator(".rlnn-plot").all()]


def redrawn(figure, before):
    return eventually(lambda: all(now and now != then for now, then in zip(drawn(figure), before, strict=True)))


@every_figure
def test_each_slider_moves_the_figure_by_keyboard_and_fits_a_phone(tab, name):
    with opened(tab, name, PHONE) as page:
        figure = ready(page)
        assert redrawn(figure, [""] * 3)
        sliders, sentence = figure.get_by_role("slider"), figure.get_by_role("status")
        assert [slider.get_attribute("aria-label") for slider in sliders.all()] == SLIDERS[name]
        sliders.first.focus()
        for slider in sliders.all():
            picture, text, choice = drawn(figure), sentence.inner_text(), slider.get_attribute("aria-valuetext")
            page.keyboard.press("ArrowLeft" if slider.input_value() == slider.get_attribute("max") else "ArrowRight")
            assert sentence.inner_text() != text and slider.get_attribute("aria-valuetext") != choice
            assert eventually(lambda picture=picture: drawn(figure)[0] not in ("", picture[0]))
            page.keyboard.press("Tab")
        for part in [*sliders.all(), *figure.locator("canvas").all()]:
            box = part.bounding_box()
            assert box["x"] >= 0 and box["x"] + box["width"] <= PHONE and box["width"] > 120


def test_the_sliders_choose_the_frame_that_they_name(tab):
    with opened(tab, "index.html") as page:
        figure = ready(page)
        before = drawn(figure)
        figure.get_by_label("Nodes", exact=True).press("End")
        figure.get_by_label("Date", exact=True).press("ArrowRight")
        assert figure.get_by_role("status").inner_text().startswith("With 64 nodes, the payoff in year 2 ")
        assert redrawn(figure, before)


def test_a_figure_follows_the_theme_switch(tab):
    with opened(tab, "index.html", color_scheme="light") as page:
        figure = ready(page)
        assert redrawn(figure, [""] * 3)
        plot = figure.locator(".rlnn-plot").first
        light = brightness(plot)
        ink = light < 80
        assert np.median(light) > 220 and ink.any()
        page.locator(".theme-switch-button:visible").first.click()
        page.wait_for_selector("html[data-theme=dark]")
        dark = brightness(plot)
        assert np.median(dark) < 50 and np.median(dark[ink]) > 150


@every_figure
def test_without_javascript_a_still_picture_is_left(tab, name):
    with opened(tab, name, java_script_enabled=False) as page:
        figure = page.locator(".rlnn-movable")
        picture = figure.locator("img")
        assert picture.is_visible() and picture.get_attribute("alt")
        assert picture.evaluate("image => image.naturalWidth") > 1000
        assert figure.locator("input, canvas").count() == 0


def test_only_the_pages_with_a_movable_figure_load_its_scripts(pages):
    def loads_them(page):
        return any("bokeh" in address or "_movable/" in address for address in test_site.Links(page).addresses)

    assert {page.relative_to(BOOK).as_posix() for page in pages if loads_them(page)} == set(SLIDERS)
