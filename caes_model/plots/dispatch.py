"""Output stacked by fuel, cheapest lowest, above the CAES power: the paper's Fig. 3."""

from functools import lru_cache
from typing import Any

import numpy as np

from caes_model.arrays import Floats
from caes_model.narrative.plant import REASONS
from caes_model.plots import theme
from caes_model.plots.charts import Chart, step_trace
from caes_model.plots.theme import clock_axis, panels, text
from caes_model.results import accounting
from caes_model.results.result import Result

_BELOW = {"xaxis": "x2", "yaxis": "y2"}
_GHOST = {"name": "Last what-if", "legendgroup": "ghost"}


def dispatch_chart(result: Result, scenario: int, previous: Result | None = None) -> Chart:
    case, layers = result.case, _layers(result, scenario)
    traces = [
        step_trace(case, mw, name, {"width": 0}, stackgroup="supply", fillcolor=colour)
        for name, mw, colour in layers
    ]
    load_mw = case.bus_load_mw().sum(axis=0)
    traces.append(step_trace(case, load_mw, "Load", {"color": theme.INK, "width": 2}))
    if previous:
        units_mw = previous.schedule.dispatch_mw[scenario].sum(axis=0)
        line = theme.GHOST | {"color": theme.INK, "width": 2}
        traces.append(step_trace(previous.case, units_mw, line=line, **_GHOST))
    spare_mw = case.wind_available_mw()[scenario].sum(axis=0) * 0.6
    top_mw = max((load_mw + spare_mw).max(), np.max(sum(mw for _, mw, _ in layers)))
    axes = {"xaxis": clock_axis(case), "yaxis": {"range": [0, theme.round_up(float(top_mw))]}}
    if case.plants:
        traces += _plant_traces(result, scenario, previous)
        cases = [case, previous.case] if previous else [case]
        low_mw, high_mw = (
            max(each.column("plants", f"{mode}_max_mw").sum() for each in cases)
            for mode in ("charge", "discharge")
        )
        axes |= {"xaxis2": clock_axis(case), "yaxis2": {"range": [-1.2 * low_mw, 1.1 * high_mw]}}
    layout = _layout(bool(case.plants))
    return {"data": traces, "layout": layout | {name: layout[name] | axes[name] for name in axes}}


@lru_cache
def _layout(has_plants: bool) -> dict[str, Any]:
    figure = panels(["", ""], 350, row_heights=[0.72, 0.28]) if has_plants else panels([""], 350)
    figure.update_yaxes(title="Power (MW)", row=1).update_yaxes(title="CAES", row=2)
    legend = {"y": 1, "yref": "paper", "yanchor": "bottom", "itemwidth": 30, "font": {"size": 12}}
    return dict(figure.update_layout(margin={"t": 46}, legend=legend).to_dict()["layout"])


def _layers(result: Result, scenario: int) -> list[tuple[str, Floats, str]]:
    """Each with its name, its power and its colour."""
    case, schedule, colours = result.case, result.schedule, theme.fuel_colours(result.case)
    layers = [
        (text(kind), schedule.dispatch_mw[scenario, units], colours[kind])
        for kind, units in case.units_by_kind().items()
    ]
    kinds = np.array([source.kind for source in case.sources], dtype=object)
    layers += [
        (text(kind), schedule.source_mw[scenario, kinds == kind], colours[kind])
        for kind in dict.fromkeys(kinds)
    ]
    layers += [
        ("Stores", schedule.store_mw[scenario].clip(0), theme.STORE),
        ("Wind", schedule.wind_mw[scenario], theme.WIND),
        ("CAES", schedule.discharge_mw[scenario], theme.CAES),
        ("Load shed", schedule.load_shed_mw[scenario], theme.BREACH),
        ("Curtailed", accounting.curtailment_mw(case, schedule)[scenario], theme.CURTAILED),
    ]
    # Empty layers stay. A legend that lost an entry as the result improves would move the chart.
    return [
        (name, power_mw.sum(axis=0), colour)
        for name, power_mw, colour in layers
        if power_mw.size and (name != "Load shed" or power_mw.sum() > 0.01)
    ]


def _plant_traces(result: Result, scenario: int, previous: Result | None) -> list[Chart]:
    def output_mw(each: Result) -> Floats:
        return (each.schedule.discharge_mw - each.schedule.charge_mw)[scenario].sum(axis=0)

    case, reasons = result.case, result.reasons[scenario]
    words = [", ".join(dict.fromkeys(REASONS[each] for each in step)) for step in reasons.T]
    held_mw = (result.schedule.discharge_mw[scenario] * (reasons == "reserve")).sum(axis=0)
    output = step_trace(
        case,
        output_mw(result),
        "CAES output",
        {"color": theme.CAES, "width": 2},
        fill="tozeroy",
        showlegend=False,
        text=[*words, words[-1]],
        hovertemplate="%{y:,.0f} MW, %{text}",
    )
    held = step_trace(
        case,
        held_mw,
        "For reserve",
        {"color": theme.CAES, "width": 0},
        fill="tozeroy",
        fillpattern={"shape": "/", "size": 5, "fgcolor": theme.INK},
        hoverinfo="skip",
    )
    traces = [output, held]
    if previous:
        ghost_mw = output_mw(previous)
        traces.append(
            step_trace(previous.case, ghost_mw, line=theme.GHOST, showlegend=False, **_GHOST)
        )
    return [trace | _BELOW for trace in traces]
