"""What frames every page: its name, and a sidebar of four controls with the rest folded."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import streamlit as st

from caes_model.methods.limits import step_warnings
from caes_model.readers.case_files import sample_names
from caes_model.ui import text
from caes_model.ui.browser import prepare_page
from caes_model.ui.controls import to_url
from caes_model.ui.downloads import send_downloads
from caes_model.ui.following import attend
from caes_model.ui.navigation import PRODUCT
from caes_model.ui.server import lockers
from caes_model.ui.session import Session, start_session

_SAMPLES = {
    "rts79": "the paper's grid",
    "classroom": "three buses",
    "solar": "sun and a battery",
    "huntorf": "the whole plant",
    "mcintosh": "Alabama's plant",
    "adiabatic": "stores its heat",
    "isobaric": "steady pressure",
    "two-plants": "two sites",
}
_FOLDED = {
    "Model and solver": (
        "cavern",
        "method",
        "solver",
        "effort",
        "time_limit_s",
        "gap_percent",
        "hours",
        "n_minus_1",
        "curtailment_per_mwh",
        "line_limits_percent",
    ),
    "Plant": (
        "caes",
        "stores",
        "plant_size_percent",
        "compressor_mw",
        "turbine_mw",
        "storage_hours",
        "initial_pressure_bar",
        "bus",
        "plant_kind",
        "gas_price_per_mwh",
        "fuel_cost_per_mwh",
        "start_cost",
        "no_load_pu",
        "max_pressure_fall_bar_per_h",
        "keep_final_mass",
    ),
}


@contextmanager
def frame(title: str) -> Iterator[None]:
    session = start_session()
    if title != session.title:  # A page names the runs that it shows.
        session.title, session.run.watched = title, set()
    with session.page.drawing():
        session.open_locker()
        case = "" if session.waits_for_key else session.case.name
        with st.container(key="unseen"):
            prepare_page(session.owner, session.locker.key, session.waits_for_key, case)
            send_downloads(session)
            attend(session)
        top = st.container(horizontal=True, vertical_alignment="center", key="top")
        top.markdown(f":gray[{PRODUCT} ›] **{title}**", width="content")
        if session.waits_for_key:
            st.stop()
        is_move = session.solve_what_is_asked()  # First, so that it runs as the sidebar is drawn.
        _sidebar(session)
        if is_move:
            session.wait_for_answer()
        session.write_url()
        _notices(session)
        session.top_row = top
        try:
            yield
        finally:
            session.top_row = None
            session.locker.save_choices()


def _sidebar(session: Session) -> None:
    with st.sidebar:
        _case_choice(session)
        if session.draft:
            text.warn(
                "Your edits to this case's tables are not in use. Mend them on Case and files."
            )
        _control(
            session, "wind_penetration_percent", slider=True, disabled=not session.case.wind_farms
        )
        if session.case.plants:
            _pressure_limits(session)
            _control(session, "switch_minutes", slider=True)
            _control(session, "segments", slider=True)
        if len(session.case.plants) > 1:
            st.caption("These show the first plant. A change applies to all of them.")
        for title, fields in _FOLDED.items():
            if shown := [field for field in fields if session.applies(field)]:
                with st.expander(title):
                    for field in shown:
                        _control(session, field)
        _folded_changes(session)
        st.button(
            "Reset",
            icon=":material/restart_alt:",
            on_click=session.reset,
            disabled=not session.changes(),
            type="tertiary",
        )


def _notices(session: Session) -> None:
    with st.container(key="notices"):
        lockers().keep(session.locker)
        while session.locker.notices:
            session.notices.append(session.locker.notices.pop(0))
        for notice in dict.fromkeys(session.notices):
            text.warn(notice)
        if session.input_error:
            text.refuse(session.input_error)
        elif session.problem and not session.run.result_of("this case"):
            for warning in step_warnings(*session.problem):
                text.warn(warning)


def _folded_changes(session: Session) -> None:
    folded, lines = {field for fields in _FOLDED.values() for field in fields}, []
    for field, value in session.changes().items():
        if field in folded:
            control = session.controls[field]
            lines.append(f"{control.label}: {(control.options or {}).get(value, to_url(value))}")
    if lines:
        st.container(key="changed").markdown(
            "**Also changed**  \n" + text.literal("\n".join(lines))
        )


def _unless_outdated(session: Session, callback: Callable[[], None]) -> Callable[[], None]:
    """A slow browser can still report a widget that a lesson or a new case has replaced."""
    edition = session.edition
    return lambda: callback() if session.edition == edition else None


def _case_choice(session: Session) -> None:
    names, key = session.case_names(), f"case {session.edition}"
    about = _SAMPLES | {name: case.name for name, case in list(session.locker.cases.items())}

    def choose() -> None:
        session.notices.clear()
        if st.session_state[key] in (*sample_names(), *session.locker.cases):
            session.choose_case(st.session_state[key])

    st.selectbox(
        "Case",
        names,
        names.index(session.case_name),
        format_func=lambda name: f"{name}: {about[name]}" if name in about else name,
        key=key,
        on_change=_unless_outdated(session, choose),
        help=text.literal(
            "A sample system, or your own from the page Case and files.\n\n"
            + session.case.description
        ),
    )


def _bound(session: Session, *fields: str) -> dict[str, Any]:
    """Widget arguments that write a change back to the session."""
    key, control = f"{fields[0]} {session.edition}", session.controls[fields[0]]

    def store() -> None:
        value = st.session_state[key]
        for field, new in zip(fields, value if len(fields) > 1 else [value], strict=True):
            if new != session.values[field] and any(s.field == field for s in session.sliders()):
                session.last_moved = field
            session.values[field] = new
        session.notices.clear()

    return {
        "label": control.label,
        "help": control.help,
        "key": key,
        "on_change": _unless_outdated(session, store),
    }


def _control(session: Session, field: str, slider: bool = False, disabled: bool = False) -> None:
    control, value, common = session.controls[field], session.values[field], _bound(session, field)
    if control.options is not None:
        options = list(control.options)
        st.selectbox(
            options=options,
            index=options.index(value),
            format_func=control.options.__getitem__,
            **common,
        )
    elif isinstance(value, bool):
        st.toggle(value=value, **common)
    else:
        widget: Any = st.slider if slider else st.number_input
        if control.default is None:  # Only a field that begins empty can be emptied again.
            st.session_state.setdefault(common["key"], value)
            value, common["placeholder"] = None, "As in the case"
        # An imported system's penetration has sixteen digits.
        shown = ("%.4g" if slider else "%g") if isinstance(control.step, float) else "%d"
        widget(
            min_value=control.low,
            max_value=control.high,
            value=value,
            step=control.step,
            format=shown,
            disabled=disabled,
            **common,
        )


def _pressure_limits(session: Session) -> None:
    fields = "pressure_min_bar", "pressure_max_bar"
    control, value = session.controls[fields[0]], tuple(session.values[field] for field in fields)
    st.slider(
        min_value=control.low,
        max_value=control.high,
        value=value,
        step=control.step,
        format="%g",
        **_bound(session, *fields),
    )
