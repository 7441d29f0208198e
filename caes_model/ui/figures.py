"""Headline figures, each with its change since the last what-if."""

from collections.abc import Callable
from typing import Any

import streamlit as st

from caes_model.narrative.findings import dollars, move_finding
from caes_model.service.what_if_run import View
from caes_model.studies.compare import Saving
from caes_model.ui import text


def show_move(view: View) -> None:
    with st.container(key="move"):
        if view.previous is None:
            st.caption(
                "Move a slider: each figure then shows its change, and the last curve stays dotted."
            )
        else:
            text.caption(
                move_finding(view.previous.result, view.result, view.saving_is_provisional)
            )


def figure(
    view: View,
    label: str,
    read: Callable[[View], float | None],
    unit: str = "",
    decimals: int = 0,
    change: Saving | None = None,
    **options: Any,
) -> None:
    """`change` says what the bounds prove of the difference. They say nothing of most figures."""

    def written(amount: float) -> str:
        return dollars(amount) if unit == "$" else f"{amount:,.{decimals}f}{unit}"

    now, before = read(view), view.previous and read(view.previous)
    delta = None
    if now is not None and isinstance(before, float | int):
        moved = round(now - before, decimals)
        delta = f"{'+' if moved > 0 else '-'}{written(abs(moved))}" if moved else "no change"
    st.metric(
        label,
        "–" if now is None else written(now),
        delta and text.literal(delta).removeprefix("\\"),
        delta_color="off",
        delta_arrow="off" if delta == "no change" else "auto",
        delta_description=("proven" if change.proven else "not proven")
        if change and delta not in (None, "no change")
        else None,
        height=92,
        **options,
    )
