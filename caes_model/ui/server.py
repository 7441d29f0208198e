"""What all sessions of one server share: the queue, the lockers, and the host's caps."""

import gc
import os
import threading
import time
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from urllib.parse import urlsplit
from weakref import WeakValueDictionary

import streamlit as st

from caes_model.case.settings import STANDARD_EFFORT, Settings
from caes_model.collector import limit_idle_memory, release_memory
from caes_model.readers.case_files import load_case
from caes_model.service.job_queue import JobQueue
from caes_model.service.jobs import Job, Urgency
from caes_model.service.lockers import Locker, Lockers
from caes_model.service.uploads import Readings
from caes_model.service.what_if_run import WhatIfRun, wait_until
from caes_model.ui.internals import drop_expired_sessions, is_connected

DEFAULT_CASE = "rts79"
_SERVER, _BROWSER_LOADING_S = "server", 5
_TIDY_EVERY_S = 20
_LOOPBACK = "localhost", "127.0.0.1", "::1"
_PROXY_HEADERS = "forwarded", "via", "x-forwarded-", "x-real-ip"
open_lockers = WeakValueDictionary[str, Locker]()  # By name.


@cache
def job_queue() -> JobQueue:
    def is_present(owner: str) -> bool:
        """An owner is a session's id or a locker's name, then perhaps what the job is for."""
        name = owner.split(" ")[0]
        if locker := open_lockers.get(name):
            return any(map(is_connected, list(locker.sessions)))
        return name == _SERVER or is_connected(name)

    gc.freeze()  # What is imported stays, so the collector need not walk through it again.
    return JobQueue(is_present)


@cache
def lockers() -> Lockers:
    threading.Thread(target=_keep_tidy, daemon=True).start()
    return Lockers()


@cache
def readings() -> Readings:
    return Readings()


def _keep_tidy() -> None:
    """Gives memory back, even if nobody comes again."""
    limit_idle_memory()
    held_bytes = 0
    while True:
        time.sleep(_TIDY_EVERY_S)
        lockers().clear_out()
        readings().clear_out()
        if drop_expired_sessions() or held_bytes != readings().size_bytes:
            release_memory()
        held_bytes = readings().size_bytes


class _BrowserLoading(Job):
    """Keeps a core from the improvements while the browser that a new server opens is loading."""

    urgency = Urgency.ON_SHOW

    def advance(self) -> bool:
        self.interrupt.wait(_BROWSER_LOADING_S)
        return True


def solve_ahead() -> None:
    """Begin the opening page's solves while the server starts. Its first visitor joins them."""
    run = WhatIfRun(job_queue(), _SERVER)

    def until_first_results() -> None:
        job_queue().submit(_SERVER, _BrowserLoading("browser"))
        run.ask(load_case(DEFAULT_CASE), Settings(effort=STANDARD_EFFORT))
        run.constant.cancel()
        wait_until(run.has_answered, 30)
        time.sleep(_BROWSER_LOADING_S)
        run.cancel()

    threading.Thread(target=until_first_results, daemon=True).start()


@dataclass(frozen=True)
class Caps:
    time_limit_s: int
    sweep_solves: int
    year_days: int


def is_hosted(address: str | None, headers: Mapping[str, str]) -> bool:
    """False only if the server listens on this machine alone, and the visit names it so too."""
    said = {name.lower(): value for name, value in headers.items()}
    if any(name.startswith(_PROXY_HEADERS) for name in said):
        return True
    places = said.get("origin", "//localhost"), f"//{said.get('host', 'localhost')}"
    try:
        names = [address, *(urlsplit(place).hostname for place in places)]
    except ValueError:
        return True
    return any(name not in _LOOPBACK for name in names)


def is_hosted_visit() -> bool:
    return is_hosted(st.get_option("server.address"), st.context.headers)


def caps() -> Caps:
    """Tighter when others can reach the server. The host can set either."""
    hosted = is_hosted_visit()

    def cap(variable: str, when_hosted: int, when_local: int) -> int:
        chosen = os.environ.get(variable, "")
        return max(1, int(chosen)) if chosen.isdigit() else when_hosted if hosted else when_local

    return Caps(
        cap("CAES_MAX_TIME_LIMIT_S", 60, 3600),
        cap("CAES_MAX_SWEEP_SOLVES", 24, 800),
        cap("CAES_MAX_YEAR_DAYS", 31, 366),
    )


def dask_scheduler() -> str | None:
    """Set by the host, never by a visitor."""
    return os.environ.get("CAES_DASK_SCHEDULER") or None
