"""What does the day cost, and what does CAES save?"""

import streamlit as st

from caes_model.plots.operation import dispatch_figure
from caes_model.studies.compare import saving
from caes_model.studies.findings import cost_finding
from caes_model.ui import text
from caes_model.ui.pickers import pick_scenario
from caes_model.ui.strip import result_page

view = result_page()
result, no_caes = view.result, view.no_caes
text.headline(cost_finding(result, no_caes))

cost, saved, curtailed, starts = st.columns(4)
cost.metric("Expected cost", f"${result.total_cost:,.0f}")
saved.metric(
    "Saving against no CAES",
    f"${saving(no_caes, result).dollars:,.0f}" if no_caes else "–",
    help="The difference between the best schedules found with and without the plants.",
)
curtailed.metric(
    "Wind curtailed",
    f"{result.curtailment_mwh:,.0f} MWh",
    help="The expected value over the scenarios.",
)
starts.metric("Unit starts", result.starts)

text.chart(dispatch_figure(result, pick_scenario(result.case)), "dispatch")
st.caption(
    "CAES power is positive while discharging. Supply stands above the load line while the plant "
    "charges; curtailed wind is drawn on top, and is not generated."
)
with st.expander("Cost by component"):
    text.table(result.table("costs").rename(columns={"component": "Component", "cost": "Cost ($)"}))
with st.expander("About this case"):
    st.text(result.case.description or "It has no description.")
