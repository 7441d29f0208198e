"""The strip on every result page: progress, cost, gap, and whether it matches the sidebar."""

import time

import streamlit as st

from caes_model.narrative.findings import gap_text
from caes_model.service.what_if_run import View
from caes_model.ui import text
from caes_model.ui.server import job_queue
from caes_model.ui.session import Session, current_session

POLL_S, _QUICK_POLL_S = 0.4, 0.15
_LEAST_REDRAW_S = 2.0


def result_page() -> View:
    """Show the strip and any warnings. Stops the page while there is no result to show."""
    session = current_session()
    view = session.run.view()
    show_strip(session)
    if view is None:
        if session.run.busy:
            st.info(
                "Solving. The first verified schedule will appear here, and better ones after it."
            )
        st.stop()
    for warning in view.result.warnings:
        text.warn(warning)
    return view


def show_strip(session: Session) -> None:
    drawn = _stage(session), _costs(session), time.monotonic()
    st.fragment(_strip, run_every=_poll_s(session))(session, *drawn)


def _poll_s(session: Session) -> float | None:
    """Quick while a first result is awaited. Slower with many visitors, who share the cores."""
    if not session.run.busy:
        return None
    awaited = any(
        track.job and not track.current for track in (session.run.chosen, session.run.no_caes)
    )
    return max(_QUICK_POLL_S if awaited else POLL_S, min(2.0, 0.015 * job_queue().length))


def _stage(session: Session) -> list[tuple[bool, bool]]:
    return [(track.current, track.job is None) for track in session.run.tracks.values()]


def _costs(session: Session) -> list[object]:
    return [
        track.result and (track.result.total_cost, track.result.lower_bound)
        for track in session.run.tracks.values()
    ]


def _strip(
    session: Session, stage: list[tuple[bool, bool]], costs: list[object], drawn_at: float
) -> None:
    run = session.run
    run.refresh()
    # Redrawing the figures for every small gain would make the page hard to read.
    if _stage(session) != stage or (
        _costs(session) != costs and time.monotonic() - drawn_at > _LEAST_REDRAW_S
    ):
        st.rerun()
    chosen, result = run.chosen, run.chosen.result
    matches = chosen.current and not session.input_error
    with st.container(horizontal=True, vertical_alignment="center", key="strip"):
        badges = [_state_badge(session)]
        if result:
            badges += [
                f"**\\${result.total_cost:,.0f}** · {gap_text(result)}",
                ":green-badge[:material/verified: Verified]",
                ":gray-badge[Matches the sidebar]"
                if matches
                else ":orange-badge[From earlier settings]",
            ]
            badges += [":gray-badge[Borrowed]"] * result.borrowed
        st.markdown(" &nbsp; ".join(badges), width="content" if run.busy else "stretch")
        if run.busy:
            _progress(session)
            if st.button("Cancel", help="Stop, and keep the best schedule so far."):
                run.cancel()
                st.rerun()
        elif not session.input_error:
            _further_work(session)
    for role, track in run.tracks.items():
        if track.error:
            kept = " The last good result is kept." * bool(track.result)
            text.refuse(f"The solve for {role} stopped: {track.error.rstrip('.')}.{kept}")


def _state_badge(session: Session) -> str:
    chosen = session.run.chosen
    if chosen.job:
        return ":blue-badge[:material/sync: Solving]"
    if chosen.error:
        return ":red-badge[Failed]"
    if chosen.cancelled or chosen.result is None:
        return ":orange-badge[Cancelled]"
    return f":gray-badge[Done: {chosen.result.status_text}]"


def _further_work(session: Session) -> None:
    run = session.run
    unfinished = any(t.problem and not t.current for t in run.tracks.values())
    if unfinished and st.button("Solve again"):
        session.solve_what_is_asked(again=True)
        st.rerun()
    result = run.chosen.result
    if result and run.chosen.current and result.status != "optimal":
        work = session.work
        more = f"{work.effort} rounds" if work.effort else f"{work.time_limit_s or 0:g} s"
        if work.effort == 0:
            work, more = work.replace(effort=1), "a round"
        if st.button("Keep improving", help=f"Search {more} more."):
            run.chosen.keep_improving(work)
            st.rerun()


def _progress(session: Session) -> None:
    jobs = {role: track.job for role, track in session.run.tracks.items() if track.job}
    role, job = min(jobs.items(), key=lambda item: (not item[1].running, item[1].urgency))
    done, whole, unit = job.progress
    place = job_queue().place(job)
    words = f"{text.sentence(role)}: {done:.0f} of {whole:.0f} {unit}"
    st.progress(min(1.0, done / (whole or 1)), f"Place {place} in the queue" if place else words)
