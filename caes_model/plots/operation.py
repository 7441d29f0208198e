"""Dispatch, commitment and wind: the paper's Figs. 3 to 5."""

from collections.abc import Mapping

import numpy as np
import plotly.graph_objects as go

from caes_model.case.case import Case
from caes_model.plots import theme
from caes_model.plots.theme import area, panels, steps, text, with_clock_axis
from caes_model.results import accounting
from caes_model.results.result import Result
from caes_model.studies.compare import aligned_commitment


def dispatch_figure(result: Result, scenario: int) -> go.Figure:
    """Output stacked by kind of unit, cheapest lowest, above the CAES power."""
    case, schedule = result.case, result.schedule
    figure = panels(["", ""], 410, row_heights=[0.72, 0.28]) if case.plants else panels([""], 380)
    kinds = dict.fromkeys(u.kind for u in sorted(case.units, key=lambda u: u.energy_cost_per_mwh))
    layers = [
        (text(kind), schedule.dispatch_mw[scenario, [u.kind == kind for u in case.units]], colour)
        for kind, colour in zip(kinds, theme.UNIT_KINDS * len(kinds), strict=False)
    ]
    layers += [
        ("Wind", schedule.wind_mw[scenario], theme.WIND),
        ("CAES", schedule.discharge_mw[scenario], theme.CAES),
        ("Load shed", schedule.load_shed_mw[scenario], theme.BREACH),
        ("Wind curtailed", accounting.curtailment_mw(case, schedule)[scenario], theme.CURTAILED),
    ]
    for name, power_mw, colour in layers:
        if power_mw.sum() > 0.01:
            figure.add_trace(area(case, power_mw.sum(axis=0), name, colour, "supply"), 1, 1)
    figure.add_trace(steps(case, case.bus_load_mw().sum(axis=0), "Load", theme.INK), 1, 1)
    figure.update_yaxes(title="Power (MW)", row=1)
    for p, plant in enumerate(case.plants):
        net_mw = schedule.discharge_mw[scenario, p] - schedule.charge_mw[scenario, p]
        colour = (theme.CAES, *theme.SERIES)[p % 8]
        trace = steps(
            case, net_mw, text(plant.name), colour, fill="tozeroy", showlegend=len(case.plants) > 1
        )
        figure.add_trace(trace, 2, 1).update_yaxes(title="CAES (MW)", row=2)
    return with_clock_axis(figure, case)


def commitment_figure(result: Result, other: Result | None, titles: tuple[str, str]) -> go.Figure:
    """Which units are on; with a second result on the same units, that and the difference."""
    case, on = result.case, result.schedule.commitment
    only = [t.replace("With", "with") if t.startswith("With") else f"in {t}" for t in titles]
    states = {0: "off", 1: "on"}
    maps = [(titles[0], on, states)]
    if other:
        changes = {0: "same", 2: f"on only {only[0]}", 3: f"on only {only[1]}"}
        other_on = aligned_commitment(other, result)
        change = on - other_on
        maps += [
            (titles[1], other_on, states),
            ("What changed", np.select([change > 0, change < 0], [2, 3]), changes),
        ]
    height = min(1600, max(260, 120 + 13 * len(case.units)))
    figure = panels(
        [title for title, *_ in maps],
        height,
        columns=True,
        shared_yaxes=True,
        horizontal_spacing=0.05,
    )
    colours = ["rgba(128,128,128,0.12)", theme.BLUE, theme.PURPLE, theme.ORANGE]
    middles = theme.clock_times(case, case.steps_per_hour)[:-1] + np.timedelta64(30, "m")
    names = [text(name) for name in case.names("units")]
    for column, (_, codes, meanings) in enumerate(maps, 1):
        labels = [
            [
                f"{name}, {case.clock(h * case.steps_per_hour)}: {meanings[int(code)]}"
                for h, code in enumerate(row)
            ]
            for name, row in zip(names, codes, strict=True)
        ]
        heatmap = go.Heatmap(
            x=middles,
            y=names,
            z=codes,
            zmin=0,
            zmax=3,
            colorscale=[[i / 3, colour] for i, colour in enumerate(colours)],
            showscale=False,
            xgap=1 if case.hours <= 48 else 0,
            ygap=1,
            text=labels,
            hoverinfo="text",
        )
        figure.add_trace(heatmap, 1, column)
    legend = ["On", f"On only {only[0]}", f"On only {only[1]}"][: 3 if other else 1]
    for name, colour in zip(legend, colours[1:], strict=False):
        figure.add_scatter(
            x=[None],
            y=[None],
            name=name,
            mode="markers",
            marker={"color": colour, "symbol": "square", "size": 12},
            showlegend=True,
        )
    figure.update_yaxes(
        type="category",
        autorange="reversed",
        showgrid=False,
        tickfont_size=11,
        dtick=1 + len(names) // 110,
    )
    figure.update_xaxes(nticks=5, tickangle=0)
    return with_clock_axis(figure.update_layout(hovermode="closest"), case)


def wind_figure(results: Mapping[str, Result], scenario: int, farms: list[int]) -> go.Figure:
    """Wind used and curtailed under what was available, one panel a result."""
    figure = panels(list(results), 360, columns=True, shared_yaxes=True, horizontal_spacing=0.06)
    for column, result in enumerate(results.values(), 1):
        case, first = result.case, column == 1
        used, available = (
            mw[scenario, farms].sum(axis=0)
            for mw in (result.schedule.wind_mw, case.wind_available_mw())
        )
        for trace in (
            area(case, used, "Used", theme.WIND, f"wind{column}"),
            area(case, (available - used).clip(0), "Curtailed", theme.CURTAILED, f"wind{column}"),
            steps(case, available, "Available", theme.INK, line={"width": 1.5}),
        ):
            figure.add_trace(trace.update(showlegend=first, legendgroup=trace.name), 1, column)
    figure.update_yaxes(title="Wind (MW)", col=1)
    return with_clock_axis(figure, case)


def profile_figure(case: Case) -> go.Figure:
    """The load, and the wind available in each scenario."""
    figure = panels([""], 260)
    figure.add_trace(steps(case, case.bus_load_mw().sum(axis=0), "Load", theme.INK))
    for j, (name, wind_mw) in enumerate(
        zip(case.names("scenarios"), case.wind_available_mw(), strict=True)
    ):
        trace = steps(
            case,
            wind_mw.sum(axis=0),
            text(f"Wind, {name}"),
            theme.WIND,
            showlegend=len(case.scenarios) <= 5,
        )
        figure.add_trace(trace.update(line_dash=("dot", "solid", "dash")[j % 3]))
    return with_clock_axis(figure.update_yaxes(title="Power (MW)", rangemode="tozero"), case)


def convergence_figure(result: Result) -> go.Figure:
    figure = panels([""], 280)
    seconds = [*(point.seconds for point in result.progress), result.solve_time_s]
    for name, colour, values in (
        ("Best verified cost", theme.BLUE, [*(p.cost for p in result.progress), result.total_cost]),
        (
            "Lower bound",
            theme.ORANGE,
            [*(p.lower_bound for p in result.progress), result.lower_bound],
        ),
    ):
        figure.add_scatter(
            x=seconds,
            y=values,
            name=name,
            mode="lines+markers",
            line={"shape": "hv", "color": colour},
        )
    return figure.update_xaxes(title="Solve time (s)", rangemode="tozero").update_yaxes(
        title="Cost ($)", tickformat=",.0f"
    )
