"""How does the answer change over a range of settings?"""

import streamlit as st

from caes_model.narrative.findings import sweep_finding
from caes_model.plots.sweep import MEASURES, sweep_figure, table_in_words
from caes_model.studies.sweep import VARIABLES, Sweep, parse_values
from caes_model.ui import text
from caes_model.ui.kept import kept
from caes_model.ui.panels.progress import show_mismatch
from caes_model.ui.panels.sweep_view import follow_sweep, start_sweep
from caes_model.ui.session import current_session

FIRST_CHOICES = {"Vary": "wind-penetration", "And also": None}

session = current_session()
opening, axes, names = st.container(), {}, []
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
    text.refuse("Both lists vary the same setting; put all its values in one, or choose another.")
run = st.button("Run sweep", type="primary", disabled=bool(session.input_error or is_twice))
with text.errors_shown():
    if run and session.problem:
        values = {name: parse_values(name, words) for name, words in axes.items()}
        start_sweep(
            session,
            "sweep",
            Sweep(session.case, session.problem[1], values, session.case_changes()),
        )

background = session.studies.get("sweep")
if background is None:
    with opening:
        text.headline(sweep_finding(None))
    st.stop()

sweep = background.study
if session.problem and not sweep.is_about(session.case, session.problem[1], session.case_changes()):
    show_mismatch("This sweep does")
follow_sweep(background)
with opening:
    text.headline(sweep_finding(sweep))
measure = kept(
    st.selectbox,
    "Show",
    "measure",
    "saving",
    options=list(MEASURES),
    format_func=MEASURES.__getitem__,
    width=320,
)
text.chart(sweep_figure(sweep, measure), "sweep")
st.caption("Whiskers show the range in which the true value is proven to lie.")
with st.expander("All figures"):
    text.table(table_in_words(sweep), 2)
st.download_button("Download CSV", sweep.to_csv(), "sweep.csv", "text/csv", on_click="ignore")
