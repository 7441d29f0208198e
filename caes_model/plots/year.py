"""A year: its calendar of savings, its air, and its duration curve."""

import numpy as np
import plotly.graph_objects as go

from caes_model.cavern import MODELS
from caes_model.narrative.money import dollars
from caes_model.plots import theme
from caes_model.plots.cavern import add_limits
from caes_model.plots.theme import panels
from caes_model.year.summary import PHYSICS, Summary

_WEEKDAYS = ["Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun"]
_MOST_BARS = 45


def calendar_figure(summary: Summary) -> go.Figure:
    """Each day's running saving, in the order of `summary.days`: bars, or a long run's squares."""
    calendar, days = summary.calendar, summary.days
    saved = days["running_saving"]
    whens = [
        date or f"day {calendar.offsets[day - 1] + 1} of the year"
        for day, date in zip(days["day"], days["date"], strict=True)
    ]
    labels = [
        f"Day {day}, {when}: {dollars(amount)}"
        for day, when, amount in zip(days["day"], whens, saved, strict=True)
    ]
    figure = panels([""], 250).update_layout(hovermode="closest", margin={"t": 10})
    common = {"hovertext": labels, "hoverinfo": "text", "unselected": {"marker": {"opacity": 1}}}
    if calendar.days <= _MOST_BARS or not calendar.is_unbroken:
        figure.add_bar(x=days["day"], y=saved, marker_color=theme.CAES, **common)
        firsts = range(0, calendar.days, 1 if calendar.days <= 7 else 7)
        names = [
            f"{calendar.dates[day]:%d %b}" if calendar.dates else f"Day {day + 1}" for day in firsts
        ]
        ticks = {"tickvals": [day + 1 for day in firsts], "ticktext": names}
        figure.update_xaxes(range=[0.4, calendar.days + 0.6], **ticks)
        return figure.update_yaxes(title="Running saving ($)")
    offset = calendar.dates[0].weekday() if calendar.dates else 0
    week, weekday = np.divmod(days["day"] - 1 + offset, 7)
    weeks, most = (calendar.days + offset + 6) // 7, max(1, saved.abs().max())
    figure.add_scatter(
        x=week + 1,
        y=weekday,
        mode="markers",
        marker={
            "symbol": "square",
            "size": min(22, 450 / weeks),
            "color": saved,
            "cmin": -most,
            "cmax": most,
            "colorscale": [[0, theme.ORANGE], [0.5, "#E8E8E8"], [1, theme.CAES]],
            "colorbar": {"title": "Saving ($)"},
        },
        **common,
    )
    plain = {"showgrid": False, "zeroline": False}
    figure.update_xaxes(title="Week", dtick=4, range=[0.3, weeks + 0.7], **plain)
    names = _WEEKDAYS if calendar.dates else [""] * 7
    return figure.update_yaxes(tickvals=list(range(7)), ticktext=names, range=[6.6, -0.6], **plain)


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
    hours = np.arange(len(output_mw) + 1) * summary.calendar.case.step_h
    figure.add_trace(theme.held(hours, output_mw, "CAES output", theme.CAES, fill="tozeroy"))
    return figure.update_xaxes(title="Hours at or above").update_yaxes(title="CAES output (MW)")
