"""Uploaded files, kept in the visitor's locker and read once."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple, TypeVar

import plotly.graph_objects as go
import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from caes_model.readers.numbers import DecimalMark
from caes_model.readers.tables.hints import STAMPS, Hints
from caes_model.readers.tables.table import Table, read_table
from caes_model.ui import text
from caes_model.ui.session import Session

T = TypeVar("T")
_MARKS: dict[DecimalMark, str] = {".": "Point", ",": "Comma"}


class Upload(NamedTuple):
    """What was read goes into `shown`, and the widgets that correct it into `corrections`."""

    name: str
    key: str
    table: Table
    shown: DeltaGenerator
    corrections: DeltaGenerator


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


def uploaded_table(session: Session, label: str, key: str, explanation: str) -> Upload | None:
    if not (
        kept := uploaded_file(
            session, label, key, ["csv", "txt", "tsv", "dat", "xlsx"], explanation
        )
    ):
        return None
    key, shown = f"{key} {kept[0]}", st.container()  # Corrections are for one file.
    corrections = st.expander("Correct how it is read")
    with corrections.container(horizontal=True):
        decimal = choice("Decimal mark", _MARKS, key)
        sheet = st.text_input(
            "Sheet", key=f"sheet {key}", persist_state="session", help="Of a workbook with several."
        ).strip()
    with shown, text.errors_shown(kept[0]):
        return Upload(
            kept[0],
            key,
            read_once(label, read_table, kept[1], decimal, sheet or None),
            shown,
            corrections,
        )
    return None


def choice(label: str, options: Mapping[Any, str] | Sequence[str], key: str) -> Any:
    """None leaves it to be found from the file."""
    names = options if isinstance(options, Mapping) else dict(zip(options, options, strict=True))
    return st.selectbox(
        label,
        list(names),
        None,
        names.__getitem__,
        key=f"{label} {key}",
        placeholder="Detect",
        persist_state="session",
    )


def time_hints(upload: Upload) -> Hints:
    with upload.corrections.container(horizontal=True):
        return Hints(
            time_column=choice("Time column", upload.table.names, upload.key),
            stamps=choice("A time is", STAMPS, upload.key),
            day_first=choice("Date order", {True: "Day first", False: "Month first"}, upload.key),
            time_zone=st.text_input(
                "Time zone",
                key=f"zone {upload.key}",
                placeholder="UTC, Europe/Berlin",
                persist_state="session",
            ).strip()
            or None,
        )


def show_reading(
    figure: go.Figure, description: dict[str, str], notes: list[str], key: str
) -> None:
    """What was read, beside how."""
    chart, words = st.columns([3, 2])
    with chart:
        text.chart(figure, f"preview {key}")
    words.markdown(
        "  \n".join(f"**{part}:** {text.literal(said)}" for part, said in description.items())
    )
    text.caption(" ".join(notes))
