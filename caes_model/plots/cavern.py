"""A schedule's cavern under each model: the paper's Fig. 6."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import plotly.graph_objects as go

from caes_model.arrays import Floats
from caes_model.case.parts import Plant
from caes_model.cavern import model_class
from caes_model.plots import theme
from caes_model.plots.theme import clock_times, panels, text, with_clock_axis
from caes_model.results.replay import BREACH_BAR, excess_bar, replay
from caes_model.results.result import Result

_CLOSE_UP_H = 2  # On each side of a breach.
_SHADE = "rgba(213,94,0,0.55)"


def add_limits(figure: go.Figure, plant: Plant, axes: str = "", labelled: bool = True) -> None:
    """`axes` is the number in the names of a panel's axes; empty for the first."""
    for side, bar, anchor in (
        ("Lower", plant.pressure_min_bar, "top"),
        ("Upper", plant.pressure_max_bar, "bottom"),
    ):
        place = {"xref": f"x{axes} domain", "yref": f"y{axes}"}
        figure.add_shape(
            type="line",
            x0=0,
            x1=1,
            y0=bar,
            y1=bar,
            line={"color": theme.BREACH, "width": 1.5},
            **place,
        )
        if labelled:
            figure.add_annotation(
                text=f"{side} limit, {bar:g} bar",
                x=1,
                y=bar,
                xanchor="right",
                yanchor=anchor,
                showarrow=False,
                font={"color": theme.BREACH, "size": 14},
                **place,
            )


def cavern_figure(
    result: Result,
    plant: int,
    scenario: int,
    models: Sequence[str],
    previous: Result | None = None,
    segments: int | None = None,
) -> go.Figure:
    """Pressure by each model, over temperature. Any breach has a close-up beside them."""
    case, limits, times = result.case, result.case.plants[plant], clock_times(result.case)
    exact_bar = replay(result, plant, result.settings.reference_model).pressure_bar[scenario]
    is_breached = excess_bar(result, plant, exact_bar).max() > BREACH_BAR
    width = [0, 0.7 if is_breached else 1]
    figure = panels([""], 450).update_layout(
        xaxis={"domain": width, "showticklabels": False},
        yaxis={"domain": [0.22, 0.93], "title": "Pressure (bar)"},
        xaxis2={"domain": width, "nticks": 5, "anchor": "y2", "matches": "x"},
        yaxis2={"domain": [0, 0.17], "anchor": "x2", "title": "Air (K)", "nticks": 3},
        margin={"t": 30},
    )
    places: list[dict[str, Any]] = [{"xaxis": "x", "yaxis": "y"}]
    if is_breached:
        places.append({"xaxis": "x3", "yaxis": "y3", "showlegend": False})
        figure.update_layout(
            xaxis3={"domain": [0.76, 1], "anchor": "y3", "nticks": 2, "tickangle": 0},
            yaxis3={"domain": [0, 0.93], "anchor": "x3", "side": "right"},
        )
    for axes in places:
        figure.add_traces([trace.update(axes) for trace in _breach_areas(limits, times, exact_bar)])
    if previous and plant < len(previous.case.plants):
        ghost_bar = replay(previous, plant, result.settings.reference_model).pressure_bar[scenario]
        figure.add_scatter(
            x=clock_times(previous.case),
            y=ghost_bar,
            name="Last what-if",
            mode="lines",
            line=theme.GHOST,
        )
    for model in models:
        air = replay(result, plant, model, segments)
        style = {
            "x": times,
            "name": model_class(model).label,
            "line": theme.MODEL_LINES.get(model, theme.MODEL_LINES["detailed"]),
            "legendgroup": model,
            "mode": "lines",
        }
        for axes in places:
            figure.add_scatter(y=air.pressure_bar[scenario], **style, **axes)
        figure.add_scatter(
            y=air.temperature_k[scenario], xaxis="x2", yaxis="y2", showlegend=False, **style
        )
    add_limits(figure, limits)
    room_bar = max(2.5, 0.14 * (limits.pressure_max_bar - limits.pressure_min_bar))
    drawn_bar = np.array(
        [replay(result, plant, model, segments).pressure_bar[scenario] for model in models]
    )
    figure.layout.yaxis.range = (
        np.floor(min(limits.pressure_min_bar - room_bar, drawn_bar.min())),
        np.ceil(max(limits.pressure_max_bar + room_bar, drawn_bar.max())),
    )
    with_clock_axis(figure, case).update_xaxes(tickfont_size=13).update_yaxes(
        tickfont_size=13, hoverformat=".2f"
    )
    if is_breached:
        add_limits(figure, limits, "3", labelled=False)
        _call_out(figure, result, plant, exact_bar, drawn_bar)
    return figure


