"""How much wind is thrown away, and why?"""

import pandas as pd
import streamlit as st

from caes_model.narrative.findings import curtailment_cause_finding, wind_finding
from caes_model.plots.operation import wind_figure
from caes_model.results.accounting import curtailment_mw
from caes_model.ui import text
from caes_model.ui.pickers import pick_scenario
from caes_model.ui.strip import result_page

view = result_page()
case = view.result.case
text.headline(wind_finding(view.result, view.no_caes))
if not case.wind_farms:
    st.stop()
st.markdown(text.literal(curtailment_cause_finding(view.result)))

results = {"With CAES" if case.plants else "Without CAES": view.result}
if view.no_caes:
    results["Without CAES"] = view.no_caes
names = case.names("wind_farms")
with st.container(horizontal=True, vertical_alignment="bottom"):
    scenario = pick_scenario(case)
    farm = st.selectbox(
        "Farm", names, None, placeholder="All farms", label_visibility="collapsed", width=200
    )
farms = [w for w, name in enumerate(names) if farm in (None, name)]
text.chart(wind_figure(results, scenario, farms), "wind")

st.markdown("**Energy by scenario and farm (MWh)**")
index = pd.MultiIndex.from_product([case.names("scenarios"), names], names=["Scenario", "Farm"])
powers_mw = {"Available": case.wind_available_mw(), "Used": view.result.schedule.wind_mw}
powers_mw |= {
    f"Curtailed, {title[0].lower()}{title[1:]}": curtailment_mw(case, r.schedule)
    for title, r in results.items()
}
energies = {title: mw.sum(axis=2).ravel() * case.step_h for title, mw in powers_mw.items()}
text.table(pd.DataFrame(energies, index).reset_index())
