"""Starting a year, and following it."""

import streamlit as st

from caes_model.narrative.year import progress_line
from caes_model.readers.systems.rts_gmlc import RtsGmlc, zip_files
from caes_model.ui import text
from caes_model.ui.server import caps, job_queue
from caes_model.ui.session import Session
from caes_model.year.background import BackgroundYear
from caes_model.year.calendar import Files, make_calendar
from caes_model.year.run import USUAL

_SPANS = {7: "A week", 30: "A month", 365: "A year"}
_POLL_S = 1.0


def show_start(session: Session) -> None:
    name, data = session.locker.files.get("opened", ("", b""))
    sources = ["Your uploads"] * bool(session.series)
    sources += ["RTS-GMLC's own"] * (
        name.lower().endswith(".zip") and session.case.name.startswith("RTS-GMLC")
    )
    with st.container(horizontal=True, vertical_alignment="bottom"):
        spans = [days for days in _SPANS if days <= caps().year_days] or [caps().year_days]
        days = st.selectbox(
            "Length", spans, format_func=lambda n: _SPANS.get(n, f"{n} days"), width=160
        )
        source = st.selectbox(
            "Wind and load",
            [*sources, "Made up"],
            width=200,
            help="Upload longer series, or a zip of RTS-GMLC, on the page Case and files.",
        )
        pressed = st.button("Run", type="primary", disabled=bool(session.input_error))
    if pressed and session.problem:
        case, settings = session.problem
        (wind, wind_scale), (load, load_scale) = (
            session.series.get(kind, (None, None)) if source == "Your uploads" else (None, None)
            for kind in ("wind", "load")
        )
        with text.errors_shown():
            system = RtsGmlc(zip_files(data)) if source == "RTS-GMLC's own" else None
            calendar = make_calendar(
                case, days, Files(wind, load, None, wind_scale, load_scale or "auto"), system
            )
            if session.year:
                session.year.cancel()
            # The bilinear models are for the MILP's sake, and a year has no need of that.
            chosen = USUAL.replace(
                solver=settings.solver,
                cavern=USUAL.cavern if settings.linearized else settings.cavern,
            )
            session.year = BackgroundYear(calendar, chosen, job_queue(), f"{session.owner} year")
            st.session_state["year of"] = session.problem[0]


def show_progress(background: BackgroundYear) -> None:
    drawn = len(background.year.records), background.running
    st.fragment(_progress, run_every=_POLL_S if background.running else None)(background, drawn)


def _progress(background: BackgroundYear, drawn: tuple[int, bool]) -> None:
    year = background.year
    # A long year is redrawn less often, since each time replays all its days.
    if len(year.records) > drawn[0] * 1.05 or background.running != drawn[1]:
        st.rerun()
    if not year.is_whole:
        with st.container(horizontal=True, vertical_alignment="center"):
            st.progress(
                len(year.records) / year.calendar.days,
                progress_line(year)
                if background.running
                else f"Stopped after {len(year.records)} days",
            )
            if background.running:
                st.button("Cancel", on_click=background.cancel)
            else:
                st.button("Resume", on_click=background.resume)
    if background.error:
        text.refuse(background.error)
