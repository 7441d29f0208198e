"""Nodal prices for the result on show, computed in the shared queue."""

import streamlit as st

from caes_model.methods.prices import NodalPrices
from caes_model.results.result import Result
from caes_model.service.solves import Prices
from caes_model.ui import text
from caes_model.ui.server import caps
from caes_model.ui.session import current_session
from caes_model.ui.shared_work import job_queue


def prices_when_ready(result: Result) -> NodalPrices | None:
    """Until they are, or if they cannot be, say so in their place."""
    session = current_session()
    if session.run.is_working:
        st.caption("Prices follow once this solve ends, or is cancelled.")
        return None
    ticket, wanted = session.prices, Prices(result, min(120, caps().time_limit_s))
    if ticket is None or ticket.job.task.key != wanted.key or ticket.cancelled():
        if ticket:
            ticket.cancel()
        ticket = session.prices = job_queue().submit(wanted)
    session.page.follow(ticket.done)
    prices = None
    if not ticket.done():
        st.caption("Solving the LP for the prices.")
    else:
        with text.errors_shown():
            prices = ticket.result()
    return prices
