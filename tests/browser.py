"""Headless Chromium, with a record of whatever a page should not do."""

import re
from contextlib import closing, contextmanager

import numpy as np
from playwright.sync_api import expect, sync_playwright

from tests.parts import program

expect.set_options(timeout=45_000)
PANEL, PHONE = {"width": 1024, "height": 768}, {"width": 390, "height": 844}
_COUNT_TONES = """
    window.tones = 0;
    const start = OscillatorNode.prototype.start;
    OscillatorNode.prototype.start = function (when) { window.tones++; start.call(this, when); };
"""


class Browser:
    def __init__(self, chromium):
        self.chromium, self.errors, self.requests = chromium, [], []

    def open(self, url, size=PANEL, **options):
        page = self.chromium.new_page(viewport=size, **options)
        page.add_init_script(_COUNT_TONES)
        page.on("console", lambda line: line.type == "error" and self.errors.append(line.text))
        page.on("pageerror", lambda error: self.errors.append(str(error)))
        page.on("request", lambda request: self.requests.append(request.url))
        page.goto(url)
        return page

    def assert_clean(self, origin, refused=0):
        assert ["422" in error for error in self.errors] == [True] * refused, self.errors
        assert [
            url for url in self.requests if not url.startswith((origin, "data:", "blob:"))
        ] == []


@contextmanager
def chromium():
    quiet = ["--disable-background-networking", "--disable-component-update", "--disable-quic"]
    with sync_playwright() as playwright:
        launched = playwright.chromium.launch(executable_path=program("chromium"), args=quiet)
        with closing(launched):
            yield Browser(launched)


def fits(page):
    return page.evaluate("document.documentElement.scrollWidth <= innerWidth")


def figure(page, title):
    """The data that a chart has drawn."""
    chart = page.get_by_role("img", name=title).first
    expect(chart.locator(".main-svg").first).to_be_visible()
    return chart.evaluate("chart => chart.data")


def drawn(page, title):
    """The values of the first line in a report's chart, read off against its axis's labels."""
    chart = page.get_by_role("img", name=title).first
    labels = chart.locator('text[text-anchor="end"]').evaluate_all(
        "all => all.map(e => [e.previousElementSibling.getBBox().y, e.textContent])"
    )
    heights, values = zip(*((y, float(text.replace("−", "-"))) for y, text in labels), strict=True)
    path = chart.locator("svg svg .line").first.get_attribute("d")
    points = re.findall(r"[\d.]+ (-?[\d.]+)", re.sub(r"M.*?L", " ", path))
    return np.polyval(np.polyfit(heights, values, 1), np.array(points, float)).tolist()
