"""Uploaded tables, read once and kept in the session."""

import streamlit as st

from caes_model.errors import InputError
from caes_model.readers.numbers import DecimalMark
from caes_model.readers.table import Table, read_table
from caes_model.ui import text

_MARKS: dict[DecimalMark | None, str] = {None: "Detect", ".": "Point", ",": "Comma"}


def uploaded_table(label: str, key: str, explanation: str) -> Table | None:
    """The file outlives its widget, which Streamlit empties on a change of page."""
    state, widget = st.session_state, f"upload {key}"

    def keep() -> None:
        state[f"file {key}"] = state[widget] and (state[widget].name, state[widget].getvalue())
        state.pop(f"table {key}", None)

    upload = st.file_uploader(
        label, type=["csv", "txt", "tsv", "xlsx"], key=widget, help=explanation, on_change=keep
    )
    if not (kept := state.get(f"file {key}")):
        return None
    with st.container(horizontal=True, vertical_alignment="center"):
        with st.popover("File options"):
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
        if not upload:
            st.button(
                text.literal(f"Forget {kept[0]}"),
                key=f"forget {key}",
                on_click=state.pop,
                args=(f"file {key}", None),
                type="tertiary",
            )
    if state.get(f"table {key}", (None,))[0] != (decimal, sheet):
        try:
            state[f"table {key}"] = (decimal, sheet), read_table(kept[1], decimal, sheet or None)
        except InputError as error:
            text.refuse(f"{kept[0]}: {error}")
            return None
    table: Table = state[f"table {key}"][1]
    return table
