"""How long a change of page takes in Chromium, once the solves have ended."""

import statistics
import tempfile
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
        page.goto(server.url)
        finished_cost(page)
        for title in PAGES * _ROUNDS:
            times[title].append(page.get_by_role("link", name=title, exact=True).evaluate(_CHANGE))
    return {
        title: [first[1], *map(statistics.median, zip(*later, strict=True))]
        for title, (first, *later) in times.items()
    }
