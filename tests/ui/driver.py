"""A real server on localhost, and the steps that a user takes in the browser."""

import contextlib
import os
import re
import shutil
import socket
import subprocess
import sys
from pathlib import Path

import pytest
from playwright.sync_api import TimeoutError as PlaywrightTimeoutError
from playwright.sync_api import expect

from tests.support import ROOT, wait_for

STREAMLIT = (
    sys.executable,
    "-m",
    "streamlit",
    "run",
    "app.py",
    "--server.headless",
    "true",
    "--server.fileWatcherType",
    "none",
)


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def is_taken(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


class Server:
    def __init__(
        self,
        folder,
        command=(sys.executable, "-m", "caes_model"),
        cwd=ROOT,
        port=None,
        **environment,
    ):
        """With `STREAMLIT` as its command, it does not begin by solving the reference case."""
        self.port = port if port and not is_taken(port) else free_port()
        self.url, self.log = f"http://localhost:{self.port}", folder / "server.log"
        self.is_elsewhere = cwd != ROOT and (cwd / "caes_model").exists()
        with self.log.open("w") as log:
            self.process = subprocess.Popen(
                [
                    *command,
                    *(["--server.port"] if command == STREAMLIT else ["--no-browser", "--port"]),
                    str(self.port),
                ],
                cwd=cwd,
                env=os.environ
                | {"CAES_CACHE_DIR": str(folder / "cache"), "CAES_DATA_DIR": str(folder / "data")}
                | environment,
                stdout=log,
                stderr=log,
            )

    def _listening(self):
        assert self.process.poll() is None, self.log.read_text()
        return is_taken(self.port)

    def __enter__(self):
        wait_for(self._listening)
        return self

    def __exit__(self, *_):
        self.process.terminate()
        try:
            self.process.wait(20)
        finally:
            self.process.kill()
        # A benchmark may run a released commit, whose faults are not this checkout's.
        assert self.is_elsewhere or "Traceback" not in (log := self.log.read_text()), log


def browser_places():
    """Chromium, Chrome or Edge: on the PATH, then where macOS and Windows install them."""
    yield os.environ.get("CAES_CHROMIUM", "chromium-headless-shell")  # It is the lightest.
    yield from ("chromium", "chromium-browser", "google-chrome", "microsoft-edge")
    for name in ("Google Chrome", "Microsoft Edge", "Chromium"):
        yield f"/Applications/{name}.app/Contents/MacOS/{name}"
    for variable in ("PROGRAMFILES", "PROGRAMFILES(X86)", "LOCALAPPDATA"):
        if folder := os.environ.get(variable):
            yield str(Path(folder, "Google/Chrome/Application/chrome.exe"))
            yield str(Path(folder, "Microsoft/Edge/Application/msedge.exe"))


def find_browser():
    return next(filter(None, map(shutil.which, browser_places())), None)


def chromium_options():
    path = find_browser()
    if path is None and not os.environ.get("CI"):
        pytest.skip("no Chromium, Chrome or Edge; install one, or set CAES_CHROMIUM")
    return {"executable_path": path, "args": ["--disable-gpu", "--disable-quic"]}


def launch_chromium(playwright):
    return playwright.chromium.launch(**chromium_options())


def figure(page, label):
    return page.get_by_test_id("stMetric").filter(has_text=label)


def traces(page):
    """The first chart's curves, by name."""
    return page.locator(".js-plotly-plot").first.evaluate(
        "chart => Object.fromEntries((chart._fullData ?? []).map(t => [t.name, Array.from(t.y)]))"
    )


def strip(page):
    return page.locator(".st-key-strip")


def status(page):
    """Its hover text has the cost to the dollar."""
    return strip(page).locator("span[title]")


def cancel(page):
    strip(page).get_by_role("button", name="Cancel").click()
    expect(strip(page)).to_contain_text("Cancelled")


def finished_cost(page, other_than=None):
    """Wait for all the solves of the current settings, and read the cost from the status."""
    if other_than is not None:
        expect(status(page)).not_to_have_attribute("title", re.compile(rf"\${other_than:,}, "))
    expect(strip(page)).to_contain_text(re.compile("Verified(?!.*earlier settings)"))
    return int(re.match(r"\$([\d,]+)", status(page).get_attribute("title"))[1].replace(",", ""))


def nudge(page, label, steps, thumb=0):
    slider = page.get_by_test_id("stSlider").filter(has_text=label).get_by_role("slider").nth(thumb)
    for _ in range(abs(steps)):
        slider.press("ArrowRight" if steps > 0 else "ArrowLeft")


def go_to(page, title, section=None):
    if section:
        page.get_by_role("button", name=section, exact=True).click()
    page.get_by_role("menuitem" if section else "link", name=title, exact=True).click()


def open_tab(page, name):
    """Streamlit disables tabs for a moment of each rerun, and a click just then is lost."""
    tab = page.get_by_role("tab", name=name)
    wait_for(lambda: tab.click() or tab.get_attribute("aria-selected") == "true")


def choose(page, label, option):
    """Scrolling closes an open list, and a rerun that redraws the page can scroll it."""
    box = page.get_by_role("combobox", name=label)
    wanted = page.get_by_role("option", name=option, exact=True)
    for _ in range(5):
        box.evaluate("box => box.scrollIntoView({block: 'center', behavior: 'instant'})")
        page.wait_for_timeout(200)
        box.click()
        with contextlib.suppress(PlaywrightTimeoutError):
            return wanted.click(timeout=4000)
        box.blur()
    raise AssertionError(f"{label} does not offer {option}")


def upload(page, label, path):
    page.get_by_test_id("stFileUploader").filter(has_text=label).locator("input").set_input_files(
        path
    )


def download(page, label, path):
    with page.expect_download() as started:
        page.get_by_role("button", name=label).click()
    started.value.save_as(path)
    return path


def shown_table(page):
    """During a rerun the old table stands beside the new one."""
    table = page.get_by_test_id("stDataFrame").filter(visible=True)
    expect(table).to_have_count(1)
    return table.first


def edit_first_row(page, column, text, with_enter=True):
    """The table is a canvas, so this goes by position, and counts columns from 1."""
    table = shown_table(page)
    expect(first := table.locator("td").first).to_be_attached()

    def is_selected():  # A table may take its first click only for the focus.
        table.click(position={"x": 60, "y": 50})
        page.wait_for_timeout(1500)
        return first.get_attribute("aria-selected") == "true"

    wait_for(is_selected)
    for n in range(1, column + 1):
        expect(table.get_by_test_id(f"glide-cell-{n}-0")).to_have_attribute("aria-selected", "true")
        page.keyboard.press("ArrowRight" if n < column else "Enter")
    editor = page.locator(".gdg-input")
    editor.fill(text)
    if with_enter:
        editor.press("Enter")
