"""How close is each cavern model to the physics, and does the real cavern keep its limits?"""

import pandas as pd
import streamlit as st

from caes_model.cavern import MODELS
from caes_model.narrative.findings import accuracy_finding, breach_finding
from caes_model.plots.cavern import cavern_figure
from caes_model.results.replay import error_percent, replay
from caes_model.ui import text
from caes_model.ui.pickers import pick_plant, pick_scenario
from caes_model.ui.strip import result_page

view = result_page()
result, case = view.result, view.result.case
if not case.plants:
    st.info(
        "There is no CAES plant here. Turn it on under Plant in the sidebar, or add one on the "
        "Case page."
    )
    st.stop()

opening = st.container()
with st.container(horizontal=True, vertical_alignment="bottom"):
    scenario, plant = pick_scenario(case), pick_plant(case)
bilinear = result.settings.cavern if result.settings.linearized else "bilinear"
with opening:
    if view.constant:
        text.headline(breach_finding(view.constant, plant, "Scheduled at constant temperature"))
    findings = accuracy_finding(result, plant, bilinear)
    if view.constant is not result:
        findings += " " + breach_finding(
            result, plant, f"Scheduled with the {result.settings.cavern} model"
        )
    st.markdown(text.literal(findings))
schedules = {f"Scheduled with the {result.settings.cavern} model": result}
if view.constant and view.constant is not result:
    schedules["Scheduled at constant temperature"] = view.constant
for column, (title, each) in zip(st.columns(len(schedules)), schedules.items(), strict=True):
    with column:
        st.markdown(f"**{title}**")
        text.chart(
            cavern_figure(each, plant, scenario, [bilinear, "constant", "analytical"]), title
        )
st.caption(
    "The paper's Fig. 6: each schedule's flows, run through three models. The analytical one is "
    "the "
    "exact solution of the mass and energy balances, and stands for the real cavern."
)

st.markdown("**Error against the analytical model, on the chosen schedule (%)**")
exact, rows = replay(result, plant, "analytical"), []
for model in (bilinear, "constant"):
    air = replay(result, plant, model)
    pressure, temperature = (
        error_percent(air.pressure_bar, exact.pressure_bar),
        error_percent(air.temperature_k, exact.temperature_k),
    )
    rows += [
        {
            "Model": MODELS[model].label,
            "Scenario": name,
            "Pressure, mean": pressure[j].mean(),
            "Pressure, worst": pressure[j].max(),
            "Temperature, mean": temperature[j].mean(),
            "Temperature, worst": temperature[j].max(),
        }
        for j, name in enumerate(case.names("scenarios"))
    ]
text.table(pd.DataFrame(rows), 2)
