"""Widgets whose value lives elsewhere: in the what-if, or among the visitor's choices."""

import secrets
from collections.abc import Callable
from typing import Any

import streamlit as st

from caes_model.ui.session import current_session
from caes_model.visitors.uploads import Upload


def bound(
    slot: str, value: Any, propose: Callable[[Any], object], look: object = None
) -> dict[str, Any]:
    """The key and callback of a widget that shows a value, and only proposes the next one.

    Give it that value as its default. Where the browser's widget holds another value, or had
    another `look`, a new one takes its place, since what is sent to an old one may be missed.
    """
    held: dict[str, tuple[str, Any, object]] = st.session_state.setdefault("bound", {})
    if slot not in held or held[slot][1:] != (value, look):
        held[slot] = f"{slot} {secrets.token_hex(4)}", value, look
    key = held[slot][0]

    def report() -> None:
        if held[slot][0] == key:  # A slow browser can still report one that was replaced.
            held[slot] = key, st.session_state[key], look
            propose(st.session_state[key])

    return {"key": key, "on_change": report}


def kept(
    widget: Callable[..., Any],
    label: str,
    key: str,
    default: Any = None,
    about: Upload | None = None,
    **options: Any,
) -> Any:
    """A page's widget that outlives a change of page, and a reload.

    Its value is kept among the visitor's choices, or with the upload that it is `about`.
    """
    session, state = current_session(), st.session_state
    value = (about.said if about else session.choices).get(key, default)
    if (allowed := options.get("options")) is not None:
        if isinstance(value, list):
            value = [each for each in value if each in allowed]
        elif value not in allowed:
            value = default
    own_key = f"{key} {label} of {about.names[0]} {about.slot}" if about else key
    if own_key not in state or state[own_key] != value:
        state[own_key] = value

    def keep() -> None:
        if about:
            about.said[key] = state[own_key]
        else:
            session.choose(key, state[own_key])

    # A persisted value is sent until the browser has it. Any other is sent once, and a browser
    # that draws two runs as one would show the widget's own default, and then report that.
    return widget(label, key=own_key, on_change=keep, persist_state="session", **options)
