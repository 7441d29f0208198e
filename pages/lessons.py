"""The paper's claims, a game, and questions that are each answered by solving."""

import streamlit as st

from caes_model.case.settings import Settings
from caes_model.narrative.lessons import LESSONS, Lesson
from caes_model.plots.sweep import sweep_figure
from caes_model.readers.case_files import load_case
from caes_model.ui import text
from caes_model.ui.navigation import TITLES, page
from caes_model.ui.panels.claims import show_claims
from caes_model.ui.panels.own_plan import GAME, GAME_QUESTION, show_game
from caes_model.ui.panels.sweep_view import follow_sweep, start_sweep
from caes_model.ui.session import current_session

GAME_ADDRESS = "game"

session, lessons = current_session(), {each.address: each for each in LESSONS}
questions = {GAME_ADDRESS: (GAME, GAME_QUESTION)}
questions |= {address: (each.title, each.question) for address, each in lessons.items()}


def choose(address: str) -> None:
    session.go(session.in_lesson(address, session.what_if))


def show_lesson(lesson: Lesson) -> None:
    name = f"lesson {lesson.address}"
    if name not in session.studies:
        settings = Settings(effort=session.what_if.value("effort"))
        start_sweep(
            session,
            name,
            lesson.study(load_case(lesson.case), settings, lesson.axes, lesson.changes),
        )
    background = session.studies[name]
    text.headline(lesson.question)
    follow_sweep(background)
    st.markdown(f"**What to look at.** {lesson.look_at}")
    st.page_link(
        page(lesson.page),
        label=f"Open the {TITLES[lesson.page]} page",
        icon=":material/arrow_forward:",
    )
    if st.toggle("Show the answer", key=f"answer to {name}"):
        if background.study.is_whole:
            st.markdown(text.literal(lesson.answer(background.study)))
        text.chart(sweep_figure(background.study, lesson.measure), "lesson chart", name)


chosen = session.what_if.lesson
if chosen not in questions:
    if chosen:
        text.warn(f"There is no lesson named {chosen[:40]}. Choose one below.")
    with text.errors_shown():
        show_claims(session)
    st.markdown("**Lessons.** Each has its own address, which you can hand out.")
    for address, (title, question) in questions.items():
        with st.container(horizontal=True, vertical_alignment="center"):
            st.button(title, width=300, on_click=choose, args=(address,))
            st.container(width="stretch").markdown(question)
    st.stop()

st.button("All lessons", icon=":material/arrow_back:", type="tertiary", on_click=choose, args=("",))
with text.errors_shown():
    if chosen == GAME_ADDRESS:
        show_game(session)
    else:
        show_lesson(lessons[chosen])
