"""The one way in which a page's widget outlives a change of page, and a reload."""

from collections.abc import Callable, MutableMapping
from typing import Any

import streamlit as st

from caes_model.service.uploads import Upload
from caes_model.ui.session import current_session


def kept(
    widget: Callable[..., Any],
    label: str,
    key: str,
    default: Any = None,
    about: Upload | None = None,
    **options: Any,
) -> Any:
    """Its value is kept in the visitor's locker, or with the upload that it is `about`."""
    store: MutableMapping[str, Any] = about.said if about else current_session().choices
    value, state = store.get(key, default), st.session_state
    if (allowed := options.get("options")) is not None:
        if isinstance(value, list):
            value = [each for each in value if each in allowed]
        elif value not in allowed:
            value = default
    own_key = f"{key} {label} of {about.names[0]} {about.slot}" if about else key
    if own_key not in state or state[own_key] != value:
        state[own_key] = value

    def keep() -> None:
        store[key] = state[own_key]

    # A persisted value is sent until the browser has it. Any other is sent once, and a browser
    # that draws two runs as one would show the widget's own default, and then report that.
    return widget(label, key=own_key, on_change=keep, persist_state="session", **options)
