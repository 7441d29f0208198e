"""Times in Chromium: a new server's first chart, and a change of page."""

import statistics
import tempfile
import time
from pathlib import Path

from playwright.sync_api import expect, sync_playwright

from tests.ui.driver import Server, finished_cost, launch_chromium

PAGES = ("Commitment", "Wind", "Cavern", "Network", "Overview")
_ROUNDS = 5
# Timed inside the page, from the click to the new headline and to the last chart's last change.
_CHANGE = """async link => {
    const headline = () => document.querySelector('h4')?.textContent;
    const drawn = () => [...document.querySelectorAll('.js-plotly-plot')]
        .map(chart => chart.querySelectorAll('*').length).join();
    const before = headline(), began = performance.now();
    let answered = null, charts = drawn(), changed = began;
    link.click();
    while (answered === null || !charts || performance.now() - changed < 1000) {
        await new Promise(requestAnimationFrame);
        if (answered === null && headline() && headline() !== before) answered = performance.now();
        if (drawn() !== charts) [charts, changed] = [drawn(), performance.now()];
        if (performance.now() - began > 30000) throw new Error('the page did not change');
    }
    return [(answered - began) / 1000, (changed - began) / 1000];
}"""


def first_chart_seconds(checkout: Path) -> float:
    """From starting the server."""
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
        page = launch_chromium(playwright).new_page(viewport={"width": 1280, "height": 720})
        began = time.monotonic()
        with Server(Path(folder), cwd=checkout) as server:
            page.goto(server.url)
            page.wait_for_selector(".js-plotly-plot .main-svg", timeout=180_000)
            return time.monotonic() - began


def page_seconds() -> dict[str, list[float]]:
    """By page: the first visit's time to the charts, then medians to headline and to charts."""
    expect.set_options(timeout=180_000)
    times: dict[str, list[list[float]]] = {title: [] for title in PAGES}
    with (
        tempfile.TemporaryDirectory() as folder,
        Server(Path(folder)) as server,
        sync_playwright() as playwright,
    ):
        page = launch_chromium(playwright).new_page(viewport={"width": 1280, "height": 720})
        page.goto(f"{server.url}?effort=2")
        finished_cost(page)
        for title in PAGES * _ROUNDS:
            if in_menu := title == "Network":
                page.get_by_role("button", name="Explore", exact=True).click()
            link = page.get_by_role("menuitem" if in_menu else "link", name=title, exact=True)
            times[title].append(link.evaluate(_CHANGE))
    return {
        title: [first[1], *map(statistics.median, zip(*later, strict=True))]
        for title, (first, *later) in times.items()
    }
