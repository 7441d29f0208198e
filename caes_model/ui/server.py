"""What all sessions of one server share: the queue, and the host's caps."""

import os
from dataclasses import dataclass

import streamlit as st
from streamlit import runtime

from caes_model.service.job_queue import JobQueue


@st.cache_resource(show_spinner=False)
def job_queue() -> JobQueue:
    def is_present(owner: str) -> bool:
        """An owner is a session's id, then perhaps what it uses the job for."""
        return not runtime.exists() or runtime.get_instance().is_active_session(owner.split(" ")[0])

    return JobQueue(is_present)


@dataclass(frozen=True)
class Caps:
    time_limit_s: int
    sweep_solves: int


def caps() -> Caps:
    """Tighter when others can reach the server. The host can set either."""
    hosted = st.get_option("server.address") not in ("localhost", "127.0.0.1", "::1")

    def cap(variable: str, when_hosted: int, when_local: int) -> int:
        chosen = os.environ.get(variable, "")
        return max(1, int(chosen)) if chosen.isdigit() else when_hosted if hosted else when_local

    return Caps(cap("CAES_MAX_TIME_LIMIT_S", 60, 3600), cap("CAES_MAX_SWEEP_SOLVES", 24, 800))


def dask_scheduler() -> str | None:
    """Set by the host, never by a visitor."""
    return os.environ.get("CAES_DASK_SCHEDULER") or None
