"""What is compressed air storage, what does the day cost, and what does the plant save?"""

import streamlit as st

from caes_model.narrative.findings import cost_finding, proven_range
from caes_model.narrative.plant import energy_finding
from caes_model.plots.operation import dispatch_figure
from caes_model.plots.plant import energy_figure, moment, plant_drawing
from caes_model.results.accounting import cost_components
from caes_model.service.what_if_run import View
from caes_model.studies.compare import outcomes, saving, saving_change
from caes_model.ui import text
from caes_model.ui.figures import figure, show_move
from caes_model.ui.pickers import pick_period, pick_plant, pick_scenario
from caes_model.ui.strip import offer_a_plant, result_or_none, wait_for_result


def penalty(each: View) -> float:
    return cost_components(each.result.case, each.result.schedule)["Curtailment"]


@st.fragment
def show_plant(view: View, scenario: int, plant: int) -> None:
    drawing, case = st.container(), view.result.case
    now = moment(view.result, scenario, plant, pick_period(case, case.periods // 8))
    drawing.markdown(plant_drawing(now), unsafe_allow_html=True)


view = result_or_none()
left, right = st.columns([2, 3], gap="medium")
with left.container(key="opening"):
    st.header("Compressed air energy storage", anchor=False)
    st.markdown(
        "When wind is left over, a compressor stores it as compressed air in a salt cavern. "
        "When power is dear, that air drives a turbine."
    )
if view is None:
    with right:
        wait_for_result()

result, no_caes, previous = view.result, view.no_caes, view.previous
with st.container(horizontal=True):
    figure(
        view,
        "Expected cost",
        lambda v: v.result.total_cost,
        "$",
        change=saving(view.ghost, result) if view.ghost else None,
        help="The sum of the next two, as the mean over the wind scenarios.",
    )
    figure(
        view,
        "Running the system",
        lambda v: v.result.total_cost - penalty(v),
        "$",
        help="Fuel, starts, reserve, and any shortfall.",
    )
    figure(
        view,
        "Curtailment penalty",
        penalty,
        "$",
        help="A price that the case puts on wind that is not used. Nobody burns fuel for it.",
    )
    figure(
        view,
        "Saving (provisional)" if view.saving_is_provisional else "Saving from CAES",
        lambda v: saving(v.no_caes, v.result).dollars if v.no_caes else None,
        "$",
        change=saving_change((previous.no_caes, previous.result), (no_caes, result))
        if previous and previous.no_caes and no_caes
        else None,
        help="The difference between the best schedules found with and without the plants.",
    )
proven = no_caes and proven_range(saving(no_caes, result))
words, choices = st.columns([3, 2])
with words.container(gap=None):
    show_move(view)
    text.caption(f"The saving is proven to be {proven}." if proven else "")
with choices.container(horizontal=True, horizontal_alignment="right"):
    scenario, plant = pick_scenario(result.case), pick_plant(result.case)
with left:
    show_plant(view, scenario, plant)
    offer_a_plant()
with right.container(gap=None):
    text.headline(cost_finding(result, no_caes, view.saving_is_provisional))
    text.chart(
        dispatch_figure(result, scenario, view.ghost),
        "dispatch",
        result.case.name,
    )

notes = [
    "CAES power is positive while discharging. Supply stands above the load while the plant "
    "charges. "
    "Curtailed wind is drawn on top, and is not generated.",
    *(f"Note: {words}" for words, is_small in result.shortfalls().items() if is_small),
]
text.caption("\n".join(notes))
with st.expander("Cost by component"):
    text.table(outcomes(({"Without CAES": no_caes} if no_caes else {}) | {"This schedule": result}))
if (
    result.case.plants
    and (energy := st.expander("Energy through the plant", key="energy", on_change="rerun")).open
):
    with energy:
        st.markdown(text.literal(energy_finding(result)))
        text.chart(energy_figure(result), "energy chart")
with st.expander("About this case"):
    st.text(result.case.description or "It has no description.")
