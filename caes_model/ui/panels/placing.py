"""Placing a wind farm or a plant at a bus, chosen from a list or by a click on the diagram."""

import streamlit as st

from caes_model.case.case import Case
from caes_model.case.changes import Changes
from caes_model.case.sites import with_sites
from caes_model.ui import text
from caes_model.ui.pickers import pick_plant
from caes_model.ui.session import Session

_FIRST_PENETRATION_PERCENT = 20


def _key(case: Case) -> str:
    return f"bus of {case.name} {len(case.buses)}"


def choose_clicked_bus(case: Case, chart_key: str) -> None:
    for point in st.session_state[chart_key]["selection"]["points"]:
        if "customdata" in point:
            st.session_state[_key(case)] = case.buses[point["point_index"]].name


def _as_placed(session: Session) -> Case:
    """The sidebar's bus is that of every plant, so it goes into the case before one is placed."""
    return Changes(bus=session.what_if.changes.get("bus")).apply(session.case)


def _edit_sites(session: Session, case: Case) -> None:
    session.edit_case(case)
    if "bus" in session.what_if.changes:
        session.tab.ask(session.what_if.changed(bus=None))


def _move(session: Session, plant: int, bus: str) -> None:
    """A lone plant moves by a setting. One of several takes an edit of the case."""
    plants = list(_as_placed(session).plants)
    if len(plants) == 1:
        session.change(bus=bus)
    else:
        plants[plant] = plants[plant].replace(bus=bus)
        _edit_sites(session, session.case.replace(plants=plants))


def show_placing(session: Session, shown: Case) -> str | None:
    """Returns the chosen bus."""
    case = session.case
    bus = st.selectbox(
        "Click a bus", shown.names("buses"), None, key=_key(shown), placeholder="or choose one"
    )
    here = [bus] if bus in case.names("buses") else []
    penetration = case.wind_penetration_percent or _FIRST_PENETRATION_PERCENT
    with text.errors_shown():
        plant = pick_plant(case)
        if case.plants and st.button("Move the plant here", disabled=not here, width="stretch"):
            _move(session, plant, here[0])
            st.rerun()
        for label, farms, plants in (("Add a plant", [], here), ("Add a wind farm", here, [])):
            if st.button(label, disabled=not here, width="stretch"):
                _edit_sites(session, with_sites(_as_placed(session), farms, plants, penetration))
                st.rerun()
    return bus
