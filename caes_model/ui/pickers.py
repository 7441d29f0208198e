"""Small choices that keep their value from page to page."""

import streamlit as st

from caes_model.case.case import Case
from caes_model.ui.kept import kept
from caes_model.ui.text import literal

_MOST_BUTTONS = 5


def _pick(label: str, names: list[str], default: int, own: bool = False) -> int:
    """With `own`, it is not shared with other pages, and follows its default when that changes."""
    if len(names) < 2:
        return 0
    key = f"{label} of {names} from {default}" if own else f"{label} of {names}"
    if len(names) > _MOST_BUTTONS:
        chosen = kept(st.selectbox, label, key, names[default], options=names, width=240)
    else:
        chosen = kept(
            st.segmented_control,
            label,
            key,
            names[default],
            options=names,
            required=True,
            format_func=literal,
        )
    return names.index(chosen or names[default])


def pick_scenario(case: Case, default: int | None = None) -> int:
    usual = len(case.scenarios) // 2 if default is None else default
    return _pick("Wind scenario", case.names("scenarios"), usual, default is not None)


def pick_period(case: Case) -> int:
    times = [case.clock(period) for period in range(case.periods)]
    if len(times) < 2:
        return 0
    key = f"time to {times[-1]} in {len(times)}"
    chosen = kept(
        st.select_slider,
        "Time of day",
        key,
        times[0],
        options=times,
        label_visibility="collapsed",
    )
    return times.index(chosen)


def pick_plant(case: Case) -> int:
    return _pick("Plant", case.names("plants"), 0)
