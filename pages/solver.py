"""How far from optimal can this schedule be, and how was it found?"""

from functools import partial

import pandas as pd
import streamlit as st

from caes_model.case.changes import SETTINGS
from caes_model.methods.limits import check_full_model, milp_text
from caes_model.narrative.findings import search_finding, status_line
from caes_model.narrative.money import counted
from caes_model.plots.operation import convergence_figure
from caes_model.ui import text
from caes_model.ui.downloads import download_button
from caes_model.ui.session import current_session
from caes_model.ui.strip import result_page

session, view = current_session(), result_page()
result = view.result
if result.lower_bound is None:
    text.headline("This run proved no lower bound, so the distance from the optimum is unknown.")
elif result.from_file:
    text.headline(
        f"The file says that no schedule costs less than ${result.lower_bound:,.0f}. "
        "That cannot be checked; its schedule has been."
    )
else:
    text.headline(
        f"No schedule can cost less than ${result.lower_bound:,.0f}, "
        f"so this one is within {result.gap_percent:.2f}% of the optimum."
    )
with st.container(horizontal=True, vertical_alignment="center"):
    rounds = "" if result.effort is None else f", after {counted(result.effort, 'round')}"
    st.markdown(text.literal(f"{status_line(result)}{rounds}."), width="content")
    what_if, runs = session.what_if, session.tab.now.runs
    is_open = any(run.result and run.result.status != "optimal" for run in runs.values())
    more = min(max(1, 2 * what_if.value(what_if.work)), what_if.most_work)
    if is_open and view.is_current and not view.is_working and more > what_if.value(what_if.work):
        st.button(
            "Keep improving",
            help=f"{SETTINGS[what_if.work].label} goes to {more:g}.",
            on_click=partial(session.change, **{what_if.work: more}),
        )
text.chart(convergence_figure(result), "convergence")
st.caption(
    "Every cost on the upper line is a schedule that passed the verifier. The optimum lies between "
    "the lines."
)

if result.settings.method == "fast":
    st.caption(search_finding(result))

if result.steps:
    st.markdown("**The paper's steps (section III-E)**")
    steps = pd.DataFrame([step.model_dump() for step in result.steps])
    steps.columns = pd.Index(
        ["Step", "What", "Time (s)", "Cost ($)", "Lowest (bar)", "Highest (bar)", "Note"]
    )
    text.table(steps, 2, **{"Step": 0, "Cost ($)": 0})
else:
    st.caption(
        "To see the paper's six steps, choose that method under Model and solver in the sidebar."
    )

st.markdown("**The full MILP for this result**")
with text.errors_shown():
    check_full_model(result.case, result.settings)
    with st.container(horizontal=True):
        for file_format in ("lp", "mps"):
            write = partial(milp_text, result.case, result.settings, file_format)
            download_button(f"Download {file_format.upper()}", write, f"model.{file_format}")
