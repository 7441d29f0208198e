"""The plant's reasons, the day's profiles, and a solve's progress."""

import plotly.graph_objects as go

from caes_model.arrays import Floats, Mask
from caes_model.case.case import Case
from caes_model.plots import theme
from caes_model.plots.theme import panels, steps, text, with_clock_axis
from caes_model.readers.series.series import runs_of
from caes_model.results import accounting
from caes_model.results.reasons import margin_without_mw
from caes_model.results.result import Result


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
