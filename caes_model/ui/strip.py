"""The quiet status on every result page."""

import html
from typing import NoReturn

import streamlit as st

from caes_model.case.sites import with_fitting_plant
from caes_model.exploring.tab import Moment, Tab
from caes_model.exploring.what_if import PAIR, Role
from caes_model.narrative.findings import status_line
from caes_model.narrative.plant import added_finding
from caes_model.results.view import View
from caes_model.ui import text
from caes_model.ui.navigation import page
from caes_model.ui.session import Session, current_session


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
    if current_session().tab.now.is_busy:
        st.info("Solving. The first verified schedule will appear here, and better ones after it.")
    st.stop()


def show_strip(session: Session, *compared_with: Role) -> View | None:
    """The page then follows the pair, and those other runs. Returns what the strip speaks of."""
    tab = session.tab
    tab.watch({"this case", *compared_with, *tab.visit.watched})
    session.page.follow(lambda: _stage(tab.now))
    session.page.follow(lambda: _gains(tab), is_urgent=False)
    now = tab.refresh()
    with session.top:
        _strip(tab, now)
    for role, run in now.runs.items():
        if run.failure and role == "no CAES":
            text.warn(f"There is no saving to show. Without CAES, {text.in_words(run.failure)}")
        elif run.failure and role != "a margin":  # Its page says that in its own words.
            kept = " The last good result is kept." if now.view and role == "this case" else ""
            text.refuse(f"The solve for {role} stopped: {run.failure.rstrip('.')}.{kept}")
    return now.view


def _stage(now: Moment) -> list[object]:
    """What a page can say. It is drawn again as soon as this changes."""
    stage: list[object] = [now.is_busy, [run.failure for run in now.runs.values()]]
    if view := now.view:
        stage += [view.is_working, view.is_current, view.is_steady]
        stage.append(view.saving and view.saving.is_readable)
        stage += [
            each is None for each in (view.no_caes, view.constant, view.unsecured, view.with_heat)
        ]
        stage += [view.with_margin is None, view.no_margin_fits]
        stage.append(view.previous and view.previous.constant is None)
    return stage


def _gains(tab: Tab) -> list[object]:
    now = tab.now
    results = [run.result for run in now.runs.values()]
    if now.view and now.view.previous:
        results.append(now.view.previous.constant)
    figures = [each and (each.total_cost, each.lower_bound) for each in results]
    return [figures, [run.share_done for run in now.runs.values()], _state(tab, now)]


def _strip(tab: Tab, now: Moment) -> None:
    with st.container(
        horizontal=True, horizontal_alignment="right", vertical_alignment="center", key="strip"
    ):
        words = f":gray[{_state(tab, now)}]"
        if view := now.view:
            words = f'<span title="{html.escape(status_line(view.result))}">{words}</span>'
            if not view.is_current:
                words += " &nbsp; :orange-badge[From earlier settings]"
        st.markdown(words.replace("$", "&#36;"), width="content", unsafe_allow_html=True)
        with st.container(horizontal=True, vertical_alignment="center", width="content"):
            _actions(tab, now)  # In a box of their own, so that the link keeps its place.
        st.page_link(page("solver"), label="Details")


def _actions(tab: Tab, now: Moment) -> None:
    runs = now.runs.values()
    if now.is_busy:
        st.progress(sum(run.share_done for run in runs) / len(runs), width=120)
        st.button("Cancel", help="Stop, and keep the best schedule so far.", on_click=tab.cancel)
    elif any(run.stages_left for run in runs):
        st.button("Solve again", on_click=tab.ask_again)


def _state(tab: Tab, now: Moment) -> str:
    own, view = now.runs.get("this case"), now.view
    if own is None or own.failure:
        return "Failed"
    if view and view.is_working and view.is_current:
        return "Improving"
    if now.is_busy and own.is_searching:
        return f"Place {tab.place} in the queue" if tab.place else "Solving"
    if now.is_busy:
        return "Comparing"
    if any(run.is_searching for role, run in now.runs.items() if role in PAIR):
        return "Cancelled"
    return f":material/verified: Verified{', may still improve' if now.may_improve else ''}"
