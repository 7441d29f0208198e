"""What is compressed air storage, what does the day cost, and what does the plant save?"""

import streamlit as st

from caes_model.narrative.money import saving_finding
from caes_model.narrative.plant import day_finding, energy_finding, what_it_is
from caes_model.plots.dispatch import dispatch_chart
from caes_model.plots.energy import energy_figure
from caes_model.plots.ledger import parts_chart
from caes_model.plots.operation import reasons_figure
from caes_model.results.view import View
from caes_model.studies.compare import outcomes
from caes_model.ui import text
from caes_model.ui.figures import cost_figure, saving_figure, show_move
from caes_model.ui.panels.plant_day import show_plant_day
from caes_model.ui.panels.prices import prices_when_ready
from caes_model.ui.pickers import pick_plant, pick_scenario
from caes_model.ui.session import current_session
from caes_model.ui.strip import offer_a_plant, result_or_none, wait_for_result

PARTS_HEIGHT = 110


def show_parts(view: View) -> bool:
    """Whether there are any. After a move, those of the change in cost come first."""
    bars = {}
    if (
        view.ghost
        and view.is_steady
        and (change := view.result.ledger - view.ghost.ledger).drawn_parts()
    ):
        bars["Change in cost"] = change
    if view.no_caes and view.saving and abs(view.saving.dollars) >= 0.5:
        bars["Saving"] = view.no_caes.ledger - view.result.ledger
    if bars:
        with st.container(key="bars"):
            name = next(iter(bars))
            if len(bars) > 1:
                name = st.radio("Bars", list(bars), horizontal=True, label_visibility="collapsed")
            else:
                st.caption(f"{name}, by part")
        text.chart(parts_chart(bars[name], PARTS_HEIGHT - 28), "parts")
    return bool(bars)


session, view = current_session(), result_or_none()
left, right = st.columns([2, 3], gap="medium")
with left.container(key="opening"):
    st.header("Compressed air energy storage", anchor=False)
    what = what_it_is(view.result.case if view else session.case)
    opening = st.empty()
    opening.markdown(what)
if view is None:
    with right:
        wait_for_result()

result, no_caes = view.result, view.no_caes
figures, parts, choices = st.columns([8, 8, 4.2])
with figures.container(horizontal=True):
    cost_figure(view)
    if result.case.plants:
        saving_figure(view)
answer = right.container(key="answer", gap=None)
with answer:  # Before any chart, which takes longer.
    text.headline(saving_finding(result, no_caes, view.saving, view.is_working))
about_charts = (
    "CAES power is positive while discharging. Supply stands above the load while the plant "
    "charges. Curtailed wind is drawn on top, and is not generated."
)
with parts.container(height=PARTS_HEIGHT, border=False, gap=None):
    if show_parts(view):
        about_charts += (
            " The bars show where the saving comes from, or the change in cost; a penalty is a "
            "price that the case sets, and nobody pays it."
        )
show_move(view)
with choices.container(horizontal=True):
    scenario, plant = pick_scenario(result.case), pick_plant(result.case)
if result.case.plants:
    opening.markdown(f"{what} {day_finding(result, scenario, plant)}")
with left:
    show_plant_day(result, scenario, plant)
    offer_a_plant()
with answer:
    text.chart(dispatch_chart(result, scenario, view.ghost), "dispatch", result.case.name)

notes = [
    about_charts,
    *(f"Note: {words}" for words, is_small in result.shortfalls().items() if is_small),
]
text.caption("\n".join(notes))
if (
    result.case.plants
    and (why := st.expander("Reserve and price at the plant", key="why", on_change="rerun")).open
):
    with why:
        prices = prices_when_ready(result)
        text.chart(
            reasons_figure(result, scenario, plant, prices.per_mwh if prices else None), "why chart"
        )
if (costs := st.expander("Cost by component", key="costs", on_change="rerun")).open:
    with costs:
        without = {"Without CAES": no_caes} if no_caes else {}
        text.table(outcomes(without | {"This schedule": result}))
if (
    result.case.plants
    and (energy := st.expander("Energy through the plant", key="energy", on_change="rerun")).open
):
    with energy:
        st.markdown(text.literal(energy_finding(result)))
        text.chart(energy_figure(result), "energy chart")
with st.expander("About this case"):
    st.text(result.case.sources_and_assumptions or "It has no description.")
