"""Long work behind a page: its progress, Cancel and Resume."""

import time
from collections.abc import Callable
from typing import Any

import streamlit as st

from caes_model.service.background import Background
from caes_model.ui import text
from caes_model.ui.strip import POLL_S

# A redraw goes over the whole study, and takes the cores from it. So it waits for this much more
# work, and for this long.
_REDRAWN_AFTER, _REST_S = 1.05, 6


def show_progress(background: Background[Any], words: Callable[[], str] | str) -> None:
    """`words` is what its pieces are called, or else gives the whole line.

    Call it before reading the study: the page is drawn again only for what happens after this.
    """
    drawn = background.study.progress[0], background.running, time.monotonic()
    st.fragment(_poll, run_every=POLL_S if background.running else None)(background, words, drawn)


def _poll(
    background: Background[Any], words: Callable[[], str] | str, drawn: tuple[int, bool, float]
) -> None:
    (done, total), key = background.study.progress, id(background)
    done_then, was_running, drawn_at = drawn
    is_rested = done_then == 0 or time.monotonic() > drawn_at + _REST_S
    if (is_rested and done > done_then * _REDRAWN_AFTER) or background.running != was_running:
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
