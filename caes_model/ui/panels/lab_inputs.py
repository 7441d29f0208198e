"""The cavern lab's inputs: a flow schedule, a cavern, and measurements."""

from typing import Any, Literal

import pandas as pd
import streamlit as st

from caes_model.case.changes import SETTINGS
from caes_model.case.parts import Plant
from caes_model.errors import InputError
from caes_model.plots.lab import log_figure
from caes_model.readers.logs import Log, read_flows, read_log
from caes_model.readers.measurements import Span, checked_spans
from caes_model.readers.numbers import typed_number
from caes_model.readers.series.reading import File, Outline
from caes_model.readers.tables.description import Description
from caes_model.readers.tables.table import read_table
from caes_model.readers.tables.units import units_of
from caes_model.studies.lab import PARAMETERS, TESTS, solved_spans, with_initial_state
from caes_model.ui import text
from caes_model.ui.kept import bound, kept
from caes_model.ui.panels import uploads
from caes_model.ui.pickers import pick_plant, pick_scenario
from caes_model.ui.session import Session

SOURCES = {
    "cycle": "Daily cycle",
    "charge": "Charge",
    "discharge": "Discharge",
    "idle": "Idle",
    "solved": "The solved schedule",
}
_HEAT = "heat_transfer_w_m2_k"
_HEATS = 0.0, 1.0, 2.0, 5.0, 10.0, 20.0, 30.0, 50.0, 100.0, 200.0, 300.0, 600.0, 1000.0
LogKind = Literal["pressure", "temperature", "flow"]
LOGS: dict[LogKind, tuple[str, str]] = {
    "pressure": ("Measured pressure", "A time and a value in each row."),
    "flow": ("Flow file", "Start, end and flow; or time and flow. Positive flow charges."),
    "temperature": ("Measured temperature", "A time and a value in each row."),
}


def flow_schedule(session: Session, source: str | None) -> tuple[Plant, list[Span] | str]:
    """The plant that the source goes with; and its spans, or what is needed to get them."""
    case = session.problem[0] if session.problem else session.case
    if session.case.plants and not case.plants:  # The lab has the plant even while CAES is off.
        case = (session.what_if.changed(caes=True).problem or (case,))[0]
    plant = Plant(name="the cavern", bus="1")
    if case.plants and source != "solved":
        plant = case.plants[pick_plant(case)]
    if source in TESTS:
        test = TESTS[source].scaled_to(plant)
        start = {"initial_pressure_bar": test.initial_bar, "initial_temperature_k": test.initial_k}
        return with_initial_state(plant, start), test.spans
    if source == "solved":
        session.page.follow(lambda: session.tab.now.is_busy)
        if (view := session.tab.now.view) is None or not (result := view.result).case.plants:
            return plant, "There is no solved schedule with a plant yet. See the Overview page."
        p = pick_plant(result.case)
        return result.case.plants[p], solved_spans(result, p, pick_scenario(result.case))
    return plant, "The curves appear here once the flow file can be read."


def _read(files: list[File], kind: LogKind, description: Description) -> tuple[Outline, Log | str]:
    """What the file offers; and its log, or why there is none."""
    outline = Outline()
    outline.note(table := read_table(files[0].data, description))
    try:
        return outline, read_flows(table) if kind == "flow" else read_log(table, kind)
    except InputError as error:
        return outline, str(error)


