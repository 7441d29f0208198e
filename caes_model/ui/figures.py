"""Headline figures, each with its change since the last what-if once that is known."""

from collections.abc import Callable
from typing import Any

import streamlit as st

from caes_model.narrative.money import range_in_words, rounded, signed
from caes_model.narrative.move import Move, move_finding
from caes_model.results.difference import Difference, difference, saving_change
from caes_model.results.view import View
from caes_model.ui import text

_NO_CHANGE, _UNSURE = "no change", "sign unsure"


def show_move(view: View) -> None:
    with st.container(key="move"):
        if view.previous is None:
            st.caption(
                "Move a slider: each figure then shows its change, and the last curve stays dotted."
            )
        else:
            text.caption(
                move_finding(Move(view.previous.result, view.result, view.moves), view.is_steady)
            )


def _metric(label: str, value: str, delta: str | None, **options: Any) -> None:
    has_way = delta is not None and delta != _NO_CHANGE and _UNSURE not in delta
    if delta and has_way:
        delta = delta.replace("−", "-")  # Streamlit turns the arrow by this sign.
    st.metric(
        label,
        value.replace("$", "\\$"),
        delta and delta.replace("$", "\\$"),
        delta_color="off",
        delta_arrow="auto" if has_way else "off",
        height=92,
        **options,
    )


def figure(
    view: View,
    label: str,
    read: Callable[[View], float | None],
    unit: str = "",
    decimals: int = 0,
    **options: Any,
) -> None:
    """No bound speaks of these figures, so a change waits until the schedule is steady."""
    now, delta = read(view), None
    before = read(view.previous) if view.previous and view.is_steady else None
    if now is not None and before is not None:
        moved = round(now - before, decimals)
        delta = f"{moved:+,.{decimals}f}{unit}" if moved else _NO_CHANGE
    value = "–" if now is None else f"{round(now, decimals) + 0:,.{decimals}f}{unit}"
    _metric(label, value, delta, **options)


def _change_in_words(change: Difference) -> str:
    if abs(change.dollars) < 0.5:
        return _NO_CHANGE
    return (
        signed(change.dollars) if change.is_established else f"{signed(change.dollars)}, {_UNSURE}"
    )


def cost_figure(view: View) -> None:
    cost, ghost = rounded(view.result.total_cost, 3), view.ghost
    _metric(
        "Expected cost",
        cost if view.is_steady else f"≤ {cost}",
        _change_in_words(difference(view.result, ghost)) if ghost else None,
        help="Money and penalties, as the mean over the wind scenarios.",
    )


def saving_figure(view: View) -> None:
    gain, previous, delta = view.saving, view.previous, None
    if previous and previous.no_caes and view.no_caes:
        change = saving_change((previous.no_caes, previous.result), (view.no_caes, view.result))
        delta = _change_in_words(change)
    is_known = gain is not None and (gain.is_readable or (gain.is_bounded and not view.is_working))
    proven = range_in_words(gain) if gain else ""
    _metric(
        "Saving from CAES",
        rounded(gain.dollars) if gain and is_known else "…" if view.is_working else "–",
        delta if is_known else None,
        help="The cost without the plants, less that with them. "
        + text.literal(f"It is proven to be {proven}." if proven else "It is not known yet."),
    )
