"""The list of what is kept for a visitor, who can rename and delete it."""

from collections.abc import Callable
from functools import partial

import streamlit as st

from caes_model.narrative.money import counted, dollars
from caes_model.service.lockers import Kind
from caes_model.service.visitor_store import HOSTED_DAYS
from caes_model.ui import text
from caes_model.ui.panels.case_files import contents
from caes_model.ui.session import LONGEST_NAME, Session


def show_kept(session: Session) -> None:
    locker = session.locker
    where = (
        f"on the server, for {HOSTED_DAYS} days after your last visit"
        if locker.is_hosted
        else "on this machine until you delete them"
    )
    st.markdown(
        f"Your cases, pins and choices are kept {where}. Only this browser, at this address, "
        "holds their key."
    )
    if not locker.cases and not locker.pins:
        st.caption("You have no case or pin yet. An edit of a sample becomes a case of your own.")
    for name, case in list(locker.cases.items()):
        _show_item(session, "case", name, contents(case))
    for name, result in list(locker.pins.items()):
        about = f"A result for {result.case.name}, at {dollars(result.total_cost)}."
        _show_item(session, "pin", name, about)
    for slot, upload in list(locker.uploads.items()):
        about = f"The upload {upload.label} is held in memory, for a day at the most."
        _show_forgettable(about, f"upload {slot}", partial(locker.uploads.pop, slot, None))
    if locker.choices:
        about = (
            f"{counted(len(locker.choices), 'choice')} on the pages, such as a scenario or a view."
        )
        _show_forgettable(about, "choices", session.forget_choices)


def _show_item(session: Session, kind: Kind, name: str, about: str) -> None:
    key = f"kept {kind} {name}"
    with text.errors_shown(), st.container(horizontal=True, vertical_alignment="bottom"):
        label = f"Name of the {kind}"
        new = st.text_input(label, name, LONGEST_NAME, key, width=260).strip()
        st.container(width="stretch").markdown(text.literal(about))
        with st.popover("Delete", icon=":material/delete:"):
            is_deleted = st.button(text.literal(f"Delete {name} for good"), f"delete {key}")
        if is_deleted:
            session.delete(kind, name)
            st.rerun()
        if new != name:
            session.rename(kind, name, new)
            st.rerun()


def _show_forgettable(about: str, key: str, forget: Callable[[], object]) -> None:
    with st.container(horizontal=True, vertical_alignment="center"):
        st.container(width="stretch").markdown(text.literal(about))
        if st.button("Forget", f"forget kept {key}"):
            forget()
            st.rerun()
