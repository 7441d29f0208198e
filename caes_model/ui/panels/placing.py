"""Placing a wind farm or a plant at a bus, chosen from a list or by a click on the diagram."""

import streamlit as st

from caes_model.case.case import Case
from caes_model.case.changes import Changes
from caes_model.case.sites import with_sites
from caes_model.ui import text
from caes_model.ui.session import Session

_FIRST_PENETRATION_PERCENT = 20


def _key(case: Case) -> str:
    return f"bus of {case.name} {len(case.buses)}"


def choose_clicked_bus(case: Case, chart_key: str) -> None:
    for point in st.session_state[chart_key]["selection"]["points"]:
        if "customdata" in point:
            st.session_state[_key(case)] = case.buses[point["point_index"]].name


def show_placing(session: Session, shown: Case) -> str | None:
    """Returns the chosen bus."""
    case = session.case
    bus = st.selectbox(
        "Click a bus", shown.names("buses"), None, key=_key(shown), placeholder="or choose one"
    )
    here = [bus] if bus in case.names("buses") else []
    penetration = case.wind_penetration_percent or _FIRST_PENETRATION_PERCENT
    with text.errors_shown():
        if case.plants and st.button("Move the plant here", disabled=not here, width="stretch"):
            session.change(bus=bus)
            st.rerun()
        for label, farms, plants in (("Add a plant", [], here), ("Add a wind farm", here, [])):
            if st.button(label, disabled=not here, width="stretch"):
                # A move applies to every plant, so it is made before one is added.
                moved = Changes(bus=session.what_if.changes.get("bus")).apply(case)
                session.edit_case(with_sites(moved, farms, plants, penetration))
                session.tab.ask(
                    session.what_if.changed(bus=None) if case.plants else session.what_if
                )
                st.rerun()
    return bus
