"""The list of what is kept for a visitor, who can open, rename, delete and restore it."""

from collections.abc import Callable
from dataclasses import replace
from datetime import UTC, datetime
from functools import partial

import streamlit as st

from caes_model.narrative.money import counted
from caes_model.readers.case_files import sample_names
from caes_model.ui import text
from caes_model.ui.kept import bound
from caes_model.ui.session import Session
from caes_model.visitors.shelf import LONGEST_NAME
from caes_model.visitors.store import HOSTED_DAYS, RETIRED_DAYS, Kind, Version


def listed_versions(session: Session, *kinds: Kind) -> list[Version]:
    """What was just deleted keeps its place, so that a second click cannot hit the next one."""
    versions = (each for each in session.shelf.versions if each.kind in kinds)
    return [each for each in versions if not each.retired_at or each.id in session.deleted]


def show_delete(session: Session, version: Version, label: str = "Delete") -> None:
    is_deleted, delete = bool(version.retired_at), partial(session.delete, version)
    st.button(label, f"delete {version.id}", on_click=delete, disabled=is_deleted)
    restore = partial(_restore, session, version)
    st.button("Undo", f"undo {version.id}", on_click=restore, disabled=not is_deleted)


def _restore(session: Session, version: Version) -> None:
    with session.refusals_noted():
        session.shelf.store.restore(version)


def _open(session: Session, version: Version) -> None:
    shelf = session.shelf
    with session.refusals_noted():
        if version.kind != "edits":
            session.show(shelf.source(version.name, version.id))
            return
        # If the version that they were made to has expired, they go to the latest of its case.
        case = shelf.find(version.about)
        name = case.name if case else version.name.removeprefix("edits to ")
        name = version.about if version.about in sample_names() else name
        session.show(shelf.source(name, case.id if case else ""))
        session.tab.ask(replace(session.what_if, draft=version.id))


def _in_words(version: Version) -> str:
    about = f" of {version.about}" if version.about and version.kind != "edits" else ""
    saved = datetime.fromtimestamp(version.saved_at, UTC)
    return f"{version.kind.capitalize()}{about}, saved {saved:%Y-%m-%d %H:%M:%S} UTC"


def show_kept(session: Session) -> None:
    locker, shelf = session.locker, session.shelf
    where = (
        f"on the server, for {HOSTED_DAYS} days after your last visit"
        if shelf.store.is_hosted
        else "on this machine until you delete them"
    )
    st.markdown(
        f"Your cases, pins and choices are kept {where}. What you delete or change can be restored "
        f"for {RETIRED_DAYS} days. Only this browser, at this address, holds their key."
    )
    listed = listed_versions(session, "case", "result", "pin", "edits")
    if not listed:
        st.caption("You have no case or pin yet. An edit of a sample becomes a case of your own.")
    for version in listed:
        _show_item(session, version)
    if retired := {each.id: each for each in shelf.versions[::-1] if each.retired_at}:
        with st.container(horizontal=True, vertical_alignment="bottom"):
            chosen = st.selectbox(
                "Earlier versions, and what was deleted",
                list(retired),
                format_func=lambda id_: (
                    f"{retired[id_].name}: {_in_words(retired[id_])}, {id_[:4]}"
                ),
            )
            restore = partial(_restore, session, retired[chosen])
            st.button("Restore", f"restore {chosen}", on_click=restore)
    for slot, upload in list(locker.uploads.items()):
        about = f"The upload {upload.label} is held in memory, for a day at the most."
        _show_forgettable(about, f"upload {slot}", partial(locker.uploads.pop, slot, None))
    if choices := shelf.store.contents.choices.keys() - {"uploads"}:
        about = f"{counted(len(choices), 'choice')} on the pages, such as a scenario or a view."
        _show_forgettable(about, "choices", session.forget_choices)


def _show_item(session: Session, version: Version) -> None:
    def rename(name: str) -> None:
        with session.refusals_noted():
            if name.strip() != version.name:
                session.shelf.rename(version, name.strip())

    with st.container(horizontal=True, vertical_alignment="bottom"):
        st.text_input(
            f"Name of the {version.kind}",
            version.name,
            max_chars=None if version.kind == "edits" else LONGEST_NAME,
            width=260,
            disabled=bool(version.retired_at) or version.kind == "edits",
            **bound(f"name of {version.id}", version.name, rename),
        )
        st.container(width="stretch").markdown(text.literal(_in_words(version)))
        if version.kind != "pin":
            st.button("Open", f"open {version.id}", on_click=partial(_open, session, version))
        show_delete(session, version)


def _show_forgettable(about: str, key: str, forget: Callable[[], object]) -> None:
    with st.container(horizontal=True, vertical_alignment="center"):
        st.container(width="stretch").markdown(text.literal(about))
        if st.button("Forget", f"forget kept {key}"):
            forget()
            st.rerun()
