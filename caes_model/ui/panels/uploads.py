"""Taking files into the visitor's locker, and the widgets that say how to read them."""

from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import fields
from functools import partial
from typing import Any, TypeVar

import plotly.graph_objects as go
import streamlit as st

from caes_model.readers.numbers import DecimalMark
from caes_model.readers.series.reading import File
from caes_model.readers.tables.hints import STAMPS, Hints
from caes_model.service.lockers import MOST_BYTES
from caes_model.service.uploads import Upload
from caes_model.solvers.task import Task
from caes_model.ui import text
from caes_model.ui.internals import release_upload
from caes_model.ui.kept import kept
from caes_model.ui.server import readings
from caes_model.ui.session import Session
from caes_model.ui.waiting import result_unless_replaced

T = TypeVar("T")
TABLE_ENDINGS = ["csv", "txt", "tsv", "dat", "xlsx"]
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

    def forget() -> None:
        uploads.pop(slot, None)

    st.file_uploader(
        label, endings, key=widget, help=explanation, on_change=take, accept_multiple_files=many
    )
    if upload := uploads.get(slot):
        st.button(
            text.literal(f"Forget {upload.label}"),
            key=f"forget {slot}",
            on_click=forget,
            icon=":material/close:",
            type="tertiary",
        )
    return upload


def reading_of(upload: Upload, read: Callable[..., T], *arguments: Hashable) -> T:
    """`read(files, *arguments)`, which may have to wait for other visitors' files."""
    return result_unless_replaced(Task(partial(readings().of, upload, read, *arguments)))


def hints_of(upload: Upload) -> Hints:
    """Each widget about an upload has the name of a hint as its key."""
    said: dict[str, Any] = {}
    for hint in fields(Hints):
        value = upload.said.get(hint.name)
        if isinstance(value, str):
            value = value.strip() or None
        if hint.name in ("columns", "zones") and value is not None:
            value = (value,) if isinstance(value, str) else tuple(value)
        if value is not None:
            said[hint.name] = value
    return Hints(**said)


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


def show_corrections(upload: Upload, columns: Sequence[str]) -> None:
    """Those that any table may need."""
    with st.container(horizontal=True):
        choice(upload, "Decimal mark", "decimal", _MARKS)
        kept(st.text_input, "Sheet", "sheet", "", upload, help="Of a workbook with several.")
        choice(upload, "Time column", "time_column", columns)
    with st.container(horizontal=True):
        choice(upload, "A time is", "stamps", STAMPS)
        choice(upload, "Date order", "day_first", {True: "Day first", False: "Month first"})
        kept(st.text_input, "Time zone", "time_zone", "", upload, placeholder="UTC, Europe/Berlin")


def show_reading(figure: go.Figure, description: dict[str, str], key: str) -> None:
    """What was read, beside how."""
    chart, words = st.columns([3, 2])
    with chart:
        text.chart(figure, f"preview {key}")
    words.markdown(
        "  \n".join(f"**{part}:** {text.literal(said)}" for part, said in description.items())
    )
