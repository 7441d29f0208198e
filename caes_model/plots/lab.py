"""Figures for the cavern lab and the linearization page."""

from collections.abc import Mapping, Sequence

import numpy as np
import plotly.graph_objects as go

from caes_model.cavern import MODELS
from caes_model.cavern.piecewise import chord_error, scaled_product_error
from caes_model.plots import theme
from caes_model.plots.cavern import add_limits
from caes_model.plots.theme import panels
from caes_model.readers.logs import USUAL_UNITS, Log
from caes_model.studies.fit import Fit
from caes_model.studies.lab import Experiment


def _line(model: str) -> dict[str, object]:
    return {
        "name": MODELS[model].label,
        "line": theme.MODEL_LINES[model],
        "legendgroup": model,
        "mode": "lines",
    }


def state_figure(experiment: Experiment) -> go.Figure:
    figure, hours = (
        panels(["", "", ""], 500, row_heights=[0.5, 0.35, 0.15]),
        experiment.times_s / 3600,
    )
    for model in MODELS:
        air = experiment.air_until_it_diverges(model)
        figure.add_scatter(x=hours, y=air.pressure_bar, row=1, col=1, **_line(model))
        figure.add_scatter(
            x=hours, y=air.temperature_k, row=2, col=1, showlegend=False, **_line(model)
        )
    add_limits(figure, experiment.plant)
    for measured in experiment.measurements:
        figure.add_scatter(
            x=measured.times_s / 3600,
            y=measured.values,
            name=f"Measured {measured.quantity}",
            mode="markers",
            marker={
                "color": theme.GREY,
                "size": 9 if len(measured.values) < 50 else 4,
                "symbol": "diamond",
            },
            row=1 if measured.quantity == "pressure" else 2,
            col=1,
        )
    flows = theme.held(
        hours, experiment.flow_kg_s, "Flow in", theme.CAES, fill="tozeroy", showlegend=False
    )
    figure.add_trace(flows, row=3, col=1)
    for row, title in enumerate(("Pressure (bar)", "Temperature (K)", "kg/s"), 1):
        figure.update_yaxes(title=title, row=row)
    return figure.update_xaxes(title="Time (h)", row=3).update_layout(margin={"t": 70})


def error_figure(experiment: Experiment, models: Sequence[str]) -> go.Figure:
    figure, exact = panels(["", ""], 460), experiment.air("analytical")
    for model in models:
        air, hours = experiment.air_until_it_diverges(model), experiment.times_s / 3600
        figure.add_scatter(
            x=hours, y=air.pressure_bar - exact.pressure_bar, row=1, col=1, **_line(model)
        )
        figure.add_scatter(
            x=hours,
            y=air.temperature_k - exact.temperature_k,
            row=2,
            col=1,
            showlegend=False,
            **_line(model),
        )
    figure.update_yaxes(title="Error (bar)", row=1).update_yaxes(title="Error (K)", row=2)
    return figure.update_xaxes(title="Time (h)", row=2)


def loop_figure(experiment: Experiment) -> go.Figure:
    figure = panels([""], 440)
    for model in MODELS:
        air = experiment.air_until_it_diverges(model)
        figure.add_scatter(x=air.mass_kg / 1000, y=air.pressure_bar, **_line(model))
    figure.update_layout(hovermode="closest", margin={"t": 70})
    return figure.update_xaxes(title="Air in the cavern (t)").update_yaxes(title="Pressure (bar)")


def chord_figure(segments: int) -> go.Figure:
    figure, z, knots = panels([""], 320), np.linspace(0, 1, 201), np.linspace(0, 1, segments + 1)
    figure.add_scatter(x=z, y=z**2, name="z²", line=theme.MODEL_LINES["analytical"])
    chords = knots**2 + chord_error(knots, segments)
    figure.add_scatter(
        x=knots,
        y=chords,
        name="Chords",
        mode="lines+markers",
        line={"color": theme.BLUE, "width": 3},
    )
    return figure.update_xaxes(title="z").update_yaxes(title="z²", hoverformat=".4f")


