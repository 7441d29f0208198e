"""Showing text that may hold a user's names. Streamlit reads nearly every string as Markdown."""

import contextlib
import re
from collections.abc import Iterator
from typing import Any

import pandas as pd
import plotly.graph_objects as go
import streamlit as st

from caes_model.case.case import TABLES, Case
from caes_model.case.changes import Changes
from caes_model.case.parts import Prices
from caes_model.case.record import Record
from caes_model.case.settings import Settings
from caes_model.errors import InputError, SolveError
from caes_model.plots.charts import Chart, finished, narrow_layout, with_layout
from caes_model.ui.browser import is_narrow

_WORD_JOINER = "\u2060"
_FLAG = re.compile(r" \(--[a-z][^()]*\)")
_FIELD = re.compile(r"(?<!\w)'[^']*'|(?P<field>\w+)(?:\[(?P<row>[^\]]*)\](?P<dot>\.)?)?")
_KINDS: list[type[Record]] = [Changes, Settings, Prices, *TABLES.values(), Case]
_WORDS = {
    field: kind.words_for(field).lower()
    for kind in _KINDS
    for field in kind.model_fields
    if "_" in field
}


def literal(text: str) -> str:
    """Markdown that renders as exactly this text."""
    # Links and :emoji: are found after escapes are undone, so an invisible character breaks them.
    text = re.sub(
        r"(:(?=[A-Za-z/+_-])|@|\bwww(?=\.))", rf"\1{_WORD_JOINER}", text, flags=re.IGNORECASE
    )
    text = re.sub(r"([!-/:-@\[-`{-~])", r"\\\1", text)
    return text.replace("\n", "  \n")


def sentence(message: str) -> str:
    """Error messages start in lower case, for the command line."""
    return message[:1].upper() + message[1:]


def headline(text: str) -> None:
    st.container(key="headline").markdown(f"#### {literal(text)}", anchors=False)


def caption(text: str) -> None:
    st.caption(literal(text))


def warn(text: str) -> None:
    st.warning(literal(text), icon=":material/warning:")


def _one_of(table: str) -> str:
    return "bus" if table == "buses" else table.replace("_", " ").removesuffix("s")


def in_words(message: str) -> str:
    """A message for the command line, without its flags, and with people's words for fields.

    What stands in quotes or square brackets is a user's own, and stays.
    """

    def worded(found: re.Match[str]) -> str:
        field, row = found["field"], found["row"]
        if row is None:
            return _WORDS.get(field, found[0])
        if field in TABLES:
            words = f"{_one_of(field)} {row}"
        else:
            words = f"{_WORDS.get(field, field)}, {row}"
        return f"{words}, " if found["dot"] else words

    return _FIELD.sub(worded, _FLAG.sub("", message))


def refuse(message: str, file: str | None = None) -> None:
    """A message about a file keeps the names of fields, which the visitor must find in it.

    `file` is empty if the message names its files itself.
    """
    if file is None:
        words = sentence(in_words(message))
    else:
        words = _FLAG.sub("", f"{file}: {message}" if file else message)
    st.error(literal(words), icon=":material/error:")


@contextlib.contextmanager
def errors_shown(file: str | None = None) -> Iterator[None]:
    """Show bad input as a message, and carry on after the block."""
    try:
        yield
    except (InputError, SolveError) as error:
        refuse(str(error), file)


def notes(lines: list[str]) -> None:
    """A reader's notes, of which some are warnings."""
    for line in lines:
        if line.startswith("warning: "):
            warn(sentence(in_words(line.removeprefix("warning: "))))
    caption(_FLAG.sub("", " ".join(line for line in lines if not line.startswith("warning: "))))


class _Finished(go.Figure):
    """Streamlit checks a dictionary property by property, and takes a `Figure`'s as it is."""

    def __init__(self, chart: Chart) -> None:
        self._chart = chart

    def to_dict(self) -> Chart:
        return self._chart


def chart(figure: go.Figure | Chart, key: str, about: str = "", **options: Any) -> None:
    """A zoom lasts for as long as the key, what the chart is `about`, and its horizon stay."""
    drawn = finished(figure)
    horizon = drawn["layout"].get("xaxis", {}).get("range")
    drawn = with_layout(drawn, meta=f"{key} {about} {horizon}")
    if is_narrow():
        drawn = with_layout(drawn, **narrow_layout(drawn))
    config = {"displaylogo": False, "displayModeBar": False, "doubleClick": "reset"}
    st.plotly_chart(_Finished(drawn), key=key, config=config, **options)


def table(data: pd.DataFrame, decimals: int = 0, **formats: Any) -> None:
    """`formats` gives other decimals for some columns."""
    formats = dict.fromkeys(map(str, data.select_dtypes("integer")), 0) | formats
    numbers = {
        name: st.column_config.NumberColumn(format=f"%,.{formats.get(name, decimals)}f")
        for name in map(str, data.select_dtypes("number"))
    }
    # Streamlit would hide a short table's last rows behind a scroll bar.
    height: Any = "content" if len(data) <= 16 else "auto"
    st.dataframe(data, hide_index=True, column_config=numbers, placeholder="–", height=height)
