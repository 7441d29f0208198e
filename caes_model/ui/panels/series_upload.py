"""Bringing a wind or load series into the case."""

from typing import Any

import streamlit as st

from caes_model.plots.operation import profile_figure
from caes_model.readers.profiles import with_load, with_wind
from caes_model.readers.series import read_series
from caes_model.ui import text
from caes_model.ui.panels.case_files import offer_case
from caes_model.ui.panels.uploads import uploaded_table
from caes_model.ui.session import Session

_ORDERS = {None: "Detect", True: "Day first", False: "Month first"}
_SPREADS = {
    None: "Detect from their names, or sum",
    "sum": "Summed",
    "farms": "One for each farm",
    "scenarios": "One for each scenario",
}
_SCALES = {
    "auto": "Detect",
    "mw": "MW",
    "pu": "Per unit of the case's peak",
    "shape": "A shape for the case's peak",
}


def _choice(label: str, options: dict[Any, str], key: str) -> Any:
    return st.selectbox(
        label,
        list(options),
        format_func=options.__getitem__,
        key=f"{label} {key}",
        placeholder=next(iter(options.values())),
    )


def show_series_upload(session: Session, kind: str) -> None:
    table = uploaded_table(
        session,
        f"{kind.capitalize()} series",
        kind,
        "CSV or XLSX: a time column and values, at any regular step.",
    )
    if table is None:
        return
    with st.container(horizontal=True):
        day_first = _choice("Date order", _ORDERS, kind)
        step_minutes = st.number_input(
            "Step, if it has no times (min)", 0.1, 1440.0, None, key=f"step {kind}"
        )
    with text.errors_shown():
        series = read_series(table, session.case, day_first, step_minutes)
        with st.container(horizontal=True):
            columns = st.multiselect(
                f"Columns of {kind}", list(series.value_columns), placeholder="Detect"
            )
            day = (
                st.selectbox(f"First day of {kind}", series.days, None, placeholder="The first")
                if len(series.days) > 1
                else None
            )
        if kind == "wind":
            spread = _choice("Several columns are", _SPREADS, kind)
            as_mw = st.toggle(
                "Keep its MW as they are",
                help="Otherwise it is a shape, scaled by the penetration.",
            )
            case, notes = with_wind(session.case, series, columns, day, spread, as_mw)
        else:
            case, notes = with_load(
                session.case, series, columns, day, _choice("Values are", _SCALES, kind)
            )
        text.caption(" ".join(notes))
        text.chart(profile_figure(case), f"preview {kind}")
        offer_case(session, f"Use this {kind}", case)
