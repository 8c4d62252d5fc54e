"""A page and its map, as a reader meets them."""

import os
import shutil

import numpy as np
import pytest

import pp_capacitor as pc
from pp_capacitor.report.page import map_html
from tests import nets
from tests.report.browser import CTRL, chromium
from tests.results.dispatches import priced

pytestmark = pytest.mark.skipif(os.name != "posix" or not shutil.which("chromium"), reason="needs Chromium")

NAME = "</script><img src=x onerror=\"document.title='ran'\"><!--"
BANKS = {13: 450, 30: 1200}
SOURCE, BANK = "[fill='#000000ff'] path", "[fill='#d9480fff'] path"  # by their colours. The first bank is at bus 13.
TIP = "[...document.querySelectorAll('.tip')].filter(tip => !tip.hidden).map(tip => tip.innerText).join()"


@pytest.fixture(scope="module")
def browser(tmp_path_factory):
    with chromium(tmp_path_factory.mktemp("profile")) as browser:
        yield browser


@pytest.fixture(scope="module")
def plan():
    net = nets.bundled("feeder33")
    net.bus.loc[13, "name"] = NAME
    return pc.evaluate_plan(net, BANKS)


@pytest.fixture(scope="module")
def path(plan, tmp_path_factory):
    path = tmp_path_factory.mktemp("page") / "plan.html"
    plan.report(path)
    return path


@pytest.fixture
def page(browser, path):
    browser.open(path)
    browser.value("document.querySelector('svg').scrollIntoView({block: 'center'})")
    browser.settle()
    yield browser
    assert not browser.complaints()


def box(page, selector):
    return page.value(f'document.querySelector("{selector}").getBoundingClientRect().toJSON()')


def middle(page, selector):
    found = box(page, selector)
    return np.array([found["x"] + found["width"] / 2, found["y"] + found["height"] / 2])


def span(page):
    return np.hypot(*(middle(page, BANK) - middle(page, SOURCE)))


def test_the_page_fits_and_a_bus_shows_its_figures_and_its_name_as_text(page):
    assert page.value("[...document.images].map(image => image.naturalWidth > 1000)") == [True] * 4
    assert page.value("document.documentElement.scrollWidth") <= 700
    x, y = middle(page, BANK)
    page.mouse("mouseMoved", x + 3, y + 9)
    before, after = (nets.solved(nets.bundled("feeder33"), banks).res_bus.vm_pu[13] for banks in ({}, BANKS))
    lines = [f"Bus 13: {NAME}", "Fixed bank of 450 kvar", "\tBefore\tAfter", f"Voltage, pu\t{before:.4f}\t{after:.4f}"]
    assert page.value(TIP).splitlines() == lines and page.value("document.title") == "Capacitor plan"
    page.mouse("mouseMoved", 1, 1)
    assert page.value(TIP) == ""


def test_the_wheel_zooms_about_the_pointer_only_with_ctrl_and_a_drag_pans(page):
    at, whole, sizes = middle(page, BANK), span(page), [box(page, part)["width"] for part in (BANK, "text")]
    for _ in range(3):
        page.mouse("mouseWheel", *at, deltaX=0, deltaY=-120, modifiers=CTRL)
        page.settle()
    zoomed = span(page)
    assert zoomed > 2 * whole and middle(page, BANK) == pytest.approx(at, abs=3)  # a wheel's event has whole pixels
    assert [box(page, part)["width"] for part in (BANK, "text")] == pytest.approx(sizes, rel=0.02)

    at = middle(page, BANK)
    to = at + np.array([-60, 40])
    page.mouse("mousePressed", *at, button="left", clickCount=1)
    page.mouse("mouseMoved", *to, button="left")
    page.mouse("mouseReleased", *to, button="left", clickCount=1)
    assert middle(page, BANK) == pytest.approx(to, abs=0.1) and page.value(TIP).startswith("Bus 13")

    top = page.value("scrollY")
    page.mouse("mouseWheel", *to, deltaX=0, deltaY=120)
    page.value(f"new Promise(done => setInterval(() => scrollY > {top} && done(), 10))")
    assert span(page) == pytest.approx(zoomed)


def test_two_fingers_zoom(page):
    (x, y), whole = middle(page, "svg"), span(page)
    page.touch("touchStart", (x - 40, y), (x + 40, y))
    for reach in (80, 120):
        page.touch("touchMove", (x - reach, y), (x + reach, y))
    page.touch("touchEnd")
    page.settle()
    assert span(page) == pytest.approx(3 * whole, rel=0.01)


def test_the_keyboard_does_it_all(page):
    at, whole = middle(page, BANK), span(page)
    page.value("document.querySelector('button').focus()")
    page.key("Enter", "\r")
    page.key("+")
    assert span(page) == pytest.approx(4 * whole)
    x, _ = middle(page, BANK)
    page.key("ArrowRight")
    assert middle(page, BANK)[0] < x and page.value(TIP).startswith("Bus")
    for button, zoom in [("Zoom out", 2), ("Reset", 1)]:
        page.key("Tab")
        page.key("Enter", "\r")
        assert span(page) == pytest.approx(zoom * whole), button
    assert middle(page, BANK) == pytest.approx(at)


def test_without_scripts_the_map_is_there_and_its_buttons_are_not(page, path):
    whole = span(page)
    page.open(path, scripts=False)
    assert span(page) == pytest.approx(whole) and box(page, "button")["width"] == 0


def test_maps_in_one_document_are_independent(browser, plan, path, tmp_path):
    first = map_html(plan)
    assert first in path.read_text(encoding="utf-8")  # drawn again, it is the same to the byte
    (tmp_path / "notebook.html").write_text(f"<!DOCTYPE html>{first}{map_html(priced())}", encoding="utf-8")
    browser.open(tmp_path / "notebook.html")
    whole = span(browser)
    browser.value("document.querySelector('button').click()")
    assert span(browser) == pytest.approx(2 * whole)  # once, though the script is there twice
    assert browser.value("document.querySelectorAll('.zoomed').length") == 1

    shunt = ".pc-map + .pc-map [fill='#f08c00ff'] path"  # its stub, from bus 9
    browser.value(f'document.querySelector("{shunt}").scrollIntoView({{block: "center"}})')
    browser.settle()
    browser.mouse("mouseMoved", *middle(browser, shunt))
    assert browser.value(TIP).startswith("Bus 9") and "Price per MW\t\t39.00" in browser.value(TIP)
    assert not browser.complaints()
