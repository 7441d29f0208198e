"""Uploaded files, kept in the visitor's locker and read once."""

from collections.abc import Callable
from typing import TypeVar

import streamlit as st

from caes_model.readers.numbers import DecimalMark
from caes_model.readers.table import Table, read_table
from caes_model.ui import text
from caes_model.ui.session import Session

T = TypeVar("T")
_MARKS: dict[DecimalMark | None, str] = {None: "Detect", ".": "Point", ",": "Comma"}


def uploaded_file(
    session: Session, label: str, key: str, endings: list[str], explanation: str | None = None
) -> tuple[str, bytes] | None:
    """A name and its bytes. They outlive the widget, which a reload or a change of page empties."""
    files, widget = session.locker.files, f"upload {key}"

    def keep() -> None:
        if chosen := st.session_state[widget]:
            files[key] = chosen.name, chosen.getvalue()
        else:
            files.pop(key, None)

    upload = st.file_uploader(label, type=endings, key=widget, help=explanation, on_change=keep)
    if key in files and not upload:
        st.button(
            text.literal(f"Forget {files[key][0]}"),
            key=f"forget {key}",
            on_click=keep,
            icon=":material/close:",
            type="tertiary",
        )
    return files.get(key)


def read_once(key: str, read: Callable[..., T], *arguments: object) -> T:
    """Read again only when the arguments change, and not on every rerun."""
    if st.session_state.get(f"read {key}", (None,))[0] != arguments:
        st.session_state[f"read {key}"] = arguments, read(*arguments)
    found: T = st.session_state[f"read {key}"][1]
    return found


def uploaded_table(session: Session, label: str, key: str, explanation: str) -> Table | None:
    if not (kept := uploaded_file(session, label, key, ["csv", "txt", "tsv", "xlsx"], explanation)):
        return None
    with st.container(horizontal=True, vertical_alignment="center"), st.popover("File options"):
        decimal = st.selectbox(
            "Decimal mark",
            list(_MARKS),
            format_func=_MARKS.__getitem__,
            key=f"decimal {key}",
            placeholder="Detect",
            persist_state="session",
        )
        sheet = st.text_input(
            "Sheet",
            key=f"sheet {key}",
            persist_state="session",
            help="For a workbook with several.",
        ).strip()
    with text.errors_shown(kept[0]):
        return read_once(key, read_table, kept[1], decimal, sheet or None)
    return None
