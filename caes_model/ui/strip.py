"""The quiet status on every result page, which also redraws the page as results come."""

import html
import time
from dataclasses import dataclass, field
from typing import NoReturn

import streamlit as st

from caes_model.case.what_if import with_fitting_plant
from caes_model.narrative.findings import status_line
from caes_model.narrative.plant import added_finding
from caes_model.service.what_if_run import Stage, View
from caes_model.ui import text
from caes_model.ui.navigation import page
from caes_model.ui.server import job_queue
from caes_model.ui.session import Session, current_session
from caes_model.ui.waiting import wait_unless_replaced

POLL_S, _LONGEST_POLL_S = 0.4, 3.0
_POLLS_PER_REDRAW = 5


def result_or_none() -> View | None:
    """Show the strip and any warnings. A small shortfall is only a note, on the Overview."""
    session = current_session()
    show_strip(session)
    view = session.run.view()  # After the strip has taken the news, so that the two agree.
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
    advice = " Turn it on under Plant in the sidebar." if current_session().case.plants else ""
    st.info(f"There is no CAES plant here.{advice}")
    offer_a_plant()
    st.stop()


def offer_a_plant() -> None:
    session = current_session()
    if not session.case.plants and st.button(
        "Add a CAES plant", icon=":material/add:", help="At a size and a bus that suit this system."
    ):
        with text.errors_shown():
            plain = session.case
            session.edit_case(with_fitting_plant(plain))
            if session.case.wind_farms != plain.wind_farms:
                session.notices.append(added_finding(plain, session.case))
            st.rerun()


def wait_for_result() -> NoReturn:
    if current_session().run.busy:
        st.info("Solving. The first verified schedule will appear here, and better ones after it.")
    st.stop()


def show_strip(session: Session) -> None:
    poll_s = _poll_s() if session.run.busy else None
    with session.top:
        st.fragment(_poll, run_every=poll_s)(session, _Drawn(session.run.stage, _costs(session)))
    for role, track in session.run.tracks.items():
        if track.error:
            kept = " The last good result is kept." if track.result else ""
            text.refuse(f"The solve for {role} stopped: {track.error.rstrip('.')}.{kept}")
    if error := session.run.chosen.partner_error:
        text.warn(f"There is no saving to show. Without CAES, {text.in_words(error)}")


def _poll_s() -> float:
    """Longer with many visitors, whose polls would otherwise take the cores from their solves."""
    return min(_LONGEST_POLL_S, max(POLL_S, 0.04 * job_queue().length))


def _costs(session: Session) -> list[object]:
    run = session.run
    results = [track.result for track in run.tracks.values()]
    # The partner gives no range until there is a bound, and a redraw would only delay that.
    if run.chosen.result and run.chosen.result.lower_bound is not None:
        results.append(run.chosen.partner)
    return [result and (result.total_cost, result.lower_bound) for result in results]


@dataclass
class _Drawn:
    """What the page was drawn from, and when."""

    stage: Stage
    costs: list[object]
    at: float = field(default_factory=time.monotonic)
    is_polled: bool = False


def _poll(session: Session, drawn: _Drawn) -> None:
    def redraw_if_due() -> None:
        session.run.refresh()
        # Redrawing the figures for every small gain would make the page hard to read.
        rested = time.monotonic() - drawn.at > _POLLS_PER_REDRAW * _poll_s()
        if session.run.stage != drawn.stage or (rested and _costs(session) != drawn.costs):
            st.rerun()

    if drawn.is_polled:
        redraw_if_due()
    _strip(session)
    # The wait brings news at once, and merges the polls that come meanwhile.
    is_waiting = drawn.is_polled and session.run.busy
    if is_waiting and wait_unless_replaced(lambda: session.run.stage != drawn.stage, _poll_s()):
        redraw_if_due()
    drawn.is_polled = True


def _strip(session: Session) -> None:
    run, result = session.run, session.run.chosen.result
    with st.container(
        horizontal=True, horizontal_alignment="right", vertical_alignment="center", key="strip"
    ):
        words = f":gray[{_state(session)}]"
        if result:
            words = f'<span title="{html.escape(status_line(result))}">{words}</span>'
            if session.input_error or not run.chosen.current:
                words += " &nbsp; :orange-badge[From earlier settings]"
        st.markdown(words.replace("$", "&#36;"), width="content", unsafe_allow_html=True)
        with st.container(horizontal=True, vertical_alignment="center", width="content"):
            _actions(session)  # In a box of their own, so that the link keeps its place.
        st.page_link(page("solver"), label="Details")


def _actions(session: Session) -> None:
    if jobs := [track.job for track in session.run.tracks.values() if track.job]:
        st.progress(min(1.0, sum(job.share_done for job in jobs) / len(jobs)), width=120)
        # A callback runs before the poll, whose redraw would otherwise swallow the click.
        st.button(
            "Cancel", help="Stop, and keep the best schedule so far.", on_click=session.run.cancel
        )
    elif _is_unfinished(session) and st.button("Solve again"):
        session.solve_what_is_asked(again=True)
        session.wait_for_answer()
        st.rerun()


def _is_unfinished(session: Session) -> bool:
    tracks = [track for track in session.run.tracks.values() if track.problem]
    return not session.input_error and any(t.cancelled or not t.current for t in tracks)


def _state(session: Session) -> str:
    chosen = session.run.chosen
    if chosen.job and not chosen.current:
        place = job_queue().place(chosen.job)
        return f"Place {place} in the queue" if place else "Solving"
    if session.run.busy:
        return "Improving" if chosen.job else "Comparing"
    if chosen.error:
        return "Failed"
    if chosen.cancelled or chosen.result is None:
        return "Cancelled"
    return ":material/verified: Verified"
