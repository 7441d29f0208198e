"""Nodal prices for the result on show, computed in the shared queue."""

import streamlit as st

from caes_model.methods.prices import NodalPrices
from caes_model.results.result import Result
from caes_model.service.jobs import PriceJob
from caes_model.ui import text
from caes_model.ui.server import caps, job_queue
from caes_model.ui.session import current_session
from caes_model.ui.strip import POLL_S


def prices_when_ready(result: Result) -> NodalPrices | None:
    """Until they are, or if they cannot be, say so in their place."""
    session = current_session()
    if session.run.chosen.job:
        st.caption("Prices follow once this solve ends, or is cancelled.")
        return None
    job, wanted = session.price_job, PriceJob(result, min(120, caps().time_limit_s))
    if job is None or job.key != wanted.key or job.dropped:
        if job:
            job_queue().release(session.owner, job)
        job = None
        with text.errors_shown():
            job = session.price_job = job_queue().submit(session.owner, wanted)
    if job is None:
        return None
    if not job.ended.is_set():
        st.fragment(_wait, run_every=POLL_S)(job)
    elif job.error:
        text.refuse(job.error)
    return job.prices


def _wait(job: PriceJob) -> None:
    if job.ended.is_set():
        st.rerun()
    st.caption("Solving the LP for the prices.")
