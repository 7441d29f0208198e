"""Bring your own grid, wind, load and cavern."""

import streamlit as st

from caes_model.ui import case_files, text
from caes_model.ui.case_tables import show_tables
from caes_model.ui.session import current_session

session = current_session()
text.headline(case_files.contents(session.case))
tables, series, files, sites = st.tabs(
    ["Tables", "Wind and load series", "Save, open and import", "Place farms and plants"],
    key="case tab",
)
with tables:
    show_tables(session)
with series:
    st.markdown(
        "Upload a table with times and values, at any regular step, in MW or per unit. You will "
        "see what was read before the case changes."
    )
    for column, kind in zip(st.columns(2, gap="medium"), ("wind", "load"), strict=True):
        with column:
            case_files.show_series_upload(session, kind)
with files:
    case_files.show_case_files(session)
with sites:
    case_files.show_placing(session)
