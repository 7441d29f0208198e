"""The cavern lab's inputs: a flow schedule, a cavern, and measurements."""

from typing import Any

import pandas as pd
import streamlit as st

from caes_model.case.parts import Plant
from caes_model.errors import InputError
from caes_model.readers.measurements import (
    UNITS,
    Measurement,
    Quantity,
    Span,
    checked_spans,
    read_measurement,
    read_spans,
)
from caes_model.readers.times import SECONDS_IN
from caes_model.studies.lab import TESTS, solved_spans
from caes_model.ui import text
from caes_model.ui.panels.uploads import uploaded_table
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
_FIELDS = {
    "volume_m3": ("Volume", 10_000.0),
    "wall_area_m2": ("Wall area", 1000.0),
    "heat_transfer_w_m2_k": ("Heat transfer", 5.0),
    "wall_temperature_k": ("Wall temperature", 1.0),
    "inlet_temperature_k": ("Inlet temperature", 1.0),
    "initial_temperature_k": ("Initial temperature", 1.0),
    "initial_pressure_bar": ("Initial pressure", 1.0),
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
    table = uploaded_table(
        session,
        "Flow file",
        "flows",
        "Columns: start, end and flow; or time and flow. Positive flow charges.",
    )
    if table is None:
        return plant, "Upload a flow schedule: start, end and flow in each row."
    try:
        spans, notes = read_spans(table, *_units("flow"))
    except InputError as error:
        text.refuse(str(error))
        return plant, "Mend the flow schedule to see the models."
    text.caption(" ".join(notes))
    return plant, spans


def _units(kind: str) -> tuple[Any, Any]:
    with st.container(horizontal=True):
        time, unit = (
            st.selectbox(
                label,
                list(options),
                None,
                key=f"lab {kind} {label}",
                placeholder=f"Header, or {next(iter(options))}",
                persist_state="session",
            )
            for label, options in (
                (f"Time unit of {kind}", SECONDS_IN),
                (f"Unit of {kind}", UNITS[kind]),
            )
        )
    return time, unit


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
            f"{label} ({Plant.unit_of(field)})",
            value=float(defaults[field]),
            step=step,
            format="%g",
            key=f"lab {field} {defaults[field]}",
            persist_state="session",
        )
        for field, (label, step) in _FIELDS.items()
    }


def measurement(session: Session, quantity: Quantity) -> list[Measurement]:
    table = uploaded_table(
        session, f"Measured {quantity}", quantity, "Two columns: time and value."
    )
    if table is not None:
        with text.errors_shown():
            measured, notes = read_measurement(table, quantity, *_units(quantity))
            text.caption(" ".join([f"{len(measured.values)} points.", *notes]))
            return [measured]
    return []
