"""The sidebar: the case and four sliders, with the other settings folded. It shows the what-if."""

from collections.abc import Callable
from itertools import chain
from typing import Any

import streamlit as st

from caes_model.case.changes import SETTINGS
from caes_model.case.setting import Setting, as_text
from caes_model.exploring.ahead import span_of
from caes_model.exploring.what_if import WIND, WORK
from caes_model.readers.case_files import sample_names
from caes_model.readers.numbers import typed_number
from caes_model.ui import text
from caes_model.ui.kept import bound
from caes_model.ui.session import Session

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
_FOLDS = {"Model and solver": ("method", "system"), "Plant": ("site", "plant")}
_LIMITS = "pressure_min_bar", "pressure_max_bar"
_AS_IN_THE_CASE = "As in the case"


def show_sidebar(session: Session) -> None:
    what_if, case = session.what_if, session.case
    folded = [
        setting
        for group in chain(*_FOLDS.values())
        for field, setting in SETTINGS.items()
        if setting.group == group
        and not setting.span
        and what_if.has(field)
        and (field not in WORK or field == what_if.work)
    ]
    with st.sidebar:
        _case_choice(session)
        with st.container(key="remarks"):
            _remarks(session)
        with st.container(key="sliders"):
            _slider(session, SETTINGS[WIND])
            if case.plants:
                _pressure_limits(session)
                _slider(session, SETTINGS["switch_minutes"])
                _slider(session, SETTINGS["segments"])
        if len(case.plants) > 1:
            st.caption("These show the first plant. A change applies to all of them.")
        for title, groups in _FOLDS.items():
            if shown := [each for each in folded if each.group in groups]:
                with (fold := _fold(session, title)):
                    for setting in shown if fold.open else []:
                        _control(session, setting)
        lines = [
            f"{each.label}: {each.in_words(what_if.changes[each.field], case)}"
            for each in folded
            if each.field in what_if.changes
        ]
        if lines:
            changed = text.literal("\n".join(lines))
            st.container(key="changed").markdown(f"**Also changed**  \n{changed}")
        st.button(
            "Reset",
            "reset",
            icon=":material/restart_alt:",
            on_click=lambda: session.go(session.what_if.reset()),
            disabled=not what_if.changes,
            type="tertiary",
        )


def _fold(session: Session, title: str) -> Any:
    """The session remembers it, since Streamlit would close it on each change of page.

    It is not `bound`: a new default makes a new fold, which loses the keyboard's focus.
    """
    key = f"fold {title}"
    st.session_state[key] = session.folds.get(title, False)

    def remember() -> None:
        session.folds[title] = st.session_state[key]

    return st.expander(title, key=key, on_change=remember)


def _case_choice(session: Session) -> None:
    source, shelf = session.what_if.source, session.shelf
    names = {n: f"{n}: {_SAMPLES[n]}" if n in _SAMPLES else n for n in sample_names()}
    for each in sorted(shelf.live("case", "result"), key=lambda each: each.name):
        names[each.id] = f"{each.name}: {each.about}" if each.about else each.name
    names.setdefault(source.id, f"{source.name} (an earlier version): {source.case.name}")

    def choose(chosen: str) -> None:
        with session.refusals_noted():
            session.show(shelf.source(chosen, "" if chosen in sample_names() else chosen))

    about = "A sample system, or your own from the page Case and files."
    st.selectbox(
        "Case",
        list(names),
        list(names).index(source.id),
        format_func=names.__getitem__,
        help=text.literal(f"{about}\n\n{source.case.description}"),
        **bound("case", source.id, choose, look=names),
    )


def _remarks(session: Session) -> None:
    what_if = session.what_if
    if session.draft:
        text.warn("Your edits to this case's tables are not in use. Mend them on Case and files.")
    if what_if.source.results and not what_if.changes:
        st.caption("This is a stored result. A move solves its case anew, and Reset leads back.")


def _arguments(
    session: Session, setting: Setting, shown: Any, read: Callable[[Any], Any] = lambda new: new
) -> dict[str, Any]:
    """`read` turns what the widget reports into the setting's value."""
    binding = bound(setting.flag, shown, lambda new: session.change(**{setting.field: read(new)}))
    return {"label": setting.label, "help": setting.help, **binding}


def _slider(session: Session, setting: Setting) -> None:
    what_if, kind = session.what_if, setting.kind
    (low, high), value = span_of(what_if, setting.field), kind(what_if.value(setting.field))
    st.slider(
        min_value=kind(low),
        max_value=kind(high),
        value=value,
        step=kind(setting.step),
        format="%d" if kind is int else "%.4g",  # An imported system's wind has sixteen digits.
        disabled=not what_if.has(setting.field),
        **_arguments(session, setting, value),
    )


def _pressure_limits(session: Session) -> None:
    ends = [float(end) for field in _LIMITS for end in span_of(session.what_if, field)]
    value = float(session.what_if.value(_LIMITS[0])), float(session.what_if.value(_LIMITS[1]))
    st.slider(
        "Pressure limits (bar)",
        min(ends),
        max(ends),
        value,
        float(SETTINGS[_LIMITS[0]].step),
        "%g",
        help="The cavern's range. Unless the case says otherwise, it starts in the middle.",
        **bound(
            "limits", value, lambda new: session.change(**dict(zip(_LIMITS, new, strict=True)))
        ),
    )


def _control(session: Session, setting: Setting) -> None:
    case, value = session.case, session.what_if.value(setting.field)
    if setting.options:
        options = dict(setting.options(case))
        if session.what_if.default(setting.field) is None:
            options = {"": _AS_IN_THE_CASE} | options
        st.selectbox(
            options=list(options),
            index=list(options).index(value or ""),
            format_func=options.__getitem__,
            **_arguments(session, setting, value or "", lambda new: new or None),
        )
    elif setting.kind is bool:
        st.toggle(value=value, **_arguments(session, setting, value))
    elif setting.is_optional:  # A field for numbers cannot both begin with one and be emptied.
        typed = "" if value is None else as_text(value)
        st.text_input(
            value=typed,
            placeholder=f"{_AS_IN_THE_CASE}: {setting.in_words(None, case)}",
            **_arguments(session, setting, typed, lambda new: typed_number(new.strip() or None)),
        )
    else:
        st.number_input(
            value=setting.kind(value),
            step=setting.kind(setting.step),
            format="%d" if setting.kind is int else "%g",
            **_arguments(session, setting, value),
        )