def product_error_figure(segments: int) -> go.Figure:
    figure, axis = panels([""], 320), np.linspace(0, 1, 129)
    figure.add_heatmap(
        x=axis,
        y=axis,
        z=100 * scaled_product_error(axis[None], axis[:, None], segments),
        zmid=0,
        colorscale=[[0, theme.BLUE], [0.5, "#F2F2F2"], [1, theme.VERMILION]],
        colorbar={"title": "Error (%)"},
        hovertemplate="x %{x:.2f}, y %{y:.2f}: %{z:.3f}% of the range<extra></extra>",
    )
    figure.update_layout(hovermode="closest", margin={"t": 20})
    return figure.update_xaxes(title="x, scaled").update_yaxes(title="y, scaled")


def segment_error_figure(
    errors_bar: Mapping[str, Mapping[int | None, float]], chosen: int
) -> go.Figure:
    """By model and by segments. None stands for the model with no chords."""
    figure = panels([""], 320)
    for model, by_segments in errors_bar.items():
        counts = [count for count in by_segments if count]
        look = _line(model) | {"line": theme.MODEL_LINES[model] | {"dash": "solid"}}
        figure.add_scatter(
            x=counts, y=[by_segments[n] for n in counts], **look | {"mode": "lines+markers"}
        )
        floor = {
            "name": "With no chords",
            "line": theme.MODEL_LINES[model] | {"dash": "dot", "width": 2},
        }
        figure.add_scatter(x=[counts[0], counts[-1]], y=[by_segments[None]] * 2, **look | floor)
    figure.add_vline(chosen, line={"color": theme.GREY, "width": 1})
    figure.update_xaxes(title="Segments", type="log", tickvals=counts)
    return figure.update_yaxes(title="Worst pressure error (bar)", rangemode="tozero")


def log_figure(log: Log) -> go.Figure:
    """A file's values as they were read, over the hours since its first."""
    figure, order = panels([""], 170).update_layout(margin={"t": 10}), np.argsort(log.times.local_s)
    hours, values = (log.times.local_s - log.times.local_s.min())[order] / 3600, log.values[order]
    if log.ends_s is not None:
        ends = hours + (log.ends_s - log.times.local_s)[order] / 3600
        hours, values = (
            np.column_stack([hours, hours, ends, ends]).ravel(),
            np.outer(values, [0, 1, 1, 0]).ravel(),
        )
    figure.add_scatter(
        x=hours,
        y=values,
        name=log.kind,
        line={"color": theme.GREEN if log.ends_s is None else theme.CAES},
    )
    return figure.update_xaxes(title="Time (h)").update_yaxes(title=USUAL_UNITS[log.kind])


def fit_figure(before: Experiment, fit: Fit) -> go.Figure:
    """Each quantity with its fitted curve, over its error. A pattern there is missing physics."""
    measurements = fit.experiment.measurements
    heights = [3, 1] * len(measurements)
    figure = panels([""] * len(heights), 300 + 100 * len(measurements), row_heights=heights)
    dots = {"mode": "markers", "marker": {"color": theme.GREY, "size": 5}, "legendgroup": "log"}
    for number, (old, new) in enumerate(zip(before.measurements, measurements, strict=True)):
        row, hours, misses = (
            2 * number + 1,
            new.times_s / 3600,
            fit.experiment.residuals(fit.model, new),
        )
        place = {"x": hours, "row": row, "col": 1, "showlegend": number == 0}
        figure.add_scatter(y=old.values, name="Measured", **dots, **place)
        for name, left, line in (
            ("Before the fit", before.residuals(fit.model, old), theme.GHOST),
            ("Fitted", misses, {"color": theme.BLUE, "width": 3}),
        ):
            figure.add_scatter(y=old.values - left, name=name, mode="lines", line=line, **place)
        figure.add_scatter(
            x=hours, y=misses, name="Error", showlegend=False, row=row + 1, col=1, **dots
        )
        figure.update_yaxes(title=f"{new.quantity.capitalize()} ({new.unit})", row=row)
        figure.update_yaxes(title="Error", row=row + 1)
    return figure.update_xaxes(title="Time (h)", row=len(heights)).update_layout(margin={"t": 30})
