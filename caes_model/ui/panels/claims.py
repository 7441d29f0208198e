"""The paper's claims, solved on our case."""

import streamlit as st

from caes_model.narrative.claims import FAILS, HOLDS, claims, claims_finding
from caes_model.readers.case_files import load_case
from caes_model.studies.claims import READINGS, Claims
from caes_model.ui import text
from caes_model.ui.kept import kept
from caes_model.ui.navigation import page
from caes_model.ui.panels.progress import show_progress
from caes_model.ui.panels.sweep_view import start_sweep
from caes_model.ui.session import Session

_CASE = "rts79"
_COLOURS = {HOLDS: "blue", FAILS: "orange"}


def show_claims(session: Session) -> None:
    opening = st.container()
    with st.container(horizontal=True, vertical_alignment="center"):
        reading = kept(
            st.radio,
            "The plant",
            "reading",
            next(iter(READINGS)),
            options=list(READINGS),
            horizontal=True,
            label_visibility="collapsed",
        )
        changes = READINGS[reading]
        if st.button("See it on Cavern", type="tertiary", icon=":material/arrow_forward:"):
            session.go(session.what_if.on(session.shelf.source(_CASE), changes))
            st.switch_page(page("cavern"))
    name, effort = f"claims {reading}", session.what_if.value("effort")
    if name not in session.studies:
        start_sweep(session, name, Claims(load_case(_CASE), effort, changes))
    background = session.studies[name]
    show_progress(background, "solves")
    found = claims(background.study)
    with opening:
        text.headline(claims_finding(found))
    rows = ["| Claim | The paper | Here | | Why it may differ |", "| --- " * 5 + "|"]
    for claim in found:
        badge = f":{_COLOURS.get(claim.verdict, 'gray')}-badge[{claim.verdict}]"
        if claim.is_proven:
            badge += " :gray-badge[Proven]"
        words, paper, ours, why = map(
            text.literal, (claim.words, claim.paper, claim.ours, claim.why)
        )
        rows.append(f"| **{words}** | {paper} | {ours} | {badge} | {why} |")
    st.container(key="claims").markdown("\n".join(rows))
    st.caption(
        f"Each claim is judged on the schedules found at an effort of "
        f"{background.study.settings.effort}. "
        "Proven means that the bounds on cost give the same verdict for the optimal schedules."
    )
