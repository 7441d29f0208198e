"""Nodal prices for the result on show, computed in the shared queue."""

import streamlit as st

from caes_model.methods.prices import NodalPrices
from caes_model.results.result import Result
from caes_model.service.solves import Prices
from caes_model.ui import text
from caes_model.ui.server import caps
from caes_model.ui.session import current_session


def prices_when_ready(result: Result) -> NodalPrices | None:
    """Until they are, or if they cannot be, say so in their place."""
    session = current_session()
    if (view := session.tab.now.view) and view.is_working:
        st.caption("Prices follow once this solve ends, or is cancelled.")
        return None
    ticket = session.tab.job("prices", Prices(result, min(120, caps().time_limit_s)))
    session.page.follow(ticket.done)
    prices = None
    if not ticket.done():
        st.caption("Solving the LP for the prices.")
    else:
        with text.errors_shown():
            prices = ticket.result()
    return prices
