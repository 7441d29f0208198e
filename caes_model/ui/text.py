"""Showing text that may hold a user's names. Streamlit reads nearly every string as Markdown."""

import contextlib
import re
from collections.abc import Iterator
from typing import Any

import pandas as pd
import plotly.graph_objects as go
import streamlit as st

from caes_model.errors import InputError, SolveError

_WORD_JOINER = "\u2060"


def literal(text: str) -> str:
    """Markdown that renders as exactly this text."""
    # Links and :emoji: are found after escapes are undone, so an invisible character breaks them.
    text = re.sub(
        r"(:(?=[A-Za-z/+_-])|@|\bwww(?=\.))", rf"\1{_WORD_JOINER}", text, flags=re.IGNORECASE
    )
    text = re.sub(r"([!-/:-@\[-`{-~])", r"\\\1", text)
    return text.replace("\n", "  \n")


def sentence(message: str) -> str:
    """Error messages start in lower case, for the command line. Field names keep their case."""
    return message if re.match(r"\S+:", message) else message[:1].upper() + message[1:]


def headline(text: str) -> None:
    st.markdown(f"#### {literal(text)}", anchors=False)


def caption(text: str) -> None:
    st.caption(literal(text))


def warn(text: str) -> None:
    st.warning(literal(text), icon=":material/warning:")


def refuse(message: str) -> None:
    st.error(literal(sentence(message)), icon=":material/error:")


@contextlib.contextmanager
def errors_shown(prefix: str = "") -> Iterator[None]:
    """Show bad input as a message, and carry on after the block."""
    try:
        yield
    except (InputError, SolveError) as error:
        refuse(f"{prefix}{error}")


def chart(figure: go.Figure, key: str) -> None:
    st.plotly_chart(figure, key=key, config={"displaylogo": False, "displayModeBar": False})


def table(data: pd.DataFrame, decimals: int = 0, **formats: Any) -> None:
    """`formats` gives other decimals for some columns."""
    numbers = {
        name: st.column_config.NumberColumn(format=f"%,.{formats.get(name, decimals)}f")
        for name in map(str, data.select_dtypes("number"))
    }
    st.dataframe(data, hide_index=True, column_config=numbers, placeholder="–")
