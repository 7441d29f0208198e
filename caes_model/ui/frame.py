"""What frames every page: its name, its address, the sidebar and the notices."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

import streamlit as st

from caes_model.methods.limits import step_warnings
from caes_model.ui import text
from caes_model.ui.browser import prepare_page, told_key
from caes_model.ui.downloads import send_downloads
from caes_model.ui.following import attend
from caes_model.ui.navigation import PRODUCT, TITLES
from caes_model.ui.session import Session, start_session
from caes_model.ui.sidebar import show_sidebar
from caes_model.ui.waiting import wait_unless_replaced

_PATIENCE_S = 1.0


@contextmanager
def frame(title: str) -> Iterator[None]:
    session = start_session()
    with session.page.drawing():
        with st.container(key="unseen"):
            is_ready = session.begin_run(told_key(session.owner, session.key))
            prepare_page(session.what_if.in_words() if is_ready else "", is_waiting=not is_ready)
            send_downloads(session)
            if is_ready:
                _enter(session, title)
        top = st.container(horizontal=True, vertical_alignment="center", key="top")
        top.markdown(f":gray[{PRODUCT} ›] **{title}**", width="content")
        if not is_ready:
            st.stop()
        session.write_address()
        show_sidebar(session)
        if st.session_state.setdefault("drawn", session.what_if) != session.what_if:
            st.session_state["drawn"] = session.what_if
            # Drawing the old result again would only delay the new one.
            wait_unless_replaced(lambda: session.tab.refresh().has_answered, _PATIENCE_S)
        _show_notices(session)
        session.top_row = top
        try:
            yield
        finally:
            session.top_row = None


def _enter(session: Session, title: str) -> None:
    if title != session.title:
        session.title, session.deleted = title, set()
        session.tab.watch(())  # A page names the runs that it shows.
    if title != TITLES["lessons"] and session.what_if.lesson:
        session.tab.ask(replace(session.what_if, lesson="", plan=""))
    source = session.what_if.source
    if (kept := session.shelf.find(source.id)) and kept.name != source.name:  # It was renamed.
        session.tab.ask(replace(session.what_if, source=replace(source, name=kept.name)))
    session.tab.refresh()  # First, so that it is solved as the sidebar is drawn.
    attend(session.owner, session.tab, session.page)


def _show_notices(session: Session) -> None:
    session.tidy_locker()
    with st.container(key="notices"):
        if fault := session.shelf.store.contents.fault:
            text.warn(f"Your cases and pins are out of reach for now: {fault}. They are not lost.")
        for notice in dict.fromkeys(session.notices):
            text.warn(notice)
        view = session.tab.now.view
        if session.problem is None:
            text.refuse(session.what_if.refusal)
        elif not (view and view.is_current):
            for warning in step_warnings(*session.problem):
                text.warn(warning)
