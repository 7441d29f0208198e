"""Does the cavern keep its limits, and how close is each model to the physics?"""

import pandas as pd
import streamlit as st

from caes_model.cavern import MODELS
from caes_model.narrative.findings import (
    breach_finding,
    detailed_finding,
    parting_finding,
)
from caes_model.plots.cavern import cavern_figure
from caes_model.results.replay import error_percent, mean_error_percent, replay, worst_breach
from caes_model.results.result import Result
from caes_model.results.view import View
from caes_model.ui import text
from caes_model.ui.figures import figure, show_move
from caes_model.ui.kept import kept
from caes_model.ui.pickers import pick_plant, pick_scenario
from caes_model.ui.session import current_session
from caes_model.ui.strip import plant_page

view = plant_page("constant temperature")
result, case = view.result, view.result.case
opening = st.container(gap=None)
chart, side = st.columns([9, 2])
figures = side.container(gap=None)
side = side.container(gap="xsmall")
with side:
    planned_with = kept(
        st.radio,
        "Show the schedule made with",
        "planned with",
        "constant",
        options=list(dict.fromkeys(["constant", result.settings.cavern])),
        format_func=lambda name: MODELS[name].label,
    )
    plant = pick_plant(case)
    is_own = result.settings.cavern == "detailed"
    detailed = kept(
        st.toggle, "Real gas and rock", f"detailed {is_own}", is_own, help="Add that model's curve."
    )


def on_show(each: View) -> Result | None:
    found = each.constant if planned_with == "constant" else each.result
    return found if found and plant < len(found.case.plants) else None


def breach_bar(each: View) -> float | None:
    if (found := on_show(each)) is None:
        return None
    return worst.excess_bar if (worst := worst_breach(found, plant)) else 0.0


def error(model: str, each: View) -> float | None:
    return (
        mean_error_percent(found, plant, model, each.segments) if (found := on_show(each)) else None
    )


shown, bilinear = on_show(view), result.settings.bilinear_model
if shown is None:
    with opening:
        if current_session().tab.now.is_busy:
            text.headline(
                "Making a schedule at constant temperature, to try it on the real cavern."
            )
        else:
            text.headline("No schedule has been made at constant temperature for these settings.")
    st.stop()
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
            view.segments,
        ),
        "cavern",
        f"{case.name} {plant}",
    )
show_move(view)
st.caption(
    "The paper's Fig. 6: one schedule's flows, run through three models. The analytical one is the "
    "exact solution of the paper's mass and energy balances. The other pages show the schedule "
    "made with the sidebar's cavern model."
)

st.markdown("**This schedule's errors by scenario, against the analytical model (%)**")
exact, rows = replay(shown, plant, "analytical"), []
for model in (bilinear, "constant"):
    air = replay(shown, plant, model, view.segments)
    pressure, temperature = (
        error_percent(air.pressure_bar, exact.pressure_bar),
        error_percent(air.temperature_k, exact.temperature_k),
    )
    rows += [
        {
            "Model": MODELS[model].label,
            "Scenario": name,
            "Pressure, worst": pressure[j].max(),
            "Temperature, mean": temperature[j].mean(),
            "Temperature, worst": temperature[j].max(),
        }
        for j, name in enumerate(case.names("scenarios"))
    ]
text.table(pd.DataFrame(rows), 2)
