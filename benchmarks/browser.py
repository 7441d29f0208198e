"""Times in Chromium: a new server's first chart, a slider's move, and a change of page."""

import statistics
import tempfile
import time
from pathlib import Path

from playwright.sync_api import expect, sync_playwright

from tests.ui.driver import Server, finished_cost, launch_chromium, nudge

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

# From the key press to the new cost in the strip, and to the new saving in the headline.
_WATCH_MOVE = """() => {
    const text = selector => document.querySelector(selector)?.textContent ?? '';
    const cost = () => text('.st-key-strip').match(/(\\$[\\d,]+).*Matches the sidebar/)?.[1];
    const saving = () => text('h4').match(/\\$[\\d,]+ \\(.*than without/)?.[0];
    const changed = async (read, began) => {
        const before = read();
        while (!read() || read() === before) await new Promise(done => setTimeout(done, 20));
        return (performance.now() - began) / 1000;
    };
    window.moved = new Promise(done => document.addEventListener('keydown', () => done(
        Promise.all([cost, saving].map(read => changed(read, performance.now())))
    ), {once: true, capture: true}));
}"""


def slider_seconds(checkout: Path) -> list[float]:
    """From starting the server to the first chart; then medians over moves of the wind slider."""
    expect.set_options(timeout=180_000)
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
        page = launch_chromium(playwright).new_page(viewport={"width": 1280, "height": 720})
        began, moves = time.monotonic(), []
        with Server(Path(folder), cwd=checkout) as server:
            page.goto(server.url)
            page.wait_for_selector(".js-plotly-plot .main-svg", timeout=180_000)
            first_s = time.monotonic() - began
            for step in (1, 1, -1, -1, -1, -1, -1):
                expect(page.get_by_text("than without CAES")).to_be_visible()
                page.wait_for_timeout(4000)
                page.evaluate(_WATCH_MOVE)
                nudge(page, "Wind penetration", step)
                moves.append(page.evaluate("window.moved"))
    del moves[2:4]  # These return to settings that were seen before.
    return [first_s, *map(statistics.median, zip(*moves, strict=True))]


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
            if in_menu := title == "Network":
                page.get_by_role("button", name="Explore", exact=True).click()
            link = page.get_by_role("menuitem" if in_menu else "link", name=title, exact=True)
            times[title].append(link.evaluate(_CHANGE))
    return {
        title: [first[1], *map(statistics.median, zip(*later, strict=True))]
        for title, (first, *later) in times.items()
    }
