"""The strip on every result page: progress, cost, gap, and whether it matches the sidebar."""

import time
from dataclasses import dataclass, field
from typing import NoReturn

import streamlit as st

from caes_model.case.what_if import with_fitting_plant
from caes_model.narrative.findings import gap_text
from caes_model.service.what_if_run import View
from caes_model.ui import text
from caes_model.ui.server import job_queue
from caes_model.ui.session import Session, current_session

POLL_S, _LONGEST_POLL_S = 0.4, 3.0
_POLLS_PER_REDRAW = 5


def result_or_none() -> View | None:
    """Show the strip and any warnings. A small shortfall is only a note, on the Overview."""
    session = current_session()
    view = session.run.view()
    show_strip(session)
    with st.container(key="warnings"):
        if view:
            large = [words for words, is_small in view.result.shortfalls().items() if not is_small]
            for warning in (*large, *view.result.notes):
                text.warn(warning)
    return view


def result_page() -> View:
    """The same, but it stops the page while there is no result to show."""
    return result_or_none() or wait_for_result()


def plant_page() -> View:
    """The same, for a page that needs a plant."""
    if not (view := result_page()).result.case.plants:
        stop_for_want_of_a_plant()
    return view


def stop_for_want_of_a_plant() -> NoReturn:
    st.info(
        "There is no CAES plant here."
        + " Turn it on under Plant in the sidebar." * bool(current_session().case.plants)
    )
    offer_a_plant()
    st.stop()


def offer_a_plant() -> None:
    session = current_session()
    if not session.case.plants and st.button(
        "Add a CAES plant", icon=":material/add:", help="At a size and a bus that suit this system."
    ):
        with text.errors_shown():
            session.use_own_case(with_fitting_plant(session.case))
            st.rerun()


def wait_for_result() -> NoReturn:
    if current_session().run.busy:
        st.info("Solving. The first verified schedule will appear here, and better ones after it.")
    st.stop()


def show_strip(session: Session) -> None:
    poll_s = _poll_s() if session.run.busy else None
    st.fragment(_poll, run_every=poll_s)(session, _Drawn(_stage(session), _costs(session)))


def _poll_s() -> float:
    """Longer with many visitors, whose polls would otherwise take the cores from their solves."""
    return min(_LONGEST_POLL_S, max(POLL_S, 0.04 * job_queue().length))


def _stage(session: Session) -> list[bool]:
    run = session.run
    return [run.chosen.current, run.no_caes.current, run.chosen.job is None, run.busy]


def _costs(session: Session) -> list[object]:
    return [
        track.result and (track.result.total_cost, track.result.lower_bound, track.job is None)
        for track in session.run.tracks.values()
    ]


@dataclass
class _Drawn:
    """What the page was drawn from, and when."""

    stage: list[bool]
    costs: list[object]
    at: float = field(default_factory=time.monotonic)
    is_polled: bool = False


def _poll(session: Session, drawn: _Drawn) -> None:
    def redraw_if_due() -> None:
        session.run.refresh()
        # Redrawing the figures for every small gain would make the page hard to read.
        rested = time.monotonic() - drawn.at > _POLLS_PER_REDRAW * _poll_s()
        if _stage(session) != drawn.stage or (rested and _costs(session) != drawn.costs):
            st.rerun()

    if drawn.is_polled:
        redraw_if_due()
    _strip(session)
    # The wait brings news at once, and merges the polls that come meanwhile.
    if drawn.is_polled and session.run.busy and session.run.wait_for_news(_poll_s()):
        redraw_if_due()
    drawn.is_polled = True


def _strip(session: Session) -> None:
    run = session.run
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
            # A callback runs before the poll, whose redraw would otherwise swallow the click.
            st.button(
                "Cancel", help="Stop, and keep the best schedule so far.", on_click=run.cancel
            )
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
    if job.result is None:
        words = (
            f"{text.sentence(role)}: {time.monotonic() - job.asked_at:.0f} s towards a first "
            "schedule"
        )
    st.progress(min(1.0, done / (whole or 1)), f"Place {place} in the queue" if place else words)
