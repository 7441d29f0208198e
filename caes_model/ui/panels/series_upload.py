"""Bringing series of wind, load or prices."""

from dataclasses import dataclass
from typing import Any

import streamlit as st

from caes_model.case.case import Case
from caes_model.errors import InputError
from caes_model.plots.operation import profile_figure
from caes_model.readers.profiles.taking import (
    LOAD_SCALES,
    WIND_SCALES,
    Files,
    with_files,
)
from caes_model.readers.series.channels import Wanted
from caes_model.readers.series.measures import Kind
from caes_model.readers.series.reading import File, Outline, read_series
from caes_model.readers.series.series import Series
from caes_model.readers.tables.description import LAYOUTS, Description
from caes_model.readers.tables.units import units_of
from caes_model.ui import text
from caes_model.ui.kept import kept
from caes_model.ui.panels import uploads
from caes_model.ui.session import Session
from caes_model.visitors.uploads import Upload

_SPREADS = {"sum": "Summed", "farms": "One for each farm", "scenarios": "One for each scenario"}
_KINDS: tuple[Kind, Kind] = "load", "wind"
_STRAYS = {"keep": "Keep them", "drop": "Drop them"}


@dataclass(frozen=True)
class _Reading:
    """The outline is there after a refusal too, so that the visitor can choose from it."""

    outline: Outline
    series: Series | None = None
    refusal: str = ""

    @property
    def size_bytes(self) -> int:
        return self.series.size_bytes if self.series else 0


def _read(files: list[File], wanted: Wanted, description: Description) -> _Reading:
    outline = Outline()
    try:
        return _Reading(outline, read_series(files, wanted, description, outline))
    except InputError as error:
        return _Reading(outline, refusal=str(error))


def _reading(upload: Upload, wanted: Wanted) -> _Reading:
    return uploads.reading_of(upload, _read, wanted, uploads.description_of(upload))


def series_of(upload: Upload, wanted: Wanted) -> Series:
    reading = _reading(upload, wanted)
    if reading.series is None:
        raise InputError(reading.refusal)
    return reading.series


def uploaded_files(session: Session, case: Case) -> Files:
    """The visitor's load and wind, as they have described them."""
    brought = session.locker.uploads
    series = {k: series_of(brought[k], Wanted.of(k, case)) for k in _KINDS if k in brought}
    load, wind = (brought[kind].said if kind in brought else {} for kind in _KINDS)
    return Files(
        series.get("load"),
        series.get("wind"),
        load.get("day") if "load" in series else wind.get("day"),
        load.get("scale") or "auto",
        wind.get("scale"),
        wind.get("day"),
    )


def series_upload(session: Session, label: str, slot: str) -> Upload | None:
    explanation = "CSV or XLSX, as it was downloaded. Several files are joined."
    return uploads.uploaded(session, label, slot, uploads.TABLE_ENDINGS, explanation, many=True)


def show_choices(upload: Upload, wanted: Wanted) -> None:
    """Nothing is filled or dropped unasked. A series beside another has that one's day and rate."""
    kind, reading, is_beside = wanted.kind, _reading(upload, wanted), bool(wanted.role)
    outline, days = reading.outline, reading.series.days if reading.series else []
    with st.container(horizontal=True, vertical_alignment="bottom"):
        uploads.several(upload, f"Columns of {kind}", "columns", outline.columns)
        uploads.show_row_choice(upload, outline, kind)
        # Wind of a single day may still have to be told to meet a load of another.
        has_choice = len(days) > 1 or upload.said.get("day") or (days and kind == "wind")
        if has_choice and not is_beside:
            uploads.choice(upload, f"First day of {kind}", "day", days)
        if kind == "wind":
            uploads.choice(upload, "Wind is", "scale", WIND_SCALES)
        elif kind == "load":
            uploads.choice(upload, "Load is", "scale", LOAD_SCALES)
    with st.container(horizontal=True, vertical_alignment="bottom"):
        kept(
            st.number_input,
            f"Fill gaps in {kind} of up to (h)",
            "fill_gaps_h",
            0.0,
            upload,
            min_value=0.0,
            max_value=24.0 * 366,
            step=1.0,
            format="%g",
            width=220,
        )
        if kind == "price" and not is_beside:
            rate = {"min_value": 1e-6, "value": None, "format": "%g", "placeholder": "Look it up"}
            kept(st.number_input, "Exchange rate, for one dollar", "rate", None, upload, **rate)
        elif kind != "price":
            uploads.choice(upload, f"Stray readings of {kind}", "strays", _STRAYS, "Ask")
    with st.expander("Correct how it is read"):
        uploads.show_corrections(upload, outline)
        with st.container(horizontal=True):
            uploads.choice(upload, "Layout", "layout", LAYOUTS)
            step = "Step, if it has no times (min)"
            limits = {"min_value": 0.1, "max_value": 1440.0, "value": None}
            kept(st.number_input, step, "step_minutes", None, upload, **limits)
            if kind == "price":
                example = "EUR/MW/h" if wanted.role == "reserve" else "ct/kWh"
                kept(
                    st.text_input,
                    "Unit",
                    "unit",
                    "",
                    upload,
                    placeholder=f"Detect, or {example}",
                )
            else:
                uploads.choice(upload, "Unit", "unit", units_of("power", "energy", "share"))
            if kind == "wind":
                uploads.choice(upload, "Several columns are", "spread", _SPREADS)


def show_series(session: Session) -> None:
    """Both are read and used together, since the load sets the wind's day and its full size."""
    verdict, previews = st.container(), dict[str, Any]()
    for kind in _KINDS:
        if upload := series_upload(session, f"{kind.capitalize()} series", kind):
            show_choices(upload, Wanted.of(kind, session.case))
            previews[kind] = st.container()
    if not previews:
        return
    with verdict, text.errors_shown(""):
        files = uploaded_files(session, session.case)
        case, notes = with_files(session.case, files)
        solved = session.as_solved(case)
        for name, window in files.windows(case, 3600 * case.hours).items():
            figure = profile_figure(solved, name, window.filled(solved.periods, solved.step_s))
            with previews[name]:
                uploads.show_reading(figure, window.series.in_words, name)
                text.notes(notes[name][1:])
        with st.container(horizontal=True, vertical_alignment="center"):
            label = f"Use this {' and '.join(previews)}"
            is_used = st.button(label, type="primary", disabled=case == session.case)
            st.markdown(text.literal(" ".join(map(solved.peak_in_words, _KINDS))))
        if is_used:
            session.edit_case(case)
            st.rerun()
