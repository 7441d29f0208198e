"""The handout from disk, and the dashboard, in a browser that is as narrow as a phone."""

import itertools
import re

import pandas as pd
import pytest
from playwright.sync_api import expect

from caes_model import save_case
from caes_model.narrative.money import rounded
from tests.support import wait_for
from tests.ui.driver import download, finished_cost, nudge

NAME = "</script><img src=x onerror=alert(1)> & $5"
OVERFLOW_PX = """() => Math.max(...[...document.querySelectorAll('html, .stMain, table')]
  .map(each => each.scrollWidth)) - innerWidth"""
# A label's box has room above and below its letters.
COLLISIONS = """() => [...document.querySelectorAll('.js-plotly-plot')].flatMap(chart => {
  const boxes = [...chart.querySelectorAll('.main-svg text')].filter(each => each.textContent)
    .map(each => [each.textContent, each.getBoundingClientRect()]).filter(([, box]) => box.width);
  const meet = (a, b) => Math.min(a.right, b.right) - Math.max(a.left, b.left) > 1
    && Math.min(a.bottom, b.bottom) - Math.max(a.top, b.top) > 0.35 * Math.min(a.height, b.height);
  return boxes.flatMap(([one, a], n) =>
    boxes.slice(0, n).filter(([, b]) => meet(a, b)).map(([other]) => [one, other]));
})"""


@pytest.fixture
def sized(new_page, browser):
    def opened(url, width):
        browser.pages[0].set_viewport_size({"width": width, "height": 844})
        return new_page(url, as_another_tab=True)

    yield opened
    browser.pages[0].set_viewport_size({"width": 1280, "height": 720})


@pytest.mark.parametrize("width", [390, 1280])
def test_a_handout_has_the_sweeps_own_figures(width, sized, browser, caes, classroom, tmp_path):
    plant = classroom.plants[0].replace(name=NAME)
    save_case(classroom.replace(name=NAME, plants=[plant]), "own.json")
    sweep = "sweep own.json --effort 1 --vary wind-penetration=40,50,60 --vary p-max=63,66 --out"
    assert caes(f"{sweep} h.html")[0] == caes(f"{sweep} s.csv")[0] == 0
    table, asked = pd.read_csv("s.csv").set_index(["wind-penetration", "p-max"]), []
    browser.set_offline(True)
    browser.pages[0].on("request", note := lambda request: asked.append(request.url))
    page = sized((tmp_path / "h.html").as_uri(), width)
    expect(page.get_by_role("heading", level=1)).to_contain_text(NAME)
    expect(sliders := page.locator("input[type=range]")).to_have_count(2)
    for (i, wind), (j, bar) in itertools.product(enumerate((40, 50, 60)), enumerate((63, 66))):
        sliders.nth(0).fill(str(i))
        sliders.nth(1).fill(str(j))
        expect(page.locator(f"body[data-position='{2 * i + j}']")).to_be_attached()
        row = table.loc[wind, bar]
        expect(page.locator("output")).to_have_text([str(wind), str(bar)])
        expect(page.locator("#answer")).to_contain_text(rounded(row.saving))
        expect(page.locator("#status")).to_contain_text(f"${row.total_cost:,.0f}")
        curtailed_mw = page.evaluate(
            "Array.from(wind._fullData.find(each => each.name == 'Curtailed now').y)"
        )
        assert sum(curtailed_mw[:-1]) == pytest.approx(row.curtailment_mwh, abs=0.01)
        assert page.evaluate("cavern.layout.shapes[1].y0") == bar
        expect(page.locator("#day")).to_contain_text(f"at most {bar} bar")
    expect(page.locator("#commitment")).to_contain_text(NAME)
    page.locator("#cavern").scroll_into_view_if_needed()
    expect(sliders.nth(0)).to_be_in_viewport()
    page.remove_listener("request", note)
    assert page.evaluate(OVERFLOW_PX) <= 0 and page.locator("img").count() == 0
    assert [url for url in asked if not url.startswith(("data:", "blob:"))] == [page.url]


def test_the_sweep_page_gives_a_handout(new_page, server, tmp_path):
    page = new_page(f"{server.url}/sweep?case=classroom")
    expect(page.get_by_role("heading", name="11 points, CAES saves")).to_be_visible()
    page.goto(download(page, "Download a handout", tmp_path / "h.html").as_uri())
    expect(page.locator("label")).to_have_text("Wind penetration (%): 50")
    expect(page.locator("#answer")).to_contain_text("CAES saves")


def test_the_day_plays_with_no_run_of_the_page(new_page, server):
    page = new_page(f"{server.url}/?case=classroom&effort=0")
    finished_cost(page)
    page.wait_for_timeout(3000)
    drawing = page.get_by_role("img", name="Drawing of the plant")
    expect(drawing).to_contain_text(re.compile("Charging.*62.0 bar313 K"))
    sent, devtools = [], page.context.new_cdp_session(page)
    devtools.send("Network.enable")
    devtools.on("Network.webSocketFrameSent", sent.append)
    page.get_by_role("button", name="Play").click()  # It waits, since motion is reduced here.
    expect(drawing).to_contain_text("Discharging")
    assert not [each for each in sent if each["response"]["opcode"] == 2]


def test_the_sliders_and_their_effect_share_a_phones_screen(sized, server):
    page = sized(f"{server.url}/?case=classroom&effort=0", 390)
    before = finished_cost(page)
    page.get_by_test_id("stExpandSidebarButton").click()
    nudge(page, "Wind penetration", -5)
    finished_cost(page, other_than=before)
    expect(sliders := page.get_by_test_id("stSlider")).to_have_count(4)
    for each in sliders.all():
        expect(each).to_be_in_viewport(ratio=0.9)
    sheet = page.get_by_test_id("stSidebar").bounding_box()
    answer = page.locator(".st-key-answer").bounding_box()
    assert answer["y"] > 0 and answer["y"] + answer["height"] <= sheet["y"]


@pytest.mark.parametrize("name", ["", "commitment", "wind", "cavern", "lessons"])
def test_a_page_fits_a_phone(name, sized, server):
    lesson = "&lesson=game" if name == "lessons" else ""
    page = sized(f"{server.url}/{name}?effort=0{lesson}", 390)
    if not lesson:
        finished_cost(page)
    page.wait_for_function("document.querySelector('.js-plotly-plot')?.layout?.dragmode === false")
    wait_for(lambda: page.locator(".main-svg text").count() > 10)
    page.wait_for_timeout(1000)
    assert page.evaluate(COLLISIONS) == [] and page.evaluate(OVERFLOW_PX) <= 0
