"""A released address. What it showed is now a tab of the Case page."""

import streamlit as st

from caes_model.ui.navigation import page
from caes_model.ui.panels.case_files import FILES_TAB
from caes_model.ui.session import current_session

current_session()
st.session_state["first case tab"] = FILES_TAB
st.switch_page(page("case"))
