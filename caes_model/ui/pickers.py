"""Small choices that keep their value from page to page."""

from typing import Any

import streamlit as st

from caes_model.case.case import Case
from caes_model.ui.text import literal

_MOST_BUTTONS = 5


def _pick(label: str, names: list[str], default: int, own: bool = False) -> int:
    """With `own`, it is not shared with other pages, and follows its default when that changes."""
    if len(names) < 2:
        return 0
    key, persist = f"{label} of {names}" + f" from {default}" * own, None if own else "session"
    options: dict[str, Any] = {"key": key, "persist_state": persist}
    if len(names) > _MOST_BUTTONS:
        return names.index(st.selectbox(label, names, default, width=240, **options))
    chosen = st.segmented_control(
        label,
        names,
        default=names[default],
        required=True,
        format_func=literal,
        **options,
    )
    return names.index(chosen or names[default])


def pick_scenario(case: Case, default: int | None = None) -> int:
    usual = len(case.scenarios) // 2 if default is None else default
    return _pick("Wind scenario", case.names("scenarios"), usual, default is not None)


def pick_period(case: Case, default: int = 0) -> int:
    times = [case.clock(period) for period in range(case.periods)]
    if len(times) < 2:
        return 0
    key = f"time to {times[-1]} in {len(times)}"
    return times.index(
        st.select_slider(
            "Time of day",
            times,
            times[default],
            key=key,
            persist_state="session",
            label_visibility="collapsed",
        )
    )


def pick_plant(case: Case) -> int:
    return _pick("Plant", case.names("plants"), 0)
