"""A schedule's cavern under each model: the paper's Fig. 6."""

from collections.abc import Mapping, Sequence

import plotly.graph_objects as go

from caes_model.case.parts import Plant
from caes_model.cavern import MODELS
from caes_model.plots import theme
from caes_model.plots.theme import clock_times, panels, text, with_clock_axis
from caes_model.results.replay import BREACH_BAR, excess_bar, replay
from caes_model.results.result import Result


def add_limits(figure: go.Figure, plant: Plant, row: int = 1) -> None:
    for bar in (plant.pressure_min_bar, plant.pressure_max_bar):
        figure.add_hline(bar, line={"color": theme.BREACH, "width": 1}, row=row, col=1)
    figure.add_scatter(
        x=[None], y=[None], name="Limits", mode="lines", line={"color": theme.BREACH, "width": 1}
    )


def cavern_figure(result: Result, plant: int, scenario: int, models: Sequence[str]) -> go.Figure:
    """The air by each model, with each breach of the limits by the analytical one marked."""
    figure = panels(["", ""], 430, row_heights=[0.64, 0.36]).update_layout(margin={"t": 60})
    times = clock_times(result.case)
    for model in models:
        air = replay(result, plant, model)
        style = {
            "x": times,
            "name": MODELS[model].label,
            "line": theme.MODEL_LINES[model],
            "legendgroup": model,
            "mode": "lines",
        }
        figure.add_scatter(y=air.pressure_bar[scenario], row=1, col=1, **style)
        figure.add_scatter(y=air.temperature_k[scenario], row=2, col=1, showlegend=False, **style)
    add_limits(figure, result.case.plants[plant])
    real_bar = replay(result, plant, "analytical").pressure_bar[scenario]
    outside = excess_bar(result, plant, real_bar) > BREACH_BAR
    if outside.any():
        marker = {"color": theme.BREACH, "symbol": "x", "size": 10}
        figure.add_scatter(
            x=times[outside], y=real_bar[outside], name="Breach", mode="markers", marker=marker
        )
    figure.update_yaxes(title="Pressure (bar)", row=1).update_yaxes(title="Temperature (K)", row=2)
    return with_clock_axis(figure, result.case)


def pressure_comparison_figure(results: Mapping[str, Result], scenario_name: str) -> go.Figure:
    """The real pressure of each result's plants, in one scenario or else in the result's first."""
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
