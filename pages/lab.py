"""How good is each cavern model on a flow schedule of your choice? No solver is involved."""

import streamlit as st

from caes_model.cavern import MODELS
from caes_model.narrative.findings import lab_finding
from caes_model.plots.lab import error_figure, loop_figure, state_figure, step_error_figure
from caes_model.readers.measurements import Measurement, on_one_clock
from caes_model.studies.fit import made_up_log
from caes_model.studies.lab import Experiment, with_initial_state
from caes_model.ui import text
from caes_model.ui.panels import lab_inputs
from caes_model.ui.panels.fitting import show_fit
from caes_model.ui.session import current_session

APPROXIMATE = [model for model in MODELS if model not in ("analytical", "detailed")]
VIEWS = ["Pressure and temperature", "Errors", "Pressure–mass loop", "Time step", "Fit"]

session = current_session()
opening = st.container()
inputs, outputs = st.columns([1, 2.2], gap="medium")
with inputs:
    source = st.selectbox(
        "Flow schedule",
        list(lab_inputs.SOURCES),
        format_func=lab_inputs.SOURCES.__getitem__,
        key="lab source",
        persist_state="session",
    )
    plant, spans = lab_inputs.flow_schedule(session, source)
    editor = st.container()
    step_minutes = st.select_slider(
        "Time step (min)",
        [1, 2, 5, 10, 15, 20, 30, 60, 120],
        20,
        key="lab step",
        persist_state="session",
    )
    chords = st.toggle(
        "Piecewise linear",
        key="lab chords",
        persist_state="session",
        help="Use the sidebar's segments in the bilinear models.",
    )
    made_up = st.toggle(
        "Use a made-up log",
        key="lab made up",
        persist_state="session",
        help="Noisy readings from a cavern that differs from this one, to try a fit on.",
    )
    from_readings = st.toggle(
        "Start at the first reading",
        key="lab first",
        persist_state="session",
        help="Take the initial state from the measurements.",
    )
    with st.expander("Cavern"):
        changes = lab_inputs.cavern_changes(plant)
figures, scores = outputs.container(), st.container()
with st.expander("Your files: flows and measurements", expanded=source == "upload"):
    flows = lab_inputs.uploaded_log(session, "flow") if source == "upload" else None
    logs = [
        lab_inputs.uploaded_log(session, "pressure"),
        lab_inputs.uploaded_log(session, "temperature"),
    ]
    origin = st.text_input(
        "Time 0, for files with clock times", placeholder="Detect, or write 2024-01-31 07:20"
    )
    measurements: list[Measurement] = []
    with text.errors_shown():
        uploaded, measurements, notes = on_one_clock(flows, list(filter(None, logs)), origin)
        spans = uploaded or spans
        text.caption(" ".join(notes))

if isinstance(spans, str):
    figures.info(spans)
    st.stop()
with editor.expander("Edit the schedule"):
    edited = lab_inputs.edited_spans(spans)
with opening, text.errors_shown():
    segments = session.values["segments"] if chords else None
    experiment = Experiment(
        with_initial_state(plant, changes),
        lab_inputs.spans_from(edited),
        step_minutes,
        segments,
        measurements,
    )
    if made_up and not measurements:
        experiment.measurements, truth = made_up_log(experiment)
        text.caption(
            f"The readings are made up: an analytical cavern of {truth.volume_m3:,.0f} m³ and "
            f"{truth.heat_transfer_w_m2_k:g} W/(m² K), with noise."
        )
    if from_readings:
        experiment = experiment.from_first_readings()
    experiment.air("analytical")
    st.session_state["experiment"] = experiment
if "experiment" not in st.session_state:
    st.stop()

experiment = st.session_state["experiment"]  # After bad input, the last good one stays on show.
with opening:
    text.headline(lab_finding(experiment))
    for warning in experiment.warnings():
        text.warn(warning)
with figures:
    shown = st.segmented_control(
        "View", VIEWS, default=VIEWS[0], required=True, label_visibility="collapsed"
    )
    if shown == VIEWS[0]:
        text.chart(state_figure(experiment), "states")
    elif shown == VIEWS[1]:
        text.chart(error_figure(experiment, [*APPROXIMATE, "detailed"]), "errors")
        st.caption("Each model less the analytical one.")
    elif shown == VIEWS[2]:
        text.chart(loop_figure(experiment), "loop")
        st.caption("At constant temperature the loop is a straight line. Heat opens it.")
    elif shown == VIEWS[4]:
        solved = [each.name for each in session.case.plants]
        show_fit(session, experiment, solved.index(plant.name) if plant.name in solved else 0)
    else:
        text.chart(step_error_figure(experiment.error_by_step(APPROXIMATE)), "steps")
        st.caption("A shorter step removes only the part of the error that comes from stepping.")
with scores:
    text.table(experiment.scores(), 3)
