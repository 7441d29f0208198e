"""The energy through the plant, as a flow chart."""

import plotly.graph_objects as go

from caes_model.plots import theme
from caes_model.results.energy import plant_energy
from caes_model.results.result import Result


def energy_figure(result: Result) -> go.Figure:
    energy = plant_energy(result)
    gas = theme.kind_colours(["gas"])["gas"]
    sources = [
        ("Electricity in", energy.in_mwh, theme.WIND),
        (f"Gas in ({energy.co2_t:,.0f} t of CO₂)", energy.gas_mwh, gas),
    ]
    sources += [
        ("Air from the start", -energy.stored_mwh, theme.CHARGING),
        ("Not accounted for", energy.out_mwh - energy.spent_mwh, theme.BREACH),
    ]
    sinks = [
        ("Electricity out", energy.out_mwh, theme.CAES),
        ("Air left over", energy.stored_mwh, theme.CHARGING),
        ("Heat lost", energy.spent_mwh - energy.out_mwh, theme.GREY),
    ]
    flows = [(*flow, flow in sources) for flow in sources + sinks if flow[1] > 0.05]
    plant = "Plant" if energy.round_trip is None else f"Round trip {energy.round_trip:.0%}"
    sankey = go.Sankey(
        node={
            "label": [plant, *(f"{name}: {mwh:,.0f} MWh" for name, mwh, *_ in flows)],
            "color": [theme.CAES, *(flow[2] for flow in flows)],
            "line": {"width": 0},
        },
        link={
            "source": [i * flow[3] for i, flow in enumerate(flows, 1)],
            "target": [i * (not flow[3]) for i, flow in enumerate(flows, 1)],
            "value": [flow[1] for flow in flows],
            "color": "rgba(140,140,140,0.25)",
        },
        textfont={"color": theme.INK, "size": 15, "shadow": "none"},
        hoverinfo="skip",
    )
    return go.Figure(sankey, {"height": 240, "margin": dict.fromkeys("lrtb", 10)})
