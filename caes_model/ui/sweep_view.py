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
    done, total = len(sweep.outcomes), len(sweep.problems)
    failures = [
        outcome.message for outcome in list(sweep.outcomes.values()) if outcome.status == "failed"
    ]
    if background.running or done < total or failures:
        with st.container(horizontal=True, vertical_alignment="center"):
            st.progress(
                done / total,
                f"{done} of {total} solves done{'' if background.running else '; stopped'}.",
            )
            if background.running and st.button("Cancel sweep"):
                background.cancel()
                st.rerun()
            if not background.running and st.button("Resume"):
                session.pause_sweeps()
                background.resume()
                st.rerun()
    else:
        st.caption(
            f"All {total} solves done and verified, with up to {sweep.settings.time_limit_s:g} s "
            "each."
        )
    for message in filter(None, dict.fromkeys([background.error, *failures])):
        text.refuse(message)
