"""How much wind is thrown away, why, and how much of it does CAES save?"""

import pandas as pd
import streamlit as st

from caes_model.narrative.findings import curtailment_cause_finding, wind_finding
from caes_model.plots.wind import wind_figure
from caes_model.results.accounting import curtailment_mw, expected_mwh
from caes_model.ui import text
from caes_model.ui.figures import figure, show_move
from caes_model.ui.pickers import pick_scenario
from caes_model.ui.strip import result_page

view = result_page()
result, case = view.result, view.result.case
text.headline(wind_finding(result, view.no_caes))
if not case.wind_farms:
    st.stop()

names = case.names("wind_farms")
chart, side = st.columns([9, 2])
with side:
    figure(
        view,
        "Curtailed",
        lambda v: v.result.curtailment_mwh,
        " MWh",
        help="The mean over the scenarios.",
    )
    figure(
        view,
        "Saved by CAES",
        lambda v: v.no_caes.curtailment_mwh - v.result.curtailment_mwh if v.no_caes else None,
        " MWh",
    )
    figure(view, "Used", lambda v: expected_mwh(v.result.case, v.result.schedule.wind_mw), " MWh")
    scenario = pick_scenario(case)
    farm = st.selectbox("Farm", names, None, placeholder="All farms", label_visibility="collapsed")
with chart:
    text.chart(
        wind_figure(result, view.no_caes, scenario, farm, view.ghost),
        "wind",
        case.name,
    )
show_move(view)
st.markdown(text.literal(curtailment_cause_finding(result)))

st.markdown("**Energy by scenario and farm (MWh)**")
index = pd.MultiIndex.from_product([case.names("scenarios"), names], names=["Scenario", "Farm"])
powers_mw = {
    "Available": case.wind_available_mw(),
    "Used": result.schedule.wind_mw,
    "Curtailed": curtailment_mw(case, result.schedule),
}
if view.no_caes:
    powers_mw["Curtailed without CAES"] = curtailment_mw(case, view.no_caes.schedule)
energies = {title: mw.sum(axis=2).ravel() * case.step_h for title, mw in powers_mw.items()}
text.table(pd.DataFrame(energies, index).reset_index())
