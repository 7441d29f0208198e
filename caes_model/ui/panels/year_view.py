"""The Year page's first view: the plant in its power system, over many days."""

import streamlit as st

from caes_model.case.case import Case
from caes_model.case.settings import Settings
from caes_model.narrative import year as words
from caes_model.narrative.money import dollars
from caes_model.plots.dispatch import dispatch_chart
from caes_model.plots.ledger import parts_chart
from caes_model.plots.year import air_figure, calendar_figure, duration_figure
from caes_model.readers.systems.rts_gmlc import RtsGmlc, zip_files
from caes_model.ui import text
from caes_model.ui.downloads import download_button
from caes_model.ui.kept import kept
from caes_model.ui.navigation import page
from caes_model.ui.panels.assumptions import assumed_finance
from caes_model.ui.panels.progress import show_mismatch, show_progress
from caes_model.ui.panels.series_upload import uploaded_files
from caes_model.ui.pickers import pick_plant
from caes_model.ui.server import caps
from caes_model.ui.session import Session
from caes_model.year.calendar import make_calendar
from caes_model.year.folder import load_day
from caes_model.year.hosted import HostedYear
from caes_model.year.run import USUAL, Year
from caes_model.year.summary import Summary

_SPREAD_WEEKS = 4
_SPREAD_DAYS = 7 * _SPREAD_WEEKS
_SPANS = {_SPREAD_DAYS: "A week of each season", 7: "A week", 30: "A month", 365: "A year"}
_UPLOADS, _OWN, _MADE_UP = "Your uploads", "RTS-GMLC's own", "Made up"


def without_chords(settings: Settings) -> Settings:
    """The bilinear models are for the MILP's sake, and neither a year nor a market has one."""
    cavern = USUAL.cavern if settings.linearized else settings.cavern
    return USUAL.replace(solver=settings.solver, cavern=cavern)


def show_year(session: Session, case: Case) -> None:
    opening = st.container()
    _show_start(session, case)
    background = session.studies.get("year")
    if background:
        show_progress(background, lambda: words.progress_line(background.study.year))
    if background is None or not background.study.year.records:
        with opening:
            text.headline(
                "One day can flatter a plant. Run days in order, with the air, its heat and the "
                "units' state carried across each midnight."
            )
        return
    year = background.study.year
    summary = _summary(year)
    with opening:
        text.headline(words.year_finding(summary))
        worth = st.empty()
        asked = without_chords(session.problem[1]) if session.problem else year.settings
        if background.study.case != case or asked.cavern != year.settings.cavern:
            show_mismatch("These days do")
    _show_days(session, year, summary)
    if finance := assumed_finance():
        worth.markdown(text.literal(words.worth_finding(summary, finance)))
    air, duration = st.columns([2, 1])
    with air:
        text.chart(air_figure(summary, pick_plant(year.calendar.case)), "air", year.out.name)
    with duration:
        text.chart(duration_figure(summary), "duration", year.out.name)
    text.table(summary.in_words())
    text.caption(words.doubt_finding(summary))
    download_button("Download the days (CSV)", lambda: summary.days.to_csv(index=False), "days.csv")
    text.notes(list(year.calendar.notes))


def _summary(year: Year) -> Summary:
    """It replays every day, and so is made again only for new days."""
    about = id(year), len(year.records)
    if st.session_state.get("summary", (None,))[0] != about:
        st.session_state["summary"] = about, Summary(year)
    summary: Summary = st.session_state["summary"][1]
    return summary


def _show_start(session: Session, case: Case) -> None:
    uploads, sources = session.locker.uploads, [_MADE_UP]
    is_zip = "opened" in uploads and uploads["opened"].label.lower().endswith(".zip")
    if is_zip and session.case.name.startswith("RTS-GMLC"):
        sources.insert(0, _OWN)
    if "wind" in uploads or "load" in uploads:
        sources.insert(0, _UPLOADS)
    spans = [days for days in _SPANS if days <= caps().year_days] or [caps().year_days]
    with st.container(horizontal=True, vertical_alignment="bottom"):
        days = kept(
            st.selectbox,
            "Length",
            "year length",
            spans[0],
            options=spans,
            format_func=lambda n: _SPANS.get(n, f"{n} days"),
            width=220,
        )
        source = kept(
            st.selectbox,
            "Wind and load",
            f"year from {sources}",
            sources[0],
            options=sources,
            width=200,
            help="Upload longer series, or a zip of RTS-GMLC, on the page Case and files.",
        )
        pressed = st.button("Run", type="primary")
    if pressed and session.problem:
        settings = session.problem[1]
        with text.errors_shown():
            files = uploaded_files(session, case) if source == _UPLOADS else None
            data = uploads["opened"].files()[0].data if source == _OWN else None
            system = RtsGmlc(zip_files(data)) if data else None
            if days == _SPREAD_DAYS:
                calendar = make_calendar(case, None, files, system, weeks=_SPREAD_WEEKS)
            else:
                calendar = make_calendar(case, days, files, system)
            session.start("year", HostedYear(case, calendar, without_chords(settings)))


def _show_days(session: Session, year: Year, summary: Summary) -> None:
    def choose_day() -> None:
        for point in st.session_state["calendar"]["selection"]["points"]:
            session.choose("day", int(summary.days["day"].iloc[point["point_index"]]) - 1)

    days, parts = st.columns([2, 1])
    with days:
        figure = calendar_figure(summary)
        text.chart(figure, "calendar", year.out.name, on_select=choose_day, selection_mode="points")
    with parts:
        text.chart(parts_chart(summary.ledger, 250), "parts")
    if (day := session.choices.get("day")) not in year.records:
        st.caption("Click a day to see it.")
        return
    with text.errors_shown(), st.container(border=True):
        result, without = load_day(year.out, day)
        with st.container(horizontal=True, vertical_alignment="center"):
            costs = f"{dollars(result.total_cost)}, against {dollars(without.total_cost)}"
            st.markdown(text.literal(f"Day {day + 1} costs {costs} without CAES."))
            if st.button("Open it on every page"):
                session.open_result(result, without)
                st.switch_page(page("overview"))
        text.chart(dispatch_chart(result, 0), "day")
