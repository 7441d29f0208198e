"""Dispatch, the day's profiles, and a solve's progress."""

import numpy as np
import plotly.graph_objects as go

from caes_model.arrays import Floats, Mask
from caes_model.case.case import Case
from caes_model.narrative.plant import REASONS
from caes_model.plots import theme
from caes_model.plots.theme import area, ghost, panels, steps, text, with_clock_axis
from caes_model.readers.series.series import runs_of
from caes_model.results import accounting
from caes_model.results.reasons import margin_without_mw
from caes_model.results.result import Result


def dispatch_figure(result: Result, scenario: int, previous: Result | None = None) -> go.Figure:
    """Output stacked by fuel, cheapest lowest, above the CAES power: the paper's Fig. 3."""
    case, schedule = result.case, result.schedule
    figure = panels(["", ""], 350, row_heights=[0.72, 0.28]) if case.plants else panels([""], 350)
    colours = theme.fuel_colours(case)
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
    for name, power_mw, colour in layers:
        # A legend that lost an entry as the result improves would move the chart.
        if power_mw.size and (name != "Load shed" or power_mw.sum() > 0.01):
            figure.add_trace(area(case, power_mw.sum(axis=0), name, colour, "supply"), 1, 1)
    load_mw = case.bus_load_mw().sum(axis=0)
    figure.add_trace(steps(case, load_mw, "Load", theme.INK), 1, 1)
    if previous:
        units_mw = previous.schedule.dispatch_mw[scenario].sum(axis=0)
        figure.add_trace(
            ghost(previous.case, units_mw).update(line_color=theme.INK, line_width=2), 1, 1
        )
    spare_mw = case.wind_available_mw()[scenario].sum(axis=0) * 0.6
    top_mw = max(
        (load_mw + spare_mw).max(), np.vstack([mw for _, mw, _ in layers]).sum(axis=0).max()
    )
    figure.update_yaxes(title="Power (MW)", range=[0, theme.round_up(top_mw)], row=1)
    if case.plants:
        _add_plants(figure, result, scenario, previous)
    legend = {"y": 1, "yref": "paper", "yanchor": "bottom", "itemwidth": 30, "font": {"size": 12}}
    return with_clock_axis(figure.update_layout(margin={"t": 46}, legend=legend), case)


def _add_plants(figure: go.Figure, result: Result, scenario: int, previous: Result | None) -> None:
    def output_mw(each: Result) -> Floats:
        return (each.schedule.discharge_mw - each.schedule.charge_mw)[scenario].sum(axis=0)

    case = result.case
    reasons = result.reasons[scenario]
    words = [", ".join(dict.fromkeys(REASONS[each] for each in step)) for step in reasons.T]
    output = steps(
        case, output_mw(result), "CAES output", theme.CAES, fill="tozeroy", showlegend=False
    )
    figure.add_trace(
        output.update(text=[*words, words[-1]], hovertemplate="%{y:,.0f} MW, %{text}"), 2, 1
    )
    held_mw = (result.schedule.discharge_mw[scenario] * (reasons == "reserve")).sum(axis=0)
    held = steps(case, held_mw, "For reserve", theme.CAES, fill="tozeroy", line={"width": 0})
    figure.add_trace(
        held.update(fillpattern={"shape": "/", "size": 5, "fgcolor": theme.INK}, hoverinfo="skip"),
        2,
        1,
    )
    if previous:
        figure.add_trace(ghost(previous.case, output_mw(previous), showlegend=False), 2, 1)
    cases = [case, *([previous.case] if previous else [])]
    low, high = (
        max(c.column("plants", f"{mode}_max_mw").sum() for c in cases)
        for mode in ("charge", "discharge")
    )
    figure.update_yaxes(title="CAES", range=[-1.2 * low, 1.1 * high], row=2)


def reasons_figure(
    result: Result, scenario: int, plant: int, price_per_mwh: Floats | None
) -> go.Figure:
    """The reserve's margin with and without the turbine, over the price at the plant's bus."""
    case, schedule, figure = result.case, result.schedule, panels(["", ""], 340)
    for name, colour, margin_mw in (
        ("Without the turbine", theme.NO_CAES, margin_without_mw(case, schedule, plant)),
        ("With it", theme.CAES, accounting.reserve_margin_mw(case, schedule)),
    ):
        figure.add_trace(steps(case, margin_mw[scenario], name, colour), 1, 1)
    if price_per_mwh is not None:
        own_per_mwh = price_per_mwh[scenario, case.bus_positions("plants")[plant]]
        figure.add_trace(steps(case, own_per_mwh, "Price at its bus", theme.INK), 2, 1)
    figure.update_yaxes(
        title="Spare reserve (MW)", zeroline=True, zerolinecolor=theme.BREACH, row=1
    )
    return with_clock_axis(figure.update_yaxes(title="$/MWh", row=2), case)


def profile_figure(case: Case, kind: str, is_filled: Mask) -> go.Figure:
    """The load, or the wind available in each scenario. What was filled in is shaded."""
    figure, times = panels([""], 200).update_layout(margin={"t": 25}), theme.clock_times(case)
    for number, (start, end) in enumerate(runs_of(is_filled)):
        figure.add_shape(
            type="rect",
            x0=str(times[start]),
            x1=str(times[end]),
            y0=0,
            y1=1,
            yref="paper",
            fillcolor=theme.ORANGE,
            opacity=0.35,
            line_width=0,
            name="Filled",
            showlegend=number == 0,
        )
    figure.update_yaxes(title=f"{kind.capitalize()} (MW)", rangemode="tozero")
    if kind == "load":
        return with_clock_axis(
            figure.add_trace(steps(case, case.bus_load_mw().sum(axis=0), "Load", theme.INK)), case
        )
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
    return with_clock_axis(figure, case)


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
