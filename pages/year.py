"""What is the plant worth over many days: to its power system, or in a market?"""

import streamlit as st

from caes_model.ui.kept import kept
from caes_model.ui.panels.assumptions import case_that_pays
from caes_model.ui.panels.market_view import show_market
from caes_model.ui.panels.year_view import show_year
from caes_model.ui.session import current_session
from caes_model.ui.strip import stop_for_want_of_a_plant

VIEWS = {"In this system": show_year, "In a market": show_market}

session = current_session()
if not session.problem or not session.problem[0].plants:
    stop_for_want_of_a_plant()
with session.top:
    view = kept(
        st.segmented_control,
        "View",
        "year view",
        next(iter(VIEWS)),
        options=list(VIEWS),
        required=True,
        label_visibility="collapsed",
    )
VIEWS[view](session, case_that_pays(session))
