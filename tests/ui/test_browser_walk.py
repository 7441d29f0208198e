"""A seeded walk of a hurried visitor, in a real browser whose CPU is throttled.

After each step the address, the widgets and the result on show agree, and all that was ever kept
can still be reached. `CAES_WALK_STEPS` makes it longer, and `CAES_WALK_SEED` another.
"""

import itertools
import os
import random
import re
from contextlib import ExitStack
from dataclasses import replace
from urllib.parse import parse_qsl, urlsplit

import pytest
from playwright.sync_api import expect

from caes_model import load_case, save_result, solve, verify
from caes_model.case.changes import BY_FLAG, with_changes
from caes_model.case.settings import Settings
from caes_model.visitors.shelf import Shelf
from caes_model.visitors.store import VisitorStore
from tests.support import wait_for
from tests.ui import driver

SLOWER = 4
PAGES = {"Overview": None, "Wind": None, "Compare": "Explore", "Case and files": "Your data"}
SLIDERS = {  # Each flag's label and handle.
    "wind-penetration": ("Wind penetration", 0),
    "p-min": ("Pressure limits", 0),
    "p-max": ("Pressure limits", 1),
    "switch-minutes": ("Switch time", 0),
    "segments": ("Linearization segments", 0),
}
TYPED = {  # All of them fit the classroom's case, and each other.
    "compressor-mw": ["71", "45", ""],
    "turbine-mw": ["55", "80", ""],
    "storage-hours": ["3", "8", ""],
    "initial-pressure": ["62", ""],
    "plant-size": ["50", "150"],
    "gas-price": ["5", "30"],
    "start-cost": ["500", "100"],
    "hours": ["4", "5"],
    "curtailment-price": ["0", "50"],
    "line-limits": ["90", "200"],
}
CHOSEN = {"cavern": ["constant", "analytical"], "plant-kind": ["adiabatic", "diabatic"]}
SWITCHES = "caes", "final-mass"
WIDGETS = """() => {
  const shown = {}, each = (kind, read) => document
    .querySelectorAll(`[data-testid=stSidebar] [data-testid=${kind}]`)
    .forEach(box => { shown[box.querySelector('label').textContent] = read(box); });
  each('stSlider', box => [...box.querySelectorAll('input')].map(input => input.value));
  each('stCheckbox', box => box.querySelector('input').checked);
  for (const kind of ['stNumberInput', 'stTextInput', 'stSelectbox'])
    each(kind, box => box.querySelector('input').value);
  return shown;
}"""


def query_of(url):
    return dict(parse_qsl(urlsplit(url).query))


