"""The quiet status on every result page."""

import html
from typing import NamedTuple, NoReturn

import streamlit as st

from caes_model.case.what_if import with_fitting_plant
from caes_model.narrative.findings import status_line
from caes_model.narrative.plant import added_finding
from caes_model.results.view import View
from caes_model.service.what_if_run import Role, WhatIfRun
from caes_model.ui import text
from caes_model.ui.navigation import page
from caes_model.ui.session import Session, current_session
from caes_model.ui.shared_work import job_queue


def result_or_none(*compared_with: Role) -> View | None:
    """Show the strip and any warnings. A small shortfall is only a note, on the Overview."""
    view = show_strip(current_session(), *compared_with)
    with st.container(key="warnings"):
        if view:
            large = [words for words, is_small in view.result.shortfalls().items() if not is_small]
            for warning in (*large, *view.result.notes):
                text.warn(warning)
    return view


def result_page(*compared_with: Role) -> View:
    """The same, but it stops the page while there is no result to show."""
    return result_or_none(*compared_with) or wait_for_result()


def plant_page(*compared_with: Role) -> View:
    """The same, for a page that needs a plant."""
    if not (view := result_page(*compared_with)).result.case.plants:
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


def show_strip(session: Session, *compared_with: Role) -> View | None:
    """The page then follows the pair, and those other runs. Returns what the strip speaks of."""
    run = session.run
    run.watched |= {"this case", *compared_with}
    run.refresh()
    session.page.follow(lambda: _stage(run))
    session.page.follow(lambda: _gains(run), is_urgent=False)
    view = run.view()
    with session.top:
        _strip(session, view)
    for role, solve in run.solves.items():
        if solve.error and role == "no CAES":
            text.warn(f"There is no saving to show. Without CAES, {text.in_words(solve.error)}")
        elif solve.error:
            kept = " The last good result is kept." if view and role == "this case" else ""
            text.refuse(f"The solve for {role} stopped: {solve.error.rstrip('.')}.{kept}")
    return view


class _Stage(NamedTuple):
    """What a page can say. It is drawn again as soon as this changes."""

    is_working: bool
    is_busy: bool
    errors: list[str]
    is_current: bool | None  # None while there is no result at all.
    is_steady: bool
    has_saving: bool
    comparisons: list[bool]


def _stage(run: WhatIfRun) -> _Stage:
    view = run.view()
    compared = (view.no_caes, view.constant, view.unsecured) if view else ()
    return _Stage(
        run.is_working,
        run.busy,
        errors=[solve.error for solve in run.solves.values()],
        is_current=view.is_current if view else None,
        is_steady=bool(view and view.is_steady),
        has_saving=bool(view and view.saving and view.saving.is_readable),
        comparisons=[result is not None for result in compared],
    )


def _gains(run: WhatIfRun) -> list[object]:
    results = [(solve.result, solve.share_done) for solve in run.solves.values()]
    figures = [each and (each.total_cost, each.lower_bound, share) for each, share in results]
    return [*figures, _place(run)]


def _place(run: WhatIfRun) -> int:
    """In the queue, of a chosen run that has no result yet."""
    chosen = run.solves.get("this case")
    ticket = chosen.search if chosen and chosen.result is None else None
    return job_queue().place(ticket) if ticket else 0


def _strip(session: Session, view: View | None) -> None:
    with st.container(
        horizontal=True, horizontal_alignment="right", vertical_alignment="center", key="strip"
    ):
        words = f":gray[{_state(session.run, view)}]"
        if view:
            words = f'<span title="{html.escape(status_line(view.result))}">{words}</span>'
            if session.input_error or not view.is_current:
                words += " &nbsp; :orange-badge[From earlier settings]"
        st.markdown(words.replace("$", "&#36;"), width="content", unsafe_allow_html=True)
        with st.container(horizontal=True, vertical_alignment="center", width="content"):
            _actions(session)  # In a box of their own, so that the link keeps its place.
        st.page_link(page("solver"), label="Details")


def _actions(session: Session) -> None:
    solves = session.run.solves_on_show
    if session.run.busy:
        st.progress(sum(solve.share_done for solve in solves) / len(solves), width=120)
        st.button(
            "Cancel", help="Stop, and keep the best schedule so far.", on_click=session.cancel
        )
    elif not session.input_error and any(solve.is_cancelled or solve.error for solve in solves):
        st.button("Solve again", on_click=session.solve_again)


def _state(run: WhatIfRun, view: View | None) -> str:
    chosen = run.solves.get("this case")
    if view and view.is_working and view.is_current:
        return "Improving"
    if chosen and chosen.is_searching:
        return f"Place {place} in the queue" if (place := _place(run)) else "Solving"
    if chosen and chosen.error:
        return "Failed"
    if run.busy:
        return "Comparing"
    if view is None or any(solve.is_cancelled for solve in run.pair):
        return "Cancelled"
    return ":material/verified: Verified"
