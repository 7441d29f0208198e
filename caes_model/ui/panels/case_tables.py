"""A case as editable tables. An edit is used at once, or else is kept with the reason why not.

Numbers are typed as text, since a cell for numbers drops or changes what it does not like.
"""

import secrets
from dataclasses import dataclass, replace
from typing import Any, Literal, get_args, get_origin

import pandas as pd
import streamlit as st

from caes_model.case.case import TABLES, Case
from caes_model.case.parts import Prices, WindFarm
from caes_model.case.record import Record, in_cell
from caes_model.case.sites import new_plant_fields
from caes_model.errors import InputError
from caes_model.readers.numbers import typed_number
from caes_model.readers.workbook import GENERAL_FIELDS
from caes_model.ui import text
from caes_model.ui.kept import kept
from caes_model.ui.session import Session

_KINDS: dict[str, type[Record]] = {"general": Case, **TABLES, "prices": Prices}
_GENERAL = [field for field in GENERAL_FIELDS if field != "format_version"]
_ONE_ROW = ("general", "prices")

Cells = dict[str, list[Any]]  # A table, by column.


def _is_number(kind: type[Record], field: str) -> bool:
    return kind.model_fields[field].annotation in (int, int | None, float, float | None)


def _cell(value: Any) -> Any:
    if value is None or isinstance(value, bool):
        return value
    return repr(value).removesuffix(".0") if isinstance(value, float) else str(in_cell(value))


def _frame(table: str, cells: Cells) -> pd.DataFrame:
    fields = _KINDS[table].model_fields if table in _KINDS else {}
    switches = [name for name, info in fields.items() if info.annotation is bool]
    dtypes = {name: "boolean" if name in switches else "string" for name in cells}
    return pd.DataFrame(cells).astype(dtypes)


def case_cells(case: Case) -> dict[str, Cells]:
    tables = {}
    for table, kind in _KINDS.items():
        fields = _GENERAL if table == "general" else list(kind.model_fields)
        alone: dict[str, list[Record]] = {"general": [case], "prices": [case.prices]}
        rows = alone.get(table) or getattr(case, table)
        tables[table] = {field: [_cell(getattr(row, field)) for row in rows] for field in fields}
    series = {"time": tuple(map(case.clock, range(case.periods))), "load_pu": case.load_pu}
    series |= {f"wind: {name}": values for name, values in case.wind_profiles.items()}
    series |= {f"mw: {name}": values for name, values in case.series_mw.items()}
    return tables | {"profiles": {name: list(map(_cell, v)) for name, v in series.items()}}


def _value(kind: type[Record], field: str, cell: Any) -> Any:
    """A blank cell is empty. It never stands for a default that it does not show."""
    if cell is not None and cell != "":
        return typed_number(cell) if _is_number(kind, field) else cell
    info = kind.model_fields[field]
    if info.annotation is bool:
        return False
    return "" if isinstance(info.default, str | tuple) else None


def case_from_cells(tables: dict[str, Cells]) -> Case:
    def records(table: str) -> list[dict[str, Any]]:
        cells = tables[table]
        return [
            {f: _value(_KINDS[table], f, cell) for f, cell in zip(cells, row, strict=True)}
            for row in zip(*cells.values(), strict=True)
        ]

    series = {n: [typed_number(cell or None) for cell in v] for n, v in tables["profiles"].items()}

    def named(prefix: str) -> dict[str, list[Any]]:
        return {n.removeprefix(prefix): v for n, v in series.items() if n.startswith(prefix)}

    return Case.parse(
        {
            **records("general")[0],
            **{table: records(table) for table in TABLES},
            "prices": records("prices")[0],
            "load_pu": series["load_pu"],
            "wind_profiles": named("wind: "),
            "series_mw": named("mw: "),
        }
    )


def _with_edits(cells: Cells, edits: dict[str, Any]) -> Cells:
    """`edits` are an editor's: all that was done since it was first drawn with these cells."""
    rows = [dict(zip(cells, row, strict=True)) for row in zip(*cells.values(), strict=True)]
    for position, changes in edits["edited_rows"].items():
        rows[int(position)] |= changes
    rows = [row for position, row in enumerate(rows) if position not in edits["deleted_rows"]]
    return {name: [row.get(name) for row in rows + edits["added_rows"]] for name in cells}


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


