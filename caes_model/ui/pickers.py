"""Small choices that keep their value from page to page."""

import streamlit as st

from caes_model.case.case import Case
from caes_model.ui.text import literal

_MOST_BUTTONS = 5


def _pick(label: str, names: list[str], default: int) -> int:
    if len(names) < 2:
        return 0
    key = f"{label} of {names}"
    if len(names) > _MOST_BUTTONS:
        return names.index(
            st.selectbox(label, names, default, key=key, persist_state="session", width=240)
        )
    chosen = st.segmented_control(
        label,
        names,
        default=names[default],
        required=True,
        format_func=lambda name: literal(f"{label} {name}"),
        key=key,
        persist_state="session",
        label_visibility="collapsed",
    )
    return names.index(chosen or names[default])


def pick_scenario(case: Case) -> int:
    return _pick("Scenario", case.names("scenarios"), len(case.scenarios) // 2)


def pick_plant(case: Case) -> int:
    return _pick("Plant", case.names("plants"), 0)
