"""Bringing a wind or load series into the case."""

from dataclasses import replace
from typing import Any

import streamlit as st

from caes_model.plots.operation import profile_figure
from caes_model.readers.profiles import WIND_SCALES, with_load, with_wind
from caes_model.readers.readings import QUANTITIES, Kind
from caes_model.readers.series import Start, read_series
from caes_model.readers.tables.hints import LAYOUTS
from caes_model.readers.tables.units import units_of
from caes_model.ui import text
from caes_model.ui.panels.case_files import offer_case
from caes_model.ui.panels.uploads import choice, read_once, show_reading, time_hints, uploaded_table
from caes_model.ui.session import Session

_SPREADS = {"sum": "Summed", "farms": "One for each farm", "scenarios": "One for each scenario"}
_LOAD_SCALES = {
    "mw": "MW",
    "pu": "Per unit of the case's peak",
    "shape": "A shape for the case's peak",
}


def show_series_upload(session: Session, kind: Kind, beside: Start | None = None) -> Start | None:
    """Returns where the series starts, so that the other one can start there too."""
    upload = uploaded_table(
        session, f"{kind.capitalize()} series", kind, "CSV or XLSX, as it was downloaded."
    )
    session.series.pop(kind, None)
    if upload is None:
        return None
    key, hints = upload.key, time_hints(upload)
    with upload.corrections.container(horizontal=True):
        hints = replace(
            hints,
            layout=choice("Layout", LAYOUTS, key),
            step_minutes=st.number_input(
                "Step, if it has no times (min)", 0.1, 1440.0, None, key=f"step {key}"
            ),
        )
        unit = choice("Unit", units_of(*QUANTITIES), key)
        spread = choice("Several columns are", _SPREADS, key) if kind == "wind" else None
    with upload.shown, text.errors_shown(upload.name):
        series = read_once(f"series {kind}", read_series, upload.table, session.case, hints)
        with st.container(horizontal=True):
            names = [series.table.names[i] for i in series.value_columns]
            columns = st.multiselect(
                f"Columns of {kind}",
                names,
                placeholder="Detect",
                key=f"columns {key}",
                persist_state="session",
            )
            zones = (
                st.multiselect(f"Zones of {kind}", list(series.zones), placeholder="Detect")
                if series.zone_column is not None
                else []
            )
            day = choice(f"First day of {kind}", series.days, key) if len(series.days) > 1 else None
            scale: Any = (
                st.selectbox("Wind is", list(WIND_SCALES), format_func=WIND_SCALES.__getitem__)
                if kind == "wind"
                else choice("Load is", _LOAD_SCALES, key)
            )
        series = replace(
            series, hints=replace(hints, columns=tuple(columns), zones=tuple(zones), unit=unit)
        )
        if kind == "wind":
            case, reading = with_wind(
                session.case, series, day, spread, scale, None if day else beside
            )
        else:
            case, reading = with_load(session.case, series, day, scale or "auto")
        session.series[kind] = series, scale
        show_reading(profile_figure(case, kind), reading.description, reading.notes, kind)
        offer_case(session, f"Use this {kind}", case)
        return reading.start
    return None
