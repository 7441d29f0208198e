"""What does a change of settings do?"""

import streamlit as st

from caes_model.narrative.findings import comparison_finding
from caes_model.plots.cavern import pressure_comparison_figure
from caes_model.plots.commitment import Other, commitment_figure
from caes_model.results.difference import difference
from caes_model.studies.compare import aligned_commitment, input_differences, outcomes
from caes_model.ui import text
from caes_model.ui.kept import kept
from caes_model.ui.pickers import pick_scenario
from caes_model.ui.session import CURRENT_RESULT, LONGEST_NAME, current_session
from caes_model.ui.strip import result_page

MOST_PINS = 12

session, current = current_session(), result_page().result
pins = session.locker.pins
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
        name = name or next(f"Pin {n}" for n in range(1, MOST_PINS + 2) if f"Pin {n}" not in pins)
        if session.locker.is_taken("pin", name) or name == CURRENT_RESULT:
            text.refuse(f"The name {name} is taken; choose another, or unpin that result.")
        elif len(pins) >= MOST_PINS:
            text.refuse(f"There are already {MOST_PINS} pins; unpin one first.")
        else:
            with text.errors_shown(), st.spinner("Waiting for a schedule with these settings"):
                session.locker.put(name, current := session.answer())
                session.choices["compare A"] = name
if not pins:
    with opening:
        text.headline(
            "Pin this result, change a setting in the sidebar, and the two appear side by side."
        )
    st.stop()

results = pins | {CURRENT_RESULT: current}
with st.container(horizontal=True, vertical_alignment="bottom"):
    first = kept(st.selectbox, "A", "compare A", list(pins)[-1], options=list(pins), width=240)
    second = kept(st.selectbox, "B", "compare B", CURRENT_RESULT, options=list(results), width=240)
    if st.button("Unpin A"):
        with session.refusals_noted():
            session.delete("pin", first)
        st.rerun()
a, b = results[first], results[second]
with opening:
    text.headline(comparison_finding(difference(b, a)))

left, right = st.columns(2)
with left:
    st.markdown("**Inputs that differ**")
    if len(differences := input_differences(a, b)):
        text.table(differences)
    else:
        st.caption("None. Change a setting in the sidebar.")
with right:
    st.markdown("**Outcomes**")
    text.table(outcomes({"A": a, "B": b}))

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
