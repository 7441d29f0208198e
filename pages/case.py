"""Bring your own grid, wind, load and cavern, and take results away."""

import streamlit as st

from caes_model.ui import text
from caes_model.ui.panels.case_files import contents, show_opening, show_saving
from caes_model.ui.panels.case_tables import show_tables
from caes_model.ui.panels.kept_things import show_kept
from caes_model.ui.panels.series_upload import show_series
from caes_model.ui.session import current_session
from caes_model.ui.strip import show_strip

session = current_session()
text.headline(contents(session.case))
tables, series, files, kept = st.tabs(
    ["Tables", "Wind and load series", "Save and open", "What is kept"],
    key="case tab",
    on_change="rerun",
)
if files.open:
    show_strip(session, "constant temperature")  # For the report.
if tables.open:
    with tables:
        show_tables(session)
if series.open:
    with series:
        show_series(session)
if files.open:
    with files:
        saving, opening = st.columns(2, gap="large")
        with saving:
            show_saving(session)
        with opening:
            show_opening(session)
if kept.open:
    with kept:
        show_kept(session)
