"""How much wind is thrown away, why, and how much of it does CAES save?"""

import pandas as pd
import streamlit as st

from caes_model.narrative.findings import (
    curtailed_mwh,
    curtailment_cause_finding,
    wind_finding,
    wind_mwh,
)
from caes_model.plots.charts import drawn_once
from caes_model.plots.wind import wind_figure
from caes_model.results.accounting import curtailment_mw
from caes_model.results.view import View
from caes_model.ui import text
from caes_model.ui.figures import figure, show_move
from caes_model.ui.pickers import pick_scenario
from caes_model.ui.strip import result_page

view = result_page()
result, case = view.result, view.result.case
opening = st.container()
if not case.wind_farms:
    text.headline(wind_finding(result, view.no_caes))
    st.stop()

names = case.names("wind_farms")
chart, side = st.columns([9, 2])
tiles = side.container()
with side:
    scenario = pick_scenario(case)
    farm = st.selectbox("Farm", names, None, placeholder="All farms", label_visibility="collapsed")
with opening:
    text.headline(wind_finding(result, view.no_caes, scenario, farm))


def saved_mwh(each: View) -> float | None:
    if each.no_caes is None:
        return None
    return curtailed_mwh(each.no_caes, scenario, farm) - curtailed_mwh(each.result, scenario, farm)


with tiles:
    figure(view, "Curtailed", lambda v: curtailed_mwh(v.result, scenario, farm), " MWh")
    figure(view, "Saved by CAES", saved_mwh, " MWh")
    figure(
        view,
        "Used",
        lambda v: wind_mwh(v.result.case, v.result.schedule.wind_mw, scenario, farm),
        " MWh",
    )
with chart:
    drawn = drawn_once(wind_figure, result, view.no_caes, scenario, farm, view.ghost)
    text.chart(drawn, "wind", case.name)
show_move(view)
mean = wind_finding(result, view.no_caes) if farm or len(case.scenarios) > 1 else ""
st.markdown(text.literal(f"{mean} {curtailment_cause_finding(result)}".strip()))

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
