"""A case as editable tables. Edits are a draft until they are applied, and a refusal keeps them."""

from typing import Any, Literal, get_args, get_origin

import pandas as pd
import streamlit as st
from annotated_types import Ge, Gt, Le

from caes_model.case.case import TABLES, Case
from caes_model.case.parts import Prices, WindFarm
from caes_model.case.record import Record, in_cell
from caes_model.errors import InputError
from caes_model.readers.workbook import GENERAL_FIELDS
from caes_model.ui import text
from caes_model.ui.kept import kept
from caes_model.ui.session import Session

_KINDS: dict[str, type[Record]] = {"general": Case, **TABLES, "prices": Prices}
_GENERAL = [field for field in GENERAL_FIELDS if field != "format_version"]
_ONE_ROW = ("general", "prices")


def _dtype(kind: type[Record], field: str) -> str:
    annotation: Any = kind.model_fields[field].annotation
    known: dict[Any, str] = {
        bool: "boolean",
        int: "Int64",
        int | None: "Int64",
        float: "float64",
        float | None: "float64",
    }
    return known.get(annotation, "string")


def case_frames(case: Case) -> dict[str, pd.DataFrame]:
    frames = {}
    for table, kind in _KINDS.items():
        fields = _GENERAL if table == "general" else list(kind.model_fields)
        rows = (
            [case]
            if table == "general"
            else [case.prices]
            if table == "prices"
            else getattr(case, table)
        )
        frame = pd.DataFrame(
            [[in_cell(getattr(row, field)) for field in fields] for row in rows], columns=fields
        )
        frames[table] = frame.astype({field: _dtype(kind, field) for field in fields})
    winds = {f"wind: {name}": values for name, values in case.wind_profiles.items()}
    winds |= {f"mw: {name}": values for name, values in case.series_mw.items()}
    frames["profiles"] = pd.DataFrame(
        {"time": map(case.clock, range(case.periods)), "load_pu": case.load_pu, **winds}
    )
    return frames


def case_from_frames(frames: dict[str, pd.DataFrame]) -> Case:
    def records(table: str) -> list[dict[Any, Any]]:
        rows = frames[table].dropna(how="all").to_dict("records")
        return [
            {key: value for key, value in row.items() if not pd.isna(value) and value != ""}
            for row in rows
        ]

    profiles = frames["profiles"].drop(columns="time").dropna(how="all")
    series = {
        str(name): [None if pd.isna(v) else v for v in values] for name, values in profiles.items()
    }
    return Case.parse(
        {
            **next(iter(records("general")), {}),
            **{table: records(table) for table in TABLES},
            "prices": next(iter(records("prices")), {}),
            "load_pu": series.pop("load_pu"),
            **{
                field: {
                    name.removeprefix(prefix): values
                    for name, values in series.items()
                    if name.startswith(prefix)
                }
                for field, prefix in (("wind_profiles", "wind: "), ("series_mw", "mw: "))
            },
        }
    )


def _profile_label(name: Any) -> str:
    return "Wind" if name == WindFarm.model_fields["profile"].default else str(name)


def _column(kind: type[Record], field: str, profiles: list[str]) -> Any:
    """The same field table that validates a file also limits what a cell accepts."""
    info, unit, dtype = kind.model_fields[field], kind.unit_of(field), _dtype(kind, field)
    common: dict[str, Any] = {
        "label": kind.label_of(field),
        "help": text.literal(f"{info.description}{f' ({unit})' if unit else ''}"),
        "required": info.is_required(),
        "default": None if info.is_required() else in_cell(info.default),
    }
    if dtype == "boolean":
        return st.column_config.CheckboxColumn(**common)
    if field == "profile":
        return st.column_config.SelectboxColumn(
            options=profiles, format_func=_profile_label, **common
        )
    if get_origin(info.annotation) is Literal:
        return st.column_config.SelectboxColumn(options=get_args(info.annotation), **common)
    if dtype == "string":
        return st.column_config.TextColumn(**common)
    limits: dict[type, Any] = {
        type(rule): getattr(rule, type(rule).__name__.lower())
        for rule in info.metadata
        if isinstance(rule, Ge | Gt | Le)
    }
    return st.column_config.NumberColumn(
        min_value=limits.get(Ge, limits.get(Gt)), max_value=limits.get(Le), format="%.12g", **common
    )


def _show_new_series(draft: dict[str, pd.DataFrame], editor_key: str) -> None:
    with st.container(horizontal=True, vertical_alignment="bottom"):
        name = st.text_input(
            "A new series in MW, for a source, a bus or the reserve", max_chars=100
        ).strip()
        if st.button("Add the series", disabled=not name or f"mw: {name}" in draft["profiles"]):
            draft["profiles"] = draft["profiles"].assign(**{f"mw: {name}": 0.0})
            st.session_state["touched"] = st.session_state["draft edition"]
            del st.session_state[editor_key]
            st.rerun()


def show_tables(session: Session) -> None:
    state = st.session_state
    if state.get("draft edition") != session.case_edition:
        state["draft edition"], state["draft"], state["draft shown"] = (
            session.case_edition,
            case_frames(session.case),
            {},
        )
    draft: dict[str, pd.DataFrame] = state["draft"]
    table = kept(
        st.segmented_control,
        "Table",
        "case table",
        "units",
        options=list(draft),
        required=True,
        format_func=lambda name: name.replace("_", " ").capitalize(),
        label_visibility="collapsed",
    )
    key = f"editor {table} {session.case_edition}"
    if key not in state:
        # An editor holds its edits only while it is on screen, so a new one starts from the draft.
        state["draft shown"][table] = draft[table].reset_index(drop=True)
    shown, profiles = state["draft shown"][table], list(session.case.wind_profiles)
    columns: dict[str, Any] = (
        {field: _column(_KINDS[table], field, profiles) for field in shown}
        if table in _KINDS
        else {"time": st.column_config.TextColumn("Time", disabled=True), "load_pu": "Load (pu)"}
        | {f"wind: {name}": f"{_profile_label(name)} (pu)" for name in profiles}
        | {name: f"{name[4:]} (MW)" for name in shown if name.startswith("mw: ")}
    )
    draft[table] = st.data_editor(
        shown,
        key=key,
        hide_index=True,
        column_config=columns,
        num_rows="fixed" if table in _ONE_ROW else "dynamic",
        height="content" if len(shown) < 9 else 330,
        placeholder="",
    )
    if table == "profiles":
        _show_new_series(draft, key)
    edited = None
    try:
        is_touched = state.get("touched") == session.case_edition or not draft[table].equals(shown)
        state["touched"] = session.case_edition if is_touched else None
        edited = case_from_frames(draft) if is_touched else session.case
    except InputError as error:
        text.refuse(f"{error}\nYour edits are kept. The case in use has not changed.")
    with st.container(horizontal=True, vertical_alignment="center"):
        if (
            st.button("Apply edits", type="primary", disabled=edited in (None, session.case))
            and edited
        ):
            session.use_own_case(edited)
            st.rerun()
        if st.button("Discard edits", disabled=edited == session.case):
            session.case_edition += 1
            st.rerun()
        st.button(
            "Undo the last change", on_click=session.undo_case, disabled=not session.earlier_cases
        )
        st.caption("Hover over a header for its meaning.")
    state["unapplied edits"] = session.case_edition if edited != session.case else None
