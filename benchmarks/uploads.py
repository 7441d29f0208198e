"""A server's memory while thirty visitors each upload a year of five-minute data, and reload."""

import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd
import psutil
from playwright.sync_api import expect, sync_playwright

from benchmarks.cases import markdown
from tests.ui.driver import STREAMLIT, Server, launch_chromium, open_tab, upload

_VISITORS, _RELOADS, _QUIET_S = 30, 3, 170


def _year(seed: int, path: Path) -> Path:
    times = pd.date_range("2023-01-01", "2024-01-01", freq="5min", inclusive="left", name="time")
    mw = np.random.default_rng(seed).uniform(100, 200, (len(times), 4)).round(2)
    pd.DataFrame(mw, times, ["Load (MW)", "a", "b", "c"]).to_csv(path)
    return path


def _peak_mb(process: psutil.Process) -> float:
    status = Path(f"/proc/{process.pid}/status").read_text()
    return int(status.partition("VmHWM:")[2].split()[0]) / 1000


def _held_mb(server: psutil.Process) -> float:
    return sum(each.memory_info().rss for each in (server, *server.children(recursive=True))) / 1e6


def memory_table() -> str:
    expect.set_options(timeout=120_000)
    with (
        tempfile.TemporaryDirectory() as folder,
        Server(Path(folder), STREAMLIT) as server,
        sync_playwright() as playwright,
    ):
        process, held_mb = psutil.Process(server.process.pid), []
        page = launch_chromium(playwright).new_page()
        for visitor in range(_VISITORS):
            for visit in range(1 + _RELOADS):
                page.goto(f"{server.url}/case?case=classroom")
                open_tab(page, "Wind and load series")
                if visit == 0:
                    held_mb.append(_held_mb(process))
                    upload(page, "Load series", _year(visitor, Path(folder) / "load.csv"))
                expect(page.get_by_text("Read the load as")).to_be_visible()
            page.evaluate("localStorage.clear()")
        page.close()
        peak_mb = sum(map(_peak_mb, (process, *process.children(recursive=True))))
        time.sleep(_QUIET_S)
        figures = held_mb[0], peak_mb, _held_mb(process)
    return markdown(["Before (MB)", "Peak (MB)", "After (MB)"], [[f"{mb:.0f}" for mb in figures]])
