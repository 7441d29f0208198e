"""Does the cavern model matter? Two plans, each run on a truer cavern."""

from collections.abc import Callable

import streamlit as st

from caes_model.narrative import cavern as words
from caes_model.plots.cavern import cavern_figure
from caes_model.plots.charts import drawn_once
from caes_model.results.operation import Operation
from caes_model.results.replay import breaches, worst_error_bar
from caes_model.results.result import Result
from caes_model.results.view import View
from caes_model.studies.claims import WHOLE_RATINGS
from caes_model.studies.compare import errors_by_scenario, outcomes_as_run
from caes_model.ui import text
from caes_model.ui.browser import is_narrow
from caes_model.ui.figures import figure, show_move
from caes_model.ui.kept import kept
from caes_model.ui.navigation import page
from caes_model.ui.panels.as_run import as_run
from caes_model.ui.pickers import pick_plant, pick_scenario
from caes_model.ui.session import current_session
from caes_model.ui.strip import plant_page

CONSTANT, OTHER, MARGIN = "At constant temperature", "With the air's heat", "With a margin"
PATIENCE_S = 2


def tile(label: str, read: Callable[[View], Result | None], help_: str) -> None:
    def error_bar(each: View) -> float | None:
        found = read(each)
        if found is None or plant >= len(found.case.plants):
            return None
        return worst_error_bar(found, plant, scenario, cavern)

    figure(view, label, error_bar, " bar", 2, help=help_)


def breach_bar(each: View) -> float | None:
    """Of the limit that the verdict names."""
    if each.constant is None or plant >= len(each.constant.case.plants):
        return None
    found = breaches(each.constant, plant, cavern, scenario)
    return max((b.excess_bar for b in found if not breach or b.above == breach.above), default=0.0)


def margin_words(constant: Result) -> str:
    if view.no_margin_fits:
        return "No margin that would keep the true limits leaves this plant a plan."
    if view.with_margin is None:
        return "Looking for one." if session.tab.now.is_busy else "None was found yet."
    return words.margin_finding(constant, view.with_margin, view.with_heat)


def go_where_it_matters() -> None:
    session.go(session.what_if.on(session.shelf.source("rts79"), WHOLE_RATINGS))


session = current_session()
cavern = session.problem[1].reference_model if session.problem else "analytical"
can_choose = cavern == "analytical"
if can_choose and session.choices.get("real gas"):
    cavern = "detailed"
session.tab.judge_by(cavern)
view = plant_page("constant temperature", "a bilinear cavern", "a margin")
case, constant, with_heat = view.result.case, view.constant, view.with_heat
opening = st.container(key="verdict", gap=None)
chart, side = st.columns([9, 2])
if constant is None:
    with opening:
        if session.tab.now.is_busy:
            text.headline("Making a plan at constant temperature, to try it on the real cavern.")
        else:
            text.headline("No plan has been made at constant temperature for these settings.")
    st.stop()

tiles, side = side.container(key="tiles", gap=None), side.container(gap="xsmall")
with side:
    plant = pick_plant(case)
    scenario = pick_scenario(case, words.worst_scenario(constant, plant, cavern))
    if can_choose:
        kept(
            st.toggle, "Real gas and rock", "real gas", False, help="Take that as the true cavern."
        )
breach = words.chief_breach(constant, plant, scenario, cavern)
with tiles:
    limit = "Breach" if not breach else "Over the limit" if breach.above else "Under the limit"
    figure(view, limit, breach_bar, " bar", 2)
    about = "The most by which that model's pressure misses the true one, on its own plan."
    tile("Constant-temp. error", lambda each: each.constant, about)
    if with_heat and with_heat.settings.linearized:
        tile("Bilinear error", lambda each: each.with_heat, about)
with chart:
    previous = view.previous
    ghosts = [previous.constant, previous.with_heat] if previous else []
    plans = [constant, with_heat] if with_heat else [constant]
    # A phone has room for one plan in a row.
    rows = [slice(n, n + 1) for n in range(len(plans))] if is_narrow() else [slice(0, 2)]
    for row in rows:
        what = plans[row], plant, scenario, cavern, ghosts[row], view.segments, is_narrow()
        text.chart(drawn_once(cavern_figure, *what), f"cavern {row.start}", f"{case.name} {plant}")

named = dict(zip((CONSTANT, OTHER), plans, strict=False))
if view.with_margin and view.with_margin is not constant:
    named[MARGIN] = view.with_margin
run = as_run(session, named, cavern, PATIENCE_S)
with opening:
    text.headline(words.verdict(constant, run.get(CONSTANT), plant, scenario, cavern))
    cost = "Dispatching the day again around the plant."
    if CONSTANT in run:
        other_model = with_heat.settings.cavern if with_heat else "bilinear"
        cost = words.cost_finding(run[CONSTANT], run.get(OTHER), other_model)
    answers = {
        "Why?": words.cause_finding(constant, plant, scenario, cavern),
        "What does it cost?": cost,
        "Would a margin do?": margin_words(constant),
    }
    columns = st.container(key="answers").columns([3, 5, 3.6, 3.4])
    for column, (question, answer) in zip(columns, answers.items(), strict=False):
        column.markdown(f"**{question}** {text.literal(answer)}")
    with columns[-1].container(gap=None):
        st.markdown(
            "**For which plants?** Those with large machines, a small cavern, or little heat "
            "transfer."
        )
        if isinstance(found := run.get(CONSTANT), Operation) and not found.loses_much:
            st.button("See a plant where it matters", type="tertiary", on_click=go_where_it_matters)
        elif st.button("See where each model holds", type="tertiary"):
            st.switch_page(page("lab"))
show_move(view)
st.caption(
    "The paper's Fig. 6: each plan's flows, run through three models. The analytical one is the "
    "exact solution of the paper's mass and energy balances. As run, the plant follows its plan "
    "until it meets a limit, and rests for the rest of that step. The other pages show the plan "
    "made with the sidebar's cavern model."
)
st.markdown("**Each plan, as promised and as run.** These are means over the scenarios.")
text.table(
    outcomes_as_run([(named[name], run[name]) for name in run]),
    1,
)
st.markdown(
    f"**Each model's error on its own plan, against the {words.model_in_words(cavern)} cavern**"
)
text.table(errors_by_scenario(plans, plant, cavern), 2)
