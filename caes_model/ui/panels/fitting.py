"""The lab's fit: what to fit, what was found, and scheduling with it."""

import hashlib

import streamlit as st

from caes_model.case.changes import SETTINGS, Changes
from caes_model.cavern import MODELS
from caes_model.narrative.cavern import as_run_finding
from caes_model.narrative.lab import fit_finding
from caes_model.plots.lab import fit_figure
from caes_model.service.tasks import Call, Urgency
from caes_model.studies.fit import FITTED, FITTED_MODELS, HELD_OUT, Fit, fit_cavern, record_of
from caes_model.studies.lab import Experiment
from caes_model.ui import text
from caes_model.ui.kept import kept
from caes_model.ui.navigation import page
from caes_model.ui.panels.as_run import as_run
from caes_model.ui.session import Session


def asked_fit(session: Session, experiment: Experiment) -> Fit | None:
    """A fit stands for as long as its inputs do. After a reload it is made again."""
    with st.container(horizontal=True, vertical_alignment="bottom"):
        names = kept(
            st.multiselect,
            "Values to fit",
            "fit values",
            ["volume", "heat-transfer"],
            options=list(FITTED),
            format_func=lambda name: record_of(FITTED[name]).words_for(FITTED[name]),
        )
        model = kept(
            st.selectbox,
            "Model",
            "fit model",
            FITTED_MODELS[0],
            options=FITTED_MODELS,
            format_func=lambda name: MODELS[name].label,
            width=160,
        )
        pressed = st.button("Fit", type="primary")
    readings = [(each.times_s.tobytes(), each.values.tobytes()) for each in experiment.measurements]
    inputs = experiment.plant, experiment.spans, experiment.step_s, readings, names, model
    asked = hashlib.sha256(repr(inputs).encode()).hexdigest()
    if pressed:
        session.choose("fit", asked)
    if session.choices.get("fit") != asked:
        return None
    with text.errors_shown(), st.spinner("Fitting each model"):
        task = Call(
            fit_cavern,
            experiment.without_chords(),
            names,
            model,
            key=asked,
            urgency=Urgency.WAITING,
        )
        fit: Fit = session.outcome_of("fit", task)
        return fit
    return None


def show_fit(session: Session, before: Experiment, fit: Fit, plant: int) -> None:
    text.chart(fit_figure(before, fit), "fit chart")
    st.markdown(f"**{text.literal(fit_finding(fit))}**")
    text.table(fit.table(), 2)
    if st.button("Schedule the day with this cavern", disabled=plant >= len(session.case.plants)):
        with text.errors_shown():
            _schedule_with(session, fit, plant)
            st.switch_page(page("overview"))
    text.table(fit.ranking(), 3)
    _show_the_plan_on_it(session, fit, plant)
    st.caption(
        "The intervals cover the readings' noise alone: a gauge or a flow meter that is off can be "
        f"fitted too. Each model has its own fitted values, and no chords. Held out is the "
        "error on the last "
        f"{HELD_OUT:.0%} of the readings, with values fitted to the others."
    )


def _show_the_plan_on_it(session: Session, fit: Fit, position: int) -> None:
    session.page.follow(lambda: session.tab.now.is_busy)
    view = session.tab.now.view
    if view and view.is_current and position < len(plants := list(view.result.case.plants)):
        plants[position] = fit.applied_to(plants[position])
        case = view.result.case.replace(plants=plants)
        for run in as_run(session, {"fitted": view.result}, fit.model, 0, case).values():
            words = as_run_finding(run, "the sidebar's plan")
            st.markdown(f"**With these values.** {text.literal(words)}")


def _schedule_with(session: Session, fit: Fit, position: int) -> None:
    """The fit is of the plant as the sidebar has it, so those changes go into a new case too."""
    changes = session.what_if.changes
    to_plant = {f: value for f, value in changes.items() if SETTINGS[f].group == "plant"}
    others = {f: value for f, value in changes.items() if f not in to_plant}
    if fit.model == "detailed":
        others |= {"cavern": "detailed", "method": "fast"}
    case = Changes.parse(to_plant).apply(session.case)
    plants = list(case.plants)
    plants[position] = fit.applied_to(plants[position])
    session.go(session.what_if.on(session.shelf.save_case(case.replace(plants=plants)), others))