def _breach_areas(limits: Plant, times: Any, pressure_bar: Floats) -> list[go.Scatter]:
    """The curve is resampled, so that the shading starts where it crosses a limit."""
    at = np.linspace(0, len(times) - 1, 8 * len(times) - 7)
    x = times[0] + (at * (times[1] - times[0]) / np.timedelta64(1, "s")).astype("timedelta64[s]")
    fine_bar, areas = np.interp(at, np.arange(len(times)), pressure_bar), []
    for limit_bar, beyond in (
        (limits.pressure_max_bar, np.maximum),
        (limits.pressure_min_bar, np.minimum),
    ):
        if abs(beyond(fine_bar, limit_bar) - limit_bar).max() > BREACH_BAR:
            y = np.concatenate([[limit_bar], beyond(fine_bar, limit_bar), [limit_bar]])
            areas.append(
                go.Scatter(
                    x=np.concatenate([x[:1], x, x[-1:]]),
                    y=y,
                    fill="toself",
                    fillcolor=_SHADE,
                    mode="none",
                    name="Breach",
                    hoverinfo="skip",
                    showlegend=False,
                )
            )
    return areas


def _call_out(
    figure: go.Figure, result: Result, plant: int, pressure_bar: Floats, drawn_bar: Floats
) -> None:
    case, limits = result.case, result.case.plants[plant]
    excess = excess_bar(result, plant, pressure_bar)
    point, times = int(excess.argmax()), clock_times(case)
    above = pressure_bar[point] > (limits.pressure_min_bar + limits.pressure_max_bar) / 2
    limit_bar, outward = (limits.pressure_max_bar, 1) if above else (limits.pressure_min_bar, -1)
    reach = _CLOSE_UP_H * case.steps_per_hour
    span = [str(times[i]) for i in (max(0, point - reach), min(case.periods, point + reach))]
    height_bar = max(1.5, np.ceil(2.4 * (outward * (drawn_bar[:, point] - limit_bar)).max()) / 2)
    ends = sorted(
        [limit_bar + outward * height_bar, limit_bar - outward * max(1.5, 1 - excess[point])]
    )
    figure.update_layout(xaxis3_range=span, yaxis3_range=ends)
    figure.add_shape(
        type="rect",
        x0=span[0],
        x1=span[1],
        y0=ends[0],
        y1=ends[1],
        line={"color": theme.GREY, "width": 1},
    )
    figure.add_annotation(
        text=f"<b>{excess[point]:.2f} bar {'over' if above else 'under'} the limit</b>",
        xref="x3 domain",
        yref="y3 domain",
        x=1,
        xanchor="right",
        y=1,
        yanchor="bottom",
        showarrow=False,
        font={"color": theme.BREACH, "size": 15},
    )


def plan_figure(optimum: Result, pressure_bar: Floats, with_optimum: bool) -> go.Figure:
    """The pressure of a student's plan, between the limits."""
    figure, times, limits = panels([""], 290), clock_times(optimum.case), optimum.case.plants[0]
    figure.add_traces(_breach_areas(limits, times, pressure_bar))
    if with_optimum:
        figure.add_scatter(
            x=times, y=optimum.schedule.pressure_bar[0, 0], name="The optimizer's", line=theme.GHOST
        )
    figure.add_scatter(
        x=times,
        y=pressure_bar,
        name="Your plan",
        line={"color": theme.CAES, "width": 3},
        showlegend=True,
    )
    add_limits(figure, limits)
    ends = (
        min(limits.pressure_min_bar, pressure_bar.min()) - 2,
        max(limits.pressure_max_bar, pressure_bar.max()) + 2,
    )
    return with_clock_axis(
        figure.update_yaxes(title="Pressure (bar)", range=ends).update_layout(margin={"t": 30}),
        optimum.case,
    )


def pressure_comparison_figure(results: Mapping[str, Result], scenario_name: str) -> go.Figure:
    """The analytical pressure of each result's plants, in one scenario or else in the result's
    first."""
    figure = panels([""], 320)
    for position, (name, result) in enumerate(results.items()):
        scenarios = result.case.names("scenarios")
        scenario = scenarios.index(scenario_name) if scenario_name in scenarios else 0
        for p, plant in enumerate(result.case.plants):
            figure.add_scatter(
                x=clock_times(result.case),
                y=replay(result, p, "analytical").pressure_bar[scenario],
                name=text(f"{name}: {plant.name}, {scenarios[scenario]}"),
                line={"color": theme.SERIES[position], "dash": "dash" if p else "solid"},
                showlegend=True,
            )
    longest = max((result.case for result in results.values()), key=lambda case: case.hours)
    return with_clock_axis(figure.update_yaxes(title="Analytical pressure (bar)"), longest)
