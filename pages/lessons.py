"""A game, and questions that are each answered by solving."""

import streamlit as st

from caes_model.case.settings import Settings
from caes_model.narrative.lessons import LESSONS
from caes_model.plots.sweep import sweep_figure
from caes_model.readers.case_files import load_case
from caes_model.studies.sweep import Sweep
from caes_model.ui import text
from caes_model.ui.navigation import TITLES, page
from caes_model.ui.panels.own_plan import GAME, GAME_QUESTION, show_game
from caes_model.ui.panels.sweep_view import follow_sweep, start_sweep
from caes_model.ui.session import current_session

session, lessons = current_session(), {each.title: each for each in LESSONS}


def begin(title: str | None) -> None:
    """The visitor's effort and time limit stay as they are."""
    if lesson := lessons.get(title or ""):
        work = {field: session.values[field] for field in ("effort", "time_limit_s")}
        start_sweep(
            session,
            "lesson",
            Sweep(load_case(lesson.case), Settings(effort=session.effort), lesson.axes),
        )
        session.choose_case(lesson.case)
        session.reset(lesson.sidebar | work)
    session.choices["lesson"] = title
    st.rerun()


chosen = session.choices.get("lesson")
if chosen != GAME and "lesson" not in session.studies:  # Its solves did not outlive a restart.
    chosen = None
if chosen is None:
    text.headline(
        "Choose a lesson. The first is a game; the others set the sidebar, and answer by solving."
    )
    for title, question in (
        {GAME: GAME_QUESTION} | {t: each.question for t, each in lessons.items()}
    ).items():
        with st.container(horizontal=True, vertical_alignment="center"), text.errors_shown():
            if st.button(title, width=300):
                begin(title)
            st.container(width="stretch").markdown(question)
    st.stop()

if st.button("All lessons", icon=":material/arrow_back:", type="tertiary"):
    begin(None)
if chosen == GAME:
    show_game()
    st.stop()

lesson, background = lessons[chosen], session.studies["lesson"]
sweep = background.study
text.headline(lesson.question)
follow_sweep(background)
text.chart(sweep_figure(sweep, lesson.measure), "lesson chart", chosen)
if sweep.is_whole:
    st.markdown(f"**Answer.** {text.literal(lesson.answer(sweep))}")
st.markdown(f"**What to look at.** {lesson.look_at}")
st.page_link(
    page(lesson.page), label=f"Open the {TITLES[lesson.page]} page", icon=":material/arrow_forward:"
)
