"""The lesson in which a student runs the classroom's plant."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np
import streamlit as st

from caes_model.case.case import Case
from caes_model.case.settings import Settings
from caes_model.errors import InputError
from caes_model.methods.identity import Question
from caes_model.narrative.cavern import AsRun
from caes_model.narrative.lessons import plan_finding
from caes_model.plots.cavern import plan_figure
from caes_model.plots.charts import with_layout
from caes_model.plots.dispatch import dispatch_chart
from caes_model.readers.case_files import load_case
from caes_model.results.result import Result
from caes_model.service.solves import Solve
from caes_model.service.tasks import Call, Urgency
from caes_model.studies.own_plan import parse_plan, try_plan
from caes_model.ui import text
from caes_model.ui.browser import hide_sidebar
from caes_model.ui.kept import bound, kept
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


def _attempt(session: Session, optimum: Result, output_mw: list[int]) -> AsRun:
    traits = {"key": ("plan", *output_mw), "urgency": Urgency.WAITING, "is_brief": True}
    task = Call(try_plan, optimum, np.array(output_mw, dtype=float), **traits)
    attempt: AsRun = session.outcome_of("plan", task)
    return attempt


def _plan(session: Session, case: Case) -> list[int]:
    try:
        return parse_plan(session.what_if.plan, case)
    except InputError as error:
        text.warn(f"{text.sentence(str(error))}. The plant is left idle.")
        return parse_plan("", case)


def show_game(session: Session) -> None:
    hide_sidebar()
    optimum, opening = _optimum(session), st.container(gap=None)
    case, plant = optimum.case, optimum.case.plants[0]
    output_mw = _plan(session, case)

    def set_hour(hour: int, mw: int) -> None:
        output_mw[hour] = mw  # Two hours may change in one run.
        plan = ",".join(map(str, output_mw)) if any(output_mw) else ""
        session.go(replace(session.what_if, plan=plan))

    for hour, column in enumerate(st.container(key="hours").columns(case.periods)):
        with column.container(gap="xsmall"):
            _hour(case, hour, output_mw[hour], partial(set_hour, hour))
    pressure, dispatch = st.columns(2)
    revealed = kept(st.toggle, "Show the optimizer's plan", "revealed", False)
    st.caption(
        "Your plan is in the address, so a link hands it in. The game is always the classroom case "
        "with the analytical cavern. The Overview schedules with the sidebar's settings and a "
        "bilinear cavern, so its optimum differs."
    )
    with opening, text.errors_shown():
        attempt = _attempt(session, optimum, output_mw)
        text.headline(plan_finding(attempt, optimum))
        st.caption(
            "Set the plant's hours, and the coal and gas units are scheduled around them. The "
            "plant stops where its pressure meets a limit. Leave an idle hour between charging and "
            "discharging, and end with the air that you began with: a MWh out takes "
            f"{plant.air_out_kg_s_per_mw / plant.air_in_kg_s_per_mw:.1f} MWh in."
        )
        if not isinstance(attempt, str):
            with pressure:
                text.chart(plan_figure(attempt, optimum if revealed else None), "plan")
            with dispatch:
                run = replace(optimum, schedule=attempt.schedule)  # Only to be drawn.
                text.chart(with_layout(dispatch_chart(run, 0), height=290), "around the plan")
    if revealed:
        best_mw = (optimum.schedule.discharge_mw - optimum.schedule.charge_mw)[0, 0]
        words = (
            f"{'discharge' if mw > 0 else 'charge'} {abs(mw):.1f} MW" if mw else "idle"
            for mw in best_mw
        )
        text.caption(
            f"Hour by hour: {', '.join(words)}. No plan that is run in full can cost less than "
            f"${optimum.lower_bound or 0:,.0f}."
        )


def _hour(case: Case, hour: int, output_mw: int, propose: Callable[[int], None]) -> None:
    """The plant's output is negative while it charges."""
    plant, modes = case.plants[0], list(_SIGNS)
    load_mw, wind_mw = case.bus_load_mw()[:, hour].sum(), case.wind_available_mw()[0, :, hour].sum()
    mode = modes[int(np.sign(output_mw)) + 1]

    def range_mw(mode: str) -> tuple[int, int]:
        if mode == "Discharge":
            return int(plant.discharge_min_mw), int(plant.discharge_max_mw)
        return int(plant.charge_min_mw), int(plant.charge_max_mw)

    st.selectbox(
        f"**{case.clock(hour)}** Load {load_mw:.0f}, wind {wind_mw:.0f}",
        modes,
        modes.index(mode),
        **bound(f"mode {hour}", mode, lambda new: propose(_SIGNS[new] * (range_mw(new)[0] + 10))),
    )
    mw = abs(output_mw) or range_mw(mode)[0]
    st.slider(
        f"Power at {case.clock(hour)}",
        *range_mw(mode),
        mw,
        format="%d MW",
        disabled=mode == "Idle",
        label_visibility="collapsed",
        **bound(f"power {hour}", mw, lambda new: propose(_SIGNS[mode] * new), look=mode),
    )
