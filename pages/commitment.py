"""Which units run when, and what does CAES change?"""

import streamlit as st

from caes_model.narrative.findings import capacity_on_mw, commitment_finding
from caes_model.plots.commitment import Other, commitment_figure
from caes_model.studies.compare import commitment_without_caes
from caes_model.ui import text
from caes_model.ui.figures import figure, show_move
from caes_model.ui.pickers import pick_scenario
from caes_model.ui.strip import result_page

view = result_page()
result, case = view.result, view.result.case
text.headline(commitment_finding(result, view.no_caes))
chart, side = st.columns([9, 2])
with side:
    figure(view, "Unit starts", lambda v: v.result.starts)
    figure(
        view, "Capacity on", lambda v: capacity_on_mw(v.result).mean(), " MW", help="On average."
    )
    scenario = pick_scenario(case) if case.plants else 0
with chart:
    without = commitment_without_caes(result, view.no_caes)
    other = None if without is None else Other(without)
    text.chart(
        commitment_figure(result, scenario, other, view.ghost),
        "commitment",
        case.name,
    )
show_move(view)
st.caption(
    "The paper's Fig. 4. Units are committed by the hour, once for all scenarios. Ties are not "
    "marked as changes: equal units may trade places, and some cost nothing to have on. "
    "A large system shows only the units that run."
)