@dataclass
class _Editor:
    """It stays, with its cursor and its scroll, while only its own edits change the case."""

    shows: tuple[str, str, str]  # The table, and the versions of the case and of its edits.
    cells: Cells  # As it was first drawn.
    columns: dict[str, Any]
    key: str


def _on_show(session: Session, table: str) -> tuple[str, str, str]:
    return table, session.what_if.source.id, session.what_if.draft


def _waiting(session: Session) -> dict[str, Cells]:
    return session.draft["tables"] if session.draft else {}


def take_edit(session: Session, table: str, cells: Cells) -> None:
    """Use it, or else keep it with the reason why not."""
    waiting = _waiting(session) | {table: cells}
    try:
        case = case_from_cells(case_cells(session.case) | waiting)
    except InputError as error:
        session.keep_draft({"tables": waiting, "refusal": str(error)})
        return
    draft = session.what_if.draft
    session.go(replace(session.what_if, draft=""))
    if case != session.case:
        session.edit_case(case)
    if draft:
        session.shelf.store.delete(draft)


def _show_editor(session: Session, table: str, cells: Cells) -> None:
    editor = st.session_state.get("editor")
    # An editor holds its edits only while it is on screen.
    if not editor or editor.shows != _on_show(session, table) or editor.key not in st.session_state:
        columns, key = _column_config(table, list(cells), session.case), secrets.token_hex(4)
        editor = st.session_state["editor"] = _Editor(_on_show(session, table), cells, columns, key)

    def take() -> None:
        if editor.shows != _on_show(session, table):  # A slow browser reports a replaced one.
            return
        edited, periods = (
            _with_edits(editor.cells, st.session_state[editor.key]),
            session.case.periods,
        )
        editor.shows = (
            "",
            "",
            "",
        )  # It is drawn anew if the edit cannot be kept, or moves the clock.
        with session.refusals_noted():
            take_edit(session, table, edited)
            if periods == session.case.periods:
                editor.shows = _on_show(session, table)

    first = _frame(table, editor.cells)
    st.data_editor(
        first,
        key=editor.key,
        on_change=take,
        hide_index=True,
        column_config=editor.columns,
        num_rows="fixed" if table in _ONE_ROW else "dynamic",
        height="content" if len(first) < 9 else 330,
        placeholder="",
    )


def _show_new_series(session: Session, profiles: Cells) -> None:
    with text.errors_shown(), st.container(horizontal=True, vertical_alignment="bottom"):
        name = st.text_input(
            "A new series in MW, for a source, a bus or the reserve", max_chars=100
        ).strip()
        if st.button("Add the series", disabled=not name or f"mw: {name}" in profiles):
            take_edit(
                session, "profiles", profiles | {f"mw: {name}": ["0"] * len(profiles["time"])}
            )
            st.rerun()


def show_tables(session: Session) -> None:
    tables = case_cells(session.case) | _waiting(session)
    table = kept(
        st.segmented_control,
        "Table",
        "case table",
        "units",
        options=list(tables),
        required=True,
        format_func=lambda name: name.replace("_", " ").capitalize(),
        label_visibility="collapsed",
    )
    _show_editor(session, table, tables[table])
    if table == "profiles":
        _show_new_series(session, tables[table])
    if session.draft:
        text.refuse(
            f"{session.draft['refusal']}\nYour edits are kept. The case in use has not changed."
        )
    with text.errors_shown(), st.container(horizontal=True, vertical_alignment="center"):
        _show_ways_back(session)
        st.caption("An edit is used, and kept, at once. Hover over a header for its meaning.")


def _show_ways_back(session: Session) -> None:
    what_if, shelf = session.what_if, session.shelf
    own = shelf.find(what_if.source.id)
    earlier = shelf.find(own.follows) if own and not own.retired_at else None
    if st.button("Discard edits", disabled=not session.draft):
        shelf.store.delete(what_if.draft)
        session.go(replace(what_if, draft=""))
        st.rerun()
    can_undo = earlier and earlier.retired_at and not session.draft
    if st.button("Undo the last change", disabled=not can_undo) and earlier:
        shelf.store.restore(earlier, instead_of=what_if.source.id)
        session.show_edited(shelf.source(earlier.name, earlier.id))
        st.rerun()
    others = [
        each
        for each in shelf.live("edits")
        if each.about in (what_if.source.id, what_if.source.name)
    ]
    if others and not session.draft and st.button("Show the edits that wait"):
        session.go(replace(what_if, draft=others[-1].id))
        st.rerun()
