"""How does the answer change over a range of settings?"""

from functools import partial

import streamlit as st

from caes_model.case.changes import SETTINGS
from caes_model.exploring.ahead import LONGEST_FIRST_S, is_quick, sliders_of
from caes_model.narrative.findings import shortage_finding, sweep_finding
from caes_model.plots.handout import handout
from caes_model.plots.sweep import MEASURES, curve_figure, sweep_figure, table_in_words
from caes_model.service.background import Background
from caes_model.studies.sweep import VARIABLES, Sweep, parse_values
from caes_model.ui import text
from caes_model.ui.downloads import download_button
from caes_model.ui.kept import kept
from caes_model.ui.panels.progress import show_mismatch
from caes_model.ui.panels.sweep_view import follow_sweep, start_sweep
from caes_model.ui.server import caps
from caes_model.ui.session import Session, current_session
from caes_model.ui.strip import stop_for_want_of_a_plant

FIRST_CHOICES = {"Vary": "wind-penetration", "And also": None}
OWN, CURVE = "sweep", "curve"  # The studies' names.
WHISKERS = "Whiskers show the range in which the true value is proven to lie."


def show_form(session: Session) -> None:
    st.markdown("**Sweep any one or two settings,** at the sidebar's effort")
    axes, names = {}, []
    for column, (label, default) in zip(st.columns(2), FIRST_CHOICES.items(), strict=True):
        with column, st.container(horizontal=True):
            name = kept(
                st.selectbox,
                label,
                f"sweep {label}",
                default,
                options=list(VARIABLES),
                index=0 if default else None,
                format_func=lambda key: VARIABLES[key].label,
                placeholder="Nothing else",
            )
            names.append(name)
            if name:
                example = VARIABLES[name].example or ", ".join(session.case.names("buses")[:3])
                axes[name] = kept(
                    st.text_input,
                    "Values",
                    f"sweep {label} {name}",
                    example,
                    help="A list, or first:last:step. Other settings come from the sidebar.",
                )
    if is_twice := names[0] is not None and names[0] == names[1]:
        text.refuse(
            "Both lists vary the same setting; put all its values in one, or choose another."
        )
    run = st.button("Run sweep", type="primary", disabled=is_twice or not session.problem)
    if run and session.problem:
        with text.errors_shown():
            values = {name: parse_values(name, words) for name, words in axes.items()}
            sweep = Sweep(session.case, session.problem[1], values, session.what_if.case_changes)
            start_sweep(session, OWN, sweep)
            session.end(CURVE)


def show_finding(background: Background[Sweep]) -> Sweep:
    opening = st.container()
    follow_sweep(background)
    with opening:
        text.headline(sweep_finding(background.study))
    return background.study


def show_own(session: Session) -> Sweep:
    sweep = show_finding(session.studies[OWN])
    asked = session.problem and (session.case, session.problem[1], session.what_if.case_changes)
    if asked and not sweep.is_about(*asked):
        show_mismatch("This sweep does")
    with st.container(horizontal=True, vertical_alignment="bottom"):
        measure = kept(
            st.selectbox,
            "Show",
            "measure",
            "saving",
            options=list(MEASURES),
            format_func=MEASURES.__getitem__,
            width=320,
        )
        st.button("Close this sweep", type="tertiary", on_click=partial(session.end, OWN))
    text.chart(sweep_figure(sweep, measure), "sweep")
    st.caption(WHISKERS)
    return sweep


def show_curve(session: Session) -> Sweep | None:
    """Its points are the first answers that idle cores work out anyway."""
    assert session.problem
    what_if = session.what_if
    slider, changes = sliders_of(what_if)[0], what_if.case_changes
    name = SETTINGS[slider.field].flag
    first = session.problem[1].replace(method="fast", effort=0, time_limit_s=None)
    old = session.studies[CURVE].study if CURVE in session.studies else None
    if not (old and name in old.axes and old.is_about(session.case, first, changes)):
        session.end(CURVE)
        session.page.follow(lambda: is_quick(session.what_if, session.tab.now.known))
        if not is_quick(what_if, session.tab.now.known):
            text.headline(
                "The curve follows once the sidebar's settings have a first schedule, if that "
                f"takes under {LONGEST_FIRST_S} s."
            )
            return None
        values = [value for value in slider.coarse if what_if.allows(**{slider.field: value})]
        curve = Sweep(session.case, first, {name: values}, changes)
        while len(curve.problems) > caps().sweep_solves and len(values) > 2:
            values = values[::2]
            curve = Sweep(session.case, first, {name: values}, changes)
        start_sweep(session, CURVE, curve)
    sweep = show_finding(session.studies[CURVE])

    def move() -> None:
        for point in st.session_state["curve"]["selection"]["points"][:1]:
            value = min(sweep.axes[name], key=lambda each: abs(each - point["x"]))
            session.change(**{slider.field: value})

    figure = curve_figure(sweep, slider.value)
    text.chart(figure, "curve", name, on_select=move, selection_mode="points")
    st.caption(
        "Across the slider that you last moved. Click a point to move the slider there. Each point "
        f"is a first answer, at effort 0. {WHISKERS} {shortage_finding(sweep)}"
    )
    return sweep


session, answer = current_session(), st.container()
if OWN not in session.studies and session.problem and not session.problem[0].plants:
    stop_for_want_of_a_plant()
show_form(session)
with answer, text.errors_shown():
    sweep: Sweep | None = None
    if OWN in session.studies:
        sweep = show_own(session)
    elif session.problem:
        sweep = show_curve(session)
    if sweep:
        with st.expander("All figures"):
            text.table(table_in_words(sweep), 2)
        with st.container(horizontal=True):
            download_button("Download CSV", sweep.to_csv, "sweep.csv")
            download_button(
                "Download a handout (HTML)",
                partial(handout, sweep),
                "handout.html",
                disabled=not sweep.is_final,
                help="One file with a slider for each varied setting. It needs no server.",
            )
