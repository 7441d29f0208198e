"""Bringing files into a case: series, saved cases and MATPOWER systems."""

import re
from functools import partial
from pathlib import Path
from typing import Any

import streamlit as st

from caes_model.case.case import Case
from caes_model.case.what_if import with_sites
from caes_model.narrative.findings import counted
from caes_model.plots.operation import profile_figure
from caes_model.readers.case_files import case_from_bytes, case_to_json
from caes_model.readers.matpower import import_matpower
from caes_model.readers.profiles import with_load, with_wind
from caes_model.readers.series import read_series
from caes_model.readers.workbook import case_to_workbook
from caes_model.ui import text
from caes_model.ui.session import Session
from caes_model.ui.uploads import uploaded_table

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


def file_stem(case: Case) -> str:
    return re.sub(r"[^\w-]+", "-", case.name).strip("-") or "case"


def _offer(session: Session, label: str, case: Case) -> None:
    blocked = st.session_state.get("unapplied edits", False)
    if st.button(label, type="primary", disabled=blocked or case == session.case):
        session.use_own_case(case)
        st.rerun()
    if blocked:
        st.caption("First apply or discard your edits in the tables.")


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
        _offer(session, f"Use this {kind}", case)


def show_case_files(session: Session) -> None:
    with st.container(horizontal=True):
        for label, write, ending in (
            ("Save as JSON", case_to_json, "json"),
            ("Save as workbook", case_to_workbook, "xlsx"),
        ):
            st.download_button(
                label,
                partial(write, session.case),
                f"{file_stem(session.case)}.{ending}",
                icon=":material/download:",
                on_click="ignore",
            )
    st.caption("These save the case as applied, without the sidebar's changes.")
    upload = st.file_uploader(
        "Open a case: JSON, workbook, or MATPOWER .m", type=["json", "xlsx", "m"]
    )
    if upload is None:
        return
    with text.errors_shown(f"{upload.name}: "):
        path = Path(upload.name)
        case, notes = (
            import_matpower(upload.getvalue(), path.stem)
            if path.suffix.lower() == ".m"
            else (case_from_bytes(upload.getvalue()), [])
        )
        st.markdown(text.literal(contents(case)))
        st.markdown("\n".join(f"- {text.literal(note)}" for note in notes))
        _offer(session, "Use this case", case)


def show_placing(session: Session) -> None:
    case, buses = session.case, session.case.names("buses")
    with st.container(horizontal=True):
        farms = st.multiselect(
            "New wind farms at buses", buses, key=f"farms {session.case_edition}"
        )
        plants = st.multiselect(
            "New CAES plants at buses", buses, key=f"plants {session.case_edition}"
        )
    st.caption("A new plant is one Huntorf cavern. Change it in the Plants table.")
    with text.errors_shown():
        _offer(
            session,
            "Add them",
            with_sites(case, farms, plants, case.wind_penetration_percent or 20),
        )


def contents(case: Case) -> str:
    nouns = {"buses": "bus", "lines": "line", "units": "unit", "wind_farms": "wind farm"}
    parts = ", ".join(counted(len(getattr(case, table)), noun) for table, noun in nouns.items())
    return (
        f"{case.name} has {parts} and {counted(len(case.plants), 'CAES plant')}, over "
        f"{counted(case.hours, 'hour')}."
    )
