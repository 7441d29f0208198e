"""A case as editable tables. An edit is used at once, or else is kept with the reason why not.

Numbers are typed as text, since a cell for numbers drops or changes what it does not like.
"""

from typing import Any, Literal, get_args, get_origin

import pandas as pd
import streamlit as st

from caes_model.case.case import TABLES, Case
from caes_model.case.parts import Prices, WindFarm
from caes_model.case.record import Record, in_cell
from caes_model.case.what_if import new_plant_fields
from caes_model.errors import InputError
from caes_model.readers.numbers import typed_number
from caes_model.readers.workbook import GENERAL_FIELDS
from caes_model.ui import text
from caes_model.ui.kept import kept
from caes_model.ui.session import Session

_KINDS: dict[str, type[Record]] = {"general": Case, **TABLES, "prices": Prices}
_GENERAL = [field for field in GENERAL_FIELDS if field != "format_version"]
_ONE_ROW = ("general", "prices")

Frames = dict[str, pd.DataFrame]


def _is_number(kind: type[Record], field: str) -> bool:
    return kind.model_fields[field].annotation in (int, int | None, float, float | None)


def _cell(value: Any) -> Any:
    if value is None or isinstance(value, bool):
        return value
    return repr(value).removesuffix(".0") if isinstance(value, float) else str(in_cell(value))


def _frame(table: str, columns: dict[str, list[Any]]) -> pd.DataFrame:
    fields = _KINDS[table].model_fields if table in _KINDS else {}
    switches = [name for name, info in fields.items() if info.annotation is bool]
    dtypes = {name: "boolean" if name in switches else "string" for name in columns}
    return pd.DataFrame(columns).astype(dtypes)


def _columns(frame: pd.DataFrame) -> dict[str, list[Any]]:
    return {
        str(name): [None if pd.isna(v) else v for v in cells.tolist()]
        for name, cells in frame.items()
    }


def case_frames(case: Case) -> Frames:
    frames = {}
    for table, kind in _KINDS.items():
        fields = _GENERAL if table == "general" else list(kind.model_fields)
        alone: dict[str, list[Record]] = {"general": [case], "prices": [case.prices]}
        rows = alone.get(table) or getattr(case, table)
        frames[table] = _frame(table, {f: [_cell(getattr(row, f)) for row in rows] for f in fields})
    series = {"time": tuple(map(case.clock, range(case.periods))), "load_pu": case.load_pu}
    series |= {f"wind: {name}": values for name, values in case.wind_profiles.items()}
    series |= {f"mw: {name}": values for name, values in case.series_mw.items()}
    frames["profiles"] = _frame("profiles", {n: list(map(_cell, v)) for n, v in series.items()})
    return frames


def case_from_frames(frames: Frames) -> Case:
    def records(table: str) -> list[dict[Any, Any]]:
        return [
            {
                field: typed_number(value) if _is_number(_KINDS[table], str(field)) else value
                for field, value in row.items()
                if not pd.isna(value) and value != ""
            }
            for row in frames[table].dropna(how="all").to_dict("records")
        ]

    profiles = _columns(frames["profiles"].drop(columns="time").dropna(how="all"))
    series = {name: list(map(typed_number, cells)) for name, cells in profiles.items()}

    def named(prefix: str) -> dict[str, list[Any]]:
        return {n.removeprefix(prefix): v for n, v in series.items() if n.startswith(prefix)}

    return Case.parse(
        {
            **next(iter(records("general")), {}),
            **{table: records(table) for table in TABLES},
            "prices": next(iter(records("prices")), {}),
            "load_pu": series["load_pu"],
            "wind_profiles": named("wind: "),
            "series_mw": named("mw: "),
        }
    )


def _profile_label(name: Any) -> str:
    return "Wind" if name == WindFarm.model_fields["profile"].default else str(name)


