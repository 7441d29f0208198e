"""Taking files into the visitor's locker, and the widgets that say how to read them."""

from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import fields
from functools import partial
from typing import Any, TypeVar

import plotly.graph_objects as go
import streamlit as st

from caes_model.readers.numbers import DecimalMark
from caes_model.readers.series.reading import File, Outline
from caes_model.readers.tables.description import DELIMITERS, STAMPS, Description
from caes_model.solvers.threads import ThreadCall
from caes_model.ui import text
from caes_model.ui.internals import release_upload
from caes_model.ui.kept import kept
from caes_model.ui.server import readings
from caes_model.ui.session import Session
from caes_model.ui.waiting import result_unless_replaced
from caes_model.visitors.lockers import MOST_BYTES
from caes_model.visitors.uploads import Upload

T = TypeVar("T")
TABLE_ENDINGS = ["csv", "txt", "tsv", "dat", "xlsx"]
_LINES = {
    "header_line": "Header line (0 for none)",
    "first_line": "First line of data",
    "last_line": "Last line of data",
}
_MARKS: dict[DecimalMark, str] = {".": "Point", ",": "Comma"}


def uploaded(
    session: Session,
    label: str,
    slot: str,
    endings: list[str],
    explanation: str | None = None,
    many: bool = False,
) -> Upload | None:
    """The widget is emptied as soon as the locker has its files. With `many`, they add up."""
    uploads, state = session.locker.uploads, st.session_state
    count = f"uploads of {slot}"
    widget = f"upload {slot} {state.get(count, 0)}"

    def take() -> None:
        # A late rerun brings the same files again, as markers that they have been released.
        given = state[widget] if many else [state[widget]]
        if not (chosen := [each for each in given if hasattr(each, "getvalue")]):
            return
        files = [File(each.name, each.getvalue()) for each in chosen]
        for each in chosen:
            release_upload(each)
        state[count] = state.get(count, 0) + 1
        try:
            earlier = uploads.get(slot) if many else None
            upload = earlier.joined_by(files) if earlier else Upload(files)
        except OSError as error:
            session.notices.append(f"The server could not keep the upload: {error.strerror}.")
            return
        if upload.size_bytes > MOST_BYTES:
            session.notices.append(f"These files pass {MOST_BYTES // 10**6} MB. Give fewer.")
        else:
            uploads[slot] = upload

    def forget(name: str | None = None) -> None:
        if (upload := uploads.pop(slot, None)) and name:
            uploads[slot] = Upload(
                [file for file in upload.files() if file.name != name], upload.said
            )

    st.file_uploader(
        label, endings, key=widget, help=explanation, on_change=take, accept_multiple_files=many
    )
    if upload := uploads.get(slot):
        upload.slot = slot
        st.button(
            text.literal(f"Forget {upload.label}"),
            key=f"forget {slot}",
            on_click=forget,
            icon=":material/close:",
            type="tertiary",
        )
        if len(upload.names) > 1:
            one = f"forget one of {slot} {upload.digest}"
            st.selectbox(
                "Forget one file",
                upload.names,
                None,
                key=one,
                on_change=lambda: forget(state[one]),
                placeholder="Forget one of them",
                label_visibility="collapsed",
                width=260,
            )
    return upload


def reading_of(upload: Upload, read: Callable[..., T], *arguments: Hashable) -> T:
    """`read(files, *arguments)`, which may have to wait for other visitors' files."""
    return result_unless_replaced(ThreadCall(partial(readings.of, upload, read, *arguments)))


def description_of(upload: Upload) -> Description:
    """Each widget about an upload has a part of the description as its key."""
    said: dict[str, Any] = {}
    for part in fields(Description):
        value = upload.said.get(part.name)
        if isinstance(value, str):
            value = value.strip() or None
        if value is not None and part.default == ():
            value = (value,) if isinstance(value, str) else tuple(value)
        if value is not None:
            said[part.name] = value
    return Description(**said)


def several(upload: Upload, label: str, key: str, options: Sequence[str], **more: Any) -> None:
    names = list(dict.fromkeys([*options, *upload.said.get(key, [])]))
    kept(st.multiselect, label, key, [], upload, options=names, placeholder="Detect", **more)


def choice(
    upload: Upload,
    label: str,
    key: str,
    options: Mapping[Any, str] | Sequence[str],
    unsaid: str = "Detect",
) -> Any:
    """None leaves it to be found from the file."""
    names = options if isinstance(options, Mapping) else dict(zip(options, options, strict=True))
    if (said := upload.said.get(key)) is not None and said not in names:
        names = {**names, said: str(said)}  # It still counts, so it must be there to be cleared.
    return kept(
        st.selectbox,
        label,
        key,
        about=upload,
        options=list(names),
        index=None,
        format_func=names.__getitem__,
        placeholder=unsaid,
    )


def show_corrections(upload: Upload, outline: Outline) -> None:
    """Those that any table may need."""

    def typed(label: str, key: str, example: str) -> None:
        kept(st.text_input, label, key, "", upload, placeholder=example)

    with st.container(horizontal=True):
        typed("Encoding", "encoding", "Detect, or cp1251")
        choice(upload, "Delimiter", "delimiter", {name: name.capitalize() for name in DELIMITERS})
        choice(upload, "Decimal mark", "decimal", _MARKS)
        several(upload, "Sheets", "sheets", (), accept_new_options=True)
    with st.container(horizontal=True):
        for key, label in _LINES.items():
            kept(
                st.number_input,
                label,
                key,
                None,
                upload,
                min_value=0,
                value=None,
                placeholder="Detect",
            )
        typed("Date, if the times have none", "date", "2024-01-31")
    with st.container(horizontal=True):
        several(upload, "Time columns", "time_columns", outline.columns)
        choice(upload, "A time is", "stamps", STAMPS)
        choice(upload, "Date order", "day_first", {True: "Day first", False: "Month first"})
        typed("Time zone", "time_zone", "UTC, Europe/Berlin")


def show_row_choice(upload: Upload, outline: Outline, kind: str) -> None:
    if outline.rows or upload.said.get("where"):
        several(upload, f"Rows of {kind}", "where", outline.rows, accept_new_options=True)


def show_reading(figure: go.Figure, description: dict[str, str], key: str) -> None:
    """What was read, beside how."""
    chart, words = st.columns([3, 2])
    with chart:
        text.chart(figure, f"preview {key}")
    words.markdown(
        "  \n".join(f"**{part}:** {text.literal(said)}" for part, said in description.items())
    )
