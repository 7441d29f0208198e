"""Saving and opening cases and results."""

import re
from functools import partial
from typing import Any

import streamlit as st

from caes_model.case.case import Case
from caes_model.case.changes import SETTINGS
from caes_model.case.settings import Settings
from caes_model.case.sites import with_fitting_plant
from caes_model.narrative.money import counted, listed
from caes_model.narrative.plant import added_finding
from caes_model.plots.report import html_report, workbook_report
from caes_model.readers import foreign
from caes_model.readers.case_files import case_to_json
from caes_model.readers.series.reading import File
from caes_model.readers.systems.importing import import_system
from caes_model.readers.workbook import case_to_workbook
from caes_model.results.files import is_result, result_to_json, verified_result
from caes_model.results.pypsa.flows import result_files
from caes_model.results.pypsa.folder import zipped
from caes_model.results.pypsa.network import case_files
from caes_model.results.result import Result
from caes_model.ui import text
from caes_model.ui.downloads import download_button
from caes_model.ui.kept import kept
from caes_model.ui.panels.uploads import reading_of, uploaded
from caes_model.ui.session import Session


def contents(case: Case) -> str:
    nouns = {"buses": "bus", "lines": "line", "units": "unit", "wind_farms": "wind farm"}
    parts = ", ".join(counted(len(getattr(case, table)), noun) for table, noun in nouns.items())
    return (
        f"{case.name} has {parts} and {counted(len(case.plants), 'CAES plant')}, over "
        f"{counted(case.hours, 'hour')}."
    )


def _downloads(case: Case, suffix: str, files: dict[str, tuple[Any, str]]) -> None:
    stem = re.sub(r"[^\w-]+", "-", case.name).strip("-") or "case"
    with st.container(horizontal=True):
        for label, (write, ending) in files.items():
            download_button(label, write, f"{stem}{suffix}.{ending}", icon=":material/download:")


def show_saving(session: Session) -> None:
    if view := session.tab.now.view:
        st.markdown("**Save the result.** The JSON holds its case too, and opens here again.")
        compared = view.result, view.no_caes, view.constant
        files = {
            "Report (HTML)": (partial(html_report, *compared), "html"),
            "Workbook": (partial(workbook_report, *compared), "xlsx"),
            "Result (JSON)": (partial(result_to_json, view.result), "json"),
            "PyPSA folder (zip)": (lambda: zipped(result_files(view.result)), "zip"),
        }
        _downloads(view.result.case, "-result", files)
    what_if, case = session.what_if, session.problem[0] if session.problem else session.case
    words = "**Save the case** as it is on show, with the sidebar's changes."
    if apart := [SETTINGS[f].words.lower() for f in what_if.changes if f in Settings.model_fields]:
        words += f" A case does not hold how it is solved, so this leaves out: {listed(apart)}."
    st.markdown(words)
    _downloads(
        case,
        "",
        {
            "Case (JSON)": (partial(case_to_json, case), "json"),
            "Case (workbook)": (partial(case_to_workbook, case), "xlsx"),
            "PyPSA network (zip)": (lambda: zipped(case_files(case)), "zip"),
        },
    )
    if what_if.source.version:
        st.markdown("**Share.** A link cannot carry your own case. Send a JSON file instead.")
    else:
        st.markdown("**Share.** The address in your browser carries the sidebar's settings.")


def _read(files: list[File], day: str | None) -> Result | tuple[Case, list[str]]:
    name, data = files[0]
    if name.lower().endswith(".json") and is_result(data):
        return verified_result(data)
    return import_system(name, data, day)


def show_opening(session: Session) -> None:
    label = "Open a case, a saved result, or a system: MATPOWER, pglib-uc, or a zip of RTS-GMLC"
    upload = uploaded(session, label, "opened", ["json", "xlsx", "m", "zip", *foreign.ENDINGS])
    if upload is None:
        return
    day = ""
    if upload.label.lower().endswith(".zip"):
        example = "The first, or one like 2020-07-06"
        day = kept(st.text_input, "Day", "day", "", upload, placeholder=example).strip()
    with text.errors_shown(upload.label):
        found = reading_of(upload, _read, day or None)
        if isinstance(found, Result):
            st.markdown(
                text.literal(
                    f"A result for {found.case.name}, verified at ${found.total_cost:,.0f}."
                )
            )
            is_on_show = not session.what_if.changes and any(
                (each.case, each.total_cost) == (found.case, found.total_cost)
                for each in session.what_if.source.results
            )
            if st.button("Show this result", type="primary", disabled=is_on_show):
                session.open_result(found)
                st.rerun()
            return
        case, notes = found
        preview = st.empty()
        if not case.plants and kept(
            st.toggle, "With a CAES plant that suits it", "plant", False, upload
        ):
            plain, case = case, with_fitting_plant(case)
            notes = [added_finding(plain, case), *notes]
        preview.markdown(text.literal(contents(case)))
        if st.button("Use this case", type="primary", disabled=case == session.case):
            session.show(session.shelf.save_case(case))
            st.rerun()
        st.markdown("\n".join(f"- {text.literal(note)}" for note in notes))
