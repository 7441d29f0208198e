"""The lesson in which a student runs the classroom's plant."""

import numpy as np
import streamlit as st

from caes_model.case.settings import Settings
from caes_model.methods.identity import Question
from caes_model.narrative.lessons import plan_finding
from caes_model.plots.cavern import plan_figure
from caes_model.plots.operation import dispatch_figure
from caes_model.readers.case_files import load_case
from caes_model.results.result import Result
from caes_model.service.solves import Solve
from caes_model.service.tasks import Call, Urgency
from caes_model.studies.own_plan import Attempt, try_plan
from caes_model.ui import text
from caes_model.ui.browser import hide_sidebar
from caes_model.ui.kept import kept
from caes_model.ui.session import Session

GAME = "Beat the optimizer"
GAME_QUESTION = "You run the plant for six hours. Can you make the day as cheap as the MILP does?"
_SIGNS = {"Charge": -1, "Idle": 0, "Discharge": 1}


def _optimum(session: Session) -> Result:
    task = Solve(Question(load_case("classroom"), Settings(cavern="analytical", effort=20)))
    task.urgency = Urgency.WAITING
    with st.spinner("The optimizer goes first"):
        optimum: Result = session.outcome_of("optimum", task)
    return optimum


def _attempt(session: Session, optimum: Result, output_mw: list[int]) -> Attempt:
    traits = {"key": ("plan", *output_mw), "urgency": Urgency.WAITING, "is_brief": True}
    task = Call(try_plan, optimum, np.array(output_mw, dtype=float), **traits)
    attempt: Attempt = session.outcome_of("plan", task)
    return attempt


def show_game(session: Session) -> None:
    hide_sidebar()
    optimum, opening = _optimum(session), st.container(gap=None)
    hours = zip(st.columns(optimum.case.periods), range(optimum.case.periods), strict=True)
    output_mw = []
    for column, hour in hours:
        with column.container(gap="xsmall"):
            output_mw.append(_hour(optimum, hour))
    pressure, dispatch = st.columns(2)
    revealed = kept(st.toggle, "Show the optimizer's plan", "revealed", False)
    st.caption(
        "The game is always the classroom case with the analytical cavern. The Overview schedules "
        "with the sidebar's settings and a bilinear cavern, so its optimum differs."
    )
    with opening, text.errors_shown():
        attempt, plant = _attempt(session, optimum, output_mw), optimum.case.plants[0]
        text.headline(plan_finding(attempt, optimum))
        st.caption(
            "Set the plant's hours, and the coal and gas units are scheduled around them. Keep the "
            f"pressure within its limits, leave an idle hour between charging and discharging, and "
            "end with the air that you began with: a MWh out takes "
            f"{plant.air_out_kg_s_per_mw / plant.air_in_kg_s_per_mw:.1f} MWh in."
        )
        with pressure:
            text.chart(plan_figure(optimum, attempt.pressure_bar, revealed), "plan")
        with dispatch:
            if attempt.result:
                text.chart(
                    dispatch_figure(attempt.result, 0).update_layout(height=290), "around the plan"
                )
    if revealed:
        best_mw = (optimum.schedule.discharge_mw - optimum.schedule.charge_mw)[0, 0]
        words = (
            f"{'discharge' if mw > 0 else 'charge'} {abs(mw):.1f} MW" if mw else "idle"
            for mw in best_mw
        )
        text.caption(
            f"Hour by hour: {', '.join(words)}. No plan can cost less than "
            f"${optimum.lower_bound or 0:,.0f}."
        )


def _hour(optimum: Result, hour: int) -> int:
    """The plant's output, negative while charging."""
    case, plant = optimum.case, optimum.case.plants[0]
    load_mw, wind_mw = case.bus_load_mw()[:, hour].sum(), case.wind_available_mw()[0, :, hour].sum()
    label = f"**{case.clock(hour)}** Load {load_mw:.0f}, wind {wind_mw:.0f}"
    mode = kept(st.selectbox, label, f"mode {hour}", "Idle", options=list(_SIGNS))
    name = "discharge" if mode == "Discharge" else "charge"
    low, high = (int(getattr(plant, f"{name}_{end}_mw")) for end in ("min", "max"))
    mw = kept(
        st.slider,
        f"Power at {case.clock(hour)}",
        f"{name} {hour}",
        low + 10,
        min_value=low,
        max_value=high,
        format="%d MW",
        disabled=mode == "Idle",
        label_visibility="collapsed",
    )
    return _SIGNS[mode] * mw
