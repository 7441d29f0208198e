"""What is the plant worth over many days?"""

import streamlit as st

from caes_model.narrative.findings import dollars
from caes_model.narrative.year import worth_finding, year_finding
from caes_model.plots.operation import dispatch_figure
from caes_model.plots.year import air_figure, calendar_figure, duration_figure
from caes_model.ui import text
from caes_model.ui.navigation import page
from caes_model.ui.panels.uploads import read_once
from caes_model.ui.panels.year_run import show_progress, show_start
from caes_model.ui.pickers import pick_plant
from caes_model.ui.session import current_session
from caes_model.year.folder import load_day
from caes_model.year.summary import Finance, Summary

session, opening = current_session(), st.container()
show_start(session)
background = session.year
if background:
    show_progress(background)
if background is None or not background.year.records:
    with opening:
        text.headline(
            "One day can flatter a plant. Run days in order, with the air, its heat and the "
            "units' state carried across each midnight."
        )
    st.stop()

year = background.year
summary = read_once("year", lambda *_: Summary(year), year.out, len(year.records))
with opening:
    text.headline(year_finding(summary))
if not session.problem or st.session_state.get("year of") != session.problem[0]:
    st.markdown(":orange-badge[From other settings] These days do not match the sidebar.")
text.caption(f"{' '.join(year.calendar.notes[:2])} Click a day to see it.")


def choose_day() -> None:
    for point in st.session_state["calendar"]["selection"]["points"]:
        st.session_state["day on show"] = int(summary.days["day"].iloc[point["point_index"]]) - 1


text.chart(
    calendar_figure(summary),
    "calendar",
    year.out.name,
    on_select=choose_day,
    selection_mode="points",
)
if (day := st.session_state.get("day on show")) in year.records:
    with text.errors_shown(), st.container(border=True):
        result, without = load_day(year.out, day)
        with st.container(horizontal=True, vertical_alignment="center"):
            st.markdown(
                text.literal(
                    f"Day {day + 1} costs {dollars(result.total_cost)}, against "
                    f"{dollars(without.total_cost)} without CAES."
                )
            )
            if st.button("Open it on every page"):
                session.open_result(result)
                st.switch_page(page("overview"))
        text.chart(dispatch_figure(result, 0), "day")

air, duration = st.columns([2, 1])
with air:
    text.chart(air_figure(summary, pick_plant(year.calendar.case)), "air", year.out.name)
with duration:
    text.chart(duration_figure(summary), "duration", year.out.name)
totals, worth = st.columns(2, gap="large")
with totals:
    text.table(summary.table())
    st.download_button(
        "Download the days (CSV)", summary.days.to_csv(index=False), "days.csv", on_click="ignore"
    )
with worth, text.errors_shown():
    st.markdown("**Assumptions**")
    with st.container(horizontal=True):
        assumed = {
            field: st.number_input(
                Finance.label_of(field), value=value, key=field, persist_state="session"
            )
            for field, value in Finance()
        }
    st.markdown(text.literal(worth_finding(summary, Finance.parse(assumed))))
