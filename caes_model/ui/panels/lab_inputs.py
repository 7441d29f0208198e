"""The cavern lab's inputs: a flow schedule, a cavern, and measurements."""

from dataclasses import replace
from typing import Literal

import pandas as pd
import streamlit as st

from caes_model.case.parts import Plant
from caes_model.plots.lab import log_figure
from caes_model.readers.logs import Log, read_flows, read_log
from caes_model.readers.measurements import Span, checked_spans
from caes_model.readers.tables.units import units_of
from caes_model.studies.lab import PARAMETERS, TESTS, solved_spans
from caes_model.ui import text
from caes_model.ui.panels.uploads import choice, show_reading, time_hints, uploaded_table
from caes_model.ui.pickers import pick_plant, pick_scenario
from caes_model.ui.session import Session

SOURCES = {
    "cycle": "Daily cycle",
    "charge": "Charge",
    "discharge": "Discharge",
    "idle": "Idle",
    "solved": "The solved schedule",
    "upload": "Upload a file",
}


def flow_schedule(session: Session, source: str) -> tuple[Plant, list[Span] | str]:
    """The plant that the source goes with; and its spans, or what is needed to get them."""
    case = session.problem[0] if session.problem else session.case
    plant = case.plants[0] if case.plants else Plant(name="the cavern", bus="1")
    if source in TESTS:
        test = TESTS[source].scaled_to(plant)
        return plant.replace(
            initial_pressure_bar=test.initial_bar, initial_temperature_k=test.initial_k
        ), test.spans
    if source == "solved":
        result = session.run.chosen.result
        if result is None or not result.case.plants:
            return plant, "There is no solved schedule with a plant yet. See the Overview page."
        p = pick_plant(result.case)
        return result.case.plants[p], solved_spans(result, p, pick_scenario(result.case))
    return plant, "Upload a flow schedule under Your files: start, end and flow in each row."


def uploaded_log(session: Session, kind: Literal["flow", "pressure", "temperature"]) -> Log | None:
    label, explanation = f"Measured {kind}", "A time and a value in each row."
    if kind == "flow":
        label, explanation = (
            "Flow file",
            "Start, end and flow; or time and flow. Positive flow charges.",
        )
    if (upload := uploaded_table(session, label, kind, explanation)) is None:
        return None
    hints, key = time_hints(upload), upload.key
    with upload.shown.container(horizontal=True):
        column = choice(f"Column of {kind}", upload.table.names, key)
        hints = replace(
            hints,
            columns=(column,) if column else (),
            unit=choice(f"Unit of {kind}", units_of(kind), key),
            time_unit=choice(f"Time unit of {kind}", units_of("time"), key),
        )
    with upload.shown, text.errors_shown(upload.name):
        log = (
            read_flows(upload.table, hints)
            if kind == "flow"
            else read_log(upload.table, kind, hints)
        )
        show_reading(log_figure(log), log.description, log.notes, kind)
        return log
    return None


def edited_spans(spans: list[Span]) -> pd.DataFrame:
    table = pd.DataFrame(
        [(s.start_s / 3600, s.end_s / 3600, s.flow_kg_s) for s in spans],
        columns=["Start (h)", "End (h)", "Flow in (kg/s)"],
        dtype=float,
    )
    numbers = dict.fromkeys(map(str, table), st.column_config.NumberColumn(format="%.2f"))
    return st.data_editor(
        table,
        num_rows="dynamic",
        hide_index=True,
        column_config=numbers,
        key=f"spans {hash(tuple(spans))}",
    )


def spans_from(table: pd.DataFrame) -> list[Span]:
    rows = table.dropna(how="all").to_numpy(dtype=float).tolist()
    spans = [Span(start * 3600, end * 3600, flow) for start, end, flow in rows]
    return checked_spans(
        spans, [f"row {number + 1} of the schedule" for number in range(len(rows))]
    )


def cavern_changes(plant: Plant) -> dict[str, float]:
    """A widget keeps its value for as long as its default stays the same."""
    defaults = dict(plant) | {
        "initial_pressure_bar": plant.initial_pressure_bar
        or (plant.pressure_min_bar + plant.pressure_max_bar) / 2,
        "initial_temperature_k": plant.initial_temperature_k or plant.wall_temperature_k,
    }
    return {
        field: st.number_input(
            Plant.label_of(field),
            value=float(defaults[field]),
            step=10_000.0 if field == "volume_m3" else 1.0,
            format="%g",
            key=f"lab {field} {defaults[field]}",
            persist_state="session",
        )
        for field in PARAMETERS.values()
    }
