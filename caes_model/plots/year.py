"""A year: its calendar of savings, its air, and its duration curve."""

import numpy as np
import plotly.graph_objects as go

from caes_model.cavern import MODELS
from caes_model.narrative.findings import dollars
from caes_model.plots import theme
from caes_model.plots.cavern import add_limits
from caes_model.plots.theme import panels
from caes_model.year.summary import PHYSICS, Summary

_WEEKDAYS = ["Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun"]
_MOST_WEEKS_DOWN = 6  # A longer calendar lies on its side, with a column for each week.


def calendar_figure(summary: Summary) -> go.Figure:
    """A square for each day, in the order of `summary.days`."""
    first, days = summary.calendar.first_day, summary.days
    offset = first.weekday() if first else 0
    (week, weekday), weeks = (
        np.divmod(days["day"] - 1 + offset, 7),
        (summary.calendar.days + offset + 6) // 7,
    )
    is_short, most = weeks <= _MOST_WEEKS_DOWN, max(1, days["saving"].abs().max())
    labels = [
        f"Day {row.day}{f', {row.date}' * bool(row.date)}: {dollars(saved)}"
        for row, saved in zip(days.itertuples(), days["saving"], strict=True)
    ]
    figure = panels([""], max(170, 60 + 58 * weeks) if is_short else 230).update_layout(
        hovermode="closest", margin={"t": 10}
    )
    figure.add_scatter(
        x=weekday if is_short else week + 1,
        y=week + 1 if is_short else weekday,
        mode="markers+text" if is_short else "markers",
        text=days["day"].astype(str),
        textfont={"color": "#222222"},
        hovertext=labels,
        hoverinfo="text",
        unselected={"marker": {"opacity": 1}, "textfont": {"color": "#222222"}},
        marker={
            "symbol": "square",
            "size": 50 if is_short else min(22, 700 / weeks),
            "color": days["saving"],
            "cmin": -most,
            "cmax": most,
            "colorscale": [[0, theme.ORANGE], [0.5, "#E8E8E8"], [1, theme.CAES]],
            "colorbar": {"title": "Saving ($)"},
        },
    )
    names = {"tickvals": list(range(7)), "ticktext": _WEEKDAYS if first else [""] * 7}
    numbers = {"title": "Week", "dtick": 1 if is_short else 4}
    figure.update_xaxes(
        **(names | {"range": [-0.6, 6.6]} if is_short else numbers | {"range": [0.3, weeks + 0.7]}),
        showgrid=False,
        zeroline=False,
    )
    return figure.update_yaxes(
        **(numbers | {"range": [weeks + 0.6, 0.4]} if is_short else names | {"range": [6.6, -0.6]}),
        showgrid=False,
        zeroline=False,
    )


def air_figure(summary: Summary, plant: int) -> go.Figure:
    figure, days = panels(["", ""], 380, row_heights=[0.65, 0.35]), summary.days["day"].to_numpy()
    steps = summary.output_mw.shape[1] // len(days)
    x = (days[:, None] + np.arange(1, steps + 1) / steps).ravel()
    for model in reversed(PHYSICS):
        air, style = (
            summary.air[model][plant],
            {
                "x": x,
                "name": MODELS[model].label,
                "line": theme.MODEL_LINES[model] | {"width": 1.2},
                "legendgroup": model,
            },
        )
        figure.add_scatter(y=air.pressure_bar, row=1, col=1, **style)
        figure.add_scatter(y=air.temperature_k, row=2, col=1, showlegend=False, **style)
    add_limits(figure, summary.calendar.case.plants[plant])
    figure.update_yaxes(title="Pressure (bar)", row=1).update_yaxes(title="Air (K)", row=2)
    return figure.update_xaxes(title="Day", row=2).update_layout(margin={"t": 40})


def duration_figure(summary: Summary) -> go.Figure:
    output_mw = np.sort(summary.output_mw.sum(axis=0))[::-1]
    figure = panels([""], 380).update_layout(margin={"t": 40})
    hours = np.arange(len(output_mw)) * summary.calendar.case.step_h
    figure.add_scatter(
        x=hours,
        y=output_mw,
        name="CAES output",
        fill="tozeroy",
        line={"color": theme.CAES, "shape": "hv"},
    )
    return figure.update_xaxes(title="Hours at or above").update_yaxes(title="CAES output (MW)")
