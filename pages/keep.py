"""Take a result away, or bring one back."""

from functools import partial
from typing import Any

import streamlit as st

from caes_model.plots.report import html_report
from caes_model.results.files import result_to_json, verified_result
from caes_model.results.workbook import result_to_workbook
from caes_model.ui import text
from caes_model.ui.case_files import file_stem
from caes_model.ui.session import OWN_CASE, current_session
from caes_model.ui.strip import show_strip

session = current_session()
show_strip(session)
text.headline("Save this result, share its settings, or open a saved one.")

if view := session.run.view():
    stem = file_stem(view.result.case)
    downloads: dict[str, tuple[Any, str, str]] = {
        "Result (JSON)": (
            partial(result_to_json, view.result),
            "json",
            "Holds the case and settings, and opens here again.",
        ),
        "Workbook": (partial(result_to_workbook, view.result), "xlsx", "One sheet for each table."),
        "Report (HTML)": (
            partial(html_report, view.result, view.no_caes, view.constant),
            "html",
            "Findings and figures in one file that opens offline.",
        ),
    }
    for column, (label, (write, ending, purpose)) in zip(
        st.columns(3), downloads.items(), strict=True
    ):
        column.download_button(
            label, write, f"{stem}-result.{ending}", icon=":material/download:", on_click="ignore"
        )
        column.caption(purpose)

st.markdown("**Share**")
if session.case_name == OWN_CASE:
    st.markdown("A link cannot carry your own case. Send the JSON file instead.")
else:
    st.markdown(
        "The address in your browser carries the sidebar's settings. Copy it to share them."
    )

st.markdown("**Open**")
upload = st.file_uploader(
    "A saved result (JSON). It is verified, and not solved again.", type="json"
)
if upload:
    with text.errors_shown():
        if st.session_state.get("opened") != upload.file_id:
            session.open_result(verified_result(upload.getvalue()))
            st.session_state["opened"] = upload.file_id
            st.rerun()
        st.success("Opened and verified. The result pages now show it.")
