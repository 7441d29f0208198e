"""The lab's fit: what to fit, what was found, and scheduling with it."""

import streamlit as st

from caes_model.case.parts import Plant
from caes_model.cavern import MODELS
from caes_model.narrative.findings import fit_finding
from caes_model.plots.lab import residual_figure
from caes_model.studies.fit import FITTED_MODELS, HELD_OUT, Fit, fit_cavern
from caes_model.studies.lab import PARAMETERS, Experiment
from caes_model.ui import text
from caes_model.ui.navigation import page
from caes_model.ui.session import Session


def show_fit(session: Session, experiment: Experiment, plant: int) -> None:
    if not experiment.measurements:
        st.info(
            "A fit needs readings. Turn on the made-up log, or upload your own under Your files."
        )
        return
    with st.container(horizontal=True, vertical_alignment="bottom"):
        names = st.multiselect(
            "Values to fit",
            list(PARAMETERS),
            ["volume", "heat-transfer"],
            lambda name: Plant.words_for(PARAMETERS[name]),
        )
        model = st.selectbox(
            "Model", FITTED_MODELS, format_func=lambda name: MODELS[name].label, width=200
        )
        pressed = st.button("Fit", type="primary")
    readings = [(each.times_s.tobytes(), each.values.tobytes()) for each in experiment.measurements]
    asked = experiment.plant, experiment.spans, experiment.step_s, readings, names, model
    with text.errors_shown():
        if pressed:
            st.session_state["fit"] = asked, fit_cavern(experiment, names, model)
        fitted, fit = st.session_state.get("fit", (None, None))
        if fitted == asked:
            _show(session, fit, plant)


def _show(session: Session, fit: Fit, plant: int) -> None:
    st.markdown(f"**{text.literal(fit_finding(fit))}**")
    text.table(fit.table(), 1)
    if st.button("Schedule the day with this cavern", disabled=plant >= len(session.case.plants)):
        session.use_own_case(fit.applied_to(session.case, plant))
        # The fitted volume is the cavern's own, and not one to scale.
        session.values |= {"plant_size_percent": 100.0} | (
            {"cavern": "detailed", "method": "fast"} if fit.model == "detailed" else {}
        )
        st.switch_page(page("overview"))
    text.chart(residual_figure(fit), "residuals")
    text.table(fit.ranking(), 3)
    st.caption(
        f"Each model has the fitted values. Held out is the error on the last {HELD_OUT:.0%} of "
        "the readings, with values fitted to the others."
    )
