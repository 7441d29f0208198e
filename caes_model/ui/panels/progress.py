"""Long work behind a page: its progress, Cancel and Resume."""

from collections.abc import Callable
from typing import Any

import streamlit as st

from caes_model.service.background import Background
from caes_model.ui import text
from caes_model.ui.session import current_session


def show_progress(background: Background[Any], words: Callable[[], str] | str) -> None:
    """`words` is what its pieces are called, or else gives the whole line.

    Call it before reading the study: the page is drawn again only for what happens after this.
    """
    page, study = current_session().page, background.study
    page.follow(lambda: (background.running, study.progress[0] > 0))
    page.follow(lambda: study.progress, is_urgent=False)
    (done, total), key = study.progress, id(background)
    if not study.is_whole:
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
