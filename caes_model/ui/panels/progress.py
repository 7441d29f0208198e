"""Long work behind a page: its progress, Cancel and Resume."""

from collections.abc import Callable
from typing import Any

import streamlit as st

from caes_model.service.background import Background
from caes_model.ui import text
from caes_model.ui.strip import POLL_S

_REDRAWN_AFTER = 1.05  # A long study is redrawn less often, since each time goes over all of it.


def show_progress(background: Background[Any], words: Callable[[], str] | str) -> None:
    """`words` is what its pieces are called, or else gives the whole line."""
    drawn = background.study.progress[0], background.running
    st.fragment(_poll, run_every=POLL_S if background.running else None)(background, words, drawn)


def _poll(
    background: Background[Any], words: Callable[[], str] | str, drawn: tuple[int, bool]
) -> None:
    (done, total), key = background.study.progress, id(background)
    if done > drawn[0] * _REDRAWN_AFTER or background.running != drawn[1]:
        st.rerun()
    if not background.study.is_whole:
        if not background.running:
            line = f"Stopped at {done} of {total}"
        else:
            line = f"{done} of {total} {words}" if isinstance(words, str) else words()
        with st.container(horizontal=True, vertical_alignment="center"):
            st.progress(done / total, line)
            if background.running:
                st.button("Cancel", f"cancel {key}", on_click=background.cancel)
            else:
                st.button("Resume", f"resume {key}", on_click=background.resume)
    if background.error:
        text.refuse(background.error)


def show_mismatch(what: str) -> None:
    st.markdown(f":orange-badge[From other settings] {what} not match the sidebar.")
