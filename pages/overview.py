"""What does the day cost, and what does CAES save?"""

import streamlit as st

from caes_model.narrative.findings import cost_finding
from caes_model.plots.operation import dispatch_figure
from caes_model.studies.compare import saving
from caes_model.ui import text
from caes_model.ui.pickers import pick_scenario
from caes_model.ui.strip import result_page

view = result_page()
result, no_caes = view.result, view.no_caes
text.headline(cost_finding(result, no_caes, view.saving_is_provisional))

cost, saved, curtailed, starts = (column.container(gap=None) for column in st.columns(4))
cost.metric("Expected cost", f"${result.total_cost:,.0f}")
gain = saving(no_caes, result) if no_caes else None
saved.metric(
    "Saving (provisional)" if view.saving_is_provisional else "Saving against no CAES",
    f"${gain.dollars:,.0f}" if gain else "–",
    help="The difference between the best schedules found with and without the plants. The range "
    "below it is where the difference between the two optima must lie.",
)
if gain and 1 <= gain.most - gain.least < float("inf"):
    saved.caption(text.literal(f"Proven: ${gain.least:,.0f} to ${gain.most:,.0f}"))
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
