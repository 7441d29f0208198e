"""What does a change of settings do?"""

from typing import Any

import streamlit as st

from caes_model.case.settings import truest_cavern
from caes_model.errors import InputError
from caes_model.narrative.cavern import breach_finding
from caes_model.narrative.findings import comparison_as_run, comparison_finding
from caes_model.plots.cavern import pressure_comparison_figure
from caes_model.plots.commitment import Other, commitment_figure
from caes_model.results.difference import difference
from caes_model.results.replay import breaches
from caes_model.results.result import Result
from caes_model.studies.compare import aligned_commitment, input_differences, outcomes
from caes_model.ui import text
from caes_model.ui.kept import kept
from caes_model.ui.panels.as_run import as_run
from caes_model.ui.panels.kept_things import listed_versions, show_delete
from caes_model.ui.pickers import pick_scenario
from caes_model.ui.session import current_session
from caes_model.ui.strip import result_or_none, wait_for_result
from caes_model.ui.waiting import wait_unless_replaced
from caes_model.visitors.shelf import CURRENT_RESULT, LONGEST_NAME, Pin

MOST_PINS = 12


def pin(name: str) -> None:
    taken = [each.name for each in session.shelf.live("pin")]
    if name in (*taken, CURRENT_RESULT):
        raise InputError(f"the name {name!r} is taken; choose another, or unpin that result")
    if len(taken) >= MOST_PINS:
        raise InputError(f"there are already {MOST_PINS} pins; unpin one first")
    wait_unless_replaced(lambda: session.tab.refresh().has_answered)
    now = session.tab.now
    if not (now.view and now.view.is_current):
        raise InputError(
            "these settings have no schedule yet; the one on show is from earlier ones"
        )
    is_improving = now.view.is_working or now.may_improve
    saved = session.shelf.save_pin(name or "Pin 1", Pin(now.view.result, is_improving))
    session.choose("compare A", saved.id)


def result_of(chosen: str, label: str) -> Result:
    if chosen == CURRENT_RESULT:
        return (view or wait_for_result()).result
    found: Pin = session.shelf.open(pins[chosen])
    if found.was_improving:
        text.caption(
            f"{label} was still improving when it was pinned, so its settings may do better. Pin "
            "them again once the status is Verified."
        )
    return found.result


# The page goes on while a new case has no result, or a click on Pin would be lost.
session, view = current_session(), result_or_none()
opening = st.container()
with (
    st.form("pin", border=False, clear_on_submit=True),
    st.container(horizontal=True, vertical_alignment="bottom"),
):
    name = st.text_input(
        "Name for the current result",
        max_chars=LONGEST_NAME,
        placeholder="For example: 35% wind",
        width=320,
    ).strip()
    if st.form_submit_button("Pin", icon=":material/push_pin:"):
        with text.errors_shown(), st.spinner("Waiting for a schedule with these settings"):
            pin(name)
            st.rerun()
pins = {each.id: each for each in listed_versions(session, "pin")}
if not pins:
    with opening:
        text.headline(
            "Pin this result, change a setting in the sidebar, and the two appear side by side."
        )
    st.stop()

names = {id_: each.name + (" (unpinned)" if each.retired_at else "") for id_, each in pins.items()}
look: dict[str, Any] = {"format_func": (names | {CURRENT_RESULT: CURRENT_RESULT}).get, "width": 240}
with st.container(horizontal=True, vertical_alignment="bottom"):
    first = kept(st.selectbox, "A", "compare A", list(pins)[-1], options=list(pins), **look)
    second = kept(
        st.selectbox, "B", "compare B", CURRENT_RESULT, options=[*pins, CURRENT_RESULT], **look
    )
    show_delete(session, pins[first], "Unpin A")
try:
    a, b = result_of(first, "A"), result_of(second, "B")
except InputError as error:
    text.refuse(str(error))
    st.stop()
cavern = truest_cavern([a.settings, b.settings])
run = as_run(session, {"A": a, "B": b}, cavern)
with opening:
    planned = comparison_finding(difference(b, a))
    text.headline(f"{planned} {comparison_as_run(run['A'], run['B'], cavern)}".strip())

left, right = st.columns(2)
with left:
    st.markdown("**Inputs that differ**")
    if len(differences := input_differences(a, b)):
        text.table(differences)
    else:
        st.caption("None. Change a setting in the sidebar.")
with right:
    st.markdown("**Outcomes**")
    text.table(outcomes({"A": a, "B": b}, run))
for label, result in (("A", a), ("B", b)):
    for p, plant in enumerate(result.case.plants):
        if breaches(result, p, cavern):
            text.caption(breach_finding(result, p, f"By {label}'s plan for {plant.name}", cavern))

scenario = pick_scenario(b.case)
if a.case.names("units") == b.case.names("units") and a.case.hours == b.case.hours:
    other = Other(aligned_commitment(a, b), ("in B", "in A"))
    text.chart(commitment_figure(b, scenario, other), "commitment")
else:
    for label, result in (("A", a), ("B", b)):
        st.markdown(f"**Commitment in {label}**")
        text.chart(
            commitment_figure(result, min(scenario, len(result.case.scenarios) - 1)),
            f"commitment {label}",
        )
if a.case.plants or b.case.plants:
    name = b.case.scenarios[scenario].name
    text.chart(pressure_comparison_figure({"A": a, "B": b}, name), "pressure")
