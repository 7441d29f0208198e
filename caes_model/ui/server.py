"""What all sessions of one server share: the queue, the lockers, and the host's caps."""

import gc
import os
import threading
from dataclasses import dataclass
from functools import cache

import streamlit as st
from streamlit import runtime

from caes_model.case.settings import STANDARD_EFFORT, Settings
from caes_model.readers.case_files import load_case
from caes_model.service.job_queue import JobQueue
from caes_model.service.jobs import Job, Urgency
from caes_model.service.lockers import Lockers
from caes_model.service.what_if_run import WhatIfRun

DEFAULT_CASE = "rts79"
_SERVER, _BROWSER_LOADING_S = "server", 5


@cache
def job_queue() -> JobQueue:
    def is_present(owner: str) -> bool:
        """An owner is a session's id, then perhaps what it uses the job for."""
        if owner == _SERVER or not runtime.exists():
            return True
        return runtime.get_instance().is_active_session(owner.split(" ")[0])

    gc.freeze()  # What is imported stays, so the collector need not walk through it again.
    return JobQueue(is_present)


@cache
def lockers() -> Lockers:
    return Lockers()


class _BrowserLoading(Job):
    """Keeps a core from the improvements while the browser that a new server opens is loading."""

    urgency = Urgency.FIRST_COMPARISON

    def advance(self) -> bool:
        self.interrupt.wait(_BROWSER_LOADING_S)
        return True


def solve_ahead() -> None:
    """Begin the opening page's solves while the server starts. Its first visitor joins them."""
    run = WhatIfRun(job_queue(), _SERVER)

    def until_first_results() -> None:
        run.ask(load_case(DEFAULT_CASE), Settings(effort=STANDARD_EFFORT))
        run.constant.cancel()
        job_queue().submit(_SERVER, _BrowserLoading("browser"))
        run.wait_for_first_results(30)
        run.cancel()

    threading.Thread(target=until_first_results, daemon=True).start()


@dataclass(frozen=True)
class Caps:
    time_limit_s: int
    sweep_solves: int
    year_days: int


def caps() -> Caps:
    """Tighter when others can reach the server. The host can set either."""
    hosted = st.get_option("server.address") not in ("localhost", "127.0.0.1", "::1")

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
