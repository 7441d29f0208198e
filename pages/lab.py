"""Where does each cavern model hold, and how good is it on flows of your choice? No solver runs."""

import streamlit as st

from caes_model.case.parts import Plant
from caes_model.cavern import MODELS
from caes_model.narrative.cavern import ISOBARIC
from caes_model.narrative.lab import lab_finding, ranges_table, validity_finding
from caes_model.narrative.money import counted
from caes_model.plots.lab import error_figure, loop_figure, state_figure
from caes_model.plots.validity import validity_figure
from caes_model.readers.measurements import Measurement, check_assumed_units, on_one_clock
from caes_model.service.tasks import Call, Urgency
from caes_model.studies.fit import made_up_log
from caes_model.studies.lab import Experiment, with_initial_state
from caes_model.studies.validity import at_rest_in_the_middle, validity_map
from caes_model.ui import text
from caes_model.ui.kept import kept
from caes_model.ui.panels import lab_inputs
from caes_model.ui.panels.fitting import asked_fit, show_fit
from caes_model.ui.session import current_session

MAP, STATES, ERRORS, LOOP = VIEWS = (
    "Where each model holds",
    "Pressure and temperature",
    "Errors",
    "Pressure–mass loop",
)
STEPS_MINUTES = 1, 2, 5, 10, 15, 20, 30, 60, 120
TOLERANCES_BAR = 0.05, 0.1, 0.2, 0.3, 0.5, 1.0, 2.0


def show_map(plant: Plant, tolerance_bar: float) -> None:
    if plant.isobaric:
        with headline:
            text.headline(ISOBARIC)
        return
    asked = at_rest_in_the_middle(plant), step_minutes, segments
    traits = {"key": ("map", *asked), "urgency": Urgency.WAITING, "is_brief": True, "is_kept": True}
    curves = session.outcome_of("map", Call(validity_map, *asked, **traits))
    with headline:
        text.headline(validity_finding(curves, tolerance_bar))
    text.chart(validity_figure(curves, tolerance_bar), "map")
    st.caption(
        "Each point is the worst pressure error, against the analytical cavern, over one cycle at "
        "full power: from the middle to the upper limit, down to the lower one, and back. One "
        "thing changes at a time; the wall's area goes with the volume, and the compressor with "
        f"the turbine. The bilinear models have the sidebar's {counted(segments, 'segment')}."
    )
    text.table(ranges_table(curves, tolerance_bar))


session = current_session()
segments, own_minutes = session.what_if.value("segments"), session.case.step_minutes
headline, opening = st.container(), st.container(key="warnings")
inputs, outputs = st.columns([1, 3.3], gap="medium")
details = st.container()
with inputs:
    first, source_box = st.container(), st.container(key="source")
    has_uploads = any(kind in session.locker.uploads for kind in lab_inputs.LOGS)
    with st.expander("Your measurements", has_uploads), st.container(key="drop", gap="xsmall"):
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
    has_log = made_up or any(kind in session.locker.uploads for kind in lab_inputs.LOGS)
    with outputs:
        fitting, choosing = st.container(), st.empty()
        shown = kept(
            choosing.segmented_control,
            "View",
            "lab view of a log" if has_log else "lab view",
            STATES if has_log else MAP,
            options=VIEWS,
            required=True,
            label_visibility="collapsed",
        )
    source = None if "flow" in session.locker.uploads else "cycle"
    with source_box:  # So that the folds below stay open as its widgets change.
        if shown == MAP:
            tolerance_bar = kept(
                st.select_slider, "Tolerance (bar)", "lab tolerance", 0.5, options=TOLERANCES_BAR
            )
        elif source:
            source = kept(
                st.selectbox,
                "Flow schedule",
                "lab source",
                source,
                options=list(lab_inputs.SOURCES),
                format_func=lab_inputs.SOURCES.__getitem__,
            )
        plant, spans = lab_inputs.flow_schedule(session, source)
    with first:
        changes = lab_inputs.heat_transfer(session, plant)
    editor = st.container()
    with st.expander("Cavern"):
        from_readings = kept(
            st.toggle,
            "Start at the first reading",
            "lab first",
            True,
            help="In the state that it gives, unless you change the initial state below.",
        )
        changes |= lab_inputs.cavern_changes(plant)
    with st.expander("Time"):
        step_minutes = kept(
            st.select_slider,
            "Time step (min)",
            f"lab step {own_minutes}",
            own_minutes,
            options=sorted({*STEPS_MINUTES, own_minutes}),
        )
        origin = kept(
            st.text_input,
            "Time 0, for files with clock times",
            "lab origin",
            "",
            placeholder="Detect, or write 2024-01-31 07:20",
        )
if shown == MAP:
    with outputs, text.errors_shown():
        show_map(with_initial_state(plant, changes), tolerance_bar)
    st.stop()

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
with fitting:
    fit = asked_fit(session, experiment) if experiment.measurements else None
with headline:
    text.headline(lab_finding(experiment, fit))
    for warning in experiment.warnings():
        text.warn(warning)
with outputs:
    if fit:
        choosing.empty()
        names = session.case.names("plants")
        show_fit(session, experiment, fit, names.index(plant.name) if plant.name in names else 0)
        st.stop()
    if shown == STATES:
        text.chart(state_figure(experiment), "states")
    elif shown == ERRORS:
        text.chart(error_figure(experiment, [m for m in MODELS if m != "analytical"]), "errors")
        st.caption("Each model less the analytical one.")
    else:
        text.chart(loop_figure(experiment), "loop")
        st.caption("At constant temperature the loop is a straight line. Heat opens it.")
    text.table(experiment.scores(), 3)
