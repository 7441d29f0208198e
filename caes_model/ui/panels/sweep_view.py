"""A running or finished sweep: progress, Cancel and Resume."""

import streamlit as st

from caes_model.studies.background import BackgroundSweep
from caes_model.ui import text
from caes_model.ui.session import Session
from caes_model.ui.strip import POLL_S


def show_progress(session: Session, background: BackgroundSweep) -> None:
    drawn = len(background.sweep.outcomes), background.running
    st.fragment(_progress, run_every=POLL_S if background.running else None)(
        session, background, drawn
    )


def _progress(session: Session, background: BackgroundSweep, drawn: tuple[int, bool]) -> None:
    sweep = background.sweep
    if (len(sweep.outcomes), background.running) != drawn:
        st.rerun()
    failures = [
        outcome.message for outcome in list(sweep.outcomes.values()) if outcome.status == "failed"
    ]
    done, total = len(sweep.outcomes) - len(failures), len(sweep.problems)
    comparing = "; trying their schedules at each other" * (done == total)
    then = comparing if background.running else "; stopped"
    if background.running or not sweep.is_final or failures:
        with st.container(horizontal=True, vertical_alignment="center"):
            st.progress(
                done / total,
                f"{done} of {total} solves done{then}.",
            )
            if background.running:
                st.button("Cancel sweep", on_click=background.cancel)
            elif st.button("Resume"):
                session.pause_sweeps()
                background.resume()
                st.rerun()
    else:
        effort, limit_s = sweep.settings.effort, sweep.settings.time_limit_s
        work = f"{effort} rounds" if limit_s is None else f"{limit_s:g} s"
        borrowed = sum(bool(outcome.borrowed) for outcome in sweep.outcomes.values())
        st.caption(
            f"All {total} solves done and verified, with up to {work} each. "
            f"{borrowed} of them borrowed a schedule or a bound from another."
        )
    for message in filter(None, dict.fromkeys([background.error, *failures])):
        text.refuse(message)
