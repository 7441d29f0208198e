"""Five questions, each answered by solving."""

import streamlit as st

from caes_model.case.settings import Settings
from caes_model.narrative.lessons import CASE, LESSONS
from caes_model.plots.sweep import sweep_figure
from caes_model.readers.case_files import load_case
from caes_model.studies.sweep import Sweep
from caes_model.ui import text
from caes_model.ui.navigation import TITLES, page
from caes_model.ui.session import current_session
from caes_model.ui.sweep_view import show_progress

session = current_session()
lesson = next((each for each in LESSONS if each.title == st.session_state.get("lesson")), None)
text.headline(
    lesson.question
    if lesson
    else "Choose a lesson. It sets the sidebar, and answers by solving variants of rts79."
)
with st.container(horizontal=True):
    for each in LESSONS:
        if st.button(each.title, type="primary" if each is lesson else "secondary"):
            with text.errors_shown():
                settings = Settings(effort=session.controls["effort"].default)
                session.start_sweep(each.title, Sweep(load_case(CASE), settings, each.axes))
                session.choose_case(CASE)
                session.reset(each.sidebar)
                st.session_state["lesson"] = each.title
                st.rerun()

if lesson is None:
    st.markdown("\n".join(f"- **{each.title}.** {each.question}" for each in LESSONS))
    st.stop()

background = session.sweeps[lesson.title]
sweep = background.sweep
if sweep.is_final and all(outcome.status != "failed" for outcome in sweep.outcomes.values()):
    st.markdown(f"**Answer.** {text.literal(lesson.answer(sweep))}")
st.markdown(f"**What to look at.** {lesson.look_at}")
st.page_link(
    page(lesson.page), label=f"Open the {TITLES[lesson.page]} page", icon=":material/arrow_forward:"
)
show_progress(session, background)
text.chart(sweep_figure(sweep, lesson.measure), "lesson")
