"""Which units run when, and what does CAES change?"""

import streamlit as st

from caes_model.narrative.findings import capacity_on_mw, commitment_finding
from caes_model.plots.charts import drawn_once
from caes_model.plots.commitment import commitment_beside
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
    drawn = drawn_once(commitment_beside, result, view.no_caes, scenario, view.ghost)
    text.chart(drawn, "commitment", case.name)
show_move(view)
st.caption(
    "The paper's Fig. 4. Units are committed by the hour, once for all scenarios. Ties are not "
    "marked as changes: equal units may trade places, and some cost nothing to have on. "
    "A large system shows only the units that run."
)
