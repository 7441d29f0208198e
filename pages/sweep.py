"""How does the answer change over a range of settings?"""

import streamlit as st

from caes_model.case.settings import Settings
from caes_model.narrative.findings import sweep_finding
from caes_model.plots.sweep import MEASURES, sweep_figure, table_in_words
from caes_model.readers.case_files import load_case
from caes_model.studies import table_one
from caes_model.studies.sweep import VARIABLES, Sweep, parse_values
from caes_model.ui import text
from caes_model.ui.panels.sweep_view import show_progress
from caes_model.ui.session import current_session

session = current_session()
opening, axes = st.container(), {}
for column, label, default in zip(st.columns(2), ("Vary", "And also"), (0, None), strict=True):
    with column, st.container(horizontal=True):
        name = st.selectbox(
            label,
            list(VARIABLES),
            default,
            lambda key: VARIABLES[key].label,
            key=f"sweep {label}",
            persist_state="session",
            placeholder="Nothing else",
        )
        if name:
            example = VARIABLES[name].example or ", ".join(session.case.names("buses")[:3])
            axes[name] = st.text_input(
                "Values",
                example,
                key=f"sweep {label} {name}",
                persist_state="session",
                help="A list, or first:last:step. Other settings come from the sidebar.",
            )

with st.container(horizontal=True):
    run = st.button("Run sweep", type="primary", disabled=bool(session.input_error))
    rerun_paper = st.button("Rerun the paper's Table I")
reference = load_case("rts79")
with text.errors_shown():
    if run and session.problem:
        values = {name: parse_values(name, words) for name, words in axes.items()}
        session.start_sweep(
            "sweep", Sweep(session.case, session.problem[1], values, session.case_changes())
        )
    if rerun_paper:
        settings = Settings(effort=session.effort)
        session.start_sweep("sweep", Sweep(reference, settings, table_one.AXES))

background = session.sweeps.get("sweep")
with opening:
    text.headline(sweep_finding(background.sweep if background else None))
if background is None:
    st.stop()

sweep = background.sweep
if session.problem and not sweep.is_about(session.case, session.problem[1], session.case_changes()):
    st.markdown(
        f":orange-badge[From other settings] This sweep is of {text.literal(sweep.case.name)} as "
        "it was then, and does not match the sidebar."
    )
show_progress(session, background)
if sweep.axes == table_one.AXES and sweep.case == reference and not sweep.changes:
    text.table(table_one.beside_the_paper(sweep), **{"Saving (%)": 1})
    st.caption(table_one.WHY_THEY_DIFFER)
measure = st.selectbox("Show", list(MEASURES), format_func=MEASURES.__getitem__, width=320)
text.chart(sweep_figure(sweep, measure), "sweep")
st.caption("Whiskers show where the true optimum can lie, given the solvers' gaps.")
with st.expander("All figures"):
    text.table(table_in_words(sweep), 2)
st.download_button("Download CSV", sweep.to_csv(), "sweep.csv", "text/csv", on_click="ignore")