class Walk:
    def __init__(self, new_page, folder, port, seed):
        self.draw, self.folder, self.servers = random.Random(seed), folder, ExitStack()
        self.start_server(port)
        self.tabs = []
        self.page = self.opened(new_page, f"{self.server.url}/?case=classroom&effort=0")
        self.new_page, self.links, self.cases, self.pins = new_page, [], {}, {}
        self.key = wait_for(lambda: self.page.evaluate("localStorage.getItem('caes-locker')"))
        self.ways_out = itertools.cycle(["a tab", "a page"])
        poor = solve(load_case("classroom").with_plants(fuel_cost_per_mwh=1000), effort=0)
        self.stored = replace(
            poor, case=load_case("classroom"), lower_bound=None, status="feasible"
        )
        self.stored = replace(self.stored, total_cost=verify(self.stored).total_cost)
        save_result(self.stored, folder / "result.json")

    def start_server(self, port):
        self.server = driver.Server(self.folder, driver.STREAMLIT, port=port)
        self.servers.enter_context(self.server)

    def opened(self, new_page, url):
        self.page = page = new_page(url, as_another_tab=bool(self.tabs))
        self.tabs.append((page, devtools := page.context.new_cdp_session(page)))
        devtools.send("Emulation.setCPUThrottlingRate", {"rate": SLOWER})
        self.settle()
        return page

    def close(self):
        for _, devtools in self.tabs:
            devtools.send("Emulation.setCPUThrottlingRate", {"rate": 1})
        self.servers.close()

    def settle(self):
        idle = ".stApp[data-test-script-state=notRunning][data-test-connection-state=CONNECTED]"
        expect(self.page.get_by_role("button", name="Reset")).to_be_attached()
        expect(self.page.locator(f"{idle}:not([inert])")).to_be_attached()

    @property
    def query(self):
        return query_of(self.page.url)

    @property
    def shelf(self):
        return Shelf(VisitorStore(self.key, False))

    def source(self):
        return self.shelf.source(self.query["case"], self.query.get("version", ""))

    def value(self, flag):
        """By the address, or else the case's own."""
        setting, own = BY_FLAG[flag], self.source().case
        return setting.parse(self.query[flag]) if flag in self.query else setting.default_for(own)

    def expect_value(self, flag, value):
        wait_for(lambda: self.page.wait_for_timeout(50) or self.value(flag) == value)

    def expect_query(self, query):
        self.settle()
        wait_for(lambda: self.page.wait_for_timeout(50) or self.query == query)

    def on(self, title):
        if not self.page.title().startswith(title):
            query = self.query
            driver.go_to(self.page, title, PAGES[title])
            expect(self.page).to_have_title(re.compile(f"^{title}"))
            self.expect_query(query)

    def folded(self, flag):
        fold = "Plant" if BY_FLAG[flag].group in ("plant", "site") else "Model and solver"
        summary = self.page.locator("summary").filter(has=self.page.get_by_text(fold, exact=True))
        if not summary.evaluate("summary => summary.parentElement.open"):
            summary.click()
        return BY_FLAG[flag].label

    # The steps. Each expects what it should lead to.

    def slide(self):
        flag = self.draw.choice(list(SLIDERS))
        own = BY_FLAG[flag].default_for(self.source().case)
        steps = {"p-min": -1, "p-max": 1}.get(flag) or (1 if self.value(flag) <= own else -1)
        value = self.value(flag) + steps * BY_FLAG[flag].step
        driver.nudge(self.page, SLIDERS[flag][0], steps, SLIDERS[flag][1])
        self.expect_value(flag, value)

    def type_and_leave(self):
        flag = self.draw.choice(list(TYPED))
        typed = self.draw.choice(TYPED[flag])
        self.page.get_by_label(self.folded(flag), exact=True).fill(typed)
        driver.go_to(self.page, title := self.draw.choice(["Overview", "Wind"]))
        self.expect_value(flag, float(typed) if typed else None)
        expect(self.page).to_have_title(re.compile(f"^{title}"))
        self.settle()
        expect(self.page.get_by_label(BY_FLAG[flag].label, exact=True)).to_be_visible()

    def choose(self):
        flag = self.draw.choice(list(CHOSEN))
        value, setting = self.draw.choice(CHOSEN[flag]), BY_FLAG[flag]
        driver.choose(self.page, self.folded(flag), setting.in_words(value, None))
        self.expect_value(flag, value)

    def switch(self):
        flag = self.draw.choice(SWITCHES)
        value = not self.value(flag)
        self.page.get_by_test_id("stSidebar").get_by_text(self.folded(flag), exact=True).click()
        self.expect_value(flag, value)

    def change_page(self):
        self.on(self.draw.choice(list(PAGES)))

    def follow_a_link(self):
        flag = self.draw.choice(list(TYPED)[:4])
        made_up = f"{self.server.url}/?case=classroom&effort=0&{flag}={TYPED[flag][0]}"
        for link in (self.draw.choice(self.links), made_up)[:: self.draw.choice((1, -1))]:
            self.page.goto(link)
            self.expect_query(query_of(link))
            self.on("Wind")
            self.check()

    def reload(self):
        query = self.query
        self.page.reload()
        self.expect_query(query)

    def reset_and_go_back(self):
        self.slide()
        self.slide()
        query = self.query
        self.page.get_by_role("button", name="Reset").dblclick()
        self.expect_query({key: query[key] for key in query.keys() & {"case", "version"}})
        self.page.go_back()
        self.expect_query(query)

    def pin_and_unpin(self):
        self.on("Compare")
        for _ in range(2 if len(self.pins) < 8 else 0):
            self.page.get_by_role("button", name=re.compile(r"\bPin$")).dblclick()
            wait_for(lambda: len(self.shelf.live("pin")) > sum(self.pins.values()))
            self.pins[self.shelf.live("pin")[-1].id] = True
            self.settle()
            self.page.wait_for_timeout(600)  # Or the next two clicks would count as four.
        unpin = self.page.get_by_role("button", name="Unpin A")
        if sum(self.pins.values()) > 1 and unpin.is_enabled():  # A may be unpinned already.
            box = unpin.bounding_box()
            for _ in range(2):  # Slowly, so that the page has been drawn again in between.
                self.page.mouse.click(box["x"] + 20, box["y"] + 10)
                wait_for(lambda: len(self.shelf.live("pin")) < sum(self.pins.values()))
                self.page.wait_for_timeout(1500)
            (gone,) = {id_ for id_, is_live in self.pins.items() if is_live} - self.live_pins()
            self.pins[gone] = False

    def live_pins(self):
        return {each.id for each in self.shelf.live("pin")}

    def leave_a_cell(self):
        self.on("Case and files")
        driver.open_tab(self.page, "Tables")
        old, p_min_mw = self.source(), len(self.cases) + 1
        driver.edit_first_row(self.page, 4, str(p_min_mw), with_enter=False)
        if next(self.ways_out) == "a tab":
            self.page.get_by_role("tab", name="What is kept").click()
            expect(self.page.get_by_text("holds their key")).to_be_visible()
        else:
            driver.go_to(self.page, "Overview")
            expect(self.page.get_by_role("heading", name="Compressed air")).to_be_visible()
        wait_for(lambda: self.page.wait_for_timeout(50) or self.source() != old)
        units = [old.case.units[0].replace(p_min_mw=p_min_mw), *old.case.units[1:]]
        self.cases[self.query["version"]] = old.case.replace(units=units)

    def open_a_result(self):
        self.on("Case and files")
        driver.open_tab(self.page, "Save and open")
        if not (self.source().results and self.query.keys() == {"case", "version"}):
            driver.upload(self.page, "a saved result", self.folder / "result.json")
            self.page.get_by_role("button", name="Show this result").dblclick()
            expect(self.page).to_have_url(re.compile(r"case=opened[^&]*&version=\w+$"))
            self.cases[self.query["version"]] = self.stored.case
        self.on("Overview")  # Where the result on show is checked.
        self.reload()

    def use_the_other_tab(self):
        if len(self.tabs) == 1:
            self.opened(self.new_page, self.page.url)
        else:
            self.page = next(page for page, _ in self.tabs if page is not self.page)
        self.page.bring_to_front()

    def restart_the_server(self):
        self.on("Case and files")
        query = self.query
        self.server.process.kill()
        expect(self.page.locator("[data-test-connection-state=CONNECTED]")).to_have_count(0)
        self.server.process.wait()
        self.start_server(self.server.port)
        self.expect_query(query)
        self.leave_a_cell()

    def visit_while_the_disk_is_away(self):
        link, data = self.page.url, self.folder / "data"
        data.mkdir(exist_ok=True)
        for page, _ in self.tabs:
            page.goto("about:blank")
        data.rename(away := self.folder / "away")
        self.page.goto(link.replace("/compare", "/"))
        self.settle()
        self.page.goto("about:blank")
        if data.exists():
            data.rename(self.folder / f"another {self.draw.random()}")
        away.rename(data)
        for page, _ in self.tabs:
            page.goto(link)
        self.expect_query(query_of(link))

    STEPS = (
        *(slide, type_and_leave, choose, switch, change_page, follow_a_link, reload),
        *(reset_and_go_back, pin_and_unpin, leave_a_cell, open_a_result, use_the_other_tab),
        *(restart_the_server, visit_while_the_disk_is_away),
    )

    def check(self):
        self.settle()
        expect(self.page.get_by_test_id("stException")).to_have_count(0)
        for flag in ("hours", "turbine-mw"):  # A fold has its widgets only while it is open.
            expect(self.page.get_by_label(self.folded(flag), exact=True)).to_be_visible()
        try:
            wait_for(lambda: self.page.wait_for_timeout(100) or not self.disagreements(), 30)
        except AssertionError:
            raise AssertionError(f"{self.page.url}: {self.disagreements()}") from None
        self.check_the_result()
        assert self.page.evaluate("localStorage.getItem('caes-locker')") == self.key
        assert {id_: self.shelf.source("", id_).case for id_ in self.cases} == self.cases
        assert self.live_pins() == {id_ for id_, is_live in self.pins.items() if is_live}
        assert all(self.shelf.open(self.shelf.find(id_)) for id_ in self.pins)
        self.links.append(self.page.url)

    def disagreements(self):
        """Between the address and the widgets."""
        shown, wanted = self.page.evaluate(WIDGETS), {}
        found = {"case": shown.get("Case", "").startswith(self.query["case"])}
        for flag in (*SLIDERS, *TYPED, *CHOSEN, *SWITCHES):
            setting, value = BY_FLAG[flag], self.value(flag)
            if flag in ("p-min", "p-max"):
                widget = shown.get("Pressure limits (bar)", [None] * 2)[SLIDERS[flag][1]]
            else:
                widget = shown.get(setting.label)
            if flag in CHOSEN:
                wanted[flag] = setting.in_words(value, None).lower()
                found[flag] = widget and widget.lower()
            elif flag in SWITCHES:
                wanted[flag], found[flag] = value, widget
            else:
                widget = widget[0] if isinstance(widget, list) else widget
                wanted[flag], found[flag] = value, float(widget) if widget else None
        return {key: found[key] for key in found if found[key] != wanted.get(key, True)}

    def check_the_result(self):
        if self.page.title().startswith("Case and files"):
            return
        source, cost = self.source(), driver.finished_cost(self.page)
        settings = (BY_FLAG[flag] for flag in self.query if flag in BY_FLAG)
        moved = [s for s in settings if self.value(s.flag) != s.default_for(source.case)]
        if source.results and not moved:
            assert cost == round(self.stored.total_cost), self.page.url
            return
        changes = {setting.field: self.value(setting.flag) for setting in moved}
        case, settings = with_changes(source.case, Settings(effort=20), changes)
        alone = solve(case, **settings.model_dump())
        assert alone.lower_bound - 1 <= cost <= alone.total_cost + 1, self.page.url


@pytest.fixture
def own_data(tmp_path, monkeypatch):
    """The server's, so that the walk can look at what is kept."""
    monkeypatch.setenv("CAES_DATA_DIR", str(tmp_path / "data"))


def test_a_hurried_walk(new_page, tmp_path, port):
    walk = Walk(new_page, tmp_path, port, int(os.environ.get("CAES_WALK_SEED", "0")))
    steps = list(Walk.STEPS)
    steps += walk.draw.choices(Walk.STEPS, k=int(os.environ.get("CAES_WALK_STEPS", "0")))
    walk.draw.shuffle(steps)
    try:
        walk.check()
        for step in steps:
            print(step.__name__, walk.page.url)  # Pytest shows this if the walk fails.
            step(walk)
            walk.check()
    finally:
        walk.page.screenshot(path=tmp_path / "last.png")
        walk.close()
