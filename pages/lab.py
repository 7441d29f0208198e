"""How good is each cavern model on a flow schedule of your choice? No solver is involved."""

import streamlit as st

from caes_model.cavern import MODELS
from caes_model.narrative.lab import lab_finding
from caes_model.plots.lab import error_figure, loop_figure, state_figure, step_error_figure
from caes_model.readers.measurements import Measurement, check_assumed_units, on_one_clock
from caes_model.studies.fit import made_up_log
from caes_model.studies.lab import Experiment, with_initial_state
from caes_model.ui import text
from caes_model.ui.kept import kept
from caes_model.ui.panels import lab_inputs
from caes_model.ui.panels.fitting import asked_fit, show_fit
from caes_model.ui.session import current_session

APPROXIMATE = [model for model in MODELS if model not in ("analytical", "detailed")]
VIEWS = ["Pressure and temperature", "Errors", "Pressure–mass loop", "Time step"]

session = current_session()
headline, opening = st.container(), st.container(key="warnings")
inputs, outputs = st.columns([1, 2.6], gap="medium")
details = st.container()
with inputs:
    with st.container(key="drop", gap="xsmall"):
        logs = {
            kind: lab_inputs.uploaded_log(session, kind, opening, details)
            for kind in lab_inputs.LOGS
        }
    made_up = kept(
        st.toggle,
        "Use a made-up log",
        "lab made up",
        False,
        help="Noisy readings from a cavern that differs from this one, to try a fit on.",
    )
    source = None
    with st.container(key="source"):  # So that the folds below stay open as its widgets change.
        if "flow" not in session.locker.uploads:
            source = kept(
                st.selectbox,
                "Flow schedule",
                "lab source",
                "cycle",
                options=list(lab_inputs.SOURCES),
                format_func=lab_inputs.SOURCES.__getitem__,
            )
        plant, spans = lab_inputs.flow_schedule(session, source)
    editor = st.container()
    with st.expander("Cavern"):
        from_readings = kept(
            st.toggle,
            "Start at the first reading",
            "lab first",
            True,
            help="In the state that it gives, unless you change the initial state below.",
        )
        changes = lab_inputs.cavern_changes(plant)
    with st.expander("Time and segments"):
        steps = [1, 2, 5, 10, 15, 20, 30, 60, 120]
        step_minutes = kept(st.select_slider, "Time step (min)", "lab step", 20, options=steps)
        chords = kept(
            st.toggle,
            "Piecewise linear",
            "lab chords",
            False,
            help="Use the sidebar's segments in the bilinear models.",
        )
        origin = kept(
            st.text_input,
            "Time 0, for files with clock times",
            "lab origin",
            "",
            placeholder="Detect, or write 2024-01-31 07:20",
        )
measurements: list[Measurement] = []
with opening, text.errors_shown():
    flows = logs.pop("flow")
    readings = list(filter(None, logs.values()))
    check_assumed_units(flows, readings, with_initial_state(plant, changes))
    uploaded, measurements, notes = on_one_clock(flows, readings, origin)
    spans = uploaded or spans
    with details:
        text.notes(notes)

if isinstance(spans, str):
    outputs.info(spans)
    st.stop()
with editor.expander("Edit the schedule"):
    edited = lab_inputs.edited_spans(session, spans)
with opening, text.errors_shown():
    segments = session.what_if.value("segments") if chords else None
    experiment = Experiment(
        with_initial_state(plant, changes),
        spans if edited is None else lab_inputs.spans_from(edited),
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
    elif from_readings:
        experiment = experiment.as_logged(changes)
    experiment.air("analytical")
    st.session_state["experiment"] = experiment
if "experiment" not in st.session_state:
    st.stop()

experiment = st.session_state["experiment"]  # After bad input, the last good one stays on show.
with outputs:
    fit = asked_fit(session, experiment) if experiment.measurements else None
with headline:
    text.headline(lab_finding(experiment, fit))
    for warning in experiment.warnings():
        text.warn(warning)
if fit:
    with outputs:
        names = session.case.names("plants")
        show_fit(session, experiment, fit, names.index(plant.name) if plant.name in names else 0)
    st.stop()

with outputs:
    shown = kept(
        st.segmented_control,
        "View",
        "lab view",
        VIEWS[0],
        options=VIEWS,
        required=True,
        label_visibility="collapsed",
    )
    if shown == VIEWS[0]:
        text.chart(state_figure(experiment), "states")
    elif shown == VIEWS[1]:
        text.chart(error_figure(experiment, [*APPROXIMATE, "detailed"]), "errors")
        st.caption("Each model less the analytical one.")
    elif shown == VIEWS[2]:
        text.chart(loop_figure(experiment), "loop")
        st.caption("At constant temperature the loop is a straight line. Heat opens it.")
    else:
        text.chart(step_error_figure(experiment.error_by_step(APPROXIMATE)), "steps")
        st.caption("A shorter step removes only the part of the error that comes from stepping.")
    text.table(experiment.scores(), 3)
