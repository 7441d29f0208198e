"""Which lines bind, and what is power worth at each bus?"""

from functools import partial

import pandas as pd
import streamlit as st

from caes_model.methods.prices import plant_earnings
from caes_model.narrative.findings import network_finding, security_finding
from caes_model.plots.network import network_figure, price_figure
from caes_model.results.accounting import line_flows_mw
from caes_model.results.congestion import binding, binding_outages
from caes_model.ui import text
from caes_model.ui.panels.placing import choose_clicked_bus, show_placing
from caes_model.ui.panels.prices import prices_when_ready
from caes_model.ui.pickers import pick_period, pick_scenario
from caes_model.ui.session import current_session
from caes_model.ui.strip import result_page

view = result_page("no outages")
result, case = view.result, view.result.case
text.headline(
    security_finding(result, view.unsecured) if case.n_minus_1 else network_finding(result)
)
diagram, side = st.columns([9, 2])
with side:
    scenario, period = pick_scenario(case), pick_period(case)
    bus = show_placing(current_session(), case)

full = binding(result)[scenario]
lines = [
    {
        "Line": line.name,
        "From": line.from_bus,
        "To": line.to_bus,
        "Limit (MW)": line.limit_mw,
        "Hours at the limit": at_limit.sum() * case.step_h,
        "First at": case.clock(int(at_limit.argmax())),
    }
    for line, at_limit in zip(case.lines, full, strict=True)
    if at_limit.any()
]
if lines:
    st.markdown("**Lines that bind in this scenario**")
    text.table(pd.DataFrame(lines), 1)

if outages := binding_outages(result):
    st.markdown("**Outages that bind**")
    text.table(
        pd.DataFrame(
            outages, columns=["Hours, on average", "Line lost", "Line at its emergency limit"]
        ),
        1,
    )

st.markdown("**Nodal prices**")
prices = prices_when_ready(result)
with diagram:
    now_per_mwh = prices.per_mwh[scenario, :, period] if prices else None
    text.chart(
        network_figure(
            case, line_flows_mw(case, result.schedule)[scenario, :, period], now_per_mwh, bus
        ),
        "diagram",
        case.name,
        on_select=partial(choose_clicked_bus, case, "diagram"),
        selection_mode="points",
    )
if prices:
    text.chart(price_figure(case, prices.per_mwh[scenario]), "prices")
    st.caption(
        "What one more MWh of load would cost in this scenario, with commitment and CAES modes "
        "held. "
        "It includes the reserve that the load needs. Where curtailment is penalised, it can be "
        "negative."
    )
    if case.plants:
        st.markdown("**Expected earnings at these prices (\\$)**")
        earnings = pd.DataFrame(
            plant_earnings(result, prices), pd.Index(case.names("plants"), name="Plant")
        )
        text.table(earnings.reset_index())
        st.caption(
            "Energy bought is an income where the price is negative: the plant is then paid to "
            "take wind that would be curtailed. Marginal prices leave out the starts that the "
            "plant avoids, so this is not its saving to the system."
        )