def uploaded_log(session: Session, kind: LogKind, refusals: Any, details: Any) -> Log | None:
    label, explanation = LOGS[kind]
    upload = uploads.uploaded(session, label, kind, uploads.TABLE_ENDINGS, explanation)
    if upload is None:
        return None
    uploads.choice(upload, f"Unit of {kind}", "unit", units_of(kind))
    if kind == "flow":
        ways = {"in": "Into the cavern", "out": "Out of the cavern"}
        uploads.choice(
            upload, "A positive flow goes", "positive", ways, "In, if the pressure agrees"
        )
    outline = Outline()
    log: Log | str = ""
    with refusals, text.errors_shown(upload.label):
        outline, log = uploads.reading_of(upload, _read, kind, uploads.description_of(upload))
        if isinstance(log, str):
            raise InputError(log)
    with details:
        st.markdown(f"**{label}:** {text.literal(upload.label)}")
        if isinstance(log, Log):
            uploads.show_reading(log_figure(log), log.description, kind)
            text.notes(log.notes)
        with st.expander("Correct how it is read", expanded=isinstance(log, str)):
            with st.container(horizontal=True):
                uploads.choice(upload, f"Column of {kind}", "columns", outline.columns)
                uploads.show_row_choice(upload, outline, kind)
                uploads.choice(
                    upload, "Rows with no reading", "strays", {"drop": "Skip them"}, "Ask"
                )
                uploads.choice(upload, f"Time unit of {kind}", "time_unit", units_of("time"))
            uploads.show_corrections(upload, outline)
    return log if isinstance(log, Log) else None


def edited_spans(session: Session, spans: list[Span]) -> list[list[str | None]] | None:
    """The rows as they were typed; None while there is no edit."""
    own = [[f"{v:.10g}" for v in (s.start_s / 3600, s.end_s / 3600, s.flow_kg_s)] for s in spans]
    key, state = f"spans {hash(tuple(spans))}", st.session_state
    about, earlier = session.choices.get("spans", (None, None))
    if key not in state:  # An editor holds its edits only while it is on screen.
        columns = ["Start (h)", "End (h)", "Flow in (kg/s)"]
        state["spans shown"] = pd.DataFrame(
            earlier if about == key else own, columns=columns, dtype="string"
        )
    edited = st.data_editor(state["spans shown"], num_rows="dynamic", hide_index=True, key=key)
    rows = [[None if pd.isna(cell) else str(cell) for cell in row] for row in edited.to_numpy()]
    if rows != (earlier if about == key else own):
        session.choose("spans", (key, rows))
    return None if rows == own else rows


def spans_from(rows: list[list[str | None]]) -> list[Span]:
    spans, places = [], []
    for number, row in enumerate(rows, 1):
        if any(row):
            places.append(f"row {number} of the schedule")
            try:
                start_h, end_h, flow_kg_s = (float(typed_number(cell or "nan")) for cell in row)
            except ValueError:
                raise InputError(f"{places[-1]}: holds something other than a number") from None
            spans.append(Span(start_h * 3600, end_h * 3600, flow_kg_s))
    return checked_spans(spans, places)


def heat_transfer(session: Session, plant: Plant) -> dict[str, float]:
    """The sidebar's setting. For a case with no plant, it is a change to the lab's own cavern."""
    setting, own = SETTINGS[_HEAT], plant.heat_transfer_w_m2_k
    look: dict[str, Any] = {"format_func": "{:g}".format, "help": setting.help}
    if not session.what_if.has(_HEAT):
        return {
            _HEAT: kept(st.select_slider, setting.label, "lab heat", own, options=_HEATS, **look)
        }
    value = session.what_if.value(_HEAT)
    options = sorted({*_HEATS, value, session.what_if.default(_HEAT)})
    binding = bound("lab heat", value, lambda new: session.change(**{_HEAT: new}), look=options)
    st.select_slider(setting.label, options, value, **look, **binding)
    return {}


def cavern_changes(plant: Plant) -> dict[str, float]:
    """What differs from the plant's. A widget keeps its value while its default stays the same."""
    defaults = dict(plant) | {
        "initial_pressure_bar": plant.initial_pressure_bar
        or (plant.pressure_min_bar + plant.pressure_max_bar) / 2,
        "initial_temperature_k": plant.initial_temperature_k or plant.wall_temperature_k,
    }
    values = {
        field: kept(
            st.number_input,
            Plant.label_of(field),
            f"lab {field} {defaults[field]}",
            float(defaults[field]),
            step=10_000.0 if field == "volume_m3" else 1.0,
            format="%g",
        )
        for field in PARAMETERS.values()
        if field != _HEAT
    }
    return {field: value for field, value in values.items() if value != defaults[field]}