def _column(table: str, field: str, case: Case) -> Any:
    kind = _KINDS[table]
    info, unit = kind.model_fields[field], kind.unit_of(field)
    defaults = new_plant_fields(case) if table == "plants" else {}
    common: dict[str, Any] = {
        "label": kind.label_of(field),
        "help": text.literal(f"{info.description}{f' ({unit})' if unit else ''}"),
        "default": None if info.is_required() else _cell(defaults.get(field, info.default)),
    }
    if info.annotation is bool:
        return st.column_config.CheckboxColumn(**common)
    if field == "profile":
        profiles = list(case.wind_profiles)
        return st.column_config.SelectboxColumn(
            options=profiles, format_func=_profile_label, **common
        )
    if get_origin(info.annotation) is Literal:
        return st.column_config.SelectboxColumn(options=get_args(info.annotation), **common)
    return st.column_config.TextColumn(
        alignment="right" if _is_number(kind, field) else None, **common
    )


def _column_config(table: str, names: list[str], case: Case) -> dict[str, Any]:
    if table in _KINDS:
        return {field: _column(table, field, case) for field in names}
    labels = {"load_pu": "Load (pu)"}
    labels |= {f"wind: {name}": f"{_profile_label(name)} (pu)" for name in case.wind_profiles}
    labels |= {name: f"{name[4:]} (MW)" for name in names if name.startswith("mw: ")}
    numbers = {
        n: st.column_config.TextColumn(label, alignment="right") for n, label in labels.items()
    }
    return {"time": st.column_config.TextColumn("Time", disabled=True), **numbers}


def _frames_of(session: Session) -> Frames:
    """The case's, with any edits that wait. They are made again only when the case is replaced."""
    state = st.session_state
    if state.get("frames edition") != session.case_edition:
        waiting = session.draft["tables"] if session.draft else {}
        frames = case_frames(session.case) | {t: _frame(t, cells) for t, cells in waiting.items()}
        state["frames edition"], state["frames"], state["first shown"] = (
            session.case_edition,
            frames,
            {},
        )
    own: Frames = state["frames"]
    return own


def _take_edit(session: Session, frames: Frames, table: str, edited: pd.DataFrame) -> None:
    frames[table], edition = edited, session.case_edition
    waiting = (session.draft["tables"] if session.draft else {}) | {table: _columns(edited)}
    session.draft = None
    try:
        if (case := case_from_frames(frames)) != session.case:
            session.edit_case(case)
            session.case_edition = edition  # The editor stays, with its cursor and its scroll.
    except InputError as error:
        session.draft = {"tables": waiting, "refusal": str(error)}


def _show_new_series(session: Session, frames: Frames) -> None:
    profiles = frames["profiles"]
    with st.container(horizontal=True, vertical_alignment="bottom"):
        name = st.text_input(
            "A new series in MW, for a source, a bus or the reserve", max_chars=100
        ).strip()
        if st.button("Add the series", disabled=not name or f"mw: {name}" in profiles):
            _take_edit(session, frames, "profiles", profiles.assign(**{f"mw: {name}": "0"}))
            session.case_edition += 1
            st.rerun()


def show_tables(session: Session) -> None:
    state, frames = st.session_state, _frames_of(session)
    table = kept(
        st.segmented_control,
        "Table",
        "case table",
        "units",
        options=list(frames),
        required=True,
        format_func=lambda name: name.replace("_", " ").capitalize(),
        label_visibility="collapsed",
    )
    key = f"editor {table} {session.case_edition}"
    if key not in state:  # An editor holds its edits only while it is on screen.
        first = frames[table].reset_index(drop=True)
        state["first shown"][table] = (
            first,
            _column_config(table, list(map(str, first)), session.case),
        )
    first, columns = state["first shown"][table]
    edited = st.data_editor(
        first,
        key=key,
        hide_index=True,
        column_config=columns,
        num_rows="fixed" if table in _ONE_ROW else "dynamic",
        height="content" if len(first) < 9 else 330,
        placeholder="",
    )
    if _columns(edited) != _columns(frames[table]):
        _take_edit(session, frames, table, edited)
        st.rerun()
    if table == "profiles":
        _show_new_series(session, frames)
    if session.draft:
        text.refuse(
            f"{session.draft['refusal']}\nYour edits are kept. The case in use has not changed."
        )
    with st.container(horizontal=True, vertical_alignment="center"):
        if st.button("Discard edits", disabled=not session.draft):
            session.draft, session.case_edition = None, session.case_edition + 1
            st.rerun()
        can_undo = session.earlier_cases and not session.draft
        st.button("Undo the last change", on_click=session.undo_case, disabled=not can_undo)
        st.caption("An edit is used, and kept, at once. Hover over a header for its meaning.")
