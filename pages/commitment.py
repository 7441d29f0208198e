"""Which units run when, and what does CAES change?"""

import streamlit as st

from caes_model.narrative.findings import commitment_finding
from caes_model.plots.operation import commitment_figure
from caes_model.ui import text
from caes_model.ui.strip import result_page

view = result_page()
text.headline(commitment_finding(view.result, view.no_caes))
titles = "With CAES" if view.result.case.plants else "Without CAES", "Without CAES"
text.chart(commitment_figure(view.result, view.no_caes, titles), "commitment")
st.caption(
    "The paper's Fig. 4. Units are committed by the hour, once for all scenarios. Identical units "
    "at one bus can trade places at no cost, so they are paired to show the fewest changes."
)
