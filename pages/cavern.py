"""Does the cavern keep its limits, and how close is each model to the physics?"""

import pandas as pd
import streamlit as st

from caes_model.cavern import MODELS
from caes_model.narrative.findings import (
    accuracy_finding,
    breach_finding,
    detailed_finding,
    parting_finding,
)
from caes_model.plots.cavern import cavern_figure
from caes_model.results.replay import error_percent, mean_error_percent, replay, worst_breach
from caes_model.results.result import Result
from caes_model.service.what_if_run import View
from caes_model.ui import text
from caes_model.ui.figures import figure, show_move
from caes_model.ui.pickers import pick_plant, pick_scenario
from caes_model.ui.strip import plant_page

view = plant_page()
result, case = view.result, view.result.case
opening = st.container(gap=None)
chart, side = st.columns([9, 2])
figures = side.container(gap=None)
side = side.container(gap="xsmall")
with side:
    planned_with = st.radio(
        "Scheduled with",
        list(dict.fromkeys(["constant", result.settings.cavern])),
        format_func=lambda name: MODELS[name].label,
    )
    plant = pick_plant(case)
    detailed = st.toggle(
        "Real gas and rock",
        result.settings.cavern == "detailed",
        help="Add the detailed model's curve.",
    )


def on_show(each: View) -> Result | None:
    found = each.constant if planned_with == "constant" else each.result
    return found if found and plant < len(found.case.plants) else None


def breach_bar(each: View) -> float | None:
    if (found := on_show(each)) is None:
        return None
    return worst.excess_bar if (worst := worst_breach(found, plant)) else 0.0


def error(model: str, each: View) -> float | None:
    return mean_error_percent(found, plant, model) if (found := on_show(each)) else None


# The schedule at constant temperature comes a moment after the chosen one.
shown, bilinear = on_show(view) or result, result.settings.bilinear_model
breach = worst_breach(shown, plant)
with side:
    scenario = pick_scenario(case, breach.scenario if breach else len(case.scenarios) // 2)
with opening:
    planned = shown.settings.cavern
    how = "at constant temperature" if planned == "constant" else f"with the {planned} model"
    text.headline(breach_finding(shown, plant, f"Scheduled {how}"))
    st.markdown(
        text.literal(
            detailed_finding(shown, plant) if detailed else parting_finding(shown, plant, scenario)
        )
    )
with figures:
    figure(view, "Worst breach", breach_bar, " bar", 2)
    figure(
        view,
        "Bilinear error",
        lambda v: error(bilinear, v),
        "%",
        2,
        help="In pressure, on average.",
    )
    figure(view, "Constant-temp. error", lambda v: error("constant", v), "%", 2)
with chart:
    previous = on_show(view.previous) if view.previous else None
    text.chart(
        cavern_figure(
            shown,
            plant,
            scenario,
            [bilinear, "constant", "analytical"]
            + ["detailed"] * (detailed or planned == "detailed"),
            previous,
        ),
        "cavern",
        f"{case.name} {plant}",
    )
show_move(view)
st.caption(
    "The paper's Fig. 6: one schedule's flows, run through three models. The analytical one is the "
    "exact solution of the paper's mass and energy balances."
)

st.markdown(text.literal(accuracy_finding(result, plant)))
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
