"""The saving on show in Chromium after seeded moves of the four sliders, against where it ends."""

import math
import random
import re
import sys
import tempfile
from pathlib import Path
from statistics import median
from typing import Any

from playwright.sync_api import expect, sync_playwright

from benchmarks.cases import markdown, slider_draw
from tests.ui.driver import Server, launch_chromium, strip

_SLIDERS = "Wind penetration", "Pressure limits", "Switch time", "Linearization segments"
_EFFORT = 10  # Later rounds come after all that is timed here, and would double the wait.
_SEEDS = 1, 2, 3  # Settings linger for four moves, so one draw says little about the median.
_SIZES = {"": 1, "k": 1e3, "M": 1e6}
# Notes each change of the status or the headline, with the seconds since the move ended.
_WATCH = """() => {
    const log = window.log = [];
    let began = performance.now();
    addEventListener('keydown', () => { began = performance.now(); log.splice(1); }, true);
    const text = selector => document.querySelector(selector)?.textContent ?? '';
    clearInterval(window.watch);
    window.watch = setInterval(() => {
        const status = document.querySelector('.st-key-strip span[title]')?.title ?? '';
        const now = [text('.st-key-strip').includes('earlier') ? '' : status, text('h4')];
        if (log.length && document.querySelector('[data-stale=true] h4')) return;  // Mid-redraw.
        if (now.join() !== log.at(-1)?.slice(1).join())
            log.push([(performance.now() - began) / 1000, ...now]);
    }, 50);
}"""


def _saving(headline: str) -> float | None:
    """None unless it gives a single figure."""
    if found := re.match(r"CAES saves \$([\d.]+)([kM]?) \(", headline):
        return float(found[1]) * _SIZES[found[2]]
    return 0 if "saves nothing" in headline else None


def _figures(log: list[list[Any]]) -> list[float]:
    """The worst error (%); then seconds to an answer, and to a saving within 10% and 3%."""
    news = [row for row in log if row[1] and row[1] != log[0][1]]
    if not news:  # The move left the cost and the gap as they were.
        return []
    shown = [(seconds, _saving(words)) for seconds, _, words in news]
    settled = shown[-1][1]
    if settled is None:
        return [0, news[0][0], math.inf, math.inf]
    errors = [(s, abs(x - settled) / max(1, settled)) for s, x in shown if x is not None]
    within = (next(s for s, error in errors if error <= share) for share in (0.1, 0.03))
    return [100 * max(error for _, error in errors), news[0][0], *within]


def _settled(page: Any) -> list[float]:
    page.wait_for_timeout(3000)
    expect(strip(page)).to_contain_text(re.compile("(Comparing|Verified)(?!.*earlier)"))
    page.wait_for_timeout(500)
    return _figures(page.evaluate("window.log"))


def _move(thumb: Any, value: float) -> None:
    """Only a key or the mouse ends a move, so the last step is taken by key."""
    step = float(thumb.get_attribute("step"))
    way = 1 if value > float(thumb.input_value()) else -1
    thumb.fill(f"{value - way * step:g}")
    thumb.press("ArrowRight" if way > 0 else "ArrowLeft")


def _visit(seed: int, moves: int) -> list[list[float]]:
    """The figures of the opening, then of each move, on a fresh server."""
    draw = random.Random(seed)
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
        page = launch_chromium(playwright).new_page(viewport={"width": 1280, "height": 720})
        with Server(Path(folder)) as server:
            page.goto(f"{server.url}?effort={_EFFORT}")
            page.evaluate(_WATCH)
            rows = [_settled(page)]
            print("opening", rows[0], file=sys.stderr, flush=True)
            for move in range(moves):
                label, values = _SLIDERS[move % 4], list(slider_draw(draw, move % 4).values())
                slider = page.get_by_test_id("stSlider").filter(has_text=label)
                thumbs = list(zip(slider.get_by_role("slider").all(), values, strict=True))
                is_rising = values[0] > float(thumbs[0][0].input_value())
                page.evaluate(_WATCH)
                for thumb, value in thumbs[::-1] if is_rising else thumbs:
                    _move(thumb, value)
                rows.append(_settled(page))
                words = page.get_by_role("heading", level=4).inner_text()
                print(label, values, rows[-1], words, file=sys.stderr, flush=True)
    return rows


def saving_table(moves: int = 8) -> str:
    expect.set_options(timeout=300_000)
    visits = [_visit(seed, moves) for seed in _SEEDS]
    errors, *times = zip(*(row for rows in visits for row in rows[1:] if row), strict=True)
    worst = max(*errors, *(rows[0][0] for rows in visits))
    names = "an answer", "a saving within 10%", "a saving within 3%"
    table = [["Worst saving on show, against where it ends", f"{worst:.0f}%"]]
    table += [
        [f"From a move to {name}, median", f"{median(seconds):.1f} s"]
        for name, seconds in zip(names, times, strict=True)
    ]
    table.append(["Moves that end on a range", f"{times[-1].count(math.inf)} of {len(errors)}"])
    return markdown(["Measure", "Measured"], table)
